from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cascaderisk.studies._scoring import published_numbers
from cascaderisk.studies.pra import _arrays as arrays
from cascaderisk.studies.pra._data import Pickup
from cascaderisk.studies.pra._event_tree import EventTree
from cascaderisk.studies.pra._initial import at_rest
from cascaderisk.studies.pra._integration import advance
from cascaderisk.studies.pra._power_flow import AcNetwork
from cascaderisk.studies.pra._settings import TreeSettings
from support.cases import DATA, ROOT
from support.two_area import network, opening_trace

SYSTEM_DATA = network().data
TYPES = {1: (5, 5), 2: (0, 0), 3: (3, 3), 4: (2, 2)}


def tree(load_mw, corridors, profile="fitted", net=None, **settings):
    return EventTree(net or network(), profile, load_mw, corridors, TreeSettings(**settings))


def midpoint_mw(number, cluster):
    known = SYSTEM_DATA.types[number - 1]
    return known.lowest_mw + (cluster - 0.5) * (known.highest_mw - known.lowest_mw) / 10


def test_trajectories_agree_with_andes():
    reference = pd.read_csv(DATA / "andes_two_area.csv")
    ours = opening_trace()[(100 * reference["time_s"]).round().astype(int)]
    assert np.ptp(reference["voltage_12"]) > 0.01
    np.testing.assert_allclose(ours[:, :7], reference.filter(like="voltage"), atol=2e-3, rtol=0)
    np.testing.assert_allclose(ours[:, 7:15], reference.filter(like="speed"), atol=1e-4, rtol=0)


@pytest.mark.parametrize("low_voltage_pu", [None, 0.7])
def test_an_undisturbed_system_stays_at_rest(low_voltage_pu):
    assert np.ptp(opening_trace(opened=False, low_voltage_pu=low_voltage_pu), axis=0).max() < 1e-6


def test_the_error_falls_fourfold_when_the_step_is_halved():
    coarse, middle, fine = (opening_trace(0.01 / k)[::k, 7:15] for k in (1, 2, 4))
    assert np.abs(coarse - middle).max() / np.abs(middle - fine).max() == pytest.approx(4, rel=0.3)


@pytest.mark.parametrize(("number", "cluster", "cut_off"), [(1, 3, 1e-7), (2, 6, 1e-4), (3, 10, 1e-7), (4, 7, 0.01)])
def test_leaf_and_dropped_probabilities_sum_to_1(number, cluster, cut_off):
    load_mw = midpoint_mw(number, cluster)
    leaves, dropped = tree(load_mw, TYPES[number], cut_off=cut_off).explore()
    assert sum(leaf.probability for leaf in leaves) + dropped == pytest.approx(1, abs=1e-9)
    assert all(event.acted for event in leaves[0].events)
    assert all(-1e-9 <= leaf.loss_mw <= load_mw + 1e-9 for leaf in leaves)
    assert all(leaf.loss_mw == pytest.approx(load_mw) for leaf in leaves if all(leaf.dark))


def test_a_tree_by_hand():
    """Two shedding relays are demanded, and each takes 5 % of its area or fails one time in ten."""
    load_mw = midpoint_mw(1, 3)
    leaves, _ = tree(load_mw, TYPES[1], "textbook").explore()
    assert [leaf.probability for leaf in leaves] == pytest.approx([0.81, 0.09, 0.09, 0.01])
    assert [leaf.loss_mw / load_mw / 0.05 for leaf in leaves] == pytest.approx([1, 971 / 2758, 1787 / 2758, 0])


def test_a_replayed_branch_ends_dark_where_its_leaf_says():
    explored = tree(midpoint_mw(1, 5), TYPES[1], cut_off=0.01)
    leaf = explored.explore()[0][0]
    assert leaf.dark == (False, True)
    assert (explored.voltages(leaf)[-1, [2, 4]] > 0.8).tolist() == [True, False]


def test_losses_are_near_the_papers_and_textbook_relays_avoid_every_blackout():
    published, errors = published_numbers([ROOT / "resources" / "published" / "pra.csv"]), []
    for number, corridors in TYPES.items():
        for cluster in range(1, 11):
            load_mw = midpoint_mw(number, cluster)
            leaves, _ = tree(load_mw, corridors, cut_off=5e-4).explore()
            loss_mw = sum(leaf.probability * leaf.loss_mw for leaf in leaves)
            errors.append(abs(loss_mw - published[f"loss_type_{number}_cluster_{cluster}"]) / load_mw)
            assert not any(tree(load_mw, corridors, "textbook", cut_off=0.1).explore()[0][0].dark)
    assert np.mean(errors) <= 0.15


@pytest.mark.parametrize(
    ("setting", "pickup", "label"),
    [
        ("plant_undervoltage", Pickup(threshold=0.9, delay_s=0.05), "under-voltage"),
        ("plant_speed", Pickup(threshold=1e-5, delay_s=0.05), "speed"),
        ("plant_overexcitation", Pickup(threshold=1.0, delay_s=0.05), "over-excitation"),
        ("plant_out_of_step", Pickup(threshold=1.0, delay_s=0.05), "loss of synchronism"),
        ("distance_zones", (Pickup(threshold=50.0, delay_s=0.05),), "zone 1"),
        ("overcurrent", Pickup(threshold=1.0, delay_s=0.05), "overcurrent"),
    ],
)
def test_each_relay_acts_after_its_delay_when_set_low_enough(setting, pickup, label):
    assert tree(2000, (-1, 0), "textbook").explore()[0][0].events == ()
    profile = replace(SYSTEM_DATA.profiles["textbook"], **{setting: pickup})
    explored = tree(2000, (-1, 0), "low", AcNetwork(replace(SYSTEM_DATA, profiles={"low": profile})), cut_off=0.1)
    first = explored.explore()[0][0].events[0]
    assert label in str(explored.timers[first.timer].label)
    assert first.time_s == pytest.approx(0.05, abs=0.011)


def test_the_field_limiter_caps_the_field_voltage_after_its_time():
    limiter = replace(SYSTEM_DATA.field_limiter, enabled=True, rated_current_pu=1.5, curve=((1.01, 2.0), (9.0, 2.0)))
    net = AcNetwork(replace(SYSTEM_DATA, field_limiter=limiter))
    for duration_s, capped in ((1.9, False), (2.1, True)):
        model, state = at_rest(net, 1.0, (-1, -1), TreeSettings(longest_s=duration_s), fault_s=0)
        advance(model, state, arrays.new_work(model, 7), np.zeros((0, 0)))
        assert (state.x[:, arrays.FIELD].max() <= 1.5) == capped
