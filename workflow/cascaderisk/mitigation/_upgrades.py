"""Which branches to strengthen. It is the early trips of a cascade that matter."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import (
    Floats,
    Importance,
    InputError,
    Note,
    Progress,
    SolveError,
    as_notes,
    counted,
)
from cascaderisk.cascade import CascadeSettings, dispatch_governors
from cascaderisk.failures import Events, OutageRates
from cascaderisk.grid import (
    DEFAULT_SEED,
    Advising,
    BranchRows,
    Case,
    Element,
    TableSource,
    dispatch_with_any_costs,
    element_codes,
    read_rows,
    unused_notes,
    with_all_its_load,
    with_cause_of_shedding,
    with_ratings_times,
)
from cascaderisk.mitigation._advice import NO_RISK, Advice
from cascaderisk.mitigation._checks import (
    Check,
    check_gain,
    check_table,
    check_warnings,
    never_served_notes,
    other_load_notes,
)
from cascaderisk.mitigation._measure import Blackouts, Measure, by_falling_risk
from cascaderisk.risk import RiskModel, RiskSettings

_SHED_BEFORE_THE_UPGRADES = "the dispatch from before the upgrades shed it, which a new secure one may not"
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
    model = RiskModel.of(
        case, rates, events, cascade=cascade, settings=settings, seed=seed, workers=workers, progress=progress
    )
    return upgrades(case, Measure(model), UpgradeChoice(count, factor, candidates, costs))


class UpgradeChoice(NamedTuple):
    """The most branches to choose, the factor on their ratings, those that may be chosen, and their costs."""

    most: int
    factor: float
    candidates: Iterable[Element] | None = None
    costs: TableSource | None = None


def upgrades(case: Case, measure: Measure, choice: UpgradeChoice) -> Advice:
    count, factor, report = choice.most, choice.factor, measure.model.execution.report
    if count < 1 or not 1 < factor < np.inf:
        raise InputError(f"upgrades need a count of 1 or more and a factor above 1, not {count} and {factor}")
    case = given = measure.prepared(case)
    price, table_notes = _prices(given, choice.candidates, choice.costs)
    assumed = as_notes((*never_served_notes(measure, given), *table_notes, *measure.notes(given)), "cost_table")
    hours, before_kw, rows, findings = measure.blackouts_by_hour(given), measure.risk_kw(given), [], []
    for done in range(count):
        report("upgrades", done, count)
        if (best := _best(case, hours, measure, price, factor)) is None:
            findings.append(_why_it_stopped(done, _total_kw(hours)))
            break
        branch, hours = best
        case = _upgraded(case, branch, factor)
        rows.append((branch + 1, measure.risk_kw(case), given.emergency_mw[branch], price[branch]))
        price[branch] = np.inf
    report("upgrades", count, count)
    chosen = pd.DataFrame(rows, columns=["branch", "risk_kw", "rating_before_mw", "cost"]).astype({"branch": int})
    steps = given.branch_table().iloc[chosen["branch"] - 1].reset_index(drop=True).join(chosen.drop(columns="branch"))
    steps = measure.in_its_own_units(given.with_names(steps.drop(columns="cost") if choice.costs is None else steps))
    if not rows:
        return Advice(measure.as_it_is_saved(given)[0], steps, before_kw, before_kw, notes=(*findings, *assumed))
    text = f"the ratings of branches {', '.join(map(str, steps['branch']))} were multiplied by {factor:g}"
    case, after_kw = case.noting(Note(text, "upgraded")), rows[-1][1]
    checks = [*_once_used(case, measure, before_kw), *check_gain(measure, given, case)]
    findings += check_warnings(checks, before_kw, after_kw)
    findings += other_load_notes(measure, given, case)
    case, saved_notes = measure.as_it_is_saved(with_cause_of_shedding(case, _SHED_BEFORE_THE_UPGRADES))
    findings += saved_notes
    return Advice(case, steps, before_kw, after_kw, check_table(checks), notes=(*findings, *assumed))


def _why_it_stopped(done: int, left_kw: float) -> Note:
    if not done and not left_kw:
        return NO_RISK
    text = "no higher rating on any candidate lowers the risk of blackouts"
    if done:
        text = f"after {counted(done, 'upgrade', 'upgrades')}, no candidate lowers the risk any further"
    return Note(text, "advice", Importance.HEADLINE)


def _total_kw(hours: list[Blackouts]) -> float:
    return sum(blackouts.total_kw for blackouts in hours)


def _upgraded(case: Case, branch: int, factor: float) -> Case:
    return with_ratings_times(case, np.where(np.arange(len(case.branch)) == branch, factor, 1.0))


def _best(
    case: Case, hours: list[Blackouts], measure: Measure, price: Floats, factor: float
) -> tuple[int, list[Blackouts]] | None:
    """Score the candidates on the known sets, and take the best that still gains once the grid is enumerated again."""
    stake = np.sum([_stakes_kw(blackouts) for blackouts in hours], axis=0) / price
    tried = by_falling_risk(stake)[:_TRIED_A_STEP]

    counts = [blackouts.leading(_RESIMULATED_SHARE, _MOST_RESIMULATED) for blackouts in hours]
    now_mw = [
        blackouts.losses_in_mw(blackouts.simulator, count) for blackouts, count in zip(hours, counts, strict=True)
    ]

    def saving_kw(branch: int) -> float:
        return sum(_saving_kw(*each, factor, branch) for each in zip(hours, now_mw, strict=True))

    worth = np.array(list(measure.model.execution.quiet().map("", saving_kw, tried.tolist()))) / price[tried]
    for place in np.argsort(-worth, kind="stable")[:_ENUMERATED_A_STEP]:
        if worth[place] > 0:
            after = measure.blackouts_by_hour(_upgraded(case, tried[place], factor))
            if _total_kw(after) < _total_kw(hours) * (1 - 1e-9):
                return int(tried[place]), after
    return None


def _stakes_kw(blackouts: Blackouts) -> Floats:
    """For each branch, the risk of the cascades in which it trips early. Later trips count for little."""
    stake_kw, count = (
        np.zeros(len(blackouts.simulator.case.branch)),
        blackouts.leading(_RESIMULATED_SHARE, _MOST_RESIMULATED),
    )
    for codes, risk_kw in zip(blackouts.codes[:count], blackouts.risk_kw, strict=False):
        events = blackouts.simulator.follow(codes).events
        trips = events["subject"].to_numpy()[events["event"].to_numpy() == "trip"] - 1
        stake_kw[trips] += risk_kw * np.where(np.arange(len(trips)) < _EARLY_TRIPS, 1.0, 1e-3)
    return stake_kw


def _saving_kw(blackouts: Blackouts, now_mw: Floats, factor: float, branch: int) -> float:
    """`now_mw` is what the leading sets lose. Only the MW that are saved count, and not a fall below the threshold."""
    count, simulator = len(now_mw), blackouts.simulator
    saved_mw = now_mw - blackouts.losses_in_mw(simulator.at(_upgraded(simulator.case, branch, factor)), count)
    return float(blackouts.risk_kw[:count] @ (saved_mw / np.maximum(now_mw, blackouts.lost_mw[:count])))


def _once_used(case: Case, measure: Measure, before_kw: float) -> list[Check]:
    """An operator will use the new capacity."""
    if not measure.has_one_dispatch:
        return []
    name = f"{measure.name}, after a new secure dispatch"
    governors = dispatch_governors(case, measure.model.cascade)
    try:
        used = dispatch_with_any_costs(with_all_its_load(case), measure.securing, governors)
    except SolveError:
        return [Check(name, before_kw, np.nan, "no secure dispatch exists")]
    more_mw = used.case.load_mw - case.load_mw
    note = f"it serves {abs(more_mw):.2f} MW {'more' if more_mw > 0 else 'less'} load" if abs(more_mw) > 1e-3 else ""
    return [Check(name, before_kw, measure.risk_kw(used.case), note, comparable=not note)]


def _prices(case: Case, candidates: Iterable[Element] | None, costs: TableSource | None) -> tuple[Floats, list[str]]:
    """Infinite for a branch that may not be chosen."""
    price, notes = np.full(len(case.branch), 1.0 if costs is None else np.inf), []
    if costs is not None:
        rows = read_rows(costs, "cost")
        listed = BranchRows(rows, case)
        notes = [*listed.notes, *unused_notes(rows, {*listed.columns, "cost"})]
        notes.append(f"only the {len(rows)} branches that have a cost may be chosen")
        for branch, row in listed.rows.items():
            if not (cost := row.number("cost")) > 0:
                raise row.error("a cost must be above 0")
            price[branch] = cost
    if candidates is not None:
        numbers = element_codes(candidates, case)
        if max(numbers, default=0) > len(case.branch):
            raise InputError("only branches can be upgraded")
        price[~np.isin(np.arange(1, len(price) + 1), numbers)] = np.inf
    return price, notes
