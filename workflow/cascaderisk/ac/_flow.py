"""The AC flow of a grid after outages, island by island."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Complexes, Flags, Floats, Index, Ints
from cascaderisk.ac._island import Buses, Settled, within_limits
from cascaderisk.ac._network import Admittances, for_ac
from cascaderisk.ac._solvers import Equations, Solvers
from cascaderisk.grid import Aftermath, Case, Network
from cascaderisk.grid import columns as col


class AcState(NamedTuple):
    """A bus that is dark, or whose island is `unsolved`, has the voltage NaN. `loading` is MVA over the rating."""

    voltage: Complexes
    loading: Floats
    losses_mw: float
    at_limit: Ints
    unsolved: Flags


class IslandFlow:
    """One island of one state of the grid. `rows` are its buses."""

    def __init__(self, grid: "AcGrid", after: Aftermath, buses: Buses, rows: Ints) -> None:
        self._grid, self._after, self.rows = grid, after, rows
        self.buses = buses if len(rows) == len(after.island) else Buses._make(values[rows] for values in buses)
        branches = np.flatnonzero(after.live & (after.island[grid.case.from_index] == after.island[rows[0]]))
        shunt = grid.admittances.bus_shunt_pu[rows]
        self._share = self.buses.capacity / self.buses.capacity.sum()
        self._equations = Equations(
            grid.solvers, rows, branches, shunt.real * after.kept[rows] + 1j * shunt.imag, self._share
        )

    def from_nearby(self, start: Settled) -> Settled | None:
        return within_limits(self._equations.refined, self.buses, start, self._grid.reactive_limits)

    def by_klu(self, start: Settled) -> Settled | None:
        return within_limits(self._equations.by_klu, self.buses, start, self._grid.reactive_limits)

    def from_dc_angles(self) -> Settled | None:
        angles_rad = self._grid.dc_solution(self._after)[0][self.rows]
        level_pu = self.buses.set_point[self.buses.holds].mean() if self.buses.holds.any() else 1.0
        return self.by_klu(Settled(level_pu * np.exp(1j * angles_rad), np.zeros(len(self.rows), int), 0.0))

    def partway(self, last: Settled, start: Settled, share: float) -> Settled | None:
        """The flow when only a share of the change since the `last` solution has been made.

        What opened or stopped is stood in for by injections that would keep the last voltages, and those are scaled.
        """
        buses = self.buses
        lacking = self._equations.power(last.voltage) - buses.injection - last.losses * self._share
        lacking -= 1j * np.clip(lacking.imag, buses.least_reactive, buses.most_reactive) * buses.holds
        eased = buses._replace(injection=buses.injection + (1 - share) * lacking)
        return within_limits(self._equations.refined, eased, start, self._grid.reactive_limits)


class AcGrid:
    """For one thread. `near`, which is best set to the intact solution, is tried before a start from the DC angles."""

    def __init__(self, case: Case, reactive_limits: bool = True) -> None:
        self.case = case = for_ac(case)
        self.reactive_limits, self.admittances = reactive_limits, Admittances(case)
        self.solvers = Solvers(case, self.admittances)
        bus = np.nan_to_num(case.bus)
        self._demand = (case.bus_demand_mw - bus[:, col.GS] * case.bus_on + 1j * bus[:, col.QD]) / case.base_mva
        self._gen = np.nan_to_num(case.gen, posinf=1e12, neginf=-1e12)
        self._may_hold = case.gen_forms & (bus[case.gen_index, col.BUS_TYPE] != col.PQ)
        self._stored_pu = np.where(bus[:, col.VM] > 0.5, bus[:, col.VM], 1.0)
        self._last_dc: tuple[Aftermath, tuple[Floats, Floats]] | None = None
        self.near: AcState | None = None

    def dc_solution(self, after: Aftermath) -> tuple[Floats, Floats]:
        """The angles and the flows. Several islands of one state ask for the same."""
        if self._last_dc is None or self._last_dc[0] is not after:
            network = Network(self.case, after.live)
            injection_mw = self.case.at_buses(after.output_mw) - self.case.bus_demand_mw * after.kept
            self._last_dc = after, (network.angles_rad(injection_mw), network.flows_mw(injection_mw))
        return self._last_dc[1]

    def energised_islands(self, after: Aftermath) -> Ints:
        return np.unique(after.island[self.case.gen_index[after.running & self.case.gen_forms]])

    def island(self, after: Aftermath, number: Index) -> IslandFlow:
        return IslandFlow(self, after, self._buses(after), np.flatnonzero(after.island == number))

    def solve(self, after: Aftermath) -> AcState:
        count, losses_mw = len(self.case.bus), 0.0
        voltage, side, unsolved = np.zeros(count, complex), np.zeros(count, int), np.zeros(count, bool)
        for number in self.energised_islands(after):
            flow = self.island(after, number)
            if found := self._first_try(flow, after) or flow.from_dc_angles():
                voltage[flow.rows], side[flow.rows] = found.voltage, found.side
                losses_mw += found.losses * self.case.base_mva
            else:
                unsolved[flow.rows] = True
        loading = self.apparent_mva(voltage, after.live) / self.case.emergency_mw
        return AcState(np.where(voltage == 0, np.nan, voltage), loading, losses_mw, side, unsolved)

    def _first_try(self, flow: IslandFlow, after: Aftermath) -> Settled | None:
        rows, near = flow.rows, self.near
        if near is None:
            stored = self._stored_pu[rows] * np.exp(1j * self.dc_solution(after)[0][rows])
            return flow.by_klu(Settled(stored, np.zeros(len(rows), int), 0.0))
        losses = near.losses_mw / self.case.base_mva * len(rows) / len(near.voltage)
        return flow.from_nearby(Settled(np.nan_to_num(near.voltage[rows], nan=1.0), near.at_limit[rows], losses))

    def apparent_mva(self, voltage: Complexes, live: Flags) -> Floats:
        return self.admittances.apparent_pu(voltage) * live * self.case.base_mva

    def _buses(self, after: Aftermath) -> Buses:
        case, gen = self.case, self._gen
        holding = after.running & self._may_hold

        def total_pu(values: Floats, units: Flags) -> Floats:
            return case.at_buses(values * units / case.base_mva)

        generated = total_pu(after.output_mw, after.running) + 1j * total_pu(gen[:, col.QG], after.running & ~holding)
        # Where the units of one bus disagree, the highest set-point counts, whatever the order of their rows.
        set_point = np.zeros(len(case.bus))
        np.maximum.at(set_point, case.gen_index[holding], np.where(gen[holding, col.VG] > 0, gen[holding, col.VG], 1.0))
        return Buses(
            injection=generated - self._demand * after.kept,
            holds=set_point > 0,
            set_point=np.where(set_point > 0, set_point, 1.0),
            most_reactive=total_pu(gen[:, col.QMAX], holding),
            least_reactive=total_pu(gen[:, col.QMIN], holding),
            capacity=total_pu(np.maximum(case.pmax_mw, 1e-6), after.running & case.gen_forms),
        )
