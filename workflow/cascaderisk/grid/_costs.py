"""Generator costs, as curves and as the linear pieces that a linear program needs."""

from typing import NamedTuple

import numpy as np

from cascaderisk._errors import InputError
from cascaderisk._types import Floats, Ints
from cascaderisk.grid import _columns as col
from cascaderisk.grid._case import Case

CURVE_PIECES = 20


class Pieces(NamedTuple):
    """Stretches of output above each unit's minimum, each at one marginal cost."""

    unit: Ints
    width_mw: Floats
    cost: Floats


def _cost_rows(case: Case) -> Floats:
    if case.gencost is None:
        raise InputError(f"{case.name}: dispatch needs generator costs, and the case has none (mpc.gencost)")
    return case.gencost


def _terms(row: Floats) -> Floats:
    count = int(row[col.COST_COUNT]) * (2 if row[col.COST_MODEL] == col.PIECEWISE else 1)
    return row[col.COST_START : col.COST_START + count]


def _cost(row: Floats, output_mw: Floats) -> Floats:
    terms = _terms(row)
    if row[col.COST_MODEL] == col.POLYNOMIAL:
        return np.polyval(terms, output_mw)
    knots_mw, costs = terms[0::2], terms[1::2]
    piece = np.clip(np.searchsorted(knots_mw, output_mw) - 1, 0, len(knots_mw) - 2)
    return costs[piece] + (np.diff(costs) / np.diff(knots_mw))[piece] * (output_mw - knots_mw[piece])


def generation_cost(case: Case) -> float:
    """The cost of an hour at the case's dispatch."""
    rows = _cost_rows(case)
    return float(sum(_cost(rows[unit], case.output_mw[unit]) for unit in np.flatnonzero(case.gen_on)))


def polynomial_term(case: Case, power: int) -> Floats:
    """Each unit's coefficient of P to the given power."""
    rows = _cost_rows(case)
    if (rows[:, col.COST_MODEL] != col.POLYNOMIAL).any():
        raise InputError(f"{case.name}: this setting needs polynomial costs, and some are piecewise linear")
    return np.array([np.pad(_terms(row)[::-1], (0, power + 1))[power] for row in rows])


def linear_pieces(case: Case, pmin_mw: Floats, curve_pieces: int = CURVE_PIECES) -> Pieces:
    """Linear and piecewise-linear costs exactly, and curves as equal pieces."""
    units, widths, slopes = [], [], []
    for unit in np.flatnonzero(case.gen_on & (case.pmax_mw > pmin_mw)):
        row, low_mw, high_mw = _cost_rows(case)[unit], pmin_mw[unit], case.pmax_mw[unit]
        if row[col.COST_MODEL] == col.PIECEWISE:
            knots_mw = np.unique(np.clip([low_mw, *_terms(row)[0::2], high_mw], low_mw, high_mw))
        else:
            knots_mw = np.linspace(low_mw, high_mw, curve_pieces + 1 if _terms(row)[:-2].any() else 2)
        slope = np.diff(_cost(row, knots_mw)) / np.diff(knots_mw)
        if (np.diff(slope) < -1e-3 * np.abs(slope).max()).any():
            raise InputError(f"{case.name}: gencost row {unit + 1}: dispatch needs a convex cost")
        units += [unit] * len(slope)
        widths += list(np.diff(knots_mw))
        slopes += list(slope)
    return Pieces(np.array(units, dtype=int), np.array(widths), np.array(slopes))
