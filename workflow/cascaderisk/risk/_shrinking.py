"""Which of a blackout's outages it needs: to find a minimal set within it, and to tell how often it begins."""

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._holding import sorted_distinct


def minimal_subsets(simulator: CheckedSimulator, states: Ints, threshold_mw: float, least: int) -> tuple[Ints, int]:
    """Drop each outage that the blackout does not need, down to `least` of them. Also returns the calls made."""
    states, calls = states.copy(), 0
    for column in range(states.shape[1]):
        rows = np.flatnonzero((states[:, column] > 0) & ((states > 0).sum(axis=1) > least))
        if len(rows):
            fewer = states[rows]
            fewer[:, column] = 0
            states[rows[simulator.lost_mw(sorted_distinct(fewer), threshold_mw) >= threshold_mw], column] = 0
            calls += len(rows)
    return sorted_distinct(states), calls


def endings_per_year(
    simulator: CheckedSimulator, states: Ints, threshold_mw: float, repairs_per_year: Floats
) -> Floats:
    """For each state that is a blackout, the summed repair rates of those outages whose repair would end it.

    In the steady state, each such repair balances a failure that begins the blackout. So the state's probability times
    this sum is how often a failure takes the grid into it from a state that is no blackout.
    """
    distinct, place = np.unique(states, axis=0, return_inverse=True)
    per_year = np.zeros(len(distinct))
    for column in range(distinct.shape[1]):
        rows = np.flatnonzero(distinct[:, column])
        if len(rows):
            repaired = distinct[rows]
            repaired[:, column] = 0
            ends = simulator.lost_mw(sorted_distinct(repaired), threshold_mw) < threshold_mw
            per_year[rows[ends]] += repairs_per_year[distinct[rows[ends], column] - 1]
    return per_year[place.ravel()]
