from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypower.api import ext2int, makePTDF
from scipy.integrate import quad
from scipy.stats import norm

import cascaderisk as cr
from cascaderisk.grid import columns as col
from cascaderisk.grid._network import Network
from cascaderisk.studies.probabilistic._control import Operation, primary_control
from cascaderisk.studies.probabilistic._correlation import read_correlation, split_correlation, zone_correlation
from cascaderisk.studies.probabilistic._load_flow import deviations_mw, mean_flows_mw
from cascaderisk.studies.probabilistic._topology import Topology
from cascaderisk.studies.probabilistic._tripping import tripping_probabilities, weights
from support.cases import ring
from support.ieee118 import tree_system


def deviations(system, case=None):
    return deviations_mw(system, Topology.of(Network(case or system.case)), Operation.initial(system))


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_the_factors_match_pypower():
    case = tree_system().case
    tables = ext2int({"baseMVA": 100.0, **{name: getattr(case, name).copy() for name in ("bus", "gen", "branch")}})
    oracle = makePTDF(100.0, tables["bus"], tables["branch"])
    np.testing.assert_allclose(Topology.of(Network(case)).factors, oracle, atol=1e-10)


@given(st.lists(st.integers(0, 185), min_size=1, max_size=25, unique=True))
def test_updated_factors_give_the_flows_of_a_new_solve_and_islands_balance(outages):
    system = tree_system()
    topology, operation = Topology.of(Network(system.case)), Operation.initial(system)
    for branch in outages:
        topology = topology.without(branch)
    primary_control(system, topology, operation)
    injection_mw = np.bincount(system.unit_bus, operation.output_mw, 118)
    injection_mw[system.load_bus] -= operation.drawn_mw
    network = Network(system.case, topology.live)
    np.testing.assert_allclose(np.bincount(network.island, injection_mw), 0, atol=1e-6)
    np.testing.assert_allclose(mean_flows_mw(system, topology, operation), network.flows_mw(injection_mw), atol=1e-6)
    anew = deviations_mw(system, Topology.of(network), operation)
    np.testing.assert_allclose(deviations_mw(system, topology, operation), anew, atol=1e-6)


def test_only_the_papers_variances_depend_on_the_slack_bus():
    balanced, paper = tree_system(), tree_system(variance="paper")
    moved = balanced.case.edited(bus={col.BUS_TYPE: np.where(balanced.case.bus_numbers == 10, 3, 2)})
    np.testing.assert_allclose(deviations(balanced, moved), deviations(balanced), atol=1e-9)
    assert np.abs(deviations(paper, moved) - deviations(paper)).max() > 1


@pytest.mark.parametrize(("scenario", "within"), [("base", 0.0), ("correlated", 0.3)])
def test_variances_match_100000_sampled_balanced_load_flows(scenario, within):
    system, rng = tree_system(scenario), np.random.default_rng(0)
    correlation = zone_correlation(system.zone[system.load_bus], within)
    errors_mw = rng.multivariate_normal(0 * system.load_mw, correlation, 100_000) * 0.5 * system.load_mw
    injections_mw = np.zeros((118, len(errors_mw)))
    injections_mw[system.unit_bus] = np.outer(system.pmax_mw / system.pmax_mw.sum(), errors_mw.sum(axis=1))
    injections_mw[system.load_bus] -= errors_mw.T
    sampled_mw = Network(system.case).flow_change_mw(injections_mw).std(axis=1)
    np.testing.assert_allclose(deviations(system), sampled_mw, rtol=0.02, atol=1e-9)


def test_fully_correlated_loads_move_as_one():
    system = tree_system()
    own_variance, mixing = split_correlation(np.ones((99, 99)))
    flows_mw = Network(system.case).flow_change_mw(
        np.bincount(system.unit_bus, system.pmax_mw / system.pmax_mw.sum() * 4242, 118) - system.case.bus_load_mw
    )
    together = deviations(replace(system, own_variance=own_variance, mixing=mixing))
    np.testing.assert_allclose(together, 0.5 * np.abs(flows_mw), atol=1e-5)


@given(st.floats(-2, 2), st.floats(0.02, 0.8), st.floats(0, 0.1))
def test_the_closed_forms_match_quadrature(mean, deviation, base):
    closed = tripping_probabilities(np.array([mean]), np.array([deviation]), base, 1.5)
    for kind in (0, 1):
        edges = np.unique([mean - 9 * deviation, -1.5, -1, mean, 1, 1.5, mean + 9 * deviation])

        def integrand(x, kind=kind):
            return weights(np.array(x), base, 1.5)[kind] * norm.pdf(x, mean, deviation)

        integral = sum(quad(integrand, low, high)[0] for low, high in pairwise(edges))
        assert closed[kind][0] == pytest.approx(integral, abs=1e-7)


def test_the_papers_example_and_a_certain_loading():
    example = tripping_probabilities(np.array([1.3376]), np.array([0.1913]), 0.0, 1.5)
    assert np.ravel(example) == pytest.approx([0.198, 0.441], abs=5e-4)
    loading = np.array([0.3, 1.0, -1.2, 1.5, 2.0])
    certain = tripping_probabilities(loading, 0 * loading, 0.01, 1.5)
    np.testing.assert_allclose(certain, weights(loading, 0.01, 1.5), atol=1e-9)


def test_a_correlation_file_may_list_some_buses_in_any_order(tmp_path):
    (tmp_path / "c.csv").write_text("Bus;2;4\n4;0,5;1\n2;1;0,5\n")
    expected = np.eye(4)
    expected[1, 3] = expected[3, 1] = 0.5
    np.testing.assert_array_equal(read_correlation(tmp_path / "c.csv", cr.load_case(ring())), expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bus,2,4\n2,1,0.5\n4,0.4,1", "not symmetric: buses 2 and 4"),
        ("bus,2,4\n2,1,0.5\n4,0.5,0.9", "diagonal must be 1, and is 0.9 at bus 4"),
        ("bus,1,2,4\n1,1,0.9,-0.9\n2,0.9,1,0.9\n4,-0.9,0.9,1", "not positive semidefinite"),
        ("bus,2,4\n2,1,0.5", "not square: bus 4"),
        ("bus,2,9\n2,1,0\n9,0,1", "row 3: unknown bus 9"),
        ("bus,2,4\n2,1,\n4,0.5,1", "row 2: 4 is empty"),
    ],
)
def test_an_invalid_correlation_matrix_is_refused_with_the_reason(tmp_path, text, cause):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(cr.InputError, match=cause):
        read_correlation(tmp_path / "c.csv", cr.load_case(ring()))
