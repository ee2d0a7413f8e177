"""Opening a branch: updating the factor, finding a new island, and balancing.

A bridge that opens stays in the factor. With both its sides balanced it carries nothing, so the flows are
right, and the matrix never becomes singular.
"""

import numpy as np

from cascaderisk._support import Index, Ints, copy_into, inlined, inner, kernel
from cascaderisk.cascade._alarms import sound_listed
from cascaderisk.cascade._factor import (
    add_link,
    factorise,
    remove_link,
    substitute_back,
    substitute_forward,
)
from cascaderisk.cascade._state import (
    DEFICIT_COLLAPSE,
    EVENTS,
    GENERATION_TRIPPED,
    ISLANDS,
    LEAVES,
    LINK_STOPPED,
    LINK_TURNED_DOWN,
    SHED,
    SPLIT,
    STALE,
    SURPLUS_COLLAPSE,
    UNDER_FREQUENCY,
    Grid,
    Log,
    State,
)
from cascaderisk.grid import IslandDemands, UnitPlaces, balance_island, balance_jointly, govern_island

# Numba compiles a kernel again for each plain constant that it is called with, but not for these.
_FROM_END, _TO_END, _FIRST = np.array([0, 1, 1])


@inlined
def record(log: Log, tally: Ints, time_s: float, kind: int, subject: int, amount: float) -> None:
    event = tally[EVENTS]
    log.time_s[event], log.kind[event], log.subject[event], log.amount[event] = time_s, kind, subject, amount
    tally[EVENTS] += 1


@kernel
def refactorise(grid: Grid, state: State) -> None:
    """Factorise from scratch, with the root bus of each original island tied to ground."""
    factor = state.factor
    for entry in range(len(factor.lower)):
        factor.lower[entry] = 0.0
    for bus in range(len(state.angle)):
        factor.inverse_pivot[bus] = 1e3 if grid.pattern.parent[bus] < 0 else 0.0
    for branch in range(len(state.live)):
        if state.in_factor[branch]:
            start, end = grid.from_bus[branch], grid.to_bus[branch]
            add_link(grid.pattern, factor, start, end, grid.susceptance_mw[branch])
    factorise(grid.pattern, factor)
    state.tally[STALE] = True


@kernel
def solve_angles(grid: Grid, state: State) -> int:
    """Returns how many alarms ring. The leaves keep their old angles while their flows cannot have changed."""
    leaves = (state.tally[STALE] | state.tally[LEAVES]) != 0
    if state.tally[STALE]:
        injection_mw, islands = state.factor.forward, state.islands
        for bus in range(len(injection_mw)):
            injection_mw[bus] = -grid.demand_mw[bus] * islands.kept[islands.of_bus[bus]]
        for unit in range(len(grid.unit_bus)):
            injection_mw[grid.unit_bus[unit]] += state.units.output_mw[unit]
        for link in state.dc_links:
            for end in range(2):
                injection_mw[link["bus"][end]] -= link["draw_mw"][end] * link["share"]
        for branch in grid.shifters:
            if state.in_factor[branch]:
                pushed_mw = grid.susceptance_mw[branch] * grid.shift_rad[branch]
                injection_mw[grid.from_bus[branch]] += pushed_mw
                injection_mw[grid.to_bus[branch]] -= pushed_mw
        substitute_forward(grid.pattern, state.factor)
    state.tally[STALE] = state.tally[LEAVES] = False
    count = substitute_back(grid.pattern, state.factor, state.angle, state.alarms, leaves)
    return sound_listed(grid.pattern, grid.wiring, state.alarms, state.angle, leaves, count)


@inlined
def flow_mw(grid: Grid, state: State, branch: Index) -> float:
    drop_rad = state.angle[grid.from_bus[branch]] - state.angle[grid.to_bus[branch]]
    return grid.susceptance_mw[branch] * (drop_rad - grid.shift_rad[branch])


@inlined
def _visit(grid: Grid, state: State, end: int, place: int, length: int) -> tuple[int, bool]:
    """Queue the new neighbours of one bus of an end's search. Returns the queue's length, and if the two met."""
    bus, mark, met = state.queue[end, place], end + 1, False
    for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
        neighbour = grid.link_bus[link]
        if state.live[grid.link_branch[link]] and state.side[neighbour] != mark:
            if state.side[neighbour]:
                met = True
            else:
                state.side[neighbour], state.queue[end, length] = mark, neighbour
                length += 1
    return length, met


@inlined
def _smaller_side(grid: Grid, state: State, branch: Index) -> tuple[int, int]:
    """Search outwards from both ends of an open branch, a bus at a time from each.

    Returns the end whose search ran out first and the number of its buses, which is 0 if the two searches met.
    """
    side, queue = state.side, state.queue
    queue[0, 0], queue[1, 0] = grid.from_bus[branch], grid.to_bus[branch]
    side[queue[0, 0]], side[queue[1, 0]] = 1, 2
    from_length, to_length, visited, met = _FIRST, _FIRST, _FIRST - 1, False
    while visited < from_length and not met:
        from_length, met = _visit(grid, state, _FROM_END, visited, from_length)
        if met or visited == to_length:
            break
        to_length, met = _visit(grid, state, _TO_END, visited, to_length)
        visited += 1
    for bus in queue[0, :from_length]:
        side[bus] = 0
    for bus in queue[1, :to_length]:
        side[bus] = 0
    if met:
        return 0, 0
    return (0, from_length) if visited == from_length else (1, to_length)


@inlined
def _split(grid: Grid, state: State, branch: Index, time_s: float) -> bool:
    """Make a new island of the smaller side of an open branch, if it has come loose."""
    turn, size = _smaller_side(grid, state, branch)
    if size == 0:
        return False
    islands, new = state.islands, state.tally[ISLANDS]
    old = islands.of_bus[grid.from_bus[branch]]
    demand_mw, load_mw = 0.0, 0.0
    for bus in state.queue[turn, :size]:
        islands.of_bus[bus] = new
        demand_mw += grid.demand_mw[bus]
        load_mw += grid.load_mw[bus]
    islands.demand_mw[new], islands.load_mw[new], islands.kept[new] = demand_mw, load_mw, islands.kept[old]
    islands.demand_mw[old] -= demand_mw
    islands.load_mw[old] -= load_mw
    islands.unbalanced[new] = islands.unbalanced[old] = True
    islands.some_bus[new], islands.some_bus[old] = state.queue[turn, 0], state.queue[1 - turn, 0]
    state.tally[ISLANDS] += 1
    record(state.log, state.tally, time_s, SPLIT, grid.bus_number[islands.some_bus[new]], float(size))
    return True


@inlined
def open_branch(grid: Grid, state: State, branch: Index, time_s: float) -> None:
    state.live[branch] = False
    state.alarms.limit_rad[grid.wiring.alarm[branch]] = np.inf
    start, end, susceptance = grid.from_bus[branch], grid.to_bus[branch], grid.susceptance_mw[branch]
    state.tally[LEAVES] |= min(start, end) < grid.pattern.first_core
    if not grid.always_bridge[branch] and remove_link(grid.pattern, state.factor, start, end, susceptance):
        state.in_factor[branch] = False
        state.tally[STALE] |= grid.shift_rad[branch] != 0
    elif not _split(grid, state, branch, time_s):
        state.in_factor[branch] = False
        refactorise(grid, state)


@inlined
def _balance(grid: Grid, state: State, island: int, time_s: float) -> None:
    islands, units, count, moved_mw = state.islands, state.units, 0, 0.0
    for unit in range(len(grid.unit_bus)):
        state.members[count] = unit
        count += (islands.of_bus[grid.unit_bus[unit]] == island) & units.running[unit]
    members, demand_mw = state.members[:count], islands.demand_mw[island] * islands.kept[island]
    if grid.governors.act:
        kept = govern_island(units, members, grid.governors, islands.responses[island], demand_mw)
    else:
        kept = balance_island(units, members, demand_mw)
    tripped_mw = 0.0
    for member in members:
        moved_mw += abs(units.output_mw[member] - units.start_mw[member])
        tripped_mw += 0.0 if units.running[member] else units.start_mw[member]
    shed_mw = islands.load_mw[island] * islands.kept[island] * (1.0 - kept)
    islands.kept[island] *= kept
    state.tally[STALE] |= moved_mw > 0 or kept < 1
    _record_losses(grid, state, island, time_s, tripped_mw, shed_mw)


@inlined
def _record_losses(grid: Grid, state: State, island: int, time_s: float, tripped_mw: float, shed_mw: float) -> None:
    bus, response = grid.bus_number[state.islands.some_bus[island]], state.islands.responses[island]
    if response["collapse_mw"] != 0:
        kind = SURPLUS_COLLAPSE if response["collapse_mw"] > 0 else DEFICIT_COLLAPSE
        record(state.log, state.tally, time_s, kind, bus, abs(response["collapse_mw"]))
    elif response["steps"]:
        record(state.log, state.tally, time_s, UNDER_FREQUENCY, bus, float(response["steps"]))
    if tripped_mw != 0:
        record(state.log, state.tally, time_s, GENERATION_TRIPPED, bus, tripped_mw)
    if abs(shed_mw) > 1e-9:
        record(state.log, state.tally, time_s, SHED, bus, shed_mw)


@inner
def _balance_with_dc_links(grid: Grid, state: State, time_s: float) -> None:
    islands, units, links, count = state.islands, state.units, state.dc_links, state.tally[ISLANDS]
    copy_into(islands.earlier_kept, islands.kept[:count])
    demands = IslandDemands(
        islands.of_bus, islands.demand_mw, islands.kept[:count], islands.unbalanced, islands.responses
    )
    balance_jointly(units, UnitPlaces(grid.unit_bus, grid.unit_order, state.members), links, demands, grid.governors)
    for link in links:
        if link["share"] < link["earlier_share"]:
            cut_mw = abs(link["draw_mw"][0]) * (link["earlier_share"] - link["share"])
            kind = LINK_TURNED_DOWN if link["share"] > 0 else LINK_STOPPED
            record(state.log, state.tally, time_s, kind, link["number"], cut_mw)
            state.tally[STALE] = True
    for island in range(count):
        tripped_mw, lost_share = 0.0, islands.earlier_kept[island] - islands.kept[island]
        for unit in range(len(grid.unit_bus)):
            if units.output_mw[unit] != units.start_mw[unit] and islands.of_bus[grid.unit_bus[unit]] == island:
                tripped_mw += 0.0 if units.running[unit] else units.start_mw[unit]
                state.tally[STALE] = True
        state.tally[STALE] |= lost_share > 0
        _record_losses(grid, state, island, time_s, tripped_mw, islands.load_mw[island] * lost_share)


@inlined
def _any_unbalanced(state: State) -> bool:
    unbalanced = False
    for island in range(state.tally[ISLANDS]):
        unbalanced |= state.islands.unbalanced[island]
    return unbalanced


@inlined
def balance_islands(grid: Grid, state: State, time_s: float) -> float:
    """Balance the islands that have changed. Returns all the load lost so far."""
    islands, lost_mw = state.islands, 0.0
    if len(state.dc_links) and _any_unbalanced(state):
        _balance_with_dc_links(grid, state, time_s)
    for island in range(state.tally[ISLANDS]):
        if islands.unbalanced[island]:
            islands.unbalanced[island] = False
            _balance(grid, state, island, time_s)
        lost_mw += islands.load_mw[island] * (1.0 - islands.kept[island])
    return lost_mw
