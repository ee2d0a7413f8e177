"""The hybrid estimator against the sum over all states, and against Monte Carlo."""

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.risk import ProposalPart, _known
from cascaderisk.risk._proposal import Proposal
from support.all_states import true_risk_kw
from support.cases import ppc, random_grid, reference_simulator

SETTINGS = cr.RiskSettings(blackout_share=0.4)


class Hidden:
    """A plugged-in simulator, with no flows and no screens."""

    def __init__(self, simulator):
        self.branches, self.load_mw, self.lost_mw = simulator.branches, simulator.load_mw, simulator.lost_mw


@pytest.mark.parametrize("chance", [0.002, 0.15])
@pytest.mark.parametrize("hidden", [False, True])
def test_it_agrees_with_the_sum_over_all_states(chance, hidden):
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(4, 10)))
    probability = chance * np.random.default_rng(0).uniform(0.3, 2, len(simulator.case.branch))
    truth_kw = true_risk_kw(simulator, [([each], probability[each - 1]) for each in simulator.branches], 0.4)
    settings = cr.RiskSettings(blackout_share=0.4, exact_limit=1 if hidden else 10**6, all_pairs=hidden)
    found = cr.estimate_risk(
        Hidden(simulator) if hidden else simulator, probability, method="hybrid", settings=settings
    )
    assert found.risk_kw == pytest.approx(truth_kw, abs=3.5 * found.standard_error_kw)
    assert found.standard_error_kw < 0.02 * truth_kw
    for parts in (found.by_order_kw, found.by_size_kw, found.by_kind_kw):
        assert sum(parts.values()) == pytest.approx(found.risk_kw)


def test_at_high_rates_it_agrees_with_monte_carlo_where_equation_8_is_off_and_says_so():
    simulator = reference_simulator("rts96_075")
    probability = 400 * cr.outage_rates(simulator.case).probability
    hybrid, mc, exact = (cr.estimate_risk(simulator, probability, method=each) for each in ("hybrid", "mc", "exact"))
    error_kw = np.hypot(hybrid.standard_error_kw, mc.standard_error_kw)
    assert abs(hybrid.risk_kw - mc.risk_kw) < 3 * error_kw < abs(exact.risk_kw - mc.risk_kw)
    assert "this sum is likely to be off" in " ".join(exact.notes)
    assert "likely" not in " ".join(cr.estimate_risk(simulator, probability / 400, method="exact").notes)


def test_its_interval_holds_the_truth_with_pairs_alone_enumerated():
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(4, 10)))
    probability, settings = np.full(len(simulator.case.branch), 0.03), cr.RiskSettings(blackout_share=0.4, max_order=2)
    truth_kw = true_risk_kw(simulator, [([each], 0.03) for each in simulator.branches], 0.4)
    runs = [
        cr.estimate_risk(simulator, probability, method="hybrid", settings=settings, calls=500, seed=seed)
        for seed in range(30)
    ]
    assert sum(run.interval_kw[0] <= truth_kw <= run.interval_kw[1] for run in runs) >= 26


def test_the_weights_of_the_proposal_give_known_probabilities():
    rng = np.random.default_rng(0)
    probability, tilt = rng.uniform(0.01, 0.3, 7), rng.random(7)
    parts = [
        ProposalPart(0.4, True, 1, tilt),
        ProposalPart(0.2, True, 2, tilt),
        ProposalPart(0.3, False, 4, tilt),
        ProposalPart(0.1, False, 3, probability),
    ]
    proposal = Proposal(probability, parts, np.array([[1, 2], [2, 5]]), np.array([3.0, 1.0]))
    states = proposal.draw(rng, 600_000)
    by_count = np.bincount((states > 0).sum(axis=1), proposal.weights(states)) / 600_000
    exact = np.poly1d(1.0)
    for each in probability:
        exact *= np.poly1d([each, 1 - each])
    assert by_count[3:5] == pytest.approx(exact.coeffs[::-1][3:5], rel=0.03)


def test_the_result_does_not_depend_on_the_number_of_workers():
    simulator = reference_simulator("rts96_075")
    one, three = (
        cr.estimate_risk(simulator, np.full(122, 0.003), method="hybrid", calls=20_000, workers=n) for n in (1, 3)
    )
    assert (one.risk_kw, one.interval_kw) == (three.risk_kw, three.interval_kw)


@pytest.mark.parametrize("method", ["hybrid", "exact", "mc"])
def test_blackouts_a_year_by_hand(tmp_path, method):
    """Twin lines, out twice a year for 10 h and three times for 4 h. Either can fail while the other is out."""
    case = cr.load_case(ppc([0, 50], [(1, 50, 99)], [(1, 2, 0.1, 99)] * 2))
    (tmp_path / "rates.csv").write_text("branch,outages_per_year,repair_hours\n1,2,10\n2,3,4\n")
    found = cr.estimate_risk(cr.CascadeSimulator(case), cr.outage_rates(case, tmp_path / "rates.csv"), method=method)
    assert [found.blackouts_per_year, found.blackouts_by_size["40-100 %"]] == pytest.approx(
        [2 * 3 * (10 + 4) / 8760] * 2
    )
    assert found.shed_at_once_kw == pytest.approx(found.risk_kw)


def test_with_pairs_left_out_there_is_no_upper_limit_until_they_are_asked_for(monkeypatch):
    monkeypatch.setattr(_known, "_PAIR_WORK", 1.0)
    simulator, probability = cr.CascadeSimulator(cr.load_case(random_grid(4, 18))), np.full(26, 0.001)
    bound = cr.estimate_risk(simulator, probability, method="hybrid", calls=20_000, settings=SETTINGS)
    whole = cr.estimate_risk(
        simulator,
        probability,
        method="hybrid",
        calls=20_000,
        settings=cr.RiskSettings(blackout_share=0.4, all_pairs=True),
    )
    assert bound.interval_kw[1] == np.inf > whole.interval_kw[1]
    assert "--all-pairs" in " ".join(bound.notes)
    assert "its upper limit" not in " ".join(bound.notes)
    assert bound.risk_kw == pytest.approx(whole.risk_kw, rel=0.05)


def test_random_chemistry_says_that_its_interval_is_too_narrow():
    found = cr.estimate_risk(reference_simulator("rts96_075"), np.full(122, 1e-4), method="rc", calls=5000)
    assert any("too narrow while sets are unseen" in note for note in found.notes)
