"""Inputs that once got a wrong or overstated answer, each with its right one."""

import io
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.ac import AcGrid
from cascaderisk.grid import as_text
from cascaderisk.grid import columns as col
from support.cases import DATA, ppc

FAULTS = DATA / "faults"


def table_of(outcome):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out), dtype={"outages": str})


@pytest.mark.parametrize(
    ("folder", "flows_mw"),
    [
        ("pypsa_opt_shift", [200, 200, 100]),
        ("pypsa_typed_stale", [70.55, 70.55, 229.45]),
        ("pypsa_num_parallel_0", [100, 100, 200, 0]),
    ],
)
def test_pypsa_folders_give_pypsas_flows(run, folder, flows_mw):
    assert table_of(run("flows", FAULTS / folder))["flow_mw"].tolist() == pytest.approx(flows_mw, abs=0.005)


def test_a_field_that_is_set_and_not_used_is_named(tmp_path):
    folder = shutil.copytree(FAULTS / "pypsa_opt_shift", tmp_path / "grid")
    assert not has_note(cr.load_case(folder).notes, "unused_fields")
    pd.read_csv(folder / "lines.csv").assign(v_ang_max=10.0).to_csv(folder / "lines.csv", index=False)
    (note,) = [each for each in cr.load_case(folder).notes if each.code == "unused_fields"]
    assert note.endswith(": lines.v_ang_max")


@pytest.mark.parametrize(
    ("name", "lost_mw"), [("nminus1_limit.json", 0), ("impedance_rating.json", 100), ("impedance_twin.m", 100)]
)
def test_pandapowers_limits_are_used(name, lost_mw):
    assert cr.Analysis(FAULTS / name).simulate([3]).lost_mw == pytest.approx(lost_mw)


def test_a_merged_bus_fails_with_the_one_that_it_joined(run):
    outcome = run("simulate", FAULTS / "merged_bus.json", "--outages", "B30")
    assert "bus 1 fails" in outcome.out and "bus bus" not in outcome.out
    assert "a closed switch joins bus 30 to bus 1" in outcome.err


def test_a_star_point_has_no_faults():
    risk = cr.Analysis(FAULTS / "five.raw", default_rate=0.5, bus_rate=0.01).risk("exact")
    assert len(risk.events) == 5
    assert risk.events.query("kind == 'bus'")["risk_kw"].sum() == pytest.approx(0.491, abs=0.002)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("one_winding", {"TERTIARY": ("6", 10)}),
        ("multi_section", {"BOTH": ("1 2 3", 140)}),
        ("no_bus_word", {"SHORT": ("1", 0)}),
        ("one_load_action", {"KEEP": ("B4", 10)}),
        ("auto", {}),
    ],
)
def test_con_files_as_people_write_them(name, expected):
    grid = cr.Analysis(FAULTS / "five.raw")
    events = cr.outage_events(grid.case, FAULTS / f"{name}.con", per_year=1)
    texts = {event.name: as_text(event.elements, grid.case) for event in events}
    assert {key: (text, round(grid.simulate(text).lost_mw)) for key, text in texts.items()} == expected
    assert any("GROW (line 5" in note for note in events.notes) == (name == "one_load_action")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["info", FAULTS / "no_title.raw"], "title lines"),
        (["risk", FAULTS / "twin.m", "--rates", FAULTS / "no_repair.csv"], "row 2: repair_hours"),
        (["risk", FAULTS / "twin.m", "--storm-time-share", "2"], "--storm-time-share: "),
    ],
)
def test_a_refusal_is_one_line_that_names_the_cause(run, arguments, cause):
    outcome = run(*arguments)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err


def test_mitigate_states_gain_and_cost_from_the_same_start(run):
    outcome = run("mitigate", "matpower:case5", "--max-cost", 0.01)
    last = table_of(outcome).iloc[-1]
    assert last["cost_change"] <= 0.01
    assert last["cost_change_from_given"] == pytest.approx(0.32, abs=0.02)
    assert f"for a cost change of {last['cost_change_from_given']:+.2%}" in outcome.err


def test_a_gain_that_rests_on_the_threshold_is_doubted():
    advice = cr.Analysis("matpower:case30").mitigate(0.05)
    checks = advice.checks.set_index("check")["change"]
    claimed = advice.risk_after_kw / advice.risk_before_kw - 1
    for words in ("a fifth of the blackout threshold", "with generator outages"):
        (change,) = checks[checks.index.str.contains(words)]
        doubted = any(words in note for note in advice.notes if note.code == "gain_does_not_hold")
        assert doubted == (change > 0.8 * claimed)


@pytest.mark.parametrize("method", ["hybrid", "mc"])
def test_blackouts_a_year_is_the_rate_of_entering_one(method):
    grid = cr.Analysis(FAULTS / "four.m", default_rate=20, repair_hours=100)
    simulator, chance = cr.CascadeSimulator(grid.case), 20 * 100 / 8760
    states = list(product([0, 1], repeat=len(grid.case.branch)))
    lost_mw = simulator.lost_mw(np.array(states) * np.arange(1, len(states[0]) + 1))
    dark = dict(zip(states, lost_mw >= 0.05 * simulator.load_mw, strict=True))
    # In the chain's steady state, the flow into the blackouts equals the flow out of them by repairs.
    entering = sum(
        chance ** sum(state) * (1 - chance) ** state.count(0) * 8760 / 100
        for state in states
        for place in np.flatnonzero(state)
        if dark[state] and not dark[(*state[:place], 0, *state[place + 1 :])]
    )
    assert entering == pytest.approx(32.6, abs=0.05)
    assert grid.risk(method).blackouts_per_year == pytest.approx(entering, rel=0.03)


@pytest.mark.parametrize(("hours", "risk_kw"), [(2, 0.309), (10, 0.657), (1000, 1.15), (None, 1.24)])
def test_short_storms_agree_with_a_markov_chain(hours, risk_kw):
    storms = {"storm_time_share": 0.01, "storm_failure_share": 0.3, "storm_hours": hours}
    risk = cr.Analysis(FAULTS / "twin.m", default_rate=1, repair_hours=10, **storms).risk()
    assert risk.risk_kw == pytest.approx(risk_kw, rel=0.01)
    assert has_note(risk.notes, "storms_upper_limit") == (hours is None)


def test_an_added_open_branch_changes_no_drawn_rate():
    case = cr.load_case("matpower:case39")
    open_branch = case.branch[:1].copy()
    open_branch[0, col.BR_STATUS] = 0
    longer = replace(case, branch=np.vstack([open_branch, case.branch]))
    first, second = (cr.Analysis(each).risk("exact") for each in (case, longer))
    assert first.risk_kw == pytest.approx(second.risk_kw)
    assert first.range_over_draws_kw[0] < first.risk_kw < first.range_over_draws_kw[1]
    assert re.search(r"Risk: \d,\d00 kW \(.* draws of the outage rates", repr(first))


def test_auto_replaces_a_placeholder_and_says_so_once(run, tmp_path):
    case = cr.load_case("matpower:case30")
    cr.save_case(case.edited(gen={col.PG: (case.pmin_mw + case.pmax_mw) / 2}), tmp_path / "half.m")
    outcome = run("risk", tmp_path / "half.m", "--method", "exact")
    assert (outcome.out + outcome.err).count("placeholder") == 1
    assert "so a secure one is used" in outcome.out


def test_rts_gmlc_gives_no_warning(run):
    outcome = run("risk", "rts_gmlc", "--calls", 2000)
    assert outcome.status == 0 and "warning" not in outcome.err


def test_no_dispatch_depends_on_a_currency_or_on_a_limit_that_never_binds():
    case = cr.load_case("matpower:case9")
    plain = cr.secure_dispatch(case)
    dear = replace(case, gencost=case.gencost * np.where(np.arange(case.gencost.shape[1]) < 4, 1, 16_000))
    assert cr.secure_dispatch(dear).case.output_mw == pytest.approx(plain.case.output_mw)
    assert cr.secure_dispatch(case.edited(gen={col.PMAX: 9999})).cost <= min(plain.cost + 0.01, 5222)


def intact_ac(name):
    simulator = cr.CascadeSimulator(cr.load_case(name))
    grid = AcGrid(simulator.case)
    return simulator, grid, grid.solve(simulator.state_after([]))


def test_units_that_cross_opposite_reactive_limits():
    _, grid, state = intact_ac(FAULTS / "two_units.m")
    matrix = grid.admittances.matrix(np.arange(3), np.arange(3), np.zeros(3))
    assert 100 * (state.voltage * np.conj(matrix @ state.voltage)).imag[:2] == pytest.approx([80, -33.2], abs=0.1)


def test_line_reactors_open_with_their_line():
    simulator, grid, _ = intact_ac(FAULTS / "line_reactor.raw")
    assert abs(grid.solve(simulator.state_after([1])).voltage[1]) == pytest.approx(0.984, abs=0.001)


def test_remote_voltage_control_is_named():
    simulator, _, state = intact_ac(FAULTS / "remote.raw")
    assert any("IREG" in note for note in simulator.case.notes)
    assert abs(state.voltage[1]) == pytest.approx(1.0, abs=0.01)


def test_placeholder_set_points_give_way_to_the_solved_voltages():
    assert np.abs(intact_ac("polish")[2].voltage).min() == pytest.approx(0.976, abs=0.002)


def test_a_small_island_with_no_solution_does_not_hide_the_main_grid():
    given = ppc([0, 900, 10], [(1, 900, 2000), (3, 10, 20), (3, 0, 0)], [(1, 2, 0.01, 0)] * 2 + [(2, 3, 0.1, 0)])
    given["bus"] = np.vstack([given["bus"], [4, 1, 5, 400, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]])
    given["branch"] = np.vstack([given["branch"], [3, 4, 0, 0.01, 0, 0, 0, 0, 0, 0, 1, -360, 360]])
    given["bus"][2, col.BUS_TYPE], given["branch"][2, col.BR_X], given["gen"][0, col.QMAX] = col.PV, 0.01, 9999
    row = cr.check_ac(cr.load_case(given), pairs=0).sets.set_index("outages").loc["3"]
    assert row[["status", "small_island_status", "small_island_mw"]].tolist() == [
        "ok",
        "no solution",
        pytest.approx(11),
    ]


def test_the_library_gives_the_commands_notes():
    case = cr.load_case("matpower:case118")
    assert has_note(cr.estimate_risk(cr.CascadeSimulator(case), cr.outage_rates(case), calls=100).notes, "unrated")


def test_a_simulator_with_two_answers_is_refused():
    class Fickle:
        branches, load_mw, rng = np.array([1, 2]), 100.0, np.random.default_rng(1)

        def lost_mw(self, sets, stop_at_mw=np.inf):
            return 100.0 * ((sets > 0).sum(axis=1) == 2) * self.rng.integers(2, size=len(sets))

    with pytest.raises(cr.InputError, match="two answers"):
        cr.estimate_risk(Fickle(), [0.01, 0.01], method="hybrid", calls=200)


def test_a_subclass_with_its_own_losses_takes_events():
    class Doubled(cr.CascadeSimulator):
        def lost_mw(self, sets, stop_at_mw=np.inf):
            return 2 * super().lost_mw(sets)

    plain, doubled = (
        cr.Analysis(FAULTS / "twin.m", cascade=each, default_rate=1, bus_rate=0.1).risk("exact")
        for each in ("dc", Doubled)
    )
    assert doubled.risk_kw == pytest.approx(2 * plain.risk_kw)
    assert doubled.by_kind_kw["bus"] > 0


def test_writing_keeps_a_files_mode_and_a_link(run, tmp_path):
    private, link = tmp_path / "private.m", tmp_path / "link.m"
    private.touch(0o600)
    link.symlink_to(private)
    assert run("dispatch", "matpower:case9", "-o", link).status == 0
    assert link.is_symlink() and private.stat().st_size and private.stat().st_mode & 0o777 == 0o600


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no device that is always full")
def test_a_full_disk_gets_one_line():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "cascaderisk.cli", "flows", "rts_gmlc"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error: the output cannot be written: No space left on device\n")
