"""The `cascaderisk` command: one question about one grid. Only `main` is public."""

import json
import os
import sys
from importlib.metadata import version
from math import isfinite
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
import typer

import cascaderisk as cr
from cascaderisk._console import progress_bars, risk_text, warn
from cascaderisk._errors import InputError, SolveError, one_line
from cascaderisk._parameters import parse
from cascaderisk.cascade._narrative import describe
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.grid._balance import balanced
from cascaderisk.grid._outages import as_matrix, as_text, parse_outages, read_outage_list
from cascaderisk.grid._prepare import cascade_notes, prepare_with
from cascaderisk.grid._settings import DEFAULT_SEED, Outages
from cascaderisk.risk._settings import Budget, RiskSettings

__all__ = ["main"]

_app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_Case = Annotated[str, typer.Argument(metavar="CASE", help="A .m, .mat or .raw file, rts96, polish or matpower:NAME.")]
_Ratings = Annotated[
    Literal["file", "derive"] | None, typer.Option(help="Keep the ratings, or derive them from flows.")
]
_Dispatch = Annotated[Literal["file", "secure"] | None, typer.Option(help="Keep the dispatch, or find a secure one.")]
_Level = Annotated[float, typer.Option(help="Load as a multiple of the case's.")]
_Taps = Annotated[bool, typer.Option("--ignore-taps", help="Ignore taps, phase shifts and shunt conductance.")]
_Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_Horizon = Annotated[float, typer.Option(help="No relay trips later than this.")]
_Relay = Annotated[float, typer.Option(help="A relay trips after this long at twice its rating.")]
_Ramp = Annotated[float, typer.Option(help="How long generators may ramp when an island is balanced.")]
_Share = Annotated[float, typer.Option(help="The share of the load whose loss is a blackout.")]
_Cores = Annotated[int | None, typer.Option(min=1, help="Cores to use; all by default.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("cascaderisk"))
        raise typer.Exit


@_app.callback()
def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Estimate the risk of cascading blackouts in a power grid."""


@_app.command("info")
def _info(source: _Case, as_json: _Json = False, ratings: _Ratings = None, ignore_taps: _Taps = False) -> None:
    """Count a case's rows, and list what is assumed about it."""
    case = _load(source, ratings, ignore_taps)
    warnings = [*balanced(case).noting(*cascade_notes(case)).notes]
    facts = {
        "buses": len(case.bus),
        "branches": len(case.branch),
        "generators": len(case.gen),
        "load_mw": round(case.load_mw, 6),
    }
    if as_json:
        print(json.dumps({**facts, "warnings": warnings}, indent=2))
    else:
        print("\n".join(f"{name}: {value}" for name, value in facts.items()))
        warn(warnings)


@_app.command("flows")
def _flows(
    source: _Case,
    ratings: _Ratings = None,
    ignore_taps: _Taps = False,
    dispatch: _Dispatch = None,
    load_level: _Level = 1.0,
) -> None:
    """Print the DC flow on each branch, as CSV."""
    case = _load(source, ratings, ignore_taps, dispatch, load_level)
    table = case.branch_table().assign(flow_mw=cr.dc_flows(case))
    warn(case.notes)
    _print_csv(table)


@_app.command("dispatch")
def _dispatch(
    source: _Case,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The .m file to write.")] = None,
    load_level: _Level = 1.0,
    ratings: _Ratings = None,
    ignore_taps: _Taps = False,
    as_json: _Json = False,
) -> None:
    """Find the cheapest dispatch that survives any single outage."""
    if output and output.exists() and Path(source).exists() and output.samefile(source):
        raise InputError(f"{output}: this is the case being read; write to another file")
    result = cr.secure_dispatch(prepare_with(source, ratings, ignore_taps or None, DEFAULT_SEED), load_level)
    singles = cr.find_malignancies(cr.CascadeSimulator(result.case), 1)["outages"]
    if output:
        cr.save_case(result.case, output)
    warn(result.case.notes)
    if len(singles):
        labels = ", ".join(result.case.branch_label(int(number)) for number in singles[:10])
        warn([f"{len(singles)} single outages split the grid and still cause a blackout: {labels}"])
    facts = {"cost": round(result.cost, 2), "shed_mw": round(result.shed_mw, 4)}
    print(json.dumps(facts, indent=2) if as_json else "cost: {cost:.2f}\nshed_mw: {shed_mw:.2f}".format(**facts))


@_app.command("simulate")
def _simulate(
    source: _Case,
    outages: Annotated[str | None, typer.Option(help="Branch numbers, as in 23,168.")] = None,
    outages_file: Annotated[Path | None, typer.Option(help="A CSV with an 'outages' column.")] = None,
    ratings: _Ratings = None,
    ignore_taps: _Taps = False,
    dispatch: _Dispatch = None,
    load_level: _Level = 1.0,
    horizon_s: _Horizon = CascadeSettings.horizon_s,
    relay_s: _Relay = CascadeSettings.relay_s,
    ramp_s: _Ramp = CascadeSettings.ramp_s,
) -> None:
    """Follow one cascade event by event, or give the loss from each set in a file."""
    if (outages is None) == (outages_file is None):
        raise InputError("give either --outages or --outages-file")
    case = _load(source, ratings, ignore_taps, dispatch, load_level)
    sets = read_outage_list(outages_file, case) if outages_file else [parse_outages(outages or "", case)]
    simulator = _simulator(case, horizon_s, relay_s, ramp_s)
    if outages_file:
        lost_mw, trips, _ = simulator._outcomes(as_matrix(sets))
        warn(simulator.case.notes)
        _print_csv(pd.DataFrame({"outages": map(as_text, sets), "lost_mw": lost_mw, "trips": trips.astype(int)}))
        return
    cascade = simulator.simulate(sets[0])
    warn(simulator.case.notes)
    for time_s, sentence in zip(cascade.events["time_s"], describe(cascade.events, case), strict=True):
        print(f"{time_s:9.2f} s  {sentence}")
    share = cascade.lost_mw / simulator.load_mw if simulator.load_mw else 0.0
    print(f"lost {cascade.lost_mw:.2f} MW, {share:.1%} of the load, after {cascade.trips} trips")


@_app.command("malignancies")
def _malignancies(
    source: _Case,
    order: Annotated[int, typer.Option(min=1, help="The largest sets to try.")] = 2,
    ratings: _Ratings = None,
    ignore_taps: _Taps = False,
    dispatch: _Dispatch = None,
    load_level: _Level = 1.0,
    horizon_s: _Horizon = CascadeSettings.horizon_s,
    relay_s: _Relay = CascadeSettings.relay_s,
    ramp_s: _Ramp = CascadeSettings.ramp_s,
    blackout_share: _Share = RiskSettings.blackout_share,
    cores: _Cores = None,
) -> None:
    """List every minimal blackout set up to an order, as CSV."""
    settings = parse(RiskSettings, {"blackout_share": blackout_share}, "options")
    simulator = _simulator(_load(source, ratings, ignore_taps, dispatch, load_level), horizon_s, relay_s, ramp_s)
    with progress_bars() as bars:
        table = cr.find_malignancies(simulator, order, settings=settings, workers=_workers(cores), progress=bars)
    warn(simulator.case.notes)
    _print_csv(table)


@_app.command("risk")
def _risk(
    source: _Case,
    rates: Annotated[Path | None, typer.Option(help="A table of outages a year for each branch.")] = None,
    method: Annotated[Literal["auto", "exact", "rc", "mc"], typer.Option(help="How to estimate.")] = "auto",
    as_json: _Json = False,
    calls: Annotated[
        int | None,
        typer.Option(min=1, help=f"Simulator calls; {Budget.rc_calls} for rc and {Budget.mc_calls} for mc."),
    ] = None,
    default_rate: Annotated[float | None, typer.Option(help="Outages a year where no table gives one.")] = None,
    repair_hours: Annotated[float, typer.Option(help="Where no table gives them.")] = Outages.repair_hours,
    top: Annotated[int, typer.Option(min=0, help="How many branches to list.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="Seeds the sampling, and rates that are drawn.")] = DEFAULT_SEED,
    ratings: _Ratings = None,
    ignore_taps: _Taps = False,
    dispatch: _Dispatch = None,
    load_level: _Level = 1.0,
    horizon_s: _Horizon = CascadeSettings.horizon_s,
    relay_s: _Relay = CascadeSettings.relay_s,
    ramp_s: _Ramp = CascadeSettings.ramp_s,
    blackout_share: _Share = RiskSettings.blackout_share,
    cores: _Cores = None,
) -> None:
    """Estimate the expected load lost in blackouts."""
    settings = parse(RiskSettings, {"blackout_share": blackout_share}, "options")
    case = _load(source, ratings, ignore_taps, dispatch, load_level)
    outages = cr.outage_rates(case, rates, default_per_year=default_rate, repair_hours=repair_hours, seed=seed)
    simulator = _simulator(case, horizon_s, relay_s, ramp_s)
    with progress_bars() as bars:
        options: dict[str, Any] = {"settings": settings, "workers": _workers(cores), "progress": bars}
        estimate = cr.estimate_risk(simulator, outages.probability, method=method, calls=calls, seed=seed, **options)
    warnings = [*simulator.case.notes, *outages.notes]
    warn(warnings)
    leading = estimate.branches.query("sensitivity_kw > 0").head(top).merge(case.branch_table())
    summary = {name: value for name, value in vars(estimate).items() if name != "branches"}
    summary |= {"top_branches": leading.to_dict("records"), "warnings": warnings}
    if as_json:
        summary["interval_kw"] = [end if isfinite(end) else None for end in estimate.interval_kw]
    print(json.dumps(summary, indent=2) if as_json else risk_text(summary))


def _load(source: str, ratings: Any, ignore_taps: bool, dispatch: Any = None, load_level: float = 1.0) -> cr.Case:
    return cr.load_case(
        source, ratings=ratings, ignore_taps=ignore_taps or None, dispatch=dispatch, load_level=load_level
    )


def _simulator(case: cr.Case, horizon_s: float, relay_s: float, ramp_s: float) -> cr.CascadeSimulator:
    times = {"horizon_s": horizon_s, "relay_s": relay_s, "ramp_s": ramp_s}
    return cr.CascadeSimulator(case, parse(CascadeSettings, times, "options"))


def _workers(cores: int | None) -> int:
    return cores or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def _print_csv(table: pd.DataFrame) -> None:
    megawatts = {name: table[name].round(6) + 0.0 for name in table.columns if name.endswith("_mw")}
    table.assign(**megawatts).to_csv(sys.stdout, index=False, float_format="%.6f", lineterminator="\n")


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status, which is 2 for bad input."""
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        return _app(arguments or ["--help"], prog_name="cascaderisk", standalone_mode=False) or 0
    except (InputError, SolveError) as error:
        message = one_line(error)
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
    print(f"error: {message}", file=sys.stderr)
    return 2
