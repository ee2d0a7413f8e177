"""Each study's cascades add up to its own risk, and can be replayed."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import read_table
from cascaderisk.grid import bus_zones
from cascaderisk.risk import enumerate_sets, risks_kw
from cascaderisk.studies import numbered, write_cascades
from cascaderisk.studies.opa import OpaModel, opa_sequences, run_all
from cascaderisk.studies.pra import TreeSettings, circuit_label, pra_sequences
from cascaderisk.studies.pra._level_two import run_trees, tree_of
from cascaderisk.studies.probabilistic import CascadeTree, Scenario, TreeData, TreeModel, build_system, tree_sequences
from cascaderisk.studies.rc import _sequences, rc_sequences
from support.cases import ppc, random_grid
from support.two_area import network


@pytest.fixture
def stored(tmp_path):
    """The events, a row for each cascade, and the graph."""

    def store(batches, label=str, alternatives=()):
        graph = write_cascades(numbered(batches), tmp_path / "all.parquet", label, alternatives)
        events = read_table(tmp_path / "all.parquet")
        cascades = events.drop_duplicates("cascade").set_index("cascade")
        assert cascades.index.tolist() == list(range(len(cascades)))
        assert (cascades["step"] == 0).all()
        assert set(events.groupby("cascade")["step"].diff().dropna()) <= {0, 1}
        shed_mw = events["amount"].where(events["event"] == "shed", 0).groupby(events["cascade"]).sum()
        np.testing.assert_allclose(shed_mw, cascades["lost_mw"], atol=1e-6)
        return events, cascades, graph

    return store


def test_every_blackout_set_has_its_frequency_and_replays(stored, monkeypatch):
    monkeypatch.setattr(_sequences, "_SETS_IN_A_BATCH", 7)
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(2, 10, awkward=False)))
    catalogue = enumerate_sets(simulator, 2, 0.2).assign(weight=lambda table: 1.0 + table.index % 2)
    per_year = np.arange(1.0, len(simulator.case.branch) + 1)
    hours = 30 - per_year
    rates = pd.DataFrame({"outages_per_year": per_year, "probability": per_year * hours / 8760})
    events, cascades, _ = stored(rc_sequences(simulator, catalogue, rates))
    assert len(cascades) == len(catalogue) > 7
    assert (events["event"] == "trip").any()
    risk_kw = risks_kw(catalogue, rates["probability"].to_numpy()).sum()
    assert 1000 * cascades["probability"] @ cascades["lost_mw"] == pytest.approx(risk_kw)
    for number, cascade in cascades.iterrows():
        replayed = simulator.simulate(cascade["outages"]).events
        own = events[events["cascade"] == number].reset_index()
        pd.testing.assert_frame_equal(own[replayed.columns], replayed, check_dtype=False)
        repairs_per_year = sum(8760 / hours[int(branch) - 1] for branch in cascade["outages"].split())
        assert cascade["per_year"] == pytest.approx(cascade["probability"] * repairs_per_year)


def test_opa_days_add_up_to_each_policys_mean_shedding(stored):
    case, model = cr.load_case(random_grid(2, 10, awkward=False)), OpaModel(failure_probability=0.03)
    runs = [(policy, "region", seed) for policy in ("direct", "n1_1") for seed in (0, 1)] + [("direct", "bus", 0)]
    raw = run_all(case, bus_zones(case, None), model, runs, 50, 1)
    events, cascades, graph = stored(opa_sequences(case, [raw["events"]], 50, 30, 2), alternatives=["policy"])
    days = raw["days"].query("drawing == 'region'").set_index(["policy", "seed", "day"])
    yearly_mw = (cascades["per_year"] * cascades["lost_mw"]).groupby(cascades["policy"]).sum()
    np.testing.assert_allclose(yearly_mw, 365 * days.query("day > 20").groupby("policy")["shed_mw"].mean())
    lost = events[events["event"] != "shed"].groupby(["policy", "seed", "day"]).size()
    assert lost.to_dict() == days["lines_lost"][days["lines_lost"] > 0].to_dict()
    assert (yearly_mw > 0).all()
    assert len(graph)


def test_an_opa_day_by_hand(stored):
    """The strongest of three lines carries 60 % of the load. Each is at its limit once the one before has tripped."""
    lines = [(1, 2, 0.1, 50), (1, 2, 0.2, 55), (1, 2, 0.6, 60)]
    case = cr.load_case(ppc([0, 100], [(1, 100, 200)], lines), dispatch="file")
    model = OpaModel(failure_probability=0, trip_probability=1, load_spread=0, daily_growth=1)
    raw = run_all(case, bus_zones(case, None), model, [("direct", "region", 0)], 1, 1)
    events, _, graph = stored(opa_sequences(case, [raw["events"]], 1, 1, 1))
    assert events["event"].tolist() == ["trip", "trip", "trip", "shed"]
    np.testing.assert_allclose(events[["subject", "amount"]], [(1, 50), (2, 55), (3, 60), (2, 100)])
    assert graph[["from_branch", "to_branch", "per_year"]].to_numpy().tolist() == [[1, 2, 365], [2, 3, 365]]


def test_the_event_trees_paths_add_up_to_their_risk_and_replay(stored):
    data, settings = network().data, TreeSettings(cut_off=5e-3)
    cluster = {"profile": "fitted", "type": 1, "cluster": 1, "first": 5, "second": 5, "per_year": 0.25}
    clusters = pd.DataFrame([cluster | {"load_mw": 0.95 * data.peak_mw}])
    events, cascades, _ = stored(pra_sequences(data, clusters, settings), partial(circuit_label, data))
    summary = run_trees(data, clusters, "fitted", settings).iloc[0]
    assert len(cascades) == summary["leaves"] > 1
    assert cascades["per_year"] @ cascades["lost_mw"] == pytest.approx(0.25 * summary["loss_mw"])
    assert summary["loss_mw"] > 0
    assert cascades["per_year"].sum() == pytest.approx(0.25 * (1 - summary["dropped_probability"]))
    assert events["description"].head(2).str.contains(data.corridors[5].name).all()
    tree = tree_of(network(), "fitted", clusters.iloc[0], settings)
    relays = events[(events["cascade"] == cascades.index[-1]) & (events["relay"] != "")]
    path = [(each.time_s, str(tree.timers[each.timer].label), each.acted) for each in tree.explore()[0][-1].events]
    assert list(zip(relays["time_s"], relays["relay"], relays["event"] != "relay failure", strict=True)) == path


def tree_on(case, **model):
    return CascadeTree(build_system(case, TreeData(), TreeModel(**model), Scenario(name="a"), default_rate=87.6))


def test_the_cascade_trees_paths_by_hand(stored):
    """The line that is left runs at 1.2, so it trips at once with p, or later with 0.4 of the rest."""
    case, p = cr.load_case(ppc([0, 100], [(1, 0, 1000)], [(1, 2, 0.1, 100 / 1.2)] * 2)), 0.01
    _, cascades, graph = stored(tree_sequences(tree_on(case, load_deviation=0), "a"))
    paths = cascades[cascades["outages"] == "1"][["probability", "lost_mw"]]
    first = p * (1 - p)
    np.testing.assert_allclose(paths, [(first * (1 - p) * 0.6, 0), (first * (1 - p) * 0.4, 100), (first * p, 100)])
    np.testing.assert_allclose(graph["per_year"], [8760 * first * (p + (1 - p) * 0.4)] * 2)


def test_the_paths_of_a_tree_that_is_cut_short_add_up_to_its_risk(stored):
    tree = tree_on(cr.load_case("rts96"), max_steps=250)
    _, cascades, _ = stored(tree_sequences(tree, "a"))
    risk_mw = sum(node.risk_mw for node in tree.nodes)
    assert risk_mw > 0
    assert cascades["per_year"] @ cascades["lost_mw"] == pytest.approx(8760 * risk_mw, rel=1e-9)
    first_outages = [node.probability for node in tree.nodes if node.parent is tree.nodes[0]]
    assert cascades["probability"].sum() == pytest.approx(sum(first_outages), rel=1e-9)
    assert set(cascades["ending"]) == {"at rest", "unexplored"}
