import pandas as pd

from cascaderisk.studies.probabilistic._scores import probabilistic_scores
from support.results import results_of


def test_the_stressed_tree_is_measured_against_the_base_risk(tmp_path):
    summary = pd.DataFrame({"scenario": ["base", "stressed"], "rating_factor": [1, 0.9], "risk_mw": [1.0, 10.0]})
    ratings = summary.assign(
        initial_percent=[99, 98],
        overall_percent=100,
        steps=50,
        risk_share_of_load=summary["risk_mw"] / 100,
        unexplored_probability=0,
        steps_to_95_percent_of_risk=[40, 30],
        reached_step_limit=False,
    )
    cumulative = {"scenario": ["base", *["stressed"] * 3], "step": [40, 2, 7, 30], "risk_mw": [1, 0.9, 0.96, 10]}
    tables = {"table1_ratings": ratings, "fig8_cumulative_risk": cumulative}
    scores = probabilistic_scores(results_of(tmp_path, "iit118", tables))
    assert scores["steps_to_95_base"].ours == 40
    assert scores["steps_to_95_stressed"].ours == 7
    assert scores["risk_ratio_stressed"].ours == 10
    assert scores["worse_stressed"].ours
    assert "risk_correlated" not in scores
