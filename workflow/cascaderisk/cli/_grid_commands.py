"""The commands about a grid's state, and single cascades."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
import typer

import cascaderisk as cr
from cascaderisk._support import CASE_OUTPUT, InputError, counted
from cascaderisk.analysis import Inputs, inputs_of, unused_options
from cascaderisk.cascade import override_notes, own_lost_mw
from cascaderisk.cli._app import command
from cascaderisk.cli._console import print_csv, print_json, progress_bars, warn, warning_list
from cascaderisk.cli._options import CascadeOptions, CaseOutput, GridOptions, Json, Level, PointOptions
from cascaderisk.grid import (
    as_matrix,
    as_text,
    balanced,
    cascade_notes,
    placeholder_notes,
    read_outage_list,
    with_all_its_load,
)
from cascaderisk.grid import dispatch as dispatched
from cascaderisk.report import cascade_summary


def _without_simulating(inputs: Inputs, balance: bool) -> "cr.Case":
    """Only the dispatch `auto` needs a cascade, and so the wait for the simulator."""
    case, settings = inputs.undispatched, inputs.dispatch_settings
    if settings.method == "auto" or inputs.ac_secure:
        return inputs.case
    if settings.method != "file":
        return dispatched(with_all_its_load(case), settings).case
    case = case.noting_first(*placeholder_notes(case))
    return dispatched(case, settings).case if balance else case


@command("info")
def _info(grid: GridOptions, as_json: Json = False) -> None:
    analysis = grid.analysis(usual_dispatch="file")
    case = _without_simulating(inputs_of(analysis), balance=False)
    warn(unused_options(analysis, "info"))
    warnings = warning_list(balanced(case).noting(*cascade_notes(case)).notes)
    facts = {
        "buses": len(case.bus),
        "branches": len(case.branch),
        "generators": len(case.gen),
        "load_mw": round(case.load_mw, 6),
    }
    if as_json:
        print_json({**facts, "warnings": warnings})
    else:
        print("\n".join(f"{name}: {value}" for name, value in facts.items()))
        warn(warnings)


@command("flows")
def _flows(grid: GridOptions, state: PointOptions) -> None:
    analysis = grid.analysis(state, usual_dispatch="file")
    case = _without_simulating(inputs_of(analysis), balance=True)
    warn([*case.notes, *unused_options(analysis, "flows")])
    print_csv(case.with_names(case.branch_table().assign(flow_mw=cr.dc_flows(case))))


@command("dispatch", writes=CASE_OUTPUT)
def _dispatch(
    grid: GridOptions,
    output: CaseOutput = None,
    load_level: Level = 1.0,
    method: Annotated[
        Literal["secure", "economic"],
        typer.Option("--method", "--dispatch", help="economic keeps only the intact grid within its ratings."),
    ] = "secure",
    cascade: Annotated[Literal["dc", "ac"], typer.Option(help="ac makes it secure in the AC flow too.")] = "dc",
    as_json: Json = False,
) -> None:
    if not 0 < load_level < np.inf:
        raise InputError(f"the load level must be above 0, not {load_level}")
    if cascade == "ac" and method != "secure":
        raise InputError("--cascade ac finds a secure dispatch, so it cannot be combined with --method economic")
    with progress_bars() as bars:
        chosen = "ac-secure" if cascade == "ac" else method
        analysis = grid.analysis(dispatch=chosen, cascade=cascade, load_level=load_level, progress=bars)
        inputs = inputs_of(analysis)
        in_dc = dispatched(with_all_its_load(inputs.undispatched), inputs.dispatch_settings)
        result = inputs.point if cascade == "ac" else in_dc
        singles = cr.find_malignancies(inputs.cascade_model(result.case, inputs.times), 1)["outages"]
    if output:
        cr.save_case(result.case, output)
    warn([*result.case.notes, *unused_options(analysis, "dispatch")])
    if len(singles):
        labels = ", ".join(result.case.branch_label(int(number)) for number in singles[:10])
        one, several = "causes", "cause"
        if chosen == "secure":
            one, several = "splits the grid and still causes", "split the grid and still cause"
        warn([f"{counted(len(singles), f'single outage {one}', f'single outages {several}')} a blackout: {labels}"])
    facts = {"cost": round(result.cost, 2), "shed_mw": round(result.shed_mw, 4)}
    if cascade == "ac":
        facts["added_cost"] = round(result.cost - in_dc.cost, 2)
    if as_json:
        print_json(facts)
    else:
        print("\n".join(f"{name}: {value:.2f}" for name, value in facts.items()).replace("nan", "unknown"))


@command("simulate")
def _simulate(
    grid: GridOptions,
    state: PointOptions,
    cascade: CascadeOptions,
    outages: Annotated[
        str | None, typer.Option(help="Branches, generators and buses, as in 23,303-324,G31,B115.")
    ] = None,
    outages_file: Annotated[Path | None, typer.Option(help="A CSV with an 'outages' column.")] = None,
) -> None:
    if (outages is None) == (outages_file is None):
        raise InputError("give either --outages or --outages-file")
    analysis = grid.analysis(state, cascade, usual_dispatch="file")
    inputs, case = inputs_of(analysis), analysis.case
    simulator, intact_mw = inputs.model.simulator(case), inputs.point.intact_loss_mw
    if outages_file:
        sets = read_outage_list(outages_file, case)
        lost_mw, trips, _ = simulator.outcomes(as_matrix(sets))
        if own_notes := override_notes(simulator):
            lost_mw, intact_mw = own_lost_mw(simulator, as_matrix(sets)), own_lost_mw(simulator, as_matrix([[]]))[0]
        lost_mw = np.maximum(lost_mw - intact_mw, 0.0) if intact_mw else lost_mw
        texts = [as_text(each, case) for each in sets]
        warn([*own_notes, *simulator.case.notes, *unused_options(analysis, "simulate")])
        print_csv(pd.DataFrame({"outages": texts, "lost_mw": lost_mw, "trips": trips.astype(int)}))
        return
    result = analysis.simulate(outages or "")
    warn(result.notes)
    if intact_mw:
        print(f"with no outage at all the grid loses {intact_mw:.2f} MW, which is left out of the total below")
    for event in result.events.itertuples():
        print(f"{event.time_s:9.2f} s  {event.description}")
    print(cascade_summary(result))
