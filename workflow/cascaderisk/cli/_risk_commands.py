"""The commands about a grid's risk."""

from typing import Annotated, Literal

import typer

import cascaderisk as cr
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, print_json, progress_bars, risk_text, warn
from cascaderisk.cli._options import CascadeOptions, GridOptions, Json, PointOptions, RateOptions, SearchOptions
from cascaderisk.risk import Budget


@command("malignancies")
def _malignancies(
    grid: GridOptions,
    state: PointOptions,
    cascade: CascadeOptions,
    search: SearchOptions,
    order: Annotated[int, typer.Option(min=1, help="The largest sets to try.")] = 2,
) -> None:
    """List every minimal blackout set up to an order, as CSV."""
    simulator = cr.CascadeSimulator(state.point(grid, cascade, "file").case, cascade.settings)
    with progress_bars() as bars:
        table = cr.find_malignancies(simulator, order, settings=search.settings, workers=search.workers, progress=bars)
    warn(simulator.case.notes)
    print_csv(table)


@command("risk")
def _risk(
    grid: GridOptions,
    rates: RateOptions,
    state: PointOptions,
    cascade: CascadeOptions,
    search: SearchOptions,
    method: Annotated[Literal["auto", "exact", "rc", "mc"], typer.Option(help="How to estimate.")] = "auto",
    as_json: Json = False,
    calls: Annotated[
        int | None,
        typer.Option(min=1, help=f"Simulator calls; {Budget.rc_calls} for rc and {Budget.mc_calls} for mc."),
    ] = None,
    top: Annotated[int, typer.Option(min=0, help="How many branches to list.")] = 10,
) -> None:
    """Estimate the expected load lost in blackouts."""
    point = state.point(grid, cascade)
    outages, simulator = rates.of(point.case), cr.CascadeSimulator(point.case, cascade.settings)
    with progress_bars() as bars:
        estimate = cr.estimate_risk(
            simulator,
            outages.probability,
            method=method,
            calls=calls,
            seed=rates.seed,
            settings=search.settings,
            workers=search.workers,
            progress=bars,
        )
    warnings = [*simulator.case.notes, *outages.notes]
    warn(warnings)
    leading = estimate.branches.query("sensitivity_kw > 0").head(top).merge(point.case.branch_table())
    summary = {name: value for name, value in vars(estimate).items() if name != "branches"}
    summary |= {key: point.facts()[key] for key in ("dispatch", "load_mw", "shed_mw", "intact_loss_mw")}
    summary["notes"] = list(dict.fromkeys([*point.headlines, *estimate.notes]))
    summary |= {"top_branches": point.case.with_names(leading).to_dict("records"), "warnings": warnings}
    if as_json:
        print_json(summary)
    else:
        print(risk_text(summary))
