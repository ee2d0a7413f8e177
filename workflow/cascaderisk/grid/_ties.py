"""Choosing among equally cheap dispatches, by a rule that does not depend on where the solver started.

Wind farms that all cost nothing can be curtailed in many ways, and each way has another risk. So each generator and
load has a fixed preference, which follows from its bus number. Of the cheapest dispatches, the preferred one is taken.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import highspy
import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.grid._case import Case, padded

_NO_PRICE = 1e-7  # HiGHS's own tolerance on a reduced cost.


def _scattered(keys: Ints) -> Floats:
    """A number from 1 to 2 for each key, by the mixing step of SplitMix64. No simple sum of some equals another."""
    mixed = keys.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return 1 + mixed / 2.0**64


def unit_preferences(case: Case) -> Floats:
    """A lower number is used first. The units of one bus are told apart by their order."""
    order = np.argsort(case.gen_index, kind="stable")
    place_at_bus = np.zeros(len(order), np.int64)
    place_at_bus[order] = np.arange(len(order)) - np.searchsorted(case.gen_index[order], case.gen_index[order])
    return _scattered(4096 * case.bus_numbers[case.gen_index] + place_at_bus + 1)


def _kinds(case: Case, *data: Floats) -> tuple[Ints, Floats]:
    """The same number for the units of a bus that have the same data, and a preference for each such kind."""
    buses = case.bus_numbers[case.gen_index]
    keys = np.array([*data, buses])
    order = np.lexsort(keys)
    kind_in_order = np.cumsum(np.append(False, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)))[: len(order)]
    kind, place_at_bus = np.zeros((2, len(order)), np.int64)
    kind[order] = kind_in_order
    place_at_bus[order] = kind_in_order - kind_in_order[np.searchsorted(buses[order], buses[order])]
    return kind, _scattered(4096 * buses + place_at_bus + 1)


def _cost_data(case: Case) -> Floats:
    is_usable = case.gencost is not None and len(case.gencost) >= len(case.gen)
    return np.nan_to_num(cast(Floats, case.gencost)[: len(case.gen)].T) if is_usable else np.zeros((0, len(case.gen)))


def twin_preferences(case: Case, most_rise_mw: Floats) -> tuple[Ints, Floats]:
    """Preferences that no order of the rows changes. Twins, which no dispatch can tell apart, share a number and one.

    With no costs the dispatch stays near to the present outputs, so those tell units apart too.
    """
    costs = [case.output_mw] if case.gencost is None else _cost_data(case)
    return _kinds(case, most_rise_mw, case.pmin_mw, case.pmax_mw, *costs)


def starting_preferences(case: Case) -> Floats:
    """From 1 to 1.01. Only units that agree in their data and their names are told apart by their order."""
    labels = padded(case._extras.gen_names or case._extras.unit_ids, len(case.gen))
    names, data = np.unique(labels, return_inverse=True)[1].astype(float), np.nan_to_num(case.gen.T)
    return 0.99 + _kinds(case, np.arange(len(case.gen), dtype=float), names, *data, *_cost_data(case))[1] / 100


def load_preferences(case: Case) -> Floats:
    """By bus. A lower number is shed first."""
    return _scattered(4096 * case.bus_numbers)


@contextmanager
def minimising(solver: highspy.Highs, columns: Ints, weights: Floats) -> Iterator[None]:
    """Meanwhile, a program minimises the weighted sum of `columns` alone."""
    every, costs = np.arange(solver.getNumCol(), dtype=np.int32), np.array(solver.getLp().col_cost_)
    solver.changeColsCost(len(every), every, np.bincount(columns, weights, len(every)).astype(float))
    try:
        yield
    finally:
        solver.changeColsCost(len(every), every, costs)


@contextmanager
def among_the_cheapest(solver: highspy.Highs, columns: Ints, preferences: Floats) -> Iterator[None]:
    """Meanwhile, a solved program admits only its optimal solutions, and minimises the preferences of `columns`.

    Those are the solutions in which every bound that has a price stays binding.
    """
    solution, program = solver.getSolution(), solver.getLp()
    every, costs = np.arange(solver.getNumCol(), dtype=np.int32), np.array(program.col_cost_)
    sides = (
        (solver.changeColsBounds, solution.col_dual, program.col_lower_, program.col_upper_),
        (solver.changeRowsBounds, solution.row_dual, program.row_lower_, program.row_upper_),
    )
    held = []
    for change_bounds, *vectors in sides:
        prices, lower, upper = map(np.array, vectors)
        binding = np.where(prices > 0, lower, upper)
        places = np.flatnonzero((np.abs(prices) > _NO_PRICE) & (lower < upper) & np.isfinite(binding)).astype(np.int32)
        change_bounds(len(places), places, binding[places], binding[places])
        held.append((change_bounds, places, lower[places], upper[places]))
    solver.changeColsCost(len(every), every, np.bincount(columns, preferences, len(every)).astype(float))
    try:
        yield
    finally:
        solver.changeColsCost(len(every), every, costs)
        for change_bounds, places, lower, upper in held:
            change_bounds(len(places), places, lower, upper)
