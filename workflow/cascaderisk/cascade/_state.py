"""The arrays that the cascade kernels work on. Buses are numbered in elimination order."""

from typing import Any, NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.cascade._alarms import Alarms, Wiring, new_alarms, wire
from cascaderisk.cascade._factor import Factor
from cascaderisk.cascade._pattern import Pattern, analyse
from cascaderisk.cascade._rules import governors_of
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.grid import (
    Aftermath,
    Case,
    GovernorRules,
    Links,
    Network,
    Responses,
    Units,
    adjacency,
    converter_draw_mw,
    links_of,
    new_responses,
    own_demand_mw,
)

# Places in `State.tally`. STALE: the injections have changed. LEAVES: the flow to a leaf may have.
ISLANDS, WATCHED, EVENTS, TRIPS, STEPS, LEAVES, STALE = range(7)
# Kinds of event.
OUTAGE, TRIP, SPLIT, GENERATION_TRIPPED, SHED, UNIT_OUTAGE, BUS_OUTAGE, LINK_STOPPED, LINK_TURNED_DOWN = range(9)
UNDER_FREQUENCY, DEFICIT_COLLAPSE, SURPLUS_COLLAPSE = range(9, 12)


class Grid(NamedTuple):
    """What no cascade changes. `demand_mw` leaves out the DC links, which are part of the state.

    A branch's relay heats above its `pickup_mw`, which is its emergency rating or a multiple of that.
    """

    pattern: Pattern
    wiring: Wiring
    bus_number: Ints
    bus_of_row: Ints
    from_bus: Ints
    to_bus: Ints
    susceptance_mw: Floats
    shift_rad: Floats
    shifters: Ints
    pickup_mw: Floats
    pickup_rad: Floats
    always_bridge: Flags
    link_start: Ints
    link_bus: Ints
    link_branch: Ints
    demand_mw: Floats
    load_mw: Floats
    unit_bus: Ints
    unit_order: Ints
    relay_s: float
    horizon_s: float
    negative_load_mw: float
    governors: GovernorRules


class Islands(NamedTuple):
    """`of_bus` gives each bus's island. The rest are by island: demand and load at the start, and share kept."""

    of_bus: Ints
    demand_mw: Floats
    load_mw: Floats
    kept: Floats
    earlier_kept: Floats
    unbalanced: Flags
    some_bus: Ints
    responses: Responses


class Relays(NamedTuple):
    """Only overloaded or warm branches are `watched`."""

    watched: Ints
    heat: Floats
    excess_mw: Floats


class Log(NamedTuple):
    time_s: Floats
    kind: Ints
    subject: Ints
    amount: Floats


class State(NamedTuple):
    """One cascade in progress. `side`, `queue` and `members` are scratch space."""

    factor: Factor
    angle: Floats
    live: Flags
    in_factor: Flags
    islands: Islands
    units: Units
    dc_links: Links
    alarms: Alarms
    relays: Relays
    log: Log
    tally: Ints
    side: Ints
    queue: Ints
    members: Ints


def build_grid(network: Network, settings: CascadeSettings, trip_above: Floats) -> tuple[Grid, Ints]:
    """The grid, and for each of its buses the row in the case."""
    case, live, buses = network.case, network.live, len(network.island)
    place, pattern = analyse(buses, case.from_index[live], case.to_index[live])
    case_row = np.argsort(place)
    from_bus, to_bus = place[case.from_index].astype(np.uint32), place[case.to_index].astype(np.uint32)
    link_start, link_bus, link_branch = (part.astype(np.uint32) for part in adjacency(buses, from_bus, to_bus, live))

    grid = Grid(
        pattern=pattern,
        wiring=wire(pattern, from_bus, to_bus, live),
        bus_number=case.bus_numbers[case_row],
        bus_of_row=place.astype(np.uint32),
        from_bus=from_bus,
        to_bus=to_bus,
        susceptance_mw=case.susceptance_mw,
        shift_rad=case.shift_rad,
        shifters=np.flatnonzero(case.shift_rad),
        always_bridge=network.bridges,
        link_start=link_start,
        link_bus=link_bus,
        link_branch=link_branch,
        unit_bus=place[case.gen_index].astype(np.uint32),
        unit_order=np.arange(len(case.gen), dtype=np.uint32),
        relay_s=float(settings.relay_s),
        horizon_s=float(settings.horizon_s),
        governors=governors_of(settings),
        **operating_fields(case, case_row, trip_above),
    )
    return grid, case_row


def operating_fields(case: Case, case_row: Ints, trip_above: Floats) -> dict[str, Any]:
    """The fields of a `Grid` that change from one operating point of a network to the next."""
    pickup_mw = trip_above * case.emergency_mw
    with np.errstate(divide="ignore"):
        pickup_rad = pickup_mw / np.abs(case.susceptance_mw)
    pickup_rad[case.shift_rad != 0] = -1.0  # Angles alone do not give a shifter's flow: always watch it.
    return {
        "pickup_mw": pickup_mw,
        "pickup_rad": pickup_rad,
        "demand_mw": own_demand_mw(case)[case_row],
        "load_mw": case.bus_load_mw[case_row],
        "negative_load_mw": float(-case.bus_load_mw[case.bus_load_mw < 0].sum()),
    }


def copy_of(state: Any) -> Any:
    """A state, or a part of one, with arrays of its own. Its log starts empty."""
    if isinstance(state, Log):
        return Log._make(np.empty_like(column) for column in state)
    return state._make(each.copy() if isinstance(each, np.ndarray) else copy_of(each) for each in state)


def flows_in(grid: Grid, state: State) -> Floats:
    """The flows of a state whose angles have all been solved."""
    return grid.susceptance_mw * (state.angle[grid.from_bus] - state.angle[grid.to_bus] - grid.shift_rad)


def new_state(grid: Grid, case: Case, island: Ints, units: Units) -> State:
    """The intact grid, not yet factorised."""
    buses, branches = len(island), len(grid.from_bus)
    links = links_of(case)
    links["bus"] = grid.bus_of_row[links["bus"]]
    # A bus can fail, and its split logs itself and, on each side, lost generation and lost load.
    # Each balancing can also turn down every DC link, which loses generation and load at both its ends.
    # Under governors, each of those islands also logs what its frequency did.
    of_two_islands = 6 if grid.governors.act else 4
    events = branches + len(case.gen) + (4 + of_two_islands + (1 + of_two_islands) * len(links)) * buses
    tally = np.zeros(STALE + 1, dtype=np.int64)
    tally[ISLANDS] = island.max() + 1
    some_bus = np.zeros(buses, dtype=np.uint32)
    some_bus[island] = np.arange(buses)
    entries = len(grid.pattern.row)
    return State(
        factor=Factor(
            np.zeros(entries), np.zeros(buses), np.zeros(buses), np.zeros(buses), np.zeros(entries + 2 * buses)
        ),
        angle=np.zeros(buses),
        live=case.branch_on.copy(),
        in_factor=case.branch_on.copy(),
        islands=Islands(
            of_bus=island.astype(np.uint32),
            demand_mw=np.bincount(island, grid.demand_mw, buses).astype(float),
            load_mw=np.bincount(island, grid.load_mw, buses).astype(float),
            kept=np.ones(buses),
            earlier_kept=np.ones(buses),
            unbalanced=np.zeros(buses, dtype=bool),
            some_bus=some_bus,
            responses=new_responses(buses),
        ),
        units=units,
        dc_links=links,
        alarms=new_alarms(grid.wiring, grid.pickup_rad),
        relays=Relays(np.zeros(branches, np.uint32), *np.zeros((2, branches))),
        log=Log(np.zeros(events), np.zeros(events, np.int8), np.zeros(events, np.int64), np.zeros(events)),
        tally=tally,
        side=np.zeros(buses, dtype=np.uint8),
        queue=np.zeros((2, buses), dtype=np.uint32),
        members=np.zeros(len(case.gen), dtype=np.uint32),
    )


def aftermath(grid: Grid, state: State, lost_mw: float) -> Aftermath:
    """A copy of a state, with the buses in the order of the case."""
    island = state.islands.of_bus[grid.bus_of_row]
    factor, angle, parent = state.factor, state.angle.copy(), grid.pattern.parent
    leaves = np.flatnonzero(parent[: grid.pattern.first_core] >= 0)  # The last step may have passed over them.
    pulled = factor.lower[grid.pattern.start[leaves]] * angle[parent[leaves]]
    angle[leaves] = factor.forward[leaves] * factor.inverse_pivot[leaves] - pulled
    flow_mw = grid.susceptance_mw * (angle[grid.from_bus] - angle[grid.to_bus] - grid.shift_rad)
    return Aftermath(
        live=state.live.copy(),
        island=island,
        kept=state.islands.kept[island],
        running=state.units.running.copy(),
        output_mw=state.units.output_mw.copy(),
        flow_mw=flow_mw * state.live,
        lost_mw=lost_mw,
        converter_mw=converter_draw_mw(state.dc_links, len(island))[grid.bus_of_row],
    )
