"""Each section of the grid page as named tables. The workflow stores them, and the command passes them straight on."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Arrays, Importance, Note, counted, note_table, presenter, write_text
from cascaderisk.analysis._advice_tables import dispatch_tables, own_notes, upgrade_tables, yearly_measure
from cascaderisk.analysis._inputs import Inputs
from cascaderisk.analysis._provenance import files_behind, provenance_table
from cascaderisk.cascade import CascadeSimulator, list_contingencies
from cascaderisk.failures import Events
from cascaderisk.grid import (
    AcChecking,
    Advising,
    Case,
    TableSource,
    as_text,
    dc_flows,
    described,
    extras_of,
    padded,
    parse_outages,
)
from cascaderisk.mitigation import Measure, UpgradeChoice, risk_if_it_stands_kw, safer_dispatch, upgrades, year_measure
from cascaderisk.operation import Operation, Year, assess_year, findings_at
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
    }


def _totals(estimate: RiskEstimate, blackout_mw: float) -> pd.DataFrame:
    draws_low_kw, draws_high_kw = estimate.range_over_draws_kw or (np.nan, np.nan)
    totals: dict[str, object] = {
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
        "method": estimate.method,
    }
    if estimate.dc_risk_kw is not None:
        totals |= {key: getattr(estimate, key) for key in ("dc_risk_kw", "only_in_ac_kw", "insecure_in_ac_kw")}
    return pd.DataFrame([totals])


def _branch_risk(estimate: RiskEstimate, simulator: CascadeSimulator) -> pd.DataFrame:
    case = simulator.case
    branches = case.branch_table().merge(estimate.branches[["branch", "sensitivity_kw", "risk_kw"]])
    branches = branches.rename(columns={"risk_kw": "started_risk_kw"})
    branches["carried_risk_kw"] = carried_risk_kw(simulator, estimate.sets)
    branches["loading"] = np.where(case.branch_on, np.abs(dc_flows(case)) / case.emergency_mw, np.nan)
    branches["circuit"] = pd.Series(padded(extras_of(case).circuits, len(case.branch)), dtype=str)
    return case.with_names(branches).sort_values("sensitivity_kw", ascending=False, kind="stable")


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


def ac_tables(check: AcCheck, inputs: Inputs) -> Tables:
    return {"ac_check": check.sets, "ac_summary": check.summary, "ac_notes": own_notes(check.notes, inputs)}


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


def assessment_tables(
    inputs: Inputs, year: Year | None, operation: Operation, blocks: Iterable[Arrays] | None = None
) -> Tables:
    """Those of `Assessment.tables`, each with `assess_` in front, and the replays. `blocks` are a year's results."""
    if year is None:
        findings = inputs.findings(operation)
        assessment = inputs.assessment_of(findings)
    else:
        assessment = assess_year(year, blocks)
        findings = findings_at(year, int(assessment.hours["mwh_per_year"].fillna(-1).argmax()))
    tables = {f"assess_{name}": table for name, table in assessment.tables().items()}
    return tables | {"replay": replay_table(findings.point.simulator, assessment.blackouts)}


class PageChoices(NamedTuple):
    sections: Collection[str]
    advising: Advising
    operation: Operation
    hours: TableSource | None
    coordinates: str | Path | None


def page_tables(inputs: Inputs, choices: PageChoices) -> Tables:
    """All that the page shows, with those of the slow `SECTIONS` that are asked for."""
    sections, advising, operation, hours, coordinates = choices
    case, model, yearly = inputs.case, inputs.model.in_dc(), yearly_measure(inputs, operation)
    tables = {"operating_point": pd.DataFrame([inputs.point.facts()]), "assumptions": assumption_table(inputs)}
    sources = [*files_behind(inputs), hours, coordinates]
    tables["provenance"] = provenance_table(sources, inputs.seed, "Analysis.report, in Python")
    tables |= map_tables(case, coordinates, model.seed)
    year = None if hours is None else inputs.year(hours, operation)
    tables |= assessment_tables(inputs, year, operation)
    tables |= risk_tables(inputs)
    measure = yearly if advising.measure == "assess" else Measure(model)
    if "dispatch" in sections and year is None:
        tables |= dispatch_tables(safer_dispatch(case, measure, advising.max_cost), inputs, yearly)
    if "upgrades" in sections:
        if year:
            case, yearly = year.base, year_measure(replace(year, model=year.model.in_dc()))
        advice = upgrades(case, yearly if year else measure, UpgradeChoice(advising.upgrades, advising.factor))
        tables |= upgrade_tables(advice, advising.factor, inputs, yearly, case)
    if "ac" in sections:
        tables |= ac_tables(ac_check(inputs.case, model, AcChecking()), inputs)
    if "horizon" in sections:
        tables |= horizon_tables(inputs)
    return tables


def write_page(inputs: Inputs, choices: PageChoices, path: str | Path) -> Tables:
    tables = page_tables(inputs, choices)
    write_text(path, presenter("grid_page")(inputs.shown_name, tables))
    return tables
