"""MATPOWER's change tables give the cases that its `apply_changes` gives."""

import re

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.grid import Case
from cascaderisk.grid import columns as col
from cascaderisk.grid._change_sets import CHANGE_CODES
from cascaderisk.hours import read_hours
from support.cases import ring
from support.change_tables import AT, LIB, applied, constants, grid_with_areas, is_load, random_table

GRID = grid_with_areas(0)
# What becomes of each name in MATPOWER's index functions. Any other column is refused, as MATPOWER refuses it.
USED = {
    "BUS": "PD QD GS BS",
    "GEN": "PG QMAX QMIN GEN_STATUS PMAX PMIN RAMP_AGC",
    "BRCH": "BR_R BR_X BR_B RATE_A RATE_B TAP SHIFT BR_STATUS",
    "LOAD": "CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P",
    "GENCOST": "",
}
WARNED_OF = {
    "BUS": "VMAX VMIN",
    "GEN": "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_10 RAMP_30 RAMP_Q APF",
    "BRCH": "RATE_C ANGMIN ANGMAX",
    "LOAD": "",
    "GENCOST": "CT_MODCOST_F CT_MODCOST_X STARTUP COST",
}
TYPES = ["CT_REP", "CT_REL", "CT_ADD"]
LAYOUT = ["CT_LABEL", "CT_PROB", "CT_TABLE", "CT_ROW", "CT_COL", "CT_CHGTYPE", "CT_NEWVAL"]
INDEX_FILES = {"BUS": "idx_bus", "GEN": "idx_gen", "BRCH": "idx_brch"}


def as_case(grid):
    return Case("grid", 100.0, grid["bus"], grid["gen"], grid["branch"], None, np.zeros((0, 17)))


@pytest.fixture
def hours_of(tmp_path):
    def hours_of(text, grid=GRID):
        (tmp_path / "changes.m").write_text(text if "chgtab" in text else f"chgtab = [\n{text}\n];")
        return read_hours(tmp_path / "changes.m", as_case(grid), "grid").with_all_that_ever_runs(as_case(grid))

    return hours_of


def test_every_name_of_matpowers_is_accounted_for():
    tables = [f"CT_T{area}{kind}" for kind in USED for area in ("", "AREA")]
    marked = {*tables, *TYPES, *LAYOUT, *" ".join([*USED.values(), *WARNED_OF.values()]).split()}
    assert {name for name in marked if name.startswith("CT_")} == constants("idx_ct").keys()
    assert constants("idx_ct") == CHANGE_CODES
    listed = re.findall(r"any\(col == [\s.]*\[([^]]*)\]", (LIB / "apply_changes.m").read_text())
    ours = {frozenset(f"{USED[kind]} {WARNED_OF[kind]}".split()) - {"PG"} for kind in INDEX_FILES}
    assert {frozenset(re.findall(r"\w+", names)) for names in listed} == ours


@pytest.mark.parametrize("area", ["", "AREA"])
@pytest.mark.parametrize("kind", USED)
def test_every_column_is_used_or_warned_of_or_refused_by_name(hours_of, kind, area):
    def read(column, how="CT_ADD"):
        value = 0 if column.endswith("STATUS") else 0.5
        how = "CT_REP" if column.endswith("STATUS") else how
        return hours_of(f"1 0 CT_T{area}{kind} 2 {column} {how} {value}")

    for column in USED[kind].split():
        widest, hours = read(column)
        case = hours.case_at(widest, 0, 1.0)
        if kind == "LOAD":
            assert (case.bus != GRID["bus"]).any() or (case.gen[:, col.PMIN] != GRID["gen"][:, col.PMIN]).any()
        else:
            matrix = {"BUS": "bus", "GEN": "gen", "BRCH": "branch"}[kind]
            assert (getattr(case, matrix) != GRID[matrix])[:, AT[column]].any(), column
    for column in WARNED_OF[kind].split():
        assert any((f"CT_T{area}{kind}" if kind == "GENCOST" else column) in note for note in read(column)[1].notes)
    others = constants(INDEX_FILES[kind]).keys() - {"PQ", "PV", "REF", "NONE"} if kind in INDEX_FILES else set()
    for column in others - set(f"{USED[kind]} {WARNED_OF[kind]}".split()):
        with pytest.raises(cr.InputError, match=f"changes.m: line 2: CT_T{area}{kind} cannot change {column},"):
            read(column)


@pytest.mark.parametrize("seed", range(25))
def test_every_hour_of_a_generated_table_is_the_case_that_the_plain_method_gives(hours_of, seed):
    """Beyond MATPOWER, outputs follow the load, and a minimum output is never above the maximum."""
    grid = grid_with_areas(seed % 3)
    by_label, text = random_table(seed, grid)
    widest, hours = hours_of(text, grid)
    assert hours.times == [str(label) for label in by_label]
    for hour, changes in enumerate(by_label.values()):
        expected, case = applied(grid, changes), hours.case_at(widest, hour, 1.0)
        for unit in expected["gen"]:
            if not is_load(unit):
                unit[col.PG] = min(unit[col.PG] * case.load_mw / widest.load_mw, unit[col.PMAX])
            unit[col.PMIN] = min(unit[col.PMIN], unit[col.PMAX])
        for name, matrix in expected.items():
            np.testing.assert_allclose(getattr(case, name), matrix, rtol=1e-9, atol=1e-9, err_msg=f"{name} {changes}")


@pytest.mark.parametrize(
    ("text", "matrix", "row", "expected"),
    [
        ("1 0 CT_TAREALOAD 1 CT_LOAD_ALL_P CT_REL 2", "bus", 1, {col.PD: 180, col.QD: 30}),
        ("1 0 CT_TLOAD 2 CT_LOAD_ALL_PQ CT_REP 45", "bus", 1, {col.PD: 45, col.QD: 15}),
        ("1 0 CT_TBUS 2 PD CT_REP 40; 1 0 CT_TLOAD 0 CT_LOAD_FIX_P CT_REP 200", "bus", 1, {col.PD: 80}),
        ("1 0 CT_TLOAD 0 CT_LOAD_FIX_P CT_REP 200; 1 0 CT_TBUS 2 PD CT_REP 40", "bus", 3, {col.PD: 80}),
        ("1 0 CT_TGEN 2 PMAX CT_REP 70", "gen", 1, {col.PMAX: 70, col.GEN_STATUS: 0}),
        ("1 0 CT_TGEN 1 PG CT_REP 70; 1 0 CT_TBUS 0 PD CT_REL 2", "gen", 0, {col.PG: 70}),
        ("1 0 CT_TBRCH 0 RATE_B CT_REL 1/2", "branch", 4, {col.RATE_A: 80, col.RATE_B: 40}),
        ("%{\n1 0 CT_TBUS 2 PD CT_REP 1\n%}\n1 0 CT_TBUS 2 PD CT_ADD 1", "bus", 1, {col.PD: 91}),
        ("up = 2;\nchgtab = [1 0 1 2 3 2 up];\nchgtab = [chgtab; 1 0 1 2 3 3 up];", "bus", 1, {col.PD: 182}),
    ],
)
def test_changes_that_were_worked_out_by_hand(hours_of, text, matrix, row, expected):
    grid = ring()
    grid["bus"][1, col.QD], grid["gen"][1, col.GEN_STATUS] = 30, 0
    widest, hours = hours_of(text, grid)
    values = getattr(hours.case_at(widest, 0, 1.0), matrix)[row]
    assert {column: values[column] for column in expected} == pytest.approx(expected)


def test_a_relative_change_builds_on_the_users_own_change(tmp_path):
    (tmp_path / "warm.m").write_text("chgtab = [1 0 CT_TBRCH 0 RATE_A CT_REL .9; 1 0 CT_TBRCH 0 RATE_B CT_REL .9];")
    grid = cr.Analysis(ring(), dispatch="file")
    ours = grid.changed(ratings={1: 200}).assess(tmp_path / "warm.m", sensitivity=False).mwh_per_year
    alone = grid.changed(ratings={1: 180, 2: 72, 3: 72, 4: 72, 5: 72}).assess(sensitivity=False).mwh_per_year
    assert ours == pytest.approx(alone)
    assert ours != pytest.approx(grid.assess(tmp_path / "warm.m", sensitivity=False).mwh_per_year)


def test_tables_that_differ_only_in_a_reactance_are_kept_apart_in_the_cache(hours_of):
    first, second = (hours_of(f"1 0 CT_TBRCH 1 BR_X CT_REL {factor}")[1].fingerprint() for factor in (2, 3))
    assert first != second


def test_what_is_not_applied_is_said(hours_of):
    assert has_note(hours_of("1 0 CT_TLOAD 0 -CT_LOAD_ALL_P CT_REL 2")[1].notes, "hours_costs")
    assert "probabilities are not used" in hours_of("1 0.1 CT_TBUS 1 PD CT_REL 2")[1].notes[0]
    assert "PMIN is lowered" in hours_of("1 0 CT_TGEN 1 PMAX CT_REP 0.01")[1].notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0 CT_TBUS 99 PD CT_REP 1", "line 2: the case has no row 99"),
        ("1 0 CT_TBUS 1.5 PD CT_REP 1", "line 2: 1.5 is not the number of a row"),
        ("1 0 CT_TAREABUS 9 PD CT_REP 1", "line 2: unknown area 9"),
        ("1 0 ...\nCT_TBUS 1 PD CT_REP 1\n1 0 11 1 PD CT_REP 1", "line 4: 11 is not a table"),
        ("1 0 CT_TBUS 1 PD 4 1", "4 is not a type of change"),
        ("1 0 CT_TLOAD 1 7 CT_REP 1", "7 is not a load code"),
        ("1 0 CT_TBRANCH 1 RATE_A CT_REP 1", "did you mean 'CT_TBRCH'"),
        ("1 0 CT_TBUS 1 PD CT_REP", "this has 6"),
        ("1 0 CT_TBUS 1 PD CT_REP NaN", "not a finite number"),
        ("1 0 CT_TBRCH 1 RATE_A CT_ADD -1e4", "RATE_A becomes negative"),
        ("1 0 CT_TLOAD 1 CT_LOAD_DIS_P CT_REP 500", "finds no load there"),
        ("chgtab = [1 0 1 1 3 1 5];\nchgtab(:, 7) = 2;", "line 2: .* is code"),
        ("chgtab = [1 0 1 1 3 1 5;\n", "cut off"),
        ("chgtab = [];", "holds no change table"),
    ],
)
def test_a_bad_table_is_refused_by_line(hours_of, text, cause):
    with pytest.raises(cr.InputError, match=f"changes.m: .*{cause}"):
        hours_of(text)
