"""`assess --cascades` writes every blackout, with frequencies that add up to the answer."""

import json

import pandas as pd
import pytest

from support.cases import DATA

RING = DATA / "format_1" / "ring.m"


@pytest.mark.parametrize(
    ("name", "hours"), [("all.csv", []), ("all.parquet", ["--hours", DATA / "faults/three_hours.csv"])]
)
def test_the_cascades_add_up_to_the_assessment(run, tmp_path, name, hours):
    path = tmp_path / name
    totals = json.loads(run("assess", RING, *hours, "--no-sensitivity", "--json", "--cascades", path).out)
    cascades = (pd.read_csv if name.endswith("csv") else pd.read_parquet)(path).drop_duplicates("cascade")
    assert cascades["per_year"].sum() == pytest.approx(totals["blackouts_per_year"])
    assert cascades["per_year"] @ cascades["lost_mw"] == pytest.approx(totals["mw_per_year"])
    assert sorted(each.name for each in tmp_path.iterdir()) == [name, "all_interactions.csv", "all_interactions.png"]


def test_the_cascades_never_replace_an_input(run, tmp_path):
    (hours := tmp_path / "all_interactions.csv").write_text("load_factor\n1\n")
    assert run("assess", RING, "--hours", hours, "--cascades", tmp_path / "all.csv").status == 2
    assert hours.read_text() == "load_factor\n1\n"


def test_a_cascade_model_that_cannot_be_built_from_a_case_is_refused(run):
    outcome = run("assess", RING, "--cascade", "math:sqrt")
    assert (outcome.status, "must take a Case and CascadeSettings" in outcome.err) == (2, True)
