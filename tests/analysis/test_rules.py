"""The setting `rules`, and what the utility's rules do to an answer."""

import json

import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._workflow import load_config
from cascaderisk.analysis import Settings
from cascaderisk.grid import columns as col
from cascaderisk.report import assessment_text, comparison_text
from support.cases import ROOT, m_text, ppc
from support.small_study import six_buses

DECIDED = ("trip_above", "balancing", "serves_load_first", "spread_losses")
QUICK = {"workers": 1, "cache": False, "sensitivity": False}


def decided(*steps):
    settings = Settings()
    for keywords in steps:
        settings = settings.with_keywords(keywords)
    return tuple(settings.keywords()[name] for name in DECIDED)


def note(result, code):
    [found] = [each for each in result.notes if each.code == code]
    return found


def two_buses(load_mw, units):
    return ppc([0, load_mw], units, [(1, 2, 0.1, 1000)] * 3)


def test_the_rules_set_all_that_was_not_given_in_any_order():
    utility, own = {"rules": "utility"}, {"trip_above": 1.0}
    assert decided() == decided(utility, {"rules": "paper"}) == (1.0, "ramp", False, False)
    assert decided(utility) == (1.15, "governors", True, True)
    assert decided(utility, own) == decided(own, utility) == decided(own | utility) == (1.0, "governors", True, True)
    assert decided({"balancing": "governors"}, utility, {"rules": "paper"}) == (1.0, "governors", False, False)


def test_one_table_has_the_default_of_each_question_and_config_version(monkeypatch):
    monkeypatch.setattr("cascaderisk.analysis._rules.UTILITY_BY_DEFAULT", {"assess", 3})
    grid = cr.Analysis(six_buses(), **QUICK)
    assert note(grid.assess(), "utility_rules") and note(grid.assess(rules="paper"), "paper_rules")
    assert note(grid.simulate([1]), "paper_rules")
    for version, balancing in ((2, "ramp"), (3, "governors")):
        values = {"version": version, "run": "a", "studies": ["rc"], "systems": {"own": {"case": "rts96"}}}
        assert load_config(values, ROOT).systems["own"].cascade.balancing == balancing


def test_a_study_with_rules_of_its_own_refuses_a_utilitys():
    systems = {"own": {"case": "rts96", "rules": "utility"}}
    values = {"run": "a", "studies": ["rc"], "systems": systems, "opa": {"systems": ["own"]}}
    assert load_config(values, ROOT).systems["own"].dispatch.serves_load_first
    with pytest.raises(cr.InputError, match=r"systems\.own\.rules: opa has its own"):
        load_config(values | {"studies": ["opa"]}, ROOT)


def test_each_answer_names_its_rules_and_the_settings_that_they_leave_unused():
    grid = cr.Analysis(six_buses(), **QUICK, ramp_s=30, shed_cost=9, shedding_steps=2)
    paper, utility = grid.assess(), grid.assess(rules="utility", trip_above=1.3)
    assert "the rules are the main paper's;" in assessment_text(paper)
    assert "a utility's, except that `trip_above` is 1.3; remedial action schemes" in assessment_text(utility)
    unused = [{each.split("`")[1] for each in one.notes if each.code == "unused_option"} for one in (paper, utility)]
    assert unused == [{"shedding_steps"}, {"ramp_s", "shed_cost"}]


def test_the_dispatch_holds_reserve_for_the_governors_that_the_flags_describe(run, tmp_path):
    """G1 is the cheapest, and can generate only what the others' governors cover: a sixth of each 600 MW."""
    (path := tmp_path / "grid.m").write_text(m_text(two_buses(250, [(1, 250, 600), (1, 0, 600), (1, 0, 600)])))

    def first_output_mw(*words):
        status, out, _ = run("dispatch", path, "--rules", "utility", "--json", "-o", tmp_path / "out.m", *words)
        assert (status, json.loads(out)["rules"]) == (0, "utility")
        return cr.load_case(tmp_path / "out.m").output_mw[0]

    assert first_output_mw() == pytest.approx(200, abs=0.01)
    assert first_output_mw("--governor-share", "0.1") == pytest.approx(120, abs=0.01)
    assert first_output_mw("--fixed-units", "G2") == pytest.approx(100, abs=0.01)


def test_no_single_units_trip_sheds_load_on_rts_gmlc():
    grid = cr.Analysis("rts_gmlc", rules="utility", workers=1)
    simulator = cr.CascadeSimulator(grid.case, Settings().under("utility").cascade)
    running = [f"G{row + 1}" for row, is_on in enumerate(grid.case.gen_on) if is_on]
    assert len(running) == 96
    assert max(simulator.simulate([unit]).lost_mw for unit in running) < 1e-6


def test_a_unit_that_is_started_for_one_hour_can_trip(tmp_path):
    case = two_buses(100, [(1, 100, 120), (1, 0, 100)])
    case["gen"][1, col.GEN_STATUS] = 0
    (path := tmp_path / "grid.m").write_text(m_text(case))
    hours = pd.DataFrame({"time": ["night", "day"], "load_factor": [1.0, 2.0]})
    result = cr.Analysis(path, **QUICK, rules="utility", generator_rate=8).assess(hours)
    # Each trip takes over a third of the island's supply, which therefore collapses.
    assert result.hours["single_generator_blackouts_per_year"].tolist() == pytest.approx([8, 16], rel=0.01)
    assert note(result, "units_started").startswith("in 1 hour") and "started: G2;" in note(result, "units_started")
    assert "2 of the 2 hours" in note(result, "reserve_short") and "night (100.0 MW)" in note(result, "reserve_short")
    assert result.to_dict()["rules"] == "utility"


def test_the_relay_setting_is_varied_in_place_of_the_ramp_time():
    grid = cr.Analysis(six_buses(), workers=1, cache=False, rules="utility", dispatch="file", load_level=0.9)
    varied = grid.assess().sensitivity
    assert "ramp_s" not in set(varied["setting"])
    anew_mwh = [grid.assess(trip_above=each, sensitivity=False).mwh_per_year for each in (1.0, 1.5)]
    assert anew_mwh[0] > anew_mwh[1]
    assert varied.query("setting == 'trip_above'")["mwh_per_year"].tolist() == pytest.approx(anew_mwh)


def test_a_comparison_opens_with_all_the_energy_that_is_not_served():
    grid = cr.Analysis(two_buses(100, [(1, 60, 60), (1, 40, 60)]), **QUICK, rules="utility")
    result = cr.compare(grid, grid.changed(out="G2"))
    assert result.after.never_served_mwh == pytest.approx(40 * 8760)
    assert comparison_text(result, 0).splitlines()[0].endswith("before the change, and 350,000 MWh after it.")
    assert result.to_dict()["rules"] == "utility"


def test_a_safer_dispatch_is_refused_and_the_page_goes_without(tmp_path):
    grid = cr.Analysis(six_buses(), **QUICK, rules="utility")
    with pytest.raises(cr.InputError, match="needs `rules` paper"):
        grid.mitigate(measure="assess")
    with pytest.warns(UserWarning, match="no safer dispatch"):
        page = grid.report(tmp_path / "grid.html", skip="ac,horizon,upgrades", calls=100)
    assert "remedial action schemes" in page.read_text(encoding="utf-8")
