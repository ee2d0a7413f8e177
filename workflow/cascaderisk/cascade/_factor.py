"""B = L·D·Lᵀ, kept up to date as branches open.

Opening a branch subtracts b·a·aᵀ from B, where a is +1 and −1 at its two buses. That changes only the
columns on the path from those buses to the root of the elimination tree (method C1 of Gill, Golub, Murray
and Saunders, 1974).
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, inner
from cascaderisk.cascade._pattern import Pattern

# Unsigned counters spare each array access a test for a negative index.
_ONE = np.uint64(1)


class Factor(NamedTuple):
    """L's entries, 1/D, and y = L⁻¹·injection. `work` is all zeros between calls."""

    lower: Floats
    inverse_pivot: Floats
    forward: Floats
    work: Floats


@inner
def add_link(pattern: Pattern, factor: Factor, start: int, end: int, susceptance: float) -> None:
    """Enter a branch into B. Until `factorise`, `lower` holds B's entries and `inverse_pivot` its diagonal."""
    factor.inverse_pivot[start] += susceptance
    factor.inverse_pivot[end] += susceptance
    entry = int(pattern.start[min(start, end)])
    while pattern.row[entry] != max(start, end):
        entry += 1
    factor.lower[entry] -= susceptance


@inner
def factorise(pattern: Pattern, factor: Factor) -> None:
    lower, row = factor.lower, pattern.row
    for bus in range(len(pattern.parent)):
        inverse = factor.inverse_pivot[bus] = 1.0 / factor.inverse_pivot[bus]
        last = int(pattern.start[bus + 1])
        for entry in range(int(pattern.start[bus]), last):
            multiplier = lower[entry] * inverse
            factor.inverse_pivot[row[entry]] -= multiplier * lower[entry]
            target = int(pattern.start[row[entry]])
            for later in range(entry + 1, last):
                while row[target] != row[later]:
                    target += 1
                lower[target] -= multiplier * lower[later]
            lower[entry] = multiplier


@inner
def smallest_pivot_ratio(pattern: Pattern, factor: Factor, start: int, end: int, susceptance: float) -> float:
    """How near to zero removing a branch would bring a pivot. For a bridge this is 0, up to rounding."""
    work = factor.work
    work[start], work[end] = 1.0, -1.0
    remaining, smallest = 1.0, 1.0
    bus = int(min(start, end))
    while bus >= 0:
        value, work[bus] = work[bus], 0.0
        remaining -= susceptance * value * value * factor.inverse_pivot[bus]
        smallest = min(smallest, abs(remaining))
        for entry in range(pattern.start[bus], pattern.start[bus + 1]):
            work[pattern.row[entry]] -= factor.lower[entry] * value
        bus = pattern.parent[bus]
    return smallest


@inner
def remove_link(pattern: Pattern, factor: Factor, start: int, end: int, susceptance: float) -> None:
    """Update L, D and y for a branch that is not a bridge."""
    work, lower = factor.work, factor.lower
    work[start], work[end] = 1.0, -1.0
    weight, carried = -1.0 / susceptance, 0.0
    bus = int(min(start, end))
    while bus >= 0:
        value, work[bus] = work[bus], 0.0
        scaled = value * factor.inverse_pivot[bus]
        next_weight = weight + value * scaled
        gain = scaled / next_weight
        factor.inverse_pivot[bus] *= weight / next_weight
        factor.forward[bus] -= value * carried
        carried += gain * factor.forward[bus]
        for entry in range(pattern.start[bus], pattern.start[bus + 1]):
            row = pattern.row[entry]
            work[row] -= lower[entry] * value
            lower[entry] += gain * work[row]
        weight, bus = next_weight, pattern.parent[bus]


@inner
def substitute_forward(pattern: Pattern, factor: Factor) -> None:
    """Turn the injections held in `forward` into y."""
    forward, lower, row = factor.forward, factor.lower, pattern.row
    bus, entry = np.uint64(0), np.uint64(0)
    for run in range(len(pattern.run_length)):
        length, last = np.uint64(pattern.run_length[run]), np.uint64(pattern.run_start[run + 1])
        if length == 1:
            while bus != last:
                forward[row[entry]] -= lower[entry] * forward[bus]
                bus, entry = bus + _ONE, entry + _ONE
        elif length == 2:
            while bus != last:
                value = forward[bus]
                forward[row[entry]] -= lower[entry] * value
                forward[row[entry + _ONE]] -= lower[entry + _ONE] * value
                bus, entry = bus + _ONE, entry + length
        while bus != last:
            value, end = forward[bus], entry + length
            while entry != end:
                forward[row[entry]] -= lower[entry] * value
                entry += _ONE
            bus += _ONE


@inner
def substitute_back(pattern: Pattern, factor: Factor, angle: Floats) -> None:
    forward, inverse, lower, row = factor.forward, factor.inverse_pivot, factor.lower, pattern.row
    bus, entry = np.uint64(len(angle)), np.uint64(len(lower))
    for run in range(len(pattern.run_length) - 1, -1, -1):
        length, first = np.uint64(pattern.run_length[run]), np.uint64(pattern.run_start[run])
        if length == 1:
            while bus != first:
                bus, entry = bus - _ONE, entry - _ONE
                angle[bus] = forward[bus] * inverse[bus] - lower[entry] * angle[row[entry]]
        elif length == 2:
            while bus != first:
                bus, entry = bus - _ONE, entry - length
                value = forward[bus] * inverse[bus] - lower[entry + _ONE] * angle[row[entry + _ONE]]
                angle[bus] = value - lower[entry] * angle[row[entry]]
        while bus != first:
            bus -= _ONE
            value, end = forward[bus] * inverse[bus], entry - length
            while entry != end:
                entry -= _ONE
                value -= lower[entry] * angle[row[entry]]
            angle[bus] = value
