"""The frontier of cost against risk, and the safest dispatch within a budget."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, InputError, Note, Progress, SolveError, as_notes
from cascaderisk.cascade import CascadeSettings, own_lost_mw
from cascaderisk.failures import Events, OutageRates
from cascaderisk.grid import (
    DEFAULT_SEED,
    Advising,
    Case,
    DispatchProgram,
    Pieces,
    as_matrix,
    balanced,
    economic_dispatch,
    extras_of,
    generation_cost,
    in_cost_unit,
    linear_pieces,
    moving_pieces,
    neutral_cost_unit,
    padded,
    secure_dispatch_with_any_costs,
    usable_costs,
)
from cascaderisk.mitigation._advice import NO_RISK, Advice
from cascaderisk.mitigation._checks import check_gain, check_table, check_warnings, never_served_notes, other_load_notes
from cascaderisk.mitigation._measure import Blackouts, Measure, intact_mw
from cascaderisk.mitigation._soft_limits import OVERLOAD_PRICE, SHEDDING_PRICE, SoftLimits
from cascaderisk.risk import RiskModel, RiskSettings

# Each budget is a share of the largest, with how many times it is solved, enumerated and priced anew.
_LADDER = ((0.01, 2), (0.1, 2), (0.25, 2), (0.5, 3), (1.0, 5))
_WITHIN_BUDGET = 0.999
_NO_MOVE_MW = 1e-3


class _Point(NamedTuple):
    """A dispatch that was tried. `still_lost_kw` is what sets that were once blackouts now lose below the threshold."""

    cost_change: float
    risk_kw: float
    case: Case
    still_lost_kw: float = 0.0


def safer_dispatch(case: Case, measure: Measure, max_cost: float) -> Advice:
    if not 0 <= max_cost < np.inf:
        raise InputError(f"the largest rise in cost must be a share of 0 or more, not {max_cost}")
    if measure.model.cascade.balancing == "governors" or measure.securing.serves_load_first:
        raise InputError(
            "the search for a safer dispatch knows neither governors nor their reserve, so it needs `rules` paper, "
            "with neither `balancing` governors nor `serves_load_first`; upgrades works under any rules"
        )
    given = balanced(case)
    assumed = as_notes((*never_served_notes(measure, given), *measure.notes(given)))
    given_blackouts, given_kw = measure.blackouts(given), measure.risk_kw(given)
    if given_blackouts.total_kw == 0:
        steps = measure.in_its_own_units(_steps([_Point(0.0, given_kw, given)], given, given_kw, priced=False))
        return Advice(given, steps, given_kw, given_kw, moves=_moves(given, given), notes=(NO_RISK, *assumed))

    secure = secure_dispatch_with_any_costs(given)
    priced, is_secure = usable_costs(secure.case) and secure.cost != 0, secure.shed_mw < _NO_MOVE_MW
    start = secure.case if is_secure else _nearly_secure(given, priced)
    former = _FormerBlackouts(given_blackouts)
    tried = _search(start, measure, former, max_cost, priced, is_secure)
    tried = [point._replace(still_lost_kw=former.still_lost_kw(measure, point.case)) for point in tried]
    frontier = _frontier([point._replace(risk_kw=measure.risk_kw(point.case)) for point in _frontier(tried)])
    best, steps = frontier[-1], _steps(frontier, given, given_kw, priced)
    cost_from_given = steps["cost_change_from_given"].iloc[-1]

    notes = []
    if not priced:
        notes.append("the case has no usable costs, so the cost change is the MW moved, as a share of the load")
    if _moved_mw(given, start) > _NO_MOVE_MW:
        notes.append(
            f"the budget counts from the {'cheapest' if priced else 'nearest'} n-1 secure dispatch, and not from the "
            f"one given; against that one, the cost changes by {cost_from_given:+.2%}"
        )
    if not is_secure:
        notes.append(
            f"no dispatch is n-1 secure unless it sheds {secure.shed_mw:.2f} MW, so these are only as near to it as "
            f"can be, and shed {given.load_mw - start.load_mw:.2f} MW"
        )
    if best.risk_kw >= given_kw:
        notes.append("no n-1 secure dispatch within the budget was found to be safer than the one given")
    elif best.still_lost_kw > 0.01 * (given_kw - best.risk_kw):
        notes.append(
            f"former blackouts still lose {best.still_lost_kw:.4g} kW below the threshold; with that counted, the risk "
            f"changes by {(best.risk_kw + best.still_lost_kw) / given_kw - 1:+.1%}"
        )
    text = f"the dispatch was chosen for a low risk, at a cost change of {cost_from_given:+.3%}"
    safest = best.case.noting(Note(text, "dispatch_advised"))
    checks = check_gain(measure, given, safest) if _moved_mw(given, safest) > _NO_MOVE_MW else []
    findings = [note.ranked(Importance.HEADLINE) for note in as_notes(notes, "advice")]
    findings += check_warnings(checks, given_kw, best.risk_kw) + other_load_notes(measure, given, safest)
    return Advice(
        case=safest,
        steps=measure.in_its_own_units(steps),
        risk_before_kw=given_kw,
        risk_after_kw=best.risk_kw,
        checks=check_table(checks),
        moves=_moves(given, safest),
        notes=(*findings, *assumed),
    )


def _steps(frontier: list[_Point], given: Case, given_kw: float, priced: bool) -> pd.DataFrame:
    rows, given_cost = [], generation_cost(given)
    for point in frontier:
        moved_mw = _moved_mw(given, point.case)
        if priced:
            from_given = (generation_cost(point.case) - given_cost) / abs(given_cost or np.nan)
        else:
            from_given = moved_mw / given.load_mw
        rows.append(
            {
                "cost_change": point.cost_change,
                "risk_kw": point.risk_kw,
                "moved_mw": moved_mw,
                "cost_change_from_given": from_given,
                "risk_change": point.risk_kw / given_kw - 1 if given_kw else 0.0,
                "still_lost_kw": point.still_lost_kw,
            }
        )
    return pd.DataFrame(rows)


class _FormerBlackouts:
    """Every set that is a blackout under some dispatch that was tried, with its risk for each MW that it loses.

    Their losses count at any size. So the search gains only the MW that it saves, and nothing for a loss that it merely
    moves to just below the threshold.
    """

    def __init__(self, blackouts: Blackouts) -> None:
        self._kw_per_mw: dict[tuple[int, ...], float] = {}
        self._threshold_mw = blackouts.threshold_mw
        self.add(blackouts)

    def add(self, blackouts: Blackouts) -> None:
        weights: dict[tuple[int, ...], float] = defaultdict(float)
        for codes, weight in zip(blackouts.codes.tolist(), blackouts.risk_kw / blackouts.lost_mw, strict=True):
            weights[tuple(sorted(filter(None, codes)))] += weight
        self._kw_per_mw = weights | self._kw_per_mw

    def still_lost_kw(self, measure: Measure, case: Case) -> float:
        simulator = measure.model.simulator(case)
        usual_mw = intact_mw(simulator)
        lost_mw = own_lost_mw(simulator, as_matrix(list(self._kw_per_mw)), self._threshold_mw + usual_mw) - usual_mw
        below_mw = np.where(lost_mw < self._threshold_mw, np.maximum(lost_mw, 0.0), 0.0)
        return float(below_mw @ list(self._kw_per_mw.values()))


def _pieces(case: Case, priced: bool) -> tuple[Pieces, float]:
    """The pieces, and the unit of their costs."""
    if not priced:
        return moving_pieces(case, case.output_mw), 1.0
    pieces = linear_pieces(case, around_mw=case.output_mw)
    unit = neutral_cost_unit(pieces)
    return in_cost_unit(pieces, unit), unit


def _search(
    start: Case, measure: Measure, former: _FormerBlackouts, max_cost: float, priced: bool, secure: bool
) -> list[_Point]:
    """Every dispatch that was tried, with the part of its risk that the search works on."""
    blackouts, report = measure.blackouts(start), measure.model.execution.report
    former.add(blackouts)
    points = [_Point(0.0, blackouts.total_kw, start)]
    if blackouts.total_kw == 0 or max_cost == 0:
        return points
    scale = abs(generation_cost(start)) if priced else 2 * start.load_mw  # Each MW moved is one down and one up.
    pieces, cost_unit = _pieces(start, priced)
    program, trim = SoftLimits(start, pieces, blackouts.total_kw, secure), _WITHIN_BUDGET
    budgets = [share * max_cost for share, times in _LADDER for _ in range(times)]
    for done, budget in enumerate(budgets):
        report("safer dispatches", done, len(budgets))
        program.learn(blackouts)
        try:
            found = program.solve(trim * budget * scale / cost_unit)
        except SolveError:
            continue
        change = (found.cost - generation_cost(start) if priced else 2 * _moved_mw(start, found.case)) / scale
        if _moved_mw(blackouts.simulator.case, found.case) > _NO_MOVE_MW:
            blackouts = measure.blackouts(found.case)
            former.add(blackouts)
        else:  # The same dispatch to a kilowatt, whose blackouts are known.
            found = replace(found, case=blackouts.simulator.case)
        if change > max_cost:  # A curve can cost a little more than its linear pieces say.
            trim *= _WITHIN_BUDGET * max_cost / change
        elif found.shed_mw < 1e-6:
            points.append(_Point(change, blackouts.total_kw, replace(found.case, notes=start.notes)))
    report("safer dispatches", len(budgets), len(budgets))
    return points


def _frontier(points: list[_Point]) -> list[_Point]:
    """The first point, and each that loses less than all cheaper ones. Of those that cost alike, the safest."""
    kept = points[:1]
    for point in sorted(points[1:], key=lambda each: (each.cost_change, each.risk_kw)):
        last = kept[-1]
        loses_less = point.risk_kw + point.still_lost_kw < (last.risk_kw + last.still_lost_kw) * (1 - 1e-9)
        if loses_less and point.risk_kw <= last.risk_kw:
            if len(kept) > 1 and point.cost_change < 1.05 * last.cost_change:
                kept.pop()
            kept.append(point._replace(cost_change=max(point.cost_change, 0.0)))
    return kept


def mitigate(
    case: Case,
    rates: OutageRates | None = None,
    *,
    max_cost: float = Advising.max_cost,
    events: Events | None = None,
    cascade: CascadeSettings | None = None,
    settings: RiskSettings | None = None,
    seed: int = DEFAULT_SEED,
    workers: int = 1,
    progress: Progress | None = None,
) -> Advice:
    """Find the safest n-1 secure dispatch within a budget.

    Parameters
    ----------
    case
        The grid. The search starts from its cheapest secure dispatch, and sheds no load to be safer.
    rates
        Unset, those of `outage_rates(case)`.
    max_cost
        The share by which the cost may exceed that dispatch's. With no costs, the MW moved as a share of the load.
    cascade
        The times that govern a cascade.
    events, settings, seed, workers, progress
        As for `estimate_risk`.

    Returns
    -------
    The dispatched case, the frontier of cost against risk, the generators that move, and the checks.
    """
    model = RiskModel.of(
        case, rates, events, cascade=cascade, settings=settings, seed=seed, workers=workers, progress=progress
    )
    return safer_dispatch(case, Measure(model), max_cost)


def _nearly_secure(case: Case, priced: bool) -> Case:
    """Shedding load at all times would cost far more than any risk, so overloads are only kept small."""
    economic = economic_dispatch(replace(case, gencost=None), 1).case  # This gives up what no dispatch can keep.
    case = replace(economic, gencost=case.gencost, notes=case.notes)
    return (
        DispatchProgram(case, _pieces(case, priced)[0], SHEDDING_PRICE, overload_cost=OVERLOAD_PRICE)
        .solve(secure=True)
        .case
    )


def _moved_mw(before: Case, after: Case) -> float:
    return float(np.abs(after.output_mw - before.output_mw).sum() / 2)


def _moves(before: Case, after: Case) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "generator": [f"G{row + 1}" for row in range(len(before.gen))],
            "bus": before.bus_numbers[before.gen_index],
            "before_mw": before.output_mw,
            "after_mw": after.output_mw,
            "change_mw": after.output_mw - before.output_mw,
        }
    )
    if names := extras_of(before).gen_names:
        table["name"] = padded(names, len(table))
    moving = table[table["change_mw"].abs() > _NO_MOVE_MW]
    return moving.sort_values("change_mw", key=abs, ascending=False, kind="stable", ignore_index=True)
