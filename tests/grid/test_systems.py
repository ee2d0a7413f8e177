"""The paper's two systems, their ratings and their secure dispatch."""

import numpy as np
import pytest
from pypower.api import ppoption, rundcopf

import cascaderisk as cr
from cascaderisk.grid import columns as col
from cascaderisk.grid._dispatch import economic_dispatch, scaled_dispatch
from cascaderisk.grid.formats._read import read_case
from support.cases import ppc, prepared, ring


def test_rts96_has_the_published_size_and_outage_rates():
    case = prepared("rts96")
    rates = cr.outage_rates(case).outages_per_year
    assert (len(case.bus), len(case.branch), case.load_mw) == (73, 122, 8550)
    assert (rates.mean(), rates.std()) == pytest.approx((0.934, 0.743), abs=5e-4)


def test_the_polish_rule_raises_18_normal_and_182_emergency_ratings():
    raised = prepared("polish").branch > read_case("matpower:case2383wp").branch
    assert (raised[:, col.RATE_A].sum(), raised[:, col.RATE_B].sum()) == (18, 182)


@pytest.mark.parametrize(("system", "level", "shed_mw"), [("rts96", 1.19, 0), ("rts96", 1.2, 45), ("polish", 1.1, 0)])
def test_shedding(system, level, shed_mw):
    assert cr.secure_dispatch(prepared(system), level).shed_mw == pytest.approx(shed_mw, abs=1e-4)


def test_the_polish_grid_sheds_just_under_1_percent_at_115():
    case = prepared("polish")
    assert cr.secure_dispatch(case, 1.15).shed_mw / (1.15 * case.load_mw) == pytest.approx(0.0099, abs=5e-5)


def test_the_polish_dispatch_has_the_known_cost_and_survives_every_single_outage():
    dispatch = cr.secure_dispatch(cr.load_case("polish", dispatch="file"))
    assert dispatch.cost == pytest.approx(1_769_479.22, abs=0.01)
    found = cr.find_malignancies(cr.CascadeSimulator(dispatch.case), 2)
    assert (found["outages"].str.count(" ") == 1).sum() == len(found) == 540  # The paper's count, and no single outage.


def test_a_secure_dispatch_is_within_ratings_after_each_outage_solved_anew():
    case = cr.secure_dispatch(prepared("rts96"), 0.75).case
    assert (np.abs(cr.dc_flows(case)) <= case.normal_mw + 1e-4).all()
    for branch in range(len(case.branch)):
        after = case.edited(branch={col.BR_STATUS: np.arange(len(case.branch)) != branch})
        assert (np.abs(cr.dc_flows(after)) <= case.emergency_mw + 1e-4).all()


def test_scaling_a_dispatch_scales_its_flows():
    top = cr.secure_dispatch(prepared("rts96"), 1.19).case
    np.testing.assert_allclose(cr.dc_flows(scaled_dispatch(top, 0.5).case), cr.dc_flows(top) / 2, atol=1e-8)


def test_derived_ratings_hold_the_case_at_its_own_load_and_after_one_outage():
    simulator = cr.CascadeSimulator(cr.load_case("matpower:case300", ratings="derive"))
    meshed = np.flatnonzero(~simulator._network.bridges) + 1
    assert not simulator.outcomes(meshed[:, None])[1].any()


def test_the_economic_dispatch_agrees_with_pypower():
    case = read_case("matpower:case30")
    tables = {name: getattr(case, name).copy() for name in ("bus", "gen", "branch", "gencost")}
    oracle = rundcopf({"version": "2", "baseMVA": 100.0, **tables}, ppoption(VERBOSE=0, OUT_ALL=0))
    assert economic_dispatch(case, 1000).cost == pytest.approx(oracle["f"], rel=1e-6)


def test_piecewise_and_quadratic_costs_share_the_load_at_equal_marginal_cost():
    case = ppc([0, 100], [(1, 0, 100), (2, 0, 100)], [(1, 2, 0.1, 0)] * 2)
    case["gencost"] = np.array([[1, 0, 0, 3, 0, 0, 30, 300, 100, 2400], [2, 0, 0, 3, 0.25, 0, 0, 0, 0, 0]])
    dispatch = cr.secure_dispatch(cr.load_case(case))
    np.testing.assert_allclose(dispatch.case.output_mw, [40, 60])
    assert dispatch.cost == pytest.approx(300 + 10 * 30 + 0.25 * 60**2)


def test_minimum_outputs_above_the_load_are_relaxed_with_a_note():
    case = ring()
    case["gen"][:, col.PMIN] = 50
    dispatched = cr.secure_dispatch(cr.load_case(case), 0.3).case
    assert dispatched.output_mw.sum() == pytest.approx(45)
    assert "minimum outputs" in dispatched.notes[0]
