"""The time-domain simulation: Heun steps, with the network solved at each stage."""

import numpy as np

from cascaderisk._support import Floats, copy_into, kernel
from cascaderisk.studies.pra._arrays import (
    ANGLE,
    FAULTED,
    FIELD,
    FIELD_CURRENT,
    LOW_TERMINAL_VOLTAGE,
    OPEN,
    SPEED,
    VALVE,
    VARIABLES,
    Model,
    State,
    Work,
)
from cascaderisk.studies.pra._machines import clip, excitation_slopes, governor_slopes, machine_slopes, subtransient_emf
from cascaderisk.studies.pra._phasors import assemble, factorise, squared, substitute
from cascaderisk.studies.pra._protection import disarm_idle_relays, expired_timer, is_supplied, run_limiters, run_timers

ENDED, DIVERGED = -1, -2


@kernel
def _field_ceiling(model: Model, state: State, index: int) -> float:
    return model.limiter_current if state.limiter[index] >= 1 else model.plants[index].avr_highest


@kernel
def evaluate(model: Model, state: State, work: Work, x: Floats, slopes: Floats) -> None:
    """The voltages and all derivatives at the variables `x`."""
    for bus in range(len(work.voltage)):
        work.voltage[bus] = 0.0
    for index in range(len(model.plants)):
        if state.running[index]:
            plant = model.plants[index]
            work.rotor[index] = complex(np.sin(x[index, ANGLE]), -np.cos(x[index, ANGLE]))
            work.emf[index] = subtransient_emf(plant, x[index]) * work.rotor[index]
            work.voltage[plant.bus] += plant.size * plant.admittance * work.emf[index]
    substitute(work.factor, work.voltage)
    for index in range(len(model.plants)):
        if state.running[index]:
            plant, own, slope = model.plants[index], x[index], slopes[index]
            current = (work.emf[index] - work.voltage[plant.bus]) * plant.admittance
            terminal = np.sqrt(squared(work.voltage[plant.bus] + 1j * plant.transformer * current))
            in_rotor_frame = current * work.rotor[index].conjugate()
            work.signal[FIELD_CURRENT, index] = machine_slopes(plant, own, in_rotor_frame, model.radians_per_s, slope)
            work.signal[LOW_TERMINAL_VOLTAGE, index] = -terminal
            excitation_slopes(plant, own, terminal, _field_ceiling(model, state, index), slope)
            governor_slopes(plant, own, slope)


@kernel
def _move(model: Model, state: State, first: Floats, second: Floats, target: Floats) -> None:
    """A step along the mean of two slopes."""
    half_s = model.step_s / 2
    for index in range(len(model.plants)):
        if state.running[index]:
            plant, moved = model.plants[index], target[index]
            for variable in range(VARIABLES):
                moved[variable] = state.x[index, variable] + half_s * (first[index, variable] + second[index, variable])
            moved[FIELD] = clip(moved[FIELD], plant.avr_lowest, _field_ceiling(model, state, index))
            moved[VALVE] = clip(moved[VALVE], plant.gov_lowest, plant.gov_highest)


@kernel
def _record(state: State, row: Floats) -> None:
    """Bus voltages, then speeds, then angles."""
    buses, plants = len(state.voltage), len(state.x)
    for bus in range(buses):
        row[bus] = abs(state.voltage[bus])
    for index in range(plants):
        row[buses + index], row[buses + plants + index] = state.x[index, SPEED], state.x[index, ANGLE]


@kernel
def _step(model: Model, state: State, work: Work, trace: Floats) -> None:
    first, second = work.slopes[0], work.slopes[1]
    factorise(model, state, work)
    evaluate(model, state, work, state.x, first)
    copy_into(state.voltage, work.voltage)
    run_timers(model, state, work)
    run_limiters(model, state, work)
    if state.clock[0] < len(trace):
        _record(state, trace[state.clock[0]])
    _move(model, state, first, first, work.predicted)
    evaluate(model, state, work, work.predicted, second)
    _move(model, state, first, second, state.x)
    state.clock[0] += 1


@kernel
def _after_switching(model: Model, state: State, work: Work) -> bool:
    """Take in a change of topology. Returns whether any load is still supplied."""
    assemble(model, state, work)
    disarm_idle_relays(model, state)
    supplied = False
    for index in range(len(model.loads)):
        supplied |= is_supplied(model, state, model.loads[index].bus)
    return supplied


@kernel
def advance(model: Model, state: State, work: Work, trace: Floats) -> int:
    """Run until a timer expires, and return it; or until the branch ends. Step k is traced in row k, if it fits."""
    clearing_step, quiet_steps = round(model.fault_s / model.step_s), round(model.quiet_s / model.step_s)
    supplied = _after_switching(model, state, work)
    while supplied:
        if state.clock[0] == clearing_step:
            for index in range(len(state.status)):
                state.status[index] = OPEN if state.status[index] == FAULTED else state.status[index]
            supplied = _after_switching(model, state, work)
        demanded = expired_timer(model, state)
        if demanded >= 0:
            return demanded
        quiet = state.clock[0] >= max(state.clock[1], clearing_step) + quiet_steps
        if quiet or state.clock[0] * model.step_s >= model.longest_s:
            break
        _step(model, state, work, trace)
    return ENDED if np.isfinite(state.x.sum()) else DIVERGED
