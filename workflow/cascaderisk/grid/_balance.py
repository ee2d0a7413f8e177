"""Restoring an island's balance by ramping, tripping generators and shedding load, as DCSIMSEP does.

`ramp` is the first step under governors too. While an imbalance is within the units' room, they share it by their
ramps, and nothing trips or is shed. The screens rely on that alone, and simulate whatever goes beyond it.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Index, Ints, inlined, inner, kernel
from cascaderisk.grid._case import Case

BALANCED_MW = 1e-6
SETTLED_MW = 1e-9
_RANKED = 16


class Units(NamedTuple):
    """The generators. Balancing changes the first two fields; the last three are its scratch space.

    One balancing moves a unit by at most `ramp_mw`. It raises none above `ceiling_mw`, which is −∞ for a fixed unit.
    """

    output_mw: Floats
    running: Flags
    forms: Flags
    pmin_mw: Floats
    ceiling_mw: Floats
    ramp_mw: Floats
    start_mw: Floats
    room_mw: Floats
    moving: Ints


def units_of(case: Case, ramp_mw: Floats, fixed: Flags | bool = False) -> Units:
    count = len(case.gen)
    scratch = (np.zeros(count), np.zeros(count), np.zeros(count, np.uint32))
    ceiling_mw = np.where(fixed, -np.inf, case.pmax_mw)
    return Units(case.output_mw.copy(), case.gen_on.copy(), case.gen_forms, case.pmin_mw, ceiling_mw, ramp_mw, *scratch)


@inlined
def _limit_mw(units: Units, unit: Index, start_mw: float, direction: float) -> float:
    if direction > 0:
        return float(min(units.ceiling_mw[unit], start_mw + units.ramp_mw[unit]))
    return float(max(units.pmin_mw[unit], start_mw - units.ramp_mw[unit]))


@inlined
def room_mw(units: Units, unit: Index, direction: float) -> float:
    """How far a balancing that starts now can raise a unit (direction 1) or lower it (−1)."""
    output_mw = units.output_mw[unit]
    return float(max(direction * (_limit_mw(units, unit, output_mw, direction) - output_mw), 0.0) * units.running[unit])


@kernel
def _fill_rooms(units: Units, rooms: Floats) -> None:
    for unit in range(len(units.output_mw)):
        rooms[0, unit], rooms[1, unit] = room_mw(units, unit, 1.0), room_mw(units, unit, -1.0)


def rooms_mw(units: Units) -> Floats:
    """Two rows: the room of every unit to rise, and to fall."""
    rooms = np.zeros((2, len(units.output_mw)))
    _fill_rooms(units, rooms)
    return rooms


@inner
def ramp(units: Units, members: Ints, needed_mw: float, direction: float) -> float:
    """Move units in proportion to their ramps until they give `needed_mw`. Returns what is still needed."""
    count, total_ramp_mw = 0, 0.0
    for unit in members:
        free_mw = direction * (_limit_mw(units, unit, units.start_mw[unit], direction) - units.output_mw[unit])
        if units.running[unit] and free_mw > SETTLED_MW and units.ramp_mw[unit] > 0:
            units.room_mw[unit] = free_mw
            units.moving[count] = unit
            count += 1
            total_ramp_mw += units.ramp_mw[unit]
    while count > 0 and needed_mw > SETTLED_MW:
        share = needed_mw / total_ramp_mw
        candidates, count, total_ramp_mw = units.moving[:count], 0, 0.0
        for unit in candidates:
            move_mw = min(units.room_mw[unit], share * units.ramp_mw[unit])
            units.output_mw[unit] += direction * move_mw
            units.room_mw[unit] -= move_mw
            needed_mw -= move_mw
            if units.room_mw[unit] > SETTLED_MW:
                units.moving[count] = unit
                count += 1
                total_ramp_mw += units.ramp_mw[unit]
    return needed_mw


@inner
def _rank_smallest(units: Units, members: Ints) -> int:
    """List the few smallest producers in `moving`, in order. Of equals, the earlier is first. Returns how many."""
    ranked, output_mw, count, bar_mw = units.moving, units.output_mw, 0, np.inf
    for unit in members:
        if (output_mw[unit] > BALANCED_MW) & (output_mw[unit] < bar_mw):
            place = min(count, _RANKED - 1)
            count = place + 1
            while place > 0 and output_mw[unit] < output_mw[ranked[place - 1]] - SETTLED_MW:
                ranked[place] = ranked[place - 1]
                place -= 1
            ranked[place] = unit
            if count == _RANKED:
                bar_mw = output_mw[ranked[count - 1]] - SETTLED_MW
    return count


@inner
def _trip_smallest(units: Units, members: Ints, surplus_mw: float) -> float:
    """Trip producing units, smallest output first, until the surplus is gone. Returns the new surplus."""
    while surplus_mw > BALANCED_MW:
        count = _rank_smallest(units, members)
        if count == 0:
            break
        for unit in units.moving[:count]:
            if surplus_mw > BALANCED_MW:
                surplus_mw -= units.output_mw[unit]
                units.output_mw[unit], units.running[unit] = 0.0, False
    return surplus_mw


@inner
def switch_off(units: Units, members: Ints) -> float:
    for unit in members:
        units.output_mw[unit] = 0.0
        units.running[unit] = False
    return 0.0


@inlined
def follow_demand(units: Units, members: Ints, surplus_mw: float) -> float:
    """Ramp and trip units against a surplus, or ramp them up against a deficit. Returns the surplus that is left."""
    if surplus_mw > 0:
        surplus_mw = _trip_smallest(units, members, ramp(units, members, surplus_mw, -1.0))
    return -ramp(units, members, -surplus_mw, 1.0) if surplus_mw < -SETTLED_MW else surplus_mw


@inlined
def settle_island(units: Units, members: Ints, demand_mw: float) -> float:
    """As `balance_island`, with the ramps counted from `start_mw`."""
    surplus_mw, formed = -demand_mw, False
    for unit in members:
        formed |= units.forms[unit]
        surplus_mw += units.output_mw[unit]
    if abs(surplus_mw) <= BALANCED_MW and (formed or len(members) == 0):
        return 1.0
    if not formed or demand_mw <= SETTLED_MW:
        return switch_off(units, members)
    deficit_mw = -follow_demand(units, members, surplus_mw)
    if deficit_mw > demand_mw:  # Units with negative output draw more than the rest can give.
        return switch_off(units, members)
    return 1.0 - deficit_mw / demand_mw if deficit_mw > SETTLED_MW else 1.0


@inner
def balance_island(units: Units, members: Ints, demand_mw: float) -> float:
    """Balance an island with no DC link, whose running units are `members`. Returns the share of its demand kept."""
    for unit in members:
        units.start_mw[unit] = units.output_mw[unit]
    return settle_island(units, members, demand_mw)
