"""Generator costs, as curves and as the linear pieces that a linear program needs."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, InputError, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case

CURVE_PIECES = 20
_FINEST_SHARE_OF_DEMAND, _WIDENING = 1e-5, 3.0


class Pieces(NamedTuple):
    """Stretches of output above each unit's minimum, each at one marginal cost."""

    unit: Ints
    width_mw: Floats
    cost: Floats


def cost_fault(case: Case) -> str | None:
    """Why the costs cannot be used, if they cannot. Rows of generators that are out of service do not matter."""
    if case.gencost is None:
        return "the case has none (mpc.gencost)"
    if len(case.gencost) not in (len(case.gen), 2 * len(case.gen)):
        return f"gencost has {len(case.gencost)} rows for {len(case.gen)} generators"
    faults = ((unit, _row_fault(case.gencost[unit])) for unit in np.flatnonzero(case.gen_on))
    return next((f"gencost row {unit + 1}: {fault}" for unit, fault in faults if fault), None)


def _row_fault(row: Floats) -> str | None:
    if len(row) < col.COST_START or row[col.COST_MODEL] not in (col.PIECEWISE, col.POLYNOMIAL):
        return f"unknown cost model {row[col.COST_MODEL]:g}"
    count, piecewise = row[col.COST_COUNT], row[col.COST_MODEL] == col.PIECEWISE
    if not 0 <= count * (1 + piecewise) <= len(row) - col.COST_START:
        return f"too few values for {count:g} cost terms"
    if not np.isfinite(_terms(row)).all():
        return "holds a value that is not a finite number"
    if piecewise and (count < 2 or (np.diff(_terms(row)[0::2]) <= 0).any()):
        return "a piecewise cost needs two or more rising outputs"
    return None


def _cost_rows(case: Case) -> Floats:
    if (fault := cost_fault(case)) or case.gencost is None:
        raise InputError(f"{case.name}: this needs generator costs: {fault}")
    return np.where(case.gen_on[:, None], case.gencost[: len(case.gen)], _free(case.gencost.shape[1]))


def _free(width: int) -> Floats:
    return np.pad([float(col.POLYNOMIAL)], (0, width - 1))


def with_free_units(case: Case, count: int) -> Floats | None:
    """The cost matrix once more units, which cost nothing, are added."""
    if case.gencost is None:
        return None
    return np.vstack([case.gencost, np.tile(_free(case.gencost.shape[1]), (count, 1))])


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
    """The cost of an hour at the case's dispatch, or NaN if it has no usable costs."""
    if cost_fault(case):
        return np.nan
    rows = _cost_rows(case)
    return float(sum(_cost(rows[unit], case.output_mw[unit]) for unit in np.flatnonzero(case.gen_on)))


def polynomial_term(case: Case, power: int) -> Floats:
    """Each unit's coefficient of P to the given power."""
    rows = _cost_rows(case)
    if (rows[:, col.COST_MODEL] != col.POLYNOMIAL).any():
        raise InputError(f"{case.name}: this setting needs polynomial costs, and some are piecewise linear")
    return np.array([np.pad(_terms(row)[::-1], (0, power + 1))[power] for row in rows])


def linear_pieces(case: Case, curve_pieces: int = CURVE_PIECES, around_mw: Floats | None = None) -> Pieces:
    """Linear and piecewise-linear costs exactly, and curves in pieces.

    A curve's pieces are equal or, given `around_mw`, finest at those outputs. They end at what the whole grid could
    take, so a limit that stands for "no limit" does not make them coarser.
    """
    units, widths, slopes, rows = [], [], [], _cost_rows(case)
    most_taken_mw = np.abs(case.bus_demand_mw).sum() - np.minimum(case.pmin_mw, 0).sum()
    for unit in np.flatnonzero(case.gen_on & (case.pmax_mw > case.pmin_mw)):
        row, low_mw = rows[unit], case.pmin_mw[unit]
        high_mw = min(case.pmax_mw[unit], max(low_mw, 0) + max(most_taken_mw, 1.0))
        if row[col.COST_MODEL] == col.PIECEWISE:
            knots_mw = np.unique(np.clip([low_mw, *_terms(row)[0::2], high_mw], low_mw, high_mw))
        elif not _terms(row)[:-2].any():
            knots_mw = np.array([low_mw, high_mw])
        elif around_mw is None:
            knots_mw = np.linspace(low_mw, high_mw, curve_pieces + 1)
        else:
            steps_mw = finest_piece_mw(case) * _WIDENING ** np.arange(curve_pieces // 2 - 1)
            offsets_mw = np.concatenate([[-np.inf], -steps_mw[::-1], [0.0], steps_mw, [np.inf]])
            knots_mw = np.clip(around_mw[unit] + offsets_mw, low_mw, high_mw)
        slope = _mean_slopes(row, knots_mw)
        if (np.diff(slope) < -1e-3 * np.abs(slope).max()).any():
            raise InputError(f"{case.name}: gencost row {unit + 1}: dispatch needs a convex cost")
        units += [unit] * len(slope)
        widths += list(np.diff(knots_mw))
        slopes += list(slope)
    return Pieces(np.array(units, dtype=int), np.array(widths), np.array(slopes))


def finest_piece_mw(case: Case) -> float:
    return _FINEST_SHARE_OF_DEMAND * float(np.abs(case.bus_demand_mw).sum())


def _mean_slopes(row: Floats, knots_mw: Floats) -> Floats:
    """The marginal cost of each piece. Up to a parabola, that is the slope at its middle, even if it has no width."""
    widths_mw = np.diff(knots_mw)
    if row[col.COST_MODEL] == col.PIECEWISE:
        return np.diff(_cost(row, knots_mw)) / widths_mw
    derivative = np.polyder(np.append([0.0, 0.0], _terms(row)))
    return np.polyval(derivative, knots_mw[:-1] + widths_mw / 2)


def has_curved_costs(case: Case) -> bool:
    return any(row[col.COST_MODEL] == col.POLYNOMIAL and _terms(row)[:-2].any() for row in _cost_rows(case))


def neutral_cost_unit(pieces: Pieces) -> float:
    """The unit in which the dearest piece costs 100 for each MW. In it, no currency changes a linear program."""
    return float(np.abs(pieces.cost).max(initial=0.0)) / 100 or 1.0


def in_cost_unit(pieces: Pieces, unit: float) -> Pieces:
    """Rounding keeps the last digits of a conversion from breaking ties between units."""
    return pieces._replace(cost=(pieces.cost / unit).round(9))


def usable_costs(case: Case) -> bool:
    try:
        linear_pieces(case)
    except InputError:
        return False
    return True


def moving_pieces(case: Case, own_mw: Floats) -> Pieces:
    """Pieces whose cost is, but for a constant, the MW by which the units move from `own_mw`."""
    units = np.flatnonzero(case.gen_on & (case.pmax_mw > case.pmin_mw))
    own_mw = np.clip(own_mw, case.pmin_mw, case.pmax_mw)
    widths_mw = np.concatenate([(own_mw - case.pmin_mw)[units], (case.pmax_mw - own_mw)[units]])
    return Pieces(np.tile(units, 2), widths_mw, np.repeat([-1.0, 1.0], len(units)))
