"""The DC grid after a first outage has run its course, as the starting point of further cascades."""

from collections.abc import Callable, Iterable

import numpy as np

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.cascade._batch import Batches
from cascaderisk.cascade._contingency_screen import Columns
from cascaderisk.cascade._protocols import Breakdown
from cascaderisk.cascade._relief import Overloads, overloads_after, unsafe_next_outages
from cascaderisk.cascade._result import Cascade
from cascaderisk.cascade._screen import MAX_BRANCHES, FactorTable
from cascaderisk.cascade._state import EVENTS, STALE, STEPS, TRIPS, WATCHED
from cascaderisk.cascade._switching import solve_angles

# A smaller grid simulates every next outage faster than it could screen them.
_LEAST_BRANCHES_SCREENED = 300


class OperatedGrid:
    """For one thread. Its methods are those of the protocols `SettledGrid` and `SupportsPlanning`."""

    def __init__(
        self,
        first: Batches,
        table: Callable[[], FactorTable],
        followed: Callable[[Batches, Iterable[int]], Cascade],
        columns: Callable[[], Columns],
    ) -> None:
        self._first, self._table, self._settled, self._followed = first, table, first.state, followed
        self._columns = columns
        self._next = Batches(first.case, first.grid, self._settled)
        self.case, self.load_buses = first.case, np.flatnonzero(first.case.bus_load_mw > 0)

    def settle(self, codes: Ints) -> None:
        grid, state = self._first.grid, self._settled
        trips = self._first.run(codes[None, :])[1, 0]
        self._lone_outage = int(codes[0]) if trips == 0 and not codes[1:].any() else 0
        state.alarms.limit_rad[grid.wiring.alarm] = np.where(state.live, grid.pickup_rad, np.inf)
        state.tally[[WATCHED, EVENTS, TRIPS, STEPS]] = 0
        self.output_mw, self.running = state.units.output_mw.copy(), state.units.running.copy()
        self.island = state.islands.of_bus[grid.bus_of_row]
        self.served_mw = self.case.bus_load_mw * state.islands.kept[self.island]
        if len(state.dc_links):  # The operator moves no link, so load that links alone supply cannot be shed.
            self.served_mw *= np.isin(self.island, self.island[self.case.gen_index[self.running]])
        self._next.grid = grid
        self._solve()

    def _solve(self) -> None:
        self._settled.tally[STALE] = True
        solve_angles(self._next.grid, self._settled)

    def redispatch(self, change_mw: Floats, shed_mw: Floats) -> None:
        grid, islands = self._first.grid, self._settled.islands
        self._settled.units.output_mw[:] = self.output_mw + change_mw
        if shed_mw.any() or self._next.grid is not grid:
            less_mw = np.zeros(len(shed_mw))
            less_mw[grid.bus_of_row] = shed_mw / np.maximum(islands.kept[self.island], 1e-12)
            self._next.grid = grid = grid._replace(demand_mw=grid.demand_mw - less_mw, load_mw=grid.load_mw - less_mw)
            islands.demand_mw[:] = np.bincount(islands.of_bus, grid.demand_mw, len(shed_mw))
            islands.load_mw[:] = np.bincount(islands.of_bus, grid.load_mw, len(shed_mw))
        self._solve()

    def lost_mw(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        return np.maximum(self._next.run(codes, stop_at_mw)[0], 0.0)

    def breakdown(self, codes: Ints) -> Breakdown:
        return self._next.breakdown(codes)

    def follow(self, codes: Iterable[int]) -> Cascade:
        return self._followed(self._next, codes)

    def overload_left_mw(self, codes: Ints) -> Floats:
        """As in `SupportsOverloads`, for each row of further outages."""
        return self._next.overload_left_mw(codes)

    def overloads(self, codes: Ints, with_loads: bool) -> Overloads:
        """The worst overloads after each next outage, with factors for the units and then for the `load_buses`."""
        grid = self._next.grid
        buses = np.append(grid.unit_bus, grid.bus_of_row[self.load_buses]) if with_loads else grid.unit_bus
        return overloads_after(grid, (self._next.state, self._settled), self.case.emergency_mw, codes, buses)

    def branches_to_simulate(self) -> Flags | None:
        """The next branch outages that could trip a branch or strand a generator. None if there is no screen."""
        grid, count = self._next.grid, len(self.case.branch)
        is_simple = 0 < self._lone_outage <= count + len(self.case.gen) and grid is self._first.grid
        if not (is_simple and _LEAST_BRANCHES_SCREENED <= count <= MAX_BRANCHES):
            return None
        return unsafe_next_outages(self._columns(), self._table(), self._settled, self._lone_outage)
