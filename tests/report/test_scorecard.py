import pandas as pd
import pytest

from cascaderisk.report._pages import VERDICTS, table_page, verdict_counts
from cascaderisk.report._scorecard import agrees, scorecard
from cascaderisk.studies._scoring import Score, read_published
from support.cases import ROOT


@pytest.mark.parametrize(
    ("published", "tolerance", "inside", "outside"),
    [
        ("540", "10 %", Score(514), Score(480)),
        ("-1.9", "±1", Score(-2.7), Score(-0.5)),
        ("2", "factor 1.5", Score(1.4), Score(3.1)),
        ("0.7", "0.60 to 0.80", Score(0.8), Score(0.81)),
        ("100", "at least 100", Score(3000), Score(99)),
        ("0", "at most 0.15", Score(0.1), Score(0.2)),
        ("96 23", "same set", Score("23 96"), Score("23 97")),
        ("true", "holds", Score(True), Score(False)),
        ("50", "inside range", Score(38, within=(16, 72)), Score(50, within=(51, 52))),
    ],
)
def test_each_kind_of_tolerance(published, tolerance, inside, outside):
    assert agrees(inside, published, tolerance)
    assert not agrees(outside, published, tolerance)


def published(**rows):
    usual = {"quantity": "q", "published": "10", "tolerance": "10 %", "role": "claim", "cause": "The cause"}
    usual |= dict.fromkeys(("claim", "ratio_of", "at_best", "fitted"), "")
    return pd.DataFrame([{"id": name, **usual, **row} for name, row in rows.items()])


def test_each_verdict_and_its_note():
    tuned, open_, vague = {"fitted": "it was tuned"}, {"at_best": "consistent"}, {"at_best": "not testable"}
    rows = published(a={}, b=open_, c=open_ | tuned, d=tuned, e=vague, f={}, g={})
    scores = {"a": Score(10), "b": Score(10), "c": Score(10), "d": Score(20), "e": Score(99)}
    table = scorecard("rc", rows, {**scores, "g": Score(10, at_best="consistent")})
    assert table["verdict"].tolist() == [*VERDICTS, "consistent"]
    assert table["note"][2:5].tolist() == ["Fitted: it was tuned.", "Fitted: it was tuned. The cause.", "The cause."]


def test_a_claim_is_as_weak_as_its_weakest_cell_and_only_claims_are_counted(tmp_path):
    cell = {"role": "cell", "claim": "table"}
    rows = published(
        own={"role": "check"},
        a=cell,
        b=cell,
        ratio={"ratio_of": "a / b", "published": "0.5"},
        table={"role": "headline", "tolerance": "all cells"},
    )
    table = scorecard("rc", rows, {"own": Score(10), "a": Score(10), "b": Score(20)})
    assert table["id"].tolist() == ["table", "a", "b", "ratio", "own"]
    assert table.loc[0, ["ours", "verdict"]].tolist() == ["1 of 2 cells agree", "differs"]
    table.to_csv(tmp_path / "scores.csv", index=False)
    assert verdict_counts(tmp_path / "scores.csv") == {"rc": [1, 0, 0, 1, 0, 0]}


@pytest.mark.parametrize("study", ["rc", "opa", "pra", "probabilistic"])
def test_every_published_value_has_a_source_and_stands_in_the_committed_scorecard(study):
    published = read_published(ROOT / "resources" / "published" / f"{study}.csv")
    committed = read_published(ROOT / "docs" / "reproduction.csv").query("study == @study")
    assert published["id"].is_unique
    assert (published["source"] != "").all()
    columns = ["id", "published", "tolerance"]
    assert sorted(committed[columns].to_numpy().tolist()) == sorted(published[columns].to_numpy().tolist())


def test_a_page_keeps_text_as_text(tmp_path):
    (tmp_path / "table.csv").write_text("<i>name\n<script>alert(1)</script>\n")
    page = table_page(tmp_path / "table.csv", "<b>", "a & b")
    assert "&lt;script&gt;" in page
    assert not any(tag in page for tag in ("<script>", "<i>", "<b>"))
