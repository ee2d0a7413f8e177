import numpy as np
import pandas as pd
import pytest

from cascaderisk.studies.opa._scores import opa_scores
from cascaderisk.studies.opa._tables import opa_tables
from support.results import results_of

DAYS = 2000


def run(policy, loading, limit_mw, shed_every, shed_mw):
    day = np.arange(1, DAYS + 1)
    shed = np.where(day % shed_every == 0, shed_mw, 0.0)
    columns = {"mean_load_mw": 100.0, "demand_mw": 100.0 + shed, "shed_mw": shed, "lack_mw": 0.0, "upgrades": 0.25}
    return pd.DataFrame({"drawing": "region", "policy": policy, "seed": 0, "day": day, **columns}).assign(
        loading=loading, mean_limit_mw=limit_mw
    )


def scores_of(folder, *runs):
    days = pd.concat(runs, ignore_index=True)
    limits = days.assign(branch=1, from_bus=1, to_bus=2, growth=1.0)
    return opa_scores(results_of(folder, "ieee118", opa_tables(days, limits, DAYS, "region")))


def test_days_with_known_statistics_give_the_scores(tmp_path):
    scores = scores_of(
        tmp_path,
        run("direct", 0.5, 2, shed_every=5, shed_mw=1),
        run("n1_1", np.linspace(0.3, 0.5, DAYS), 3, shed_every=2, shed_mw=1),
        run("n1_10", 0.3, 8, shed_every=10, shed_mw=20),
        run("n1_50", 0.35, 9, shed_every=20, shed_mw=20),
    )
    ours = {name: score.ours for name, score in scores.items()}
    assert ours["frequency_direct"] == pytest.approx(0.2)
    assert ours["limit_per_mw_n1_10"] == pytest.approx(0.08)
    assert ours["loading_drop"] == pytest.approx(0.4)
    assert ours["limit_ratio"] == pytest.approx(4)
    assert ours["frequency_ratio_10_to_50"] == pytest.approx(2)
    assert ours["likeliest_cascade"] == pytest.approx(0.2, rel=0.16)  # Half a bin.
    assert ours["longer_list_raises_limits"]
    assert ours["direct_more_small_cascades"]
    assert ours["stationary_n1_10"]
    assert not ours["longer_list_lowers_loading"]
    assert not ours["stationary_n1_1"]
    assert all("short run of 2,000 days" in score.note for score in scores.values())


def test_policies_that_were_not_run_are_not_compared(tmp_path):
    scores = scores_of(tmp_path, run("direct", 0.5, 2, shed_every=5, shed_mw=1))
    assert set(scores) == {"loading_direct", "limit_per_mw_direct", "frequency_direct"}
