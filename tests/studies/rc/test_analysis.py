from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support._execution import SERIAL
from cascaderisk.cascade._narrative import event_table
from cascaderisk.failures import FailureModel
from cascaderisk.failures._draws import RateDraws
from cascaderisk.failures._rates import rate_table
from cascaderisk.risk._enumeration import enumerate_sets
from cascaderisk.risk._estimate import chemistry_runs
from cascaderisk.risk._monte_carlo import Draws, monte_carlo
from cascaderisk.risk._sets import risks_kw, sensitivities_kw, set_table, sets_of
from cascaderisk.studies.rc._bootstrap import bootstrap_table, coverage_table
from cascaderisk.studies.rc._carriers import cascade_tables, sets_to_trace
from cascaderisk.studies.rc._draws import draw_tables
from cascaderisk.studies.rc._evidence import Evidence
from cascaderisk.studies.rc._experiments import reinforcement_table
from cascaderisk.studies.rc._load_curve import load_curve_tables
from cascaderisk.studies.rc._orders import exactly_kw
from cascaderisk.studies.rc._summary import halving
from cascaderisk.studies.rc._supersets import count_shared_supersets, simulate_supersets, superset_tables
from support.cases import reference_simulator


@pytest.fixture(scope="module")
def simulator():
    return reference_simulator("rts96_075")


@pytest.fixture(scope="module")
def probability(simulator):
    return cr.outage_rates(simulator.case).probability


@pytest.fixture(scope="module")
def evidence(simulator):
    exact, settings = enumerate_sets(simulator, 3, 0.05), cr.RiskSettings()
    return Evidence(
        exact, chemistry_runs(simulator, exact, 40_000, settings, 1, SERIAL), 122, simulator.load_mw, settings
    )


@pytest.fixture(scope="module")
def draws(simulator, probability, evidence):
    hits = monte_carlo(simulator, probability, range(200), share=0.05, seed=1)
    return Draws.of(hits, 2_000_000, evidence.exact, probability)


def catalogue(sets, lost_mw):
    return set_table(np.array(sets), np.array(lost_mw, float)).assign(weight=1.0)


def test_sensitivities_match_finite_differences(evidence, probability):
    found = evidence.chemistry.catalogue(evidence.exact)
    steps = 1e-6 * np.eye(len(probability))
    differences_kw = [(risks_kw(found, probability + h) - risks_kw(found, probability - h)).sum() / 2e-6 for h in steps]
    np.testing.assert_allclose(sensitivities_kw(found, probability), differences_kw, rtol=1e-7, atol=1e-9)


def test_halving_by_hand():
    found = catalogue([[1, 2], [1, 3], [4, 5]], [100, 60, 10])
    result = halving(found, np.full(5, 0.01))
    assert (result["branches"], result["cut"]) == ("1 2 3", pytest.approx(1 - (25 + 15 + 10) / 170))


@pytest.mark.parametrize("outages", [1, 2, 3])
def test_the_risk_of_exactly_k_outages_is_a_sum_over_supersets(outages):
    probability = np.array([0.1, 0.2, 0.05, 0.3, 0.15, 0.02])
    minimal = [{1}, {2, 3}, {4, 5, 6}]

    def chance(failed):
        return np.where(np.isin(np.arange(1, 7), failed), probability, 1 - probability).prod()

    expected_kw = [sum(chance(s) for s in combinations(range(1, 7), outages) if each <= set(s)) for each in minimal]
    found = catalogue([[1, 0, 0], [2, 3, 0], [4, 5, 6]], [0.001] * 3)
    np.testing.assert_allclose(exactly_kw(found, probability, outages), expected_kw)


def test_the_monte_carlo_bootstrap_has_the_analytic_variance(evidence, probability, draws):
    table = bootstrap_table(evidence, probability, draws, [20_000], 300, 1).set_index("method")
    analytic_kw2 = draws.standard_error_kw() ** 2 * draws.calls / 20_000
    assert table["variance_kw2"]["mc"] == pytest.approx(analytic_kw2, rel=0.25)
    assert table["block_variance_kw2"]["mc"] == pytest.approx(analytic_kw2, rel=0.4)
    assert table["variance_kw2"]["rc"] < table["variance_kw2"]["mc"] / 10


def test_monte_carlo_intervals_cover_the_truth_at_about_their_nominal_rate(evidence, probability, draws):
    table = coverage_table(evidence, probability, draws, [20_000], 1).set_index("method")
    assert table["blocks"]["mc"] == 100
    assert table.loc["mc", ["bootstrap_coverage", "stated_coverage"]].between(0.87, 0.99).all()


def test_shared_supersets_agree_with_counting_them(evidence):
    pairs = sets_of(evidence.exact.query("order == 2"))[:, :2].tolist()
    triples = pd.Series([frozenset([*pair, n]) for pair in pairs for n in range(1, 123) if n not in pair])
    assert count_shared_supersets(pairs) == (triples.value_counts() > 1).sum()
    assert count_shared_supersets([[1, 2], [1, 3], [2, 3]]) == 1


def test_the_superset_test_covers_every_superset_however_it_is_sharded(simulator, evidence, probability):
    whole = simulate_supersets(simulator, evidence.exact, 1.0, 0, 1, 1)
    shards = [simulate_supersets(simulator, evidence.exact, 1.0, shard, 3, 1) for shard in range(3)]
    pd.testing.assert_frame_equal(whole, pd.concat(shards, ignore_index=True))
    tables = superset_tables(whole, evidence.exact, probability, 122, 0.05 * simulator.load_mw)
    assert tables["supersets"].loc[0, ["supersets", "simulated"]].tolist() == [46 * 120] * 2
    assert tables["fig7_supersets"]["share"].sum() == pytest.approx(1)


def test_doubling_the_top_carriers_lowers_the_risk(simulator, evidence, probability):
    traced = sets_to_trace(evidence.exact.query("order == 2")).reset_index(drop=True)
    rates = rate_table(simulator.case, cr.outage_rates(simulator.case))
    carriers = cascade_tables(traced, event_table(simulator, sets_of(traced)), rates, simulator.load_mw)["carriers"]
    top = int(carriers["branch"].iloc[0])
    trips_in = [
        top in simulator.simulate(s[:2]).events.query("event == 'trip'")["subject"].values for s in sets_of(traced)
    ]
    assert carriers["carried_risk_kw"].iloc[0] == pytest.approx(risks_kw(traced, probability)[trips_in].sum())
    table = reinforcement_table(simulator.case, cr.CascadeSimulator, [top], evidence.exact, probability, 0.05)
    assert table["times_baseline"].tolist()[0] == 1 > table["times_baseline"].tolist()[1]


def test_the_load_curve_averages_three_neighbours_and_stacks_by_size():
    key = pd.DataFrame({"dispatch": "secure", "load_level": [0.5, 0.51, 0.52]})
    sets = catalogue([[1, 2]] * 3, [6, 30, 90]).join(key)
    tables = load_curve_tables(
        key.assign(load_mw=100.0), key.assign(branch=1, flow_mw=-5.0), sets, np.array([0.1, 0.01]), 0.05
    )
    assert tables["cost_against_risk"]["averaged_risk_kw"].tolist() == pytest.approx([18, 42, 60])
    middle = tables["fig4_5_load_curve"].query("load_level == 0.51")
    assert middle["averaged_risk_kw"].tolist() == pytest.approx([2, 0, 10, 30])


def test_the_range_over_rate_draws_of_one_pair():
    draws = RateDraws("by_branch", np.array([5, 9]))
    failures = replace(FailureModel.of([1e-4, 3e-4]), draws=draws)
    tables = draw_tables(catalogue([[1, 2]], [100]), failures, 400, 1)
    expected_kw = [1e5 * draws.outages_per_year(1, draw).prod() / 8760**2 for draw in range(400)]
    assert tables["rate_draws"]["risk_kw"].tolist() == pytest.approx(expected_kw)
    ranges = tables["rate_ranges"].set_index("quantity").loc["risk_kw"]
    assert ranges[["configured", "equal_rates", "median"]].tolist() == pytest.approx(
        [3e-3, 4e-3, np.median(expected_kw)]
    )
