"""Finding overloads. Each branch has an alarm, which rings when the angle across it is too wide.

Most branches are an entry of one of L's short columns. Back-substitution has both their angles at hand, so it tests
their alarms as it goes. The others are *listed*, and tested afterwards.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Ints, inner
from cascaderisk.cascade._pattern import SHORT, Pattern


class Wiring(NamedTuple):
    """Each branch's alarm, and each alarm's branch and two buses.

    The alarms of the short columns' entries come first, then the listed ones, and from `first_at_leaf` those listed
    that end at a leaf.
    """

    alarm: Ints
    branch: Ints
    start: Ints
    end: Ints
    first_at_leaf: int


class Alarms(NamedTuple):
    """`limit_rad` is infinite for a branch that is open or already watched. `ringing` is scratch space."""

    limit_rad: Floats
    ringing: Ints


def wire(pattern: Pattern, from_bus: Ints, to_bus: Ints, live: Flags) -> Wiring:
    lengths = np.diff(pattern.start.astype(int))
    column, short = np.repeat(np.arange(len(lengths)), lengths), np.repeat(lengths <= SHORT, lengths)
    free = {ends: alarm for alarm, ends in enumerate(zip(column[short], pattern.row[short].tolist(), strict=True))}
    start, end = np.minimum(from_bus, to_bus), np.maximum(from_bus, to_bus)
    alarm = np.full(len(live), -1)
    alarm[live] = [free.pop(ends, -1) for ends in zip(start[live].tolist(), end[live].tolist(), strict=True)]
    at_leaf = start < pattern.first_core
    in_core = np.flatnonzero((alarm < 0) & ~at_leaf)
    listed = np.append(in_core, np.flatnonzero((alarm < 0) & at_leaf))
    alarm[listed] = pattern.short_entries + np.arange(len(listed))
    branch = np.zeros(pattern.short_entries + len(listed), np.uint32)
    branch[alarm] = np.arange(len(alarm))
    return Wiring(alarm.astype(np.uint32), branch, start[branch], end[branch], pattern.short_entries + len(in_core))


def new_alarms(wiring: Wiring, pickup_rad: Floats) -> Alarms:
    limit_rad = np.full(len(wiring.branch), np.inf)
    limit_rad[wiring.alarm] = pickup_rad
    return Alarms(limit_rad, np.zeros(len(limit_rad), np.uint32))


@inner
def sound(alarms: Alarms, alarm: np.uint64, across_rad: float, count: int) -> int:
    """Test one alarm. Returns how many now ring."""
    if abs(across_rad) > alarms.limit_rad[alarm]:
        alarms.ringing[count] = alarm
        return count + 1
    return count


@inner
def sound_listed(pattern: Pattern, wiring: Wiring, alarms: Alarms, angle: Floats, leaves: bool, count: int) -> int:
    last = len(wiring.branch) if leaves else wiring.first_at_leaf
    for alarm in range(np.uint64(pattern.short_entries), np.uint64(last)):
        count = sound(alarms, np.uint64(alarm), angle[wiring.start[alarm]] - angle[wiring.end[alarm]], count)
    return count
