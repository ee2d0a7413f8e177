"""The network during a simulation: Y·V = I, with each plant a current source behind its transformer."""

from cascaderisk._support import Complexes, kernel
from cascaderisk.studies.pra._arrays import CLOSED, FAULTED, Model, State, Work

_LEAK = 1e-9  # Keeps a bus with nothing on it from making Y singular.


@kernel
def squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@kernel
def assemble(model: Model, state: State, work: Work) -> None:
    """Build Y without the loads, and label each island by its first bus. A fault is at mid-length."""
    network = work.network
    for row in range(len(network)):
        state.island[row] = row
        for column in range(len(network)):
            network[row, column] = _LEAK if row == column else 0.0
    for index in range(len(model.circuits)):
        circuit = model.circuits[index]
        start, end = circuit.from_bus, circuit.to_bus
        if state.status[index] == FAULTED:
            network[start, start] += 2 * circuit.series
            network[end, end] += 2 * circuit.series
        elif state.status[index] == CLOSED:
            network[start, start] += circuit.series + circuit.half_charging
            network[end, end] += circuit.series + circuit.half_charging
            network[start, end] -= circuit.series
            network[end, start] -= circuit.series
            kept, merged = min(state.island[start], state.island[end]), max(state.island[start], state.island[end])
            for bus in range(len(network)):
                state.island[bus] = kept if state.island[bus] == merged else state.island[bus]
    for index in range(len(model.plants)):
        plant = model.plants[index]
        network[plant.bus, plant.bus] += plant.size * plant.admittance * state.running[index]


@kernel
def factorise(model: Model, state: State, work: Work) -> None:
    """Add the loads at the last step's voltages, and decompose. The diagonal ends up holding 1/pivot."""
    factor, buses = work.factor, len(work.factor)
    for row in range(buses):
        for column in range(buses):
            factor[row, column] = work.network[row, column]
    for index in range(len(model.loads)):
        load = model.loads[index]
        per_power = 1 / max(squared(state.voltage[load.bus]), model.low_voltage**2)
        factor[load.bus, load.bus] += state.connected[index] * (load.impedance_part + load.power_part * per_power)
        factor[load.bus, load.bus] += load.capacitor
    for pivot in range(buses):
        factor[pivot, pivot] = factor[pivot, pivot].conjugate() * (1 / squared(factor[pivot, pivot]))
        for row in range(pivot + 1, buses):
            if factor[row, pivot] != 0:
                factor[row, pivot] *= factor[pivot, pivot]
                for column in range(pivot + 1, buses):
                    factor[row, column] -= factor[row, pivot] * factor[pivot, column]


@kernel
def substitute(factor: Complexes, values: Complexes) -> None:
    """Turn injected currents into voltages."""
    buses = len(values)
    for row in range(buses):
        value = values[row]
        for column in range(row):
            value -= factor[row, column] * values[column]
        values[row] = value
    for row in range(buses - 1, -1, -1):
        value = values[row]
        for column in range(buses - 1, row, -1):
            value -= factor[row, column] * values[column]
        values[row] = value * factor[row, row]
