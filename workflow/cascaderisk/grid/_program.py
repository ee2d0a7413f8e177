"""The DC network as a linear program in angle-and-flow form, on HiGHS.

Columns: bus angles, branch flows, then any sources of power that the caller lists.
Rows:    Σ sources − Σ flows out = demand at each bus;   flow − b·(θ_from − θ_to) = −b·shift on each branch.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from cascaderisk._support import Floats, InputError, Ints, SolveError
from cascaderisk.grid._network import Network, incidence

_LARGEST_SUSCEPTANCE_PU = 1e14  # HiGHS takes no coefficient of 1e15 or more.


class Sources(NamedTuple):
    """Anything that puts power into a bus: a generator, a piece of one, or load shedding."""

    bus: Ints
    lower_mw: Floats
    upper_mw: Floats
    cost: Floats


def _checked(name: str) -> Callable[..., Any]:
    def change(solver: highspy.Highs, *arguments: Any) -> None:
        if getattr(highspy.Highs, name)(solver, *arguments) == highspy.HighsStatus.kError:
            raise SolveError("the solver rejects a number in the problem as too large, or as not a number")

    return change


class _CheckedSolver(highspy.Highs):
    """HiGHS answers a change that it rejects only with a status, and would go on to solve another problem."""


for _name in dir(highspy.Highs):
    if re.fullmatch(r"(add|change|delete)(Var|Row|Col|Coeff)s?(Bounds|Cost)?", _name):
        setattr(_CheckedSolver, _name, _checked(_name))


def quiet_solver() -> highspy.Highs:
    solver = _CheckedSolver()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    return solver


def add_rows(solver: highspy.Highs, rows: sparse.csr_array, lower: Floats, upper: Floats) -> None:
    starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    solver.addRows(rows.shape[0], lower, upper, rows.nnz, starts, columns, rows.data)


def optimum(solver: highspy.Highs) -> Floats:
    """The value of each column. A warm start that fails is tried once more from cold."""
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        # HiGHS has one pool of threads for the process, and refuses to run if another user sized it otherwise.
        # Zero accepts the pool as it is. The simplex method uses one thread of it, so results stay the same.
        solver.setOptionValue("threads", 0)
        solver.clearSolver()
        solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise SolveError(f"the solver reports '{solver.modelStatusToString(solver.getModelStatus())}'")
    return np.array(solver.getSolution().col_value)


def _check_reactances(network: Network) -> None:
    case, susceptance_pu = network.case, np.abs(network.susceptance_mw) / network.case.base_mva
    if (too_small := np.flatnonzero(susceptance_pu > _LARGEST_SUSCEPTANCE_PU)).size:
        row = too_small[0]
        raise InputError(
            f"{case.name}: branch {case.branch_label(row + 1)} has a reactance of {1 / susceptance_pu[row]:.3g} pu, "
            "which is too small to solve with; give a coupler a reactance of 0"
        )


class NetworkProgram:
    def __init__(self, network: Network, sources: Sources, demand_mw: Floats, limit_mw: Floats) -> None:
        _check_reactances(network)
        buses, branches, count = len(demand_mw), len(limit_mw), len(sources.bus)
        self.flow_columns = np.arange(buses, buses + branches, dtype=np.int32)
        self.source_columns = np.arange(buses + branches, buses + branches + count, dtype=np.int32)
        self.flow_rows = self.flow_columns
        self.width = buses + branches + count
        angle_bound = np.full(buses, np.inf)
        angle_bound[network.slack] = 0.0
        self.solver = quiet_solver()
        self.solver.addVars(
            self.width,
            np.concatenate([-angle_bound, -limit_mw, sources.lower_mw]),
            np.concatenate([angle_bound, limit_mw, sources.upper_mw]),
        )
        self.solver.changeColsCost(count, self.source_columns, sources.cost)
        ends = incidence(network.case)
        feeds = sparse.csr_array((np.ones(count), (sources.bus, np.arange(count))), (buses, count))
        # Angles are in radians times the base, which keeps the coefficients near 1/x.
        drops = sparse.diags_array(network.susceptance_mw / network.case.base_mva) @ ends
        rows = sparse.block_array([[None, -ends.T, feeds], [-drops, sparse.eye_array(branches), None]])
        target_mw = np.concatenate([demand_mw, network.shift_flow_mw])
        add_rows(self.solver, rows.tocsr(), target_mw, target_mw)

    def add_columns(self, costs: Floats, lower: float = 0.0) -> Ints:
        """Columns with no upper bound, which are in no row yet."""
        count, columns = len(costs), np.arange(self.width, self.width + len(costs), dtype=np.int32)
        self.solver.addVars(count, np.full(count, lower), np.full(count, np.inf))
        self.solver.changeColsCost(count, columns, costs)
        self.width += count
        return columns

    def add_column(self, cost: float, upper: float, rows: Ints, values: Floats) -> int:
        self.solver.addCol(cost, 0.0, upper, len(rows), rows.astype(np.int32), values)
        self.width += 1
        return self.width - 1
