"""A cascade simulator as the estimators use it: over *items* that fail independently, with its screens.

Items are numbered from 1: every branch of the file, and then the events.
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.cascade._sieve import Columns, Sieve
from cascaderisk.grid import Case, Events, as_matrix

_CODES_AT_A_TIME = 4_000_000


class _Engine(Protocol):
    case: Case
    load_mw: float
    branches: Ints

    @property
    def _columns(self) -> Columns: ...
    def _outcomes(self, codes: Ints, stop_at_mw: float = ...) -> Floats: ...
    def _shed_at_once_mw(self, codes: Ints) -> Floats: ...


class Items:
    def __init__(self, engine: _Engine, events: Events) -> None:
        self.engine, self.load_mw, self._count = engine, engine.load_mw, len(engine.case.branch)
        self.branches = np.concatenate([engine.branches, self._count + 1 + np.arange(len(events))])
        self.cost = len(engine.case.bus)
        self._codes = as_matrix([[], *([code] for code in range(1, self._count + 1)), *events._elements(engine.case)])

    def codes(self, sets: Ints) -> Ints:
        """The elements of each set of items. One that several items share counts once."""
        if sets.max(initial=0) <= self._count:
            return sets
        codes = -np.sort(-self._codes[sets].reshape(len(sets), -1), axis=1)
        codes[:, 1:][codes[:, 1:] == codes[:, :-1]] = 0
        codes = -np.sort(-codes, axis=1)
        return codes[:, : max(1, int(codes.any(axis=0).sum()))]

    def outcomes(self, sets: Ints, stop_at_mw: float = np.inf) -> Floats:
        """Three rows: load lost, trips, and flows solved."""
        parts = np.array_split(sets, sets.size * self._codes.shape[1] // _CODES_AT_A_TIME + 1)
        return np.hstack([self.engine._outcomes(self.codes(part), stop_at_mw) for part in parts])

    def lost_mw(self, outage_sets: Ints, stop_at_mw: float = np.inf) -> Floats:
        return np.maximum(self.outcomes(outage_sets, stop_at_mw)[0], 0.0)

    def shed_at_once_mw(self, sets: Ints) -> Floats:
        return self.engine._shed_at_once_mw(self.codes(sets))

    @cached_property
    def stress_mw(self) -> Floats:
        """The power that each item's elements handle."""
        case, flow_mw = self.engine.case, np.abs(self.engine._columns.flow_mw)
        at_bus_mw = np.bincount(np.append(case.from_index, case.to_index), np.tile(flow_mw, 2), len(case.bus))
        return np.concatenate([[0.0], flow_mw, np.abs(case.output_mw), at_bus_mw])[self._codes[1:]].sum(axis=1)

    def sieve(self, items: Ints, threshold_mw: float) -> Sieve | None:
        """A sieve over those of the items that are one branch or one generator. None if the intact grid overloads."""
        columns, codes = self.engine._columns, self._codes[items]
        if not columns.usable:
            return None
        single = ((codes > 0).sum(axis=1) == 1) & (codes[:, 0] <= self._count + len(self.engine.case.gen))
        # Two items of one element would count it twice, so only the first is sifted.
        first = np.flatnonzero(single)[np.unique(codes[single, 0], return_index=True)[1]]
        return Sieve(columns, items[first], columns.survey(codes[first, 0]), threshold_mw)
