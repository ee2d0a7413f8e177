"""Which pairs of outages could cause a blackout. A pair is dismissed only if it is sure to trip nothing."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints, copy_into, inner, kernel
from cascaderisk.cascade._columns import DOWN, LISTED, ROUNDING, ROUNDING_MW, UP, Lines, Survey, Work, compute_column
from cascaderisk.cascade._state import Grid, State

# What the sum of the reaches must stay below, which leaves room for its own rounding.
WHOLE_HEADROOM = 0.9999


class PairScratch(NamedTuple):
    """The column of the second member and, for each held one, the three terms that `_weigh` finds."""

    column: Floats
    terms: Floats


@inner
def _is_safe(
    lines: Lines, survey: Survey, pair: tuple[int, int], columns: tuple[Floats, Floats], weights: tuple[float, float]
) -> bool:
    """Walk the short lists until the rest is bounded, or else test all."""
    (first, second), (one, other), (a, b), share = pair, columns, weights, survey.share
    up, down = 0.0, 0.0
    if survey.splits[second]:
        up, down = share[first, UP] + share[second, UP], share[first, DOWN] + share[second, DOWN]
    room = WHOLE_HEADROOM - up * lines.ramp_reach[UP] - down * lines.ramp_reach[DOWN]
    allowance_mw = ROUNDING * (abs(a) + abs(b)) + ROUNDING_MW
    if abs(a) * survey.reach[first, LISTED] + abs(b) * survey.reach[second, LISTED] < room:
        place = 0
        while abs(a) * survey.reach[first, place] + abs(b) * survey.reach[second, place] >= room:
            for line in (survey.lines[first, place], survey.lines[second, place]):
                error_mw = allowance_mw + up * lines.ramp_mw[UP, line] + down * lines.ramp_mw[DOWN, line]
                if not abs(lines.flow_mw[line] + a * one[line] + b * other[line]) + error_mw < lines.safe_mw[line]:
                    return False
            place += 1
        return True
    safe, up_mw, down_mw = True, lines.ramp_mw[UP], lines.ramp_mw[DOWN]
    for line in range(len(lines.flow_mw)):
        error_mw = allowance_mw + up * up_mw[line] + down * down_mw[line]
        safe &= abs(lines.flow_mw[line] + a * one[line] + b * other[line]) + error_mw < lines.safe_mw[line]
    return safe


@inner
def _weigh(lines: Lines, survey: Survey, held: Floats, first_held: int, second: int, scratch: PairScratch) -> None:
    """For each held member with the second: both weights, and the share of the headroom that they can use.

    That share is NaN where the pair may split the grid. Splitters come first, so the first is one if the second is.
    """
    weight_mw, splits, own_line, least, share = (
        survey.weight_mw,
        survey.splits,
        survey.line,
        survey.least_determinant,
        survey.share,
    )
    reach, other, terms = survey.reach, scratch.column, scratch.terms
    first_weight, second_weight, used = terms[0], terms[1], terms[2]
    for row in range(min(len(held), second - first_held)):
        first = first_held + row
        a, b, shared, determinant = weight_mw[first], weight_mw[second], 0.0, 1.0
        if splits[second]:
            up, down = share[first, UP] + share[second, UP], share[first, DOWN] + share[second, DOWN]
            adds_up = max(up, down) < WHOLE_HEADROOM and survey.group[first] != survey.group[second]
            shared = up * lines.ramp_reach[UP] + down * lines.ramp_reach[DOWN] if adds_up else np.nan
        elif splits[first]:
            b += a * held[row, own_line[second]]
        else:
            on_second, on_first = np.float64(held[row, own_line[second]]), np.float64(other[own_line[first]])
            determinant = 1.0 - on_second * on_first
            a, b = (a + on_first * b) / determinant, (b + on_second * a) / determinant
        first_weight[row], second_weight[row] = a, b
        solvable = abs(determinant) > max(least[first], least[second])
        used[row] = abs(a) * reach[first, 0] + abs(b) * reach[second, 0] + shared if solvable else np.nan


@kernel
def screen_pairs(
    grid: Grid,
    lines: Lines,
    survey: Survey,
    work: Work,
    intact: State,
    held: Floats,
    scratch: PairScratch,
    span: tuple[int, int, int],
    threshold_mw: float,
    suspects: Ints,
) -> int:
    """Pair each held member with each later one of a span, whose columns are made one by one.

    `span` is the first held member, and the first and the end of the later ones. Returns how many pairs were put into
    `suspects`.
    """
    (first_held, start, end), count = span, 0
    first_weight, second_weight, used = scratch.terms[0], scratch.terms[1], scratch.terms[2]
    for second in range(start, end):
        compute_column(grid, lines, survey, work, intact, second)
        copy_into(scratch.column, work.change)
        _weigh(lines, survey, held, first_held, second, scratch)
        for row in range(min(len(held), second - first_held)):
            first = first_held + row
            harmless = survey.loss_mw[first] + survey.loss_mw[second] < threshold_mw - ROUNDING_MW
            if harmless and not used[row] < WHOLE_HEADROOM:
                weights = (first_weight[row], second_weight[row])
                harmless = used[row] > 0 and _is_safe(
                    lines, survey, (first, second), (held[row], scratch.column), weights
                )
            if not harmless:
                suspects[count, 0], suspects[count, 1] = first, second
                count += 1
    return count
