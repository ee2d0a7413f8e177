"""An estimate's intervals against SciPy's distributions, and its sums by hand."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

import cascaderisk as cr
from cascaderisk.failures import FailureModel
from cascaderisk.grid import columns as col
from cascaderisk.risk._intervals import Uncertainty, gamma_uncertainty, normal_uncertainty
from cascaderisk.risk._sets import RiskComponents, set_table
from cascaderisk.risk._summing import EstimateBuilder
from support.cases import ppc


@pytest.mark.parametrize("hits", [0, 1, 7])
def test_equal_terms_have_the_exact_interval_of_a_poisson_count(hits):
    low = stats.chi2.ppf(0.025, 2 * hits) / 2 if hits else 0
    high = stats.chi2.ppf(0.975, 2 * hits + 2) / 2
    expected = 3 * np.array([hits**0.5, hits - low, high - hits])
    np.testing.assert_allclose(astuple(gamma_uncertainty(np.full(hits, 3.0), 3.0)), expected)


def test_independent_uncertainties_add_in_squares():
    assert astuple((normal_uncertainty(3) + normal_uncertainty(4)) * 2) == pytest.approx((10, 19.6, 19.6))
    assert gamma_uncertainty(np.zeros(0), 0) == Uncertainty()


def estimate_by(method, uncertainty):
    """Branch 1 alone loses 100 MW, and branches 2 and 3 together lose 500 MW."""
    table = set_table(np.array([[1, 0], [2, 3]]), np.array([100.0, 500.0])).assign(weight=1.0, risk_kw=[1000.0, 2000.0])
    builder = EstimateBuilder(FailureModel.of([0.01, 0.02, 0.2]), 1000.0, 0.05)
    return builder.estimate(method, RiskComponents(table, uncertainty, 6, ()))


@pytest.mark.parametrize("method", ["exact", "hybrid"])
def test_totals_and_rankings(method):
    estimate = estimate_by(method, Uncertainty(100, 200, 300))
    assert (estimate.risk_kw, estimate.interval_kw, estimate.by_order_kw) == (3000, (2800, 3300), {1: 1000, 2: 2000})
    ranking = estimate.branches.sort_values("branch")[["sensitivity_kw", "risk_kw"]]
    np.testing.assert_allclose(ranking, [[100_000, 1000], [100_000, 2000], [10_000, 2000]])
    assert estimate.notes[0].endswith("on its own: 1")
    assert estimate_by(method, Uncertainty(100, 5000, 0)).interval_kw == (0, 3000)


def test_monte_carlo_sensitivities_are_likelihood_ratios():
    expected_kw = [1000 / 0.01 - 2000 / 0.99, 2000 / 0.02 - 1000 / 0.98, 2000 / 0.2 - 1000 / 0.8]
    np.testing.assert_allclose(
        estimate_by("mc", Uncertainty()).branches.sort_values("branch")["sensitivity_kw"], expected_kw
    )


def test_the_risk_that_is_shed_at_once():
    """Losing the 80 MW unit's line sheds 20 MW at once. The other line then trips, and all 200 MW are lost."""
    given = ppc([0, 200, 0], [(1, 120, 180), (3, 80, 80)], [(1, 2, 0.1, 150), (3, 2, 0.1, 150)])
    given["gen"][:, col.RAMP_AGC] = 100
    estimate = cr.Analysis(given, dispatch="file", default_rate=8.76, repair_hours=1).risk("exact")
    # The first line's outage sheds 120 MW, all at once. Each line is out a thousandth of the time.
    assert (estimate.risk_kw, estimate.shed_at_once_kw) == pytest.approx((120 + 200, 120 + 20))
