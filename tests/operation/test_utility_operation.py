"""Exponential restoration, and an operator who is held to the units' ramps."""

import numpy as np
import pytest
from scipy.integrate import quad

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.grid import columns as col
from cascaderisk.grid import extras_of
from cascaderisk.measures._lists import _grouped_moves_text
from cascaderisk.operation import UTILITY_OPERATION, Operation
from cascaderisk.operators import Action
from cascaderisk.report._action_text import actions_text
from support.cases import ppc
from support.models import model_of

PAIRS_ALONE = {"sensitivity": False, "unwanted_trip": 0, "stuck_breaker": 0, **UTILITY_OPERATION}


@pytest.mark.parametrize("wait_hours", [0.0, 0.3, 2.05, 40.0])
def test_exponential_restoration_is_the_integral_of_the_load_still_out(wait_hours):
    """100 of 1,000 MW is lost, so H is 0.65 + 10 × 0.14 = 2.05 h. Of that load, 30 MW is stranded."""
    operation, lost_mw = Operation(restoration="exponential"), np.array([100.0])
    usual_mwh = operation.energy_mwh(lost_mw, 1000)
    assert usual_mwh == pytest.approx(100 * 2.05 / 3)
    waiting = quad(lambda hours: 30 + 70 * np.exp(-3 * hours / 2.05), 0, wait_hours)[0]
    afterwards = quad(lambda hours: 100 * np.exp(-3 * hours / 2.05), wait_hours, np.inf)[0]
    added_hours = operation.added_wait_hours(np.array([wait_hours]), np.array([2.05]))
    assert usual_mwh + 30 * added_hours == pytest.approx(waiting + afterwards)


@pytest.mark.parametrize(("switching_hours", "hours"), [(None, 768), (0, 14.65 / 3), (14.65 / 3, 14.65 / 3 * 1.367879)])
def test_stranded_load_returns_at_the_later_time(switching_hours, hours):
    spur = cr.Analysis(ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)]), default_rate=0.02, repair_hours=768)
    result = spur.assess(switching_hours=switching_hours, **PAIRS_ALONE)
    assert result.mwh_per_year == pytest.approx(0.02 * 100 * hours, rel=1e-5)


def three_circuits(**settings):
    """150 MW is imported over three circuits of 100 MW, so 50 MW must move. G2 and G3 ramp 1 and 0.5 MW a minute."""
    given = ppc([0, 160], [(1, 150, 200), (2, 5, 200), (2, 5, 200)], [(1, 2, 0.1, 100)] * 3)
    given["gen"][:, col.RAMP_AGC], given["bus"][:, col.BUS_AREA] = (2, 1, 0.5), (7, 8)
    return cr.Analysis(given, dispatch="file", default_rate=1, repair_hours=10, **settings)


@pytest.mark.parametrize(
    ("minutes", "fixed", "moves"),
    [
        (30, (), "G2 +30.0 MW, G3 +15.0 MW, G1 -45.0 MW"),
        (20, (), "G2 +20.0 MW, G3 +10.0 MW, G1 -30.0 MW"),
        (60, ("G3",), "G2 +50.0 MW, G1 -50.0 MW"),
        (60, ("G1",), ""),
        (0, (), ""),
    ],
)
def test_a_unit_moves_by_at_most_its_ramp_and_a_fixed_one_never(minutes, fixed, moves):
    result = three_circuits(fixed_units=fixed).assess(response_minutes=minutes, **PAIRS_ALONE)
    assert result.operator_actions["moves"].tolist() == [moves] * 3
    assert has_note(result.notes, "no_time_to_ramp") == (minutes == 0)
    if moves:
        assert has_note(result.notes, "response_sensitivity")


def test_an_action_is_shown_by_plant_and_by_area():
    text = actions_text(three_circuits().assess(**PAIRS_ALONE), "1")
    assert "By plant, the largest first: bus 1 -45.0 MW, bus 2 +45.0 MW." in text
    assert "By area: area 7 -45.0 MW, area 8 +45.0 MW." in text
    grouped = _grouped_moves_text(np.array([10, 30, -20, -80, 60, 0.01]), np.array([1, 2, 2, 3, 4, 5]), str)
    assert grouped == "3 -80.0 MW, 4 +60.0 MW, 2 +10.0 MW (30.0 up, 20.0 down), 1 +10.0 MW"


def test_a_users_operator_is_held_to_the_ramps():
    class Hasty:
        def act(self, grid, threats):
            return Action([-50, 50, 0])

    with pytest.raises(cr.InputError, match=r"moves G2 by 50 MW, .* only 30 MW"):
        three_circuits().assess(operator=Hasty, **PAIRS_ALONE)
    assert set(
        three_circuits().assess(operator=Hasty, response_minutes=50, **PAIRS_ALONE).operator_actions["moved_mw"]
    ) == {50}


def test_on_rts_gmlc_no_move_exceeds_its_ramp_and_the_nuclear_unit_stays():
    grid = cr.Analysis("rts_gmlc", trip_above=1.15, balancing="governors")
    [nuclear], ramp_mw = extras_of(grid.case).fixed_units, 10 * grid.case.gen[:, col.RAMP_AGC]

    def largest_moves_mw(limits):
        actions = (
            model_of(grid, Operation(operator_limits=limits, response_minutes=10)).scenario_search().responses.each
        )
        return np.max([np.bincount(each.units, np.abs(each.change_mw), len(ramp_mw)) for each in actions], axis=0)

    held_mw, free_mw, has_ramp = largest_moves_mw("ramp"), largest_moves_mw("capacity"), ramp_mw > 0
    assert (held_mw <= 10 * grid.case.ramp_mw_per_min + 1e-6).all() and held_mw[nuclear] == 0
    assert np.isclose(held_mw, ramp_mw)[has_ramp].any() and (free_mw > ramp_mw + 1)[has_ramp].any()
