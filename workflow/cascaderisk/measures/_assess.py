"""From one operating point, or from the sums over many, to an `Assessment`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, Note, as_notes, counted
from cascaderisk.causes import CAUSES, ScenarioSearch
from cascaderisk.grid import Case
from cascaderisk.measures._breakdowns import Breakdowns
from cascaderisk.measures._controlled_shedding import AT_ONE_POINT
from cascaderisk.measures._higher_orders import Added
from cascaderisk.measures._lists import action_list, blackout_list
from cascaderisk.measures._never_served import with_unserved_at_one_point
from cascaderisk.measures._overload_notes import with_controlled_shedding
from cascaderisk.measures._result import MEASURES, Assessment
from cascaderisk.measures._sensitivities import Sensitivities, sensitivities_of
from cascaderisk.measures._totals import Totals, sums_of
from cascaderisk.measures._weak_ties import weak_tie_notes
from cascaderisk.operation import (
    NOT_ENOUGH,
    NOT_WORKED_OUT,
    STATUSES,
    UNSOLVED,
    Operation,
    PointModel,
    check_probabilities,
    number_text,
    percent_text,
)
from cascaderisk.operators import LEAST_FACTOR_THERE, forgoes_weak_moves
from cascaderisk.risk import RiskModel, gamma_around

_SHARE_WORTH_A_WARNING = 0.1


def assessment_of(search: ScenarioSearch) -> Assessment:
    point, totals = search.point, Totals.labelled(sums_of(search, AT_ONE_POINT))
    found = sensitivities_of(search) if point.operation.sensitivity else None
    one_hour = Note(
        "one operating point stands for the whole year; --hours gives many", "one_hour", Importance.HEADLINE
    )
    assessment = assembled(totals, found, point.case, point.model, search)
    notes = (*assessment.notes, *check_probabilities(point.failures, point.case), one_hour, *point.checked.notes)
    size_mw = round(point.threshold_mw, 5)  # The threshold lies a watt lower, which must not turn 427.5 into 427.
    assessment = replace(assessment, blackout_size=f"{number_text(size_mw, 3)} MW", notes=as_notes(notes))
    return with_unserved_at_one_point(assessment, point.case, point.checked.intact_mw)


def assembled(
    totals: Totals, found: Sensitivities | None, case: Case, model: RiskModel, listed: ScenarioSearch
) -> Assessment:
    """`listed` is the operating point whose blackouts and actions are listed."""
    tables, total, operation = Breakdowns(totals, found, case, listed, model), totals.total, listed.point.operation
    value, intervals = operation.value_of_lost_load, {}
    for key in MEASURES:
        sampled, variance = totals.sampled[key], totals.error[key] ** 2
        spread = gamma_around(sampled, variance, max(totals.unseen[key], variance / (sampled or 1.0)))
        below = np.hypot(spread.below_kw * (variance > 0), totals.operator_below[key])
        above = np.hypot(spread.above_kw, totals.operator_above[key])
        intervals[key] = (max(float(total[key] - below), 0.0), float(total[key] + above))
    share = f"{100 * model.settings.blackout_share:g} % of the hour's load"
    notes = [_third_order_note(totals, found), *_method_notes(totals, found, model), *_uncounted_notes(totals, found)]
    notes += [*_waiting_notes(totals, operation), *_operator_notes(totals, case, listed.point), *model.failures.notes]
    own_words = {cause.name: cause.words for cause in listed.causes if cause not in CAUSES}
    for name, words in own_words.items():
        text = f"your own cause {name} is counted too ({words}), but not its overlaps with other outages"
        if model.failures.studied is not None:
            text += "; all its scenarios count, even those outside the study area"
        notes.append(Note(text, "own_cause", Importance.HEADLINE))
    if "voltage collapse" not in totals.by_mechanism:
        text = "the cascade has no voltage or reactive flow; with them (--cascade ac) the risk can be far higher"
        notes.append(Note(text, "no_voltage", Importance.HEADLINE))
    assessment = Assessment(
        blackouts_per_year=float(total["blackouts_per_year"]),
        mw_per_year=float(total["mw_per_year"]),
        mwh_per_year=float(total["mwh_per_year"]),
        cost_per_year=None if value is None else value * float(total["mwh_per_year"]),
        intervals=intervals,
        third_order_mwh=float(found.third_order.mwh) if found else None,
        blackout_size=f"{model.blackout_mw:.10g} MW" if model.blackout_mw else share,
        causes=tables.causes(),
        mechanisms=tables.mechanisms(),
        branches=tables.branches(),
        substations=tables.substations(),
        sizes=tables.sizes(),
        buses=tables.buses(),
        areas=tables.areas(),
        blackouts=blackout_list(listed),
        operator_actions=action_list(listed.blackouts, listed.responses.each),
        sensitivity=tables.sensitivity(),
        hours=pd.DataFrame(columns=["time"]),
        notes=as_notes(notes),
        preventive_shedding_mwh=totals.shed_mwh,
        _cause_words=own_words,
    )
    assessment = with_controlled_shedding(assessment, totals.overloads, listed.point)
    last_notes = (*_ramp_notes(assessment.sensitivity, operation), *weak_tie_notes(assessment))
    return replace(assessment, notes=(*assessment.notes, *last_notes))


def _added_text(estimate: Added, total_mwh: float) -> str:
    """A sampled amount with two standard errors, as a share of the total unless it is larger than that."""
    added_mwh, margin_mwh = estimate.mwh, 2 * estimate.error_mwh
    if abs(added_mwh) + margin_mwh < 0.01 * total_mwh:
        return "less than 1 %"
    if abs(added_mwh) > total_mwh or not total_mwh:
        return f"about {number_text(added_mwh)} MWh a year (± {number_text(margin_mwh)} for sampling error)"
    added, margin = percent_text(added_mwh / total_mwh), percent_text(margin_mwh / total_mwh)
    return f"about {added} (± {margin} for sampling error)"


def _third_order_note(totals: Totals, found: Sensitivities | None) -> Note:
    total_mwh = totals.total["mwh_per_year"]
    text, importance = "this counts up to two failures at a time (an expansion to second order)", Importance.HEADLINE
    if not found:
        return Note(f"{text}; what more would add was not estimated", "second_order", importance)
    if not any(found.third_order) and not total_mwh:
        return Note(f"{text}; a third failure added nothing in a sample", "second_order", importance)
    text += f"; a third failure would add {_added_text(found.third_order, total_mwh)}"
    if found.third_order.mwh > _SHARE_WORTH_A_WARNING * total_mwh:
        text += ", which is over a tenth of the total, so the risk is likely understated"
        return Note(text, "third_order", importance)
    return Note(text, "second_order", importance)


def _uncounted_notes(totals: Totals, found: Sensitivities | None) -> Iterator[Note]:
    """What the totals leave out because of where the threshold of a blackout lies."""
    total_mwh = totals.total["mwh_per_year"]

    def importance(added_mwh: float) -> Importance:
        return Importance.HEADLINE if added_mwh > _SHARE_WORTH_A_WARNING * total_mwh else Importance.DETAIL

    if (small_mwh := totals.small_losses_mwh) > 0:
        text = (
            f"single outages that lose too little load to be a blackout leave another {number_text(small_mwh)} MWh a "
            "year unserved, which is not part of the totals; a lower --blackout-mw counts them"
        )
        yield Note(text, "below_threshold", importance(small_mwh))
    if found and (pairs := found.pairs_with_a_blackout).mwh > 0:
        text = (
            "an outage that is a blackout alone is not counted in pairs; with another element out such blackouts "
            f"can be larger, which would add {_added_text(pairs, total_mwh)}"
        )
        yield Note(text, "pairs_with_a_blackout", importance(pairs.mwh))


def _waiting_notes(totals: Totals, operation: Operation) -> Iterator[Note]:
    if totals.waiting_mwh <= 0:
        return
    share = float(totals.waiting_mwh / totals.total["mwh_per_year"])
    text = f"{percent_text(share)} of the energy is lost while load that the plant still connected cannot supply waits "
    if operation.switching_hours is None:
        text += "for a repair; if it can be fed another way, say how soon with --switching-hours"
    else:
        text += f"for a repair, or for switching after {operation.switching_hours:g} h"
    yield Note(text, "waits_for_repair", Importance.HEADLINE if share > _SHARE_WORTH_A_WARNING else Importance.DETAIL)


def _method_notes(totals: Totals, found: Sensitivities | None, model: RiskModel) -> Iterator[Note]:
    total_mwh = totals.total["mwh_per_year"]
    if totals.counts["pairs sampled"]:
        text = "there are too many pairs to check, so they are sampled; the interval covers that, and not the settings"
        yield Note(text, "pairs_sampled", Importance.HEADLINE)
    if not len(model.failures.events):
        text = "only branch outages start a blackout here; --generator-rate, --bus-rate and --events add others"
        yield Note(text, "only_branches", Importance.HEADLINE)
    if totals.by_mechanism.get("lack of reserve", {}).get("mwh_per_year", 0) > total_mwh / 2:
        text = "most of the loss is for lack of reserve; if a neighbouring grid would cover it, say so with --neighbour"
        yield Note(text, "lack_of_reserve", Importance.HEADLINE)
    if found and np.isnan(found.changes).any():
        text = "under another horizon, ramp time or relay setting the intact grid is a blackout, so that has no total"
        yield Note(text, "sensitivity", Importance.MAJOR)


def _ramp_notes(sensitivity: pd.DataFrame, operation: Operation) -> Iterator[Note]:
    """The sensitivity to the response time only reweighs the scenarios, though that time also limits the moves."""
    if operation.operator_limits != "ramp" or np.isinf(operation.response_minutes):
        return
    if operation.response_minutes == 0:
        text = (
            "in a response time of 0 no unit can ramp, so the operator saves nothing, and halving or doubling that "
            "time shows no sensitivity; for an operator who acts at once, set `operator_limits` to capacity"
        )
        yield Note(text, "no_time_to_ramp", Importance.HEADLINE)
        return
    by_setting = sensitivity.groupby("setting")["mwh_per_year"]
    spread_mwh = by_setting.max() - by_setting.min()
    if spread_mwh["response_minutes"] > 0:
        text = (
            f"the sensitivity to the response time keeps the moves that fit into {operation.response_minutes:g} "
            "minutes; units ramp less in a shorter time and more in a longer one, so it can overstate what a faster "
            "operator gains; assess again with another `response_minutes` to see"
        )
        is_largest = spread_mwh.idxmax() == "response_minutes"
        yield Note(text, "response_sensitivity", Importance.HEADLINE if is_largest else Importance.MAJOR)


def _operator_notes(totals: Totals, case: Case, point: PointModel) -> Iterator[Note]:
    counts, operation = {status: round(totals.counts[status]) for status in STATUSES}, point.operation
    if not point.can_redispatch and counts[NOT_WORKED_OUT]:
        text = "your cascade model has losses of its own but no operated_grid of its own, so the operator saves nothing"
        yield Note(text, "own_cascade", Importance.HEADLINE)
        return
    if operation.operator is not None:
        yield Note("the operator is your own, and each of their actions is taken", "own_operator", Importance.HEADLINE)
    if counts[UNSOLVED]:
        cases = counted(counts[UNSOLVED], "first outage", "first outages")
        text = f"the operator's problem has no solution after {cases}, which are counted with no redispatch"
        yield Note(text, "operator_unsolved", Importance.HEADLINE)
    if counts[NOT_ENOUGH] and operation.operator is None:
        cases = counted(counts[NOT_ENOUGH], "first outage", "first outages")
        text = f"no redispatch removes every overload after {cases}; the operator gets as near as possible"
        yield Note(text, "operator_not_enough", Importance.DETAIL)
    if counts[NOT_WORKED_OUT]:
        every = sum(counts.values())
        text = (
            f"the operator's action was worked out for a sample of {every - counts[NOT_WORKED_OUT]:,} of {every:,} "
            "first outages, and is taken to save as much of the energy after the rest; the interval covers that"
        )
        yield Note(text, "operator_sampled", Importance.HEADLINE)
    if sum(counts.values()) and operation.operator is None and forgoes_weak_moves(case, operation.preventive_shedding):
        text = (
            "on a grid this large the operator makes no move that relieves the overloads after next outages by "
            f"less than {100 * LEAST_FACTOR_THERE:g} % of the MW moved"
        )
        yield Note(text, "operator_near_units", Importance.MAJOR)
    if operation.preventive_shedding or totals.shed_mwh:
        shed = number_text(totals.shed_mwh, 3)
        text = f"the operator sheds {shed} MWh a year in advance, which is not part of the totals"
        yield Note(text, "preventive_shedding", Importance.HEADLINE)
