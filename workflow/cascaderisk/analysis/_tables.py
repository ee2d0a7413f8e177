"""Each section of the grid page as named tables. The workflow stores them, and the command passes them straight on."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, Note, counted, note_table
from cascaderisk.analysis._inputs import Inputs
from cascaderisk.cascade import CascadeSimulator, list_contingencies
from cascaderisk.failures import Events
from cascaderisk.grid import (
    AcChecking,
    Advising,
    Case,
    as_text,
    dc_flows,
    described,
    extras_of,
    padded,
    parse_outages,
)
from cascaderisk.mitigation import Advice, Measure, UpgradeChoice, risk_if_it_stands_kw, safer_dispatch, upgrades
from cascaderisk.planning import AcCheck, ac_check, bus_places, carried_risk_kw, replay_table
from cascaderisk.risk import RiskEstimate

Tables = dict[str, pd.DataFrame]
_LISTED = 100
_NAMED = 3


def risk_tables(inputs: Inputs) -> Tables:
    """How bad it is by the main paper's measure, and what starts it."""
    case, model = inputs.case, inputs.model
    estimate, simulator = model.estimate(case, "hybrid", show_progress=True), model.simulator(case)
    assert estimate.sets is not None and estimate.events is not None
    blackout_mw = model.share_of(simulator.load_mw) * simulator.load_mw
    contingencies = list_contingencies(simulator, model.failures.events)
    unrated = _left_out_notes(case, model.failures.events, contingencies[contingencies["lost_mw"] >= blackout_mw])
    about_the_method = [note for note in estimate.notes if note not in inputs.notes]
    listed = estimate.sets.head(_LISTED)
    elements = [described(parse_outages(each, case), case) for each in listed["outages"]]
    return {
        "true_risk": _totals(estimate, blackout_mw),
        "true_risk_parts": _parts(estimate),
        "true_risk_notes": note_table([*about_the_method, *unrated]),
        "branch_risk": _branch_risk(estimate, simulator),
        "event_risk": estimate.events.query("risk_kw > 0").sort_values("risk_kw", ascending=False, kind="stable"),
        "blackouts": listed.assign(elements=pd.Series(elements, dtype=str)),
        "contingencies": contingencies,
        "replay": replay_table(simulator, estimate.sets),
    }


def _totals(estimate: RiskEstimate, blackout_mw: float) -> pd.DataFrame:
    draws_low_kw, draws_high_kw = estimate.range_over_draws_kw or (np.nan, np.nan)
    totals = {
        "risk_kw": estimate.risk_kw,
        "standard_error_kw": estimate.standard_error_kw,
        "low_kw": estimate.interval_kw[0],
        "high_kw": estimate.interval_kw[1],
        "shed_at_once_kw": estimate.shed_at_once_kw,
        "blackouts_per_year": estimate.blackouts_per_year,
        "calls": estimate.calls,
        "blackout_mw": blackout_mw,
        "draws_low_kw": draws_low_kw,
        "draws_high_kw": draws_high_kw,
    }
    return pd.DataFrame([totals])


def _branch_risk(estimate: RiskEstimate, simulator: CascadeSimulator) -> pd.DataFrame:
    case = simulator.case
    branches = case.branch_table().merge(estimate.branches[["branch", "sensitivity_kw", "risk_kw"]])
    branches = branches.rename(columns={"risk_kw": "started_risk_kw"})
    branches["carried_risk_kw"] = carried_risk_kw(simulator, estimate.sets)
    branches["loading"] = np.where(case.branch_on, np.abs(dc_flows(case)) / case.emergency_mw, np.nan)
    return case.with_names(branches).sort_values("started_risk_kw", ascending=False, kind="stable")


def _left_out_notes(case: Case, events: Events, blackouts: pd.DataFrame) -> list[Note]:
    """`blackouts` are the single contingencies that cause one. Those with no rate can outweigh all that is counted."""
    rated = {as_text(event.elements, case) for event in events if event.per_year}
    names = blackouts["name"][~blackouts["outages"].isin(rated) & ~blackouts["outages"].str.isdigit()].tolist()
    if not names:
        return []
    faults = counted(len(names), "single fault that causes", "single faults that each cause")
    examples = ", ".join(names[:_NAMED]) + (" and others" if len(names) > _NAMED else "")
    text = (
        f"the risk leaves out {faults} a blackout, for lack of a rate: {examples}; --generator-rate, --bus-rate and "
        "--parallel-share give rates, as does 'events' in the config"
    )
    return [Note(text, "faults_without_a_rate", Importance.HEADLINE)]


def _parts(estimate: RiskEstimate) -> pd.DataFrame:
    per_year = estimate.blackouts_by_size or {}
    rows = [("size", size, kw, per_year[size]) for size, kw in estimate.by_size_kw.items()]
    rows += [("order", str(order), kw, np.nan) for order, kw in estimate.by_order_kw.items()]
    rows += [("kind", kind, kw, np.nan) for kind, kw in (estimate.by_kind_kw or {}).items()]
    return pd.DataFrame(rows, columns=["split_by", "part", "risk_kw", "blackouts_per_year"])


def map_tables(case: Case, coordinates: str | Path | None, seed: int) -> Tables:
    places, notes = bus_places(case, coordinates, seed)
    names = pd.Series(padded(extras_of(case).bus_names, len(case.bus)), dtype=str)
    columns = {
        "bus": case.bus_numbers,
        "name": names,
        "x": places[:, 0],
        "y": places[:, 1],
        "load_mw": case.bus_load_mw,
    }
    return {"buses": pd.DataFrame(columns), "map_notes": note_table(notes)}


def _findings(notes: Iterable[str], inputs: Inputs) -> pd.DataFrame:
    """A section's own notes, without the assumptions that the page lists once for all."""
    return note_table(note for note in notes if note not in inputs.notes)


def dispatch_tables(advice: Advice, inputs: Inputs) -> Tables:
    return {
        "frontier": advice.steps.assign(given_risk_kw=advice.risk_before_kw),
        "dispatch_moves": advice.moves,
        "dispatch_checks": advice.checks,
        "dispatch_notes": _findings(advice.notes, inputs),
    }


def upgrade_tables(advice: Advice, factor: float, inputs: Inputs) -> Tables:
    return {
        "upgrades": advice.steps.assign(factor=factor, given_risk_kw=advice.risk_before_kw),
        "upgrade_checks": advice.checks,
        "upgrade_notes": _findings(advice.notes, inputs),
    }


def ac_tables(check: AcCheck, inputs: Inputs) -> Tables:
    return {"ac_check": check.sets, "ac_summary": check.summary, "ac_notes": _findings(check.notes, inputs)}


def horizon_tables(inputs: Inputs) -> Tables:
    """The risk from singles and pairs with half the horizon, with twice it, and with none."""
    model, own_s = inputs.model.in_dc(), inputs.times.horizon_s

    def row(horizon_s: float) -> dict[str, object]:
        risk_kw, note = risk_if_it_stands_kw(Measure(model.with_times(horizon_s=horizon_s)), inputs.case)
        return {"horizon_s": horizon_s, "risk_kw": risk_kw, "configured": horizon_s == own_s, "note": note}

    horizons_s = list(dict.fromkeys([min(own_s, 1800.0) / 2, own_s, 2 * own_s, np.inf]))
    return {"horizon": pd.DataFrame(replace(model.execution, workers=1).map("other horizons", row, horizons_s))}


def assumption_table(inputs: Inputs) -> pd.DataFrame:
    return note_table(inputs.notes, "assumption")


def page_tables(
    inputs: Inputs, sections: Collection[str], advising: Advising, coordinates: str | Path | None
) -> Tables:
    """All that the page shows, with those of the slow `SECTIONS` that are asked for."""
    case, model = inputs.case, inputs.model.in_dc()
    tables = {"operating_point": pd.DataFrame([inputs.point.facts()]), "assumptions": assumption_table(inputs)}
    tables |= map_tables(case, coordinates, model.seed) | risk_tables(inputs)
    if "dispatch" in sections:
        tables |= dispatch_tables(safer_dispatch(case, Measure(model), advising.max_cost), inputs)
    if "upgrades" in sections:
        advice = upgrades(case, Measure(model), UpgradeChoice(advising.upgrades, advising.factor))
        tables |= upgrade_tables(advice, advising.factor, inputs)
    if "ac" in sections:
        tables |= ac_tables(ac_check(case, model, AcChecking()), inputs)
    if "horizon" in sections:
        tables |= horizon_tables(inputs)
    return tables
