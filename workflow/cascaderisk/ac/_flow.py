"""The AC flow of a grid after outages, island by island."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Complexes, Flags, Floats, Index, Ints
from cascaderisk.ac._island import Buses, Settled, within_limits
from cascaderisk.ac._network import Admittances, for_ac
from cascaderisk.ac._solvers import Equations, Solvers
from cascaderisk.grid import Aftermath, Case, own_demand_mw
from cascaderisk.grid import columns as col

_BISECTIONS, _MOST_BISECTIONS = 5, 12  # The walk goes on beyond the first number only while no step has solved.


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
        self._branches = branches
        shunt = grid.admittances.bus_shunt_pu[rows]
        self._share = self.buses.capacity / self.buses.capacity.sum()
        self._equations = Equations(
            grid.solvers, rows, branches, shunt.real * after.kept[rows] + 1j * shunt.imag, self._share
        )

    def from_nearby(self, start: Settled) -> Settled | None:
        return within_limits(self._equations.refined, self.buses, start, self._grid.reactive_limits)

    def by_klu(self, start: Settled) -> Settled | None:
        return within_limits(self._equations.by_klu, self.buses, start, self._grid.reactive_limits)

    @cached_property
    def _dc_angles_rad(self) -> Floats:
        """By bus of the whole grid."""
        case, after, branches = self._grid.case, self._after, self._branches
        pushed_mw = (case.susceptance_mw * case.shift_rad)[branches]
        injection_mw = case.at_buses(after.output_mw) - own_demand_mw(case) * after.kept - after.converter_mw
        injection_mw += np.bincount(case.from_index[branches], pushed_mw, len(case.bus))
        injection_mw -= np.bincount(case.to_index[branches], pushed_mw, len(case.bus))
        injection_mw = injection_mw[self.rows] - injection_mw[self.rows].sum() * self._share
        angles_rad = np.zeros(len(case.bus))
        angles_rad[self.rows] = self._equations.dc_angles_rad(injection_mw, case.susceptance_mw)
        return angles_rad

    def dc_flows_mw(self) -> Floats:
        """On the island's branches in service, in the order of the case."""
        case, branches, angles_rad = self._grid.case, self._branches, self._dc_angles_rad
        drop_rad = angles_rad[case.from_index[branches]] - angles_rad[case.to_index[branches]]
        return np.nan_to_num(case.susceptance_mw[branches] * (drop_rad - case.shift_rad[branches]))

    def dc_start(self, level_pu: Floats | None = None) -> Settled:
        """The DC angles, at the given voltages or else at the mean of the set-points."""
        usual_pu = self.buses.set_point[self.buses.holds].mean() if self.buses.holds.any() else 1.0
        voltage = (usual_pu if level_pu is None else level_pu) * np.exp(1j * self._dc_angles_rad[self.rows])
        return Settled(voltage, np.zeros(len(self.rows), int), 0.0)

    def voltage_falls_pu(self, last: Settled) -> Floats:
        """How far each voltage has fallen where, on the way from the `last` solution, the solution is lost."""
        solved, unsolved, nearest = 0.0, 1.0, last
        for tries in range(_MOST_BISECTIONS):
            share = (solved + unsolved) / 2
            if found := self.partway(last, nearest, share):
                solved, nearest = share, found
            else:
                unsolved = share
            if solved and tries + 1 >= _BISECTIONS:
                break
        return np.abs(last.voltage) - np.abs(nearest.voltage)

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
        self._demand = (own_demand_mw(case) - bus[:, col.GS] * case.bus_on + 1j * bus[:, col.QD]) / case.base_mva
        self._gen = np.nan_to_num(case.gen, posinf=1e12, neginf=-1e12)
        has_range = self._gen[:, col.QMAX] > self._gen[:, col.QMIN]  # A compensator holds a voltage, though it follows.
        self._may_hold = (case.gen_forms | has_range) & (bus[case.gen_index, col.BUS_TYPE] != col.PQ)
        self._stored_pu = np.where(bus[:, col.VM] > 0.5, bus[:, col.VM], 1.0)
        self.near: AcState | None = None

    def energised_islands(self, after: Aftermath) -> Ints:
        return np.unique(after.island[self.case.gen_index[after.running & self.case.gen_forms]])

    def island(self, after: Aftermath, number: Index) -> IslandFlow:
        return IslandFlow(self, after, self._buses(after), np.flatnonzero(after.island == number))

    def solve(self, after: Aftermath) -> AcState:
        count, losses_mw = len(self.case.bus), 0.0
        voltage, side, unsolved = np.zeros(count, complex), np.zeros(count, int), np.zeros(count, bool)
        for number in self.energised_islands(after):
            flow = self.island(after, number)
            if found := self._first_try(flow) or flow.by_klu(flow.dc_start()):
                voltage[flow.rows], side[flow.rows] = found.voltage, found.side
                losses_mw += found.losses * self.case.base_mva
            else:
                unsolved[flow.rows] = True
        loading = self.apparent_mva(voltage, after.live) / self.case.emergency_mw
        return AcState(np.where(voltage == 0, np.nan, voltage), loading, losses_mw, side, unsolved)

    def _first_try(self, flow: IslandFlow) -> Settled | None:
        rows, near = flow.rows, self.near
        if near is None:
            return flow.by_klu(flow.dc_start(self._stored_pu[rows]))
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
            injection=np.asarray(generated - self._demand * after.kept - after.converter_mw / case.base_mva, complex),
            holds=set_point > 0,
            set_point=np.where(set_point > 0, set_point, 1.0),
            most_reactive=total_pu(gen[:, col.QMAX], holding),
            least_reactive=total_pu(gen[:, col.QMIN], holding),
            capacity=total_pu(np.maximum(case.pmax_mw, 1e-6), after.running & case.gen_forms),
        )
