"""From items, which fail independently, to the elements that they take out of a cascade model."""

from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.cascade import Screen, SupportsElementOutages, SupportsScreening
from cascaderisk.failures import Events, item_elements

_CODES_AT_A_TIME = 4_000_000


class Items:
    """The methods after `lost_mw` need a model that can trace, and `screen` needs one that can screen."""

    def __init__(self, model: SupportsElementOutages, events: Events) -> None:
        self._model, self.case = cast(SupportsScreening, model), model.case
        self.elements = item_elements(self.case, events)
        self.of_events = len(self.case.branch) + 1 + np.arange(len(events))

    @property
    def work_per_simulation(self) -> int:
        return len(self.case.bus)

    def codes(self, sets: Ints) -> Ints:
        """The elements of each set of items. One that several items share counts once."""
        if sets.max(initial=0) <= len(self.case.branch):
            return sets
        codes = -np.sort(-self.elements[sets].reshape(len(sets), -1), axis=1)
        codes[:, 1:][codes[:, 1:] == codes[:, :-1]] = 0
        codes = -np.sort(-codes, axis=1)
        return codes[:, : max(1, int(codes.any(axis=0).sum()))]

    def _in_batches(self, sets: Ints) -> Iterator[Ints]:
        return map(self.codes, np.array_split(sets, sets.size * self.elements.shape[1] // _CODES_AT_A_TIME + 1))

    def lost_mw(self, outage_sets: Ints, stop_at_mw: float = np.inf) -> Floats:
        return np.hstack([self._model.element_lost_mw(codes, stop_at_mw) for codes in self._in_batches(outage_sets)])

    def trip_something(self, sets: Ints, stop_at_mw: float = np.inf) -> Flags:
        return np.hstack([self._model.outcomes(codes, stop_at_mw)[1] > 0 for codes in self._in_batches(sets)])

    def shed_at_once_mw(self, sets: Ints) -> Floats:
        return self._model.shed_at_once_mw(self.codes(sets))

    @cached_property
    def stress_mw(self) -> Floats:
        """The power that each item's elements handle."""
        case, flow_mw = self.case, np.abs(self._model.state_after([]).flow_mw)
        at_bus_mw = np.bincount(np.append(case.from_index, case.to_index), np.tile(flow_mw, 2), len(case.bus))
        return np.concatenate([[0.0], flow_mw, np.abs(case.output_mw), at_bus_mw])[self.elements[1:]].sum(axis=1)

    def screen(self, items: Ints, threshold_mw: float) -> Screen | None:
        """A screen for those of the items that are one branch or one generator."""
        codes = self.elements[items]
        single = ((codes > 0).sum(axis=1) == 1) & (codes[:, 0] <= len(self.case.branch) + len(self.case.gen))
        # Two items of one element would count it twice, so only the first is screened.
        first = np.flatnonzero(single)[np.unique(codes[single, 0], return_index=True)[1]]
        return self._model.screen(items[first], codes[first, 0], threshold_mw)
