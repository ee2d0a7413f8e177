"""The AC flow against PYPOWER, and what the check makes of it."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.ac import AcGrid
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Extras
from support import pypower_ac
from support.cases import DATA, ppc

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


@cache
def simulator_of(name):
    return cr.CascadeSimulator(cr.load_case(name, load_level=0.75 if name == "rts96" else None))


@pytest.mark.parametrize("reactive_limits", [False, True])
@pytest.mark.parametrize(
    ("name", "outages"),
    [
        *(("matpower:case118", each) for each in ([], [8], [7], [134, 184], [186 + 5])),
        *(("rts96", each) for each in ([], [23], [118, 119])),
        ("matpower:case89pegase", [20]),
    ],
)
def test_voltages_agree_with_pypower(name, outages, reactive_limits):
    simulator = simulator_of(name)
    grid, after = AcGrid(simulator.case, reactive_limits), simulator.state_after(outages)
    grid.near = grid.solve(simulator.state_after([])) if outages else None
    ours, theirs = grid.solve(after).voltage, pypower_ac.voltages(grid.case, after, reactive_limits)
    np.testing.assert_allclose(np.abs(ours), np.abs(theirs), atol=1e-6, rtol=0)
    start, end = simulator.case.from_index[after.live], simulator.case.to_index[after.live]
    np.testing.assert_allclose(ours[start] * ours[end].conj(), theirs[start] * theirs[end].conj(), atol=1e-6, rtol=0)


def test_on_rts96_it_finds_the_three_collapses_and_passes_most(run):
    outcome = run("ac-check", "rts96", "--load-level", 0.75, "--pairs", 100)
    table = pd.read_csv(io.StringIO(outcome.out), dtype={"outages": str})
    singles = table[table["kind"] == "branch"].set_index("outages")
    assert len(singles) == 122
    assert (singles["status"][["10", "48", "86"]] != "ok").all()
    assert not (singles["lowest_voltage_pu"][["10", "48", "86"]] > 0.85).any()
    assert 0.6 < (singles["status"] == "ok").mean() < 1
    assert (table["dc_lost_mw"][table["kind"] == "DC blackout"] > 320).all()
    assert "of 100 pairs that the DC model calls safe" in outcome.err


def loaded_twins(load_mw, rating_mw=999):
    given = ppc([0, load_mw], [(1, load_mw, 2000)], [(1, 2, 0.2, rating_mw)] * 2)
    given["bus"][1, col.QD], given["gen"][0, col.QMAX] = 0.3 * load_mw, 9999
    return cr.check_ac(cr.load_case(given)).sets.set_index("outages").loc["1"]


def test_each_status_by_hand():
    """Over one line of 0.2 pu at this power factor, the voltage collapses at 186 MW."""
    assert loaded_twins(50)["status"] == "ok"
    assert loaded_twins(50, rating_mw=52)[["status", "at_branch", "dc_lost_mw"]].tolist() == ["overload", 2, 0]
    assert loaded_twins(150)[["status", "at_bus"]].tolist() == ["low voltage", 2]
    assert loaded_twins(150)["lowest_voltage_pu"] == pytest.approx(np.sqrt(0.41 + np.sqrt(0.41**2 - 0.04 * 2.4525)))
    assert loaded_twins(200)["status"] == "no solution"
    assert loaded_twins(200)[["lowest_voltage_pu", "highest_loading"]].isna().all()


def test_a_prepared_case_keeps_its_taps_and_an_older_one_says_that_it_lacks_them(tmp_path):
    cr.save_case(simulator_of("rts96").case, tmp_path / "saved.m")
    case = cr.load_case(tmp_path / "saved.m")
    assert not case.branch[:, col.TAP].any()
    assert AcGrid(case).case.branch[6, col.TAP] == 1.03
    older = cr.check_ac(replace(case, _extras=Extras()), blackouts=0, pairs=0)
    assert any("stored without its taps" in note for note in older.notes)


def test_a_case_with_no_reactive_data_gets_one_line(run):
    outcome = run("ac-check", DATA / "faults" / "tri.m")
    assert (outcome.status, outcome.err.count("\n"), outcome.out.count("\n")) == (0, 1, 1)
    assert "no reactive data" in outcome.err
