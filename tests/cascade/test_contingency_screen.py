"""The screens of pairs and triples dismiss only what plain simulation shows to be harmless."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cascaderisk as cr
from cascaderisk.cascade import _contingency_screen
from cascaderisk.risk import CheckedSimulator
from support.cases import DATA, random_grid, reference_simulator
from support.screened_grids import KINDS, grid_of


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=12)
@given(seed=st.integers(0, 10_000), horizon_s=st.sampled_from([60.0, 1800.0, np.inf]), share=st.floats(0.05, 0.5))
def test_every_set_that_trips_or_sheds_enough_survives(kind, seed, horizon_s, share):
    simulator = cr.CascadeSimulator(grid_of(kind, seed), cr.CascadeSettings(horizon_s=horizon_s))
    items = CheckedSimulator(simulator, cr.outage_events(simulator.case, generator_per_year=1)).items
    screen = items.screen(np.append(simulator.branches, items.of_events), share * simulator.load_mw)
    if screen is None:
        assert (np.abs(cr.dc_flows(simulator.case)) > simulator.case.emergency_mw - 0.01).any()
        return
    for order in (2, 3):
        sets = np.array(list(combinations(np.append(simulator.branches, items.of_events), order)), np.int32)
        lost_mw, trips, _ = simulator._batches.run(np.ascontiguousarray(items.codes(sets)), np.inf)[:3]
        suspects = [tuple(sorted(row)) for piece in screen.batches(order) for row in piece().tolist()]
        assert len(suspects) == len(set(suspects))
        assert set(map(tuple, sets[(trips > 0) | (lost_mw >= share * simulator.load_mw)].tolist())) <= set(suspects)


@pytest.mark.parametrize("kind", KINDS)
def test_no_bridge_ever_carries_more_than_the_screens_allow_for(kind):
    simulator, rng = cr.CascadeSimulator(grid_of(kind, 3)), np.random.default_rng(0)
    most_mw, elements = (
        _contingency_screen._most_flows_mw(simulator.case),
        len(simulator.case.branch) + len(simulator.case.gen),
    )
    assert np.isfinite(most_mw).any()
    for size in rng.integers(0, 9, 200):
        after = simulator.state_after(rng.choice(elements, size, replace=False) + 1)
        assert (np.abs(after.flow_mw) <= most_mw + 1e-6).all()


class Plain:
    """The same losses, with no screen of any kind."""

    def __init__(self, simulator):
        self.simulator, self.branches, self.load_mw = simulator, simulator.branches, simulator.load_mw

    def lost_mw(self, outage_sets, stop_at_mw=np.inf):
        return self.simulator._batches.run(np.array(outage_sets, np.int32), stop_at_mw)[:3][0].clip(min=0)


@pytest.mark.parametrize("kind", KINDS)
def test_screened_enumeration_equals_plain_to_the_bit_in_any_blocks_and_threads(kind, monkeypatch):
    monkeypatch.setattr(_contingency_screen, "_BLOCK_BYTES", 1000)
    monkeypatch.setattr(_contingency_screen, "_PAIRS_IN_A_BATCH", 50)
    simulator, wanted = cr.CascadeSimulator(grid_of(kind, 5)), cr.RiskSettings(blackout_share=0.2)
    screened = cr.find_malignancies(simulator, 3, settings=wanted, workers=3)
    assert len(screened)
    pd.testing.assert_frame_equal(
        screened, cr.find_malignancies(Plain(simulator), 3, settings=wanted), check_exact=True
    )


def test_on_the_polish_grid_few_pairs_survive_and_no_dismissed_triple_trips():
    simulator = reference_simulator("polish_100")
    items = CheckedSimulator(simulator).items
    screen = items.screen(np.append(simulator.branches, items.of_events), 0.05 * simulator.load_mw)
    pairs = {" ".join(map(str, sorted(row))) for piece in screen.batches(2) for row in piece().tolist()}
    assert set(pd.read_csv(DATA / "polish_100_malignancies.csv")["outages"]) <= pairs
    assert len(pairs) < 10_000
    some = screen.among(
        np.random.default_rng(0).choice(
            np.append(simulator.branches, items.of_events), 45, replace=False, p=items.stress_mw / items.stress_mw.sum()
        )
    )
    suspects = {tuple(sorted(row)) for piece in some.batches(3) for row in piece().tolist()}
    dismissed = np.array([each for each in combinations(sorted(some.items), 3) if each not in suspects], np.int32)
    assert len(dismissed) > 5000
    assert not simulator._batches.run(dismissed, np.inf)[:3][1].any()


def test_a_subclass_with_losses_of_its_own_is_not_screened():
    class Fragile(cr.CascadeSimulator):
        def lost_mw(self, outage_sets, stop_at_mw=np.inf):
            return self.load_mw * ((outage_sets > 0).sum(axis=1) > 1)

    simulator = Fragile(cr.load_case(random_grid(1)))
    assert len(cr.find_malignancies(simulator)) == len(simulator.branches) * (len(simulator.branches) - 1) / 2
