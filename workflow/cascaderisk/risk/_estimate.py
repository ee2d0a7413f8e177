"""One call for one grid's risk."""

from collections.abc import Callable
from dataclasses import replace
from math import comb
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Execution, Floats, Importance, InputError, Note, Progress, as_notes, at_least
from cascaderisk.cascade import Simulator, SupportsDcGuide, declares
from cascaderisk.failures import Events, FailureModel, OutageRates
from cascaderisk.grid import DEFAULT_SEED
from cascaderisk.risk._beside_dc import beside_dc
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._chemistry import RandomChemistry, runs_within
from cascaderisk.risk._enumeration import affordable_order, enumerate_sets
from cascaderisk.risk._finds import FoundBlackouts
from cascaderisk.risk._hybrid import Hybrid, Sampling
from cascaderisk.risk._intervals import Uncertainty
from cascaderisk.risk._known import find_known
from cascaderisk.risk._methods import chemistry_parts, exact_parts, monte_carlo_parts
from cascaderisk.risk._monte_carlo import Draws, monte_carlo
from cascaderisk.risk._repeatability import check_repeatable
from cascaderisk.risk._result import RiskEstimate
from cascaderisk.risk._search import Method, Search
from cascaderisk.risk._sets import RiskComponents, factors_of, joined, sets_of
from cascaderisk.risk._settings import MC_BLOCK_CALLS, RC_BLOCK_CALLS, Budget, RiskSettings, blocks_for
from cascaderisk.risk._shrinking import endings_per_year, minimal_subsets
from cascaderisk.risk._stratified import sample_strata, stratified_parts
from cascaderisk.risk._summing import EstimateBuilder

# The components of the risk under some probabilities. The text names the weather, and is empty in calm.
ComponentsUnder = Callable[[Floats, str], RiskComponents]


def estimate_risk(
    simulator: Simulator,
    probability: ArrayLike | OutageRates,
    *,
    events: Events | None = None,
    method: Method = "auto",
    calls: int | None = None,
    settings: RiskSettings | None = None,
    seed: int = DEFAULT_SEED,
    workers: int = 1,
    progress: Progress | None = None,
) -> RiskEstimate:
    """The expected load lost in blackouts.

    Parameters
    ----------
    simulator
        A `CascadeSimulator`, or any other `Simulator`.
    probability
        The probability that each branch is out, with branch k at index k − 1. Or `OutageRates`, whose durations
        then give the blackouts a year; otherwise an outage is taken to last an hour.
    events
        Generator trips, bus faults, named events and storms, from `outage_events`.
    method
        `hybrid` gives the true risk: it enumerates what it can afford, and samples all that equation (8) misses.
        `exact` enumerates pairs, and higher orders as far as `settings.exact_limit` allows. `rc` is Random Chemistry
        and `mc` is Monte Carlo. `auto` is `exact` where the pairs are within that limit, and otherwise `rc`.
        `stratified` simulates every single outage and a sample of the pairs. For the AC cascade, which no screen is
        safe for, it takes the place of `hybrid` and `auto`.
    calls
        How many outage sets to sample. Each counts as one simulator call, even if a screen gave the answer.
    settings
        What counts as a blackout, and how blackouts are searched for.
    seed
        Every random stream derives from it.
    workers
        Threads. More than one need a simulator that is safe in threads, and never change the result.
    progress
        Called with the name of a stage, the work done and the work in all.

    Returns
    -------
    The risk, with its interval, its parts and the branches to which it is most sensitive.
    """
    search = Search(method, calls, settings or RiskSettings(), seed, Execution(workers, progress))
    return estimate_with(simulator, FailureModel.of(probability, events), search)


def estimate_with(simulator: Simulator, failures: FailureModel, search: Search) -> RiskEstimate:
    """`estimate_risk`, for callers that hold a failure model."""
    method, settings = search.method, search.settings
    if method not in get_args(Method):
        raise InputError(f"unknown method '{method}': choose hybrid, auto, exact, rc, mc or stratified")
    if search.calls is not None and search.calls < 1:
        raise InputError(f"calls must be at least 1, not {search.calls}")
    checked = CheckedSimulator.failing(simulator, failures)
    failures, notes = checked.matching(failures), list[Note]()
    is_guided = declares(simulator, SupportsDcGuide)
    if is_guided and method in ("hybrid", "auto"):
        method = "stratified"
    if method == "auto":
        method = "exact"
        if affordable_order(len(checked.branches), settings) < min(2, settings.max_order):
            method, pairs = "rc", comb(len(checked.branches), 2)
            text = f"enumerating {pairs:,} pairs would take too long, so Random Chemistry is used"
            notes.append(Note(text, "method", Importance.HEADLINE))
    weathers = failures.weathers()
    if len(weathers) > 1 and method == "rc":
        raise InputError("Random Chemistry cannot estimate storms; choose the method hybrid, exact or mc")

    components_under = _METHODS[method](checked, failures, search)
    by_weather = [
        (share, components_under(probability, name))
        for (share, probability), name in zip(weathers, ("", " in storms"), strict=False)
    ]
    components = _mixed(by_weather)
    minimal = sets_of(components.table)
    if method == "mc" and (failures.draws or np.isfinite(failures.storms.hours)):
        distinct, place = np.unique(minimal, axis=0, return_inverse=True)
        minimal = minimal_subsets(checked, distinct, checked.blackout_mw(settings.blackout_share), 1)[0][place.ravel()]
    if np.isfinite(failures.storms.hours):
        components = _with_short_storms(components, failures.share_left_by_short_storms(minimal), method)
    leading = np.argsort(-components.table["risk_kw"].to_numpy(), kind="stable")
    check_repeatable(checked, minimal[leading], failures.probability, components.calls)

    builder = EstimateBuilder(failures, checked.load_mw, settings.blackout_share)
    estimate = builder.detailed(builder.estimate(method, components), components.table, checked, search.execution)
    about_the_grid = at_least(Importance.HEADLINE, checked.notes)
    if is_guided:
        estimate = beside_dc(estimate, components.table, checked, failures, search)
    if not len(failures.events):
        text = "only branches fail; 'cascaderisk contingencies' lists the generators and buses that would lose load"
        notes.append(Note(text, "only_branches", Importance.HEADLINE))
    return replace(
        estimate,
        notes=as_notes((*about_the_grid, *estimate.notes, *notes, *checked.notes, *failures.notes)),
        range_over_draws_kw=builder.range_over_draws_kw(minimal, components.table["risk_kw"].to_numpy(), search.seed),
    )


def _scaled(table: pd.DataFrame, factor: float | Floats) -> pd.DataFrame:
    table = table if "weight" in table else table.assign(weight=1.0)
    return table.assign(**{key: factor * table[key] for key in ("risk_kw", "chance", "weight", "per_year")})


def _mixed(weathers: list[tuple[float, RiskComponents]]) -> RiskComponents:
    """The components under each weather, by its share of the time."""
    if len(weathers) == 1:
        return weathers[0][1]
    table = joined([_scaled(components.table, share) for share, components in weathers])
    uncertainty = sum((components.uncertainty * share for share, components in weathers), Uncertainty())
    calm, stormy = (components for _, components in weathers)
    only_in_storms = [note.prefixed("in storms, ") for note in as_notes(stormy.notes) if note not in calm.notes]
    return RiskComponents(table, uncertainty, max(calm.calls, stormy.calls), (*calm.notes, *only_in_storms))


def _with_short_storms(components: RiskComponents, share_left: Floats, method: Method) -> RiskComponents:
    table, notes = _scaled(components.table, share_left), components.notes
    overall = table["risk_kw"].sum() / (components.table["risk_kw"].sum() or 1.0)
    if method != "exact":
        text = "storms' length is allowed for in each minimal set, and not in their overlaps; the interval omits that"
        notes = (*notes, Note(text, "storms", Importance.HEADLINE))
    return RiskComponents(table, components.uncertainty * (overall or 1.0), components.calls, notes)


def _with_first_order_frequency(components: RiskComponents, failures: FailureModel) -> RiskComponents:
    """As equation (8) does with the risk, this counts each minimal set as if no other outage mattered."""
    table = components.table
    endings = factors_of(sets_of(table), failures.repairs_per_year, padding=0.0).sum(axis=1)
    return components._replace(table=table.assign(per_year=table["chance"] * endings))


def _hybrid(simulator: CheckedSimulator, failures: FailureModel, search: Search) -> ComponentsUnder:
    known = find_known(simulator, search.settings, search.execution)
    threshold_mw = simulator.blackout_mw(search.settings.blackout_share)

    def components_under(probability: Floats, weather: str) -> RiskComponents:
        sampling = Sampling(threshold_mw, search.seed, weather, search.execution, failures.repairs_per_year)
        found = Hybrid(simulator, known, probability, sampling).estimate(search.calls or Budget.hybrid_calls)
        uncertainty = found.uncertainty if known.bounded else replace(found.uncertainty, above_kw=np.inf)
        return RiskComponents(found.table, uncertainty, known.calls + found.calls, (*known.notes, *found.notes))

    return components_under


def _exact(simulator: CheckedSimulator, failures: FailureModel, search: Search) -> ComponentsUnder:
    count, settings = len(simulator.branches), search.settings
    order = max(affordable_order(count, settings), min(2, settings.max_order))
    catalogue = enumerate_sets(simulator, order, settings.blackout_share, search.execution)

    def components_under(probability: Floats, _: str) -> RiskComponents:
        return _with_first_order_frequency(
            exact_parts(catalogue, probability, order, count_sets(count, order)), failures
        )

    return components_under


def _chemistry(simulator: CheckedSimulator, failures: FailureModel, search: Search) -> ComponentsUnder:
    settings, calls = search.settings, search.calls or Budget.rc_calls

    def components_under(probability: Floats, _: str) -> RiskComponents:
        singles = enumerate_sets(simulator, 1, settings.blackout_share, search.execution)
        runs = chemistry_runs(simulator, singles, calls, settings, search.seed, search.execution)
        found = FoundBlackouts(runs, range(2, settings.max_order + 1))
        return _with_first_order_frequency(chemistry_parts(found, singles, probability), failures)

    return components_under


def _monte_carlo(simulator: CheckedSimulator, failures: FailureModel, search: Search) -> ComponentsUnder:
    share, draws, execution = search.settings.blackout_share, search.calls or Budget.mc_calls, search.execution
    singles, blocks = enumerate_sets(simulator, 1, share, execution), range(blocks_for(draws, MC_BLOCK_CALLS))

    def components_under(probability: Floats, weather: str) -> RiskComponents:
        run = 1 if weather else 0
        hits = monte_carlo(simulator, probability, blocks, share=share, seed=search.seed, run=run, execution=execution)
        found = monte_carlo_parts(Draws.of(hits, draws, singles, probability), simulator.load_mw)
        endings = endings_per_year(
            simulator, sets_of(found.table), simulator.blackout_mw(share), failures.repairs_per_year
        )
        return found._replace(table=found.table.assign(per_year=found.table["chance"] * endings))

    return components_under


def _stratified(simulator: CheckedSimulator, failures: FailureModel, search: Search) -> ComponentsUnder:
    strata = sample_strata(simulator, failures.probability, search)
    return lambda probability, _: _with_first_order_frequency(stratified_parts(strata, probability), failures)


_METHODS = {"hybrid": _hybrid, "exact": _exact, "rc": _chemistry, "mc": _monte_carlo, "stratified": _stratified}


def chemistry_runs(
    simulator: Simulator, known: pd.DataFrame, calls: int, settings: RiskSettings, seed: int, execution: Execution
) -> pd.DataFrame:
    runs = RandomChemistry(simulator, known, settings, seed).run(range(blocks_for(calls, RC_BLOCK_CALLS)), execution)
    return runs_within(runs, calls)


def count_sets(branches: int, order: int) -> int:
    return sum(comb(branches, size) for size in range(1, order + 1))
