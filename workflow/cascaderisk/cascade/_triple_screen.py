"""Which triples of outages could cause a blackout.

Lines are renumbered so that member k's own line is line k, and members are sorted with splitters first. For each pair
i < j the flows are found once. A meshed k > j then adds its own weight, and more to those of i and j. The few *hot*
lines, whose headroom the pair has used beyond a share θ, are tested exactly for every k at once, and the rest are
bounded by reach.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Ints, inner, kernel
from cascaderisk.cascade._columns import DOWN, LISTED, ROUNDING, ROUNDING_MW, UP, Lines, Survey, Work, flow_changes
from cascaderisk.cascade._pair_screen import WHOLE_HEADROOM
from cascaderisk.cascade._state import Grid, State


class Tables(NamedTuple):
    """All in the new numbering. `by_member[k, l]` and `by_line[l, k]` are both k's column at line l."""

    lines: Lines
    survey: Survey
    by_member: Floats
    by_line: Floats
    top_reach: Floats
    line_place: Ints
    splitters: int
    threshold_mw: float


class Scratch(NamedTuple):
    """`flow_mw` and `used` are by line, after the pair. The rest are by third member; `weights` has three rows."""

    flow_mw: Floats
    used: Floats
    weights: Floats
    unsafe: Flags
    unbounded: Flags


class Pair(NamedTuple):
    """`inverse` turns a third column's entries at the pair's own lines into further weights for the pair."""

    first: int
    second: int
    inverse: tuple[float, float, float, float]
    determinant: float
    allowance_mw: float


@inner
def _three_splitters_are_harmless(tables: Tables, i: int, j: int, k: int) -> bool:
    lines, survey, share = tables.lines, tables.survey, tables.survey.share
    up, down = share[i, UP] + share[j, UP] + share[k, UP], share[i, DOWN] + share[j, DOWN] + share[k, DOWN]
    apart = survey.group[i] != survey.group[j] != survey.group[k] != survey.group[i]
    lost_mw = survey.loss_mw[i] + survey.loss_mw[j] + survey.loss_mw[k]
    if not (apart and max(up, down) < WHOLE_HEADROOM and lost_mw < tables.threshold_mw - ROUNDING_MW):
        return False
    a, b, c = survey.weight_mw[i], survey.weight_mw[j], survey.weight_mw[k]
    used = a * tables.top_reach[i] + b * tables.top_reach[j] + c * tables.top_reach[k]
    if used + up * lines.ramp_reach[UP] + down * lines.ramp_reach[DOWN] < WHOLE_HEADROOM:
        return True
    one, two, three, safe = tables.by_member[i], tables.by_member[j], tables.by_member[k], True
    allowance_mw, up_mw, down_mw = ROUNDING * (a + b + c) + ROUNDING_MW, lines.ramp_mw[UP], lines.ramp_mw[DOWN]
    for line in range(len(one)):
        flow_mw = lines.flow_mw[line] + a * one[line] + b * two[line] + c * three[line]
        safe &= abs(flow_mw) + allowance_mw + up * up_mw[line] + down * down_mw[line] < lines.safe_mw[line]
    return safe


@inner
def _apply_pair(
    grid: Grid, intact_lines: Lines, tables: Tables, work: Work, intact: State, scratch: Scratch, i: int, j: int
) -> Pair:
    """Put the flows after a pair into `scratch`. Its determinant is 0 if nothing can be said of its triples."""
    lines, survey, flow_mw = tables.lines, tables.survey, scratch.flow_mw
    one, other, a, b = tables.by_member[i], tables.by_member[j], survey.weight_mw[i], survey.weight_mw[j]
    inverse, determinant, lost_mw = (0.0, 0.0, 0.0, 0.0), 1.0, survey.loss_mw[i]
    if survey.splits[j]:
        work.outages[0], work.outages[1] = survey.code[i], survey.code[j]
        lost_mw, a, b = flow_changes(grid, intact_lines, work, intact), 0.0, 0.0
        for line in range(len(flow_mw)):
            flow_mw[line] = 0.0
        for line in range(len(work.change)):
            flow_mw[tables.line_place[line]] = intact_lines.flow_mw[line] + work.change[line]
    else:
        if survey.splits[i]:
            inverse, b = (0.0, 0.0, 0.0, 1.0), b + a * one[j]
        else:
            on_j, on_i = np.float64(one[j]), np.float64(other[i])
            determinant = 1.0 - on_j * on_i
            inverse = (1 / determinant, on_i / determinant, on_j / determinant, 1 / determinant)
            a, b = inverse[0] * a + inverse[1] * b, inverse[2] * a + inverse[3] * b
        for line in range(len(flow_mw)):
            flow_mw[line] = lines.flow_mw[line] + a * one[line] + b * other[line]
    allowance_mw = ROUNDING * (abs(a) + abs(b)) + ROUNDING_MW
    for line in range(len(flow_mw)):
        scratch.used[line] = (abs(flow_mw[line]) + allowance_mw - abs(lines.flow_mw[line])) * lines.per_headroom[line]
    solvable = abs(determinant) > max(survey.least_determinant[i], survey.least_determinant[j])
    known = solvable and lost_mw < tables.threshold_mw - ROUNDING_MW and np.isfinite(flow_mw[0] + flow_mw[-1])
    return Pair(i, j, inverse, determinant if known else 0.0, allowance_mw)


@inner
def _cool_reach(survey: Survey, scratch: Scratch, member: int, hot_share: float) -> float:
    """A member's reach over the lines that are not hot."""
    place = 0
    while place < LISTED and scratch.used[survey.lines[member, place]] > hot_share:
        place += 1
    return survey.reach[member, place]


@inner
def _solve_weights(
    tables: Tables, scratch: Scratch, pair: Pair, start: int, reaches: tuple[float, float], room: float
) -> None:
    """For each third member from `start`: the weights, whether it may split the grid, and whether reach bounds it."""
    i, j, inverse, survey = pair.first, pair.second, pair.inverse, tables.survey
    i_on_k, j_on_k = tables.by_member[i, start:], tables.by_member[j, start:]
    k_on_i, k_on_j = tables.by_line[i, start:], tables.by_line[j, start:]
    more_i, more_j, own = scratch.weights[0, start:], scratch.weights[1, start:], scratch.weights[2, start:]
    flow_mw, top_reach, least = scratch.flow_mw[start:], tables.top_reach[start:], survey.least_determinant[start:]
    unsafe, unbounded = scratch.unsafe[start:], scratch.unbounded[start:]
    pair_least = max(survey.least_determinant[i], survey.least_determinant[j])
    for k in range(len(own)):
        per_i, per_j = inverse[0] * k_on_i[k] + inverse[1] * k_on_j[k], inverse[2] * k_on_i[k] + inverse[3] * k_on_j[k]
        pivot = 1.0 - i_on_k[k] * per_i - j_on_k[k] * per_j
        weight = flow_mw[k] / pivot
        more_i[k], more_j[k], own[k] = per_i * weight, per_j * weight, weight
        unsafe[k] = not abs(pivot * pair.determinant) > max(pair_least, least[k])
    for k in range(len(own)):
        unbounded[k] = not abs(more_i[k]) * reaches[0] + abs(more_j[k]) * reaches[1] + abs(own[k]) * top_reach[k] < room


@inner
def _test_hot_line(tables: Tables, scratch: Scratch, pair: Pair, start: int, line: int) -> None:
    more_i, more_j, own = scratch.weights[0, start:], scratch.weights[1, start:], scratch.weights[2, start:]
    from_i, from_j = np.float64(tables.by_member[pair.first, line]), np.float64(tables.by_member[pair.second, line])
    from_k, unsafe = tables.by_line[line, start:], scratch.unsafe[start:]
    flow_mw, safe_mw = scratch.flow_mw[line], tables.lines.safe_mw[line] - pair.allowance_mw
    for k in range(len(own)):
        after_mw = flow_mw + more_i[k] * from_i + more_j[k] * from_j + own[k] * from_k[k]
        unsafe[k] |= not abs(after_mw) + ROUNDING * (abs(more_i[k]) + abs(more_j[k]) + abs(own[k])) < safe_mw


@inner
def _cool_lines_are_safe(
    tables: Tables, scratch: Scratch, pair: Pair, k: int, reaches: tuple[float, float], room: float
) -> bool:
    """Walk the third member's short list until the rest is bounded, or else test all lines."""
    a, b, c = scratch.weights[0, k], scratch.weights[1, k], scratch.weights[2, k]
    one, two, three = tables.by_member[pair.first], tables.by_member[pair.second], tables.by_member[k]
    room -= abs(a) * reaches[0] + abs(b) * reaches[1]
    allowance_mw, safe_mw, safe = pair.allowance_mw + ROUNDING * (abs(a) + abs(b) + abs(c)), tables.lines.safe_mw, True
    if abs(c) * tables.survey.reach[k, LISTED] < room:
        place = 0
        while safe and abs(c) * tables.survey.reach[k, place] >= room:
            line, place = tables.survey.lines[k, place], place + 1
            safe = (
                abs(scratch.flow_mw[line] + a * one[line] + b * two[line] + c * three[line]) + allowance_mw
                < safe_mw[line]
            )
        return safe
    for line in range(len(one)):
        safe &= (
            abs(scratch.flow_mw[line] + a * one[line] + b * two[line] + c * three[line]) + allowance_mw < safe_mw[line]
        )
    return safe


@inner
def _mark_meshed(tables: Tables, scratch: Scratch, pair: Pair, start: int) -> None:
    """Set `unsafe` for each meshed third member that cannot be dismissed."""
    survey = tables.survey
    # The heaviest third member comes first. The lighter it is, the more of the headroom the pair may have.
    hot_share = min(0.6, max(0.15, 0.9 - 1.2 * abs(survey.weight_mw[start]) * tables.top_reach[start]))
    reaches = (
        _cool_reach(survey, scratch, pair.first, hot_share),
        _cool_reach(survey, scratch, pair.second, hot_share),
    )
    room = WHOLE_HEADROOM - hot_share
    _solve_weights(tables, scratch, pair, start, reaches, room)
    for line in range(len(scratch.used)):
        if scratch.used[line] > hot_share:
            _test_hot_line(tables, scratch, pair, start, line)
    for k in range(start, len(scratch.unsafe)):
        if scratch.unbounded[k] and not scratch.unsafe[k]:
            scratch.unsafe[k] = not _cool_lines_are_safe(tables, scratch, pair, k, reaches, room)


@kernel
def screen_triples(
    grid: Grid,
    intact_lines: Lines,
    tables: Tables,
    work: Work,
    intact: State,
    scratch: Scratch,
    span: tuple[int, int, int],
    suspects: Ints,
) -> int:
    """The triples of one first member and a span of second ones. Returns how many were put into `suspects`."""
    (i, first_j, end_j), members, count = span, len(scratch.unsafe), 0
    for j in range(first_j, end_j):
        start = max(j + 1, tables.splitters)
        for k in range(j + 1, start):
            scratch.unsafe[k] = not _three_splitters_are_harmless(tables, i, j, k)
        if start < members:
            pair = _apply_pair(grid, intact_lines, tables, work, intact, scratch, i, j)
            if pair.determinant == 0:
                for k in range(start, members):
                    scratch.unsafe[k] = True
            else:
                _mark_meshed(tables, scratch, pair, start)
        for k in range(j + 1, members):
            if scratch.unsafe[k]:
                suspects[count, 0], suspects[count, 1], suspects[count, 2] = i, j, k
                count += 1
    return count
