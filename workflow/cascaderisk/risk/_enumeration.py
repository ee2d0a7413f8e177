"""Every minimal blackout set up to an order: the truth that the sampling methods are tested against."""

from functools import partial
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints
from cascaderisk.risk._protocol import SERIAL, Charged, Runner, Simulator
from cascaderisk.risk._sets import joined, set_table, sets_of
from cascaderisk.risk._settings import RiskSettings

_SINGLES_AT_A_TIME = 200


def affordable_order(branches: int, settings: RiskSettings) -> int:
    """The highest order that is enumerated. Single outages always are."""
    order = 1
    while order < settings.max_order and comb(branches, order + 1) <= settings.exact_limit:
        order += 1
    return order


def enumerate_sets(simulator: Simulator, order: int, share: float, runner: Runner = SERIAL) -> pd.DataFrame:
    """A catalogue, by rising order and then by branch number."""
    simulator = Charged.of(simulator)
    threshold_mw = simulator.blackout_mw(share)
    pool = np.sort(simulator.branches).astype(np.int32)

    def blackouts(sets: Ints) -> Floats:
        lost_mw = simulator.lost_mw(sets)
        return np.column_stack([sets, lost_mw])[lost_mw >= threshold_mw]

    def starting_at(size: int, first: int) -> Floats:
        return blackouts(_sets_starting_at(pool, size, first))

    def table(pieces: list[Floats], size: int) -> pd.DataFrame:
        rows = np.vstack([np.zeros((0, size + 1)), *pieces])
        return set_table(rows[:, :-1].astype(np.int32), rows[:, -1])

    singles = np.array_split(pool[:, None], len(pool) // _SINGLES_AT_A_TIME + 1)
    tables = [table(list(runner.map("single outages", blackouts, singles)), 1)]
    pool = np.setdiff1d(pool, tables[0]["branch_1"])
    known: set[tuple[int, ...]] = set()
    for size in range(2, order + 1):
        firsts = range(len(pool) - size + 1)
        found = table(list(runner.map(f"sets of {size}", partial(starting_at, size), firsts)), size)
        if known:
            found = found.loc[[not holds_any(outages, known) for outages in sets_of(found).tolist()]]
        if size < order:
            known.update(map(tuple, sets_of(found).tolist()))
        tables.append(found)
    return joined(tables).assign(weight=1.0)


def holds_any(outages: list[int], known: set[tuple[int, ...]]) -> bool:
    """Whether a proper subset of the sorted outages is known."""
    return any(part in known for size in range(1, len(outages)) for part in combinations(outages, size))


def _sets_starting_at(pool: Ints, size: int, first: int) -> Ints:
    rest = pool[first + 1 :]
    if size == 2:
        tails = rest[:, None]
    elif size == 3:
        tails = rest[np.column_stack(np.triu_indices(len(rest), 1))]
    else:
        tails = np.array(list(combinations(rest, size - 1)))
    return np.column_stack([np.full(len(tails), pool[first]), tails])
