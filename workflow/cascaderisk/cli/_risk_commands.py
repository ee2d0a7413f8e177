"""The commands about a grid's blackouts, and the main paper's measure of their risk."""

from typing import Annotated

import typer

import cascaderisk as cr
from cascaderisk._support import Importance, at_least
from cascaderisk.analysis import inputs_of, unused_options
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, print_json, progress_bars, warn, warn_of_unused, warning_list
from cascaderisk.cli._options import CascadeOptions, EventFile, GridOptions, Json, PointOptions
from cascaderisk.cli._question import MachineOptions, Question, SearchOptions
from cascaderisk.report import leading_branches, leading_events, risk_text
from cascaderisk.risk import Budget, Method


@command("malignancies")
def _malignancies(
    grid: GridOptions,
    state: PointOptions,
    cascade: CascadeOptions,
    search: SearchOptions,
    machine: MachineOptions,
    order: Annotated[int, typer.Option(min=1, help="The largest sets to try.")] = 2,
) -> None:
    with progress_bars() as bars:
        table = grid.analysis(state, cascade, search, machine, usual_dispatch="file", progress=bars).blackouts(order)
    warn(table.attrs["notes"])
    print_csv(table[["outages", "lost_mw"]])


@command("contingencies")
def _contingencies(grid: GridOptions, state: PointOptions, cascade: CascadeOptions, events: EventFile = None) -> None:
    analysis = grid.analysis(state, cascade, events=events, event_rate=0.0)
    inputs = inputs_of(analysis)
    named = inputs.model.failures.events
    table = cr.list_contingencies(inputs.model.simulator(inputs.case), named)
    warn([*inputs.case.notes, *named.notes, *unused_options(analysis, "contingencies")])
    if table.empty:
        warn(["no single contingency loses any load"])
    print_csv(table)


@command("risk")
def _risk(
    question: Question,
    method: Annotated[
        Method,
        typer.Option(
            help="hybrid gives the true risk. exact, rc and their choice auto give the paper's sum over minimal sets. "
            "stratified samples the pairs, and stands in for hybrid in AC."
        ),
    ] = "hybrid",
    as_json: Json = False,
    calls: Annotated[
        int | None,
        typer.Option(
            min=1,
            help=f"Outage sets to sample; {Budget.hybrid_calls} for hybrid, "
            f"{Budget.rc_calls} for rc and {Budget.mc_calls} for mc.",
        ),
    ] = None,
    top: Annotated[int, typer.Option(min=0, help="How many branches and events to list.")] = 10,
) -> None:
    with progress_bars() as bars:
        analysis = question.analysis(bars)
        estimate = analysis.risk(method, calls)
    point = inputs_of(analysis).point
    if not as_json:
        warn(estimate.notes, below=Importance.HEADLINE)
        print(risk_text(estimate, top, point.shed_mw))
        return
    warn(analysis.notes)
    warn_of_unused(estimate.notes)
    summary = {name: value for name, value in vars(estimate).items() if name not in ("branches", "events", "sets")}
    summary |= {key: point.facts()[key] for key in ("dispatch", "load_mw", "shed_mw", "intact_loss_mw")}
    summary["notes"] = at_least(Importance.HEADLINE, estimate.notes)
    summary["top_branches"] = leading_branches(estimate, top).to_dict("records")
    if estimate.dc_risk_kw is not None:
        summary["top_blackouts"] = estimate.sets.head(top).to_dict("records") if estimate.sets is not None else []
    summary["top_events"] = leading_events(estimate, top).to_dict("records")
    print_json({**summary, "warnings": warning_list(analysis.notes)})
