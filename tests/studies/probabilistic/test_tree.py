from functools import cache

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.studies.probabilistic._settings import Scenario, TreeData, TreeModel
from cascaderisk.studies.probabilistic._system import build_system
from cascaderisk.studies.probabilistic._tables import cause_row, tree_tables
from cascaderisk.studies.probabilistic._tree import CascadeTree
from support.cases import ppc
from support.ieee118 import FOLDER, SCENARIOS, tree_system


@cache
def tables(scenario, **model):
    return tree_tables(CascadeTree(tree_system(scenario, **model)), SCENARIOS[scenario])


def summary(scenario, **model):
    return tables(scenario, **model)["summary"].iloc[0]


def twin_lines(rating_mw, load_deviation=0):
    case = cr.load_case(ppc([0, 100], [(1, 0, 1000)], [(1, 2, 0.1, rating_mw)] * 2))
    system = build_system(
        case, TreeData(), TreeModel(load_deviation=load_deviation), Scenario(name="twin"), default_rate=87.6
    )
    return CascadeTree(system)


def test_a_tree_by_hand():
    """One line left runs at 1.2, so it trips at once with p, or later with 0.4 of the rest."""
    tree, p = twin_lines(100 / 1.2), 0.01
    one = p * (1 - p)
    expected = [1, one, one, one * (1 - p) * 0.4, one * (1 - p) * 0.4, one * p, one * p]
    assert [node.probability for node in tree.nodes] == pytest.approx(expected)
    assert [node.resting for node in tree.nodes[:2]] == pytest.approx([(1 - p) ** 2, one * (1 - p) * 0.6])
    assert sum(node.risk_mw for node in tree.nodes) == pytest.approx(100 * sum(expected[3:]))
    assert tree.unexplored == pytest.approx(p * p)


def test_a_certain_trip_takes_the_whole_probability():
    tree = twin_lines(60)
    assert [node.probability for node in tree.nodes[1:]] == pytest.approx([0.0099] * 4)


@pytest.mark.parametrize(("scenario", "model"), [("base", {}), ("stressed", {}), ("correlated", {"max_steps": 3000})])
def test_resting_and_unexplored_probability_sum_to_1(scenario, model):
    row = summary(scenario, **model)
    assert row["overall_percent"] / 100 + row["unexplored_probability"] == pytest.approx(1, abs=1e-9)
    assert tables(scenario, **model)["first_outages"]["risk_mw"].sum() == pytest.approx(row["risk_mw"])


def test_on_iits_case_the_results_are_near_those_of_an_independent_implementation():
    data = {"ratings": FOLDER / "ratings.csv", "zones": FOLDER / "control_zones.csv"}
    scenarios = [{"name": "base"}, {"name": "stressed", "rating_factor": 0.9}]
    table = cr.run_cascade_tree(cr.load_case("iit118"), scenarios=scenarios, **data)["table1_ratings"]
    assert table["initial_percent"].tolist() == pytest.approx([99.528, 99.490], abs=0.005)
    assert table["risk_share_of_load"].tolist() == pytest.approx([5.2e-7, 2.4 * 5.2e-7], rel=0.1)


def test_the_root_has_no_delayed_split():
    tree = twin_lines(55, load_deviation=0.2)
    assert tree.initial.delayed.min() > 0.01
    assert not any(node.delayed for node in tree.nodes if node.parent is tree.nodes[0])
    assert cause_row(tree, Scenario(name="a")).loc[0, "initial_percent"] == pytest.approx(
        100 * (1 - tree.initial.immediate).prod()
    )


def test_a_tighter_cut_off_moves_the_base_risk_by_under_1_percent():
    assert summary("base", cut_off=1e-11)["risk_mw"] == pytest.approx(summary("base")["risk_mw"], rel=0.01)


def test_the_tree_says_when_it_reaches_its_step_limit():
    row = summary("correlated", max_steps=3000)
    assert (row["steps"], row["reached_step_limit"]) == (3000, True)
    assert "step limit of 3000" in row["note"]
    assert not summary("base")["reached_step_limit"]


def test_cascades_are_told_in_words():
    cascades = tables("base")["cascades"]
    riskiest = cascades[cascades["ranked_by"] == "risk"]
    assert riskiest["events"].iloc[0].startswith("branch 177 (110-112) trips at once; the island of bus 112 collapses")
    assert (np.diff(riskiest["risk_mw"]) <= 0).all()
