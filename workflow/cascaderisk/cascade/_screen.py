"""Answering small outage sets from distribution factors, where those show that nothing will trip.

The flows are exactly f + Σ Δ_bridge + Σ_k LODF_k · c_k, where the c_k solve a small linear system that brings
the open branches' own flows to zero. The Δ of several bridges add up only while each cuts off nothing but
load, none lies behind another or disturbs a DC link, and no generator runs out of room to back down.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints, inner, kernel
from cascaderisk.cascade._cascade import OVERLOAD_MW, begin
from cascaderisk.cascade._state import ISLANDS, Grid, State, flows_in
from cascaderisk.cascade._switching import flow_mw, solve_angles
from cascaderisk.grid import Network, room_mw

MAX_BRANCHES = 8000  # The table takes 4 bytes for each pair of branches: 256 MB here.
MAX_ORDER = 7
# A set whose system has a smaller pivot may split the grid, and is simulated.
_SAFE_PIVOT = 0.01
# Allowance, for each MW moved, for the table's single precision.
_ROUNDING = np.float32(5e-5)
# A bridge whose flow moves by more when another opens lies behind that one, or in front of it.
_UNMOVED_MW = 1e-7


class FactorTable(NamedTuple):
    """`change[k]` is the LODF of branch k or, for a bridge, the flow change in MW after balancing.

    `reach[k]` is the largest share of any other branch's headroom that one unit of `change[k]` uses.
    `room_used[k]` is the largest share of any generator's room that bridge k uses, or 1 if it adds to no other.
    """

    change: Floats
    reach: Floats
    flow_mw: Floats
    single_flow_mw: Floats
    safe_mw: Floats
    bridge_loss_mw: Floats
    room_used: Floats


class Scratch(NamedTuple):
    branch: Ints
    system: Floats
    weight: Floats
    flow_mw: Floats


def new_scratch(branches: int) -> Scratch:
    system = np.zeros((MAX_ORDER, MAX_ORDER))
    return Scratch(np.zeros(MAX_ORDER, np.int64), system, np.zeros(MAX_ORDER), np.zeros(branches, np.float32))


def _empty_table() -> FactorTable:
    single = np.zeros(0, np.float32)
    return FactorTable(np.zeros((0, 0), np.float32), np.zeros(0), np.zeros(0), single, single, np.zeros(0), np.zeros(0))


NO_SCREEN = _empty_table()


def safe_flows_mw(grid: Grid) -> Floats:
    """An overload this slight cannot heat a relay to its threshold within the horizon."""
    safe_mw = np.maximum(grid.pickup_mw * (1 + grid.relay_s / grid.horizon_s), grid.pickup_mw + OVERLOAD_MW)
    return safe_mw * (1 - 1e-9)


def can_screen(table: FactorTable) -> bool:
    """The table's bounds need headroom on every branch of the intact grid."""
    return bool(len(table.reach) and (table.safe_mw > np.abs(table.flow_mw)).all())


def build_table(network: Network, grid: Grid, states: tuple[State, State], earlier: FactorTable) -> FactorTable:
    """`earlier` is a table of the same network at another operating point, whose distribution factors still hold."""
    (state, intact), count = states, len(network.live)
    if count > MAX_BRANCHES:
        return NO_SCREEN
    flows_mw, safe_mw = flows_in(grid, intact), safe_flows_mw(grid) * (1 - 1e-6)
    screen = FactorTable(
        change=np.zeros((count, count), np.float32),
        reach=np.zeros(count),
        flow_mw=flows_mw,
        single_flow_mw=flows_mw.astype(np.float32),
        safe_mw=safe_mw.astype(np.float32),
        bridge_loss_mw=np.zeros(count),
        room_used=np.zeros(count),
    )
    if len(earlier.reach):
        screen.change[:] = earlier.change
    else:
        for branches, factors in network.outage_factor_blocks():
            screen.change[branches] = factors.T
    _fill_bridges(grid, state, intact, screen, np.zeros(1, np.int32))
    _fill_reach(screen.change, 1 / np.maximum(safe_mw - np.abs(flows_mw), 1e-30), screen.reach)
    return screen


@kernel
def _fill_bridges(grid: Grid, state: State, intact: State, screen: FactorTable, outage: Ints) -> None:
    for bridge in range(len(screen.reach)):
        if grid.always_bridge[bridge]:
            outage[0] = bridge + 1
            screen.bridge_loss_mw[bridge] = begin(grid, state, intact, outage)
            screen.room_used[bridge] = _room_used(grid, state, intact)
            solve_angles(grid, state)
            for branch in range(len(screen.reach)):
                screen.change[bridge, branch] = flow_mw(grid, state, np.uint32(branch)) - screen.flow_mw[branch]


@inner
def disturbs_dc_links(state: State, intact: State) -> bool:
    """Whether an outage has changed a link's flow or cut off a converter. Its effect then adds to no other's."""
    disturbed = False
    for link in state.dc_links:
        disturbed |= link["share"] < 1
        for bus in link["bus"]:
            disturbed |= state.islands.of_bus[bus] != intact.islands.of_bus[bus]
    return disturbed


@inner
def _room_used(grid: Grid, state: State, intact: State) -> float:
    if disturbs_dc_links(state, intact):
        return 1.0
    cut_off, of_bus, units, used = state.tally[ISLANDS] - 1, state.islands.of_bus, state.units, 0.0
    for bus in range(len(of_bus)):
        if of_bus[bus] == cut_off and not grid.demand_mw[bus] >= grid.load_mw[bus] >= 0:
            return 1.0
    for island in range(cut_off):
        if state.islands.kept[island] < 1:
            return 1.0
    for unit in range(len(grid.unit_bus)):
        lowered_mw = intact.units.output_mw[unit] - units.output_mw[unit]
        if intact.units.running[unit] and (of_bus[grid.unit_bus[unit]] == cut_off or not units.running[unit]):
            return 1.0
        if lowered_mw != 0:
            room = room_mw(intact.units, unit, -1.0)
            used = max(used, lowered_mw / room if 0 < lowered_mw < room - _UNMOVED_MW else 1.0)
    return used


@kernel
def _fill_reach(change: Floats, per_headroom: Floats, reach: Floats) -> None:
    for outage in range(len(reach)):
        for branch in range(len(reach)):
            used = (abs(change[outage, branch]) + _ROUNDING) * per_headroom[branch]
            if branch != outage and not used <= reach[outage]:
                reach[outage] = used if np.isfinite(used) else np.inf


@inner
def _solve_weights(screen: FactorTable, scratch: Scratch, count: int, terms: int) -> bool:
    """Find the c_k by Gaussian elimination. False if the set is, or is near to being, a cut."""
    branch, system, weight = scratch.branch, scratch.system, scratch.weight
    for row in range(count):
        weight[row] = screen.flow_mw[branch[row]]
        for bridge in branch[count:terms]:
            weight[row] += screen.change[bridge, branch[row]]
        for column in range(count):
            system[row, column] = -screen.change[branch[column], branch[row]]
    determinant = 1.0
    for pivot in range(count):
        determinant *= system[pivot, pivot]
        if not abs(determinant) > _SAFE_PIVOT:
            return False
        for row in range(count):
            if row != pivot:
                ratio = system[row, pivot] / system[pivot, pivot]
                weight[row] -= ratio * weight[pivot]
                for column in range(pivot, count):
                    system[row, column] -= ratio * system[pivot, column]
    for row in range(count):
        weight[row] /= system[row, row]
    return True


@inner
def _all_flows_safe(screen: FactorTable, scratch: Scratch, count: int) -> bool:
    flows_mw, allowance_mw, source = scratch.flow_mw, np.float32(0), screen.single_flow_mw
    for term in range(count):
        change, weight = screen.change[scratch.branch[term]], np.float32(scratch.weight[term])
        allowance_mw += _ROUNDING * abs(weight)
        if term == 0:
            for branch in range(len(flows_mw)):
                flows_mw[branch] = source[branch] + weight * change[branch]
        else:
            for branch in range(len(flows_mw)):
                flows_mw[branch] += weight * change[branch]
    unsafe = False
    for branch in range(len(flows_mw)):
        unsafe |= abs(flows_mw[branch]) + allowance_mw >= screen.safe_mw[branch]
    return not unsafe


@inner
def _collect(grid: Grid, scratch: Scratch, outages: Ints, count: int, bridges: bool) -> int:
    """Append the set's bridges, or its other branches, to the terms. Returns how many there now are."""
    for number in outages:
        if number > 0 and grid.always_bridge[number - 1] == bridges and count < MAX_ORDER:
            scratch.branch[count], scratch.weight[count] = number - 1, 1.0
            count += 1
    return count


@inner
def _add_up(screen: FactorTable, bridges: Ints) -> bool:
    used = 0.0
    for place in range(len(bridges)):
        bridge = bridges[place]
        used += screen.room_used[bridge]
        for other in bridges[:place]:
            if abs(screen.change[bridge, other]) + abs(screen.change[other, bridge]) > _UNMOVED_MW:
                return False
    return len(bridges) < 2 or used < 1


@inner
def screened_loss_mw(grid: Grid, screen: FactorTable, scratch: Scratch, outages: Ints) -> float:
    """The load lost, or NaN where the set has to be simulated."""
    if len(screen.reach) == 0:
        return np.nan
    for code in outages:
        if code > len(screen.reach):  # A generator or a bus.
            return np.nan
    meshed = _collect(grid, scratch, outages, 0, False)
    terms = _collect(grid, scratch, outages, meshed, True)
    if terms >= MAX_ORDER or not _add_up(screen, scratch.branch[meshed:terms]):
        return np.nan
    if not _solve_weights(screen, scratch, meshed, terms):
        return np.nan
    used, lost_mw = 0.0, 0.0
    for term in range(terms):
        used += abs(scratch.weight[term]) * screen.reach[scratch.branch[term]]
        lost_mw += screen.bridge_loss_mw[scratch.branch[term]]
    return lost_mw if used < 1 or _all_flows_safe(screen, scratch, terms) else np.nan
