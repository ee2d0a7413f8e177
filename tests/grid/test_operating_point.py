"""One operating point for every command, and what is said about it."""

import copy
import json
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.grid import columns as col
from support.cases import DATA, ppc, random_grid, ring

FAULTS = DATA / "faults"


def risk(run, *arguments):
    return json.loads(run("risk", *arguments, "--json").out)


def test_flows_and_risk_share_the_slacks_operating_point(run):
    case = cr.load_case(FAULTS / "slack.m")
    assert cr.dc_flows(case) == pytest.approx([125, 125, 25, 25])
    assert cr.CascadeSimulator(case).case.output_mw == pytest.approx([250, 50])
    assert risk(run, FAULTS / "slack.m")["dispatch"] == "file"


def test_only_what_the_slack_cannot_take_is_shared():
    star = [(1, 4, 0.1, 0), (2, 4, 0.1, 0), (3, 4, 0.1, 0)]
    case = cr.load_case(ppc([0, 0, 0, 160], [(1, 10, 100), (2, 10, 100), (3, 20, 200)], star))
    assert cr.dc_flows(case) == pytest.approx([100, 20, 40])


@pytest.mark.parametrize("seed", range(5))
def test_the_operating_point_is_balanced_and_within_limits(seed):
    given = random_grid(seed)
    given["gen"][:, col.PG] *= np.random.default_rng(seed).uniform(0.8, 2, 4)
    case = cr.CascadeSimulator(cr.load_case(given)).case
    assert case.injection_mw.sum() == pytest.approx(0, abs=1e-6)
    assert ((case.pmin_mw - 1e-9 <= case.output_mw) & (case.output_mw <= case.pmax_mw + 1e-9)).all()


@pytest.mark.parametrize("method", ["exact", "rc", "mc"])
def test_what_the_intact_grid_loses_is_stated_first_and_charged_to_no_outage(run, method):
    summary = risk(run, FAULTS / "leaky.m", "--dispatch", "file", "--method", method, "--calls", 100)
    assert (summary["risk_kw"], summary["intact_loss_mw"]) == (0, 45)
    assert summary["notes"][0] == summary["warnings"][0]
    assert summary["notes"][0].startswith("the intact grid loses 45 MW")


def test_simulate_charges_an_outage_with_its_own_loss(run):
    lines = run("simulate", FAULTS / "leaky.m", "--outages", 2).out.splitlines()
    assert "loses 45.00 MW" in lines[0]
    assert lines[-1].startswith("lost 10.00 MW")


def test_auto_replaces_a_dispatch_that_loses_any_load_and_shows_what_is_shed(run):
    lines = run("risk", FAULTS / "leaky.m").out.splitlines()
    assert "loses 45 MW, so a secure one is used" in lines[0]
    assert any(line.startswith("Shed by the dispatch: 5 MW") for line in lines)
    assert cr.load_case(FAULTS / "leaky.m", dispatch="auto").load_mw == 995
    assert cr.load_case(FAULTS / "leaky.m").load_mw == 1000


def test_auto_is_not_stopped_by_odd_costs(tmp_path):
    (tmp_path / "odd.m").write_text((FAULTS / "leaky.m").read_text().replace("2 0 0 2 20 0", "9 0 0 2 20 0"))
    assert cr.load_case(tmp_path / "odd.m", dispatch="auto").load_mw == 995


def test_economic_has_no_limits_for_outages():
    assert cr.load_case(FAULTS / "two.m", dispatch="economic", load_level=1.2).output_mw == pytest.approx([106, 14])
    assert cr.load_case(FAULTS / "two.m", dispatch="secure", load_level=1.2).output_mw == pytest.approx([53, 67])


def test_with_no_costs_the_secure_dispatch_is_the_nearest():
    result = cr.secure_dispatch(cr.load_case(FAULTS / "tight.raw"))
    assert (*result.case.output_mw, result.shed_mw) == pytest.approx((50, 70, 0))
    assert cr.secure_dispatch(result.case).case.output_mw == pytest.approx([50, 70])


def test_a_dc_link_that_no_dispatch_can_carry_is_turned_down():
    link = np.array([[1, 2, 1, 100, 0, 0, 0, 1, 1, 0, 100, 0, 0, 0, 0, 0, 0]])
    given = {**ppc([50, 20], [(1, 70, 200)], [(1, 2, 0.1, 30)] * 2), "dcline": link}
    case = cr.load_case(given, dispatch="auto")
    assert (case.load_mw, *cr.dc_flows(case)) == pytest.approx((70, -15, -15))
    assert "turned down by 50.00 MW" in " ".join(case.notes)


def test_a_placeholder_dispatch_is_named():
    halfway = ppc([0, 150], [(1, 50, 100)] * 3, [(1, 2, 0.1, 999)])
    assert "placeholder (all 3 generators stand halfway" in cr.load_case(halfway, dispatch="auto").notes[0]
    assert "placeholder" not in " ".join(cr.load_case(ring(), dispatch="auto").notes)


def test_negative_load_is_netted_with_a_warning_or_is_generation(run):
    netted = run("simulate", FAULTS / "neg.m", "--outages", 1)
    assert "lost 10.00 MW" in netted.out
    assert "190.00 MW of negative load" in netted.err
    assert "lost 200.00 MW" in run("simulate", FAULTS / "neg.m", "--outages", 1, "--negative-load", "generation").out


@pytest.mark.parametrize(("column", "value"), [(col.T_BUS, 99), (col.BR_X, np.nan), (col.RATE_B, -1)])
def test_an_edited_case_is_checked(column, value):
    case = cr.load_case(ring())
    edited = copy.deepcopy(case)
    edited.branch[0, column] = value
    for use in (cr.CascadeSimulator, cr.dc_flows, cr.secure_dispatch, lambda each: replace(case, branch=each.branch)):
        with pytest.raises(cr.InputError, match="branch row 1"):
            use(edited)


def test_a_simulator_survives_pickling():
    simulator = cr.CascadeSimulator(cr.load_case(random_grid(3)), cr.CascadeSettings(ramp_s=5))
    sets = simulator.branches[:, None]
    again = pickle.loads(pickle.dumps(simulator))
    assert again.lost_mw(sets).tolist() == simulator.lost_mw(sets).tolist()
    assert again.case.notes == simulator.case.notes


def test_a_dispatch_after_highs_was_used_with_other_threads():
    program = (
        "import sys, highspy, cascaderisk as cr; solver = highspy.Highs(); solver.setOptionValue('threads', 3);"
        "solver.addVar(0, 1); solver.run(); print(cr.secure_dispatch(cr.load_case(sys.argv[1])).cost)"
    )
    done = subprocess.run([sys.executable, "-c", program, FAULTS / "two.m"], capture_output=True, text=True, check=True)
    assert float(done.stdout.split()[-1]) == pytest.approx(53 * 20 + 47 * 50)
