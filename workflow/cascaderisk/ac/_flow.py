"""The AC flow, island by island. Running units share the losses by capacity, and hold their voltage while they can."""

from typing import NamedTuple

import numpy as np
from lightsim2grid.algorithm import NR_KLU
from scipy import sparse

from cascaderisk._support import Complexes, Flags, Floats
from cascaderisk.ac._network import Admittances, with_own_taps
from cascaderisk.grid import Aftermath, Case, Network
from cascaderisk.grid import columns as col

_MOST_ITERATIONS, _MOST_PASSES = 25, 60
_UNSHARED_PU = 1e-5
_TOLERANCE_PU = 1e-8
_BEYOND_LIMIT_PU = 5e-8


class AcState(NamedTuple):
    """A dark bus has the voltage NaN. `loading` is MVA over the emergency rating."""

    voltage: Complexes
    loading: Floats
    losses_mw: float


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
    """For one thread. `start` is tried before a flat start, and is best set to the intact solution."""

    def __init__(self, case: Case, reactive_limits: bool = True) -> None:
        self.case, self.reactive_limits = with_own_taps(case), reactive_limits
        self._admittances, self._solver = Admittances(self.case), NR_KLU()
        bus = np.nan_to_num(self.case.bus)
        self._shunt = bus[:, col.GS] + 1j * bus[:, col.BS]
        self._demand = self.case.bus_demand_mw - bus[:, col.GS] * case.bus_on + 1j * bus[:, col.QD]
        self._flat = np.exp(1j * Network(self.case).angles_rad(case.injection_mw))
        self.start: Complexes = self._flat * np.where(bus[:, col.VM] > 0.5, bus[:, col.VM], 1.0)

    def solve(self, after: Aftermath) -> AcState | None:
        """None if any island has no solution."""
        case, buses = self.case, self._buses(after)
        matrix = self._admittances.matrix(
            after.live, (self._shunt.real * after.kept + 1j * self._shunt.imag) / case.base_mva
        )
        voltage = np.zeros(len(case.bus), complex)
        for island in np.unique(after.island[case.gen_index[after.running & case.gen_forms]]):
            rows = np.flatnonzero(after.island == island)
            part = matrix if len(rows) == len(voltage) else matrix[:, rows][rows]
            given = _Buses._make(values[rows] for values in buses)
            tries = (self._island(part, given, start[rows]) for start in (self.start, self._flat))
            if (found := next((each for each in tries if each is not None), None)) is None:
                return None
            voltage[rows] = found
        loading = self._admittances.apparent_pu(voltage) * after.live * case.base_mva / case.emergency_mw
        drawn_mw = (self._shunt.real * after.kept) @ np.abs(voltage) ** 2
        losses_mw = (voltage * np.conj(matrix @ voltage)).real.sum() * case.base_mva - drawn_mw
        return AcState(np.where(voltage == 0, np.nan, voltage), loading, float(losses_mw))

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

    def _island(self, matrix: sparse.csc_matrix, buses: _Buses, voltage: Complexes) -> Complexes | None:
        """Every bus beyond a reactive limit is held at it, and the flow is solved again, as in MATPOWER."""
        holds, injection, share = buses.holds.copy(), buses.injection.copy(), buses.capacity / buses.capacity.sum()
        holds[buses.preference.argmax()] = True
        voltage = np.where(holds, buses.set_point * np.exp(1j * np.angle(voltage)), voltage)
        if len(voltage) == 1:
            return voltage
        self._solver.reset()
        for _ in range(_MOST_PASSES):
            if not holds.any() or (solved := self._newton(matrix, voltage, injection, holds, buses)) is None:
                return None
            voltage, power = solved, solved * np.conj(matrix @ solved)
            reactive = (power - buses.injection).imag
            within = np.clip(reactive, buses.least_reactive, buses.most_reactive)
            beyond = holds & buses.holds & (np.abs(reactive - within) > _BEYOND_LIMIT_PU) & self.reactive_limits
            # The solver gives the losses only to buses that hold a voltage, so the others' part is set here.
            unshared = (power - injection).real.sum()
            if not beyond.any() and abs(unshared * share[~holds].sum()) < _UNSHARED_PU:
                return voltage
            injection += unshared * share + 1j * within * beyond
            if beyond.any():
                holds &= ~beyond
                self._solver.reset()
        return None

    def _newton(
        self, matrix: sparse.csc_matrix, voltage: Complexes, injection: Complexes, holds: Flags, buses: _Buses
    ) -> Complexes | None:
        holding, others = (np.flatnonzero(each).astype(np.int32) for each in (holds, ~holds))
        weights = buses.capacity * holds
        roles = (holding, weights / weights.sum(), holding[:0], others)
        if not self._solver.compute_pf(matrix, voltage, injection, *roles, _MOST_ITERATIONS, _TOLERANCE_PU):
            return None
        solved = self._solver.get_V().copy()
        return solved if np.isfinite(solved).all() else None
