"""Every kind of table, in every form that the manual promises, and the limits on their size."""

import csv
import io
import re
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import did_you_mean
from cascaderisk.grid import bus_zones
from cascaderisk.grid._outages import read_outage_list
from cascaderisk.hours import read_hours
from cascaderisk.mitigation._upgrades import _prices
from cascaderisk.planning._layout import bus_places
from cascaderisk.studies.probabilistic._correlation import read_correlation
from cascaderisk.studies.probabilistic._system import _with_ratings
from support.cases import ROOT, ring

CASE = cr.load_case(ring())
TIMES = [datetime(2025, 1, 1, 0, minute) for minute in (0, 15, 30)]


def hours_in(source):
    hours = read_hours(source, CASE, "ring")
    return hours.times, hours.fingerprint()


# The rows of each kind, and what reads it.
KINDS = {
    "hours": (
        [["time", "load_factor", "on:G2"], [TIMES[0], 0.5, 1], [TIMES[1], 1.125, None], [TIMES[2], 1, 0]],
        hours_in,
    ),
    "rates": (
        [["branch", "outages_per_year", "repair_hours"], [1, 1.125, None], *([row, 0.5, 8] for row in range(2, 6))],
        lambda source: cr.outage_rates(CASE, source).probability.tolist(),
    ),
    "events": (
        [["name", "outages", "per_year"], ["Tårn, süd", "1 2", 0.5], ["Plant", "G2", 1.125]],
        lambda source: list(cr.outage_events(CASE, source)),
    ),
    "costs": ([["branch", "cost"], [1, 0.5], [3, 1.125]], lambda source: _prices(CASE, None, source)[0].tolist()),
    "coordinates": (
        [["bus", "x", "y"], *([bus, -bus / 2, 1.125 * bus] for bus in range(1, 5))],
        lambda source: bus_places(CASE, source, 0)[0].tolist(),
    ),
    "outages": ([["outages"], ["3 1"], [2], ["G2"]], lambda source: read_outage_list(source, CASE)),
    "zones": ([["bus", "zone"], [1, "Øst"], [2, 2], [3, "Øst"], [4, 2]], lambda source: list(bus_zones(CASE, source))),
    "ratings": ([["branch", "rating_mw"], [2, 90.5]], lambda source: _with_ratings(CASE, source).branch.tolist()),
    "correlation": ([["bus", 2, 4], [2, 1, 0.5], [4, 0.5, 1]], lambda source: read_correlation(source, CASE).tolist()),
}
LAYOUTS = {
    "plain": lambda rows: rows,
    "upper case": lambda rows: [[str(name).upper().replace("_", " ") for name in rows[0]], *rows[1:]],
    "title": lambda rows: [["Störungen", 2025], [], *rows],
    "a column's name as the title": lambda rows: [[rows[0][-1]], *rows] if len(rows[0]) > 1 else rows,
    "blank rows": lambda rows: [each for row in rows for each in (row, [], [None] * len(row))],
    "comments": lambda rows: [["# Made in May"], rows[0], ["# checked"], *rows[1:]] if len(rows[0]) > 1 else rows,
    "indented": lambda rows: [[None, *row] for row in rows],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
}
# The delimiter, the decimal mark, the encoding and the end of a line.
DIALECTS = [
    (",", ".", "utf-8", "\n"),
    (",", ".", "utf-8-sig", "\r\n"),
    (";", ",", "cp1252", "\r\n"),
    (";", ".", "utf-8", "\r"),
    ("\t", ",", "utf-16", "\r\n"),
    ("\t", ".", "utf-16-le", "\n"),
]


def as_text(rows, path, delimiter, mark, encoding, end):
    text = io.StringIO()
    cells = [[str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows]
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(cells)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def as_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rewritten(path, pattern, replacement):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, data))
    return path


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("error::UserWarning")
def test_every_form_of_every_table_gives_the_clean_result(tmp_path, kind):
    rows, read = KINDS[kind]
    clean = read(as_text(rows, tmp_path / "clean.csv", *DIALECTS[0]))
    for name, layout in LAYOUTS.items():
        for dialect in DIALECTS:
            assert read(as_text(layout(rows), tmp_path / "table.csv", *dialect)) == clean, (name, dialect)
        assert read(as_workbook(tmp_path / "TABLE.XLSX", table=layout(rows))) == clean, name
    if kind in ("hours", "rates", "events", "costs"):
        frame = pd.DataFrame(rows[1:], columns=rows[0])
        for each in (frame, frame.set_index(rows[0][0]), frame.rename(columns=str.upper)):
            assert read(each) == clean
            if kind == "hours":
                each.to_parquet(tmp_path / "table.parquet")
                assert read(tmp_path / "table.parquet") == clean


def test_each_table_is_found_among_the_sheets_and_a_second_one_is_named(tmp_path):
    path = as_workbook(tmp_path / "study.xlsx", **{kind: KINDS[kind][0] for kind in ("rates", "hours", "costs")})
    assert hours_in(path)[0] == list(map(str, TIMES))
    assert KINDS["costs"][1](path)[2] == 1.125
    with pytest.warns(UserWarning, match="the sheet 'May' is read, and not 'June'"):
        hours_in(as_workbook(path, May=KINDS["hours"][0], June=KINDS["hours"][0]))


def test_a_formula_gives_its_saved_value_and_is_refused_without_one(tmp_path):
    path = as_workbook(tmp_path / "hours.xlsx", hours=[["load_factor"], [1], ["=A2/2"]])
    with pytest.raises(cr.InputError, match="sheet 'hours': the formula in A3 has no saved value"):
        hours_in(path)
    hours = read_hours(rewritten(path, rb"</f><v ?/>|</f><v></v>", b"</f><v>0.5</v>"), CASE, "ring")
    assert hours.series["load_factor"].values.tolist() == [[1], [0.5]]


def test_a_sheet_that_understates_its_size_is_read_whole(tmp_path):
    path = as_workbook(tmp_path / "hours.xlsx", hours=KINDS["hours"][0])
    whole = hours_in(path)
    assert hours_in(rewritten(path, rb'<dimension ref="[^"]*"', b'<dimension ref="A1:B2"')) == whole


def test_a_column_with_no_name_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "hours.csv").write_text("time,,load_factor\na,5,1\n")
    with pytest.warns(UserWarning, match="column 2 has no name"):
        hours_in(tmp_path / "hours.csv")


def test_a_table_that_is_too_large_is_refused_before_it_is_unpacked(tmp_path):
    (tmp_path / "long.csv").write_text("load_factor\n" + "1\n" * 1_000_001)
    (tmp_path / "wide.csv").write_text("load_factor\n" + ("," * 5000 + "\n") * 5001)
    (tmp_path / "long.m").write_text("chgtab = [" + ";" * 1_000_001 + "];")
    pd.DataFrame({"load_factor": np.ones(1_000_001)}).to_parquet(tmp_path / "long.parquet")
    labels = pd.Categorical.from_codes(np.zeros(3000, int), ["a" * 100_000])
    pd.DataFrame({"time": labels}).to_parquet(tmp_path / "repeating.parquet")
    rewritten(as_workbook(tmp_path / "long.xlsx", hours=[["time"], [1]]), rb'<row r="2"', b'<row r="99999999"')
    with (
        zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(201):
            part.write(bytes(1_000_000))
    limits = {"long": "1,000,000 rows", "wide": "25,000,000 values", "packed": "200 MB", "repeating": "200 MB"}
    for path in tmp_path.iterdir():
        with pytest.raises(cr.InputError, match=f"{path.name}: the table is above the limit of {limits[path.stem]}"):
            hours_in(path)


def test_a_short_change_table_that_stands_for_too_many_values_is_refused(tmp_path):
    grid = ring()
    grid["branch"] = np.tile(grid["branch"], (1001, 1))
    rows = "".join(f"{label} 0 CT_TBRCH 0 BR_STATUS CT_REP 1\n" for label in range(5000))
    (tmp_path / "all.m").write_text(f"chgtab = [{rows}];")
    with pytest.raises(cr.InputError, match="above the limit of 25,000,000 values"):
        read_hours(tmp_path / "all.m", cr.load_case(grid), "ring")


def test_a_name_is_suggested_only_if_it_is_near():
    known = ["load_factor", "hours", "seed"]
    assert did_you_mean("LOAD_FACTER", known) == "; did you mean 'load_factor'?"
    assert did_you_mean("remarks", known) == ""
    assert did_you_mean("colour", known, "remove it") == "; remove it"
    suggesting = [path.name for path in (ROOT / "workflow").rglob("*.py") if "did you mean" in path.read_text()]
    assert suggesting == ["_errors.py"]
