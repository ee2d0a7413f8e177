"""The yearly risk by cause, against the trial's answers, a simulation in time, and sums by hand."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import SolveError, has_note
from cascaderisk.causes import PAIR_AFTER
from cascaderisk.grid._case import Extras
from cascaderisk.measures import MEASURES
from cascaderisk.operation import Operation
from support import chronology
from support.cases import DATA, m_text, ppc, random_grid, reference_case, renumbered
from support.models import model_of

TWIN = ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)] * 2)
TRIAL = json.loads((DATA / "causes.json").read_text())["rts96_075.m"]
PERFECT = {"response_minutes": np.inf, "unwanted_trip": 0, "stuck_breaker": 0}


def by_cause(result, measure="blackouts_per_year"):
    return result.causes.set_index("cause")[measure]


@cache
def rts96():
    return cr.Analysis(reference_case("rts96_075"), rates=DATA / "rts96_rates.csv", dispatch="file")


@cache
def with_everything():
    events = pd.DataFrame({"name": ["tower"], "outages": ["25 26"], "per_year": [0.04], "hours": [8]})
    storms = {"storm_time_share": 0.01, "storm_failure_share": 0.3, "storm_hours": 6}
    grid = cr.Analysis("rts_gmlc", events=events, generator_rate="own", bus_rate=0.01, parallel_share=0.1, **storms)
    return grid.assess(value_of_lost_load=1e4, ring="115")


def test_each_cause_agrees_with_the_trial():
    """In the trial no load waited for a repair."""
    settings = {"sensitivity": False, "switching_hours": 0}
    ours = rts96().assess(**settings).causes.set_index("cause")
    ours.loc["pair_with_no_operator"] = by_cause(rts96().assess(**settings, **PERFECT), MEASURES).sum()
    for cause, expected in TRIAL.items():
        if cause != "pair_after_operator":
            assert ours.loc[cause].to_dict() == pytest.approx(expected, rel=1e-3), cause


def test_twin_lines_by_hand():
    result = cr.Analysis(TWIN, default_rate=2, repair_hours=10).assess(value_of_lost_load=1000)
    pairs = 2 * 2 * 2 * 10 / 8760
    expected = [0, pairs * (1 - np.exp(-0.05)), pairs * np.exp(-0.05), 2 * 2 * 0.05, 2 * 2 * 2 * 0.003]
    assert by_cause(result).tolist() == pytest.approx(expected)
    waiting_h = 5**2 / (2 * 14.65)  # The first repair of a pair takes 5 h, and so delays only the first load to return.
    assert result.cost_per_year == pytest.approx(1000 * 100 * (sum(expected) * 14.65 / 2 + pairs * waiting_h))
    halved = result.sensitivity.query("factor == 0.5").set_index("setting")["blackouts_per_year"]
    assert halved["outage rates"] == pytest.approx(pairs / 4 + sum(expected[3:]) / 2)
    assert halved["unwanted_trip"] == pytest.approx(sum(expected) - expected[3] / 2)


def test_the_sum_agrees_with_a_simulation_in_time():
    branches = [
        (1, 2, 0.1, 105),
        (1, 2, 0.1, 105),
        (1, 3, 0.1, 105),
        (1, 3, 0.1, 105),
        (2, 3, 0.1, 105),
        (2, 3, 0.2, 105),
    ]
    grid = cr.Analysis(ppc([0, 130, 110], [(1, 230, 400), (3, 10, 200)], branches), default_rate=1, repair_hours=10)
    settings = {"response_minutes": 300, "unwanted_trip": 0.002, "stuck_breaker": 0.0002}
    findings = model_of(grid, Operation(**settings)).scenario_search()
    moves_mw = {each.first: np.bincount(each.units, each.change_mw, 2) for each in findings.responses.each}
    result = grid.assess(**settings)
    assert by_cause(result).iloc[1:].drop("pair_after_operator").min() > 0.1 * result.blackouts_per_year
    assert result.mw_per_year < 0.85 * grid.assess(**settings | {"response_minutes": np.inf}).mw_per_year
    lost_mw, years = chronology.losses_mw(grid.case, 1, 10, settings, moves_mw, 1_500_000, seed=1)
    assert result.mw_per_year == pytest.approx(lost_mw.sum() / years, abs=2.58 * np.sqrt((lost_mw**2).sum()) / years)
    assert result.blackouts_per_year == pytest.approx(len(lost_mw) / years, abs=2.58 * np.sqrt(len(lost_mw)) / years)


@pytest.mark.parametrize("table", ["causes", "mechanisms", "branches", "substations", "sizes", "buses", "areas"])
def test_every_breakdown_adds_up(table):
    result = with_everything()
    for key in (*MEASURES, "cost_per_year"):
        assert getattr(result, table)[key].sum() == pytest.approx(getattr(result, key))


def test_each_kind_of_event_has_its_own_rows():
    rows = by_cause(with_everything())
    assert (
        rows[["single_bus", "single_parallel", "pair_before_operator_generator", "pair_before_operator_storm"]] > 0
    ).all()
    assert "pair_after_operator_named" in rows


def test_with_no_operator_and_perfect_protection_it_is_the_papers_measure():
    """Each outage lasts an hour, so a pair is out for half an hour."""
    grid = cr.Analysis("rts96", load_level=0.75, default_rate=0.5)
    assert grid.assess(**PERFECT).mw_per_year * 0.5 / 8.76 == pytest.approx(grid.risk("exact").by_order_kw[2])


def test_the_operators_moves_balance_and_remove_the_blackouts_that_they_claim_to():
    findings, case = model_of(rts96(), Operation()).scenario_search(), rts96().case
    guarded = [each for each in findings.responses.each if each.status == "redispatched"]
    assert len(guarded) > 10
    for action in guarded[::3]:
        change_mw = np.bincount(action.units, action.change_mw, len(case.gen))
        moved = case.edited(gen={1: case.output_mw + change_mw}, branch={10: np.arange(1, 123) != action.first})
        simulator = cr.CascadeSimulator(moved)
        lost_mw = simulator.lost_mw(simulator.branches[:, None])
        left = findings.blackouts.among(
            (findings.blackouts.cause == PAIR_AFTER) & (findings.blackouts.first == action.first)
        )
        assert change_mw.sum() == pytest.approx(0, abs=1e-5)
        assert sorted(simulator.branches[lost_mw >= 0.05 * case.load_mw]) == sorted(left.second)


def test_an_operator_problem_with_no_solution_is_counted_as_no_action(monkeypatch):
    def fail(_):
        raise SolveError("infeasible")

    monkeypatch.setattr("cascaderisk.operators._redispatch.Redispatch.solve", fail)
    result = rts96().assess(sensitivity=False)
    assert has_note(result.notes, "operator_unsolved")
    assert by_cause(result).iloc[1:3].sum() == pytest.approx(
        TRIAL["pair_with_no_operator"]["blackouts_per_year"], rel=1e-3
    )


def test_a_ring_loses_one_more_branch_and_saves_what_the_table_said():
    usual = rts96().assess(sensitivity=False)
    best = usual.substations.nlargest(1, "saved_by_breaker_and_a_half_mwh").iloc[0]
    rebuilt = rts96().assess(sensitivity=False, ring=[best["bus"]])
    assert usual.mwh_per_year - rebuilt.mwh_per_year == pytest.approx(best["saved_by_breaker_and_a_half_mwh"])


def test_shedding_in_advance_stands_apart_and_a_neighbour_covers_a_lack_of_reserve():
    grid = cr.Analysis(ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 60)] * 3), default_rate=1, repair_hours=10)
    shedding = grid.assess(preventive_shedding=True)
    assert by_cause(shedding)["pair_after_operator"] == 0 < by_cause(grid.assess())["pair_after_operator"]
    assert shedding.operator_actions["shed_mw"].tolist() == pytest.approx([40] * 3)
    plants = cr.Analysis(ppc([200, 0], [(1, 100, 110), (2, 100, 100)], [(1, 2, 0.1, 500)]), default_rate=1)
    assert has_note(plants.assess().notes, "lack_of_reserve")
    assert by_cause(plants.assess(neighbour="slack"))["single"] == 0


def test_neither_numbering_nor_cores_change_the_result():
    given = random_grid(3, 16)
    first, second = (
        cr.Analysis(case, default_rate=1, blackout_share=0.2, workers=workers, cache=False).assess(
            response_minutes=np.inf
        )
        for case, workers in ((given, 1), (renumbered(given, 1)[0], 4))
    )
    pd.testing.assert_frame_equal(first.causes, second.causes)


def test_a_study_area_leaves_out_other_outages_and_says_so():
    whole, parts = cr.Analysis("rts_gmlc").assess(), cr.Analysis("rts_gmlc", area=3, min_kv=200).assess()
    assert (parts.branches[["from_bus", "to_bus"]].max(axis=1) > 300).all()
    assert 0 < parts.mwh_per_year < whole.mwh_per_year
    assert has_note(parts.notes, "study_area")


def test_the_outputs_agree_and_a_name_stays_text_in_the_workbook(run, tmp_path):
    names = Extras(bus_names=("=1+1", "@x"), branch_names=("=cmd()", "007"))
    cr.save_case(replace(cr.load_case(TWIN), _extras=names), tmp_path / "twin.m")
    printed = json.loads(run("assess", tmp_path / "twin.m", "--json", "-o", tmp_path / "risk.xlsx").out)
    run("assess", tmp_path / "twin.m", "-o", tmp_path / "tables")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "risk.xlsx") for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=cmd()", "007", "=1+1")} == {"s"}
    assert pd.read_csv(tmp_path / "tables/totals.csv")["mwh_per_year"][0] == pytest.approx(printed["mwh_per_year"])
    assert printed["cost_per_year"] is None
    assert any("typical" in each for each in printed["warnings"])


@pytest.mark.parametrize(
    "flag",
    [
        ("--unwanted-trip", 1.5),
        ("--response-minutes", -1),
        ("--stuck-breaker", "nan"),
        ("--ring", 99),
        ("--neighbour", "G9"),
    ],
)
def test_a_bad_setting_gets_one_line_that_names_its_flag(run, tmp_path, flag):
    (tmp_path / "twin.m").write_text(m_text(TWIN))
    status, out, err = run("assess", tmp_path / "twin.m", *flag)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert flag[0] in err


def test_advice_under_this_measure_states_the_gain_that_assess_then_finds():
    grid = cr.Analysis("rts_gmlc")
    advice = grid.upgrades(1, measure="assess")
    branch, rating_mw = advice.steps[["branch", "rating_before_mw"]].iloc[0]
    upgraded = cr.Analysis(grid.case, dispatch="file").changed(ratings={int(branch): 2 * rating_mw})
    assert advice.steps["mwh_per_year"][0] == pytest.approx(upgraded.assess().mwh_per_year)
    assert advice.risk_after_kw < 0.8 * advice.risk_before_kw
