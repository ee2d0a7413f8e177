"""From one operating point, or from the sums over many, to an `Assessment`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cascaderisk._support import Arrays, Floats, Importance, Note, as_notes, counted
from cascaderisk.cascade import MECHANISMS
from cascaderisk.grid import Case
from cascaderisk.operation._breakdowns import Breakdowns
from cascaderisk.operation._doubts import doubts_of
from cascaderisk.operation._findings import Findings
from cascaderisk.operation._lists import action_list, blackout_list
from cascaderisk.operation._never_served import with_unserved_at_one_point
from cascaderisk.operation._numbers import number_text, percent_text
from cascaderisk.operation._operator import NOT_ENOUGH, NOT_WORKED_OUT, STATUSES, UNSOLVED
from cascaderisk.operation._point import Point
from cascaderisk.operation._redispatch import LEAST_FACTOR_THERE, forgoes_weak_moves
from cascaderisk.operation._result import MEASURES, Assessment
from cascaderisk.operation._settings import Operation, with_neighbours
from cascaderisk.operation._totals import BLACKOUTS, MW, MWH, totals_of
from cascaderisk.operation._validity import check_probabilities
from cascaderisk.operation._weak_ties import weak_tie_notes
from cascaderisk.risk import RiskModel, gamma_around

_SHARE_WORTH_A_WARNING = 0.1


def point_of(case: Case, model: RiskModel, operation: Operation) -> Point:
    return Point.of(model.simulator(with_neighbours(case, operation)), model, operation)


def assessment_of(findings: Findings) -> Assessment:
    point, totals = findings.point, totals_of(findings)
    if point.operation.sensitivity:
        totals |= doubts_of(findings)
    one_hour = Note(
        "one operating point stands for the whole year; --hours gives many", "one_hour", Importance.HEADLINE
    )
    assessment = assembled(totals, point.case, point.model, point.operation, findings)
    notes = (*assessment.notes, *check_probabilities(point.failures, point.case), one_hour, *point.checked.notes)
    assessment = replace(assessment, blackout_size=f"{number_text(point.threshold_mw, 3)} MW", notes=as_notes(notes))
    return with_unserved_at_one_point(assessment, point.case, point.checked.intact_mw)


def assembled(totals: Arrays, case: Case, model: RiskModel, operation: Operation, listed: Findings) -> Assessment:
    """`listed` is the operating point whose blackouts and actions are listed."""
    tables, total = Breakdowns(totals, case, model, operation), totals["cause"].sum(axis=(0, 1))
    value, intervals = operation.value_of_lost_load, {}
    for place, key in enumerate(MEASURES):
        sampled, variance = totals["sampled"][place], totals["error"][place] ** 2
        spread = gamma_around(sampled, variance, max(totals["unseen"][place], variance / (sampled or 1.0)))
        below = np.hypot(spread.below_kw * (variance > 0), totals["operator_below"][place])
        above = np.hypot(spread.above_kw, totals["operator_above"][place])
        intervals[key] = (max(float(total[place] - below), 0.0), float(total[place] + above))
    share = f"{100 * model.settings.blackout_share:g} % of the hour's load"
    notes = [_third_order_note(totals), *_method_notes(totals, model), *_uncounted_notes(totals)]
    notes += [*_waiting_notes(totals, operation), *_operator_notes(totals, case, operation), *model.failures.notes]
    if listed.point.is_dc:
        text = "the cascade has no voltage or reactive flow; with them (--cascade ac) the risk can be far higher"
        notes.append(Note(text, "no_voltage", Importance.HEADLINE))
    assessment = Assessment(
        blackouts_per_year=float(total[BLACKOUTS]),
        mw_per_year=float(total[MW]),
        mwh_per_year=float(total[MWH]),
        cost_per_year=None if value is None else value * float(total[MWH]),
        intervals=intervals,
        third_order_mwh=float(totals["third_order"][0]) if "third_order" in totals else None,
        blackout_size=f"{model.blackout_mw:.10g} MW" if model.blackout_mw else share,
        causes=tables.causes(),
        mechanisms=tables.mechanisms(),
        branches=tables.branches(),
        substations=tables.substations(),
        sizes=tables.sizes(),
        buses=tables.buses(),
        areas=tables.areas(),
        blackouts=blackout_list(listed),
        operator_actions=action_list(listed.point, listed.ledger, listed.actions),
        sensitivity=tables.sensitivity(),
        hours=pd.DataFrame(columns=["time"]),
        notes=as_notes(notes),
        preventive_shedding_mwh=float(totals["shed_mwh"]),
    )
    return replace(assessment, notes=(*assessment.notes, *weak_tie_notes(assessment)))


def _added_text(estimate_mwh: Floats, total_mwh: float) -> str:
    """A sampled amount with two standard errors, as a share of the total unless it is larger than that."""
    added_mwh, margin_mwh = estimate_mwh[0], 2 * estimate_mwh[1]
    if abs(added_mwh) + margin_mwh < 0.01 * total_mwh:
        return "less than 1 %"
    if abs(added_mwh) > total_mwh or not total_mwh:
        return f"about {number_text(added_mwh)} MWh a year (± {number_text(margin_mwh)} for sampling error)"
    added, margin = percent_text(added_mwh / total_mwh), percent_text(margin_mwh / total_mwh)
    return f"about {added} (± {margin} for sampling error)"


def _third_order_note(totals: Arrays) -> Note:
    total_mwh = totals["cause"][:, :, MWH].sum()
    text, importance = "this counts up to two failures at a time (an expansion to second order)", Importance.HEADLINE
    if "third_order" not in totals:
        return Note(f"{text}; what more would add was not estimated", "second_order", importance)
    if not totals["third_order"].any() and not total_mwh:
        return Note(f"{text}; a third failure added nothing in a sample", "second_order", importance)
    text += f"; a third failure would add {_added_text(totals['third_order'], total_mwh)}"
    if totals["third_order"][0] > _SHARE_WORTH_A_WARNING * total_mwh:
        text += ", which is over a tenth of the total, so the risk is likely understated"
        return Note(text, "third_order", importance)
    return Note(text, "second_order", importance)


def _uncounted_notes(totals: Arrays) -> Iterator[Note]:
    """What the totals leave out because of where the threshold of a blackout lies."""
    total_mwh = totals["cause"][:, :, MWH].sum()

    def importance(added_mwh: float) -> Importance:
        return Importance.HEADLINE if added_mwh > _SHARE_WORTH_A_WARNING * total_mwh else Importance.DETAIL

    if (small_mwh := float(totals["small_losses_mwh"])) > 0:
        text = (
            f"single outages that lose too little load to be a blackout leave another {number_text(small_mwh)} MWh a "
            "year unserved, which is not part of the totals; a lower --blackout-mw counts them"
        )
        yield Note(text, "below_threshold", importance(small_mwh))
    if (pairs_mwh := totals.get("pairs_with_a_blackout", np.zeros(2)))[0] > 0:
        text = (
            "an outage that is a blackout alone is not counted in pairs; with another element out such blackouts "
            f"can be larger, which would add {_added_text(pairs_mwh, total_mwh)}"
        )
        yield Note(text, "pairs_with_a_blackout", importance(pairs_mwh[0]))


def _waiting_notes(totals: Arrays, operation: Operation) -> Iterator[Note]:
    if totals["waiting_mwh"] <= 0:
        return
    share = float(totals["waiting_mwh"] / totals["cause"][:, :, MWH].sum())
    text = f"{percent_text(share)} of the energy is lost while load that the plant still connected cannot supply waits "
    if operation.switching_hours is None:
        text += "for a repair; if it can be fed another way, say how soon with --switching-hours"
    else:
        text += f"for a repair, or for switching after {operation.switching_hours:g} h"
    yield Note(text, "waits_for_repair", Importance.HEADLINE if share > _SHARE_WORTH_A_WARNING else Importance.DETAIL)


def _method_notes(totals: Arrays, model: RiskModel) -> Iterator[Note]:
    total_mwh = totals["cause"][:, :, MWH].sum()
    if totals["incomplete"]:
        text = "there are too many pairs to check, so they are sampled; the interval covers that, and not the settings"
        yield Note(text, "pairs_sampled", Importance.HEADLINE)
    if not len(model.failures.events):
        text = "only branch outages start a blackout here; --generator-rate, --bus-rate and --events add others"
        yield Note(text, "only_branches", Importance.HEADLINE)
    if totals["mechanism"][MECHANISMS.index("lack of reserve"), MWH] > total_mwh / 2:
        text = "most of the loss is for lack of reserve; if a neighbouring grid would cover it, say so with --neighbour"
        yield Note(text, "lack_of_reserve", Importance.HEADLINE)
    if np.isnan(totals.get("change_at_other_times", 0.0)).any():
        text = "under another horizon or ramp time the intact grid is itself a blackout, so that setting has no total"
        yield Note(text, "sensitivity", Importance.MAJOR)


def _operator_notes(totals: Arrays, case: Case, operation: Operation) -> Iterator[Note]:
    counts = dict(zip(STATUSES, totals["statuses"].round().astype(int).tolist(), strict=True))
    if counts[UNSOLVED]:
        cases = counted(counts[UNSOLVED], "first outage", "first outages")
        text = f"the operator's problem has no solution after {cases}, which are counted with no redispatch"
        yield Note(text, "operator_unsolved", Importance.HEADLINE)
    if counts[NOT_ENOUGH]:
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
    if sum(counts.values()) and forgoes_weak_moves(case, operation.preventive_shedding):
        text = (
            "on a grid this large the operator makes no move that relieves the overloads after next outages by "
            f"less than {100 * LEAST_FACTOR_THERE:g} % of the MW moved"
        )
        yield Note(text, "operator_near_units", Importance.MAJOR)
    if operation.preventive_shedding:
        shed = number_text(float(totals["shed_mwh"]), 3)
        text = f"the operator sheds {shed} MWh a year in advance, which is not part of the totals"
        yield Note(text, "preventive_shedding", Importance.HEADLINE)
