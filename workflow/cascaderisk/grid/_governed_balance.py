"""Restoring an island's balance by governors, and by under-frequency relays that shed load in steps.

An island collapses if all the steps cannot cover its deficit, or if its surplus is too large. No unit is picked to
trip, so neither the order of the units nor splitting one changes a loss.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cascaderisk._support import Ints, inner
from cascaderisk.grid._balance import BALANCED_MW, SETTLED_MW, Units, ramp, room_mw, switch_off


class GovernorRules(NamedTuple):
    """Unless governors `act`, islands are balanced as DCSIMSEP does. A unit's own response is its `ramp_mw`."""

    act: bool
    shedding_step: float
    shedding_steps: int
    collapse_surplus: float


NO_GOVERNORS = GovernorRules(False, 0.0, 0, 0.0)
# What an island's last balancing did: the steps that it shed, and the surplus or (below 0) deficit that collapsed it.
_RESPONSE = np.dtype([("steps", np.int64), ("collapse_mw", float)], align=True)
Responses = NDArray[np.void]


def new_responses(islands: int) -> Responses:
    return np.zeros(islands, _RESPONSE)


@inner
def clear_response(response: Any) -> None:
    response["steps"], response["collapse_mw"] = 0, 0.0


@inner
def _shed_steps(governors: GovernorRules, response: Any, demand_mw: float, deficit_mw: float) -> float:
    """Shed the fewest steps that cover a deficit. Returns the share of the demand kept, or 0 if they are not enough.

    DC links can make an island shed twice in one balancing. All its steps are then of the size of the first.
    """
    step = governors.shedding_step / (1.0 - response["steps"] * governors.shedding_step)
    steps = np.ceil((deficit_mw - BALANCED_MW) / (step * demand_mw))
    if response["steps"] + steps > governors.shedding_steps or steps * step > 1.0 - SETTLED_MW:
        return 0.0
    response["steps"] += int(steps)
    return float(1.0 - steps * step)


@inner
def _cut_in_proportion(units: Units, members: Ints, surplus_mw: float) -> float:
    """Lower all producing units by the same share, below their minimum if need be. Returns the surplus that is left."""
    produced_mw = 0.0
    for unit in members:
        produced_mw += max(units.output_mw[unit], 0.0)
    for unit in members:
        if units.output_mw[unit] > 0:
            units.output_mw[unit] *= max(1.0 - surplus_mw / produced_mw, 0.0)
    return max(surplus_mw - produced_mw, 0.0)


@inner
def settle_by_governors(
    units: Units,
    members: Ints,
    governors: GovernorRules,
    response: Any,
    demand_mw: float,
    import_mw: float,
    formed: bool,
) -> tuple[float, float]:
    """Returns the share of the island's demand that is kept, and the share of its imports that it takes.

    Moves count from `start_mw`. An import is generation that has no governor, and is the last to be cut.
    """
    if not formed or demand_mw <= BALANCED_MW:
        return switch_off(units, members), 0.0
    present_mw = supply_mw = generation_mw = import_mw
    for unit in members:
        present_mw += units.output_mw[unit]
    if abs(present_mw - demand_mw) <= BALANCED_MW:
        return 1.0, 1.0

    rise_mw, fall_mw, kept = 0.0, 0.0, 1.0
    for unit in members:
        output_mw = units.output_mw[unit] = units.start_mw[unit]
        supply_mw, generation_mw = supply_mw + output_mw, generation_mw + max(output_mw, 0.0)
        rise_mw, fall_mw = rise_mw + room_mw(units, unit, 1.0), fall_mw + room_mw(units, unit, -1.0)
    if supply_mw + rise_mw <= BALANCED_MW:  # Nothing is left to supply it, so it has no frequency to collapse.
        return switch_off(units, members), 0.0
    if demand_mw - supply_mw - rise_mw > BALANCED_MW:
        kept = _shed_steps(governors, response, demand_mw, demand_mw - supply_mw - rise_mw)
    surplus_mw = supply_mw - demand_mw * kept
    if kept == 0 or surplus_mw > max(fall_mw, governors.collapse_surplus * generation_mw) + BALANCED_MW:
        response["collapse_mw"] = surplus_mw if kept else supply_mw - demand_mw
        return switch_off(units, members), 0.0

    left_mw = ramp(units, members, abs(surplus_mw), -1.0 if surplus_mw > 0 else 1.0)
    if surplus_mw > 0 and left_mw > SETTLED_MW:
        left_mw = _cut_in_proportion(units, members, left_mw)
        if left_mw > BALANCED_MW and import_mw > 0:
            return kept, max(1.0 - left_mw / import_mw, 0.0)
    return kept, 1.0


@inner
def govern_island(units: Units, members: Ints, governors: GovernorRules, response: Any, demand_mw: float) -> float:
    """Balance an island with no DC link, whose running units are `members`. Returns the share of its demand kept."""
    clear_response(response)
    formed = False
    for unit in members:
        units.start_mw[unit] = units.output_mw[unit]
        formed |= units.forms[unit]
    return settle_by_governors(units, members, governors, response, demand_mw, np.float64(0.0), formed)[0]
