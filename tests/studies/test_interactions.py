"""The file of cascades and its interaction graph, on cascades small enough to count by hand."""

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import read_table
from cascaderisk.report.figures._interactions import interaction_figure
from cascaderisk.studies import check_cascades_output, interaction_paths, numbered, write_cascades

LAYOUT = ["cascade", "cause", "outages", "per_year", "lost_mw", "step", "time_s", "event", "subject", "amount"]
LAYOUT += ["description"]


def cascade(number, per_year, *events):
    table = pd.DataFrame(events, columns=["time_s", "event", "subject"])
    step = (table["time_s"] != table["time_s"].shift()).cumsum() - 1
    texts = {"cause": "NA", "outages": "007", "description": '=1+1, "x"\ny'}
    return table.assign(cascade=number, per_year=per_year, lost_mw=5.0, step=step, amount=1.5, **texts)


EVENTS = pd.concat(
    [
        cascade(1, 2.0, (0, "outage", 1), (0, "outage", 2), (3, "trip", 3), (3, "split", 9), (8, "trip", 4)),
        cascade(2, 0.5, (0, "outage", 1), (4, "trip", 3), (4, "shed", 7), (4, "trip in AC", 5), (6, "trip", 2)),
        cascade(3, 1.5, (0, "generator outage", 3), (0, "outage", 1), (0, "shed", 4)),
        cascade(4, 1.0, (0, "outage", 6), (2, "trip", 3), (0, "outage", 7), (2, "trip", 4)),
        cascade(5, 0.0, (0, "outage", 8), (1, "trip", 1)),
    ],
    ignore_index=True,
)
# Branch 1 is lost 4 times a year, 2 is lost 2.5 times, and 3 is lost 3.5 times.
BY_HAND = {
    (1, 3): (2.5, 2.5 / 4, 2),
    (2, 3): (2.0, 2.0 / 2.5, 1),
    (3, 4): (2.0, 2.0 / 3.5, 1),
    (6, 3): (1.0, 1.0, 1),
    (7, 4): (1.0, 1.0, 1),
    (1, 5): (0.5, 0.5 / 4, 1),
    (3, 2): (0.5, 0.5 / 3.5, 1),
    (5, 2): (0.5, 1.0, 1),
}


def cut(table, rows):
    return [table.iloc[first : first + rows] for first in range(0, len(table), rows)]


@pytest.mark.parametrize("rows", [3, 100])
def test_the_graph_by_hand_wherever_the_batches_are_cut(tmp_path, rows):
    graph = write_cascades(cut(EVENTS, rows), tmp_path / "a.parquet", "line {}".format)
    assert list(zip(graph["from_branch"], graph["to_branch"], strict=True)) == list(BY_HAND)
    np.testing.assert_allclose(graph[["per_year", "conditional_probability", "cascades"]], list(BY_HAND.values()))
    assert graph.loc[0, ["from_label", "to_label"]].tolist() == ["line 1", "line 3"]


def test_steps_stand_in_for_time_and_alternatives_are_kept_apart(tmp_path):
    one = cascade(0, 1.0, *[(np.nan, "trip", line) for line in (1, 2, 3)]).assign(step=[1, 1, 2])
    batches = numbered([one.assign(policy="a"), one.assign(policy="b", per_year=3.0)])
    graph = write_cascades(batches, tmp_path / "a.csv", str, ["policy"])
    links = graph[["policy", "from_branch", "to_branch", "per_year"]].to_numpy().tolist()
    assert links == [["a", 1, 3, 1], ["a", 2, 3, 1], ["b", 1, 3, 3], ["b", 2, 3, 3]]


@pytest.mark.parametrize("name", ["a.parquet", "a.CSV"])
def test_the_file_has_the_layout_and_keeps_text_as_text(tmp_path, name):
    events = EVENTS.assign(time=[None] * 6 + ["0100"] * (len(EVENTS) - 6))
    write_cascades([events.head(0), *cut(events, 6)], tmp_path / name, str)
    stored = read_table(tmp_path / name)
    assert list(stored) == [*LAYOUT, "time"]
    pd.testing.assert_frame_equal(stored[LAYOUT], events[LAYOUT], check_dtype=False)
    assert stored["time"].dropna().tolist() == ["0100"] * (len(EVENTS) - 6)
    assert write_cascades([], tmp_path / name, str).empty
    assert list(read_table(tmp_path / name)) == LAYOUT


@pytest.mark.parametrize("name", ["a.parquet", "a.csv"])
def test_a_failure_halfway_leaves_the_old_file(tmp_path, name):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match="only some have"):
        write_cascades([EVENTS, EVENTS.assign(cascade=EVENTS["cascade"] + 5, more=1)], tmp_path / name, str)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_no_file_beside_the_cascades_may_replace_an_input(tmp_path):
    table, figure = interaction_paths(tmp_path / "a.1.parquet")
    assert (table.name, figure.name) == ("a.1_interactions.csv", "a.1_interactions.png")
    table.write_text("branch,outages_per_year")
    with pytest.raises(cr.InputError, match="would be lost"):
        check_cascades_output(tmp_path / "a.1.parquet", [table])
    with pytest.raises(cr.InputError, match=r"must end in \.parquet or \.csv"):
        check_cascades_output(tmp_path / "a.xlsx", [])


def test_the_figure_says_how_much_it_leaves_out(tmp_path):
    events = [cascade(line, 21.0 - line, (0, "outage", line), (1, "trip", line + 50)) for line in range(1, 21)]
    figure = interaction_figure(write_cascades([pd.concat(events)], tmp_path / "a.csv", str), "")
    share = sum(range(9, 21)) / sum(range(1, 21))
    assert figure.axes[0].get_title() == f"12 of 20 links, with {100 * share:.0f} % of the frequency"
