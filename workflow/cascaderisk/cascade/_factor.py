"""B = L·D·Lᵀ, kept up to date as branches open.

Opening a branch subtracts b·a·aᵀ from B, where a is +1 and −1 at its two buses. That changes only the
columns on the path from those buses to the root of the elimination tree (method C1 of Gill, Golub, Murray
and Saunders, 1974).
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Index, Ints, inlined, inner
from cascaderisk.cascade._alarms import Alarms, sound
from cascaderisk.cascade._pattern import Pattern

# Unsigned counters spare each array access a test for a negative index.
_ONE, _TWO, _THREE, _FOUR = np.arange(1, 5, dtype=np.uint64)
# An update that brings a pivot nearer to zero than this is a bridge, or would lose too many digits.
_SAFE_PIVOT_RATIO = 1e-5


class Factor(NamedTuple):
    """L's entries, 1/D, and y = L⁻¹·injection. `work` is all zeros between calls, and `undo` is scratch space."""

    lower: Floats
    inverse_pivot: Floats
    forward: Floats
    work: Floats
    undo: Floats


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
def remove_link(pattern: Pattern, factor: Factor, start: int, end: int, susceptance: float) -> bool:
    """Update L, D and y for a branch that opens. False, with nothing changed, if a pivot would come near to zero."""
    work, lower, undo = factor.work, factor.lower, factor.undo
    work[start], work[end] = 1.0, -1.0
    weight, carried, remaining, saved = -1.0 / susceptance, 0.0, 1.0, np.uint64(0)
    bus = first = int(min(start, end))
    while bus >= 0:
        value, work[bus] = work[bus], 0.0
        remaining -= susceptance * value * value * factor.inverse_pivot[bus]
        if not abs(remaining) > _SAFE_PIVOT_RATIO:
            _undo(pattern, factor, first, bus)
            return False
        undo[saved], undo[saved + _ONE] = factor.inverse_pivot[bus], factor.forward[bus]
        saved += _TWO
        scaled = value * factor.inverse_pivot[bus]
        next_weight = weight + value * scaled
        gain = scaled / next_weight
        factor.inverse_pivot[bus] *= weight / next_weight
        factor.forward[bus] -= value * carried
        carried += gain * factor.forward[bus]
        entry, last = np.uint64(pattern.start[bus]), np.uint64(pattern.start[bus + 1])
        while entry != last:
            row, before = pattern.row[entry], lower[entry]
            left = work[row] = work[row] - before * value
            lower[entry], undo[saved] = before + gain * left, before
            entry, saved = entry + _ONE, saved + _ONE
        weight, bus = next_weight, pattern.parent[bus]
    return True


@inner
def _undo(pattern: Pattern, factor: Factor, bus: int, reached: int) -> None:
    saved = 0
    while bus >= 0:
        factor.work[bus] = 0.0
        if bus < reached:
            factor.inverse_pivot[bus], factor.forward[bus] = factor.undo[saved], factor.undo[saved + 1]
            saved += 2
            for entry in range(pattern.start[bus], pattern.start[bus + 1]):
                factor.lower[entry] = factor.undo[saved]
                saved += 1
        bus = pattern.parent[bus]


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
            while entry + _ONE < end:
                forward[row[entry]] -= lower[entry] * value
                forward[row[entry + _ONE]] -= lower[entry + _ONE] * value
                entry += _TWO
            if entry != end:
                forward[row[entry]] -= lower[entry] * value
            bus, entry = bus + _ONE, end


@inner
def substitute_back(pattern: Pattern, factor: Factor, angle: Floats, alarms: Alarms, leaves: bool) -> int:
    """Find the angles, those of the leaves only if asked. Returns how many of the short columns' alarms ring."""
    forward, inverse, lower, row = factor.forward, factor.inverse_pivot, factor.lower, pattern.row
    bus, entry, alarm, count = (
        np.uint64(len(angle)),
        np.uint64(len(lower)),
        np.uint64(pattern.short_entries),
        int(np.int64(0)),
    )
    for run in range(len(pattern.run_length) - 1, -1 if leaves else pattern.core_run - 1, -1):
        length, first = np.uint64(pattern.run_length[run]), np.uint64(pattern.run_start[run])
        if length == 1:
            while bus != first:
                bus, entry, alarm = bus - _ONE, entry - _ONE, alarm - _ONE
                near = angle[row[entry]]
                value = angle[bus] = forward[bus] * inverse[bus] - lower[entry] * near
                count = sound(alarms, alarm, value - near, count)
        elif length == 2:
            while bus != first:
                bus, entry, alarm = bus - _ONE, entry - length, alarm - length
                near, far = angle[row[entry]], angle[row[entry + _ONE]]
                value = angle[bus] = forward[bus] * inverse[bus] - lower[entry + _ONE] * far - lower[entry] * near
                count = sound(alarms, alarm + _ONE, value - far, sound(alarms, alarm, value - near, count))
        elif length == 3:
            while bus != first:
                bus, entry = bus - _ONE, entry - _THREE
                angle[bus] = _less_column(forward[bus] * inverse[bus], lower, row, angle, entry, _THREE)
        elif length == 4:
            while bus != first:
                bus, entry = bus - _ONE, entry - _FOUR
                angle[bus] = _less_column(forward[bus] * inverse[bus], lower, row, angle, entry, _FOUR)
        while bus != first:
            bus, entry = bus - _ONE, entry - length
            angle[bus] = _less_column(forward[bus] * inverse[bus], lower, row, angle, entry, length)
    return count


@inlined
def _less_column(value: float, lower: Floats, row: Ints, angle: Floats, entry: np.uint64, length: np.uint64) -> float:
    """Subtract a column's entries times their angles, last first.

    The compiler's own unrolling suits long loops. Testing each low bit of the length suits these, and is predicted.
    """
    while length >= _FOUR:
        length -= _FOUR
        at = entry + length
        value = value - lower[at + _THREE] * angle[row[at + _THREE]] - lower[at + _TWO] * angle[row[at + _TWO]]
        value = value - lower[at + _ONE] * angle[row[at + _ONE]] - lower[at] * angle[row[at]]
    if length & _TWO:
        at = entry + (length & _ONE)
        value = value - lower[at + _ONE] * angle[row[at + _ONE]] - lower[at] * angle[row[at]]
    if length & _ONE:
        value -= lower[entry] * angle[row[entry]]
    return value


@inner
def substitute_leaf(pattern: Pattern, factor: Factor, angle: Floats, leaf: Index) -> None:
    entry = pattern.start[leaf]
    angle[leaf] = factor.forward[leaf] * factor.inverse_pivot[leaf] - factor.lower[entry] * angle[pattern.row[entry]]
