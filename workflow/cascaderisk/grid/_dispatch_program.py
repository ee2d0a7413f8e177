"""The dispatch as a linear program.

It minimises cost + shed_cost · shed, with |f_l| ≤ normal_l in the intact grid and, if it is secure,
|f_l + LODF_lk · f_k| ≤ emergency_l after each outage k that does not split it.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cascaderisk._support import Floats, Importance, Ints, Note, SolveError
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, with_columns
from cascaderisk.grid._costs import Pieces, generation_cost
from cascaderisk.grid._network import Network
from cascaderisk.grid._operating import shared
from cascaderisk.grid._program import NetworkProgram, Sources, add_rows, optimum
from cascaderisk.grid._ties import among_the_cheapest, load_preferences, unit_preferences
from cascaderisk.grid._unserved import LACK_OF_PLANT, LEAST_UNSERVED_MW, with_shed_recorded, with_unserved

_VIOLATION_MW = 1e-5
_NO_SHED_MW = 1e-6
_BRANCHES_NAMED = 3
_MOST_BRANCHES_KEPT = 3200  # Their outage factors take 80 MB.


@dataclass(frozen=True)
class Dispatch:
    """A dispatched case, the cost of an hour of its generation (NaN with no costs) and the load it sheds."""

    case: Case
    cost: float
    shed_mw: float


class DispatchProgram:
    """The linear program. Limits may be added between solves, each of which starts from the last."""

    def __init__(
        self,
        case: Case,
        pieces: Pieces,
        shed_cost: float,
        links_yield: bool = False,
        overload_cost: float | None = None,
        curtails: bool = False,
    ) -> None:
        """With an `overload_cost` for each MW, the limits after outages may be exceeded.

        With `curtails`, negative load may be turned down as load may be shed.
        """
        self._overload_cost, self._shed_cost = overload_cost, shed_cost
        self.case, self.network, self.pieces = case, Network(case), pieces
        self._loads = loads = np.flatnonzero(case.bus_load_mw != 0 if curtails else case.bus_load_mw > 0)
        load_mw = case.bus_load_mw[loads]
        sources = Sources(
            bus=np.concatenate([case.gen_index[pieces.unit], loads]),
            lower_mw=np.concatenate([np.zeros(len(pieces.unit)), np.minimum(load_mw, 0)]),
            upper_mw=np.concatenate([pieces.width_mw, np.maximum(load_mw, 0)]),
            cost=np.concatenate([pieces.cost, shed_cost * np.sign(load_mw)]),
        )
        demand_mw = case.bus_demand_mw - case.at_buses(case.pmin_mw)
        self.program = NetworkProgram(self.network, sources, demand_mw, np.minimum(case.normal_mw, case.emergency_mw))
        self._links = self._add_links(shed_cost / 10) if links_yield else {}
        self._preferences = np.append(unit_preferences(case)[pieces.unit], load_preferences(case)[loads])
        self._widths_mw = pieces.width_mw
        self._limit_rows: dict[tuple[int, int], int] = {}
        self._factors: list[tuple[Ints, Floats]] = []

    def _add_links(self, cost: float) -> dict[int, int]:
        """For each DC link, a column for the share of its schedule that is given up."""
        columns = {}
        for row, link in enumerate(self.case.dcline):
            ends = self.case.bus_index(link[[col.DC_FROM, col.DC_TO]])
            if link[col.DC_STATUS] > 0 and self.case.bus_on[ends].all() and ends[0] != ends[1]:
                sent_mw = link[col.DC_PF]
                freed_mw = np.array([sent_mw, -sent_mw * (1 - link[col.DC_LOSS1])])
                columns[row] = self.program.add_column(cost * abs(sent_mw), 1.0, ends, freed_mw)
        return columns

    def change_pieces(self, pieces: Pieces) -> None:
        """Other widths and costs for the same pieces."""
        self.pieces, count, solver = pieces, len(pieces.unit), self.program.solver
        self._widths_mw = pieces.width_mw
        solver.changeColsBounds(count, self.program.source_columns[:count], np.zeros(count), pieces.width_mw)
        solver.changeColsCost(count, self.program.source_columns[:count], pieces.cost)

    def change_hour(self, case: Case, lower_mw: Floats, upper_mw: Floats) -> None:
        """Other loads, and other bounds on the pieces, in the same network. `case` has the same minimum outputs."""
        program, solver, buses = self.program, self.program.solver, len(case.bus)
        demand_mw = case.bus_demand_mw - case.at_buses(case.pmin_mw)
        self.case, shed_mw = case, np.maximum(case.bus_load_mw[self._loads], 0.0)
        self._widths_mw = upper_mw
        solver.changeRowsBounds(buses, np.arange(buses, dtype=np.int32), demand_mw, demand_mw)
        columns = program.source_columns
        solver.changeColsBounds(len(columns), columns, np.append(lower_mw, 0 * shed_mw), np.append(upper_mw, shed_mw))

    def solve(self, secure: bool, break_ties: bool = False) -> Dispatch:
        case = shared(self.optimal_case(secure, break_ties))
        return Dispatch(case, generation_cost(case), self.case.load_mw - case.load_mw)

    def optimal_case(self, secure: bool, break_ties: bool = False) -> Case:
        """Unless ties are broken, the choice among equally cheap dispatches depends on the earlier solves."""
        program = self.program
        solution = self._optimum(secure)
        shed_mw = solution[program.source_columns[len(self.pieces.unit) :]]
        limits = self._costliest_limits() if np.abs(shed_mw).sum() > LEAST_UNSERVED_MW else ""
        if break_ties:
            # Rounding can leave no solution with every priced bound binding. The first answer is as cheap, and stands.
            with suppress(SolveError), among_the_cheapest(program.solver, program.source_columns, self._preferences):
                solution = self._optimum(secure)
        return self._case_at(solution, limits)

    def _optimum(self, secure: bool) -> Floats:
        program = self.program
        solution = optimum(program.solver)
        while secure and (added := self._add_violated_limits(solution[program.flow_columns])):
            if self._overload_cost is not None:
                for row in np.arange(-added, 0) + program.solver.getNumRow():
                    for sign in (1.0, -1.0):
                        program.add_column(self._overload_cost, np.inf, np.array([row]), np.array([sign]))
            solution = optimum(program.solver)
        return solution

    def _costliest_limits(self) -> str:
        """Why the last solution sheds load, as a clause that names the branches whose ratings cost most."""
        solution, case = self.program.solver.getSolution(), self.case
        intact_price = np.abs(solution.col_dual)[self.program.flow_columns] * case.branch_on
        outage_price = np.zeros(len(case.branch))
        limited = np.array([branch for branch, _ in self._limit_rows], int)
        np.add.at(outage_price, limited, np.abs(solution.row_dual)[list(self._limit_rows.values())])
        price = intact_price + outage_price
        rows = np.argsort(-price.round(3), kind="stable")[: np.count_nonzero(price > self._shed_cost / 100)]
        names = ", ".join(case.branch_label(row + 1) for row in rows[:_BRANCHES_NAMED])
        names += " and others" if len(rows) > _BRANCHES_NAMED else ""
        if not len(rows):
            return "generating it would cost more than the price that is set on shedding"
        when = "after a single outage" if outage_price.sum() > intact_price.sum() else "in the intact grid"
        return f"it would overload {'branch' if len(rows) == 1 else 'branches'} {names} {when}"

    def _case_at(self, solution: Floats, limits: str) -> Case:
        program = self.program
        case = self._with_links(solution) if self._links else self.case
        piece_mw, shed_mw = np.split(solution[program.source_columns], [len(self.pieces.unit)])
        output_mw = case.pmin_mw + np.bincount(self.pieces.unit, piece_mw, len(case.gen))
        load_mw = case.bus[:, col.PD].copy()
        load_mw[self._loads] -= np.where(np.abs(shed_mw) > _NO_SHED_MW, shed_mw, 0.0)
        found = with_columns(case, bus={col.PD: load_mw}, gen={col.PG: output_mw})
        if not limits:
            return found
        if (curtailed_mw := -np.minimum(shed_mw, 0).sum()) > LEAST_UNSERVED_MW:
            text = f"{curtailed_mw:.2f} MW of negative load is turned down, because {limits}"
            found = found.noting(Note(text, "dispatch_relaxed", Importance.HEADLINE))
        island = self.network.island
        shed_by_island_mw = np.bincount(island[self._loads], np.maximum(shed_mw, 0), island.max() + 1)
        most_mw = case.at_buses(case.pmin_mw + np.bincount(self.pieces.unit, self._widths_mw, len(case.gen)))
        lacking_mw = np.clip(np.bincount(island, case.bus_demand_mw - most_mw), 0, shed_by_island_mw).sum()
        found = with_shed_recorded(found, np.maximum(case.bus[:, col.PD] - load_mw, 0))
        found = with_unserved(found, lacking_mw, LACK_OF_PLANT, "dispatch_sheds")
        return with_unserved(found, shed_by_island_mw.sum() - lacking_mw, limits, "dispatch_sheds")

    def _with_links(self, solution: Floats) -> Case:
        links = self.case.dcline
        sent_mw = links[:, col.DC_PF].copy()
        sent_mw[list(self._links)] *= 1 - solution[list(self._links.values())]
        received_mw = sent_mw * (1 - links[:, col.DC_LOSS1]) - links[:, col.DC_LOSS0]
        text = (
            "no dispatch exists with the file's schedules for DC links, so they are turned down by "
            f"{np.abs(sent_mw - links[:, col.DC_PF]).sum():.2f} MW in all"
        )
        turned_down = self.case.edited(dcline={col.DC_PF: sent_mw, col.DC_PT: received_mw})
        return turned_down.noting(Note(text, "dispatch_relaxed", Importance.HEADLINE))

    def _add_violated_limits(self, flow_mw: Floats) -> int:
        """For each branch, add the limit of the outage that overloads it most. Returns how many there were."""
        program, added, limit_mw = self.program, self._limit_rows, self.case.emergency_mw
        if not self._factors and len(flow_mw) <= _MOST_BRANCHES_KEPT:
            self._factors = list(self.network.outage_factor_blocks())
        branches, listed = np.arange(len(flow_mw)), np.array(sorted(added), int).reshape(-1, 2)
        worst_mw, cause, factor = limit_mw + _VIOLATION_MW, np.full(len(flow_mw), -1), np.zeros(len(flow_mw))
        for outages, factors in self._factors or self.network.outage_factor_blocks():
            after_mw = np.abs(flow_mw[:, None] + factors * flow_mw[outages])
            here = np.isin(listed[:, 1], outages)  # A limit that was added, and is exceeded at a cost, hides no other.
            after_mw[listed[here, 0], np.searchsorted(outages, listed[here, 1])] = 0.0
            worse = np.flatnonzero(after_mw.max(axis=1) > worst_mw)
            column = after_mw[worse].argmax(axis=1)
            worst_mw[worse], cause[worse], factor[worse] = (
                after_mw[worse, column],
                outages[column],
                factors[worse, column],
            )
        violated = branches[cause >= 0]
        count, first_row = len(violated), program.solver.getNumRow()
        added.update({(branch, cause[branch]): first_row + place for place, branch in enumerate(violated)})
        if count:
            columns = program.flow_columns[np.concatenate([violated, cause[violated]])]
            values = np.concatenate([np.ones(count), factor[violated]])
            rows = sparse.csr_array((values, (np.tile(np.arange(count), 2), columns)), (count, program.width))
            add_rows(program.solver, rows, -limit_mw[violated], limit_mw[violated])
        return count
