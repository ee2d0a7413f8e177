"""From one operating point, or from the sums over many, to an `Assessment`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cascaderisk._support import Arrays, Importance, Note, as_notes, counted
from cascaderisk.cascade import MECHANISMS
from cascaderisk.grid import Case
from cascaderisk.operation._breakdowns import Breakdowns
from cascaderisk.operation._doubts import doubts_of
from cascaderisk.operation._findings import Findings
from cascaderisk.operation._lists import action_list, blackout_list
from cascaderisk.operation._never_served import with_unserved_at_one_point
from cascaderisk.operation._operator import NOT_ENOUGH, NOT_WORKED_OUT, STATUSES, UNSOLVED
from cascaderisk.operation._point import Point
from cascaderisk.operation._redispatch import LEAST_FACTOR_THERE, forgoes_weak_moves
from cascaderisk.operation._result import MEASURES, Assessment
from cascaderisk.operation._settings import Operation, with_neighbours
from cascaderisk.operation._totals import BLACKOUTS, MW, MWH, totals_of
from cascaderisk.risk import RiskModel, gamma_around

_THIRD_ORDER_WORTH_A_WARNING = 0.1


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
    size = f"{point.threshold_mw:,.0f} MW" if point.threshold_mw >= 100 else f"{point.threshold_mw:.3g} MW"
    notes = as_notes((*assessment.notes, one_hour, *point.checked.notes))
    assessment = replace(assessment, blackout_size=size, notes=notes)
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
    notes = [*_method_notes(totals, model), *_operator_notes(totals, case, operation), *model.failures.notes]
    if listed.point.is_dc:
        text = "the cascade has no voltage or reactive flow; with them (--cascade ac) the risk can be far higher"
        notes.append(Note(text, "no_voltage", Importance.HEADLINE))
    return Assessment(
        blackouts_per_year=float(total[BLACKOUTS]),
        mw_per_year=float(total[MW]),
        mwh_per_year=float(total[MWH]),
        cost_per_year=None if value is None else value * float(total[MWH]),
        intervals=intervals,
        third_order_mwh=float(totals["third_order"][0]) if "third_order" in totals else None,
        blackout_size=f"{model.blackout_mw:g} MW" if model.blackout_mw else share,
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


def _method_notes(totals: Arrays, model: RiskModel) -> Iterator[Note]:
    total_mwh = totals["cause"][:, :, MWH].sum()
    text, importance = "this counts up to two failures at a time (an expansion to second order)", Importance.HEADLINE
    if "third_order" not in totals:
        yield Note(f"{text}; what more would add was not estimated", "second_order", importance)
    elif (added_mwh := totals["third_order"][0]) > _THIRD_ORDER_WORTH_A_WARNING * total_mwh:
        added, error = (f"{float(f'{each:.2g}'):,.10g}" for each in (added_mwh, 2 * totals["third_order"][1]))
        more = f"{added} ± {error} MWh a year, which is over a tenth of the total, so the risk is likely understated"
        yield Note(f"{text}; a third failure would add about {more}", "third_order", importance)
    else:
        more = f"about {added_mwh / total_mwh:.0%}" if added_mwh > 0.01 * total_mwh else "less than 1%"
        yield Note(f"{text}; a third failure would add {more}", "second_order", importance)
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
            "first outages, and is taken to help as much after the rest; the interval covers that"
        )
        yield Note(text, "operator_sampled", Importance.HEADLINE)
    if sum(counts.values()) and forgoes_weak_moves(case, operation.preventive_shedding):
        text = (
            "on a grid this large the operator makes no move that relieves the overloads after next outages by "
            f"less than {100 * LEAST_FACTOR_THERE:g} % of the MW moved"
        )
        yield Note(text, "operator_near_units", Importance.MAJOR)
    if operation.preventive_shedding:
        text = f"the operator sheds {totals['shed_mwh']:.3g} MWh a year in advance, which is not part of the totals"
        yield Note(text, "preventive_shedding", Importance.HEADLINE)
