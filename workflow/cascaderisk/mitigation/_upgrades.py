"""Which branches to strengthen. It is the early trips of a cascade that matter."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError, Ints, Progress, SolveError
from cascaderisk.cascade import CascadeSettings
from cascaderisk.grid import (
    DEFAULT_SEED,
    Advising,
    BranchRows,
    Case,
    Events,
    OutageRates,
    balanced,
    read_rows,
    secure_come_what_may,
    unused_notes,
)
from cascaderisk.grid import columns as col
from cascaderisk.mitigation._advice import NO_RISK, Advice, no_checks
from cascaderisk.mitigation._problem import Blackouts, Problem
from cascaderisk.risk import RiskSettings, Runner

_EARLY_TRIPS = 2
_TRIED_A_STEP, _ENUMERATED_A_STEP = 16, 3
_RESIMULATED_SHARE, _MOST_RESIMULATED = 0.99, 400


def choose_upgrades(
    case: Case,
    rates: OutageRates | None = None,
    *,
    count: int = Advising.upgrades,
    factor: float = Advising.factor,
    candidates: Iterable[int] | None = None,
    costs: str | Path | None = None,
    events: Events | None = None,
    cascade: CascadeSettings | None = None,
    settings: RiskSettings | None = None,
    seed: int = DEFAULT_SEED,
    workers: int = 1,
    progress: Progress | None = None,
) -> Advice:
    """Choose, one at a time, the branches whose higher ratings lower the risk most.

    Parameters
    ----------
    case
        The grid. Its dispatch stays as it is.
    rates
        Unset, those of `outage_rates(case)`.
    count, factor
        The most branches to choose, and what their ratings are multiplied by.
    candidates
        The numbers of the branches that may be chosen. Unset, all.
    costs
        A table of `branch` and `cost`. Only its branches may then be chosen, by the risk saved for the money.
    cascade
        The times that govern a cascade.
    events, settings, seed, workers, progress
        As for `estimate_risk`.

    Returns
    -------
    The upgraded case, the branches with the risk after each, and the checks. Those include the risk once a new secure
    dispatch has used the capacity.
    """
    problem = Problem.of(case, rates, events, cascade, settings, seed, workers, progress)
    return upgrades(case, problem, count, factor, candidates, costs)


def upgrades(
    case: Case, problem: Problem, count: int, factor: float, candidates: Iterable[int] | None, costs: str | Path | None
) -> Advice:
    if count < 1 or not 1 < factor < np.inf:
        raise InputError(f"upgrades need a count of 1 or more and a factor above 1, not {count} and {factor}")
    case = given = balanced(case)
    price, notes = _prices(given, candidates, costs)
    blackouts, before_kw, rows = problem.blackouts(given), problem.estimate(given, "exact").risk_kw, []
    for done in range(count):
        problem.report("upgrades", done, count)
        if (choice := _best(blackouts, problem, price, factor)) is None:
            stuck = f"after {done} upgrades, no candidate lowers the risk from single outages and pairs any further"
            notes.append(stuck if done or blackouts.total_kw else NO_RISK)
            break
        branch, blackouts = choice
        case = _upgraded(case, branch, factor)
        rows.append((branch + 1, problem.estimate(case, "exact").risk_kw, given.emergency_mw[branch], price[branch]))
        price[branch] = np.inf
    problem.report("upgrades", count, count)
    chosen = pd.DataFrame(rows, columns=["branch", "risk_kw", "rating_before_mw", "cost"]).astype({"branch": int})
    steps = given.branch_table().iloc[chosen["branch"] - 1].reset_index(drop=True).join(chosen.drop(columns="branch"))
    steps = given.with_names(steps if costs else steps.drop(columns="cost"))
    if not rows:
        return Advice(given, steps, before_kw, before_kw, no_checks(), notes=tuple(notes))
    case = case.noting(f"the ratings of branches {', '.join(map(str, steps['branch']))} were multiplied by {factor:g}")
    checks = pd.concat([_once_used(case, problem, before_kw), problem.checks(given, case)], ignore_index=True)
    return Advice(case, steps, before_kw, rows[-1][1], checks, notes=tuple(notes))


def _prices(case: Case, candidates: Iterable[int] | None, costs: str | Path | None) -> tuple[Floats, list[str]]:
    """Infinite for a branch that may not be chosen."""
    price, notes = np.full(len(case.branch), np.inf if costs else 1.0), []
    if costs:
        rows = read_rows(costs, "cost")
        listed = BranchRows(rows, case)
        notes = [*listed.notes, *unused_notes(rows, {*listed.columns, "cost"})]
        notes.append(f"only the {len(rows)} branches that have a cost may be chosen")
        for branch, row in listed.rows.items():
            if not (cost := row.number("cost")) > 0:
                raise row.error("a cost must be above 0")
            price[branch] = cost
    if candidates is not None:
        case.check_outages(numbers := list(candidates))
        price[~np.isin(np.arange(1, len(price) + 1), numbers)] = np.inf
    return price, notes


def _upgraded(case: Case, branch: int, factor: float) -> Case:
    factors = np.where(np.arange(len(case.branch)) == branch, factor, 1.0)
    return case.edited(branch={each: case.branch[:, each] * factors for each in (col.RATE_A, col.RATE_B, col.RATE_C)})


def _best(blackouts: Blackouts, problem: Problem, price: Floats, factor: float) -> tuple[int, Blackouts] | None:
    """Score the candidates on the known sets, and take the best that still gains once the grid is enumerated again."""
    case, count = blackouts.simulator.case, blackouts.leading(_RESIMULATED_SHARE, _MOST_RESIMULATED)
    tried = _candidates(blackouts, count, price)
    saving = partial(_saving_kw, blackouts, count, problem, factor)
    worth = np.array(list(Runner(problem.workers).map("", saving, tried.tolist()))) / price[tried]
    for place in np.argsort(-worth, kind="stable")[:_ENUMERATED_A_STEP]:
        if worth[place] > 0:
            after = problem.blackouts(_upgraded(case, tried[place], factor))
            if after.total_kw < blackouts.total_kw * (1 - 1e-9):
                return int(tried[place]), after
    return None


def _candidates(blackouts: Blackouts, count: int, price: Floats) -> Ints:
    """The branches that trip early in most of the risk, for their price. Later trips count for little."""
    stake_kw = np.zeros(len(price))
    for codes, risk_kw in zip(blackouts.codes[:count], blackouts.risk_kw, strict=False):
        events = blackouts.simulator._follow(codes).events
        trips = events["subject"].to_numpy()[events["event"].to_numpy() == "trip"] - 1
        stake_kw[trips] += risk_kw * np.where(np.arange(len(trips)) < _EARLY_TRIPS, 1.0, 1e-3)
    stake = stake_kw / price
    return np.argsort(-stake, kind="stable")[: min(_TRIED_A_STEP, np.count_nonzero(stake))]


def _saving_kw(blackouts: Blackouts, count: int, problem: Problem, factor: float, branch: int) -> float:
    simulator = problem.simulator(_upgraded(blackouts.simulator.case, branch, factor))
    lost_mw = simulator._outcomes(blackouts.codes[:count])[0] - simulator.simulate([]).lost_mw
    left = np.where(lost_mw >= blackouts.threshold_mw, lost_mw, 0.0) / blackouts.lost_mw[:count]
    return float(blackouts.risk_kw[:count] @ (1 - left))


def _once_used(case: Case, problem: Problem, before_kw: float) -> pd.DataFrame:
    """An operator will use the new capacity."""
    try:
        used = secure_come_what_may(case)
    except SolveError:
        after_kw, note = np.nan, "no secure dispatch exists"
    else:
        after_kw, note = (
            problem.estimate(used.case, "exact").risk_kw,
            f"it sheds {used.shed_mw:.2f} MW" * (used.shed_mw > 1e-3),
        )
    row = ("exact, after a new secure dispatch", before_kw, after_kw, after_kw / before_kw - 1, note)
    return pd.DataFrame([row], columns=no_checks().columns)
