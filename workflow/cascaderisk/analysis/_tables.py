"""Each section of the grid page as named tables. The workflow stores them, and the command passes them straight on."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import PAGE_OUTPUT, Importance, Note, check_output, counted, note_table, presenter, write_text
from cascaderisk.analysis._advice_tables import dispatch_section, own_notes, upgrade_section
from cascaderisk.analysis._model import Answer, Model, Tables
from cascaderisk.analysis._provenance import files_named, provenance_table
from cascaderisk.cascade import CascadeSimulator, list_contingencies
from cascaderisk.failures import Events
from cascaderisk.grid import Case, as_text, dc_flows, described, extras_of, padded, parse_outages
from cascaderisk.measures import assess_year, read_shards, search_at
from cascaderisk.mitigation import Measure, risk_if_it_stands_kw
from cascaderisk.planning import ac_check, bus_places, carried_risk_kw, replay_table
from cascaderisk.risk import RiskEstimate

_LISTED = 100
_NAMED = 3


def risk_tables(model: Model) -> Tables:
    """How bad it is by the main paper's measure, and what starts it."""
    case, research = model.case, model.research
    estimate, simulator = research.estimate(case, "hybrid", show_progress=True), research.simulator(case)
    assert estimate.sets is not None and estimate.events is not None
    blackout_mw = research.share_of(simulator.load_mw) * simulator.load_mw
    contingencies = list_contingencies(simulator, research.failures.events)
    unrated = _left_out_notes(case, research.failures.events, contingencies[contingencies["lost_mw"] >= blackout_mw])
    about_the_method = [note for note in estimate.notes if note not in model.notes]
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
        f"the risk leaves out {faults} a blackout, for lack of a rate: {examples}; `generator_rate`, `bus_rate` "
        "and `parallel_share` give rates"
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


def ac_tables(model: Model) -> Tables:
    check = ac_check(model.case, model.research.guide(), model.settings.ac)
    return {"ac_check": check.sets, "ac_summary": check.summary, "ac_notes": own_notes(check.notes, model)}


def horizon_tables(model: Model) -> Tables:
    """The risk from singles and pairs with half the horizon, with twice it, and with none."""
    in_dc, own_s = model.research.guide(), model.settings.cascade.horizon_s

    def row(horizon_s: float) -> dict[str, object]:
        risk_kw, note = risk_if_it_stands_kw(Measure(in_dc.with_times(horizon_s=horizon_s)), model.case)
        return {"horizon_s": horizon_s, "risk_kw": risk_kw, "configured": horizon_s == own_s, "note": note}

    horizons_s = list(dict.fromkeys([min(own_s, 1800.0) / 2, own_s, 2 * own_s, np.inf]))
    return {"horizon": pd.DataFrame(replace(in_dc.execution, workers=1).map("other horizons", row, horizons_s))}


def assessment_tables(model: Model, shards: Sequence[str] | None = None) -> Tables:
    """Those of `Assessment.tables`, each with `assess_` in front, and the replays. `shards` hold a year's results."""
    if model.has_hours:
        year = model.year()
        assessment = assess_year(year, read_shards(year, shards) if shards else None)
        search = search_at(year, int(assessment.hours["mwh_per_year"].fillna(-1).argmax()))
    else:
        search = model.scenario_search()
        assessment = model.assessment_of(search)
    assessment = replace(assessment, notes=(*assessment.notes, model.settings.rules_note))
    tables = {f"assess_{name}": table for name, table in assessment.tables().items()}
    return tables | {"replay": replay_table(search.point.simulator, assessment.blackouts)}


def written_page(model: Model, path: str | Path) -> Answer:
    """All that the page shows, with those of the slow sections that the settings ask for."""
    check_output(path, PAGE_OUTPUT, files_named([model.original, *model.sources]))
    page, seed = model.settings.page, model.settings.seed
    tables = {"operating_point": pd.DataFrame([model.point.facts()])}
    tables["assumptions"] = note_table(model.notes, "assumption")
    tables["provenance"] = provenance_table(model.sources, seed, "Analysis.report, in Python")
    tables |= map_tables(model.case, page.coordinates, seed) | assessment_tables(model) | risk_tables(model)
    if "dispatch" in page.sections and not model.has_hours:
        tables |= dispatch_section(model).tables
    if "upgrades" in page.sections:
        tables |= upgrade_section(model).tables
    if "ac" in page.sections:
        tables |= ac_tables(model)
    if "horizon" in page.sections:
        tables |= horizon_tables(model)
    write_text(path, presenter("grid_page")(model.shown_name, tables))
    return Answer(tables)
