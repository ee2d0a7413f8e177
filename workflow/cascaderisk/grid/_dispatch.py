"""Choosing a dispatch: the file's own at some load, the cheapest, or the cheapest that is secure."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cascaderisk._support import Importance, InputError, Note, SolveError
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, replace_extras, with_columns, with_extras
from cascaderisk.grid._costs import (
    CURVE_PIECES,
    Pieces,
    finest_piece_mw,
    generation_cost,
    has_curved_costs,
    in_cost_unit,
    linear_pieces,
    moving_pieces,
    neutral_cost_unit,
    usable_costs,
)
from cascaderisk.grid._dispatch_program import Dispatch, DispatchProgram
from cascaderisk.grid._governors import USUAL_GOVERNORS, Governors, with_reserve_note
from cascaderisk.grid._operating import balanced, dc_flows
from cascaderisk.grid._settings import Dispatching
from cascaderisk.grid._spreading import unit_rows, with_losses_spread, with_mismatch_taken_by
from cascaderisk.grid._starting import unavailable_notes, with_units_started
from cascaderisk.grid._unserved import LEAST_UNSERVED_MW, with_unserved_times
from cascaderisk.grid._utility_program import UtilityProgram

_MOST_RECUTS = 15
_REMEMBERED = ("serves_load_first", "reserve_cap_mw", "spread_losses", "balancing_units")


def at_load_level(case: Case, level: float) -> Case:
    scaled = case.edited(bus={col.PD: case.bus[:, col.PD] * level, col.QD: case.bus[:, col.QD] * level})
    return with_unserved_times(scaled, level)


def scaled_dispatch(case: Case, level: float, balancing_units: tuple[str, ...] = ()) -> Dispatch:
    """Scale loads and outputs together, then balance."""
    if level != 1:
        output_mw = np.minimum(case.output_mw * level, np.maximum(case.pmax_mw, case.output_mw))
        case = at_load_level(case, level).edited(gen={col.PG: output_mw})
    result = balanced(with_mismatch_taken_by(case, balancing_units) if balancing_units else case)
    return Dispatch(result, generation_cost(result), case.load_mw - result.load_mw)


def secure_dispatch(case: Case, load_level: float = 1.0, shed_cost: float = Dispatching.shed_cost) -> Dispatch:
    """The cheapest dispatch that survives any single outage, shedding load only where it must.

    Parameters
    ----------
    case
        The grid. If it has no costs, the dispatch moves as few MW as it can from the case's own.
    load_level
        The load, as a multiple of the case's.
    shed_cost
        The cost of each MW that is shed. The default stands for 1000 times the highest marginal cost, in any currency.

    Returns
    -------
    The dispatched case, with its cost and the load that it sheds.
    """
    if not 0 < load_level < np.inf:
        raise InputError(f"the load level must be above 0, not {load_level}")
    return _optimise(case, _Goal(load_level, shed_cost, secure=True))


def secure_dispatch_with_any_costs(
    case: Case, load_level: float = 1.0, shed_cost: float = Dispatching.shed_cost
) -> Dispatch:
    """For callers who did not ask for the cheapest: costs that cannot be used are set aside."""
    if not 0 < load_level < np.inf:
        raise InputError(f"the load level must be above 0, not {load_level}")
    return dispatch_with_any_costs(case, Dispatching(method="secure", load_level=load_level, shed_cost=shed_cost))


def dispatch_with_any_costs(case: Case, settings: Dispatching, governors: Governors = USUAL_GOVERNORS) -> Dispatch:
    """As `dispatch`, but costs that cannot be used are set aside, even if only a unit that is started has such."""
    if case.gencost is None:
        return dispatch(case, settings, governors=governors)
    if usable_costs(case):
        with suppress(InputError):  # Any fault but one of the costs is raised again below.
            return dispatch(case, settings, governors=governors)
    unpriced = replace(case, gencost=None).noting(
        Note("the costs are set aside, since they are odd or not convex", "no_costs")
    )
    point = dispatch(unpriced, settings, governors=governors)
    priced = replace(point.case, gencost=case.gencost)
    return Dispatch(priced, generation_cost(priced), point.shed_mw)


def economic_dispatch(case: Case, curve_pieces: int) -> Dispatch:
    """The DC optimal power flow: as the secure dispatch, but for the intact grid alone."""
    return _optimise(case, _Goal(1.0, Dispatching.shed_cost, secure=False, break_ties=False, curve_pieces=curve_pieces))


def dispatch(
    case: Case, settings: Dispatching, break_ties: bool = True, governors: Governors = USUAL_GOVERNORS
) -> Dispatch:
    """`auto` is taken as `file` here: it needs a cascade to choose.

    Unless ties are broken, the first of several equally cheap dispatches that the solver meets is taken.
    """
    unit_rows(settings.balancing_units, case, "balancing_units")
    is_optimised = settings.method in ("secure", "economic")
    if settings.spread_losses and not (is_optimised and case.gencost is not None):
        case = with_losses_spread(case.afresh())
    if is_optimised:
        goal = _Goal(settings.load_level, settings.shed_cost, settings.method == "secure", break_ties)
        result = _optimise(case, goal._replace(settings=settings, governors=governors))
        return replace(result, case=remembering(result.case, settings))
    result = scaled_dispatch(case, settings.load_level, settings.balancing_units)
    if not settings.serves_load_first:
        return result
    was_optimised = settings.load_level == 1 and as_remembered(case, Dispatching()).serves_load_first
    return replace(result, case=with_reserve_note(result.case, settings.reserve_cap_mw, governors, was_optimised))


def remembering(case: Case, settings: Dispatching) -> Case:
    """The case with a record of how it is dispatched, beyond the method, which is saved with it."""
    chosen = {name: getattr(settings, name) for name in _REMEMBERED}
    return replace_extras(case, dispatched_with=tuple((name, value) for name, value in chosen.items() if value))


def as_remembered(case: Case, settings: Dispatching) -> Dispatching:
    """The settings, with those that the case remembers in place of any that are at their defaults."""
    saved: dict[str, Any] = dict(case._extras.dispatched_with)
    return replace(
        settings, **{name: saved[name] for name in _REMEMBERED if name in saved and not getattr(settings, name)}
    )


class _Goal(NamedTuple):
    load_level: float
    shed_cost: float
    secure: bool
    break_ties: bool = True
    curve_pieces: int | None = None
    settings: Dispatching = Dispatching()
    governors: Governors = USUAL_GOVERNORS


class _Relaxed(NamedTuple):
    """A case, and whether its DC links and its negative load may be turned down."""

    case: Case
    links_yield: bool = False
    curtails: bool = False

    def program(self, case: Case, pieces: Pieces, shed_cost: float) -> DispatchProgram:
        return DispatchProgram(case, pieces, shed_cost, self.links_yield, curtails=self.curtails)

    def program_for(self, goal: _Goal, case: Case, pieces: Pieces, shed_cost: float) -> DispatchProgram:
        if not goal.settings.serves_load_first:
            return self.program(case, pieces, shed_cost)
        cap_mw = goal.settings.reserve_cap_mw
        return UtilityProgram(case, pieces, cap_mw, goal.governors, self.links_yield, self.curtails)

    def with_units_for(self, goal: _Goal, case: Case) -> Case:
        if not goal.settings.serves_load_first:
            return case
        return with_units_started(case, partial(self.program, shed_cost=1.0))


def _optimise(case: Case, goal: _Goal) -> Dispatch:
    for relaxed in _relaxations(case.afresh()):
        try:
            result = _nearest(relaxed, goal) if case.gencost is None else _cheapest(relaxed, goal)
        except SolveError as error:
            cause = str(error)
        else:
            method = "secure" if goal.secure else "economic"
            if goal.settings.serves_load_first and result.shed_mw > LEAST_UNSERVED_MW:
                result = replace(result, case=result.case.noting(*unavailable_notes(result.case)))
            return replace(result, case=with_extras(result.case, dispatched_by=method, to_be_dispatched_by=""))
    raise SolveError(
        f"{case.name}: no dispatch keeps the flows within their ratings, even with shedding ({cause}); "
        f"{_forced_flows(at_load_level(relaxed.case, goal.load_level))}"
    )


def _forced_flows(case: Case) -> str:
    """What is overloaded with all load shed, when only shunts and units that must draw power are left to supply."""
    idle = balanced(case.edited(bus={col.PD: 0}, gen={col.PG: np.minimum(case.pmax_mw, 0)}, dcline={col.DC_STATUS: 0}))
    loading = np.abs(dc_flows(idle)) / np.minimum(case.normal_mw, case.emergency_mw)
    return (
        f"with all load shed, branch {case.branch_label(loading.argmax() + 1)} still carries "
        f"{100 * loading.max():.0f} % of its rating, so check that rating and the fixed injections near it, or "
        "derive the ratings"
    )


def _nearest(relaxed: _Relaxed, goal: _Goal) -> Dispatch:
    level, shed_cost, secure, break_ties = goal[:4]
    case = relaxed.with_units_for(goal, at_load_level(relaxed.case, level))
    own_mw = scaled_dispatch(relaxed.case, level, goal.settings.balancing_units).case.output_mw
    if goal.settings.serves_load_first:  # The program tells units apart by the outputs that they stay near to.
        case = with_columns(case, gen={col.PG: own_mw})
    result = relaxed.program_for(goal, case, moving_pieces(case, own_mw), shed_cost).solve(secure, break_ties)
    moved_mw = np.abs(result.case.output_mw - own_mw).sum()
    text = f"with no costs, the dispatch is the nearest to the file's: outputs change by {moved_mw:.2f} MW in all"
    return replace(result, case=result.case.noting(Note(text, "no_costs")))


def _cheapest(relaxed: _Relaxed, goal: _Goal) -> Dispatch:
    """Unless a number of equal pieces is asked for, cost curves are cut anew around the answer until it stays put."""
    level, shed_cost, secure, break_ties, curve_pieces = goal[:5]
    case = relaxed.with_units_for(goal, at_load_level(relaxed.case, level))
    pieces = linear_pieces(case, curve_pieces or CURVE_PIECES)
    unit = neutral_cost_unit(pieces)
    shed_price = shed_cost if shed_cost == Dispatching.shed_cost else shed_cost / unit
    program = relaxed.program_for(goal, case, in_cost_unit(pieces, unit), shed_price)
    if curve_pieces or not has_curved_costs(case):
        return program.solve(secure, break_ties)
    output_mw = program.solve(secure).case.output_mw
    for _ in range(_MOST_RECUTS):
        program.change_pieces(in_cost_unit(linear_pieces(case, around_mw=output_mw), unit))
        # The limits that were added stay in the program. Any that the small moves now break are added at the end.
        before_mw, output_mw = output_mw, program.solve(secure=False).case.output_mw
        if np.abs(output_mw - before_mw).max() <= 1.5 * finest_piece_mw(case):
            break
    return program.solve(secure, break_ties)


def _relaxations(given: Case) -> Iterator[_Relaxed]:
    """The case, then the case with ever more given up. Negative load is turned down last of all."""
    case = given
    yield _Relaxed(case)
    if (case.pmin_mw > 0).any():
        case = case.edited(gen={col.PMIN: np.minimum(case.gen[:, col.PMIN], 0.0)})
        text = "no dispatch exists with the file's minimum outputs, so generators may go down to 0 MW"
        case = case.noting(Note(text, "dispatch_relaxed", Importance.HEADLINE))
        yield _Relaxed(case)
    if len(case.dcline):
        yield _Relaxed(case, links_yield=True)
    if case.shift_rad.any():
        text = "no dispatch exists with the file's phase shifts, so they are set to 0"
        case = case.edited(branch={col.SHIFT: 0}).noting(Note(text, "dispatch_relaxed", Importance.HEADLINE))
        yield _Relaxed(case, links_yield=True)
    if (case.bus_load_mw < 0).any():
        yield _Relaxed(given, curtails=True)
        yield _Relaxed(case, links_yield=True, curtails=True)
