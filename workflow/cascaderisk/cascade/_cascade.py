"""The cascade: open branches, balance islands, solve the flow, and wait for the next relay."""

import numpy as np

from cascaderisk._support import Index, Ints, copy_into, inlined, inner
from cascaderisk.cascade._factor import substitute_leaf
from cascaderisk.cascade._state import (
    BUS_OUTAGE,
    ISLANDS,
    LEAVES,
    OUTAGE,
    STALE,
    STEPS,
    TRIP,
    TRIPS,
    UNIT_OUTAGE,
    WATCHED,
    Grid,
    State,
)
from cascaderisk.cascade._switching import balance_islands, flow_mw, open_branch, record, solve_angles
from cascaderisk.grid import block_converters, clear_response

OVERLOAD_MW = 1e-4
_SIMULTANEOUS = 1e-9


@inlined
def reset(state: State, intact: State) -> None:
    copy_into(state.factor.lower, intact.factor.lower)
    copy_into(state.factor.inverse_pivot, intact.factor.inverse_pivot)
    copy_into(state.factor.forward, intact.factor.forward)
    copy_into(state.live, intact.live)
    copy_into(state.in_factor, intact.in_factor)
    copy_into(state.islands.of_bus, intact.islands.of_bus)
    for island in range(intact.tally[ISLANDS]):
        state.islands.demand_mw[island] = intact.islands.demand_mw[island]
        state.islands.load_mw[island] = intact.islands.load_mw[island]
        state.islands.kept[island] = intact.islands.kept[island]
        clear_response(state.islands.responses[island])
    copy_into(state.units.output_mw, intact.units.output_mw)
    copy_into(state.units.running, intact.units.running)
    copy_into(state.dc_links, intact.dc_links)
    copy_into(state.alarms.limit_rad, intact.alarms.limit_rad)
    copy_into(state.tally, intact.tally)
    state.tally[LEAVES] = True


@inlined
def _watch_new_overloads(grid: Grid, state: State, ringing: int) -> None:
    """They are added in the order of the case, which is then the order of simultaneous trips."""
    watched, first = state.relays.watched, state.tally[WATCHED]
    for count in range(ringing):
        alarm, place = state.alarms.ringing[count], first + count
        state.alarms.limit_rad[alarm], state.relays.heat[place] = np.inf, 0.0
        while place > first and watched[place - 1] > grid.wiring.branch[alarm]:
            watched[place] = watched[place - 1]
            place -= 1
        watched[place] = grid.wiring.branch[alarm]
    state.tally[WATCHED] = first + ringing


@inlined
def _wait_for_next_trip_s(grid: Grid, state: State) -> float:
    """Infinite if no branch is above its relay's setting."""
    relays, wait_s, largest_mw = state.relays, np.inf, 0.0
    for place in range(state.tally[WATCHED]):
        branch = relays.watched[place]
        first = min(grid.from_bus[branch], grid.to_bus[branch])
        if first < grid.pattern.first_core:
            substitute_leaf(grid.pattern, state.factor, state.angle, first)
        excess_mw = relays.excess_mw[place] = abs(flow_mw(grid, state, branch)) - grid.pickup_mw[branch]
        if excess_mw > 0:
            largest_mw = max(largest_mw, excess_mw)
            wait_s = min(wait_s, (grid.relay_s * grid.pickup_mw[branch] - relays.heat[place]) / excess_mw)
    return wait_s if largest_mw > OVERLOAD_MW else np.inf


@inlined
def _heat_and_trip(grid: Grid, state: State, wait_s: float, time_s: float) -> None:
    relays, count = state.relays, 0
    for place in range(state.tally[WATCHED]):
        branch, excess_mw = relays.watched[place], relays.excess_mw[place]
        heat = relays.heat[place] + excess_mw * wait_s
        if heat >= grid.relay_s * grid.pickup_mw[branch] * (1.0 - _SIMULTANEOUS):
            record(state.log, state.tally, time_s, TRIP, branch + 1, grid.pickup_mw[branch] + excess_mw)
            state.tally[TRIPS] += 1
            open_branch(grid, state, branch, time_s)
        elif heat > 0:
            relays.watched[count], relays.heat[count] = branch, heat
            count += 1
        else:
            state.alarms.limit_rad[grid.wiring.alarm[branch]] = grid.pickup_rad[branch]
    state.tally[WATCHED] = count


@inlined
def _fail_branch(grid: Grid, state: State, branch: Index) -> None:
    if state.live[branch]:
        record(state.log, state.tally, 0.0, OUTAGE, int(branch) + 1, 0.0)
        open_branch(grid, state, branch, 0.0)


@inlined
def _fail_unit(grid: Grid, state: State, unit: int) -> None:
    if state.units.running[unit]:
        record(state.log, state.tally, 0.0, UNIT_OUTAGE, unit + 1, state.units.output_mw[unit])
        state.units.running[unit], state.units.output_mw[unit] = False, 0.0
        island = state.islands.of_bus[grid.unit_bus[unit]]
        state.islands.unbalanced[island], state.islands.some_bus[island] = True, grid.unit_bus[unit]
        state.tally[STALE] = True


@inner
def _fail_bus(grid: Grid, state: State, bus: Index) -> None:
    """With its branches, units and DC links out, the bus is an island that balancing darkens."""
    record(state.log, state.tally, 0.0, BUS_OUTAGE, grid.bus_number[bus], 0.0)
    for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
        _fail_branch(grid, state, grid.link_branch[link])
    for unit in range(len(grid.unit_bus)):
        if grid.unit_bus[unit] == bus:
            _fail_unit(grid, state, unit)
    if len(state.dc_links):
        block_converters(state.dc_links, bus)
        state.islands.unbalanced[state.islands.of_bus[bus]] = True


@inner
def begin(grid: Grid, state: State, intact: State, outages: Ints) -> float:
    """Apply the initiating outages, which are distinct codes, to the intact grid. Returns the load lost at once."""
    reset(state, intact)
    branches, units = len(grid.from_bus), len(grid.unit_bus)
    for code in outages:
        if code > branches + units:
            _fail_bus(grid, state, grid.bus_of_row[code - branches - units - 1])
        elif code > branches:
            _fail_unit(grid, state, code - branches - 1)
        elif code > 0:
            _fail_branch(grid, state, np.uint32(code - 1))
    return balance_islands(grid, state, 0.0)


@inlined
def run_cascade(grid: Grid, state: State, intact: State, outages: Ints, stop_at_mw: float) -> float:
    """The load lost: in all, or by the time that it is sure to end at `stop_at_mw` or more. NaN if unsolvable."""
    lost_mw, time_s = begin(grid, state, intact, outages), 0.0
    while lost_mw < stop_at_mw + grid.negative_load_mw:
        state.tally[STEPS] += 1
        ringing = solve_angles(grid, state)
        if not np.isfinite(state.angle[-1] + state.angle[0]):
            return np.nan
        _watch_new_overloads(grid, state, ringing)
        wait_s = _wait_for_next_trip_s(grid, state)
        time_s += wait_s
        if wait_s == np.inf or time_s > grid.horizon_s:
            break
        _heat_and_trip(grid, state, wait_s, time_s)
        lost_mw = balance_islands(grid, state, time_s)
    return lost_mw
