"""One call for one grid's risk."""

from collections.abc import Callable
from dataclasses import replace
from math import comb
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, InputError, Progress
from cascaderisk.grid import DEFAULT_SEED, Events, OutageRates, Outages
from cascaderisk.risk._chemistry import RandomChemistry, runs_within
from cascaderisk.risk._enumeration import affordable_order, enumerate_sets
from cascaderisk.risk._exposure import Exposure
from cascaderisk.risk._finds import Finds
from cascaderisk.risk._hybrid import Hybrid
from cascaderisk.risk._intervals import Uncertainty
from cascaderisk.risk._known import find_known
from cascaderisk.risk._methods import chemistry_parts, exact_parts, monte_carlo_parts
from cascaderisk.risk._monte_carlo import Draws, monte_carlo
from cascaderisk.risk._protocol import Charged, Runner, Simulator
from cascaderisk.risk._result import RiskEstimate
from cascaderisk.risk._sets import Parts, joined, outage_texts, set_table, sets_of
from cascaderisk.risk._settings import MC_BLOCK_CALLS, RC_BLOCK_CALLS, Budget, RiskSettings, blocks_for
from cascaderisk.risk._shrinking import shrunk

Method = Literal["hybrid", "auto", "exact", "rc", "mc"]
# The parts of the risk under some probabilities. The text names the weather, and is empty in calm.
PartsUnder = Callable[[Floats, str], Parts]
_MOST_SHRUNK = 1000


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
    calls
        How many simulator calls to sample with.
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
    settings, runner = settings or RiskSettings(), Runner(workers, progress)
    if method not in get_args(Method):
        raise InputError(f"unknown method '{method}': choose hybrid, auto, exact, rc or mc")
    if calls is not None and calls < 1:
        raise InputError(f"calls must be at least 1, not {calls}")
    charged = Charged(simulator, events)
    exposure = exposure_of(charged, probability, settings)
    branches, notes = len(charged.branches), tuple[str, ...]()
    if method == "auto":
        method = "exact" if affordable_order(branches, settings) >= min(2, settings.max_order) else "rc"
        reason = f"enumerating {comb(branches, 2):,} pairs would take too long, so Random Chemistry is used"
        notes = (reason,) * (method == "rc")
    parts_under = _METHODS[method](charged, settings, calls, seed, runner)
    weathers = exposure.weathers()
    if len(weathers) > 1 and method == "rc":
        raise InputError("Random Chemistry cannot estimate storms; choose the method hybrid, exact or mc")
    parts = _mixed([(share, parts_under(each, " in storms" * run)) for run, (share, each) in enumerate(weathers)])
    minimal = _minimal(parts.table, charged, settings) if method == "mc" else parts.table
    estimate = exposure.detailed(exposure.estimate(method, parts), parts.table, minimal, charged)
    return replace(estimate, notes=(*charged.notes, *estimate.notes, *notes))


def exposure_of(simulator: Charged, probability: ArrayLike | OutageRates, settings: RiskSettings) -> Exposure:
    events, rates = simulator.events, probability if isinstance(probability, OutageRates) else None
    given = np.asarray(rates.probability if rates else probability, dtype=float)
    places = simulator.branches[: len(simulator.branches) - len(events)] - 1
    count = len(simulator.insight.stress_mw) - len(events) if simulator.insight else None
    if given.ndim != 1 or len(given) <= places.max(initial=-1):
        raise InputError(f"a probability is needed for each branch up to number {places.max() + 1}")
    if not ((given >= 0) & (given < 1)).all():
        raise InputError("every outage probability must be at least 0 and below 1")
    chances, hours = np.zeros(count or len(given)), np.ones(count or len(given))
    chances[places], hours[places] = given[places], rates.repair_hours[places] if rates else Outages.repair_hours
    hours = np.append(hours, [event.hours for event in events])
    exposure = Exposure(
        np.append(chances, events._probability()), simulator.load_mw, settings.blackout_share, hours, events
    )
    if max(each.max(initial=0) for _, each in exposure.weathers()) >= 1:
        raise InputError("in such storms a branch would be out all the time; give them more time, or fewer failures")
    return exposure


def _mixed(weathers: list[tuple[float, Parts]]) -> Parts:
    """The parts under each weather, by its share of the time."""
    if len(weathers) == 1:
        return weathers[0][1]
    scaled = ("risk_kw", "chance", "weight")
    tables = [
        parts.table.assign(**{key: share * parts.table.get(key, 1.0) for key in scaled}) for share, parts in weathers
    ]
    uncertainty = sum((parts.uncertainty * share for share, parts in weathers), Uncertainty())
    calm, stormy = (parts for _, parts in weathers)
    notes = [*calm.notes, *(f"in storms, {note}" for note in stormy.notes if note not in calm.notes)]
    return Parts(joined(tables), uncertainty, max(calm.calls, stormy.calls), tuple(notes))


def _minimal(table: pd.DataFrame, simulator: Charged, settings: RiskSettings) -> pd.DataFrame:
    """Monte Carlo's blackouts, or an even part of them, shrunk to the outages whose repair would end them."""
    several, threshold_mw = table[table["order"] > 1], simulator.blackout_mw(settings.blackout_share)
    some = several[:: 1 + len(several) // _MOST_SHRUNK]
    sets = shrunk(simulator, sets_of(some), threshold_mw, 1)[0]
    chance = some["chance"].to_numpy() * several["chance"].sum() / (some["chance"].sum() or 1.0)
    return joined([table[table["order"] == 1], set_table(sets, some["lost_mw"].to_numpy()).assign(chance=chance)])


def _hybrid(simulator: Charged, settings: RiskSettings, calls: int | None, seed: int, runner: Runner) -> PartsUnder:
    known, threshold_mw = find_known(simulator, settings, runner), simulator.blackout_mw(settings.blackout_share)

    def parts_under(probability: Floats, weather: str) -> Parts:
        hybrid = Hybrid(simulator, known, probability, threshold_mw, seed, weather, runner)
        parts = hybrid.estimate(calls or Budget.hybrid_calls)
        uncertainty = parts.uncertainty if known.bounded else replace(parts.uncertainty, above_kw=np.inf)
        return Parts(parts.table, uncertainty, known.calls + parts.calls, (*known.notes, *parts.notes))

    return parts_under


def _exact(simulator: Charged, settings: RiskSettings, calls: int | None, seed: int, runner: Runner) -> PartsUnder:
    count = len(simulator.branches)
    order = max(affordable_order(count, settings), min(2, settings.max_order))
    catalogue = enumerate_sets(simulator, order, settings.blackout_share, runner)
    return lambda probability, _: exact_parts(catalogue, probability, order, count_sets(count, order))


def _chemistry(simulator: Charged, settings: RiskSettings, calls: int | None, seed: int, runner: Runner) -> PartsUnder:
    def parts_under(probability: Floats, _: str) -> Parts:
        singles = enumerate_sets(simulator, 1, settings.blackout_share, runner)
        runs = search(simulator, singles, calls or Budget.rc_calls, settings, seed, runner)
        return chemistry_parts(Finds(runs, range(2, settings.max_order + 1)), singles, probability)

    return parts_under


def _monte_carlo(
    simulator: Charged, settings: RiskSettings, calls: int | None, seed: int, runner: Runner
) -> PartsUnder:
    share, draws = settings.blackout_share, calls or Budget.mc_calls
    singles, blocks = enumerate_sets(simulator, 1, share, runner), range(blocks_for(draws, MC_BLOCK_CALLS))

    def parts_under(probability: Floats, weather: str) -> Parts:
        hits = monte_carlo(
            simulator, probability, blocks, share=share, seed=seed, run=int(bool(weather)), runner=runner
        )
        return monte_carlo_parts(Draws.of(hits, draws, singles, probability), simulator.load_mw)

    return parts_under


_METHODS = {"hybrid": _hybrid, "exact": _exact, "rc": _chemistry, "mc": _monte_carlo}


def find_malignancies(
    simulator: Simulator,
    order: int = 2,
    *,
    settings: RiskSettings | None = None,
    workers: int = 1,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Every minimal blackout set up to an order.

    Parameters
    ----------
    simulator, settings, workers, progress
        As for `estimate_risk`.
    order
        The most outages in a set.

    Returns
    -------
    A table with the columns `outages` and `lost_mw`, by rising order and then by branch number.
    """
    if order < 1:
        raise InputError(f"the order must be at least 1, not {order}")
    share = (settings or RiskSettings()).blackout_share
    found = enumerate_sets(simulator, order, share, Runner(workers, progress))
    return pd.DataFrame({"outages": outage_texts(found), "lost_mw": found["lost_mw"]})


def search(
    simulator: Simulator, known: pd.DataFrame, calls: int, settings: RiskSettings, seed: int, runner: Runner
) -> pd.DataFrame:
    runs = RandomChemistry(simulator, known, settings, seed).run(range(blocks_for(calls, RC_BLOCK_CALLS)), runner)
    return runs_within(runs, calls)


def count_sets(branches: int, order: int) -> int:
    return sum(comb(branches, size) for size in range(1, order + 1))
