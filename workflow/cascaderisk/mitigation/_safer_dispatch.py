"""The frontier of cost against risk, and the safest dispatch within a budget."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import InputError, Progress, SolveError
from cascaderisk.cascade import CascadeSettings
from cascaderisk.grid import (
    DEFAULT_SEED,
    Advising,
    Case,
    DispatchProgram,
    Events,
    OutageRates,
    Pieces,
    balanced,
    economic_dispatch,
    generation_cost,
    linear_pieces,
    moving_pieces,
    padded,
    secure_come_what_may,
    usable_costs,
)
from cascaderisk.mitigation._advice import NO_RISK, Advice, no_checks
from cascaderisk.mitigation._problem import Problem
from cascaderisk.mitigation._soft_limits import OVERLOAD_PRICE, SHEDDING_PRICE, SoftLimits
from cascaderisk.risk import RiskSettings

# Each budget is a share of the largest, with how many times it is solved, enumerated and priced anew.
_LADDER = ((0.01, 2), (0.1, 2), (0.25, 2), (0.5, 3), (1.0, 5))
_WITHIN_BUDGET = 0.999
_NO_MOVE_MW = 1e-3


class _Point(NamedTuple):
    cost_change: float
    risk_kw: float
    case: Case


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
    return safer_dispatch(case, Problem.of(case, rates, events, cascade, settings, seed, workers, progress), max_cost)


def safer_dispatch(case: Case, problem: Problem, max_cost: float) -> Advice:
    if not 0 <= max_cost < np.inf:
        raise InputError(f"the largest rise in cost must be a share of 0 or more, not {max_cost}")
    given = balanced(case)
    if problem.blackouts(given).total_kw == 0:
        risk_kw = problem.estimate(given, "exact").risk_kw
        steps = pd.DataFrame({"cost_change": [0.0], "risk_kw": risk_kw, "moved_mw": 0.0})
        return Advice(given, steps, risk_kw, risk_kw, moves=_moves(given, given), notes=(NO_RISK,))
    secure = secure_come_what_may(given)
    priced, is_secure = usable_costs(secure.case) and abs(secure.cost) > 1e-9, secure.shed_mw < _NO_MOVE_MW
    start = secure.case if is_secure else _nearly_secure(given, priced)
    frontier = _frontier(
        [
            point._replace(risk_kw=problem.estimate(point.case, "exact").risk_kw)
            for point in _frontier(_search(start, problem, max_cost, priced, is_secure))
        ]
    )
    best, given_kw = frontier[-1], problem.estimate(given, "exact").risk_kw
    notes = ["the case has no usable costs, so the cost change is the MW moved, as a share of the load"] * (not priced)
    if _moved_mw(given, start) > _NO_MOVE_MW:
        cost = f" and costs {generation_cost(given) / generation_cost(start) - 1:+.2%}" if priced else ""
        notes.append(
            f"cost changes count from the {'cheapest' if priced else 'nearest'} n-1 secure dispatch; "
            f"the one given has a risk of {given_kw:.4g} kW{cost}"
        )
    if not is_secure:
        notes.append(
            f"no dispatch is n-1 secure unless it sheds {secure.shed_mw:.2f} MW, so these are only as near to it as "
            f"can be, and shed {given.load_mw - start.load_mw:.2f} MW"
        )
    if best.risk_kw >= given_kw:
        notes.append("no n-1 secure dispatch within the budget was found to be safer than the one given")
    steps = pd.DataFrame(
        [(point.cost_change, point.risk_kw, _moved_mw(given, point.case)) for point in frontier],
        columns=["cost_change", "risk_kw", "moved_mw"],
    )
    safest = best.case.noting(f"the dispatch was chosen for a low risk, at a cost change of {best.cost_change:+.3%}")
    checks = problem.checks(given, safest) if _moved_mw(given, safest) > _NO_MOVE_MW else no_checks()
    return Advice(safest, steps, given_kw, best.risk_kw, checks, _moves(given, safest), tuple(notes))


def _pieces(case: Case, priced: bool) -> Pieces:
    return linear_pieces(case, case.pmin_mw) if priced else moving_pieces(case, case.output_mw)


def _nearly_secure(case: Case, priced: bool) -> Case:
    """Shedding load at all times would cost far more than any risk, so overloads are only kept small."""
    economic = economic_dispatch(replace(case, gencost=None), 1).case  # This gives up what no dispatch can keep.
    case = replace(economic, gencost=case.gencost, notes=case.notes)
    return (
        DispatchProgram(case, _pieces(case, priced), SHEDDING_PRICE, overload_cost=OVERLOAD_PRICE)
        .solve(secure=True)
        .case
    )


def _search(start: Case, problem: Problem, max_cost: float, priced: bool, secure: bool) -> list[_Point]:
    """Every dispatch that was tried, with its risk from singles and pairs."""
    blackouts = problem.blackouts(start)
    points = [_Point(0.0, blackouts.total_kw, start)]
    if blackouts.total_kw == 0 or max_cost == 0:
        return points
    scale = abs(generation_cost(start)) if priced else 2 * start.load_mw  # Each MW moved is one down and one up.
    program, trim = SoftLimits(start, _pieces(start, priced), blackouts.total_kw, secure), _WITHIN_BUDGET
    budgets = [share * max_cost for share, times in _LADDER for _ in range(times)]
    for done, budget in enumerate(budgets):
        problem.report("safer dispatches", done, len(budgets))
        program.learn(blackouts)
        try:
            found = program.solve(trim * budget * scale)
        except SolveError:
            continue
        change = (found.cost - generation_cost(start) if priced else 2 * _moved_mw(start, found.case)) / scale
        blackouts = (
            problem.blackouts(found.case)
            if _moved_mw(blackouts.simulator.case, found.case) > _NO_MOVE_MW
            else blackouts
        )
        if change > max_cost:  # A curve can cost a little more than its linear pieces say.
            trim *= _WITHIN_BUDGET * max_cost / change
        elif found.shed_mw < 1e-6:
            points.append(_Point(change, blackouts.total_kw, replace(found.case, notes=start.notes)))
        if blackouts.total_kw == 0 and change <= max_cost:
            break
    problem.report("safer dispatches", len(budgets), len(budgets))
    return points


def _frontier(points: list[_Point]) -> list[_Point]:
    """The first point, and each that is safer than all cheaper ones. Of those that cost alike, the safest."""
    kept = points[:1]
    for point in sorted(points[1:], key=lambda each: each[:2]):
        if point.risk_kw < kept[-1].risk_kw * (1 - 1e-9):
            alike = len(kept) > 1 and point.cost_change < 1.05 * kept[-1].cost_change
            kept = [*kept[: len(kept) - alike], point._replace(cost_change=max(point.cost_change, 0.0))]
    return kept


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
    if before._extras.gen_names:
        table["name"] = padded(before._extras.gen_names, len(table))
    moving = table[table["change_mw"].abs() > _NO_MOVE_MW]
    return moving.sort_values("change_mw", key=abs, ascending=False, kind="stable", ignore_index=True)
