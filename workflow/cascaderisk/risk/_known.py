"""The enumerated part of the hybrid estimate: as many minimal sets as are affordable, and what that leaves out."""

from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Execution, Importance, Ints, Note
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._enumeration import Enumeration, affordable_order
from cascaderisk.risk._holding import SetIndex
from cascaderisk.risk._items import Items
from cascaderisk.risk._sets import sets_of
from cascaderisk.risk._settings import RiskSettings

# Simulations times buses. This much takes a few minutes, and the triples get a part of it.
_PAIR_WORK = 1e10
_TRIPLE_WORK, _MOST_TRIPLES = 2.5e9, 1_000_000
_MOST_SCREENED_FOR_TRIPLES = 700
_LARGE_GRID = 4000


class KnownBlackouts(NamedTuple):
    """Every minimal set up to `complete` is in the catalogue. `tripping` pairs trip something, but are no blackout.

    `bounded` is false if pairs of branches or generators were left out, of which one could outweigh all the rest.
    """

    catalogue: pd.DataFrame
    complete: int
    bounded: bool
    tripping: Ints
    calls: int
    notes: tuple[str, ...]


def find_known(simulator: CheckedSimulator, settings: RiskSettings, execution: Execution) -> KnownBlackouts:
    enumeration, items = Enumeration(simulator, settings.blackout_share, execution), simulator.screened
    pool, count = enumeration.pool, len(simulator.branches)
    tripping: Ints = np.zeros((0, 2), np.int32)
    if items is None:
        order, paired, notes = affordable_order(count, settings), pool[:0], list[Note]()
        if settings.all_pairs:
            order = max(order, min(2, settings.max_order))
        for size in range(2, order + 1):
            enumeration.complete(size)
        bounded = order > 1 or count < 2
        if order < 2:
            text = f"enumerating {comb(count, 2):,} pairs would take too long, so they are only sampled"
            notes.append(Note(text, "pairs_sampled", Importance.HEADLINE))
    else:
        paired, bounded, notes = _affordable_pool(enumeration, items, settings)
        enumeration.complete(2, paired)
        if len(near_misses := enumeration.near_misses):
            tripping = near_misses[items.trip_something(near_misses, enumeration.threshold_mw)]
        order = 2 if len(paired) == len(pool) else 1
        if order == 2 and settings.max_order > 2:
            tripled = _add_affordable_triples(enumeration, items)
            if len(tripled) == len(pool):
                order = 3
            elif len(tripled):
                text = f"every triple of the {len(tripled)} most loaded branches was checked too"
                notes.append(Note(text, "method", Importance.HEADLINE))

    complete = {1: "every single outage", 2: "every single outage and pair"}.get(
        order, f"every set of up to {order} outages"
    )
    rest = "larger sets, and overlaps between sets, are sampled" if bounded else "the risk is a lower bound"
    notes.insert(0, Note(f"{complete} was checked; {rest}", "method", Importance.HEADLINE))
    calls = sum(comb(count, size) for size in range(1, order + 1))
    if order == 1:
        calls += comb(len(paired), 2)
    return KnownBlackouts(enumeration.catalogue, order, bounded, tripping, calls, tuple(notes))


def _affordable_pool(enumeration: Enumeration, items: Items, settings: RiskSettings) -> tuple[Ints, bool, list[Note]]:
    """The items whose pairs are all checked, whether the risk then has an upper limit, and notes.

    Pairs cost most if they hold an item that cannot be screened, or one whose outage alone trips a branch.
    """
    pool, affordable_pairs = enumeration.pool, _PAIR_WORK / items.work_per_simulation
    if settings.all_pairs or comb(len(pool), 2) <= affordable_pairs:
        return pool, True, []

    def left_out(text: str) -> Note:
        remedy = "--all-pairs, or 'search: {all_pairs: true}' in the config, checks them"
        return Note(f"{text}; {remedy}", "pairs_sampled", Importance.HEADLINE)

    if (screen := enumeration.screen) is None:
        return (
            pool[:0],
            False,
            [left_out("the intact grid is overloaded, so no pair can be screened, and none was checked")],
        )
    paired, notes = pool, []
    tripping_alone = screen.items[items.trip_something(screen.items[:, None])]
    bounded = len(tripping_alone) * len(pool) <= affordable_pairs
    if not bounded:
        paired = np.setdiff1d(paired, tripping_alone)
        notes.append(
            left_out(
                f"{len(tripping_alone)} single outages trip other branches. All pairs of the rest were checked, but "
                "pairs that hold one of those are only sampled, so there is no upper limit"
            )
        )
    unscreened = np.setdiff1d(pool, screen.items)
    if len(unscreened) * len(pool) > affordable_pairs:
        paired = np.setdiff1d(paired, unscreened)
        notes.append(
            left_out("pairs of branches and generators were checked, and those with another event are sampled")
        )
    return paired, bounded, notes


def _add_affordable_triples(enumeration: Enumeration, items: Items) -> Ints:
    """Add all triples or, on a large grid, those of the most loaded items. Returns the items whose triples it added."""
    pool, affordable = enumeration.pool, min(_TRIPLE_WORK / items.work_per_simulation, _MOST_TRIPLES)
    is_small = len(pool) <= _MOST_SCREENED_FOR_TRIPLES
    if not is_small:
        if len(pool) < _LARGE_GRID or enumeration.screen is None:
            return pool[:0]
        screened = enumeration.screen.items
        pool = screened[np.argsort(-items.stress_mw[screened - 1], kind="stable")[:_MOST_SCREENED_FOR_TRIPLES]]
    while (suspects := _suspect_triples(enumeration, pool, affordable)) is None:
        if is_small:
            return pool[:0]
        pool = pool[: len(pool) * 2 // 3]
    batches = [part.copy for part in np.array_split(suspects, len(suspects) // 2000 + 1)]
    enumeration.add(3, pool, lambda: batches)
    return pool


def _suspect_triples(enumeration: Enumeration, pool: Ints, limit: float) -> Ints | None:
    """The triples that hold no known blackout and that the screen cannot rule out, or None if they exceed the limit."""
    known = SetIndex(sets_of(enumeration.catalogue))
    found: list[Ints] = [np.zeros((0, 3), np.int32)]
    for sets in enumeration.execution.quiet().map("", lambda batch: batch(), enumeration.batches(3, pool)):
        found.append(sets[~known.any_held(sets)])
        limit -= len(found[-1])
        if limit < 0:
            return None
    return np.vstack(found)
