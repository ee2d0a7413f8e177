"""The AC flow of one island. Running units share the losses by capacity, and hold their voltage while they can."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Complexes, Flags, Floats, Ints
from cascaderisk.ac._solvers import Solution

_MOST_PASSES = 60
_MOST_RELEASES = 2  # More could go round in a circle.
_BEYOND_LIMIT_PU = 5e-8

Solve = Callable[[Complexes, Complexes, Flags, float], Solution | None]


class Buses(NamedTuple):
    """Per unit. `injection` leaves out the reactive output of the units that hold a voltage."""

    injection: Complexes
    holds: Flags
    set_point: Floats
    most_reactive: Floats
    least_reactive: Floats
    capacity: Floats


class Settled(NamedTuple):
    """`side` is 1 for a bus at its upper reactive limit and −1 for one at its lower. The losses are in per unit."""

    voltage: Complexes
    side: Ints
    losses: float


def within_limits(solve: Solve, buses: Buses, start: Settled, reactive_limits: bool) -> Settled | None:
    """Solve until no bus is beyond a reactive limit, and none is held at one that it need not be."""
    voltage, side, losses = start
    fixed = buses.holds & (buses.most_reactive <= buses.least_reactive) & reactive_limits
    able = buses.holds & ~fixed
    if not able.any():  # One bus must set the voltage.
        able[(buses.capacity + 1e6 * buses.holds).argmax()] = True
    side = np.where(fixed, 1, side * buses.holds)
    if side[able].all():
        side[able] = 0
    releases = np.zeros(len(voltage), int)
    for _ in range(_MOST_PASSES):
        holds = able & (side == 0)
        if not holds.any():
            return None
        voltage = np.where(holds, voltage * (buses.set_point / np.abs(voltage)), voltage)
        if len(voltage) == 1:
            return Settled(voltage, side, 0.0)
        at_limit = np.where(side > 0, buses.most_reactive, buses.least_reactive) * (side != 0)
        if (solution := solve(voltage, buses.injection + 1j * at_limit, holds, losses)) is None:
            return None
        voltage, losses = solution.voltage, solution.losses
        new_side = _sides(buses, side, solution, able, releases < _MOST_RELEASES) if reactive_limits else side
        if (new_side == side).all():
            return Settled(voltage, side, losses)
        releases += (side != 0) & (new_side == 0)
        side = new_side
    return None


def _sides(buses: Buses, side: Ints, solution: Solution, able: Flags, releasable: Flags) -> Ints:
    reactive = (solution.power - buses.injection).imag
    beyond = (reactive - np.clip(reactive, buses.least_reactive, buses.most_reactive)) * (buses.holds & (side == 0))
    crossing = np.sign(beyond).astype(int) * (np.abs(beyond) > _BEYOND_LIMIT_PU)
    needless = able & releasable & (side * (np.abs(solution.voltage) - buses.set_point) > _BEYOND_LIMIT_PU)
    new_side = np.where(side == 0, crossing, side * ~needless)
    if not new_side[able].all():
        return new_side
    # No bus would hold the voltage. Units that cross opposite limits may only be feeding each other, so those on the
    # worse side go first. An island with too much charging is no collapse, so its last units absorb what they must.
    if (crossing > 0).any() and (crossing < 0).any():
        return np.where(crossing == (1 if beyond.sum() < 0 else -1), 0, new_side)
    return side if (crossing < 0).any() else new_side
