"""Under the utility rules, every screen dismisses only what plain simulation of all sets shows to be harmless."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.cascade import UTILITY_RULES
from cascaderisk.grid import columns as col
from cascaderisk.grid import elements_in_service
from cascaderisk.risk import CheckedSimulator
from cascaderisk.risk._enumeration import enumerate_sets
from support.cases import ppc, reference_case
from support.linked_grids import LAYOUTS, random_linked_grid
from support.screened_grids import KINDS, grid_of

REAL = ["rts96", "rts_gmlc"]
GRIDS = pytest.mark.parametrize("name", [*REAL, *(kind for kind in KINDS if kind != "overloaded"), *LAYOUTS])


@cache
def simulators(name):
    if name in REAL:
        case = reference_case("rts96_075") if name == "rts96" else cr.load_case(name)
        return [cr.CascadeSimulator(case, cr.CascadeSettings(**UTILITY_RULES))]
    variants = [{}, {"governor_share": 0.03}, {"fixed_units": ("G2",), "trip_above": 1.5, "collapse_surplus": 0.1}]
    return [
        cr.CascadeSimulator(
            random_linked_grid(name, seed) if name in LAYOUTS else grid_of(name, seed),
            cr.CascadeSettings(**{**UTILITY_RULES, **changes}),
        )
        for seed, changes in enumerate(variants)
    ]


def branches_and_units(case):
    return np.flatnonzero(elements_in_service(case)[: len(case.branch) + len(case.gen)]).astype(np.int32) + 1


def all_sets(members, order):
    return np.array(list(combinations(members.tolist(), order)), np.int32)


@GRIDS
def test_the_screen_of_one_set_changes_no_answer(name):
    for simulator in simulators(name):
        for order in (1, 2) if name in REAL else (1, 2, 3):
            sets = all_sets(simulator.branches, order)
            screened = simulator._batches.run(sets, screen=simulator._factor_table())
            np.testing.assert_allclose(screened[:2], simulator._batches.run(sets)[:2], atol=2e-6, rtol=0)
        assert (screened[2] == 0).mean() > (0.8 if name in REAL else 0)


@GRIDS
@pytest.mark.parametrize("order", [2, 3])
def test_every_pair_or_triple_that_trips_or_sheds_enough_survives(name, order):
    for simulator in simulators(name):
        members = branches_and_units(simulator.case)
        if name in REAL and order == 3:
            members = np.sort(np.random.default_rng(0).choice(members, 70, replace=False))
        sets = all_sets(members, order)
        lost_mw, trips = simulator._batches.run(sets)[:2]
        for threshold_mw in np.array([0.05, 0.3]) * simulator.load_mw:
            batches = simulator.screen(members, members, threshold_mw).batches(order)
            suspects = {tuple(sorted(row)) for batch in batches for row in batch().tolist()}
            assert set(map(tuple, sets[(trips > 0) | (lost_mw >= threshold_mw - 1e-6)].tolist())) <= suspects
        assert len(suspects) < len(sets) * (0.5 if name in REAL and order == 2 else 1)


@GRIDS
def test_stopping_early_gives_the_same_yes_or_no(name):
    for simulator in simulators(name):
        sets, step_mw = all_sets(branches_and_units(simulator.case), 2), 0.05 * simulator.load_mw
        lost_mw = simulator._batches.run(sets)[0]
        for limit_mw in (step_mw - 1e-6, step_mw, 4 * step_mw):
            assert ((simulator._batches.run(sets, limit_mw)[0] >= limit_mw) == (lost_mw >= limit_mw)).all()


@GRIDS
def test_after_any_redispatch_the_screen_of_next_outages_passes_only_harmless_ones(name, monkeypatch):
    """A passed outage trips nothing, and loses only the load that it cuts off in the intact grid too."""
    monkeypatch.setattr("cascaderisk.cascade._operated._LEAST_BRANCHES_SCREENED", 0)
    rng, passed = np.random.default_rng(0), 0
    for simulator in simulators(name):
        grid, case = simulator.operated_grid(), simulator.case
        alone_mw = simulator.shed_at_once_mw(np.arange(len(case.branch) + 1)[:, None])
        for first in branches_and_units(case):
            grid.settle(np.array([first]))
            grid.redispatch(some_moves_mw(grid, rng), np.zeros(len(case.bus)))
            if (unsafe := grid.branches_to_simulate()) is None:
                continue
            seconds = np.setdiff1d(simulator.branches[~unsafe[simulator.branches - 1]], first)
            lost_mw, trips = grid._next.run(seconds[:, None])[:2]
            before_mw = grid._next.run(np.zeros((1, 1), int), -np.inf)[0]
            assert not trips.any()
            assert (lost_mw <= before_mw + alone_mw[seconds] + 1e-5).all()
            passed += len(seconds)
    assert passed > (15_000 if name in REAL else 0)


def some_moves_mw(grid, rng):
    """One unit falls as far as it can, and another of its island makes that up."""
    case, change_mw = grid.case, np.zeros(len(grid.case.gen))
    down, up = rng.choice(len(case.gen), 2, replace=False)
    if grid.running[[down, up]].all() and grid.island[case.gen_index[down]] == grid.island[case.gen_index[up]]:
        moved_mw = min(grid.output_mw[down] - case.pmin_mw[down], case.pmax_mw[up] - grid.output_mw[up])
        change_mw[[down, up]] = np.array([-1, 1]) * max(moved_mw, 0)
    return change_mw


@pytest.mark.parametrize("rules", [{}, {"balancing": "governors"}])
def test_a_redispatch_that_changes_who_follows_a_lost_load_is_not_passed_over(rules, monkeypatch):
    """G2 follows the loss of bus 4's load. Moved to zero it cannot, so G1 does, and its bus imports too much."""
    monkeypatch.setattr("cascaderisk.cascade._operated._LEAST_BRANCHES_SCREENED", 0)
    branches = [(1, 2, 0.1, 30), (1, 2, 0.1, 30), (2, 4, 0.1, 0), *[(2, 3, 0.1, 0)] * 3]
    given = ppc([600, 0, 0, 40], [(1, 560, 900), (2, 50, 90_000), (3, 30, 80)], branches)
    given["gen"][1, col.MBASE] = 90_000  # So large a PMAX is taken for a placeholder.
    given["gen"][2, col.PMIN] = 30
    given["gen"][2, col.RAMP_AGC] = 1
    grid = cr.CascadeSimulator(cr.load_case(given), cr.CascadeSettings(**rules)).operated_grid()
    grid.settle(np.array([6]))
    assert not grid._next.run(np.array([[3]]))[1]
    grid.redispatch(np.array([0.0, -50.0, 50.0]), np.zeros(4))
    assert grid._next.run(np.array([[3]]))[1]
    assert grid.branches_to_simulate()[2]


def test_one_step_of_shedding_is_a_blackout_however_it_is_rounded():
    for load_mw in 1000 + np.arange(1, 8) * 3e-6:
        units = [(1, load_mw - 230, 1200), (1, 115, 115), (1, 115, 115)]
        case = cr.load_case(ppc([0, load_mw], units, [(1, 2, 0.1, 0)] * 3))
        simulator = cr.CascadeSimulator(case, cr.CascadeSettings(**UTILITY_RULES))
        checked = CheckedSimulator(simulator, cr.outage_events(case, generator_per_year=1))
        assert enumerate_sets(checked, 2, 0.05).query("order == 2")["lost_mw"].tolist() == [pytest.approx(50)]
