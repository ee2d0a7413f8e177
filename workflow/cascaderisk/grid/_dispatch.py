"""Choosing a dispatch: the file's own at some load, the cheapest, or the cheapest that is secure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cascaderisk._support import Floats, Importance, InputError, Note, SolveError
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, with_extras
from cascaderisk.grid._costs import (
    CURVE_PIECES,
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
from cascaderisk.grid._operating import balanced
from cascaderisk.grid._settings import Dispatching

_MOST_RECUTS = 15


def at_load_level(case: Case, level: float) -> Case:
    return case.edited(bus={col.PD: case.bus[:, col.PD] * level, col.QD: case.bus[:, col.QD] * level})


def scaled_dispatch(case: Case, level: float) -> Dispatch:
    """Scale loads and outputs together, then balance."""
    if level != 1:
        output_mw = np.minimum(case.output_mw * level, np.maximum(case.pmax_mw, case.output_mw))
        case = at_load_level(case, level).edited(gen={col.PG: output_mw})
    result = balanced(case)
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
    return _optimise(case, load_level, shed_cost, secure=True)


def secure_dispatch_with_any_costs(
    case: Case, load_level: float = 1.0, shed_cost: float = Dispatching.shed_cost
) -> Dispatch:
    """For callers who did not ask for the cheapest: costs that cannot be used are set aside."""
    if case.gencost is None or usable_costs(case):
        return secure_dispatch(case, load_level, shed_cost)
    unpriced = replace(case, gencost=None).noting(
        Note("the costs are set aside, since they are odd or not convex", "no_costs")
    )
    point = secure_dispatch(unpriced, load_level, shed_cost)
    priced = replace(point.case, gencost=case.gencost)
    return Dispatch(priced, generation_cost(priced), point.shed_mw)


def economic_dispatch(case: Case, curve_pieces: int) -> Dispatch:
    """The DC optimal power flow: as the secure dispatch, but for the intact grid alone."""
    return _optimise(case, 1.0, Dispatching.shed_cost, secure=False, curve_pieces=curve_pieces)


def dispatch(case: Case, settings: Dispatching) -> Dispatch:
    """`auto` is taken as `file` here: it needs a cascade to choose."""
    if settings.method in ("secure", "economic"):
        return _optimise(case, settings.load_level, settings.shed_cost, settings.method == "secure")
    return scaled_dispatch(case, settings.load_level)


def _optimise(case: Case, level: float, shed_cost: float, secure: bool, curve_pieces: int | None = None) -> Dispatch:
    for relaxed, links_yield in _relaxations(case.afresh()):
        loaded = at_load_level(relaxed, level)
        try:
            if case.gencost is None:
                own_mw = scaled_dispatch(relaxed, level).case.output_mw
                result = _nearest(
                    DispatchProgram(loaded, moving_pieces(loaded, own_mw), shed_cost, links_yield), own_mw, secure
                )
            else:
                result = _cheapest(loaded, shed_cost, links_yield, secure, curve_pieces)
        except SolveError as error:
            cause = str(error)
        else:
            return replace(result, case=with_extras(result.case, dispatched_by="secure" if secure else "economic"))
    raise SolveError(
        f"{case.name}: no dispatch keeps the flows within their ratings, even with shedding "
        f"({cause}); fixed injections or phase shifters overload a branch, so consider derived ratings"
    )


def _nearest(program: DispatchProgram, own_mw: Floats, secure: bool) -> Dispatch:
    result = program.solve(secure)
    moved_mw = np.abs(result.case.output_mw - own_mw).sum()
    text = f"with no costs, the dispatch is the nearest to the file's: outputs change by {moved_mw:.2f} MW in all"
    return replace(result, case=result.case.noting(Note(text, "no_costs")))


def _cheapest(case: Case, shed_cost: float, links_yield: bool, secure: bool, curve_pieces: int | None) -> Dispatch:
    """Unless a number of equal pieces is asked for, cost curves are cut anew around the answer until it stays put."""
    pieces = linear_pieces(case, curve_pieces or CURVE_PIECES)
    unit = neutral_cost_unit(pieces)
    shed_price = shed_cost if shed_cost == Dispatching.shed_cost else shed_cost / unit
    program = DispatchProgram(case, in_cost_unit(pieces, unit), shed_price, links_yield)
    if curve_pieces or not has_curved_costs(case):
        return program.solve(secure)
    output_mw = program.solve(secure).case.output_mw
    for _ in range(_MOST_RECUTS):
        program.change_pieces(in_cost_unit(linear_pieces(case, around_mw=output_mw), unit))
        # The limits that were added stay in the program. Any that the small moves now break are added at the end.
        before_mw, output_mw = output_mw, program.solve(secure=False).case.output_mw
        if np.abs(output_mw - before_mw).max() <= 1.5 * finest_piece_mw(case):
            break
    return program.solve(secure)


def _relaxations(case: Case) -> Iterator[tuple[Case, bool]]:
    """The case, then the case with ever more given up, each with whether its DC links may be turned down."""
    yield case, False
    if (case.pmin_mw > 0).any():
        case = case.edited(gen={col.PMIN: np.minimum(case.gen[:, col.PMIN], 0.0)})
        text = "no dispatch exists with the file's minimum outputs, so generators may go down to 0 MW"
        case = case.noting(Note(text, "dispatch_relaxed", Importance.MAJOR))
        yield case, False
    if len(case.dcline):
        yield case, True
    if case.shift_rad.any():
        text = "no dispatch exists with the file's phase shifts, so they are set to 0"
        note = Note(text, "dispatch_relaxed", Importance.MAJOR)
        yield case.edited(branch={col.SHIFT: 0}).noting(note), True
