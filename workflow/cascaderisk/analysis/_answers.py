"""What `Analysis.answer` can be asked: the smaller commands, and the steps of the workflow."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import InputError, Note, SolveError, as_notes, counted, note_table, one_line
from cascaderisk.analysis._advice_tables import dispatch_section, upgrade_section
from cascaderisk.analysis._cascades import written_cascades
from cascaderisk.analysis._model import Answer, Model
from cascaderisk.analysis._tables import ac_tables, assessment_tables, horizon_tables, risk_tables, written_page
from cascaderisk.cascade import dispatch_governors, list_contingencies, override_notes, own_lost_mw
from cascaderisk.failures import item_elements, rate_table
from cascaderisk.grid import (
    Case,
    Dispatch,
    as_matrix,
    as_text,
    balanced,
    cascade_notes,
    dc_flows,
    described,
    dispatch,
    parse_outages,
    placeholder_notes,
    read_outage_list,
    with_all_its_load,
)
from cascaderisk.measures import action_after, write_shard
from cascaderisk.operation import NOT_WORKED_OUT, point_of
from cascaderisk.planning import event_multiples
from cascaderisk.risk import find_malignancies


def _in_dc(case: Case, model: Model) -> Dispatch:
    return dispatch(case, model.dispatching.without_ac, governors=dispatch_governors(case, model.settings.cascade))


def _without_simulating(model: Model, balance: bool) -> Case:
    """Only the dispatch `auto` needs a cascade, and so the wait for the simulator."""
    case, settings = model.undispatched, model.dispatching
    if settings.method in ("auto", "ac-secure"):
        return model.case
    if settings.method != "file":
        return _in_dc(with_all_its_load(case), model).case
    case = case.noting_first(*placeholder_notes(case))
    return _in_dc(case, model).case if balance else case


def _info(model: Model) -> Answer:
    case = _without_simulating(model, balance=False)
    facts = {"buses": len(case.bus), "branches": len(case.branch), "generators": len(case.gen)}
    notes = balanced(case).noting(*cascade_notes(case)).notes
    return Answer({}, notes, facts | {"load_mw": round(case.load_mw, 6)})


def _flows(model: Model) -> Answer:
    case = _without_simulating(model, balance=True)
    return Answer({"flows": case.with_names(case.branch_table().assign(flow_mw=dc_flows(case)))}, case.notes)


def _dispatch(model: Model) -> Answer:
    method, in_dc = model.settings.dispatch.method, _in_dc(with_all_its_load(model.undispatched), model)
    result = model.point if method == "ac-secure" else in_dc
    notes = list(result.case.notes)
    if len(singles := find_malignancies(model.cascade_model(result.case, model.settings.cascade), 1)["outages"]):
        labels = ", ".join(result.case.branch_label(int(number)) for number in singles[:10])
        one, several = "causes", "cause"
        if method == "secure" and not model.dispatching.serves_load_first:
            one, several = "splits the grid and still causes", "split the grid and still cause"
        outages = counted(len(singles), f"single outage {one}", f"single outages {several}")
        notes.append(Note(f"{outages} a blackout: {labels}"))
    facts = {"cost": round(result.cost, 2), "shed_mw": round(result.shed_mw, 4)}
    if method == "ac-secure":
        facts["added_cost"] = round(result.cost - in_dc.cost, 2)
    return Answer({}, notes, facts, result.case)


def _losses(model: Model, outages_file: str | Path) -> Answer:
    simulator, intact_mw = model.research.simulator(model.case), model.point.intact_loss_mw
    sets = read_outage_list(outages_file, model.case)
    lost_mw, trips, _ = simulator.outcomes(as_matrix(sets))
    if own_notes := override_notes(simulator):
        lost_mw, intact_mw = own_lost_mw(simulator, as_matrix(sets)), own_lost_mw(simulator, as_matrix([[]]))[0]
    lost_mw = np.maximum(lost_mw - intact_mw, 0.0) if intact_mw else lost_mw
    columns = {"outages": [as_text(each, model.case) for each in sets], "lost_mw": lost_mw, "trips": trips.astype(int)}
    return Answer({"losses": pd.DataFrame(columns)}, (*own_notes, *simulator.case.notes))


def _contingencies(model: Model) -> Answer:
    named = model.research.failures.events
    table = list_contingencies(model.research.simulator(model.case), named)
    return Answer({"contingencies": table}, (*model.case.notes, *named.notes))


def _action_after(model: Model, outage: str, known: pd.DataFrame | None = None) -> Answer:
    """An outage that cannot be the first of a pair is refused, and not called safe. With no `known`, that is all.

    `known` is an n-1-1 table, which may hold only a sample. An outage that is not in that is worked out by itself.
    """
    case, failures = model.case, model.planning.failures
    codes = sorted(parse_outages(outage, case))
    can_fail = failures.probability > 0
    if failures.studied is not None:
        can_fail[: len(failures.studied)] &= failures.studied
    elements = item_elements(case, failures.events).tolist()
    items = [item for item in np.flatnonzero(can_fail) + 1 if sorted(filter(None, elements[item])) == codes]
    if not items:
        raise InputError(
            f"`after`: {described(codes, case)} has no outage rate, or lies outside the study area; `rates`, "
            "`generator_rate`, `bus_rate` and `events` give rates"
        )
    text = as_text(codes, case).replace(" ", "+")
    if known is not None and not ((known["first_outage"] == text) & (known["status"] != NOT_WORKED_OUT)).any():
        known = action_after(point_of(case, model.planning, model.settings.operation), int(items[0]))
    return Answer({} if known is None else {"operator_actions": known}, facts={"first_outage": text})


def _rates(model: Model) -> Answer:
    return Answer({"rates": rate_table(model.case, model.rates), "assumptions": note_table(model.notes, "assumption")})


def _hour_shard(model: Model, shard: int, shards: int, path: str) -> Answer:
    write_shard(model.year(), shard, shards, path)
    return Answer({})


def _event_multiples(model: Model, level: float) -> Answer:
    securing = replace(model.secure_dispatching, load_level=level)
    return Answer({"event_multiples": event_multiples(model.undispatched, model.research, model.rates, securing)})


def _dc_and_ac(model: Model) -> Answer:
    """The AC risk against the DC one. A level at which the intact grid has no AC solution gets only a note."""
    names = ("cost", "dc_risk_kw", "ac_risk_kw", "ac_low_kw", "ac_high_kw", "only_in_ac_kw", "insecure_in_ac_kw")
    row = {"load_level": model.dispatching.load_level, "dispatch": model.dispatching.method}
    try:
        risk = model.research.estimate(model.case, "stratified")
    except (InputError, SolveError) as error:
        return Answer({"row": pd.DataFrame([row | dict.fromkeys(names, np.nan) | {"note": one_line(error)}])})
    risks_kw = (risk.dc_risk_kw, risk.risk_kw, *risk.interval_kw, risk.only_in_ac_kw, risk.insecure_in_ac_kw)
    codes = ("method", "ac_secure", "ac_insecure", "rates_drawn")
    values = dict(zip(names, (model.point.cost, *risks_kw), strict=True))
    note = "; ".join(note for note in as_notes(risk.notes) if note.code in codes)
    return Answer({"row": pd.DataFrame([row | values | {"note": note}])})


ANSWERS: dict[str, Callable[..., Answer]] = {
    "info": _info,
    "flows": _flows,
    "dispatch": _dispatch,
    "simulate": _losses,
    "contingencies": _contingencies,
    "report": written_page,
    "operating_point": lambda model: Answer({}, facts=model.point.facts()),
    "action_after": _action_after,
    "rates": _rates,
    "true_risk": lambda model: Answer(risk_tables(model)),
    "assessment": lambda model, shards=None: Answer(assessment_tables(model, shards)),
    "cascades": written_cascades,
    "hour_shard": _hour_shard,
    "safer_dispatch": dispatch_section,
    "chosen_upgrades": upgrade_section,
    "ac_check": lambda model: Answer(ac_tables(model)),
    "horizon": lambda model: Answer(horizon_tables(model)),
    "event_multiples": _event_multiples,
    "dc_and_ac": _dc_and_ac,
}
