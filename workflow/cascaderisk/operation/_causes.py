"""The blackouts of each cause that needs no operator."""

from dataclasses import replace
from math import comb
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.grid import bus_code, elements_in_service
from cascaderisk.operation._ledger import PAIR_BEFORE, SINGLE, STUCK_BREAKER, UNWANTED_TRIP, Ledger
from cascaderisk.operation._point import Point
from cascaderisk.risk import Enumeration, PairSample, numbered_pairs, pair_numbers, pair_plan, sample_pairs, sets_of

_MOST_PAIRS_SIMULATED_OUTRIGHT = 60_000
_MOST_ITEMS_ENUMERATED = 6000
_NEAR_MISS_WORK = 1e8  # Simulations times buses.
_ROUNDING_MW = 1e-3


class FoundPairs(NamedTuple):
    """`near_misses` could be blackouts under other settings. `unseen_per_year` is one more pair of the usual weight."""

    blackouts: PairSample
    near_misses: PairSample
    is_complete: bool
    unseen_per_year: float = 0.0


class SingleOutages(NamedTuple):
    """Every item that can fail is among the `blackouts`, or else in the `pool`, from which pairs are formed.

    `small_losses` are those of the pool that lose some load.
    """

    blackouts: Ledger
    pool: Ints
    small_losses: Ledger

    @property
    def items(self) -> Ints:
        return np.append(self.pool, self.blackouts.first)


def single_outages(point: Point) -> SingleOutages:
    items, elements = point.checked.branches, point.items.elements
    is_live = np.append(False, elements_in_service(point.case))[elements[items]].any(axis=1)
    items = items[is_live].astype(np.int32)
    every = Ledger.of(SINGLE, items, point.lost_mw("single outages", point.items.codes(items[:, None])))
    dark = every.lost_mw >= point.threshold_mw
    return SingleOutages(every.among(dark), items[~dark], every.among(~dark & (every.lost_mw > _ROUNDING_MW)))


def _protection_failures(point: Point, items: Ints) -> tuple[Ledger, Ledger, Ledger]:
    """Unwanted trips, stuck breakers that lose one more branch at any bus, and those that clear a single busbar."""
    protection, split = point.protection, point.split_layout
    can_fail = np.bincount(items, minlength=len(point.failures.probability) + 1) > 0
    rows = can_fail[protection.neighbours.first]
    first, second, bus = (each[rows] for each in protection.neighbours)
    unknown = np.zeros(len(first))
    unwanted = Ledger.of(UNWANTED_TRIP, first, unknown, second=second, bus=bus, share=protection.unwanted_share[rows])
    has_breakers = np.bincount(protection.end_bus, minlength=len(split))[bus] > 0
    one_more = Ledger.of(
        STUCK_BREAKER, first, unknown, second=second, bus=bus, share=has_breakers / protection.others_at_bus[rows]
    )
    ends = can_fail[protection.end_branch] & ~split[protection.end_bus]
    whole_bus = Ledger.of(
        STUCK_BREAKER, protection.end_branch[ends], np.zeros(ends.sum()), bus=protection.end_bus[ends]
    )
    return unwanted, one_more, whole_bus


def every_protection_failure(point: Point, items: Ints) -> Ledger:
    """Whether or not it is a blackout. The losses are left at 0."""
    unwanted, one_more, whole_bus = _protection_failures(point, items)
    return Ledger.joined([unwanted, whole_bus, one_more.among(point.split_layout[one_more.bus])])


def protection_blackouts(point: Point, singles: SingleOutages) -> tuple[Ledger, Ledger]:
    """Also returns the stuck breakers as they would be if every bus had a layout that loses only one more branch."""
    unwanted, one_more, whole_bus = _protection_failures(point, singles.items)
    numbers, place = np.unique(pair_numbers(np.column_stack([unwanted.first, unwanted.second])), return_inverse=True)
    pair_mw = point.lost_mw("unwanted trips", numbered_pairs(numbers))[place]
    buses, place = np.unique(whole_bus.bus, return_inverse=True)
    bus_mw = point.lost_mw("stuck breakers", bus_code(point.case, 0) + buses[:, None])[place]
    unwanted, one_more, whole_bus = (
        _beyond_single_outages(point, rows._replace(lost_mw=lost_mw), singles.blackouts)
        for rows, lost_mw in ((unwanted, pair_mw), (one_more, pair_mw), (whole_bus, bus_mw))
    )
    return Ledger.joined([unwanted, whole_bus, one_more.among(point.split_layout[one_more.bus])]), one_more


def _beyond_single_outages(point: Point, rows: Ledger, singles: Ledger) -> Ledger:
    """The protection failures that cause a blackout or enlarge one. An offset follows each that enlarges one."""
    alone_mw = np.bincount(singles.first, singles.lost_mw, len(point.failures.probability) + 1).astype(float)
    is_worse = rows.lost_mw > alone_mw[rows.first] + _ROUNDING_MW * (alone_mw[rows.first] > 0)
    rows = rows.among(is_worse & (rows.lost_mw >= point.threshold_mw) & (rows.share > 0))
    enlarging = np.flatnonzero(alone_mw[rows.first])
    offsets = rows.among(enlarging)
    offsets = offsets._replace(second=0 * offsets.second, share=-offsets.share, lost_mw=alone_mw[offsets.first])
    # Side by side, the two frequencies cancel in a sum with no rounding left over.
    order = np.argsort(np.append(np.arange(len(rows.first)), enlarging), kind="stable")
    return Ledger.joined([rows, offsets]).among(order)


def pair_rows(cause: int, sample: PairSample) -> Ledger:
    """Each pair twice, since either outage may come first."""
    first, second = sample.pairs.T.ravel(), sample.pairs[:, ::-1].T.ravel()
    return Ledger.of(cause, first, np.tile(sample.lost_mw, 2), second=second, chance=np.tile(sample.chance, 2))


def find_pairs(point: Point, pool: Ints) -> FoundPairs:
    count, asked = comb(len(pool), 2), point.operation.sampled_pairs
    if asked is None and count <= min(_MOST_PAIRS_SIMULATED_OUTRIGHT, point.affordable_simulations):
        pairs = pool[np.column_stack(np.triu_indices(len(pool), 1))]
        every = _certain(point, pairs, point.lost_mw("pairs", point.items.codes(pairs)))
        dark = every.lost_mw >= point.threshold_mw
        return FoundPairs(every.among(dark), every.among(~dark), is_complete=True)
    if asked is None and point.is_dc and (found := _enumerated(point, pool)):
        return found
    return _sampled(point, pool, int(asked or min(point.affordable_simulations, count)))


def _certain(point: Point, pairs: Ints, lost_mw: Floats, chance: float = 1.0) -> PairSample:
    count = len(pairs)
    return PairSample(
        pairs, lost_mw, np.full(count, chance), np.ones(count, bool), np.ones(len(point.failures.probability))
    )


def _enumerated(point: Point, pool: Ints) -> FoundPairs | None:
    """From the blackout catalogue, if the pairs that no screen can rule out are few enough to simulate."""
    if len(pool) > _MOST_ITEMS_ENUMERATED and not point.model.settings.all_pairs:
        return None
    enumeration = Enumeration(point.checked, point.model.share_of(point.checked.load_mw), point.model.execution)
    screened = enumeration.screen.items if enumeration.screen else pool[:0]
    hard = len(pool) - len(screened) + (point.items.trip_something(screened[:, None]).sum() if len(screened) else 0)
    if min(hard * len(pool), comb(len(pool), 2)) > point.affordable_simulations / 4:
        return None
    enumeration.complete(2)
    table, near = enumeration.catalogue.query("order == 2"), enumeration.near_misses
    blackouts = _certain(
        point, sets_of(table).reshape(len(table), -1 if len(table) else 2), table["lost_mw"].to_numpy()
    )
    return FoundPairs(
        blackouts, _certain(point, near, np.zeros(len(near)), 1 / (enumeration.near_miss_weight or 1)), True
    )


def _sampled(point: Point, pool: Ints, budget: int) -> FoundPairs:
    failures = point.failures
    plan = pair_plan(
        point.checked, failures.probability, pool, point.model.search(point.case, "auto")._replace(calls=budget)
    )
    sample = sample_pairs(point.checked, point.threshold_mw, plan, point.model.execution)
    dark, unsure = sample.lost_mw >= point.threshold_mw, pair_rows(PAIR_BEFORE, sample.among(sample.chance < 1))
    per_year = unsure.per_year(failures, replace(point.operation, response_minutes=np.inf))
    is_complete = not len(per_year) and bool((sample.item_chance == 1).all())
    return FoundPairs(
        sample.among(dark), sample.among(~dark), is_complete, 2 * per_year.mean() if len(per_year) else 0.0
    )


def pairs_under_other_settings(point: Point, found: FoundPairs, pool: Ints) -> tuple[PairSample, PairSample]:
    """The known blackouts and near misses as they are, and as `point`, which has other settings, finds them.

    Where they are too many, both sides take the same even part of them.
    """
    most, parts = min(_NEAR_MISS_WORK / len(point.case.bus), point.affordable_simulations / 20), []
    for sample, limit in ((found.blackouts, most / 8), (found.near_misses, most)):
        step = 1 + int(len(sample.pairs) // limit)
        part = sample.among(np.arange(0, len(sample.pairs), step))
        parts.append(part._replace(chance=part.chance / step))
    known, near = parts
    by_pair = [np.concatenate([first, second]) for first, second in zip(known[:4], near[:4], strict=True)]
    own = PairSample._make([*by_pair, known.item_chance])
    other = own.among(np.isin(own.pairs[:, 0], pool) & np.isin(own.pairs[:, 1], pool))
    other = other._replace(lost_mw=point.lost_mw("other settings", point.items.codes(other.pairs)))
    return parts[0], other.among(other.lost_mw >= point.threshold_mw)
