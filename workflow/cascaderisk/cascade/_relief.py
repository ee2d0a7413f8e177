"""What an operator needs to know of the next outages: which could trip a branch, and how to relieve each overload."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Ints, inner, kernel
from cascaderisk.cascade._cascade import OVERLOAD_MW, begin
from cascaderisk.cascade._columns import DOWN
from cascaderisk.cascade._contingency_screen import Columns
from cascaderisk.cascade._factor import substitute_back, substitute_forward
from cascaderisk.cascade._screen import FactorTable
from cascaderisk.cascade._state import Grid, State, flows_in
from cascaderisk.cascade._switching import flow_mw, solve_angles
from cascaderisk.grid import rooms_mw

_LINES_FOR_AN_OUTAGE = 4
_ROUNDING = np.float32(5e-5)
_LEAST_DETERMINANT = 0.01


class Overloads(NamedTuple):
    """A row for each branch that is overloaded after an outage, which is given by its place in a list.

    `factors[row, k]` is how that flow follows power that is put in at the k-th of some buses before the outage.
    """

    outage: Ints
    line: Ints
    flow_mw: Floats
    factors: Floats


@inner
def _add_worst_lines(grid: Grid, state: State, rating_mw: Floats, outage: int, found: Overloads, first: int) -> int:
    """List the few branches that are furthest above their ratings. Returns the number of rows so far."""
    count = first
    for line in range(len(rating_mw)):
        flow = flow_mw(grid, state, np.uint32(line))
        if state.live[line] and abs(flow) > rating_mw[line] + OVERLOAD_MW:
            row = count
            if count < first + _LINES_FOR_AN_OUTAGE:
                count += 1
            else:
                least = abs(flow) / rating_mw[line]
                for other in range(first, count):
                    loading = abs(found.flow_mw[other]) / rating_mw[found.line[other]]
                    if loading < least:
                        row, least = other, loading
            if row < count:
                found.outage[row], found.line[row], found.flow_mw[row] = outage, line, flow
    return count


@inner
def _transfer_factors(grid: Grid, state: State, line: int, buses: Ints, factors: Floats) -> None:
    """The matrix is symmetric, so one solve gives a flow's factors at every bus.

    What is put into the line's island is taken out again by its units in proportion to their ramps or, if the island
    sheds just what it is short of, by its loads. Power that is put into another island does nothing to the line.
    """
    forward, angle, islands = state.factor.forward, state.angle, state.islands
    for bus in range(len(angle)):
        forward[bus] = 0.0
    forward[grid.from_bus[line]], forward[grid.to_bus[line]] = grid.susceptance_mw[line], -grid.susceptance_mw[line]
    substitute_forward(grid.pattern, state.factor)
    substitute_back(grid.pattern, state.factor, angle, state.alarms, bool(len(angle)))
    home, taken, total = islands.of_bus[grid.from_bus[line]], 0.0, 1e-12
    if islands.kept[home] < 1 and not grid.governors.act:
        for bus in range(len(angle)):
            weight = max(grid.demand_mw[bus], 0.0) * (islands.of_bus[bus] == home)
            taken, total = taken + weight * angle[bus], total + weight
    else:
        for unit in range(len(grid.unit_bus)):
            at = grid.unit_bus[unit]
            weight = state.units.ramp_mw[unit] * (state.units.running[unit] and islands.of_bus[at] == home)
            taken, total = taken + weight * angle[at], total + weight
    for place in range(len(buses)):
        factors[place] = (angle[buses[place]] - taken / total) * (islands.of_bus[buses[place]] == home)


@kernel
def _find_overloads(
    grid: Grid, states: tuple[State, State], rating_mw: Floats, sets: Ints, buses: Ints, found: Overloads
) -> int:
    (state, start), count = states, int(np.int64(0))
    for outage in range(len(sets)):
        begin(grid, state, start, sets[outage])
        solve_angles(grid, state)
        first, count = count, _add_worst_lines(grid, state, rating_mw, outage, found, count)
        for row in range(first, count):
            _transfer_factors(grid, state, found.line[row], buses, found.factors[row])
            for unit in range(len(grid.unit_bus)):  # The buses of the units come first.
                found.factors[row, unit] *= state.units.running[unit]
    return count


def overloads_after(grid: Grid, states: tuple[State, State], rating_mw: Floats, sets: Ints, buses: Ints) -> Overloads:
    most = _LINES_FOR_AN_OUTAGE * len(sets)
    found = Overloads(np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most), np.empty((most, len(buses))))
    count = _find_overloads(grid, states, rating_mw, np.array(sets, np.int32, order="C"), buses, found)
    return Overloads._make(each[:count] for each in found)


@kernel
def _mark_unsafe_outages(
    table: FactorTable, bridges: Flags, first: int, flows_mw: Floats, sharing: tuple[Floats, Floats], unsafe: Flags
) -> None:
    """`first` is −1 if the first outage changed no distribution factor."""
    (room_share, sharing_mw), of_first = sharing, table.change[max(first, 0)]
    for second in range(len(unsafe)):
        if unsafe[second]:
            continue
        change = table.change[second]
        on_first = change[first] if first >= 0 else 0.0
        determinant = 1.0 if bridges[second] else 1.0 - on_first * of_first[second]
        weight = np.float32(1.0 if bridges[second] else flows_mw[second] / determinant)
        carried, share = np.float32(weight * on_first), room_share[second]
        allowance_mw, over = _ROUNDING * (abs(weight) + abs(carried)), not abs(determinant) > _LEAST_DETERMINANT
        for line in range(len(flows_mw)):
            after_mw = flows_mw[line] + weight * change[line] + carried * of_first[line]
            over |= abs(after_mw) + allowance_mw + share * sharing_mw[line] >= table.safe_mw[line]
        unsafe[second] = over


def unsafe_next_outages(columns: Columns, table: FactorTable, settled: State, outage: int) -> Flags:
    """The next branch outages that could trip a branch or strand a generator, after one outage that tripped nothing.

    A bridge's change of flows was found at the original dispatch, and the units now share its load differently. At
    either dispatch each falls by at most its ramp times the share of all room that this load takes, which bounds the
    difference as in `_columns`.
    """
    grid, main, island = columns.grid, columns.main, settled.islands.of_bus
    flows_mw, bridges, sharing_mw = flows_in(grid, settled) * settled.live, grid.always_bridge, columns.sharing_mw
    first = outage - 1
    if first >= len(bridges) or settled.in_factor[first]:
        first = -1
    else:
        sharing_mw = sharing_mw + np.abs(table.change[first]) * sharing_mw[first]
    room_now_mw = rooms_mw(settled.units)[DOWN] @ (island[grid.unit_bus] == island[main.bus])
    room_share = bridges * np.abs(table.flow_mw) / max(min(room_now_mw, main.all_room_mw[DOWN]), 1e-9)
    is_as_before = (table.room_used < 1) & (np.abs(flows_mw - table.flow_mw) <= 1e-3)
    is_bounded = is_as_before & (room_share < 1) & (island[grid.from_bus] == island[main.bus])
    # At the new dispatch, any bridge's imbalance might reach a DC link.
    unsafe = bridges & (~is_bounded | bool(len(settled.dc_links)))
    sharing = (room_share.astype(np.float32), sharing_mw.astype(np.float32))
    _mark_unsafe_outages(table, bridges, first, flows_mw.astype(np.float32), sharing, unsafe)
    return unsafe
