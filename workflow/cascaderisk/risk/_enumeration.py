"""Every minimal blackout set up to an order: the truth that the sampling methods are tested against."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints
from cascaderisk.risk._holding import SetIndex
from cascaderisk.risk._protocol import SERIAL, Charged, Runner, Sifter, Simulator
from cascaderisk.risk._sets import branch_columns, joined, no_sets, set_table, sets_of
from cascaderisk.risk._settings import RiskSettings

Piece = Callable[[], Ints]
_SINGLES_AT_A_TIME = 200
_SETS_IN_A_PIECE = 20_000
_NAMES = {2: "pairs", 3: "triples"}


def affordable_order(branches: int, settings: RiskSettings) -> int:
    """The highest order that is enumerated. Single outages always are."""
    order = 1
    while order < settings.max_order and comb(branches, order + 1) <= settings.exact_limit:
        order += 1
    return order


class Enumeration:
    """Goes up order by order. `pool` holds the items that are no blackout alone, and `sieve` screens some of them."""

    def __init__(self, simulator: Simulator, share: float, runner: Runner = SERIAL) -> None:
        self.simulator, self.runner = Charged.of(simulator), runner
        self.threshold_mw, self.catalogue = self.simulator.blackout_mw(share), no_sets()
        items = np.sort(self.simulator.branches).astype(np.int32)
        singles = np.array_split(items[:, None], len(items) // _SINGLES_AT_A_TIME + 1)
        self.add("single outages", 1, [part.copy for part in singles])
        self.pool = np.setdiff1d(items, self.catalogue["branch_1"])

    @cached_property
    def sieve(self) -> Sifter | None:
        insight = self.simulator.insight
        return insight.sieve(self.pool, self.threshold_mw) if insight else None

    def pieces(self, order: int, pool: Ints | None = None) -> list[Piece]:
        """All sets of the pool that could be blackouts."""
        pool = self.pool if pool is None else pool
        sieve = self.sieve and self.sieve.among(pool)
        sifted = sieve.pieces(order) if sieve else None
        if sieve is None or sifted is None:
            return sets_holding(pool, pool[:0], order)
        return sifted + sets_holding(np.setdiff1d(pool, sieve.items), sieve.items, order)

    def add(self, stage: str, order: int, pieces: Sequence[Piece], watch: Callable[[Ints], None] | None = None) -> None:
        """Simulate the pieces' sets, but for those that hold a known one. `watch` is shown the ones that are safe."""
        known = SetIndex(sets_of(self.catalogue))

        def blackouts(piece: Piece) -> Floats:
            sets = np.sort(piece(), axis=1)
            sets = sets[~known.any_held(sets)] if order > 2 else sets
            lost_mw = self.simulator.lost_mw(sets) if len(sets) else np.zeros(0)
            if watch:
                watch(sets[lost_mw < self.threshold_mw])
            return np.column_stack([sets, lost_mw]).astype(float)[lost_mw >= self.threshold_mw]

        rows = np.vstack([np.zeros((0, order + 1)), *self.runner.map(stage, blackouts, pieces)])
        found = set_table(rows[:, :-1].astype(np.int32), rows[:, -1]).assign(weight=1.0)
        self.catalogue = joined([self.catalogue, found.sort_values(branch_columns(found))])

    def complete(self, order: int) -> None:
        self.add(_NAMES.get(order, f"sets of {order}"), order, self.pieces(order))


def enumerate_sets(simulator: Simulator, order: int, share: float, runner: Runner = SERIAL) -> pd.DataFrame:
    """A catalogue, by rising order and then by branch number."""
    enumeration = Enumeration(simulator, share, runner)
    for size in range(2, order + 1):
        enumeration.complete(size)
    return enumeration.catalogue


def enumerate_triples(simulator: Simulator, share: float, shard: int, shards: int) -> pd.DataFrame:
    """One shard of the minimal triples."""
    enumeration = Enumeration(simulator, share)
    enumeration.complete(2)
    enumeration.add("triples", 3, enumeration.pieces(3)[shard::shards])
    return enumeration.catalogue.query("order == 3")


def holds_any(outages: list[int], known: set[tuple[int, ...]]) -> bool:
    """Whether a proper subset of the sorted outages is known."""
    return any(part in known for size in range(1, len(outages)) for part in combinations(outages, size))


def sets_holding(some: Ints, others: Ints, order: int) -> list[Piece]:
    """Every set of `some` and `others` that holds at least one of `some`."""
    pool = np.concatenate([some, others]).astype(np.int32)
    leads = [(first,) for first in range(min(len(some), len(pool) - order + 1))]
    if order > 2 and comb(len(pool), order - 1) > _SETS_IN_A_PIECE:
        return [
            partial(_sets_starting_with, pool, order, (first, second))
            for (first,) in leads
            for second in range(first + 1, len(pool) - order + 2)
        ]
    return [partial(_sets_starting_with, pool, order, lead) for lead in leads]


def _sets_starting_with(pool: Ints, order: int, lead: tuple[int, ...]) -> Ints:
    rest, more = pool[lead[-1] + 1 :], order - len(lead)
    if more == 1:
        tails = rest[:, None]
    elif more == 2:
        tails = rest[np.column_stack(np.triu_indices(len(rest), 1))]
    else:
        tails = np.array(list(combinations(rest, more)))
    return np.column_stack([np.tile(pool[list(lead)], (len(tails), 1)), tails])
