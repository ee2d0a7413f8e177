"""Each section of the grid page as named tables. The workflow stores them, and the command passes them straight on."""

from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import counted
from cascaderisk.cascade import OperatingPoint, list_contingencies
from cascaderisk.grid import (
    AcChecking,
    Advising,
    Case,
    Events,
    OutageRates,
    as_text,
    dc_flows,
    element_label,
    padded,
    parse_outages,
)
from cascaderisk.mitigation import Problem, safer_dispatch, upgrades
from cascaderisk.planning._ac_check import ac_check
from cascaderisk.planning._layout import bus_places
from cascaderisk.planning._replay import carried_risk_kw, replay_table
from cascaderisk.risk import RiskEstimate

Tables = dict[str, pd.DataFrame]
_LISTED = 100
_NAMED = 3


def _notes(notes: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame({"note": pd.Series(list(notes), dtype=str)})


def risk_tables(case: Case, problem: Problem) -> Tables:
    """How bad it is, and what starts it."""
    estimate, simulator = problem.estimate(case, "hybrid", show=True), problem.simulator(case)
    assert estimate.sets is not None and estimate.events is not None
    sets, (low_kw, high_kw) = estimate.sets, estimate.interval_kw
    total = {name: getattr(estimate, name) for name in ("risk_kw", "standard_error_kw")} | {
        "low_kw": low_kw,
        "high_kw": high_kw,
    }
    total |= {name: getattr(estimate, name) for name in ("shed_at_once_kw", "blackouts_per_year", "calls")}
    branches = case.branch_table().merge(estimate.branches).rename(columns={"risk_kw": "started_risk_kw"})
    branches["carried_risk_kw"] = carried_risk_kw(simulator, sets)
    branches["loading"] = np.where(case.branch_on, np.abs(dc_flows(case)) / case.emergency_mw, np.nan)
    listed = sets.head(_LISTED)
    elements = [
        ", ".join(element_label(code, case) for code in parse_outages(each, case)) for each in listed["outages"]
    ]
    blackout_mw = problem.settings.blackout_share * simulator.load_mw
    contingencies = list_contingencies(simulator, problem.events)
    left_out = _left_out_notes(case, problem.events, contingencies[contingencies["lost_mw"] >= blackout_mw])
    return {
        "true_risk": pd.DataFrame([{**total, "blackout_mw": blackout_mw}]),
        "true_risk_parts": _parts(estimate),
        "true_risk_notes": _notes([*estimate.notes, *left_out]),
        "branch_risk": case.with_names(branches).sort_values("started_risk_kw", ascending=False, kind="stable"),
        "event_risk": estimate.events.query("risk_kw > 0").sort_values("risk_kw", ascending=False, kind="stable"),
        "blackouts": listed.assign(elements=pd.Series(elements, dtype=str)),
        "contingencies": contingencies,
        "replay": replay_table(simulator, sets),
    }


def _left_out_notes(case: Case, events: Events, blackouts: pd.DataFrame) -> Iterator[str]:
    """`blackouts` are the single contingencies that cause one. Those with no rate can outweigh all that is counted."""
    rated = {as_text(event.elements, case) for event in events if event.per_year}
    if not rated:
        yield "only branches fail, each on its own"
    names = blackouts["name"][~blackouts["outages"].isin(rated) & ~blackouts["outages"].str.isdigit()].tolist()
    if names:
        faults = counted(len(names), "single fault that causes", "single faults that each cause")
        yield (
            f"the risk leaves out {faults} a blackout, for lack of a rate: {', '.join(names[:_NAMED])}"
            f"{' and others' * (len(names) > _NAMED)}; --generator-rate, --bus-rate and --parallel-share give rates, "
            "as does 'events' in the config"
        )


def _parts(estimate: RiskEstimate) -> pd.DataFrame:
    per_year = estimate.blackouts_by_size or {}
    rows = [("size", size, kw, per_year[size]) for size, kw in estimate.by_size_kw.items()]
    rows += [("order", str(order), kw, np.nan) for order, kw in estimate.by_order_kw.items()]
    rows += [("kind", kind, kw, np.nan) for kind, kw in (estimate.by_kind_kw or {}).items()]
    return pd.DataFrame(rows, columns=["split_by", "part", "risk_kw", "blackouts_per_year"])


def map_tables(case: Case, coordinates: str | Path | None, seed: int) -> Tables:
    places, notes = bus_places(case, coordinates, seed)
    names = pd.Series(padded(case._extras.bus_names, len(case.bus)), dtype=str)
    columns = {
        "bus": case.bus_numbers,
        "name": names,
        "x": places[:, 0],
        "y": places[:, 1],
        "load_mw": case.bus_load_mw,
    }
    return {"buses": pd.DataFrame(columns), "map_notes": _notes(notes)}


def dispatch_tables(case: Case, problem: Problem, advising: Advising) -> tuple[Tables, Case]:
    advice = safer_dispatch(case, problem, advising.max_cost)
    tables = {"frontier": advice.steps.assign(given_risk_kw=advice.risk_before_kw), "dispatch_moves": advice.moves}
    return {**tables, "dispatch_checks": advice.checks, "dispatch_notes": _notes(advice.notes)}, advice.case


def upgrade_tables(case: Case, problem: Problem, advising: Advising) -> tuple[Tables, Case]:
    advice = upgrades(case, problem, advising.upgrades, advising.factor, advising.candidates, advising.costs)
    steps = advice.steps.assign(factor=advising.factor, given_risk_kw=advice.risk_before_kw)
    return {"upgrades": steps, "upgrade_checks": advice.checks, "upgrade_notes": _notes(advice.notes)}, advice.case


def ac_tables(case: Case, problem: Problem, checking: AcChecking) -> Tables:
    check = ac_check(case, problem, checking)
    return {"ac_check": check.sets, "ac_summary": check.summary, "ac_notes": _notes(check.notes)}


def horizon_tables(case: Case, problem: Problem) -> Tables:
    """The risk from singles and pairs with half the horizon, with twice it, and with none."""
    own_s, rows = problem.cascade.horizon_s, list[dict[str, object]]()
    for horizon_s in dict.fromkeys([min(own_s, 1800.0) / 2, own_s, 2 * own_s, np.inf]):
        problem.report("other horizons", len(rows), 4)
        risk_kw, note = problem.at_horizon(case, horizon_s)
        rows.append({"horizon_s": horizon_s, "risk_kw": risk_kw, "configured": horizon_s == own_s, "note": note})
    problem.report("other horizons", 4, 4)
    return {"horizon": pd.DataFrame(rows)}


def assumption_table(case: Case, rates: OutageRates, events: Events) -> pd.DataFrame:
    return pd.DataFrame({"assumption": [*case.notes, *rates.notes, *events.notes]})


def page_tables(
    point: OperatingPoint,
    problem: Problem,
    sections: Collection[str],
    advising: Advising,
    coordinates: str | Path | None,
) -> Tables:
    """All that the page shows, with those of the slow `SECTIONS` that are asked for."""
    case = point.case
    tables = {
        "operating_point": pd.DataFrame([point.facts()]),
        "assumptions": assumption_table(case, problem.rates, problem.events),
    }
    tables |= map_tables(case, coordinates, problem.seed) | risk_tables(case, problem)
    slow: dict[str, Callable[[], Tables]] = {
        "dispatch": lambda: dispatch_tables(case, problem, advising)[0],
        "upgrades": lambda: upgrade_tables(case, problem, advising)[0],
        "ac": lambda: ac_tables(case, problem, AcChecking()),
        "horizon": lambda: horizon_tables(case, problem),
    }
    for section in sections:
        tables |= slow[section]()
    return tables
