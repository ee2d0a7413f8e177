"""Minimising Σ |loading|^p over a few generators, within their limits and with each island's total fixed.

Each step moves power between the one pair that promises most, by a damped Newton step. The problem is convex,
so this reaches the optimum that SLSQP does, at a small part of its cost on so few variables.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints, kernel

_MOST_STEPS = 2000
_NEGLIGIBLE_GAIN = 1e-11


class _Problem(NamedTuple):
    """`effect[g, b]` is the loading that a MW from unit g puts on branch b. The last five fields change."""

    effect: Floats
    bounds_mw: Floats
    island: Ints
    exponent: int
    loading: Floats
    change_mw: Floats
    weight: Floats
    gradient: Floats
    curvature: Floats


def best_change_mw(loading: Floats, effect: Floats, bounds_mw: Floats, island: Ints, exponent: int) -> Floats:
    units = len(island)
    scratch = (np.zeros(units), np.zeros(len(loading)), np.zeros(units), np.zeros((units, units)))
    problem = _Problem(np.ascontiguousarray(effect), bounds_mw, island, exponent, loading.copy(), *scratch)
    _descend(problem)
    return problem.change_mw


@kernel
def _objective(problem: _Problem, raised: int, lowered: int, move_mw: float) -> float:
    total = 0.0
    for branch in range(len(problem.loading)):
        moved = move_mw * (problem.effect[raised, branch] - problem.effect[lowered, branch])
        total += abs(problem.loading[branch] + moved) ** problem.exponent
    return total


@kernel
def _differentiate(problem: _Problem) -> None:
    """The gradient and the lower half of the Hessian, both divided by p."""
    effect, loading, weight = problem.effect, problem.loading, problem.weight
    for branch in range(len(loading)):
        weight[branch] = abs(loading[branch]) ** (problem.exponent - 2)
    for unit in range(len(effect)):
        slope = 0.0
        for branch in range(len(loading)):
            slope += weight[branch] * loading[branch] * effect[unit, branch]
        problem.gradient[unit] = slope
        for other in range(unit + 1):
            bend = 0.0
            for branch in range(len(loading)):
                bend += weight[branch] * effect[unit, branch] * effect[other, branch]
            problem.curvature[unit, other] = (problem.exponent - 1) * bend


@kernel
def _best_pair(problem: _Problem) -> tuple[int, int, float, float]:
    """The unit to raise, the unit to lower, the move in MW and the gain that it promises."""
    best, curvature = (0, 0, 0.0, 0.0), problem.curvature
    for up in range(len(problem.island)):
        for down in range(len(problem.island)):
            slope = problem.gradient[down] - problem.gradient[up]
            bend = curvature[up, up] + curvature[down, down] - 2 * curvature[max(up, down), min(up, down)]
            if slope > 0 and bend > 0 and problem.island[up] == problem.island[down]:
                room_up_mw = problem.bounds_mw[up, 1] - problem.change_mw[up]
                move_mw = min(slope / bend, room_up_mw, problem.change_mw[down] - problem.bounds_mw[down, 0])
                gain = move_mw * (slope - move_mw * bend / 2)
                if move_mw > 0 and gain > best[3]:
                    best = (up, down, move_mw, gain)
    return best


@kernel
def _descend(problem: _Problem) -> None:
    value = _objective(problem, 0, 0, 0.0)
    for _ in range(_MOST_STEPS):
        _differentiate(problem)
        up, down, move_mw, gain = _best_pair(problem)
        if gain <= _NEGLIGIBLE_GAIN * value:
            return
        after = _objective(problem, up, down, move_mw)
        while after > value and move_mw > 1e-9:
            move_mw /= 2
            after = _objective(problem, up, down, move_mw)
        if after >= value:
            return
        value = after
        problem.change_mw[up] += move_mw
        problem.change_mw[down] -= move_mw
        for branch in range(len(problem.loading)):
            problem.loading[branch] += move_mw * (problem.effect[up, branch] - problem.effect[down, branch])
