"""A check that a user's simulator gives one answer for one set, which every estimator relies on."""

import itertools
from itertools import combinations

import numpy as np

from cascaderisk._support import Floats, InputError, Ints
from cascaderisk.cascade import SupportsCaching, declares
from cascaderisk.grid import as_matrix
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._holding import sorted_distinct

_REPEATS = 12  # A loss that is one of two values at random escapes this once in 2,000 times.
_SHARE_OF_THE_CALLS, _LEAST_SETS = 0.1, 30


def check_repeatable(simulator: CheckedSimulator, blackouts: Ints, probability: Floats, calls: int) -> None:
    """Ask again and again about the leading blackouts, their subsets, and the likeliest single outages and pairs.

    The library's own models, whose answers can be cached, are known to be repeatable and are not asked.
    """
    if declares(simulator.model, SupportsCaching):
        return
    count = max(_LEAST_SETS, int(_SHARE_OF_THE_CALLS * calls / _REPEATS))
    leading = [tuple(filter(None, row)) for row in blackouts[:count].tolist()]
    near = [subset for row in leading for subset in (row, *combinations(row, len(row) - 1)) if subset]
    likely = simulator.branches[np.argsort(-probability[simulator.branches - 1], kind="stable")].tolist()
    pairs = itertools.islice(((first, second) for end, second in enumerate(likely) for first in likely[:end]), count)
    chosen = [*list(dict.fromkeys(near))[:count], *((item,) for item in likely[:count]), *pairs]
    sets = sorted_distinct(as_matrix(chosen or [()]))
    answers_mw = np.array([simulator.lost_mw(sets) for _ in range(_REPEATS)])
    low_mw, high_mw = answers_mw.min(axis=0), answers_mw.max(axis=0)
    if (differs := ~np.isclose(low_mw, high_mw, rtol=1e-4, atol=1e-3)).any():
        row = int(differs.argmax())
        raise InputError(
            f"the simulator gave two answers for the outages {simulator.texts(sets[[row]])[0]}: {low_mw[row]:g} MW and "
            f"{high_mw[row]:g} MW. The estimators need the same loss each time, so seed its random numbers from the "
            "outage set, or have it return its mean loss"
        )
