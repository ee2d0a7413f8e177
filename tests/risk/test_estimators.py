from collections import Counter
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare

import cascaderisk as cr
from cascaderisk.grid._outages import as_matrix
from cascaderisk.risk._chemistry import RandomChemistry
from cascaderisk.risk._enumeration import enumerate_sets
from cascaderisk.risk._monte_carlo import Sampler
from cascaderisk.risk._set_size import distinct_so_far, estimate_set_size
from cascaderisk.risk._sets import outage_texts, sets_of
from support.cases import DATA, ppc, random_grid, reference_simulator


@pytest.fixture(scope="module")
def rts():
    simulator = reference_simulator("rts96_075")
    return simulator, cr.outage_rates(simulator.case).probability


@pytest.mark.parametrize(("name", "count"), [("rts96_075", 46), ("polish_100", 514)])
def test_enumeration_gives_exactly_the_reference_pairs(name, count):
    reference = pd.read_csv(DATA / f"{name}_malignancies.csv")
    found = cr.find_malignancies(reference_simulator(name), 2)
    assert len(found) == count
    assert found["outages"].tolist() == reference["outages"].tolist()
    np.testing.assert_allclose(found["lost_mw"], reference["lost_mw"], atol=0.01, rtol=0)


@pytest.mark.parametrize("seed", range(3))
def test_enumeration_agrees_with_the_definition_of_a_minimal_set(seed):
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(seed, 12)))
    sets = [each for size in (1, 2, 3, 4) for each in combinations(simulator.branches, size)]
    lost_mw = simulator.lost_mw(as_matrix(sets))
    blackouts = [set(each) for each, mw in zip(sets, lost_mw, strict=True) if mw >= 0.5 * simulator.load_mw]
    minimal = {frozenset(each) for each in blackouts if not any(other < each for other in blackouts)}
    assert {frozenset(each) - {0} for each in sets_of(enumerate_sets(simulator, 4, 0.5))} == minimal


@pytest.mark.parametrize(("method", "calls", "widest"), [("rc", 100_000, 0.02), ("mc", 1_000_000, 0.1)])
def test_sampling_agrees_with_enumeration_within_its_stated_uncertainty(rts, method, calls, widest):
    truth_kw = cr.estimate_risk(*rts, method="exact").risk_kw
    estimate = cr.estimate_risk(*rts, method=method, calls=calls)
    low_kw, high_kw = estimate.interval_kw
    assert low_kw <= truth_kw <= high_kw
    assert high_kw - low_kw < widest * truth_kw
    assert sum(estimate.by_order_kw.values()) == pytest.approx(estimate.risk_kw)
    assert sum(estimate.by_size_kw.values()) == pytest.approx(estimate.risk_kw)


def test_random_chemistry_finds_only_minimal_sets_and_shards_join_up(rts):
    simulator, exact = rts[0], enumerate_sets(rts[0], 3, 0.05)
    whole, *shards = (
        RandomChemistry(simulator, exact, cr.RiskSettings(), 1).run(blocks)
        for blocks in (range(3), range(1), range(1, 3))
    )
    pd.testing.assert_frame_equal(whole, pd.concat(shards, ignore_index=True), check_exact=True)
    found = whole[whole["order"].between(2, 3)]
    truth_mw = pd.Series(exact["lost_mw"].to_numpy(), outage_texts(exact))
    np.testing.assert_array_equal(found["lost_mw"], truth_mw[outage_texts(found)])


def test_random_chemistry_counts_every_call(rts):
    class Counting:
        branches, load_mw, calls = rts[0].branches, rts[0].load_mw, 0

        def lost_mw(self, sets, stop_at_mw=np.inf):
            self.calls += len(sets) * (sets.shape[1] != 5 or stop_at_mw < np.inf)
            return rts[0].lost_mw(sets, stop_at_mw)

    class Forgetful(dict):
        def __setitem__(self, key, value):
            pass

    counting = Counting()
    chemistry = RandomChemistry(counting, enumerate_sets(rts[0], 1, 0.05), cr.RiskSettings(), 1)
    counting.calls, chemistry._blackout_mw = 0, Forgetful()
    assert chemistry.run(range(1))["calls"].sum() == counting.calls


@pytest.mark.parametrize("method", ["exact", "rc", "mc"])
def test_the_number_of_workers_changes_nothing(rts, method):
    one, many = (cr.estimate_risk(*rts, method=method, calls=30_000, workers=count) for count in (1, 8))
    assert (one.risk_kw, one.interval_kw) == (many.risk_kw, many.interval_kw)


def test_a_grid_with_no_blackouts_says_so():
    simulator = cr.CascadeSimulator(cr.load_case(ppc([100, 1, 1], [(1, 102, 200)], [(1, 2, 0.1, 9), (1, 3, 0.1, 9)])))
    estimate = cr.estimate_risk(simulator, [0.01, 0.01], method="rc")
    assert estimate.risk_kw == 0
    assert "no set of two or more outages" in estimate.notes[0]


def test_a_search_that_finds_nothing_gives_no_upper_bound():
    simulator = cr.CascadeSimulator(cr.load_case(ppc([0, 10], [(1, 10, 20)], [(1, 2, 0.1, 99)] * 12)))
    estimate = cr.estimate_risk(simulator, [0.01] * 12, method="rc", calls=500)
    assert estimate.interval_kw == (0, np.inf)
    assert "found no minimal blackout set" in estimate.notes[0]


def test_finds_that_never_repeat_give_no_upper_bound(rts):
    estimate = cr.estimate_risk(*rts, method="rc", calls=150)
    assert 0 < estimate.interval_kw[0] <= estimate.risk_kw
    assert estimate.interval_kw[1] == np.inf


def test_a_grid_that_fails_with_no_outage_is_refused():
    simulator = cr.CascadeSimulator(cr.load_case(ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 20)] * 2)))
    with pytest.raises(cr.InputError, match="with no outage at all"):
        cr.estimate_risk(simulator, [0.01, 0.01])


def test_auto_turns_to_random_chemistry_and_says_so(rts):
    estimate = cr.estimate_risk(*rts, calls=5000, settings=cr.RiskSettings(exact_limit=1000))
    assert estimate.method == "rc"
    assert "would take too long" in " ".join(estimate.notes)


def test_the_sampler_draws_each_set_of_two_or_more_with_its_probability():
    probability = np.array([0.3, 0.0, 0.05, 0.2, 0.1])
    chances = {
        tuple(np.flatnonzero(failed) + 1): np.where(failed, probability, 1 - probability).prod()
        for failed in product([False, True], repeat=5)
        if sum(failed) >= 2 and not failed[1]
    }
    sampler = Sampler(probability)
    drawn = Counter(tuple(filter(None, each)) for each in sampler.draw(np.random.default_rng(0), 100_000).tolist())
    assert drawn.keys() == chances.keys()
    assert sampler.several_fail == pytest.approx(sum(chances.values()))
    expected = np.array(list(chances.values())) / sampler.several_fail * 100_000
    assert chisquare([drawn[each] for each in chances], expected).pvalue > 0.001


def test_monte_carlo_agrees_with_a_sum_over_every_outage_set():
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(4, 9)))
    probability = np.where(simulator.case.branch_on, 0.08, 0.0)
    failed = np.array(list(product([0, 1], repeat=len(probability))))
    lost_mw = simulator.lost_mw(failed * np.arange(1, len(probability) + 1))
    lost_mw *= lost_mw >= 0.05 * simulator.load_mw

    def truth_kw(chance):
        return 1000 * lost_mw @ np.where(failed, chance, 1 - chance).prod(axis=1)

    estimate = cr.estimate_risk(simulator, probability, method="mc", calls=200_000)
    assert estimate.risk_kw == pytest.approx(truth_kw(probability), abs=3 * estimate.standard_error_kw)
    top = estimate.branches.iloc[0]
    nudged = probability + 1e-3 * (np.arange(1, len(probability) + 1) == top["branch"])
    assert top["sensitivity_kw"] == pytest.approx((truth_kw(nudged) - truth_kw(probability)) / 1e-3, rel=0.05)


def test_set_size_recovers_a_known_number_of_balls():
    labels = np.random.default_rng(0).integers(500, size=1500)
    size = estimate_set_size(labels)
    assert distinct_so_far(labels).tolist() == [len(set(labels[: index + 1])) for index in range(len(labels))]
    assert size.fitted
    assert size.distinct < size.estimate == pytest.approx(500, rel=0.05)
    assert size.chao1 == pytest.approx(500, rel=0.05)


def test_set_size_falls_back_on_chao1_with_too_few_repeats():
    size = estimate_set_size(np.array([0, 1, 2, 3, 4, 0]))
    assert (size.fitted, size.estimate) == (False, 5 + 4 * 3 / (2 * 2))


@pytest.mark.parametrize("method", ["exact", "rc", "mc"])
@pytest.mark.parametrize("loss_mw", [np.nan, -1.0])
def test_a_loss_that_could_pass_for_safe_is_refused(method, loss_mw):
    class Broken:
        branches, load_mw = np.arange(1, 9), 100.0

        def lost_mw(self, outage_sets, stop_at_mw=np.inf):
            return np.where((outage_sets > 0).sum(axis=1) > 1, loss_mw, 0.0)

    with pytest.raises(cr.InputError, match=f"a loss of {loss_mw} MW for the outages"):
        cr.estimate_risk(Broken(), np.full(8, 0.01), method=method, calls=100)
