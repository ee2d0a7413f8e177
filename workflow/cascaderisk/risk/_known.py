"""The enumerated part of the hybrid estimate: as many minimal sets as are affordable, and what that leaves out."""

from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Ints
from cascaderisk.risk._enumeration import Enumeration, Piece, affordable_order
from cascaderisk.risk._holding import SetIndex
from cascaderisk.risk._protocol import Charged, Insight, Runner
from cascaderisk.risk._sets import sets_of
from cascaderisk.risk._settings import RiskSettings

# Simulations times buses. This much takes a few minutes, and the triples get a part of it.
_PAIR_WORK = 1e10
_TRIPLE_WORK, _MOST_TRIPLES = 2.5e9, 1_000_000
_MOST_SIFTED = 700
_LARGE_GRID = 4000
_MOST_TRIPPING_PAIRS = 50_000


class Known(NamedTuple):
    """Every minimal set up to `complete` is in the catalogue. `tripping` pairs trip something, but are no blackout.

    `bounded` is false if pairs of branches or generators were left out, of which one could outweigh all the rest.
    """

    catalogue: pd.DataFrame
    complete: int
    bounded: bool
    tripping: Ints
    calls: int
    notes: tuple[str, ...]


def find_known(simulator: Charged, settings: RiskSettings, runner: Runner) -> Known:
    enumeration, insight = Enumeration(simulator, settings.blackout_share, runner), simulator.insight
    pool, count = enumeration.pool, len(simulator.branches)
    if insight is None:
        order = max(affordable_order(count, settings), min(2, settings.max_order) * settings.all_pairs)
        for size in range(2, order + 1):
            enumeration.complete(size)
        left_out = f"enumerating {comb(count, 2):,} pairs would take too long, so they are only sampled"
        notes, bounded = [left_out] * (order < 2), order > 1 or count < 2
        tripping: Ints = np.zeros((0, 2), np.int32)
        paired = pool[:0]
    else:
        paired, bounded, notes = _affordable_pool(enumeration, insight, settings)
        tripping = _add_pairs(enumeration, insight, paired)
        order = 2 if len(paired) == len(pool) else 1
        if order == 2 and settings.max_order > 2:
            order += _add_triples(enumeration, insight, notes)
    complete = {1: "every single outage", 2: "every single outage and pair"}.get(
        order, f"every set of up to {order} outages"
    )
    rest = "the risk is a lower bound" if not bounded else "larger sets, and overlaps between sets, are sampled"
    calls = sum(comb(count, size) for size in range(1, order + 1)) + comb(len(paired), 2) * (order == 1)
    return Known(enumeration.catalogue, order, bounded, tripping, calls, (f"{complete} was checked; {rest}", *notes))


def _affordable_pool(
    enumeration: Enumeration, insight: Insight, settings: RiskSettings
) -> tuple[Ints, bool, list[str]]:
    """The items whose pairs are all checked. Pairs with an item that is not screened, or that trips, cost most."""
    pool, sieve, allowed = enumeration.pool, enumeration.sieve, _PAIR_WORK / insight.cost
    if settings.all_pairs or comb(len(pool), 2) <= allowed:
        return pool, True, []
    opt_in = "; --all-pairs, or 'search: {all_pairs: true}' in the config, checks them"
    if sieve is None:
        return (
            pool[:0],
            False,
            [f"the intact grid is overloaded, so no pair can be screened, and none was checked{opt_in}"],
        )
    paired, notes, restless = pool, [], sieve.items[insight.outcomes(sieve.items[:, None])[1] > 0]
    bounded = len(restless) * len(pool) <= allowed
    if not bounded:
        paired = np.setdiff1d(paired, restless)
        notes.append(
            f"{len(restless)} single outages trip other branches. All pairs of the rest were checked, but pairs that "
            f"hold one of those are only sampled, so there is no upper limit{opt_in}"
        )
    unscreened = np.setdiff1d(pool, sieve.items)
    if len(unscreened) * len(pool) > allowed:
        paired = np.setdiff1d(paired, unscreened)
        notes.append(f"pairs of branches and generators were checked, and those with another event are sampled{opt_in}")
    return paired, bounded, notes


def _add_pairs(enumeration: Enumeration, insight: Insight, pool: Ints) -> Ints:
    """Returns the safe pairs that trip something, or an even part of them if they are very many."""
    stride = 1 + comb(len(pool), 2) // _MOST_TRIPPING_PAIRS * (enumeration.sieve is None)
    safe: list[Ints] = [np.zeros((0, 2), np.int32)]
    enumeration.add("pairs", 2, enumeration.pieces(2, pool), lambda pairs: safe.append(pairs[::stride]))
    pairs = np.unique(np.vstack(safe), axis=0)
    pairs = pairs[:: 1 + len(pairs) * insight.cost // int(_TRIPLE_WORK / 10)][:: 1 + len(pairs) // _MOST_TRIPPING_PAIRS]
    return pairs[insight.outcomes(pairs, enumeration.threshold_mw)[1] > 0] if len(pairs) else pairs


def _add_triples(enumeration: Enumeration, insight: Insight, notes: list[str]) -> bool:
    """All triples if that is affordable or, on a large grid, those of the most loaded items. True for all."""
    pool, allowed = enumeration.pool, min(_TRIPLE_WORK / insight.cost, _MOST_TRIPLES)
    whole = len(pool) <= _MOST_SIFTED
    if not whole:
        if len(pool) < _LARGE_GRID or enumeration.sieve is None:
            return False
        items = enumeration.sieve.items
        pool = items[np.argsort(-insight.stress_mw[items - 1], kind="stable")[:_MOST_SIFTED]]
    while (suspects := _if_few(enumeration, enumeration.pieces(3, pool), allowed)) is None:
        if whole:
            return False
        pool = pool[: len(pool) * 2 // 3]
    enumeration.add("triples", 3, [part.copy for part in np.array_split(suspects, len(suspects) // 2000 + 1)])
    notes += [f"every triple of the {len(pool)} most loaded branches was checked too"] * (not whole)
    return whole


def _if_few(enumeration: Enumeration, pieces: list[Piece], allowed: float) -> Ints | None:
    known = SetIndex(sets_of(enumeration.catalogue))
    found: list[Ints] = [np.zeros((0, 3), np.int32)]
    for sets in Runner(enumeration.runner.workers).map("", lambda piece: piece(), pieces):
        found.append(sets[~known.any_held(sets)])
        allowed -= len(found[-1])
        if allowed < 0:
            return None
    return np.vstack(found)
