"""The dispatch as a utility chooses it: a linear program with several objectives, in strict order.

1. The least load is shed, with the intact grid within its ratings.
2. The overloads, in MW, summed over every single outage or trip and every branch, are least.
3. The reserve that the worst trip of each island lacks is least.
4. The cost is least, and then the preferences of `_ties.py`.

The flows after a trip are not linear in the outputs, since a unit at its maximum picks up nothing. So a trip's limit
takes the pickup from the dispatch at which it was first broken, and is tightened until the true flow keeps to it. Each
of those dispatches is the one optimum of its own program, so the last depends on no row order and no warm start.
"""

from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cascaderisk._support import Floats, Ints, SolveError, as_notes
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, with_columns, with_values
from cascaderisk.grid._costs import Pieces
from cascaderisk.grid._dispatch_program import DispatchProgram
from cascaderisk.grid._governors import USUAL_GOVERNORS, Governors, reserve_check, with_reserve_note
from cascaderisk.grid._program import add_rows, optimum
from cascaderisk.grid._reserve_rows import ReserveRows
from cascaderisk.grid._single_outages import OVERLOAD_MW, Overloads, SingleOutages, insecurity_notes
from cascaderisk.grid._ties import among_the_cheapest, load_preferences, minimising, twin_preferences
from cascaderisk.grid._unserved import LEAST_UNSERVED_MW

# For each MW, where the dearest generation costs 100. These prices only lead the solver near to the answer.
_SHED_PRICE, _OVERLOAD_PRICE, _RESERVE_PRICE = 1e6, 3e4, 1e3
# A far unit moves an overload very little. Unweighted, that would fall within the solver's tolerance on a price.
_OVERLOAD_WEIGHT = 1e3
_NOTHING_MW = 1e-7
_MOST_ROUNDS = 8


class _Objective(NamedTuple):
    columns: Ints
    weights: Floats


@dataclass
class _TripLimit:
    """The row of one branch's flow in one direction after one unit's trip, and the column of its overload."""

    row: int
    overload_column: int
    times_broken: int = 0


class UtilityProgram(DispatchProgram):
    """Ties are always broken. A solve that is not `secure` looks for no further overloads."""

    def __init__(
        self,
        case: Case,
        pieces: Pieces,
        reserve_cap_mw: float | None = None,
        governors: Governors = USUAL_GOVERNORS,
        links_yield: bool = False,
        curtails: bool = False,
    ) -> None:
        super().__init__(case, pieces, _SHED_PRICE, links_yield, curtails=curtails)
        program, self._cap_mw, self._governors = self.program, reserve_cap_mw, governors
        given_up = np.append(program.source_columns[len(pieces.unit) :], list(self._links.values())).astype(int)
        self._shedding = _Objective(given_up, np.array(program.solver.getLp().col_cost_)[given_up] / _SHED_PRICE)
        self._shed_cost = 1.0  # The price at which the causes of shedding are read.
        self._reserve = ReserveRows(program, case, pieces, self.network.island, _RESERVE_PRICE)
        self._outages = SingleOutages(self.network)
        self._overload_columns: list[int] = []
        self._limited_pairs = np.zeros(0, int)
        self._trip_limits: dict[tuple[int, int, float], _TripLimit] = {}
        self.change_units(case)

    def change_units(self, case: Case) -> None:
        """Take the units' states and limits from this case, and forget all that depended on earlier dispatches."""
        self._gen, solver = case.gen, self.program.solver
        self._reserve.change_units(case, self._cap_mw, self._governors)
        self._twins, preferences = twin_preferences(case, self._governors.most_rise_mw(case))
        self._preferences = np.append(preferences[self.pieces.unit], load_preferences(case)[self._loads])
        for limit in self._trip_limits.values():
            if limit.times_broken:
                limit.times_broken = 0
                solver.changeRowBounds(limit.row, -np.inf, np.inf)

    def add_overload_columns(self, count: int) -> Ints:
        """Columns by which limits after an outage may be exceeded, whose sum is the second objective."""
        columns = self.program.add_columns(np.full(count, _OVERLOAD_PRICE))
        self._overload_columns += columns.tolist()
        return columns

    def optimal_case(self, secure: bool, break_ties: bool = True) -> Case:
        case = self._settled(secure)
        if self._cap_mw and (lacking_mw := self._lacking_mw(case)) and self._reserve.uncap(case):
            other = self._settled(secure)
            case = other if self._lacking_mw(other) < lacking_mw - LEAST_UNSERVED_MW else case
        return with_reserve_note(case, self._cap_mw, self._governors, is_optimised=True)

    def _lacking_mw(self, case: Case) -> float:
        return reserve_check(case, self._cap_mw, self._governors).lacking_mw

    def _settled(self, secure: bool) -> Case:
        """Solve until the limits after trips hold. A note names the overloads that truly stay, whatever the cause."""
        after_trips = Overloads.joined([])
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            solution, limits, after_outages = self._within_branch_limits(secure)
            case = self._dispatched(solution, limits)
            if secure:
                flow_mw = solution[self.program.flow_columns]
                after_trips = self._outages.after_unit_trips(case, flow_mw, self._cap_mw, self._governors)
            if not rounds_left or not self._tighten(after_trips, case, solution) | self._reserve.recap(case):
                break
        notes = [note for note in as_notes(case.notes) if note.code != "insecure"]
        notes += insecurity_notes(case, after_outages, after_trips)
        return with_values(case, notes=tuple(notes))

    def _dispatched(self, solution: Floats, limits: str) -> Case:
        """Twins share their output equally, which is as good by every objective."""
        found, twins = self._case_at(solution, limits), self._twins
        output_mw = np.bincount(twins, solution[self._reserve.output_columns])[twins] / np.bincount(twins)[twins]
        return with_columns(with_values(found, gen=self._gen), gen={col.PG: output_mw})

    def _within_branch_limits(self, secure: bool) -> tuple[Floats, str, Overloads]:
        """The optimum, why it sheds load, and the overloads that stay. Limits join the program once they are broken."""
        program, for_each_branch = self.program, 1.0
        while True:
            solution = optimum(program.solver)
            if not (secure and self._limit(self._after_outages(solution), for_each_branch)):
                solution, limits = self._in_strict_order(solution)
                overloads = self._after_outages(solution) if secure else Overloads.joined([])
                if not self._limit(overloads, for_each_branch):
                    return solution, limits, overloads
            for_each_branch *= 1.5

    def _after_outages(self, solution: Floats) -> Overloads:
        return self._outages.after_branch_outages(solution[self.program.flow_columns])

    def _in_strict_order(self, priced: Floats) -> tuple[Floats, str]:
        """`priced` is the optimum at the prices. If it gives up nothing, it is already the cheapest that does not."""
        program, solver = self.program, self.program.solver
        overloads, lacks = np.array(self._overload_columns, int), self._reserve.lack_columns
        given_up = np.concatenate([self._shedding.columns, overloads, lacks])
        if np.abs(priced[given_up]).sum() <= _NOTHING_MW:
            with suppress(SolveError), among_the_cheapest(solver, program.source_columns, self._preferences):
                if np.abs((solution := optimum(solver))[given_up]).sum() <= _NOTHING_MW:
                    return solution, ""
        later = (
            _Objective(overloads, np.full(len(overloads), _OVERLOAD_WEIGHT)),
            _Objective(lacks, np.ones(len(lacks))),
            _Objective(program.source_columns[: len(self.pieces.unit)], self.pieces.cost),
            _Objective(program.source_columns, self._preferences),
        )
        with ExitStack() as stages:
            stages.enter_context(minimising(solver, *self._shedding))
            solution = optimum(solver)
            sheds = np.abs(solution[program.source_columns[len(self.pieces.unit) :]]).sum() > LEAST_UNSERVED_MW
            limits = self._costliest_limits() if sheds else ""
            for objective in later:
                stages.enter_context(among_the_cheapest(solver, *objective))
                solution = optimum(solver)
        return solution, limits

    def _limit(self, overloads: Overloads, for_each_branch: float) -> bool:
        """Add the limits of the worst few outages of each branch that has new overloads. Returns whether any had."""
        program, branches = self.program, len(self.case.branch)
        if not len(overloads.branch):
            return False
        new = overloads.only(~np.isin(overloads.branch * branches + overloads.lost, self._limited_pairs))
        new = new.only(np.lexsort((-np.abs(new.after_mw), new.branch)))
        new = new.only(np.arange(len(new.branch)) - np.searchsorted(new.branch, new.branch) < int(for_each_branch))
        if not (count := len(new.branch)):
            return False
        self._limited_pairs = np.append(self._limited_pairs, new.branch * branches + new.lost)
        flows = program.flow_columns[np.append(new.branch, new.lost)]
        columns, ones = np.append(flows, self.add_overload_columns(2 * count)), np.ones(count)
        values = np.concatenate([ones, new.factor, ones, -ones])
        rows = sparse.csr_array((values, (np.tile(np.arange(count), 4), columns)), (count, program.width))
        add_rows(program.solver, rows, -self.case.emergency_mw[new.branch], self.case.emergency_mw[new.branch])
        return True

    def _tighten(self, overloads: Overloads, case: Case, solution: Floats) -> bool:
        """Limit the flows that trips overload, except where a limit is already given up. Returns whether any was.

        A limit that is broken again is lowered by ever more than its overload, since backing a unit down lets it pick
        up more, which undoes a part of each step.
        """
        solver, has_changed = self.program.solver, False
        if not len(overloads.branch):
            return False
        keys = list(zip(overloads.branch.tolist(), overloads.lost.tolist(), np.sign(overloads.after_mw), strict=True))
        self._add_trip_limits([key for key in keys if key not in self._trip_limits])
        for key, factor, excess_mw in zip(keys, overloads.factor, overloads.excess_mw(case), strict=True):
            (branch, unit, sign), limit = key, self._trip_limits[key]
            if limit.times_broken and solution[limit.overload_column] > OVERLOAD_MW:
                continue
            most_mw = case.emergency_mw[branch] - (3**limit.times_broken - 1) * excess_mw
            if self._cap_mw and case.output_mw[unit] > self._cap_mw:
                most_mw, factor = most_mw - sign * factor * self._cap_mw, 0.0
            solver.changeCoeff(limit.row, self._reserve.output_columns[unit], sign * factor)
            solver.changeRowBounds(limit.row, -np.inf, most_mw)
            limit.times_broken, has_changed = limit.times_broken + 1, True
        return has_changed

    def _add_trip_limits(self, keys: list[tuple[int, int, float]]) -> None:
        if not (count := len(keys)):
            return
        program, (branches, units, signs) = self.program, map(np.array, zip(*keys, strict=True))
        overloads, first_row = self.add_overload_columns(count), program.solver.getNumRow()
        columns = np.concatenate([program.flow_columns[branches], self._reserve.output_columns[units], overloads])
        values = np.concatenate([signs, signs, -np.ones(count)])
        rows = sparse.csr_array((values, (np.tile(np.arange(count), 3), columns)), (count, program.width))
        add_rows(program.solver, rows, np.full(count, -np.inf), np.full(count, np.inf))
        self._trip_limits |= {key: _TripLimit(first_row + at, overloads[at]) for at, key in enumerate(keys)}
