"""Newton's method on a matrix whose pattern never changes, for a start that is near the solution.

The unknowns are each bus's angle and the logarithm of its voltage, so the Jacobian is a matrix of 2 by 2 blocks with
the pattern of the network. It is factorised in the DC cascade's fixed order, with no pivoting between blocks. An open
branch is a block of zeros, and a bus that holds its voltage has its second row replaced. So nothing is analysed twice.

The losses λ are one more unknown. With the first bus tied to ground, the step is a + Δλ·b, where J·a is the mismatch
and J·b is each bus's share of the losses. Δλ is the value at which that bus's angle stays put.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Complexes, Flags, Floats, Ints, inlined, inner, kernel

_REUSE_WHILE_SHRINKING_BY = 0.2
_STALLED_ABOVE = 0.8  # Of the mismatch before the step.
_LARGEST_STEP = 0.6  # In radians, or in the logarithm of a voltage.
_TIE_TO_GROUND = 100.0
_HOPELESS_PU = 0.25  # From below this, the method finds only the lower half of the nose curve.


class Island(NamedTuple):
    """One island's equations. Buses are numbered in elimination order, and the arrays by bus cover the whole grid.

    `entry` is each branch's place in the pattern. `share` is each bus's part of the losses.
    """

    buses: Ints
    branches: Ints
    start: Ints
    end: Ints
    entry: Ints
    stamps: Complexes
    shunt: Complexes
    injection: Complexes
    holds: Flags
    share: Floats


class Blocks(NamedTuple):
    """A block [[a, b], [c, d]] is a row (a, b, c, d). `steps` has the two solutions a and b for each bus."""

    diagonal: Floats
    lower: Floats
    upper: Floats
    steps: Floats


@kernel
def bus_powers(island: Island, voltage: Complexes, power: Complexes) -> None:
    for bus in island.buses:
        power[bus] = island.shunt[bus] * voltage[bus]
    for branch in island.branches:
        start, end = island.start[branch], island.end[branch]
        power[start] += island.stamps[0, branch] * voltage[start] + island.stamps[1, branch] * voltage[end]
        power[end] += island.stamps[2, branch] * voltage[start] + island.stamps[3, branch] * voltage[end]
    for bus in island.buses:
        power[bus] = voltage[bus] * power[bus].conjugate()


@inlined
def _add_coupling(island: Island, blocks: Blocks, bus: int, across: Floats, entry: int, term: complex) -> None:
    """`term` is the part of a bus's power that a neighbour's voltage drives."""
    free = 0.0 if island.holds[bus] else 1.0
    across[entry, 0] += term.imag
    across[entry, 1] += term.real
    across[entry, 2] -= free * term.real
    across[entry, 3] += free * term.imag
    blocks.diagonal[bus, 0] -= term.imag
    blocks.diagonal[bus, 1] -= term.real
    blocks.diagonal[bus, 2] += free * term.real
    blocks.diagonal[bus, 3] -= free * term.imag


@inner
def _fill_jacobian(island: Island, voltage: Complexes, power: Complexes, blocks: Blocks) -> None:
    for entry in range(len(blocks.lower)):
        for part in range(4):
            blocks.lower[entry, part] = blocks.upper[entry, part] = 0.0
    for bus in island.buses:
        blocks.diagonal[bus, 0] = blocks.diagonal[bus, 2] = 0.0
        blocks.diagonal[bus, 1] = 2 * power[bus].real
        blocks.diagonal[bus, 3] = 1.0 if island.holds[bus] else 2 * power[bus].imag
    blocks.diagonal[island.buses[0], 0] = _TIE_TO_GROUND
    for branch in island.branches:
        start, end, entry = island.start[branch], island.end[branch], island.entry[branch]
        at_start = voltage[start] * (island.stamps[1, branch] * voltage[end]).conjugate()
        at_end = voltage[end] * (island.stamps[2, branch] * voltage[start]).conjugate()
        _add_coupling(island, blocks, start, blocks.upper if start < end else blocks.lower, entry, at_start)
        _add_coupling(island, blocks, end, blocks.lower if start < end else blocks.upper, entry, at_end)


@inlined
def _subtract_product(target: Floats, at: int, blocks: Blocks, left: int, right: int) -> None:
    lower, upper = blocks.lower, blocks.upper
    target[at, 0] -= lower[left, 0] * upper[right, 0] + lower[left, 1] * upper[right, 2]
    target[at, 1] -= lower[left, 0] * upper[right, 1] + lower[left, 1] * upper[right, 3]
    target[at, 2] -= lower[left, 2] * upper[right, 0] + lower[left, 3] * upper[right, 2]
    target[at, 3] -= lower[left, 2] * upper[right, 1] + lower[left, 3] * upper[right, 3]


@inner
def _factorise(column_start: Ints, row: Ints, island: Island, blocks: Blocks) -> None:
    """Afterwards `diagonal` holds the pivots' inverses, and `lower` the multipliers."""
    diagonal, lower = blocks.diagonal, blocks.lower
    for bus in island.buses:
        a, b, c, d = diagonal[bus, 0], diagonal[bus, 1], diagonal[bus, 2], diagonal[bus, 3]
        scale = 1.0 / (a * d - b * c)
        a, b, c, d = d * scale, -b * scale, -c * scale, a * scale
        diagonal[bus, 0], diagonal[bus, 1], diagonal[bus, 2], diagonal[bus, 3] = a, b, c, d
        first, last = column_start[bus], column_start[bus + 1]
        for entry in range(first, last):
            p, q, r, s = lower[entry, 0], lower[entry, 1], lower[entry, 2], lower[entry, 3]
            lower[entry, 0], lower[entry, 1] = p * a + q * c, p * b + q * d
            lower[entry, 2], lower[entry, 3] = r * a + s * c, r * b + s * d
        for entry in range(first, last):
            _subtract_product(diagonal, row[entry], blocks, entry, entry)
            target = column_start[row[entry]]
            for later in range(entry + 1, last):
                while row[target] != row[later]:
                    target += 1
                _subtract_product(lower, target, blocks, later, entry)
                _subtract_product(blocks.upper, target, blocks, entry, later)


@inner
def _substitute(column_start: Ints, row: Ints, island: Island, blocks: Blocks, at: int) -> None:
    """Solve for the right-hand side in columns `at` and `at + 1` of `steps`."""
    steps, lower, upper = blocks.steps, blocks.lower, blocks.upper
    for bus in island.buses:
        p, q = steps[bus, at], steps[bus, at + 1]
        for entry in range(column_start[bus], column_start[bus + 1]):
            steps[row[entry], at] -= lower[entry, 0] * p + lower[entry, 1] * q
            steps[row[entry], at + 1] -= lower[entry, 2] * p + lower[entry, 3] * q
    for bus in island.buses[::-1]:
        p, q = steps[bus, at], steps[bus, at + 1]
        for entry in range(column_start[bus], column_start[bus + 1]):
            angle, size = steps[row[entry], at], steps[row[entry], at + 1]
            p -= upper[entry, 0] * angle + upper[entry, 1] * size
            q -= upper[entry, 2] * angle + upper[entry, 3] * size
        steps[bus, at] = blocks.diagonal[bus, 0] * p + blocks.diagonal[bus, 1] * q
        steps[bus, at + 1] = blocks.diagonal[bus, 2] * p + blocks.diagonal[bus, 3] * q


@inner
def _mismatch(island: Island, power: Complexes, losses: float, steps: Floats) -> float:
    """Write each bus's mismatch as the first right-hand side. Returns the largest, which is infinite for a NaN."""
    largest, total = 0.0, 0.0
    for bus in island.buses:
        lack = island.injection[bus] + losses * island.share[bus] - power[bus]
        steps[bus, 0], steps[bus, 1] = lack.real, 0.0 if island.holds[bus] else lack.imag
        largest = max(largest, abs(steps[bus, 0]), abs(steps[bus, 1]))
        total += lack.real
    return largest if np.isfinite(total) else np.inf


@inner
def _take_step(island: Island, steps: Floats, voltage: Complexes) -> float:
    """Move the voltages, by less than the whole step if that is large. Returns the change in the losses.

    That is NaN if some voltage has fallen so far that there is no point in going on.
    """
    first, largest = island.buses[0], 0.0
    more_losses = -steps[first, 0] / steps[first, 2]
    for bus in island.buses:
        steps[bus, 0] += more_losses * steps[bus, 2]
        steps[bus, 1] += more_losses * steps[bus, 3]
        largest = max(largest, abs(steps[bus, 0]), abs(steps[bus, 1]))
    scale = _LARGEST_STEP / max(largest, _LARGEST_STEP)
    for bus in island.buses:
        # This turns by the angle to second order, keeps the magnitude exactly, and costs no sine or cosine.
        half = 0.5 * scale * steps[bus, 0]
        size = (1.0 + scale * steps[bus, 1]) / (1.0 + half * half)
        voltage[bus] *= complex(size * (1.0 - half * half), size * 2.0 * half)
        if voltage[bus].real ** 2 + voltage[bus].imag ** 2 < _HOPELESS_PU**2:
            return np.nan
    return scale * more_losses


@kernel
def newton(
    column_start: Ints,
    row: Ints,
    island: Island,
    blocks: Blocks,
    voltage: Complexes,
    power: Complexes,
    limits: tuple[float, float, float],
) -> float:
    """Improve `voltage` in place, and put each bus's power into `power`. Returns the losses, or NaN for no solution.

    `limits` are a guess of the losses, the tolerance, and the most factorisations. One is kept while it converges.
    """
    losses, tolerance, factorisations_left = limits
    before, times_stalled = 0.0, 0
    while True:
        bus_powers(island, voltage, power)
        mismatch = _mismatch(island, power, losses, blocks.steps)
        if mismatch < tolerance:
            return losses
        if mismatch >= _REUSE_WHILE_SHRINKING_BY * before:
            times_stalled += mismatch > _STALLED_ABOVE * before > 0
            factorisations_left -= 1
            if factorisations_left < 0 or times_stalled > 2 or mismatch == np.inf:
                return np.nan
            _fill_jacobian(island, voltage, power, blocks)
            _factorise(column_start, row, island, blocks)
            for bus in island.buses:
                blocks.steps[bus, 2], blocks.steps[bus, 3] = island.share[bus], 0.0
            _substitute(column_start, row, island, blocks, 2)
        _substitute(column_start, row, island, blocks, 0)
        losses += _take_step(island, blocks.steps, voltage)
        before = mismatch


@kernel
def dc_angles(column_start: Ints, row: Ints, island: Island, blocks: Blocks, susceptance: Floats) -> None:
    """The DC flow on the same pattern. The first column of `steps` has the injections, and gets the angles."""
    for entry in range(len(blocks.lower)):
        for part in range(4):
            blocks.lower[entry, part] = blocks.upper[entry, part] = 0.0
    for bus in island.buses:
        blocks.diagonal[bus, 0] = blocks.diagonal[bus, 1] = blocks.diagonal[bus, 2] = 0.0
        blocks.diagonal[bus, 3] = 1.0
    blocks.diagonal[island.buses[0], 0] = _TIE_TO_GROUND
    for branch in island.branches:
        blocks.diagonal[island.start[branch], 0] += susceptance[branch]
        blocks.diagonal[island.end[branch], 0] += susceptance[branch]
        blocks.lower[island.entry[branch], 0] -= susceptance[branch]
        blocks.upper[island.entry[branch], 0] -= susceptance[branch]
    _factorise(column_start, row, island, blocks)
    _substitute(column_start, row, island, blocks, 0)
