"""Relays: what they measure, their timers and their actions."""

import numpy as np

from cascaderisk._support import kernel
from cascaderisk.studies.pra._arrays import (
    ANGLE,
    CLOSED,
    CURRENT,
    FIELD_CURRENT,
    LOW_FREQUENCY,
    LOW_VOLTAGE,
    NEARNESS,
    OPEN,
    OPEN_CIRCUIT,
    SHED_LOAD,
    SLIP_ANGLE,
    SPEED,
    SPEED_ERROR,
    TRIP_PLANT,
    Model,
    State,
    Work,
)
from cascaderisk.studies.pra._phasors import squared


@kernel
def is_supplied(model: Model, state: State, bus: int) -> bool:
    supplied = False
    for index in range(len(model.plants)):
        supplied |= state.running[index] and state.island[model.plants[index].bus] == state.island[bus]
    return supplied


@kernel
def _measure_rotors(model: Model, state: State, work: Work) -> None:
    """Speeds and angles, and the inertia-weighted means of each island."""
    sums = work.island_sums
    for island in range(sums.shape[1]):
        sums[0, island], sums[1, island], sums[2, island] = 1e-30, 0.0, 0.0
    for index in range(len(model.plants)):
        plant = model.plants[index]
        island, inertia = state.island[plant.bus], plant.inertia_s * plant.size * state.running[index]
        sums[0, island] += inertia
        sums[1, island] += inertia * state.x[index, ANGLE]
        sums[2, island] += inertia * state.x[index, SPEED]
    for index in range(len(model.plants)):
        island = state.island[model.plants[index].bus]
        work.signal[SPEED_ERROR, index] = abs(state.x[index, SPEED])
        work.signal[SLIP_ANGLE, index] = abs(state.x[index, ANGLE] - sums[1, island] / sums[0, island])
    for index in range(len(model.loads)):
        bus = model.loads[index].bus
        work.signal[LOW_FREQUENCY, index] = -1 - sums[2, state.island[bus]] / sums[0, state.island[bus]]
        work.signal[LOW_VOLTAGE, index] = -np.sqrt(squared(state.voltage[bus]))


@kernel
def _measure_circuits(model: Model, state: State, work: Work) -> None:
    """A mho zone of reach n picks up when |V|² < n·Re(V·conj(I·z)), that is, when the nearness is above 1/n."""
    for index in range(len(model.circuits)):
        circuit, nearness, current = model.circuits[index], 0.0, 0.0
        if state.status[index] == CLOSED:
            start, end = state.voltage[circuit.from_bus], state.voltage[circuit.to_bus]
            for near, far in ((start, end), (end, start)):
                flowing = (near - far) * circuit.series + near * circuit.half_charging
                nearness = max(
                    nearness, (near * (flowing * circuit.impedance).conjugate()).real / (squared(near) + 1e-30)
                )
                current = max(current, squared(flowing))
        work.signal[NEARNESS, index], work.signal[CURRENT, index] = nearness, np.sqrt(current)


@kernel
def run_timers(model: Model, state: State, work: Work) -> None:
    """A timer runs while its condition holds, and otherwise resets."""
    if len(model.timers):
        _measure_rotors(model, state, work)
        _measure_circuits(model, state, work)
    for index in range(len(model.timers)):
        timer = model.timers[index]
        if state.timer_s[index] >= 0:
            holds = work.signal[timer.signal, timer.element] > timer.threshold
            state.timer_s[index] = state.timer_s[index] + model.step_s if holds else 0.0


@kernel
def run_limiters(model: Model, state: State, work: Work) -> None:
    """Above the curve's first point, a limiter fills at 1/t(current), and once full it stays so."""
    curve = model.limiter_curve
    for index in range(len(model.plants) if len(curve) else 0):
        ratio = work.signal[FIELD_CURRENT, index] / model.limiter_current
        if ratio > curve[0, 0]:
            allowed_s = curve[-1, 1]
            for point in range(len(curve) - 1):
                if curve[point, 0] < ratio <= curve[point + 1, 0]:
                    along = (ratio - curve[point, 0]) / (curve[point + 1, 0] - curve[point, 0])
                    allowed_s = curve[point, 1] + along * (curve[point + 1, 1] - curve[point, 1])
            state.limiter[index] += model.step_s / allowed_s


@kernel
def expired_timer(model: Model, state: State) -> int:
    for index in range(len(model.timers)):
        if state.timer_s[index] >= model.timers[index].delay_s - 1e-9:
            return index
    return -1


@kernel
def disarm_idle_relays(model: Model, state: State) -> None:
    """A relay has nothing left to do once its plant or circuit is out, or its island is dark."""
    for index in range(len(model.timers)):
        timer = model.timers[index]
        if timer.action == TRIP_PLANT:
            useful = state.running[timer.element]
        elif timer.action == OPEN_CIRCUIT:
            useful = state.status[timer.element] == CLOSED and is_supplied(
                model, state, model.circuits[timer.element].from_bus
            )
        else:
            useful = state.connected[timer.element] > 0 and is_supplied(model, state, model.loads[timer.element].bus)
        if not useful:
            state.timer_s[index] = -np.inf


@kernel
def answer_demand(model: Model, state: State, demanded: int, acts: bool) -> None:
    """The relay acts, or fails for good. Either way it is spent."""
    timer = model.timers[demanded]
    for index in range(len(model.timers)):
        if model.timers[index].relay == timer.relay:
            state.timer_s[index] = -np.inf
    state.clock[1] = max(state.clock[0], state.clock[1])
    if acts and timer.action == TRIP_PLANT:
        state.running[timer.element] = False
    elif acts and timer.action == OPEN_CIRCUIT:
        state.status[timer.element] = OPEN
    elif acts and timer.action == SHED_LOAD:
        state.connected[timer.element] = max(0.0, state.connected[timer.element] - timer.shed_share)
