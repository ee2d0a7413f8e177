"""The AC flow, island by island. Running units share the losses by capacity, and hold their voltage while they can."""

from typing import NamedTuple

import numpy as np
from lightsim2grid.algorithm import NR_KLU
from scipy import sparse

from cascaderisk._support import Complexes, Flags, Floats, Ints
from cascaderisk.ac._network import Admittances, with_own_taps
from cascaderisk.grid import Aftermath, Case, Network
from cascaderisk.grid import columns as col

_MOST_ITERATIONS, _MOST_PASSES = 25, 60
_MOST_RELEASES = 2  # More could go round in a circle.
_TOLERANCE_PU = 1e-8
_BEYOND_LIMIT_PU = 5e-8


class AcState(NamedTuple):
    """A dark bus has the voltage NaN. `loading` is MVA over the emergency rating."""

    voltage: Complexes
    loading: Floats
    losses_mw: float
    at_limit: Ints


class _Solved(NamedTuple):
    voltage: Complexes
    side: Ints


class _Buses(NamedTuple):
    """Per unit. `injection` leaves out the reactive output of the units that hold a voltage."""

    injection: Complexes
    holds: Flags
    set_point: Floats
    most_reactive: Floats
    least_reactive: Floats
    capacity: Floats
    preference: Floats


class AcGrid:
    """For one thread. `near`, which is best set to the intact solution, is tried before a flat start.

    `unshared` is how much of the losses, as a share of all capacity, may be shared unevenly.
    """

    def __init__(self, case: Case, reactive_limits: bool = True, unshared: float = 2e-5) -> None:
        self.case, self.reactive_limits = with_own_taps(case), reactive_limits
        self._admittances, self._solver = Admittances(self.case), NR_KLU()
        bus = np.nan_to_num(self.case.bus)
        self._shunt = bus[:, col.GS] + 1j * bus[:, col.BS]
        self._demand = self.case.bus_demand_mw - bus[:, col.GS] * case.bus_on + 1j * bus[:, col.QD]
        self._flat = np.exp(1j * Network(self.case).angles_rad(case.injection_mw))
        self._first, self._unshared = self._flat * np.where(bus[:, col.VM] > 0.5, bus[:, col.VM], 1.0), unshared
        self.near: AcState | None = None

    def solve(self, after: Aftermath) -> AcState | None:
        """None if any island has no solution."""
        case, buses = self.case, self._buses(after)
        matrix = self._admittances.matrix(
            after.live, (self._shunt.real * after.kept + 1j * self._shunt.imag) / case.base_mva
        )
        voltage, side, near = np.zeros(len(case.bus), complex), np.zeros(len(case.bus), int), self.near
        starts = [(self._first, side.copy(), 0.0), (self._flat, side.copy(), 0.0)]
        if near:
            starts[0] = (np.nan_to_num(near.voltage, nan=1.0), near.at_limit, near.losses_mw / case.base_mva)
        for island in np.unique(after.island[case.gen_index[after.running & case.gen_forms]]):
            rows = np.flatnonzero(after.island == island)
            part = matrix if len(rows) == len(voltage) else matrix[:, rows][rows]
            given, size = _Buses._make(values[rows] for values in buses), len(rows) / len(voltage)
            tries = (self._island(part, given, start[rows], sides[rows], lost * size) for start, sides, lost in starts)
            if (found := next(filter(None, tries), None)) is None:
                return None
            voltage[rows], side[rows] = found
        loading = self._admittances.apparent_pu(voltage) * after.live * case.base_mva / case.emergency_mw
        drawn_mw = (self._shunt.real * after.kept) @ np.abs(voltage) ** 2
        losses_mw = (voltage * np.conj(matrix @ voltage)).real.sum() * case.base_mva - drawn_mw
        return AcState(np.where(voltage == 0, np.nan, voltage), loading, float(losses_mw), side)

    def _buses(self, after: Aftermath) -> _Buses:
        case, gen = self.case, self.case.gen
        holding = after.running & case.gen_forms & (case.bus[case.gen_index, col.BUS_TYPE] != col.PQ)

        def total_pu(values: Floats, units: Flags) -> Floats:
            return case.at_buses(np.where(units, np.nan_to_num(values, posinf=1e12, neginf=-1e12), 0.0)) / case.base_mva

        generated = total_pu(after.output_mw, after.running) + 1j * total_pu(gen[:, col.QG], after.running & ~holding)
        set_point = np.ones(len(case.bus))
        set_point[case.gen_index[holding]] = np.where(gen[holding, col.VG] > 0, gen[holding, col.VG], 1.0)
        holds = case.at_buses(1.0 * holding) > 0
        capacity = total_pu(np.maximum(case.pmax_mw, 1e-6), after.running & case.gen_forms)
        return _Buses(
            injection=generated - self._demand * after.kept / case.base_mva,
            holds=holds,
            set_point=set_point,
            most_reactive=total_pu(gen[:, col.QMAX], holding),
            least_reactive=total_pu(gen[:, col.QMIN], holding),
            capacity=capacity,
            preference=capacity + 1e6 * holds,
        )

    def _island(
        self, matrix: sparse.csc_matrix, buses: _Buses, voltage: Complexes, side: Ints, lost: float
    ) -> _Solved | None:
        """Solve until no bus is beyond a reactive limit, and none is held at one that it need not be.

        `side` is 1 for a bus at its upper limit and −1 for one at its lower. `lost` is a guess of the losses.
        """
        share, releases = buses.capacity / buses.capacity.sum(), np.zeros(len(voltage), int)
        fixed = buses.holds & (buses.most_reactive <= buses.least_reactive) & self.reactive_limits
        side = np.where(fixed, 1, side * buses.holds)
        able = buses.holds & ~fixed
        able[buses.preference.argmax()] |= not able.any()  # One bus must set the voltage.
        side = np.where(able & (side[able].all() or not buses.holds[able].any()), 0, side)
        for _ in range(_MOST_PASSES):
            holds = able & (side == 0)
            at_limit = np.where(side > 0, buses.most_reactive, buses.least_reactive) * (side != 0)
            injection = buses.injection + lost * share + 1j * at_limit
            voltage = np.where(holds, buses.set_point * np.exp(1j * np.angle(voltage)), voltage)
            if len(voltage) == 1:
                return _Solved(voltage, side)
            if not holds.any() or (solved := self._newton(matrix, voltage, injection, holds, buses)) is None:
                return None
            voltage, power = solved, solved * np.conj(matrix @ solved)
            new_side = self._sides(
                buses, side, (power - buses.injection).imag, np.abs(voltage), able & (releases < _MOST_RELEASES)
            )
            # The solver gives the losses only to buses that hold a voltage, so the others' part is set here.
            unshared = (power - injection).real.sum()
            if (new_side == side).all() and abs(unshared) * share[
                ~holds
            ].sum() <= self._unshared * buses.capacity.sum():
                return _Solved(voltage, side)
            releases += (side != 0) & (new_side == 0)
            side, lost = new_side, lost + unshared
        return None

    def _sides(self, buses: _Buses, side: Ints, reactive: Floats, magnitude: Floats, releasable: Flags) -> Ints:
        if not self.reactive_limits:
            return side
        beyond = reactive - np.clip(reactive, buses.least_reactive, buses.most_reactive)
        crossing = np.sign(beyond).astype(int) * (np.abs(beyond) > _BEYOND_LIMIT_PU) * buses.holds
        needless = releasable & (side * (magnitude - buses.set_point) > _BEYOND_LIMIT_PU)
        return np.where(side == 0, crossing, side * ~needless)

    def _newton(
        self, matrix: sparse.csc_matrix, voltage: Complexes, injection: Complexes, holds: Flags, buses: _Buses
    ) -> Complexes | None:
        holding, others = (np.flatnonzero(each).astype(np.int32) for each in (holds, ~holds))
        weights = buses.capacity * holds
        roles = (holding, weights / weights.sum(), holding[:0], others)
        self._solver.reset()
        if not self._solver.compute_pf(matrix, voltage, injection, *roles, _MOST_ITERATIONS, _TOLERANCE_PU):
            return None
        solved = self._solver.get_V().copy()
        return solved if np.isfinite(solved).all() else None
