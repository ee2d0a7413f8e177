"""Stranded load: that which the plant still connected to it cannot supply while some elements are broken.

Only connections and capacity count, so the answer is the same for every cascade model. All that a cascade tripped is
taken to be back in service, and ratings play no part.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.grid import Case, bus_code, find_islands, generator_code
from cascaderisk.grid import columns as col
from cascaderisk.risk import Items

_SETS_AT_A_TIME = 128
_ROUNDING = 1e-9


class _Shortages(NamedTuple):
    """A zone is a group of buses that no set of a batch splits. `share` and `in_main_island` are sets by zones."""

    zone_of_bus: Ints
    share: Floats
    in_main_island: Flags


class StrandedLoad:
    """Of one operating point. Each row of `broken` is a set of items, in which zeros are padding."""

    def __init__(self, items: Items) -> None:
        self._items, self._case = items, items.case
        self._known_mw: dict[tuple[int, ...], float] = {}

    def mw(self, broken: Ints) -> Floats:
        """What each set strands, beyond what the intact grid does."""
        sets = list(map(tuple, np.sort(broken, axis=1).tolist()))
        if new := sorted(set(sets).difference(self._known_mw)):
            found_mw = [each.share @ self._load_mw_by_zone(each) for _, each in self._in_batches(np.array(new))]
            added_mw = np.maximum(np.concatenate(found_mw) - self._intact_mw.sum(), 0.0).round(6)
            self._known_mw.update(zip(new, added_mw.tolist(), strict=True))
        return np.array([self._known_mw[each] for each in sets], float)

    def shared_out(self, broken: Ints, hours: Floats) -> tuple[Floats, float, float]:
        """The MWh that are lost if each set lasts so many hours: by bus, in the main island, and in all others."""
        bus_mwh, main_mwh, cut_off_mwh = np.zeros(len(self._case.bus)), 0.0, 0.0
        for rows, each in self._in_batches(broken):
            added_mw = each.share[:, each.zone_of_bus] * self._case.bus_load_mw - self._intact_mw
            in_main_island = each.in_main_island[:, each.zone_of_bus]
            bus_mwh += hours[rows] @ added_mw
            main_mwh += hours[rows] @ added_mw.sum(axis=1, where=in_main_island)
            cut_off_mwh += hours[rows] @ added_mw.sum(axis=1, where=~in_main_island)
        return bus_mwh, main_mwh, cut_off_mwh

    @cached_property
    def _intact_mw(self) -> Floats:
        intact = _shortages(self._case, np.zeros((1, 1), int))
        return intact.share[0, intact.zone_of_bus] * self._case.bus_load_mw

    def _load_mw_by_zone(self, shortages: _Shortages) -> Floats:
        return np.bincount(shortages.zone_of_bus, self._case.bus_load_mw).astype(float)

    def _in_batches(self, broken: Ints) -> Iterator[tuple[slice, _Shortages]]:
        for start in range(0, len(broken), _SETS_AT_A_TIME):
            rows = slice(start, start + _SETS_AT_A_TIME)
            yield rows, _shortages(self._case, self._items.codes(broken[rows]))


def _shortages(case: Case, codes: Ints) -> _Shortages:
    """An island that is short of plant loses the same share at each bus. One that no unit keeps alive loses all."""
    zone, island = _islands_after(case, codes)
    first_unit, first_bus = generator_code(case, 0), bus_code(case, 0)

    def by_island(by_bus: Floats) -> Floats:
        return np.bincount(island.ravel(), np.tile(np.bincount(zone, by_bus), len(codes))).astype(float)

    def still_running(by_unit: Floats) -> Floats:
        total = by_island(case.at_buses(by_unit))
        sets, places = np.nonzero((codes >= first_unit) & (codes < first_bus))
        units = codes[sets, places] - first_unit
        np.subtract.at(total, island[sets, zone[case.gen_index[units]]], by_unit[units])
        return total

    is_alive = still_running((case.gen_on & case.gen_forms).astype(float)) > 0
    sets, places = np.nonzero(codes >= first_bus)
    is_alive[island[sets, zone[codes[sets, places] - first_bus]]] = False

    demand_mw = by_island(case.bus_demand_mw)
    if len(case.dcline):
        _stop_links_of_dead_islands(case, zone, island, is_alive, demand_mw)
    capacity_mw = still_running(np.maximum(case.pmax_mw, case.output_mw))
    short = np.divide(demand_mw - capacity_mw, demand_mw, out=np.zeros(len(demand_mw)), where=demand_mw > _ROUNDING)
    share = np.where(is_alive, np.minimum(short, 1.0) * (short > _ROUNDING), 1.0)
    main = island[np.arange(len(codes)), by_island(case.bus_load_mw)[island].argmax(axis=1)]
    return _Shortages(zone, share[island], (island == main[:, None]) & (share[island] < 1))


def _stop_links_of_dead_islands(case: Case, zone: Ints, island: Ints, is_alive: Flags, demand_mw: Floats) -> None:
    """A DC link keeps its schedule for as long as both of its ends are alive."""
    start, end = (case.bus_index(case.dcline[:, column]) for column in (col.DC_FROM, col.DC_TO))
    is_on = (case.dcline[:, col.DC_STATUS] > 0) & case.bus_on[start] & case.bus_on[end]
    sending, receiving = island[:, zone[start]], island[:, zone[end]]
    stops = is_on & ~(is_alive[sending] & is_alive[receiving])
    demand_mw -= np.bincount(sending.ravel(), (stops * case.dcline[:, col.DC_PF]).ravel(), len(demand_mw))
    demand_mw += np.bincount(receiving.ravel(), (stops * case.dcline[:, col.DC_PT]).ravel(), len(demand_mw))


def _islands_after(case: Case, codes: Ints) -> tuple[Ints, Ints]:
    """Each bus's zone, and for each set the island of each zone. No two sets share an island's number.

    The whole grid is searched once, for the zones. Each set then needs only a small graph of the zones.
    """
    first_bus, numbers = bus_code(case, 0), np.arange(1, len(case.branch) + 1)
    opened_by = np.column_stack([numbers, first_bus + case.from_index, first_bus + case.to_index])
    is_named = np.bincount(codes.ravel(), minlength=first_bus + len(case.bus)) > 0
    may_open = is_named[opened_by].any(axis=1)
    zone = find_islands(len(case.bus), case.from_index, case.to_index, case.branch_on & ~may_open)

    zones, start, end = zone.max() + 1, zone[case.from_index], zone[case.to_index]
    ties = np.flatnonzero(case.branch_on & may_open & (start != end))
    is_open = np.zeros((len(codes), len(ties)), bool)
    for failed in codes.T:
        for opener in opened_by[ties].T:
            is_open |= failed[:, None] == opener
    shift = zones * np.arange(len(codes))[:, None]
    island = find_islands(len(codes) * zones, shift + start[ties], shift + end[ties], ~is_open)
    return zone, island.reshape(len(codes), zones)
