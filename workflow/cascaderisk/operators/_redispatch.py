"""The operator's linear program, on HiGHS: the fewest MW moved that keep the flows after each next outage in limits.

Columns: each unit's rise, each unit's fall and, if it is allowed, the load shed at each bus.
Rows:    each island stays balanced;   ±(flow + factors · moves) − excess ≤ rating, for each overload that has been met.
An excess costs far more than any move, so where no dispatch is enough this gets as near as possible.
"""

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.cascade import OperatedGrid, Overloads
from cascaderisk.grid import Case, optimum, quiet_solver

_SHED_PRICE, _EXCESS_PRICE = 100.0, 10_000.0
_NO_FACTOR, _NO_EXCESS_MW = 1e-7, 1e-3
# In an interconnection, distant units that barely move a flow are no use to an operator. The program would move
# them by thousands of MW to relieve the last few, so there a move must relieve this share of itself.
_BUSES_OF_AN_INTERCONNECTION, LEAST_FACTOR_THERE = 5000, 0.03


def forgoes_weak_moves(case: Case, may_shed: bool) -> bool:
    return len(case.bus) > _BUSES_OF_AN_INTERCONNECTION and not may_shed


class Redispatch:
    """One model serves every first outage of an operating point. `begin` clears the rows of the last."""

    def __init__(self, grid: OperatedGrid, may_shed: bool) -> None:
        self._grid, self._units, self.may_shed = grid, len(grid.case.gen), may_shed
        self._loads = grid.load_buses if may_shed else grid.load_buses[:0]
        self._width = 2 * self._units + len(self._loads)
        self._columns, self._solver = np.arange(self._width, dtype=np.int32), quiet_solver()
        self._solver.setOptionValue("presolve", "off")
        self._solver.addVars(self._width, np.zeros(self._width), np.zeros(self._width))
        self._solver.changeColsCost(
            self._width, self._columns, np.append(np.ones(2 * self._units), np.full(len(self._loads), _SHED_PRICE))
        )

    def begin(self, move_limit_mw: Floats) -> None:
        """No unit will move by more than its `move_limit_mw`."""
        grid, case, solver = self._grid, self._grid.case, self._solver
        solver.deleteRows(solver.getNumRow(), np.arange(solver.getNumRow(), dtype=np.int32))
        solver.deleteCols(solver.getNumCol() - self._width, np.arange(self._width, solver.getNumCol(), dtype=np.int32))
        solver.clearSolver()  # Among equally small moves, the choice must not depend on which outage came before.
        room_mw = np.maximum([case.pmax_mw - grid.output_mw, grid.output_mw - case.pmin_mw], 0.0) * grid.running
        upper_mw = np.append(np.minimum(room_mw, move_limit_mw), grid.served_mw[self._loads])
        solver.changeColsBounds(self._width, self._columns, np.zeros(self._width), upper_mw)
        island = np.append(grid.island[case.gen_index], grid.island[self._loads])
        balances = island == np.unique(grid.island[case.gen_index[grid.running]])[:, None]
        self._add_rows(self._by_column(balances.astype(float)), np.zeros(len(balances)), np.zeros(len(balances)))
        self._moves_mw, self._limited = np.zeros(len(island)), set[tuple[int, int, bool]]()
        self.excess_mw = 0.0

    def _by_column(self, factors: Floats) -> Floats:
        of_units = factors[:, : self._units]
        return np.hstack([of_units, -of_units, factors[:, self._units :]])

    def _add_rows(self, rows: Floats, lower: Floats, upper: Floats) -> None:
        row, column = np.nonzero(np.abs(rows) > _NO_FACTOR)
        starts = np.searchsorted(row, np.arange(len(rows))).astype(np.int32)
        self._solver.addRows(len(rows), lower, upper, len(row), starts, column.astype(np.int32), rows[row, column])

    def limit(self, outages: Ints, overloads: Overloads) -> bool:
        """Add the overloads that are new. `outages` names the items that they follow. Returns whether any was new."""
        keys = zip(
            outages[overloads.outage].tolist(), overloads.line.tolist(), (overloads.flow_mw > 0).tolist(), strict=True
        )
        new = {key: row for row, key in enumerate(keys) if key not in self._limited}
        if not new:
            return False
        self._limited.update(new)
        rows, count, solver = list(new.values()), len(new), self._solver
        flow_mw = overloads.flow_mw[rows]
        factors = np.sign(flow_mw)[:, None] * overloads.factors[rows]
        price = np.full(count, _EXCESS_PRICE)
        if forgoes_weak_moves(self._grid.case, self.may_shed):
            # Moving a MW costs 2, for its rise and its fall. An overload that is there already keeps its full price.
            price[outages[overloads.outage[rows]] > 0] = 2 / LEAST_FACTOR_THERE
        room_mw = self._grid.case.emergency_mw[overloads.line[rows]] - np.abs(flow_mw) + factors @ self._moves_mw
        places = np.arange(count, dtype=np.int32)
        added = places + solver.getNumRow()
        self._add_rows(self._by_column(factors), np.full(count, -np.inf), room_mw)
        solver.addCols(
            count,
            price,
            np.zeros(count),
            np.full(count, np.inf),
            count,
            places,
            added,
            -np.ones(count),
        )
        return True

    def solve(self) -> tuple[Floats, Floats]:
        """Each unit's change, and the load shed at each bus."""
        solution, units = optimum(self._solver), self._units
        self._moves_mw = np.append(solution[:units] - solution[units : 2 * units], solution[2 * units : self._width])
        excess_mw = float(solution[self._width :].max(initial=0.0))
        self.excess_mw = excess_mw if excess_mw > _NO_EXCESS_MW else 0.0
        shed_mw = np.zeros(len(self._grid.case.bus))
        shed_mw[self._loads] = self._moves_mw[units:]
        return self._moves_mw[:units], shed_mw
