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
from cascaderisk.risk._pairs import affordable_items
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
    secure, count = enumeration.secure, len(simulator.branches)
    tripping: Ints = np.zeros((0, 2), np.int32)
    if items is None:
        order, paired, notes = affordable_order(count, settings), secure[:0], list[Note]()
        if settings.all_pairs:
            order = max(order, min(2, settings.max_order))
        for size in range(2, order + 1):
            enumeration.complete(size)
        bounded = order > 1 or count < 2
        if order < 2:
            text = f"enumerating {comb(count, 2):,} pairs would take too long, so they are only sampled"
            notes.append(Note(text, "pairs_sampled", Importance.HEADLINE))
    else:
        paired, bounded, notes = affordable_items(
            enumeration, np.inf if settings.all_pairs else _PAIR_WORK / items.work_per_simulation
        )
        enumeration.complete(2, paired)
        if len(near_misses := enumeration.near_misses):
            tripping = near_misses[items.trip_something(near_misses, enumeration.threshold_mw)]
        order = 2 if len(paired) == len(secure) else 1
        if order == 2 and settings.max_order > 2:
            tripled = _add_affordable_triples(enumeration, items)
            if len(tripled) == len(secure):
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


def _add_affordable_triples(enumeration: Enumeration, items: Items) -> Ints:
    """Add all triples or, on a large grid, those of the most loaded items. Returns the items whose triples it added."""
    secure, affordable = enumeration.secure, min(_TRIPLE_WORK / items.work_per_simulation, _MOST_TRIPLES)
    is_small = len(secure) <= _MOST_SCREENED_FOR_TRIPLES
    if not is_small:
        if len(secure) < _LARGE_GRID or enumeration.screen is None:
            return secure[:0]
        screened = enumeration.screen.items
        secure = screened[np.argsort(-items.stress_mw[screened - 1], kind="stable")[:_MOST_SCREENED_FOR_TRIPLES]]
    while (suspects := _suspect_triples(enumeration, secure, affordable)) is None:
        if is_small:
            return secure[:0]
        secure = secure[: len(secure) * 2 // 3]
    batches = [part.copy for part in np.array_split(suspects, len(suspects) // 2000 + 1)]
    enumeration.add(3, secure, lambda: batches)
    return secure


def _suspect_triples(enumeration: Enumeration, secure: Ints, limit: float) -> Ints | None:
    """The triples that hold no known blackout and that the screen cannot rule out, or None if they exceed the limit."""
    known = SetIndex(sets_of(enumeration.catalogue))
    found: list[Ints] = [np.zeros((0, 3), np.int32)]
    for sets in enumeration.execution.quiet().map("", lambda batch: batch(), enumeration.batches(3, secure)):
        found.append(sets[~known.any_held(sets)])
        limit -= len(found[-1])
        if limit < 0:
            return None
    return np.vstack(found)
