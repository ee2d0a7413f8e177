"""Comparing two grids, and taking branches out for maintenance."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.planning import safest_window
from support.cases import DATA, m_text, ppc, ring

QUICK = {"sensitivity": False}


@cache
def matrices():
    case = cr.load_case("rts96", load_level=0.75)
    return {"baseMVA": 100, **{name: getattr(case, name) for name in ("bus", "gen", "branch", "gencost")}}


def shuffled(given):
    rng = np.random.default_rng(0)
    order = {name: rng.permutation(len(given[name])) for name in ("bus", "gen", "branch")}
    return given | {name: given[name][rows] for name, rows in (order | {"gencost": order["gen"]}).items()}


@pytest.mark.parametrize("settings", [{}, {"sampled_pairs": 50}, {"hours": pd.DataFrame({"on:5": [1, 0]})}])
def test_a_grid_with_its_rows_shuffled_differs_by_exactly_nothing(settings):
    options = {"rates": DATA / "rts96_rates.csv", "generator_rate": 1}
    result = cr.compare(
        cr.Analysis(matrices(), **options), cr.Analysis(shuffled(matrices()), generator_rate=1), **QUICK, **settings
    )
    assert result.after.mwh_per_year == result.before.mwh_per_year > 0
    assert (len(result.appeared), len(result.vanished), len(result.branches)) == (0, 0, 0)
    assert "The risk is the same" in repr(result)


def test_a_file_that_lacks_a_row_or_has_one_more_is_the_same_as_that_change():
    grid, branch = cr.Analysis(matrices()), matrices()["branch"]
    new = np.array([313, 323, 0, 0.05, 0, 500, 500, 500, 0, 0, 1, 0, 0])
    other = cr.Analysis(shuffled(matrices() | {"branch": np.vstack([np.delete(branch, 22, axis=0), new])}))
    line = {"from_bus": 313, "to_bus": 323, "x_pu": 0.05, "rating_mw": 500, "repair_hours": 11}
    from_file, by_change = (
        cr.compare(grid, each, **QUICK) for each in (other, grid.changed(out=[23], new_lines=[line]))
    )
    for name in ("causes", "branches", "appeared", "vanished"):
        pd.testing.assert_frame_equal(getattr(from_file, name), getattr(by_change, name))
    assert len(from_file.appeared) > 0 < len(from_file.vanished)
    assert from_file.branches["change_mwh"].sum() == pytest.approx(from_file.causes["change_mwh"].iloc[-1])
    assert any("1 more branch, 1 fewer branch" in note for note in from_file.notes)


def test_buses_that_are_known_by_name_are_matched_by_name():
    first = cr.load_case("rts_gmlc")
    numbers = dict(zip(first.bus_numbers, first.bus_numbers[::-1], strict=True))
    moved = np.vectorize(numbers.get)
    other = first.edited(
        bus={0: moved(first.bus[:, 0])},
        gen={0: moved(first.gen[:, 0])},
        **{name: {end: moved(getattr(first, name)[:, end]) for end in (0, 1)} for name in ("branch", "dcline")},
    )
    result = cr.compare(cr.Analysis(first), cr.Analysis(other), **QUICK)
    assert result.after.mwh_per_year == result.before.mwh_per_year


def test_two_options_for_one_grid_can_be_compared_with_each_other():
    grid = cr.Analysis(ring(), dispatch="secure", default_rate=1)
    first, second = (
        grid.changed(new_lines=[{"from_bus": 2, "to_bus": end, "x_pu": 0.1, "rating_mw": 99}]) for end in (1, 4)
    )
    result = cr.compare(first, second, **QUICK)
    assert [result.before.mwh_per_year, result.after.mwh_per_year] == pytest.approx(
        [each.assess().mwh_per_year for each in (first, second)]
    )
    assert {"branch 6 (2-1)", "branch 7 (2-4)"} <= set(result.branches["element"])


def test_more_load_keeps_the_size_of_a_blackout_and_unrelated_grids_are_refused():
    grid = cr.Analysis("rts96", load_level=0.7)
    result = cr.compare(grid, grid.changed(load_level=1.1), **QUICK)
    assert result.before.blackout_size == result.after.blackout_size
    with pytest.raises(cr.InputError, match="no branch in common"):
        cr.compare(grid, cr.Analysis(ring()))


def test_the_command_writes_json_and_a_page_that_records_its_inputs(run, tmp_path):
    (tmp_path / "ring.m").write_text(m_text(ring()))
    outcome = run("compare", tmp_path / "ring.m", "--without", "1-3", "--json", "-o", tmp_path / "change.html")
    printed, page = json.loads(outcome.out), (tmp_path / "change.html").read_text()
    without = json.loads(run("assess", tmp_path / "ring.m", "--without", 5, "--json").out)
    assert printed["after"]["causes"] == without["causes"]
    assert "ring.m, SHA-256" in page
    assert "cascaderisk compare ring.m --without 1-3 --json -o change.html" in page
    assert str(tmp_path) not in page
    for flags in ([], ["--new-line", "1-2"], ["--rating", "3"], ["--scale-load", 0]):
        assert run("compare", tmp_path / "ring.m", *flags).status == 2


def test_maintenance_ranks_first_the_branch_that_cuts_off_load():
    given = ppc([0, 100, 2], [(1, 102, 400)], [(1, 2, 0.1, 300)] * 3 + [(2, 3, 0.1, 50)])
    grid = cr.Analysis(given, default_rate=1)
    table = grid.maintenance(window_hours=10).set_index("branch")
    assert table.index[0] == 4
    assert table.loc[4, ["shed_mw", "added_mwh"]].tolist() == pytest.approx([2, 20], rel=0.01)
    assert table["mwh_per_year"][1] == pytest.approx(grid.changed(out=[1]).assess().mwh_per_year)


def test_the_safest_window_is_where_the_load_is_low():
    grid = cr.Analysis(ppc([0, 100], [(1, 100, 400)], [(1, 2, 0.1, 110)] * 3), default_rate=1, dispatch="file")
    hours = pd.DataFrame({"time": list("abcdef"), "load_factor": [1.5, 0.6, 1.5, 0.7, 0.8, 1.4]})
    row = grid.maintenance("1", hours, window_hours=2).iloc[0]
    assert (row["safest_from"], row["safest_until"]) == ("d", "e")
    assert row["added_in_safest_mwh"] < row["added_mwh"] < row["added_in_worst_mwh"]
    with pytest.raises(cr.InputError, match="longer than the table"):
        grid.maintenance("1", hours, window_hours=7)


def test_a_window_with_an_hour_of_unknown_risk_is_never_the_safest():
    window = safest_window("abcd", np.array([1.0, 1, 1, 2]), np.array([0, np.nan, 5, 4]), 2)
    assert (window["safest_from"], window["safest_until"], window["added_in_worst_mwh"]) == ("d", "d", 5 + 4 / 2)


def test_the_example_of_the_architecture(tmp_path):
    grid = cr.Analysis("rts96", load_level=0.75, rates=DATA / "rts96_rates.csv")
    assert grid.simulate([23, "G31"]).events["event"].tolist()[:2] == ["outage", "generator outage"]
    assert len(grid.blackouts(order=2)) == (grid.risk().sets["outages"].str.count(" ") == 1).sum()
    assert grid.mitigate().risk_after_kw < grid.risk("exact").risk_kw
    option = grid.changed(out=[23], ratings={68: 700})
    assert has_note(cr.compare(grid, option).notes, "changed")
