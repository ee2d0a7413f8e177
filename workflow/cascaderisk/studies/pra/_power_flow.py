"""The AC power flow, with each island's plants sharing its losses and imbalance equally.

PYPOWER has one slack bus and takes milliseconds a case, so this dense Newton method does the thousands of
small cases that level I needs, and is tested against it. Buses come first, then each plant's terminal.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Complexes, Flags, Floats, Ints
from cascaderisk.grid import find_islands
from cascaderisk.studies.pra._data import SystemData

_MISMATCH_PU = 1e-10
_MOST_ITERATIONS = 20


class Flow(NamedTuple):
    voltage: Complexes
    plant_power: Complexes


class AcNetwork:
    """`circuits` arguments count the circuits in service in each corridor."""

    def __init__(self, data: SystemData) -> None:
        self.data, self.buses = data, len(data.buses)

        def places(numbers: list[int]) -> Ints:
            return np.searchsorted(data.buses, numbers)

        self.from_bus = places([corridor.from_bus for corridor in data.corridors])
        self.to_bus = places([corridor.to_bus for corridor in data.corridors])
        self.plant_bus, self.load_bus = (
            places([each.bus for each in data.plants]),
            places([each.bus for each in data.loads]),
        )
        self.terminal = self.buses + np.arange(len(data.plants))
        self.intact = np.array([corridor.circuits for corridor in data.corridors])
        length_km, circuit, designs = (
            np.array([each.length_km for each in data.corridors]),
            data.circuit,
            data.plant_designs,
        )
        self.impedance = length_km * complex(circuit.resistance_pu_per_km, circuit.reactance_pu_per_km)
        self.half_charging = 0.5j * length_km * circuit.charging_pu_per_km
        self.peak_load = np.array([complex(load.peak_mw, load.peak_mvar) for load in data.loads]) / data.base_mva
        self.peak_capacitor = np.array([1j * load.capacitor_mvar for load in data.loads]) / data.base_mva
        self.peak_output = np.array([design.peak_mw for design in designs]) / data.base_mva
        self._transformer = (
            np.array([design.base_mva / (1j * design.transformer_pu) for design in designs]) / data.base_mva
        )
        self._reactive_limit = np.array([design.reactive_limit_mvar for design in designs]) / data.base_mva

    def without(self, *corridors: int) -> Ints:
        """The circuits left after one is lost from each corridor named. −1 names none."""
        return self.intact - np.bincount([each for each in corridors if each >= 0], minlength=len(self.intact))

    def islands(self, circuits: Ints) -> Ints:
        island = find_islands(self.buses, self.from_bus, self.to_bus, circuits > 0)
        return np.append(island, island[self.plant_bus])

    def admittance(self, circuits: Ints, load_factor: float) -> Complexes:
        matrix = np.zeros((self.terminal[-1] + 1,) * 2, complex)
        start, end = np.append(self.from_bus, self.plant_bus), np.append(self.to_bus, self.terminal)
        series = np.append(circuits / self.impedance, self._transformer)
        own = series + np.append(circuits * self.half_charging, 0 * self._transformer)
        for rows, columns, values in (
            (start, start, own),
            (end, end, own),
            (start, end, -series),
            (end, start, -series),
        ):
            np.add.at(matrix, (rows, columns), values)
        np.add.at(matrix, (self.load_bus, self.load_bus), load_factor * self.peak_capacitor)
        return matrix

    def solve(self, circuits: Ints, load_factor: float) -> Flow | None:
        """None if it diverges. An island with no plant is dead."""
        admittance, island = self.admittance(circuits, load_factor), self.islands(circuits)
        power, voltage = np.zeros(len(island), complex), np.zeros(len(island), complex)
        np.add.at(power, self.load_bus, -load_factor * self.peak_load)
        power[self.terminal] = load_factor * self.peak_output
        limit = np.append(np.zeros(self.buses), self._reactive_limit)
        start = np.append(np.ones(self.buses), [plant.voltage_pu for plant in self.data.plants])
        for number in np.unique(island[self.terminal]):
            inside = np.flatnonzero(island == number)
            solved = _within_limits(admittance[np.ix_(inside, inside)], power[inside], start[inside], limit[inside])
            if solved is None:
                return None
            voltage[inside] = solved
        return Flow(voltage, (voltage * np.conj(admittance @ voltage))[self.terminal])

    def circuit_current(self, flow: Flow, circuits: Ints) -> Floats:
        """The larger end current of one circuit in each corridor."""
        start, end = flow.voltage[self.from_bus], flow.voltage[self.to_bus]
        series = (start - end) / self.impedance
        return np.maximum(abs(series + self.half_charging * start), abs(series - self.half_charging * end)) * (
            circuits > 0
        )


def _within_limits(admittance: Complexes, power: Complexes, magnitude: Floats, limit: Floats) -> Complexes | None:
    """A plant that passes its reactive limit is held there, until its voltage is back across its set-point."""
    plant, held = limit > 0, np.zeros(len(limit))
    voltage: Complexes = magnitude.astype(complex)
    for _ in range(_MOST_ITERATIONS):
        solved = _newton(admittance, power + 1j * held * limit, voltage, plant, plant & (held == 0))
        if solved is None:
            return None
        reactive = (solved * np.conj(admittance @ solved)).imag
        beyond, released = plant & (held == 0) & (np.abs(reactive) > limit), held * (abs(solved) - magnitude) > 0
        if not (beyond.any() or released.any()):
            return solved
        held = np.where(beyond, np.sign(reactive), held * ~released)
        voltage = np.where(released, solved * magnitude / abs(solved), solved)
    return None


def _newton(
    admittance: Complexes, power: Complexes, voltage: Complexes, plant: Flags, regulating: Flags
) -> Complexes | None:
    """The first bus's angle is fixed, and its place among the unknowns goes to each plant's extra output."""
    count, extra = len(power), 0.0
    used = np.append(np.ones(count, bool), ~regulating)
    for _ in range(_MOST_ITERATIONS):
        current = admittance @ voltage
        mismatch = voltage * np.conj(current) - power - extra * plant
        error = np.append(mismatch.real, mismatch.imag)[used]
        if np.abs(error).max() < _MISMATCH_PU:
            return voltage
        coupling, own = voltage[:, None] * np.conj(admittance * voltage), np.diag(voltage * np.conj(current))
        slopes = np.hstack([1j * (own - coupling), own + coupling])
        slopes[:, 0] = -1.0 * plant
        step = np.zeros(2 * count)
        try:
            step[used] = np.linalg.solve(np.vstack([slopes.real, slopes.imag])[np.ix_(used, used)], -error)
        except np.linalg.LinAlgError:
            return None
        if not np.abs(step[count:]).max() < 0.9:
            return None
        extra, step[0] = extra + step[0], 0.0
        voltage = voltage * (1 + step[count:]) * np.exp(1j * step[:count])
    return None
