"""Starting units that are off, where the running ones cannot serve the load within the ratings of the intact grid."""

from collections.abc import Callable

import numpy as np

from cascaderisk._support import Flags, Floats, Importance, Note, SolveError, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, replace_extras, with_columns
from cascaderisk.grid._costs import Pieces
from cascaderisk.grid._dispatch_program import DispatchProgram
from cascaderisk.grid._outages import element_label, generator_code
from cascaderisk.grid._program import optimum
from cascaderisk.grid._ties import among_the_cheapest, starting_preferences
from cascaderisk.grid._unserved import LEAST_UNSERVED_MW

_NOTHING_MW = 1e-6


def standby(case: Case) -> Flags:
    """The units that are off and may be started."""
    listed = np.isin(np.arange(len(case.gen)), case._extras.standby_units)
    can_generate = (case.gen[:, col.PMAX] > 0) & (case.gen[:, col.PMAX] >= case.gen[:, col.PMIN])
    return listed & can_generate & ~case.gen_on & case.bus_on[case.gen_index]


def not_on_standby(case: Case, units: Flags) -> Case:
    """The case in which no dispatch starts these units."""
    return replace_extras(case, standby_units=tuple(row for row in case._extras.standby_units if not units[row]))


def with_running(case: Case, units: Flags) -> Case:
    gen = case.gen
    status, output_mw = np.where(units, 1, gen[:, col.GEN_STATUS]), np.where(units, 0.0, gen[:, col.PG])
    return with_columns(case, gen={col.GEN_STATUS: status, col.PG: output_mw})


class _Shedding:
    """The least load that must be shed, with one piece for each unit. Units on standby start from 0 MW."""

    def __init__(self, case: Case, program_for: Callable[[Case, Pieces], DispatchProgram]) -> None:
        self.candidates = standby(case)
        self.case = widest = with_running(case, self.candidates)
        least_mw = np.where(self.candidates, np.minimum(widest.pmin_mw, 0.0), widest.pmin_mw)
        self._least_mw, units = least_mw, np.arange(len(case.gen))
        pieces = Pieces(units, widest.pmax_mw - least_mw, np.zeros(len(units)))
        self._program = program_for(with_columns(widest, gen={col.PMIN: least_mw}), pieces).program
        self._columns = self._program.source_columns[: len(units)]

    def least_mw(self, started: Flags, allowed: Flags | bool = False) -> float:
        """Units that are `started` keep to their minimum, and those that are `allowed` may give any part of theirs."""
        case, solver, off = self.case, self._program.solver, self.candidates & ~started
        lower_mw, upper_mw = np.where(off, 0.0, case.pmin_mw), np.where(off, case.pmax_mw * allowed, case.pmax_mw)
        solver.changeColsBounds(len(off), self._columns, lower_mw - self._least_mw, upper_mw - self._least_mw)
        try:
            optimum(solver)
        except SolveError:
            return np.inf
        return float(solver.getObjectiveValue())

    def fewest_outputs_mw(self) -> Floats:
        """Of the last solve's optima, the outputs that use the smallest shares of the units on standby."""
        solver, weights = self._program.solver, starting_preferences(self.case)
        weights = np.divide(1e3 * weights, self.case.pmax_mw, out=np.zeros(len(weights)), where=self.candidates)
        with among_the_cheapest(solver, self._columns, weights):
            return (optimum(solver)[self._columns] + self._least_mw) * self.candidates


def with_units_started(case: Case, program_for: Callable[[Case, Pieces], DispatchProgram]) -> Case:
    """No unit is started that the load can do without. `program_for` must price shedding at 1 for each MW."""
    if not standby(case).any():
        return case
    shedding = _Shedding(case, program_for)
    started, allowed = np.zeros(len(case.gen), bool), shedding.candidates.copy()
    shed_mw = shedding.least_mw(started)
    while (
        shed_mw > LEAST_UNSERVED_MW and shedding.least_mw(np.zeros_like(started), allowed) < shed_mw - LEAST_UNSERVED_MW
    ):
        output_mw = shedding.fewest_outputs_mw()
        chosen = output_mw > _NOTHING_MW
        if (chosen_shed_mw := shedding.least_mw(chosen)) < shed_mw:
            started, shed_mw = chosen, chosen_shed_mw
        # The grid may have no room for a unit's minimum output. Then the next round does without the worst such unit.
        beyond_mw = np.where(chosen, shedding.case.pmin_mw - output_mw, 0.0)
        if beyond_mw.max() <= _NOTHING_MW:
            break
        allowed[beyond_mw.argmax()] = False
    order = np.lexsort((starting_preferences(shedding.case), shedding.case.pmax_mw))
    for unit in order[started[order]]:
        started[unit] = False
        started[unit] = shedding.least_mw(started) > shed_mw + _NOTHING_MW
    if not started.any():
        return case
    names = ", ".join(
        element_label(generator_code(case, unit), case).removeprefix("generator ") for unit in np.flatnonzero(started)
    )
    text = (
        f"the running units cannot serve the load within the ratings, so "
        f"{counted(started.sum(), 'unit that was off is', 'units that were off are')} started, of "
        f"{shedding.case.pmax_mw[started].sum():,.0f} MW: {names}; take out any that could not run"
    )
    return not_on_standby(with_running(case, started), started).noting(Note(text, "units_started", Importance.HEADLINE))


def unavailable_notes(case: Case) -> list[Note]:
    """For a dispatch that leaves load unserved: the plant that it was not allowed to start."""
    idle = ~case.gen_on & ~standby(case) & (case.gen[:, col.PMAX] > 0)
    if not idle.any():
        return []
    text = (
        f"{counted(idle.sum(), 'unit that is off is', 'units that are off are')} taken to be unavailable, with "
        f"{case.gen[idle, col.PMAX].sum():,.0f} MW: no dispatch starts a unit that was taken out, or a wind, solar, "
        "storage or nuclear one; put in service any that can run"
    )
    return [Note(text, "units_unavailable", Importance.MAJOR)]
