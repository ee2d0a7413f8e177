"""A safer dispatch, and upgrades."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.grid import generation_cost
from support.cases import m_text, ppc, reference_case

# Three lines feed 200 MW from a cheap unit. Two may fail only if the dear unit beside the load gives 90 MW.
FED = ppc([0, 200], [(1, 200, 6000), (2, 0, 200)], [(1, 2, 0.1, 110)] * 3)


def exact_kw(case):
    return cr.estimate_risk(cr.CascadeSimulator(case), cr.outage_rates(case), method="exact").risk_kw


def test_the_cure_is_bought_only_if_the_budget_allows_and_no_more_is_spent():
    case = cr.load_case(FED)
    cured, stuck = (cr.mitigate(case, max_cost=share) for share in (0.8, 0.2))
    assert cured.case.output_mw == pytest.approx([110, 90])
    assert cured.steps["cost_change"].iloc[-1] == pytest.approx(0.45)
    assert cured.moves["change_mw"].tolist() == pytest.approx([-90, 90])
    assert cured.risk_after_kw < 1e-3 * cured.risk_before_kw
    assert stuck.steps["cost_change"].max() <= 0.2
    assert stuck.risk_after_kw > 0.7 * stuck.risk_before_kw


def test_with_no_costs_the_measure_is_mw_moved():
    advice = cr.mitigate(replace(cr.load_case(FED), gencost=None), max_cost=0.5)
    assert advice.steps.iloc[-1][["cost_change", "moved_mw"]].tolist() == pytest.approx([0.45, 90])


def test_no_load_is_shed_where_no_dispatch_is_secure_without_shedding():
    given = ppc([0, 200, 50], [(1, 250, 6000), (2, 0, 200)], [*[(1, 2, 0.1, 110)] * 3, *[(1, 3, 0.1, 40)] * 2])
    advice = cr.mitigate(cr.load_case(given), max_cost=0.8, settings=cr.RiskSettings(blackout_share=0.3))
    assert (advice.case.load_mw, *advice.case.output_mw) == pytest.approx((250, 160, 90))
    assert "unless it sheds 10.00 MW" in " ".join(advice.notes)


def test_a_generators_outage_is_mitigated_too():
    case = cr.load_case(ppc([0, 200], [(1, 0, 200), (2, 200, 1000)], [(1, 2, 0.1, 999)] * 2))
    events = cr.outage_events(case, listed=[{"outages": "G1", "per_year": 5}])
    advice = cr.mitigate(cr.secure_dispatch(case).case, events=events, max_cost=1)
    assert advice.case.output_mw[0] == pytest.approx(50)  # Nothing is left just under the threshold.
    assert advice.risk_after_kw == 0


def test_on_rts96_the_written_dispatch_is_secure_within_budget_and_has_the_risk_shown(run, tmp_path):
    outcome = run("mitigate", "rts96", "--load-level", 0.75, "--max-cost", 0.015, "-o", tmp_path / "safer.m")
    frontier, safer = pd.read_csv(io.StringIO(outcome.out)), cr.load_case(tmp_path / "safer.m")
    start = cr.load_case("rts96", load_level=0.75)
    assert frontier["cost_change"].is_monotonic_increasing
    assert frontier["risk_kw"].is_monotonic_decreasing
    assert generation_cost(safer) / generation_cost(start) - 1 == pytest.approx(frontier["cost_change"].iloc[-1])
    assert frontier["cost_change"].iloc[-1] <= 0.015
    assert frontier["risk_kw"].iloc[-1] < 0.5 * frontier["risk_kw"].iloc[0]
    again = json.loads(run("risk", tmp_path / "safer.m", "--method", "exact", "--json").out)
    assert again["risk_kw"] == pytest.approx(frontier["risk_kw"].iloc[-1], rel=1e-9)
    simulator = cr.CascadeSimulator(safer, cr.CascadeSettings(horizon_s=np.inf))
    assert safer.load_mw == pytest.approx(start.load_mw)
    assert not any(simulator.simulate([branch]).trips for branch in simulator.branches)
    assert all(words in outcome.err for words in ("Generators that move", "hybrid", "other outage rates", "no horizon"))


def test_each_upgrade_has_the_risk_of_the_changed_grid():
    case = reference_case("rts96_075")
    advice = cr.choose_upgrades(case, count=2, factor=1.5)
    rows = advice.steps["branch"].to_numpy() - 1
    assert np.flatnonzero(advice.case.emergency_mw != case.emergency_mw).tolist() == sorted(rows)
    assert advice.case.emergency_mw[rows] == pytest.approx(1.5 * case.emergency_mw[rows])
    assert (
        advice.risk_before_kw
        > advice.steps["risk_kw"][0]
        > advice.steps["risk_kw"][1]
        == pytest.approx(exact_kw(advice.case))
    )
    used_kw = advice.checks.set_index("check")["after_kw"]["exact, after a new secure dispatch"]
    assert used_kw == pytest.approx(exact_kw(cr.secure_dispatch(advice.case).case))


def test_candidates_and_costs_steer_the_choice(tmp_path):
    """A line's upgrade cures the pair of the other two, so the line that fails least is worth most."""
    case = cr.load_case(FED)
    (tmp_path / "rates.csv").write_text("branch,outages_per_year\n1,3\n2,1\n3,2\n")
    (tmp_path / "costs.csv").write_text("branch,cost\n1,1\n2,4\n3,1\n")
    rates = cr.outage_rates(case, tmp_path / "rates.csv")
    assert cr.choose_upgrades(case, rates).steps["branch"].tolist() == [2, 3, 1]
    assert cr.choose_upgrades(case, rates, candidates=[1]).steps["branch"].tolist() == [1]
    assert cr.choose_upgrades(case, rates, costs=tmp_path / "costs.csv").steps["branch"].tolist() == [3, 1, 2]


@pytest.mark.parametrize("command", ["mitigate", "upgrades"])
def test_a_grid_with_no_risk_gets_one_line(run, tmp_path, command):
    (tmp_path / "safe.m").write_text(m_text(ppc([0, 50], [(1, 50, 99)], [(1, 2, 0.1, 99)] * 4)))
    outcome = run(command, tmp_path / "safe.m", "-o", tmp_path / "out.m")
    assert (outcome.status, outcome.err.count("\n")) == (0, 1)
    assert "no risk to remove" in outcome.err
