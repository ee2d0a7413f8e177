"""The typical rates by hand, and the distributions that rates are drawn from."""

import numpy as np
import pytest
from scipy import stats

import cascaderisk as cr
from cascaderisk.failures._draws import RateDraws
from cascaderisk.failures._typical import typical_rates
from cascaderisk.grid import RTS96_OUTAGES_PER_YEAR
from cascaderisk.grid import columns as col
from support.cases import ppc

# At 230 kV, 0.1 pu is 52.9 ohm or 115 km. At 115 kV it is a quarter of that.
HIGH, LOW, TRANSFORMER = (0.29 + 0.21 * 1.15, 11), (0.23 + 0.31 * 1.15 / 4, 10), (0.02, 768)


@pytest.mark.parametrize(
    ("kv", "columns", "expected", "remarks"),
    [
        ((230, 230), {}, HIGH, ["from the reactance"]),
        ((230, 227), {col.TAP: 1}, HIGH, ["from the reactance"]),
        ((230, 0), {col.BR_X: -0.1}, HIGH, ["from the reactance"]),
        ((115, 115), {}, LOW, ["from the reactance"]),
        ((1, 1), {}, HIGH, ["from the reactance", "for lack of a base voltage"]),
        ((230, 230), {col.BR_X: 0.5}, (0.29 + 0.21 * 5, 11), ["from the reactance", "a length of 500 km"]),
        ((230, 223), {}, TRANSFORMER, []),
        ((230, 230), {col.TAP: 0.98}, TRANSFORMER, []),
        ((230, 230), {col.SHIFT: 2}, TRANSFORMER, []),
        ((230, 230), {col.BR_X: 1e-4}, (0, 11), ["bus coupler"]),
        ((20, 20), {col.BR_X: 0.004}, (0, 10), ["bus coupler"]),
    ],
)
def test_typical_rates_by_hand(kv, columns, expected, remarks):
    case = cr.load_case(ppc([0, 10], [(1, 10, 20)], [(1, 2, 0.1, 50)])).edited(bus={col.BASE_KV: kv}, branch=columns)
    per_year, hours, notes = typical_rates(case)
    assert (per_year[0], hours[0]) == pytest.approx(expected)
    assert all(remark in note for remark, note in zip(remarks, notes[1:], strict=True))


@pytest.mark.parametrize("rule", ["by_branch", "by_row", "paper"])
def test_drawn_rates_follow_their_distribution(rule):
    mean, variance = RTS96_OUTAGES_PER_YEAR.mean(), RTS96_OUTAGES_PER_YEAR.var()
    law = stats.norm(mean, variance**0.5) if rule == "paper" else stats.gamma(mean**2 / variance, scale=variance / mean)
    drawn = RateDraws(rule, np.arange(40_000, dtype=np.uint64)).outages_per_year(1, 0)
    limits, four_errors = law.ppf([0.2, 0.5, 0.9]), 4 * 0.5 / len(drawn) ** 0.5
    np.testing.assert_allclose((drawn[:, None] < limits).mean(axis=0), [0.2, 0.5, 0.9], atol=four_errors)
    assert drawn.min() > 0
    assert (drawn == 0.02).mean() == pytest.approx(law.cdf(0), abs=four_errors)
