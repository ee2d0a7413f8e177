from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cascaderisk as cr
from cascaderisk.grid._outages import as_matrix, from_texts
from support import scipy_cascade
from support.cases import DATA, REFERENCES, ppc, random_grid, reference_simulator, renumbered

seeds = st.integers(0, 10_000)


def some_sets(simulator, seed, count=8):
    rng = np.random.default_rng(seed)
    return [rng.choice(simulator.branches, rng.integers(1, 5), replace=False) for _ in range(count)]


@pytest.mark.parametrize("name", REFERENCES)
def test_every_reference_cascade_matches_dcsimsep(name):
    reference = pd.read_csv(DATA / f"{name}_cascades.csv", dtype={"outages": str})
    lost_mw = reference_simulator(name).lost_mw(from_texts(reference["outages"]))
    np.testing.assert_allclose(lost_mw, reference["lost_mw"], atol=0.01, rtol=0)


def test_trips_and_their_times_match_dcsimsep():
    reference = pd.read_csv(DATA / "rts96_075_cascades.csv", dtype=str).dropna()
    for row in reference.itertuples():
        events = reference_simulator("rts96_075").simulate(map(int, row.outages.split())).events
        trips = events[events["event"] == "trip"]
        assert set(trips["subject"]) == set(map(int, row.trip_sequence.split()))
        np.testing.assert_allclose(trips["time_s"], np.array(row.trip_times_s.split(), float), atol=0.011)


@given(seeds, st.sampled_from([(7.5, 1800.0, 60.0), (2.5, np.inf, 10.0), (15.0, 40.0, 0.0)]))
def test_agrees_with_the_plain_simulator(seed, times):
    settings = dict(zip(("relay_s", "horizon_s", "ramp_s"), times, strict=True))
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(seed)), cr.CascadeSettings(**settings))
    for outages in some_sets(simulator, seed):
        fast, plain = simulator.simulate(outages), scipy_cascade.simulate(simulator.case, outages, **settings)
        assert (fast.lost_mw, fast.trips) == (pytest.approx(plain.lost_mw, abs=1e-5), plain.trips)


@given(seeds, st.booleans())
def test_the_screen_changes_no_answer(seed, awkward):
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(seed, 24, awkward)))
    sets = as_matrix([each for size in (1, 2, 3) for each in combinations(simulator.branches, size)])
    lost_mw, trips, steps = simulator.outcomes(sets)
    assert (steps == 0).any()
    np.testing.assert_allclose([lost_mw, trips], simulator._batches.run(sets, np.inf)[:3][:2], atol=2e-6, rtol=0)


def test_the_screen_changes_no_answer_on_the_polish_grid():
    simulator, rng = reference_simulator("polish_100"), np.random.default_rng(0)
    bridges = np.flatnonzero(simulator._network.bridges) + 1
    sets = as_matrix(
        [rng.choice(pool, rng.integers(2, 7), replace=False) for pool in (simulator.branches, bridges) * 10_000]
    )
    lost_mw, _, steps = simulator.outcomes(sets)
    assert (steps == 0).mean() > 0.5
    np.testing.assert_allclose(lost_mw, simulator._batches.run(sets, np.inf)[:3][0], atol=2e-6, rtol=0)


@given(seeds)
def test_renumbering_changes_nothing(seed):
    case = random_grid(seed)
    other, new_number = renumbered(case, seed)
    first, second = (cr.CascadeSimulator(cr.load_case(each)) for each in (case, other))
    for outages in some_sets(first, seed):
        lost_mw = second.simulate(new_number[outages - 1]).lost_mw
        assert lost_mw == pytest.approx(first.simulate(outages).lost_mw, abs=1e-5)


@given(seeds)
def test_every_island_ends_balanced_and_the_shedding_adds_up(seed):
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(seed)))
    for outages in some_sets(simulator, seed):
        cascade, state, grid = simulator.simulate(outages), simulator._batches.state, simulator._grid
        injection_mw = np.bincount(grid.unit_bus, state.units.output_mw, len(grid.demand_mw))
        injection_mw -= grid.demand_mw * state.islands.kept[state.islands.of_bus]
        np.testing.assert_allclose(np.bincount(state.islands.of_bus, injection_mw), 0, atol=1e-5)
        assert cascade.events.query("event == 'shed'")["amount"].sum() == pytest.approx(cascade.lost_mw, abs=1e-5)
        assert cascade.events["time_s"].is_monotonic_increasing


@given(seeds, st.floats(0.02, 0.6))
def test_stopping_early_gives_the_same_yes_or_no(seed, share):
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(seed)))
    sets, limit_mw = as_matrix(some_sets(simulator, seed, 50)), share * simulator.load_mw
    assert ((simulator.lost_mw(sets, limit_mw) >= limit_mw) == (simulator.lost_mw(sets) >= limit_mw)).all()


def test_a_relay_trips_after_15_s_at_half_over_unless_the_horizon_comes_first():
    case = cr.load_case(ppc([0, 150], [(1, 150, 200)], [(1, 2, 0.1, 100)] * 2))
    cascade = cr.CascadeSimulator(case).simulate([1])
    assert cascade.events.query("event == 'trip'")["time_s"].tolist() == [pytest.approx(15.0)]
    assert cascade.lost_mw == 150
    assert cr.CascadeSimulator(case, cr.CascadeSettings(horizon_s=14)).simulate([1]).lost_mw == 0


def test_losing_a_branch_of_no_reactance_keeps_the_flows_accurate():
    branches = [(1, 2, 0.0, 500), (1, 3, 2.0, 500), (3, 2, 2.0, 99.0)]
    simulator = cr.CascadeSimulator(cr.load_case(ppc([0, 100, 0], [(1, 100, 200)], branches)))
    trip = simulator.simulate([1]).events.query("event == 'trip'").iloc[0]
    assert (trip["amount"], trip["time_s"]) == (pytest.approx(100.0), pytest.approx(7.5 * 99))


@pytest.mark.parametrize(
    ("sets", "cause"), [([[1, 123]], "unknown branch 123"), ([[-1]], "unknown branch -1"), ([1, 2], "matrix")]
)
def test_bad_sets_are_refused(sets, cause):
    with pytest.raises(cr.InputError, match=cause):
        reference_simulator("rts96_075").lost_mw(sets)
