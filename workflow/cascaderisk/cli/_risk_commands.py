"""The commands about a grid's risk."""

from dataclasses import replace
from typing import Annotated, Literal

import typer

import cascaderisk as cr
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, print_json, progress_bars, risk_text, warn
from cascaderisk.cli._options import CascadeOptions, GridOptions, Json, PointOptions
from cascaderisk.cli._question import EventFile, Question, SearchOptions
from cascaderisk.risk import Budget


@command("malignancies")
def _malignancies(
    grid: GridOptions,
    state: PointOptions,
    cascade: CascadeOptions,
    search: SearchOptions,
    order: Annotated[int, typer.Option(min=1, help="The largest sets to try.")] = 2,
) -> None:
    simulator = cr.CascadeSimulator(state.point(grid, cascade, "file").case, cascade.settings)
    with progress_bars() as bars:
        table = cr.find_malignancies(simulator, order, settings=search.settings, workers=search.workers, progress=bars)
    warn(simulator.case.notes)
    print_csv(table)


@command("contingencies")
def _contingencies(
    grid: GridOptions, state: PointOptions, cascade: CascadeOptions, event_file: EventFile = None
) -> None:
    case = state.point(grid, cascade).case
    events = cr.outage_events(case, event_file, per_year=0.0)
    table = cr.list_contingencies(cr.CascadeSimulator(case, cascade.settings), events)
    warn([*case.notes, *events.notes, *["no single contingency loses any load"] * table.empty])
    print_csv(table)


@command("risk")
def _risk(
    question: Question,
    method: Annotated[
        Literal["hybrid", "auto", "exact", "rc", "mc"],
        typer.Option(help="hybrid gives the true risk. exact, rc and their choice auto give the paper's equation (8)."),
    ] = "hybrid",
    as_json: Json = False,
    calls: Annotated[
        int | None,
        typer.Option(
            min=1,
            help=f"Calls to sample with; {Budget.hybrid_calls} for hybrid, "
            f"{Budget.rc_calls} for rc and {Budget.mc_calls} for mc.",
        ),
    ] = None,
    top: Annotated[int, typer.Option(min=0, help="How many branches and events to list.")] = 10,
) -> None:
    with progress_bars() as bars:
        point, problem, warnings = question.posed(bars)
        estimate = replace(problem, calls=calls).estimate(point.case, method, show=True)
    warn(warnings)
    assert estimate.events is not None
    leading = estimate.branches.query("sensitivity_kw > 0").head(top).merge(point.case.branch_table())
    summary = {name: value for name, value in vars(estimate).items() if name not in ("branches", "events", "sets")}
    summary |= {key: point.facts()[key] for key in ("dispatch", "load_mw", "shed_mw", "intact_loss_mw")}
    left_out = ["only branches fail; 'cascaderisk contingencies' lists the generators and buses that would lose load"]
    summary["notes"] = list(dict.fromkeys([*point.headlines, *estimate.notes, *left_out * (not problem.events)]))
    summary["top_branches"] = point.case.with_names(leading).to_dict("records")
    summary["top_events"] = estimate.events.query("risk_kw > 0").nlargest(top, "risk_kw").to_dict("records")
    if as_json:
        print_json({**summary, "warnings": warnings})
    else:
        print(risk_text(summary))
