"""One call for one grid's risk."""

from dataclasses import replace
from math import comb
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, InputError, Progress
from cascaderisk.grid import DEFAULT_SEED
from cascaderisk.risk._chemistry import RandomChemistry, runs_within
from cascaderisk.risk._enumeration import affordable_order, enumerate_sets
from cascaderisk.risk._finds import Finds
from cascaderisk.risk._monte_carlo import Draws, monte_carlo
from cascaderisk.risk._protocol import Charged, Runner, Simulator
from cascaderisk.risk._result import Exposure, RiskEstimate
from cascaderisk.risk._sets import outage_texts
from cascaderisk.risk._settings import MC_BLOCK_CALLS, RC_BLOCK_CALLS, Budget, RiskSettings, blocks_for

Method = Literal["auto", "exact", "rc", "mc"]


def estimate_risk(
    simulator: Simulator,
    probability: ArrayLike,
    *,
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
        The probability that each branch is out, with branch k at index k − 1.
    method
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
    if method not in ("auto", "exact", "rc", "mc"):
        raise InputError(f"unknown method '{method}': choose auto, exact, rc or mc")
    if calls is not None and calls < 1:
        raise InputError(f"calls must be at least 1, not {calls}")
    charged = Charged.of(simulator)
    exposure = Exposure(_checked(probability, simulator), simulator.load_mw, settings.blackout_share)
    estimate = _by_method(charged, exposure, method, calls, settings, seed, runner)
    return replace(estimate, notes=(*charged.notes, *estimate.notes))


def _by_method(
    simulator: Charged,
    exposure: Exposure,
    method: Method,
    calls: int | None,
    settings: RiskSettings,
    seed: int,
    runner: Runner,
) -> RiskEstimate:
    branches, share = len(simulator.branches), settings.blackout_share
    order, least_order = affordable_order(branches, settings), min(2, settings.max_order)
    if method == "exact" or (method == "auto" and order >= least_order):
        order = max(order, least_order)
        return exposure.exact(enumerate_sets(simulator, order, share, runner), order, count_sets(branches, order))
    singles = enumerate_sets(simulator, 1, share, runner)
    if method == "mc":
        calls = calls or Budget.mc_calls
        blocks = range(blocks_for(calls, MC_BLOCK_CALLS))
        hits = monte_carlo(simulator, exposure.probability, blocks, share=share, seed=seed, runner=runner)
        return exposure.monte_carlo(Draws.of(hits, calls, singles, exposure.probability))
    runs = search(simulator, singles, calls or Budget.rc_calls, settings, seed, runner)
    estimate = exposure.chemistry(Finds(runs, range(2, settings.max_order + 1)), singles)
    if method == "rc":
        return estimate
    reason = f"enumerating {comb(branches, 2):,} pairs would take too long, so Random Chemistry is used"
    return replace(estimate, notes=(*estimate.notes, reason))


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


def _checked(probability: ArrayLike, simulator: Simulator) -> Floats:
    given, places = np.asarray(probability, dtype=float), np.asarray(simulator.branches) - 1
    if given.ndim != 1 or len(given) <= places.max(initial=-1):
        raise InputError(f"a probability is needed for each branch up to number {places.max() + 1}")
    if not ((given >= 0) & (given < 1)).all():
        raise InputError("every outage probability must be at least 0 and below 1")
    return np.where(np.isin(np.arange(len(given)), places), given, 0.0)
