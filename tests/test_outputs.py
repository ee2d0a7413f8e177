"""No output replaces an input, and what a spreadsheet opens is the text that we wrote."""

import csv
import io
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cascaderisk as cr
from cascaderisk._support import InputWarning, read_table, save_tables, write_table
from cascaderisk.cli._commands import COMMANDS
from cascaderisk.grid import read_rows
from support.cases import DATA
from support.small_study import write_study
from support.surface import parameters_of_command

OUTPUTS = {
    "assess": ["out.xlsx", "out.json", "out/hours.csv", "out/notes.csv"],
    "compare": ["out.html", "out.xlsx", "out.json", "out/branches.csv"],
    "maintenance": ["out.csv"],
    "report": ["out.html"],
    **{name: ["out.m"] for name in ("dispatch", "mitigate", "upgrades")},
}
# Any other parameter that takes text or a path counts as an input file, so that a new one cannot escape.
NO_FILES = (
    *("output", "snapshot", "without", "area", "generator_rate", "ring", "breaker_and_a_half", "neighbour", "after"),
    *("branches", "candidates", "cascade", "rating_rule", "listed_events", "sections"),
    *("fixed_units", "balancing_units"),
    *("causes", "operator", "cascades"),
)


@pytest.fixture
def study(tmp_path, monkeypatch):
    write_study(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def inputs_of_command(name):
    parameters = [each for each in parameters_of_command(name) if each.name not in NO_FILES]
    return [each.opts[0] for each in parameters if each.type_descriptor.annotation in (str, Path) and not each.multiple]


def test_the_walk_knows_every_command_that_writes():
    assert set(OUTPUTS) == {
        name for name in COMMANDS if "output" in [each.name for each in parameters_of_command(name)]
    }
    assert {"source", "other", "--hours", "--rates", "--events"} <= set(inputs_of_command("compare"))


@pytest.mark.parametrize("command", OUTPUTS)
@pytest.mark.parametrize("link", [None, Path.symlink_to, Path.hardlink_to])
def test_no_output_replaces_any_input_and_the_refusal_comes_before_any_work(command, link, run, study, monkeypatch):
    monkeypatch.setattr(cr.Analysis, "__init__", lambda *_, **__: pytest.fail("the work began"))
    (study / "out").mkdir()
    for written in map(Path, OUTPUTS[command]):
        source = study / ("mine.txt" if link else written)
        source.write_text("precious")
        if link:
            link(written, source)
        for name in inputs_of_command(command):
            words = {"source": [source], "other": ["grid.m", source]}.get(name, ["grid.m", name, source])
            status, out, err = run(command, *words, "-o", written.parts[0])
            assert (status, out, len(err.splitlines())) == (2, "", 1)
            assert "being read" in err, (name, written)
        assert source.read_text() == "precious"
        written.unlink()


@pytest.mark.parametrize(
    ("command", "output"), [("assess", "net"), ("assess", "net/../net/"), ("maintenance", "net/lines.csv")]
)
def test_the_files_of_a_case_that_is_a_folder_are_inputs(command, output, run, study):
    shutil.copytree(DATA / "pypsa", "net")
    assert "being read" in run(command, "net", "-o", output).err


def test_results_may_stand_beside_inputs_and_replace_earlier_results(run, study):
    Path("typical").mkdir()
    shutil.copy("two_hours.csv", "typical/week.csv")
    for _ in range(2):
        line = "assess grid.m --rates typical --hours typical/week.csv --no-sensitivity -o typical"
        assert run(*line.split()).status == 0
    assert Path("typical/week.csv").read_text() == Path("two_hours.csv").read_text()
    assert read_table("typical/hours.csv")["time"].tolist() == ["night", "day"]


def test_python_callers_are_guarded_too_wherever_they_move(study, monkeypatch):
    Path("places.html").hardlink_to("places.csv")
    Path("costs.m").symlink_to("costs.csv")
    before = {path: path.read_bytes() for path in study.iterdir()}
    grid, quick = cr.Analysis("grid.m"), {"sensitivity": False}
    assessment, advice = grid.assess("hours.csv", **quick), grid.upgrades(1, costs="costs.csv")
    comparison, case = cr.compare(grid, cr.Analysis("plain.m"), "hours.csv", **quick), cr.load_case("grid.m")
    monkeypatch.chdir(study.parent)
    for attempt in (
        lambda: assessment.save(study),
        lambda: comparison.after.save(study),
        lambda: grid.report(study / "places.html", coordinates=study / "places.csv"),
        lambda: cr.save_case(advice.case, study / "costs.m"),
        lambda: cr.save_case(advice.case, study / "grid.m"),
        lambda: cr.save_case(grid.changed(out=[6]).case, study / "grid.m"),
        lambda: cr.save_case(cr.secure_dispatch(case).case, study / "grid.m"),
    ):
        with pytest.raises(cr.InputError, match="being read"):
            attempt()
    assert {path: path.read_bytes() for path in study.iterdir()} == before
    (study / "out.json").symlink_to(study / "plain.m")
    with pytest.raises(cr.InputError, match="being read"):
        comparison.save(study / "out.json")


def formulas_in(text):
    """Cells that a spreadsheet would work out, whether it parts them at commas or at semicolons."""
    cells = [cell for mark in ",;" for row in csv.reader(io.StringIO(text, newline=""), delimiter=mark) for cell in row]
    starts = [cell.partition(",")[0] for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    return [cell for cell in starts if cell[0] != "-" or np.isnan(pd.to_numeric(cell, errors="coerce"))]


def test_names_stay_text_in_written_and_printed_tables(run, tmp_path):
    case, events, hours = (DATA / "faults" / name for name in ("names.m", "formula_events.csv", "formula_hours.csv"))
    assert run("assess", case, "--events", events, "--hours", hours, "--no-sensitivity", "-o", tmp_path).status == 0
    printed = [run("flows", case).out, run("contingencies", case, "--events", events).out]
    assert [cell for text in (*printed, *map(Path.read_text, tmp_path.iterdir())) for cell in formulas_in(text)] == []
    assert "'=1+1" in printed[0]
    assert pd.read_csv(io.StringIO(printed[0]))["flow_mw"].min() < 0
    assert read_table(tmp_path / "hours.csv")["time"][0] == "=2+2"
    assert read_rows(tmp_path / "hours.csv", "time")[0].cells["time"] == "=2+2"


@settings(max_examples=60)
@given(st.text("=+-@'\t\r\n ;,\"a5", min_size=1, max_size=6))
@example("-5")
@example("'=a")
@example("a\r\n=a")
def test_any_text_is_no_formula_and_reads_back_whole(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "table.CSV"
    table = pd.DataFrame({"change_mw": [-5.0], "name": [text], "=x": pd.Categorical(["@a"])})
    write_table(table, path)
    assert formulas_in(path.read_bytes().decode()) == []
    assert read_table(path).to_dict("list") == table.to_dict("list")


def test_a_workbook_keeps_what_it_can_and_says_what_it_cannot(tmp_path):
    texts = ["a" * 32_767, "b" * 40_000, "\N{ELECTRIC PLUG}" * 20_000, "c\uffff\x01\ud800d"]
    table = pd.DataFrame({"name": pd.Series(texts, dtype=object), "mw": [np.inf, -np.inf, np.nan, -5.0]})
    with pytest.warns(InputWarning) as said:
        save_tables({"buses": table}, tmp_path / "out.xlsx")
    names, values = zip(*list(openpyxl.load_workbook(tmp_path / "out.xlsx")["buses"].values)[1:], strict=True)
    assert values == ("inf", "-inf", None, -5)
    assert (names[0], names[3]) == (texts[0], "c\ufffd\ufffd\ufffdd")
    assert all(name.endswith("[cut short]") and len(name.encode("utf-16-le")) <= 2 * 32_767 for name in names[1:3])
    assert ["cut short" in str(each.message) for each in said] == [True, True, False]
    assert all("sheet buses, column name" in str(each.message) for each in said)
