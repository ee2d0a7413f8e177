"""The operator relieves the overloads that a cascade has left below the relays, and sheds load for the rest."""

from typing import NamedTuple, cast

import numpy as np

from cascaderisk._support import Floats, Ints, SolveError
from cascaderisk.cascade import OperatedGrid, SupportsPlanning, declares
from cascaderisk.operation import PointModel
from cascaderisk.operators._redispatch import Redispatch

_MOST_SOLVES = 30
_NO_NEXT_OUTAGE = np.zeros((1, 1), np.int32)
_ROUNDING_MW = 1e-3


class Relief(NamedTuple):
    """The load that is shed, and whether every branch is then within its rating."""

    shed_mw: float
    is_enough: bool


class OverloadRelief:
    """For one thread. It plans in DC, and works out each set of outages once."""

    def __init__(self, point: PointModel) -> None:
        real = point.simulator.operated_grid()
        self._grid = cast(OperatedGrid, real if declares(real, SupportsPlanning) else point.guide.operated_grid())
        self._program, self._limit_mw = Redispatch(self._grid, may_shed=True), point.move_limit_mw
        self._known: dict[tuple[bytes, bool], Relief] = {}

    def after(self, codes: Ints, given_time: bool = False) -> Relief:
        """Once these outages have run their course. `given_time`, only the units that cannot move at all are held."""
        codes = np.append(np.unique(codes[codes > 0]), 0).astype(np.int32)
        if (key := (codes.tobytes(), given_time)) not in self._known:
            limit_mw = np.where(self._limit_mw > 0, np.inf, 0.0) if given_time else self._limit_mw
            self._known[key] = self._relieve(codes, limit_mw)
        return self._known[key]

    def _relieve(self, codes: Ints, move_limit_mw: Floats) -> Relief:
        grid, program, total_mw = self._grid, self._program, 0.0
        grid.settle(codes)
        overloads = grid.overloads(_NO_NEXT_OUTAGE, with_loads=True)
        if len(overloads.line):
            program.begin(move_limit_mw)
        for _ in range(_MOST_SOLVES):
            if not len(overloads.line) or not program.limit(_NO_NEXT_OUTAGE[0], overloads):
                break
            try:
                change_mw, shed_mw = program.solve()
            except SolveError:
                break
            grid.redispatch(change_mw, shed_mw)
            total_mw, overloads = float(shed_mw.sum()), grid.overloads(_NO_NEXT_OUTAGE, with_loads=True)
        excess_mw = np.abs(overloads.flow_mw) - grid.case.emergency_mw[overloads.line]
        return Relief(total_mw if total_mw > _ROUNDING_MW else 0.0, not (excess_mw > _ROUNDING_MW).any())
