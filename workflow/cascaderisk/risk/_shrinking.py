"""From a state that is a blackout to a minimal set within it."""

import numpy as np

from cascaderisk._support import Ints
from cascaderisk.risk._holding import tidied
from cascaderisk.risk._protocol import Charged


def shrunk(simulator: Charged, states: Ints, threshold_mw: float, least: int) -> tuple[Ints, int]:
    """Drop each outage that the blackout does not need, down to `least` of them. Also returns the calls made."""
    states, calls = states.copy(), 0
    for column in range(states.shape[1]):
        rows = np.flatnonzero((states[:, column] > 0) & ((states > 0).sum(axis=1) > least))
        if len(rows):
            fewer = states[rows]
            fewer[:, column] = 0
            states[rows[simulator.lost_mw(tidied(fewer), threshold_mw) >= threshold_mw], column] = 0
            calls += len(rows)
    return tidied(states), calls
