"""Sweeps: each value's config, the table and figure, and one run of the workflow."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from cascaderisk._support import InputError, write_table
from cascaderisk._workflow import load_config, sweep_table, swept_values
from cascaderisk._workflow._sweeps import value_folder
from cascaderisk.report.figures._sweep import sweep
from support.cases import ROOT
from support.project import Project


def values_of(text, more="version: 2"):
    overlay = {"sweeps": {"s": yaml.safe_load(f"{{{text}}}")}} | yaml.safe_load(more)
    config = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())
    return swept_values(load_config(config, ROOT, overlay), [config, overlay], ROOT)["s"]


@pytest.mark.parametrize("setting", ["horizon_s", "cascade.horizon_s", "systems.my.grid.cascade.horizon_s"])
def test_a_value_changes_its_own_setting_and_no_other(setting):
    mine = "systems: {my.grid: {case: rts96, cascade: {relay_s: 7, horizon_s: 5}}}"
    values = values_of(f"study: assess, system: my.grid, setting: {setting}, values: [900, .inf]", mine)
    assert [(value.folder, value.system_folder) for value in values] == [("900", "my_grid"), ("inf", "my_grid")]
    systems = [load_config(value.layers[0], ROOT, *value.layers[1:]).system("my_grid") for value in values]
    assert [(each.cascade.horizon_s, each.cascade.relay_s) for each in systems] == [(900, 7), (np.inf, 7)]
    assert systems[0].keywords() | {"horizon_s": None} == systems[1].keywords() | {"horizon_s": None}
    assert systems[0].outages.draw_rule == "by_row"  # The user's config has no version, so it is of the first.


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("study: opa, setting: opa.dayz, values: [1]", "unknown key 'opa.dayz'; did you mean 'days'?"),
        ("study: opa, setting: seed, values: [1, -1]", "sweeps.s: with the value -1: seed: should be greater"),
        ("study: opa, setting: seed, values: []", "sweeps.s.values"),
        ("study: opa, setting: seed, values: [1, 1.0]", "the values 1 and 1.0 give the same config"),
        ("study: opa, setting: pra.clusters, values: [1]", "the opa study of ieee118 does not use 'pra.clusters'"),
        ("study: opa, setting: systems.polish.case, values: [rts96]", "does not use 'systems.polish.case'"),
        ("study: opa, setting: opa.variant_seeds, values: [1, 2]", "no result of a sweep depends on"),
        ("study: opa, setting: run, values: [a, b]", "no result of a sweep depends on 'run'"),
        ("study: opa, setting: load_regions, values: [none.csv]", "no such file: none.csv"),
        ("study: rc, setting: seed, values: [1]", "'system' is missing"),
        ("study: rc, system: rts69, setting: seed, values: [1]", "did you mean 'rts96'?"),
        ("study: pra, system: rts96, setting: seed, values: [1]", "takes its system from pra.system"),
        ("study: rc, system: rts96, setting: budget, values: [1]", "systems.rts96.budget"),
        ("study: rc, system: rts96, setting: case.name, values: [1]", "systems.rts96.case"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        values_of(text)


def test_a_sweeps_name_cannot_lead_out_of_its_folder():
    with pytest.raises(InputError, match="letters, digits and '_'"):
        values_of("", "sweeps: {../s: {study: opa, setting: seed, values: [1]}}")


def test_each_value_has_a_harmless_folder_of_its_own():
    texts = ["..", "", "../a", "a/b", "a_b", "A_b", "a b", "-1", "{x}", "$(x); y", "0.5", "x" * 300, "y" + "x" * 300]
    folders = list(map(value_folder, texts))
    assert all(re.fullmatch(r"\w[\w.-]{0,60}", folder) for folder in folders)
    assert len(set(map(str.casefold, folders))) == len(texts)


def opa_sweep(folder, setting, frequencies):
    """The sweep's table and notes, from stored tables that have these frequencies."""
    write_table(pd.DataFrame({"policy": ["direct"], "stationary": [False]}), folder / "runs.csv")
    files = {}
    for number, (value, frequency) in enumerate(frequencies.items()):
        row = {"policy": "direct", "seeds": 5, "frequency": frequency, "loading": 0.4, "limit_per_mw": 0.02}
        row |= {"frequency_error": 0.01, "loading_error": 0.0, "limit_per_mw_error": np.nan}
        write_table(pd.DataFrame([row]), folder / f"{number}.csv")
        files[value] = [folder / f"{number}.csv", folder / "runs.csv"]
    return sweep_table("opa", setting, files)


def test_numbers_stand_to_scale_with_students_interval_and_no_line_to_infinity(tmp_path):
    table, notes = opa_sweep(tmp_path, "days", {"40": 0.3, "inf": 0.5, "10": 0.1, "20": 0.2})
    assert table.loc[0, ["result", "low", "high"]].tolist() == pytest.approx([0.3, 0.3 - 0.02776, 0.3 + 0.02776], 1e-4)
    assert not notes
    assert "steady state" in table["note"][0]
    axes = sweep(table).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["10", "20", "40", "∞"]
    line, points = axes.lines
    assert line.get_xydata() == pytest.approx(np.array([[0, 0.1], [1 / 3, 0.2], [1, 0.3]]))
    assert list(points.get_ydata()) == [0.1, 0.2, 0.3, 0.5]


def test_words_keep_their_order_and_equal_results_are_announced(tmp_path):
    table, notes = opa_sweep(tmp_path, "case", {"z": 0.1, r"$\a$.m": 0.1})
    assert [note.code for note in notes] == ["sweep_without_effect"]
    assert table["no_effect"].all()
    figure = sweep(table)
    figure.savefig(tmp_path / "sweep.pdf")
    assert "same results" in figure.get_suptitle()
    assert figure.axes[0].get_xticklabels()[0].get_text() == "z"
    assert len(figure.axes[0].lines[0].get_xdata()) == 0


def test_the_workflow_runs_a_sweep_and_a_new_value_reruns_only_itself(tmp_path):
    def config(*values):
        own = {"study": "probabilistic", "setting": "probabilistic.model.max_steps", "values": list(values)}
        return {"sweeps": {"steps": own}}

    project, results = Project(tmp_path), tmp_path / "results/small/sweeps"
    project.run("sweep_steps", "--cores", "2", overlay=config(3))
    table = pd.read_csv(results / "steps.csv").set_index("quantity")
    own = pd.read_csv(results / "steps/3/probabilistic/rts96/table2_correlation.csv").iloc[0]
    assert (own["steps"], table["result"]["overall_percent"]) == (3, own["overall_percent"])
    assert "step limit" in table["note"]["risk_mw"]
    assert {path.name for path in results.iterdir()} == {"steps", "steps.csv", "steps.png", "steps.pdf"}
    planned = project.run("sweep_steps", "--dry-run", overlay=config(4, 3))
    assert set(re.findall(r"output: results/small/sweeps/([\w/]+?)[./](?:cases|prob|csv)", planned)) == {
        "steps/4",
        "steps",
    }
