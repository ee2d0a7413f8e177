import numpy as np
import pandas as pd
import pytest

from cascaderisk.studies.rc._scores import rc_scores
from support.results import results_of


def scores_of(folder, system, **tables):
    return rc_scores(results_of(folder, system, tables))


def methods(calls):
    return {"method": ["rc", "mc run 1"], "calls": calls, "risk_kw": [11.0, 10.0], "standard_error_kw": [0.0, 0.25]}


def polish_curve(step, at_108_kw=24):
    level = np.arange(50, 116, step) / 100
    risk_kw = np.interp(level, [0.5, 1.0, 1.08, 1.1, 1.15], [1, 40, at_108_kw, 20, 5])
    curve = pd.DataFrame({"dispatch": "secure", "load_level": level, "averaged_risk_kw": risk_kw})
    return {
        "cost_against_risk": curve.assign(shed_mw=np.where(level > 1.12, 5.0, 0.0), load_mw=995.0),
        "fig6_critical_flows": curve.assign(critical_flow_mw=-risk_kw),
    }


def test_bias_and_speedup_compare_the_two_methods(tmp_path):
    bootstrap = {
        "method": ["mc", "rc"],
        "calls": 10**6,
        "mean_kw": 10.0,
        "variance_kw2": [6.0, 0.02],
        "block_variance_kw2": [5.0, 0.1],
    }
    scores = scores_of(tmp_path, "rts96", methods=methods(10**6), table1_bootstrap=bootstrap)
    assert scores["rts_rc_bias"].ours == pytest.approx(0.1)
    assert scores["rts_rc_bias"].within == pytest.approx((0.051, 0.149), abs=1e-4)
    assert scores["rts_rc_speedup"].ours == pytest.approx(300)
    assert scores["rts_rc_speedup"].note.endswith("give 50")


def test_a_short_run_or_a_coarse_curve_is_not_scored(tmp_path):
    scores = scores_of(tmp_path, "polish", methods=methods(10**5), **polish_curve(step=5))
    assert all(np.isnan(score.ours) for score in scores.values())


def test_claims_about_the_load_curve_follow_the_curve(tmp_path):
    ours = {name: score.ours for name, score in scores_of(tmp_path, "polish", **polish_curve(step=1)).items()}
    assert ours["polish_highest_without_shedding"] == 1.12
    assert ours["polish_most_shed"] == pytest.approx(0.005)
    assert ours["polish_risk_falls_to_110"]
    assert ours["polish_risk_falls_above_110"]
    assert not ours["polish_flows_follow_risk"]


def test_a_lower_end_after_a_rise_is_no_fall(tmp_path):
    scores = scores_of(tmp_path, "polish", **polish_curve(step=1, at_108_kw=90))
    assert not scores["polish_risk_falls_to_110"].ours
