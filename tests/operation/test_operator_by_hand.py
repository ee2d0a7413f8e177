"""The operator's moves on a grid that is small enough to work by hand, and the sampling of first outages."""

import numpy as np
import pytest
from scipy import stats

import cascaderisk as cr
from cascaderisk.grid import columns as col
from cascaderisk.operation._first_outages import _usual_share_left
from support.cases import ppc

PAIRS_ALONE = {"sensitivity": False, "unwanted_trip": 0, "stuck_breaker": 0}


def three_circuits(pmin_mw=0, local_pmax_mw=200):
    """160 MW of load imports 150 MW over three circuits of 100 MW. One circuit alone is 50 MW over its rating."""
    given = ppc([0, 160], [(1, 150, 200), (2, 10, local_pmax_mw)], [(1, 2, 0.1, 100)] * 3)
    given["gen"][0, col.PMIN], given["gen"][:, col.RAMP_AGC] = pmin_mw, 1
    return cr.Analysis(given, dispatch="file", default_rate=1, repair_hours=10)


@pytest.mark.parametrize(
    ("limits", "moved_mw", "status"),
    [
        ({}, 50, "redispatched"),
        ({"pmin_mw": 120}, 30, "as near as possible"),
        ({"local_pmax_mw": 30}, 20, "as near as possible"),
    ],
)
def test_the_operator_keeps_each_unit_within_its_limits(limits, moved_mw, status):
    actions = three_circuits(**limits).assess(**PAIRS_ALONE).operator_actions
    assert actions["moves"].tolist() == [f"G2 +{moved_mw}.0 MW, G1 -{moved_mw}.0 MW"] * 3
    assert actions["status"].tolist() == [status] * 3
    assert ((actions["risk_left_mwh"] == 0) == (status == "redispatched")).all()


def test_the_operator_sheds_only_what_no_unit_can_take_over():
    actions = three_circuits(local_pmax_mw=30).assess(preventive_shedding=True, **PAIRS_ALONE).operator_actions
    np.testing.assert_allclose(actions[["moved_mw", "shed_mw", "risk_left_mwh"]], [[20, 30, 0]] * 3, atol=1e-6)


def test_first_outages_that_are_not_worked_out_keep_the_share_of_those_that_are(monkeypatch):
    """The three first outages are alike, so a sample of them must give the answer of all."""
    exact = three_circuits(pmin_mw=120).assess(**PAIRS_ALONE)
    monkeypatch.setattr("cascaderisk.operation._point.Point.affordable_simulations", 600)
    monkeypatch.setattr("cascaderisk.operation._first_outages._STAGES_OF_WORK", 1)
    monkeypatch.setattr("cascaderisk.operation._first_outages._SCREENED_ACTION_COST", 400)
    monkeypatch.setattr("cascaderisk.operation._first_outages._USUAL_ROUNDS", 1000)
    sampled = three_circuits(pmin_mw=120).assess(**PAIRS_ALONE)
    assert sampled.operator_actions["status"].tolist().count("not worked out") == 2
    assert sampled.mwh_per_year == pytest.approx(exact.mwh_per_year)


def test_the_share_left_has_jeffreyss_interval():
    """Weights of 1, 1 and 2 on both sides count as 8/6 samples, and no action leaves more than all of its risk."""
    weights = np.array([1.0, 1.0, 2.0])
    mean, *interval = _usual_share_left(np.array([0.0, 3.0, 0.25]), weights, weights)
    assert mean == 1.5 / 4
    assert interval == pytest.approx(stats.beta(0.5 + 0.5, 5 / 6 + 0.5).ppf([0.025, 0.975]))
    assert _usual_share_left(np.array([0.2]), np.zeros(1), weights) == (1, 0, 1)
