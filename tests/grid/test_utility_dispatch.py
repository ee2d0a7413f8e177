"""The dispatch that serves the load first: its four priorities, the units that it starts, and its hours."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk._support import SERIAL, has_note
from cascaderisk.ac import AcModel, ac_secure_dispatch
from cascaderisk.cascade._loading import operating_point
from cascaderisk.grid import (
    UTILITY_DISPATCHING,
    Change,
    Dispatching,
    Governors,
    Network,
    _single_outages,
    as_remembered,
    dispatch,
    extras_of,
    governed_capacity_mw,
    read_case,
    replace_extras,
    reserve_check,
    unserved_mw,
    with_ratings_times,
)
from cascaderisk.grid import columns as col
from cascaderisk.hours._hourly_dispatch import HourlyDispatch
from cascaderisk.hours._hours import Hours, Series
from cascaderisk.hours._hours_sources import read_hours
from support import slow_dispatch as slow
from support.cases import ppc

SECURE = Dispatching(method="secure", **UTILITY_DISPATCHING)
AUTO = Dispatching(**UTILITY_DISPATCHING)


@cache
def rts_gmlc():
    return cr.load_case("rts_gmlc", dispatch="file")


def note(case, code):
    return next(each for each in case.notes if each.code == code)


def meshed(seed, size_mw=(40, 160), rating_mw=(40, 170), units=9):
    """Eight buses in a ring with three chords. Units share buses and prices, and the last is a twin of the first."""
    random = np.random.default_rng(seed)
    ends = [(bus, bus % 8 + 1) for bus in range(1, 9)] + [(1, 4), (2, 6), (3, 7)]
    branches = [(*pair, random.uniform(0.05, 0.3), random.uniform(*rating_mw)) for pair in ends]
    plants = [(random.integers(1, 9), 0, random.uniform(*size_mw)) for _ in range(units - 1)]
    given = ppc(random.uniform(10, 130, 8), [*plants, plants[0]], branches)
    given["gencost"][:, col.COST_START] = 10 * random.integers(1, 4, units - 1)[[*range(units - 1), 0]]
    return cr.load_case(given)


def objectives(result, with_trips=True):
    case = result.case
    overload_mw = slow.overload_after_outages_mw(case) + (slow.overload_after_trips_mw(case) if with_trips else 0)
    return [result.shed_mw, overload_mw, slow.lacking_reserve_mw(case), result.cost]


@pytest.mark.parametrize("seed", range(8))
def test_with_governors_that_reach_no_limit_it_is_the_optimum_of_the_whole_program(seed):
    case = meshed(seed, size_mw=(3000, 6000), units=4)
    assert objectives(dispatch(case, SECURE)) == pytest.approx(slow.least_in_order(case, True, True), abs=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_reserve_comes_after_the_load_and_before_the_cost(seed):
    case = meshed(seed)
    shed_mw, _, lacking_mw, cost = objectives(dispatch(case, replace(SECURE, method="economic")))
    assert [shed_mw, 0, lacking_mw, cost] == pytest.approx(slow.least_in_order(case, False, False), abs=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_only_load_that_the_intact_grid_cannot_serve_is_shed_and_the_notes_tell_what_is_given_up(seed):
    case = meshed(seed, rating_mw=(60, 260))
    result = dispatch(case, SECURE)
    shed_mw, overload_mw, lacking_mw, _ = objectives(result)
    assert shed_mw == pytest.approx(slow.least_in_order(case, False, False)[0], abs=1e-4)
    assert unserved_mw(result.case) == pytest.approx(shed_mw, abs=1e-4)
    assert (np.abs(cr.dc_flows(result.case)) <= case.normal_mw + 1e-5).all()
    assert has_note(result.case.notes, "insecure") == (overload_mw > 0.01)
    assert has_note(result.case.notes, "reserve_short") == (lacking_mw > 0.001)
    assert reserve_check(result.case).lacking_mw == pytest.approx(lacking_mw, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_shuffling_rows_changes_no_output(seed):
    case, random = meshed(seed, rating_mw=(50, 220)), np.random.default_rng(seed)
    if seed % 3 == 1:
        case = replace(case, gencost=np.insert(case.gencost, col.COST_START, 0.02, axis=1) + np.eye(7)[col.COST_COUNT])
    units, buses, branches = (random.permutation(len(each)) for each in (case.gen, case.bus, case.branch))
    other = replace(case, gen=case.gen[units], gencost=case.gencost[units], bus=case.bus[buses])
    other = replace(other, branch=case.branch[branches])
    if seed % 3 == 2:
        case, other = replace(case, gencost=None), replace(other, gencost=None)
    settings = replace(SECURE, reserve_cap_mw=60.0 if seed % 2 else None)
    first, second = dispatch(case, settings).case, dispatch(other, settings).case
    assert second.output_mw == pytest.approx(first.output_mw[units], abs=1e-4)
    assert second.bus_load_mw == pytest.approx(first.bus_load_mw[buses], abs=1e-4)


def test_a_unit_is_backed_down_until_the_trip_of_another_overloads_nothing():
    # Bus 2 imports over two lines of 100 MW. If G3 trips, all that it gave is imported, whoever picks it up.
    units = [(1, 0, 2000), (1, 0, 2000), (2, 0, 200), (2, 0, 200)]
    case = dispatch(cr.load_case(ppc([0, 290], units, [(1, 2, 0.1, 100)] * 2)), SECURE).case
    assert slow.overload_after_trips_mw(case) + slow.overload_after_outages_mw(case) == pytest.approx(0, abs=1e-4)
    assert case.output_mw[2:].max() <= 100 + 200 / 6 + 1e-4


def test_a_large_grid_finds_the_same_overloads_from_its_large_factors(monkeypatch):
    case = cr.load_case("rts96", dispatch="economic")
    flow_mw = 1.5 * cr.dc_flows(case)

    def pairs():
        found = _single_outages.SingleOutages(Network(case)).after_branch_outages(flow_mw)
        return dict(zip(zip(found.branch, found.lost, strict=True), found.after_mw, strict=True))

    in_full = pairs()
    monkeypatch.setattr(_single_outages, "_MOST_BRANCHES_IN_FULL", 0)
    assert len(in_full) > 10
    assert pairs() == pytest.approx(in_full)


def test_rts_gmlc_holds_reserve_for_every_trip():
    case, paper = dispatch(rts_gmlc(), SECURE).case, dispatch(rts_gmlc(), Dispatching(method="secure")).case
    assert slow.lacking_reserve_mw(paper) > 100
    assert slow.lacking_reserve_mw(case) + slow.overload_after_trips_mw(case) == pytest.approx(0, abs=1e-5)
    assert np.abs(case.output_mw - paper.output_mw).sum() / 2 == pytest.approx(124, abs=0.5)
    assert "G74" in note(case, "reserve")


def test_rts_gmlc_without_two_lines_sheds_only_for_the_intact_grid():
    weakened = Change(out="100 101").applied_to(rts_gmlc())
    result = dispatch(weakened, SECURE)
    whatever_it_costs = Dispatching(method="economic", shed_cost=1e8)
    assert result.shed_mw == pytest.approx(dispatch(weakened, whatever_it_costs).shed_mw)
    assert "branch 102" in note(result.case, "dispatch_sheds")
    assert "in the intact grid" in note(result.case, "dispatch_sheds")
    assert "losing branch 102" in note(result.case, "insecure")


@pytest.mark.parametrize(("out", "level", "lacking_mw"), [("G67 G71", 1, 8550 - 9076 + 710), ("", 1.3, 11115 - 9076)])
def test_rts_gmlc_starts_neither_a_unit_that_is_out_nor_its_idle_wind_and_sun(out, level, lacking_mw):
    case = dispatch(Change(out=out).applied_to(rts_gmlc()), replace(SECURE, load_level=level)).case
    ((cause, shed_mw),) = extras_of(case).unserved
    assert (shed_mw, "cannot supply" in cause) == (pytest.approx(lacking_mw), True)
    assert has_note(case.notes, "units_unavailable")


def with_standby(load_mw, rating_mw=500):
    """G1 runs at bus 1. G2 there, and G3 and G4 at the load's bus 2, are off."""
    given = ppc([0, load_mw], [(1, load_mw, 100), (1, 0, 300), (2, 0, 80), (2, 0, 30)], [(1, 2, 0.1, rating_mw)])
    given["gen"][1:, col.GEN_STATUS], given["gen"][1:, col.PMIN] = 0, (200, 20, 10)
    return cr.load_case(given)


@pytest.mark.parametrize(
    ("load_mw", "rating_mw", "out", "running", "shed_mw"),
    [
        (100, 500, "", [1, 0, 0, 0], 0),
        (350, 500, "", [1, 1, 0, 0], 0),
        (150, 500, "", [1, 0, 1, 0], 0),  # There is no room for the minimum of G2.
        (100, 50, "", [1, 0, 1, 0], 0),
        (150, 50, "", [1, 0, 1, 1], 0),
        (150, 50, "G3", [1, 0, 0, 1], 70),
        (100, 500, "G1", [0, 0, 1, 1], 0),
    ],
)
def test_units_are_started_only_as_the_load_needs_them(load_mw, rating_mw, out, running, shed_mw):
    result = dispatch(Change(out=out).applied_to(with_standby(load_mw, rating_mw)), SECURE)
    assert (result.case.gen_on.tolist(), result.shed_mw) == (running, pytest.approx(shed_mw))
    assert (result.case.output_mw >= result.case.pmin_mw - 1e-6).all()
    named = "".join(each for each in result.case.notes if each.code == "units_started")
    assert [f"G{unit}" in named for unit in (2, 3, 4)] == running[1:]


def test_auto_starts_units_for_load_that_the_given_dispatch_leaves_out():
    case = Change(loads={2: 109}).applied_to(with_standby(100))
    assert operating_point(case, Dispatching()).shed_mw == pytest.approx(9)
    point = operating_point(case, AUTO)
    assert (point.method, point.shed_mw) == ("secure", 0)


def test_auto_keeps_a_usable_dispatch_and_says_what_reserve_it_lacks():
    case = cr.load_case(ppc([0, 150], [(1, 110, 200), (2, 40, 120)], [(1, 2, 0.1, 500)]))
    point = operating_point(case, AUTO)
    assert (point.method, point.case.output_mw.tolist()) == ("file", [110, 40])
    assert "lacks 90.0 MW of governor reserve for the trip of generator G1" in note(point.case, "reserve_short")
    assert reserve_check(case, cap_mw=50).lacking_mw == pytest.approx(30)
    assert reserve_check(case, governors=Governors(0.5)).lacking_mw == pytest.approx(50)
    assert reserve_check(case, governors=Governors(fixed_units=(1,))).lacking_mw == pytest.approx(110)


@pytest.mark.parametrize(("cap_mw", "first_mw"), [(None, 100), (90.0, 400), (150.0, 100)])
def test_a_cap_on_the_trip_lets_a_whole_plant_run(cap_mw, first_mw):
    # The two dearer units hold at most 50 MW each. They can cover 90 MW of the plant's output, and not 150 MW.
    case = cr.load_case(ppc([0, 400], [(1, 0, 1800), (2, 0, 300), (2, 0, 300)], [(1, 2, 0.1, 0)]))
    found = dispatch(case, replace(SECURE, reserve_cap_mw=cap_mw)).case
    assert found.output_mw[0] == pytest.approx(first_mw)
    assert "G1" in note(found, "reserve")


def test_each_island_holds_its_own_reserve():
    units = [(1, 0, 600), (1, 0, 300), (3, 0, 600), (3, 0, 120)]
    case = cr.load_case(ppc([0, 90, 0, 90], units, [(1, 2, 0.1, 0), (3, 4, 0.1, 0)]))
    assert dispatch(case, SECURE).case.output_mw == pytest.approx([50, 40, 20, 70])


def test_a_placeholder_maximum_gives_way_to_the_machines_base():
    case = cr.load_case(ppc([0, 90], [(1, 50, 9999), (1, 40, 300)], [(1, 2, 0.1, 0)]))
    assert governed_capacity_mw(case).tolist() == [100, 300]


def test_a_saved_case_remembers_its_settings_and_what_may_be_started(tmp_path):
    settings = replace(SECURE, reserve_cap_mw=50.0, balancing_units=("G1",))
    cr.save_case(dispatch(Change(out="G4").applied_to(with_standby(150)), settings).case, tmp_path / "saved.m")
    saved = read_case(tmp_path / "saved.m")
    assert as_remembered(saved, Dispatching(method="secure")) == settings
    assert as_remembered(saved, Dispatching(reserve_cap_mw=70.0)).reserve_cap_mw == 70
    assert extras_of(saved).standby_units == (1,)


def assert_as_alone(base, hours, rows, settings):
    hourly = HourlyDispatch(base, hours, settings)
    for row in rows:
        given = hours.case_at(base, row, 1.0)
        warm, alone = hourly.optimised(given, "secure"), dispatch(given, settings).case
        assert warm.output_mw == pytest.approx(alone.output_mw, abs=1e-4)
        assert warm.bus_load_mw == pytest.approx(alone.bus_load_mw, abs=1e-4)


def test_the_hours_of_rts_gmlc_are_dispatched_as_if_alone():
    base, hours = read_hours("all", rts_gmlc(), "rts_gmlc").with_all_that_ever_runs(rts_gmlc())
    assert_as_alone(base, hours, range(5, 8700, 1201), SECURE)


@pytest.mark.parametrize("seed", range(4))
def test_hours_that_shed_or_stay_insecure_are_dispatched_as_if_alone(seed):
    random, case = np.random.default_rng(seed), meshed(seed, rating_mw=(50, 220))
    case = replace_extras(case.edited(gen={col.GEN_STATUS: np.arange(9) != 3}), standby_units=(3,))
    series = {
        "load_factor": Series(np.zeros(1, int), random.uniform(0.4, 1.4, (10, 1))),
        "unit_on": Series(np.array([1, 2]), random.integers(0, 2, (10, 2)).astype(float)),
    }
    base, hours = Hours(list("0123456789"), np.ones(10), series).with_all_that_ever_runs(case)
    assert_as_alone(base, hours, range(10), replace(SECURE, reserve_cap_mw=60.0 if seed % 2 else None))


def test_a_unit_that_a_table_keeps_off_in_every_hour_is_not_started():
    series = {"unit_on": Series(np.array([2]), np.zeros((1, 1)))}
    base, hours = Hours(["noon"], np.ones(1), series).with_all_that_ever_runs(with_standby(150, rating_mw=50))
    case = HourlyDispatch(base, hours, SECURE).optimised(hours.case_at(base, 0, 1.0), "secure")
    assert (case.gen_on.tolist(), unserved_mw(case)) == ([True, False, False, True], pytest.approx(70))


def test_the_dispatch_that_is_secure_in_ac_keeps_its_reserve():
    tighter = with_ratings_times(cr.load_case("matpower:case24_ieee_rts"), np.full(38, 0.7))
    in_dc = dispatch(tighter, replace(SECURE, load_level=0.9))
    case = ac_secure_dispatch(in_dc, AcModel(), cr.CascadeSettings(), SERIAL).case
    assert np.abs(case.output_mw - in_dc.case.output_mw).sum() > 1
    assert slow.lacking_reserve_mw(case) == pytest.approx(slow.lacking_reserve_mw(in_dc.case), abs=1e-4)
