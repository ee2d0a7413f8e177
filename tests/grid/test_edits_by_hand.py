"""Changes to a grid, derived ratings, cost curves and the matching of two grids, each by hand."""

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.grid import (
    Change,
    NewLine,
    Pieces,
    RatingRule,
    aligned,
    has_curved_costs,
    in_cost_unit,
    linear_pieces,
    neutral_cost_unit,
)
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import with_extras
from cascaderisk.grid._ratings import with_derived_ratings
from support.cases import ppc, ring

RATINGS = [col.RATE_A, col.RATE_B, col.RATE_C]


def test_a_new_rating_moves_the_others_and_a_new_load_keeps_its_power_factor():
    case = cr.load_case(ring()).edited(branch={col.RATE_A: 60, col.RATE_C: 100}, bus={col.QD: [0, 30, 0, 10]})
    changed = Change(ratings={2: 120}, loads={2: 45}).applied_to(case)
    np.testing.assert_allclose(changed.branch[:2, RATINGS], [[60, 80, 100], [90, 120, 150]])
    np.testing.assert_allclose(changed.bus[:, [col.PD, col.QD]], [[0, 0], [45, 15], [0, 0], [60, 10]])


def test_a_new_line_of_115_km_at_230_kv_has_a_tenth_of_a_per_unit():
    changed = Change(new_lines=[NewLine(from_bus=2, to_bus=4, rating_mw=70, length_km=115)]).applied_to(
        cr.load_case(ring())
    )
    np.testing.assert_allclose(changed.branch[-1, [col.F_BUS, col.T_BUS, col.BR_X, *RATINGS]], [2, 4, 0.1, 70, 70, 70])


def test_derived_ratings_cover_the_intact_flow_and_the_worst_outage():
    """Twin lines carry 25 MW each. The worst outage is the second unit's line, after which they carry 75 MW each."""
    branches = [(1, 2, 0.1, 0), (1, 2, 0.1, 0), (3, 2, 0.1, 0), (2, 4, 0.1, 0)]
    case = cr.load_case(ppc([0, 150, 0, 0], [(1, 50, 300), (3, 100, 300)], branches))
    rated = with_derived_ratings(case, RatingRule(load_levels=(1.0,), normal_margin=1.1, emergency_margin=1.2))
    assert rated.branch[:, RATINGS].tolist() == [[28, 90, 90], [28, 90, 90], [110, 120, 120], [1, 1, 1]]
    assert "raised 4 normal and 4 emergency ratings" in rated.notes[-1]


def with_costs(*terms, pmax_mw=100):
    given = ppc([0, 200], [(1, 100, pmax_mw), (1, 100, 100)], [(1, 2, 0.1, 0)])
    return cr.load_case({**given, "gencost": np.array([[2, 0, 0, len(terms), *terms]] * 2, float)})


def test_a_parabola_is_cut_at_its_marginal_costs_up_to_what_the_grid_can_take():
    case = with_costs(0, 0.1, 10, 5, pmax_mw=1e6).edited(gen={col.PMIN: [20, 0]})
    pieces = linear_pieces(case, 2)
    np.testing.assert_allclose([pieces.width_mw, pieces.cost], [[100, 100, 50, 50], [24, 44, 15, 25]])
    assert has_curved_costs(case) and not has_curved_costs(with_costs(0, 0, 10, 5))


def test_the_pieces_around_an_output_start_at_a_hundred_thousandth_of_the_demand():
    pieces = linear_pieces(with_costs(0.1, 10, 5), 6, around_mw=np.array([50.0, 50.0]))
    np.testing.assert_allclose(pieces.width_mw[pieces.unit == 0], [49.994, 0.004, 0.002, 0.002, 0.004, 49.994])


def test_a_cost_that_is_concave_beyond_rounding_is_refused():
    linear_pieces(with_costs(-0.001, 1000, 0), 2)
    with pytest.raises(cr.InputError, match="convex"):
        linear_pieces(with_costs(-0.1, 1000, 0), 2)


def test_in_the_neutral_unit_the_dearest_piece_costs_100():
    pieces = Pieces(np.arange(2), np.ones(2), np.array([0.1, 0.4]))
    assert in_cost_unit(pieces, neutral_cost_unit(pieces)).cost.tolist() == [25, 100]


@pytest.mark.parametrize("label", ["gen_names", "unit_ids"])
def test_units_of_one_bus_are_matched_by_their_labels_before_their_data(label):
    def grid(labels):
        case = cr.load_case(ppc([0, 100], [(1, 30, 100), (1, 70, 100)], [(1, 2, 0.1, 0)]))
        return with_extras(case, **{label: labels})

    assert aligned(grid(("b", "a")), grid(("a", "b"))).output_mw.tolist() == [70, 30]
