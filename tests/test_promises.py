"""The two promises, against the release aaf1945: its programs keep working, and what it stored opens whole."""

import json

import pandas as pd
import pytest
import yaml

import cascaderisk as cr
from cascaderisk._support import read_column, read_table
from cascaderisk._workflow import load_config
from cascaderisk.studies.rc import Evidence, summary_tables
from support import surface
from support.cases import DATA, ROOT

RELEASED = json.loads((DATA / "format_1" / "surface.json").read_text())
RUN = DATA / "format_1" / "run"


@pytest.mark.parametrize("name", RELEASED["library"])
def test_a_public_name_keeps_its_arguments_in_their_places_with_their_defaults(name):
    before, now = RELEASED["library"][name], surface.library()[name]
    assert [each for each in before if each not in now] == []
    by_place = [each for each in before if each[1] != "KEYWORD_ONLY"]
    assert now[: len(by_place)] == by_place
    assert [each for each in now if each not in before and "_empty" in each[2]] == []


def test_flags_and_json_keys_stay(run):
    def output_of(*arguments):
        return run(*arguments).out

    found = {"flags": surface.flags(output_of), "json_keys": surface.json_keys(output_of, DATA / "format_1/ring.m")}
    for kind, now in found.items():
        assert [
            (name, each) for name, before in RELEASED[kind].items() for each in before if each not in now[name]
        ] == []


def test_config_keys_keep_their_defaults_and_targets_stay():
    assert RELEASED["config_keys"].items() <= surface.config_keys((ROOT / "config/README.md").read_text()).items()
    assert set(RELEASED["targets"]) <= set(surface.targets(ROOT))


def test_a_stored_run_opens_and_gives_its_tables_again(monkeypatch):
    monkeypatch.chdir(DATA / "format_1")
    system = load_config(yaml.safe_load((RUN / "config.yaml").read_text()), ROOT).system("ring")
    data, rates = RUN / "rc/ring/data", read_table(RUN / "cases/ring/outage_rates.csv")
    files = (RUN / "rc/ring/operating_point.csv", data / "exact.parquet", [data / "rc_0.parquet"])
    tables = summary_tables(Evidence.read(*files, system.budget.rc_calls, {}), rates)
    for name in ("malignancies", "fig3_sensitivity", "halving", "set_sizes"):
        stored = read_table(RUN / f"rc/ring/{name}.csv")
        pd.testing.assert_frame_equal(tables[name][stored.columns].reset_index(drop=True), stored, check_dtype=False)
    simulator = cr.CascadeSimulator(cr.load_case(RUN / "cases/ring/dispatched.m"))
    again = cr.estimate_risk(simulator, rates["probability"], method="exact")
    assert again.risk_kw == pytest.approx(read_column(RUN / "rc/ring/risk.csv", "risk_kw")[1])
