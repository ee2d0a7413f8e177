import pandas as pd

from cascaderisk._scorecard import Results
from cascaderisk.probabilistic._scores import probabilistic_scores


def test_the_stressed_tree_is_measured_against_the_base_risk(tmp_path):
    folder = tmp_path / "ieee118"
    folder.mkdir()
    summary = pd.DataFrame({"scenario": ["base", "stressed"], "rating_factor": [1, 0.9], "risk_mw": [1.0, 10.0]})
    summary.assign(
        initial_percent=[99, 98],
        overall_percent=100,
        steps=50,
        risk_share_of_load=summary["risk_mw"] / 100,
        unexplored_probability=0,
        steps_to_95_percent_of_risk=[40, 30],
        reached_step_limit=False,
    ).to_csv(folder / "table1_ratings.csv", index=False)
    (folder / "fig8_cumulative_risk.csv").write_text(
        "scenario,step,risk_mw\nbase,40,1\nstressed,2,0.9\nstressed,7,0.96\nstressed,30,10\n"
    )
    scores = probabilistic_scores(Results([str(path) for path in folder.iterdir()]))
    assert scores["steps_to_95_base"].ours == 40
    assert scores["steps_to_95_stressed"].ours == 7
    assert scores["risk_ratio_stressed"].ours == 10
    assert scores["worse_stressed"].ours
    assert "risk_correlated" not in scores
