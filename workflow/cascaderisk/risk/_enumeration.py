"""The blackout catalogue: every minimal blackout set up to an order, with its loss.

It does not depend on any rate. So each order is enumerated once for an operating point, and then comes from the cache.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from cascaderisk._support import SERIAL, Arrays, Execution, Floats, Ints, digest
from cascaderisk.cascade import Screen, Simulator
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._holding import SetIndex
from cascaderisk.risk._sets import branch_columns, joined, no_sets, set_table, sets_of
from cascaderisk.risk._settings import RiskSettings

Batch = Callable[[], Ints]

_SINGLES_AT_A_TIME = 200
_SETS_IN_A_BATCH = 20_000
_MOST_ITEMS_OF_A_SMALL_GRID = 125  # And the most buses. All its triples then take about a second.
_MOST_NEAR_MISSES = 50_000
# Near misses are simulated again to see which of them trip a branch. This limits that work, in simulations times buses.
_NEAR_MISS_WORK = 250_000_000
_NAMES = {1: "single outages", 2: "pairs", 3: "triples"}


def affordable_order(branches: int, settings: RiskSettings) -> int:
    """The highest order that is enumerated. Single outages always are."""
    order = 1
    while order < settings.max_order and comb(branches, order + 1) <= settings.exact_limit:
        order += 1
    return order


class Enumeration:
    """Goes up order by order. The `secure` items are no blackout alone.

    `near_misses` are pairs that no screen could rule out, but that are no blackout: all, or an even part of very many.
    """

    def __init__(self, simulator: Simulator, share: float, execution: Execution = SERIAL) -> None:
        self.simulator, self.execution = CheckedSimulator.of(simulator), execution
        self.threshold_mw, self.catalogue = self.simulator.blackout_mw(share), no_sets()
        self.near_misses: Ints = np.zeros((0, 2), np.int32)
        self.near_miss_weight = 1.0  # How many pairs each of those stands for.
        self._steps: list[str] = []
        items = np.sort(self.simulator.branches).astype(np.int32)
        singles = np.array_split(items[:, None], len(items) // _SINGLES_AT_A_TIME + 1)
        self.add(1, items, lambda: [part.copy for part in singles])
        self.secure = np.setdiff1d(items, self.catalogue["branch_1"])

    @cached_property
    def screen(self) -> Screen | None:
        items = self.simulator.screened
        if items is None:
            return None
        is_small = (
            len(self.secure) <= _MOST_ITEMS_OF_A_SMALL_GRID and items.work_per_simulation <= _MOST_ITEMS_OF_A_SMALL_GRID
        )
        return None if is_small and self.execution.spares_compiling else items.screen(self.secure, self.threshold_mw)

    def batches(self, order: int, secure: Ints | None = None) -> list[Batch]:
        """Functions that each give a batch of sets. Every set of these items that is a blackout is in one of them."""
        secure = self.secure if secure is None else secure
        return candidate_batches(self.screen and self.screen.among(secure), secure, order)

    def costly_items(self) -> tuple[Ints, Ints]:
        """The items none of whose pairs can be ruled out: those that trip a branch alone, and those not screened."""
        screened = self.screen.items if self.screen else self.secure[:0]
        items = self.simulator.items
        trips = items.trip_something(screened[:, None]) if items and len(screened) else np.zeros(0, bool)
        return screened[trips], np.setdiff1d(self.secure, screened)

    def complete(self, order: int, secure: Ints | None = None) -> None:
        """Add every minimal set of this order whose members are among these items."""
        secure = self.secure if secure is None else secure
        self.add(order, secure, lambda: self.batches(order, secure))

    def add(self, order: int, which: Ints | str, batches: Callable[[], Sequence[Batch]]) -> None:
        """Add the blackouts among some sets. `which` tells the cache what sets those are: items, or a name."""
        self._steps.append(digest(order, which if isinstance(which, str) else np.sort(which).astype(np.int32)))
        key = self.simulator.cache_key(self.threshold_mw, self._steps)
        found = self.execution.remembered(key, lambda: self._simulated(order, batches()))
        table = set_table(found["sets"], found["lost_mw"]).assign(weight=1.0)
        self.catalogue = joined([self.catalogue, table.sort_values(branch_columns(table))])
        if order == 2:
            self.near_misses, self.near_miss_weight = found["near_misses"], float(found["near_miss_weight"])

    def _simulated(self, order: int, batches: Sequence[Batch]) -> Arrays:
        known, items = SetIndex(sets_of(self.catalogue)), self.simulator.screened
        stride = 1
        if order == 2 and self.screen is None:  # Every safe pair is then a near miss, and too many to hold.
            stride += comb(len(self.secure), 2) // _MOST_NEAR_MISSES

        def simulate(batch: Batch) -> tuple[Ints, Floats, Ints]:
            sets = np.sort(batch(), axis=1)
            if order > 2:
                sets = sets[~known.any_held(sets)]
            lost_mw = self.simulator.lost_mw(sets) if len(sets) else np.zeros(0)
            is_blackout = lost_mw >= self.threshold_mw
            near_misses = sets[~is_blackout][::stride] if order == 2 and items else np.zeros((0, 2), np.int32)
            return sets[is_blackout], lost_mw[is_blackout], near_misses

        nothing = (np.zeros((0, order), np.int32), np.zeros(0), np.zeros((0, 2), np.int32))
        results = self.execution.map(_NAMES.get(order, f"sets of {order}"), simulate, batches)
        sets, lost_mw, near_misses = map(np.concatenate, zip(nothing, *results, strict=True))
        near_misses = np.unique(near_misses, axis=0)
        count = stride * len(near_misses)
        if items:
            affordable = _NEAR_MISS_WORK / items.work_per_simulation
            near_misses = thin_to(thin_to(near_misses, affordable), _MOST_NEAR_MISSES)
        weight = np.array(count / max(len(near_misses), 1))
        return {"sets": sets, "lost_mw": lost_mw, "near_misses": near_misses, "near_miss_weight": weight}


def candidate_batches(screen: Screen | None, secure: Ints, order: int) -> list[Batch]:
    """The sets that the screen cannot rule out, and all that hold an item which it cannot judge."""
    screened = screen.batches(order) if screen else None
    if screen is None or screened is None:
        return sets_holding(secure, secure[:0], order)
    return screened + sets_holding(np.setdiff1d(secure, screen.items), screen.items, order)


def thin_to(rows: Ints, limit: float) -> Ints:
    """Every n-th row, with n just large enough to leave no more than `limit`."""
    return rows[:: 1 + int(len(rows) // limit)]


def enumerate_sets(simulator: Simulator, order: int, share: float, execution: Execution = SERIAL) -> pd.DataFrame:
    """A catalogue, by rising order and then by branch number."""
    enumeration = Enumeration(simulator, share, execution)
    for size in range(2, order + 1):
        enumeration.complete(size)
    return enumeration.catalogue


def enumerate_triples(simulator: Simulator, share: float, shard: int, shards: int) -> pd.DataFrame:
    """One shard of the minimal triples."""
    enumeration = Enumeration(simulator, share)
    enumeration.complete(2)
    enumeration.add(3, f"shard {shard} of {shards}", lambda: enumeration.batches(3)[shard::shards])
    return enumeration.catalogue.query("order == 3")


def holds_any(outages: list[int], known: set[tuple[int, ...]]) -> bool:
    """Whether a proper subset of the sorted outages is known."""
    return any(part in known for size in range(1, len(outages)) for part in combinations(outages, size))


def sets_holding(some: Ints, others: Ints, order: int) -> list[Batch]:
    """Every set of `some` and `others` that holds at least one of `some`."""
    secure = np.concatenate([some, others]).astype(np.int32)
    firsts = range(min(len(some), len(secure) - order + 1))
    if order > 2 and comb(len(secure), order - 1) > _SETS_IN_A_BATCH:
        return [
            partial(_sets_starting_with, secure, order, (first, second))
            for first in firsts
            for second in range(first + 1, len(secure) - order + 2)
        ]
    return [partial(_sets_starting_with, secure, order, (first,)) for first in firsts]


def _sets_starting_with(secure: Ints, order: int, lead: tuple[int, ...]) -> Ints:
    rest, more = secure[lead[-1] + 1 :], order - len(lead)
    if more == 1:
        tails = rest[:, None]
    elif more == 2:
        tails = rest[np.column_stack(np.triu_indices(len(rest), 1))]
    else:
        tails = np.array(list(combinations(rest, more)))
    return np.column_stack([np.tile(secure[list(lead)], (len(tails), 1)), tails])
