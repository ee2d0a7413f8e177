"""The *column* of an outage: how it changes every flow. The screens of pairs and triples are built on these.

A meshed branch's column is its distribution factors, and its weight is solved for. A *splitter* is a bridge or a
generator: its column is the change after rebalancing, scaled to at most 1, and its weight is that scale.

A line's *headroom* is its safe flow less its intact one. A column's *reach* on a line is the share of that headroom
which one unit of weight uses. If the weights times the largest reaches sum to less than 1, nothing can trip.

Several splitters are not quite additive, since units share each imbalance anew. Each unit's error is at most its ramp
times the share λ of all ramping room that the splitters need or remove, so a line's is at most λ · Σ ramp · |PTDF|.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Index, Ints, copy_into, inner, kernel
from cascaderisk.cascade._cascade import begin
from cascaderisk.cascade._factor import Factor, substitute_back, substitute_forward
from cascaderisk.cascade._screen import disturbs_dc_links
from cascaderisk.cascade._state import ISLANDS, Grid, State
from cascaderisk.cascade._switching import flow_mw, solve_angles

LISTED = 32
# Columns are stored in single precision, and all else is double. With entries of at most 1 and a determinant above
# 0.01, that moves no flow by more than this for each MW of weight. Larger entries raise the least determinant.
ROUNDING = 2e-4
ROUNDING_MW = 1e-3
_LEAST_DETERMINANT = 0.01
UP, DOWN = 0, 1
_MOST_SPLITTERS = 3


class Lines(NamedTuple):
    """The intact grid. `ramp_mw[d]` is Σ ramp · |PTDF| over the units that can move in direction d."""

    flow_mw: Floats
    safe_mw: Floats
    per_headroom: Floats
    ramp_mw: Floats
    ramp_reach: Floats


class Main(NamedTuple):
    """The meshed heart of the largest island. `room_mw[d]` is how far each unit of that island can move."""

    bus: int
    room_mw: Floats
    all_room_mw: Floats
    forming: int
    demand_mw: float


class Survey(NamedTuple):
    """What is kept of each member's column.

    `line` is the member's own branch, or −1. `lines[m]` are those of highest reach, and `reach[m]` their reaches and
    then that of all others. `share[m, d]` is a splitter's λ, which is infinite if it may not be added to another.
    Splitters of one `group` may lie behind each other.
    """

    code: Ints
    line: Ints
    splits: Flags
    group: Ints
    weight_mw: Floats
    loss_mw: Floats
    share: Floats
    least_determinant: Floats
    lines: Ints
    reach: Floats


class Work(NamedTuple):
    """One thread's scratch space."""

    state: State
    outages: Ints
    change: Floats


@inner
def transfer_angles(grid: Grid, state: State, intact: State) -> None:
    """Solve the intact grid for the injections in `state.factor.forward`."""
    own = state.factor
    factor = Factor(intact.factor.lower, intact.factor.inverse_pivot, own.forward, own.work, own.undo)
    substitute_forward(grid.pattern, factor)
    substitute_back(grid.pattern, factor, state.angle, state.alarms, bool(len(state.angle)))


@inner
def _distribution_factors(grid: Grid, work: Work, intact: State, branch: Index) -> None:
    state, change = work.state, work.change
    for bus in range(len(state.angle)):
        state.factor.forward[bus] = 0.0
    state.factor.forward[grid.from_bus[branch]], state.factor.forward[grid.to_bus[branch]] = 1.0, -1.0
    transfer_angles(grid, state, intact)
    angle = state.angle
    own = grid.susceptance_mw[branch] * (angle[grid.from_bus[branch]] - angle[grid.to_bus[branch]])
    # A branch that carries nearly all of its own transfer has factors that are mostly rounding.
    scale = 1.0 / (1.0 - own) if abs(1.0 - own) > 1e-6 else np.nan
    for line in range(len(change)):
        change[line] = scale * grid.susceptance_mw[line] * (angle[grid.from_bus[line]] - angle[grid.to_bus[line]])
    change[branch] = -1.0


@inner
def flow_changes(grid: Grid, lines: Lines, work: Work, intact: State) -> float:
    """Put into `work.change` what splitters in `work.outages` do to the flows. Returns the load that they lose."""
    lost_mw = begin(grid, work.state, intact, work.outages)
    solve_angles(grid, work.state)
    for line in range(len(work.change)):
        work.change[line] = flow_mw(grid, work.state, np.uint32(line)) - lines.flow_mw[line]
    return lost_mw


@inner
def compute_column(grid: Grid, lines: Lines, survey: Survey, work: Work, intact: State, member: Index) -> float:
    """Put a member's column into `work.change`. Returns the load that it loses at once."""
    if not survey.splits[member]:
        _distribution_factors(grid, work, intact, survey.line[member])
        return 0.0
    work.outages[0], work.outages[1] = survey.code[member], 0
    lost_mw = flow_changes(grid, lines, work, intact)
    scale = 1.0 / survey.weight_mw[member]
    for line in range(len(work.change)):
        work.change[line] *= scale
    return lost_mw


@inner
def _set_shares(grid: Grid, main: Main, state: State, intact: State, share: Floats) -> None:
    """The share of the main island's room that a splitter, just applied, needs or removes in each direction."""
    island, of_bus, units = intact.islands.of_bus[main.bus], state.islands.of_bus, state.units
    moved_mw, forming, elsewhere = 0.0, 0, False
    share[UP] = share[DOWN] = 0.0
    for unit in range(len(grid.unit_bus)):
        change_mw = units.output_mw[unit] - intact.units.output_mw[unit]
        if intact.islands.of_bus[grid.unit_bus[unit]] != island or not intact.units.running[unit]:
            elsewhere |= change_mw != 0
        elif of_bus[grid.unit_bus[unit]] == island and units.running[unit]:
            moved_mw += change_mw
        else:
            share[UP] += main.room_mw[UP, unit]
            share[DOWN] += main.room_mw[DOWN, unit]
            forming += units.forms[unit]
    share[UP if moved_mw > 0 else DOWN] += abs(moved_mw)
    for direction in (UP, DOWN):
        share[direction] = share[direction] / main.all_room_mw[direction] if share[direction] > 0 else 0.0
    cut_off_mw = main.demand_mw - state.islands.demand_mw[island]
    if (
        elsewhere
        or disturbs_dc_links(state, intact)
        or of_bus[main.bus] != island
        or state.islands.kept[island] != 1
        or _tripped_to_balance(grid, state, intact, island)
        or _MOST_SPLITTERS * forming >= main.forming
        or _MOST_SPLITTERS * cut_off_mw >= main.demand_mw - ROUNDING_MW
    ):
        share[UP] = share[DOWN] = np.inf


@inner
def _tripped_to_balance(grid: Grid, state: State, intact: State, island: Index) -> bool:
    """Whether the island lost a unit other than one whose own outage this is."""
    stopped = 0
    for unit in range(len(grid.unit_bus)):
        here = state.islands.of_bus[grid.unit_bus[unit]] == island
        stopped += here and intact.units.running[unit] and not state.units.running[unit]
    return stopped > (state.tally[ISLANDS] == intact.tally[ISLANDS])


@inner
def _list_lines(lines: Lines, change: Floats, own: int, listed: Ints, reach: Floats) -> float:
    """Keep the lines of highest reach, in order. Returns the largest entry, which is infinite for a NaN."""
    for place in range(LISTED + 1):
        listed[place], reach[place] = 0, 0.0
    largest, total = 0.0, 0.0
    for line in range(len(change)):
        entry = abs(change[line])
        largest, total = max(largest, entry), total + entry
        used = (entry + ROUNDING) * lines.per_headroom[line]
        if used > reach[LISTED] and line != own:
            place = LISTED
            while place > 0 and reach[place - 1] < used:
                listed[place], reach[place] = listed[place - 1], reach[place - 1]
                place -= 1
            listed[place], reach[place] = line, used
    return largest if np.isfinite(total) else np.inf


@kernel
def survey_members(
    grid: Grid, lines: Lines, main: Main, survey: Survey, work: Work, intact: State, table: Floats
) -> None:
    """Fill in the survey, and put the columns into as many rows as the table has."""
    for member in range(len(survey.code)):
        survey.weight_mw[member] = 1.0
        survey.loss_mw[member] = compute_column(grid, lines, survey, work, intact, member)
        if survey.splits[member]:
            _set_shares(grid, main, work.state, intact, survey.share[member])
            for line in range(len(work.change)):
                survey.weight_mw[member] = max(survey.weight_mw[member], abs(work.change[line]))
            scale = 1.0 / survey.weight_mw[member]
            for line in range(len(work.change)):
                work.change[line] *= scale
        else:
            survey.weight_mw[member] = lines.flow_mw[survey.line[member]]
        largest = _list_lines(lines, work.change, survey.line[member], survey.lines[member], survey.reach[member])
        survey.least_determinant[member] = _LEAST_DETERMINANT * max(1.0, largest) ** 4
        if member < len(table):
            copy_into(table[member], work.change)


@kernel
def add_ramp_bounds(grid: Grid, main: Main, work: Work, intact: State, ramp_mw: Floats) -> None:
    """Each unit's transfer is taken against all others, by their ramps, which keeps its factors small."""
    state, ramps_mw = work.state, intact.units.ramp_mw
    total_mw = 0.0
    for unit in range(len(ramps_mw)):
        total_mw += ramps_mw[unit] * (main.room_mw[UP, unit] + main.room_mw[DOWN, unit] > 0)
    for unit in range(len(ramps_mw)):
        if main.room_mw[UP, unit] + main.room_mw[DOWN, unit] == 0:
            continue
        for bus in range(len(state.angle)):
            state.factor.forward[bus] = 0.0
        for other in range(len(ramps_mw)):
            moves = main.room_mw[UP, other] + main.room_mw[DOWN, other] > 0
            state.factor.forward[grid.unit_bus[other]] += (other == unit) - moves * ramps_mw[other] / total_mw
        transfer_angles(grid, state, intact)
        up_mw, down_mw = ramps_mw[unit] * (main.room_mw[UP, unit] > 0), ramps_mw[unit] * (main.room_mw[DOWN, unit] > 0)
        for line in range(ramp_mw.shape[1]):
            factor = abs(
                grid.susceptance_mw[line] * (state.angle[grid.from_bus[line]] - state.angle[grid.to_bus[line]])
            )
            ramp_mw[UP, line] += up_mw * factor
            ramp_mw[DOWN, line] += down_mw * factor
