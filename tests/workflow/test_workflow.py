"""The workflow on small cases, run as a user would."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver.support.wait import WebDriverWait

import cascaderisk as cr
from support.browser import needs_browser, start_browser
from support.cases import DATA, ROOT
from support.project import CASE_FILE, FOLDER, GRID, Project

SIMULATIONS = {"enumerate_sets", "random_chemistry", "monte_carlo", "load_levels", "trace_cascades", "dispatch_case"}
TABLES = [f"{FOLDER}/{name}.csv" for name in ("risk", "methods", "fig4_5_load_curve", "worst_cascades")]
TABLES += ["results/small/opa/rts96/table1.csv"]
OTHERS = [
    "results/small/pra/two_area/table6_risk.csv",
    "results/small/probabilistic/rts96/table2_correlation.csv",
    f"{FOLDER}/risk.html",
    "rc_figure_2",
    "scorecard",
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"))
    project.run(*TABLES, *OTHERS, "--cores", "8")
    return project


def test_every_study_runs_on_another_system_by_config_alone(built):
    results = built.folder / "results" / "small"
    methods = pd.read_csv(built.folder / FOLDER / "methods.csv").set_index("method")
    assert methods["risk_kw"]["rc"] == pytest.approx(methods["risk_kw"]["mc run 1"], rel=0.05)
    assert len(pd.read_csv(results / "opa/rts96/table1.csv")) == 4
    assert pd.read_csv(results / "probabilistic/rts96/table2_correlation.csv")["reached_step_limit"].all()
    assert {path.suffix for path in (built.folder / FOLDER).glob("fig2_*")} == {".csv", ".png", ".pdf"}
    assert "outage rates are drawn" in (built.folder / FOLDER / "assumptions.csv").read_text()


def test_the_scorecard_compares_only_the_papers_systems(built):
    scorecard = pd.read_csv(built.folder / "results/small/reproduction.csv")
    assert list(scorecard)[:8] == ["study", "id", "quantity", "published", "ours", "tolerance", "verdict", "note"]
    assert set(scorecard["study"][scorecard["verdict"] != "not run"]) == {"pra"}
    assert set(scorecard["study"]) == {"rc", "opa", "pra", "probabilistic"}


@pytest.fixture(scope="module")
def report_file(built):
    assert not re.search(r"\((ERROR|WARNING)/\d\)", built.run(*OTHERS, "--report", "report.html"))
    return built.folder / "report.html"


@needs_browser
def test_the_top_left_of_the_reports_first_page_is_in_view(report_file):
    with start_browser() as browser:
        browser.implicitly_wait(30)
        browser.get(report_file.as_uri())
        text, menu = (browser.find_element("css selector", selector) for selector in (".prose", "nav"))
        WebDriverWait(browser, 30).until(lambda _: text.value_of_css_property("line-height") == "24px")
        assert 0 <= text.rect["y"] < 100
        assert text.rect["x"] >= menu.rect["width"]


def test_the_report_is_one_file_with_the_verdict_counts(report_file):
    report = report_file.read_text()
    assert "Scorecard" in report
    assert re.search(r"<td>(<p>)?opa<", report)
    assert "my <grid>" not in report
    assert not re.search(r"<(script|link|img)[^>]+(src|href)=\"https?:", report)


def test_one_core_other_shards_and_a_kill_give_the_same_bytes_without_redoing_finished_shards(built, tmp_path):
    project = Project(tmp_path)
    overlay = {"systems": {GRID: {"budget": {"mc_shard_calls": 20_000}}}, "opa": {"runs_per_job": 8}}
    process = project.start(f"{FOLDER}/risk.csv", "--cores", "1", overlay=overlay)
    for line in process.stdout:
        if "Finished jobid" in line and "random_chemistry" in line:
            break
    time.sleep(0.5)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    shards = sorted((tmp_path / FOLDER / "data").glob("rc_*.parquet"), key=lambda path: path.stat().st_mtime_ns)
    assert 1 <= len(shards) < 3
    written_ns = shards[0].stat().st_mtime_ns
    project.run("--unlock", overlay=overlay)
    project.run(*TABLES, "--cores", "1", overlay=overlay)
    assert shards[0].stat().st_mtime_ns == written_ns
    for table in TABLES:
        assert (tmp_path / table).read_bytes() == (built.folder / table).read_bytes()


def test_new_outage_rates_simulate_nothing_but_monte_carlo(built):
    assert not built.would_run(*TABLES)
    rules = built.would_run(*TABLES, overlay={"systems": {GRID: {"outages": {"draw": 1}}}})
    assert {"risk_summary", "load_curve", "cascade_tables"} <= rules
    assert rules & SIMULATIONS == {"monte_carlo"}


def test_a_larger_budget_keeps_the_finished_shards(built):
    overlay = {"systems": {GRID: {"budget": {"rc_calls": 20_000}}}}
    output = built.run(f"{FOLDER}/risk.csv", "--dry-run", overlay=overlay)
    assert re.findall(r"output: \S+/(rc_\d+)", output) == ["rc_3"]


@pytest.mark.parametrize(("edited", "simulates"), [("report/figures/_style.py", False), ("cascade/_screen.py", True)])
def test_a_library_edit_reruns_what_it_can_affect(built, tmp_path, edited, simulates):
    shutil.copytree(
        ROOT / "workflow/cascaderisk", tmp_path / "cascaderisk", ignore=shutil.ignore_patterns("__pycache__")
    )
    with Path(tmp_path, "cascaderisk", edited).open("a") as file:
        file.write("# edited\n")
    rules = built.would_run("rc_figure_2", PYTHONPATH=str(tmp_path))
    assert "figure" in rules
    assert bool(rules & SIMULATIONS) == simulates


def test_the_paper_scale_workflow_has_a_target_for_each_study_and_figure(built):
    targets = set(built.run("--list-target-rules").split())
    numbers = {"rc": range(1, 8), "opa": range(2, 12), "pra": range(5, 11), "probabilistic": range(2, 9)}
    assert {*numbers, *(f"{study}_figure_{n}" for study, each in numbers.items() for n in each)} <= targets


@pytest.mark.parametrize(
    ("overlay", "cause"),
    [({"sead": 1}, "did you mean 'seed'"), ({"systems": {GRID: {"case": "missing.m"}}}, "no such file: missing.m")],
)
def test_a_bad_config_gives_one_line_and_no_output(tmp_path, overlay, cause):
    output = Project(tmp_path).run("--cores", "1", overlay=overlay, status=2)
    [line] = [line for line in output.splitlines() if not line.startswith(("Config file", "Using workflow"))]
    assert cause in line
    assert not (tmp_path / "results").exists()


def test_an_unknown_branch_stops_its_job_with_one_line_and_no_output(tmp_path):
    project, rates = Project(tmp_path), "results/small/cases/my__grid____x/outage_rates.csv"
    (tmp_path / "rates.csv").write_text("branch,outages_per_year\n999,1\n")
    output = project.run(rates, "--cores", "2", overlay={"systems": {GRID: {"outage_rates": "rates.csv"}}}, status=1)
    assert "\nerror: rates.csv: row 2: unknown branch 999" in output
    assert "Traceback" not in output
    assert not (tmp_path / rates).exists()


def test_a_config_in_utf_16_gives_a_curve_with_its_failing_level_marked(tmp_path):
    project = Project(tmp_path)
    shutil.copy(DATA / "faults" / "two.m", tmp_path)
    (tmp_path / "small.yaml").write_text((DATA / "faults" / "curve.yaml").read_text(), encoding="utf-16")
    overlay = {"systems": {"g": {"load_curve": {"levels_per_job": 6}}}}
    project.run("results/t/rc/g/fig4_5_load_curve.png", "--cores", "2", overlay=overlay)
    curve = pd.read_csv(tmp_path / "results/t/rc/g/cost_against_risk.csv").set_index("load_level")
    assert curve["risk_kw"].isna().tolist() == [False] * 10 + [True]
    assert "load_curve: {dispatch: [secure]}" in curve["note"][1.1]


def test_runaway_aliases_are_refused(tmp_path):
    project = Project(tmp_path)
    shutil.copy(DATA / "faults" / "aliases.yaml", tmp_path / "small.yaml")
    assert "small.yaml: its aliases expand" in project.run("--cores", "1", status=2)


def test_the_workflow_is_a_module_for_another_folder(tmp_path):
    shutil.copy(DATA / "faults" / "two.m", tmp_path)
    own = {"run": "mine", "systems": {"mine": {"case": "two.m"}}, "probabilistic": {"model": {"max_steps": 5}}}
    (tmp_path / "Snakefile").write_text(
        f"module risk:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: {own!r}\n    prefix: 'out'\n\n"
        "use rule * from risk as risk_*\n"
    )
    point, tree = (
        "out/results/mine/rc/mine/operating_point.csv",
        "out/results/mine/probabilistic/ieee118/data/summary_0.parquet",
    )
    for arguments in ([point, tree, "--cores", "2"], ["risk_all", "--dry-run"]):
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *arguments], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / point)["load_mw"][0] == 100
    assert (tmp_path / "out/results/mine/logs/dispatch_case/mine.log").exists()


def test_a_year_in_shards_is_the_librarys_year_and_has_its_page(built):
    folder = built.folder
    pd.DataFrame({"load_factor": np.linspace(0.5, 0.9, 100)}).to_csv(folder / "hours.csv", index=False)
    system = {
        "year": {"hours": "hours.csv", "shards": 2},
        "operation": {"response_minutes": 15},
        "page": {"sections": []},
    }
    built.run(f"{FOLDER}/hours.png", f"{FOLDER}/grid.html", "--cores", "2", overlay={"systems": {GRID: system}})
    expected = cr.Analysis(folder / CASE_FILE, blackout_share=0.3).assess(folder / "hours.csv", response_minutes=15)
    pd.testing.assert_frame_equal(pd.read_csv(folder / FOLDER / "causes.csv"), expected.causes, check_dtype=False)
    assert "hours.csv, SHA-256" in (folder / FOLDER / "grid.html").read_text()


def test_the_config_can_choose_the_ac_cascade_and_compare_it_with_dc(built):
    system = {
        "case": "matpower:case9",
        "dispatch": "secure",
        "cascade_model": "ac",
        "experiments": {"ac_levels": [0.9]},
    }
    overlay, folder = {"systems": {"nine": system}, "rc": {"systems": ["nine"]}}, "results/small/rc/nine"
    assert not {"dc_and_ac_risk"} & built.would_run("all", overlay=overlay)
    built.run("dc_against_ac", f"{folder}/causes.csv", "--cores", "2", overlay=overlay)
    grid = cr.Analysis("matpower:case9", dispatch="secure", cascade="ac", draw_rule="by_row")
    assert pd.read_csv(built.folder / folder / "causes.csv")["mwh_per_year"].sum() == pytest.approx(
        grid.assess().mwh_per_year
    )
    first, risk = pd.read_csv(built.folder / folder / "dc_against_ac.csv").iloc[0], grid.changed(load_level=0.9).risk()
    assert [first["dc_risk_kw"], first["ac_risk_kw"]] == pytest.approx([risk.dc_risk_kw, risk.risk_kw])


def test_a_study_area_is_honoured_by_the_assessment_and_refused_by_the_papers_figures(built):
    (built.folder / "mine.py").write_text("from cascaderisk import CascadeSimulator as Model\n")
    keys = {"blackout_mw": 40, "min_kv": 100, "without": "3", "rates": "typical", "sensitivity": False}
    overlay = {"systems": {"part": {"case": CASE_FILE, "cascade": "mine:Model", **keys}}}
    built.run("assess_part", "--cores", "1", overlay=overlay)
    causes = pd.read_csv(built.folder / "results/small/rc/part/assessment/causes.csv")
    pd.testing.assert_frame_equal(
        causes, cr.Analysis(built.folder / CASE_FILE, **keys).assess().causes, check_dtype=False
    )
    (built.folder / "mine.py").write_text("from cascaderisk import CascadeSimulator as Model  # Edited.\n")
    assert built.would_run("assess_part", overlay=overlay) == {"assess", "assess_part"}
    refusal = built.run("results/small/rc/part/risk.csv", "--dry-run", overlay=overlay, status=2)
    assert "build the target assess_part" in refusal and "Traceback" not in refusal


def test_new_published_values_simulate_nothing(built):
    with (built.folder / "resources/published/pra.csv").open("a") as file:
        file.write("\n")
    assert built.would_run(OTHERS[0]) == {"pra_published"}
