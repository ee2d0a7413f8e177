"""Which of many listed sets each of many states holds."""

import numpy as np

from cascaderisk._support import Flags, Ints, kernel


@kernel
def _find(states: Ints, sets: Ints, start: Ints, listed: Ints, out: Flags, found: Ints) -> int:
    """Each match is a row of `found`, as far as it has room. Returns how many there are."""
    count = 0
    for row in range(len(states)):
        for item in states[row]:
            out[item] = True
        for item in states[row]:
            for place in range(start[item], start[item + 1]):
                held = True
                for member in sets[listed[place]]:
                    held &= out[member] or member == 0
                if held and count < len(found):
                    found[count, 0], found[count, 1] = row, listed[place]
                count += held
        for item in states[row]:
            out[item] = False
    return count


class SetIndex:
    """Each set is filed under its rarest member, since a few branches stand in most blackouts."""

    def __init__(self, sets: Ints) -> None:
        self.sets = np.array(sets, np.int32, order="C")
        times = np.bincount(self.sets.ravel(), minlength=1).astype(float)
        times[0] = np.inf
        rarest = np.take_along_axis(self.sets, times[self.sets].argmin(axis=1)[:, None], axis=1)[:, 0]
        self._listed = np.argsort(rarest, kind="stable")
        self._filed = rarest[self._listed]

    def held(self, states: Ints) -> tuple[Ints, Ints]:
        """The row of the state and the row of the set, for every set that a state holds."""
        items = int(max(states.max(initial=0), self.sets.max(initial=0))) + 1
        start, states = np.searchsorted(self._filed, np.arange(items + 1)), np.array(states, np.int32, order="C")
        given = (states, self.sets, start, self._listed, np.zeros(items, bool))
        found = np.empty((len(states), 2), np.int64)
        if (count := _find(*given, found)) > len(found):
            found = np.empty((count, 2), np.int64)
            _find(*given, found)
        return found[:count, 0], found[:count, 1]

    def any_held(self, states: Ints) -> Flags:
        return np.bincount(self.held(states)[0], minlength=len(states)) > 0


def sorted_distinct(states: Ints) -> Ints:
    """Each row's distinct items in rising order, with the zeros last and no column of zeros alone."""
    last = np.iinfo(np.int32).max
    states = np.sort(np.where(states > 0, states, last).astype(np.int32), axis=1)
    states[:, 1:][states[:, 1:] == states[:, :-1]] = last
    states = np.sort(states, axis=1)
    return np.where(states < last, states, 0)[:, : max(1, int((states < last).any(axis=0).sum()))]
