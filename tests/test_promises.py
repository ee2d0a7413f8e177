"""The two promises, against the releases aaf1945, bea44cc and 07b2f9e: their programs work, and their files open."""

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

RELEASES = [json.loads(path.read_text()) for path in sorted((DATA / "format_1").glob("surface*.json"))]
RING = DATA / "format_1" / "ring.m"
RUN = DATA / "format_1" / "run"


@pytest.mark.parametrize(("name", "before"), [each for released in RELEASES for each in released["library"].items()])
def test_a_public_name_keeps_its_arguments_in_their_places_with_their_defaults(name, before):
    now = surface.library()[name]
    before, now = ([each for each in listed if not each[0].startswith("_")] for listed in (before, now))
    assert [each for each in before if each not in now] == []
    by_place = [each for each in before if each[1] not in ("KEYWORD_ONLY", "VAR_KEYWORD")]
    assert now[: len(by_place)] == by_place
    assert [each for each in now if each not in before and "_empty" in each[2] and each[1] != "VAR_KEYWORD"] == []


def lost_since_a_release(kind, now):
    """Each released name, or name with its default, that is no longer there."""
    released = [each for release in RELEASES for each in release.get(kind, {}).items()]
    assert released

    def entries(listed):
        return set(listed.items() if isinstance(listed, dict) else listed)

    return [(name, lost) for name, before in released if (lost := entries(before) - entries(now.get(name, ())))]


@pytest.mark.parametrize("kind", ["keywords", "flags", "flag_defaults", "flag_choices"])
def test_keywords_and_flags_stay_with_their_defaults_and_choices(kind):
    assert lost_since_a_release(kind, getattr(surface, kind)()) == []


def test_the_names_in_json_and_in_tables_stay(tmp_path):
    assert lost_since_a_release("json_keys", surface.json_keys(RING)) == []
    assert lost_since_a_release("output_names", surface.output_names(RING, tmp_path)) == []


def test_config_keys_keep_their_defaults_and_targets_stay():
    keys, targets = surface.config_keys((ROOT / "config/README.md").read_text()), set(surface.targets(ROOT))
    for released in RELEASES:
        assert released["config_keys"].items() <= keys.items()
        assert set(released["targets"]) <= targets


@pytest.mark.parametrize(("written", "rule"), [({}, "by_row"), ({"version": 1}, "by_row"), ({"version": 2}, None)])
def test_a_system_of_a_version_1_config_keeps_its_draw_of_rates(written, rule):
    overlay = {"systems": {"mine": {"case": "matpower:case39"}}, **written}
    config = load_config({"version": 2, "run": "a", "studies": ["rc"], **overlay}, ROOT, overlay)
    assert config.system("mine").outages.draw_rule == rule


def test_a_stored_config_of_version_2_means_what_it_meant():
    stored, shipped = (
        yaml.safe_load(path.read_text())
        for path in (DATA / "format_1/config_version_2.yaml", ROOT / "config/config.yaml")
    )
    for config in (load_config(stored, ROOT), load_config(shipped, ROOT, stored)):
        system = config.system("rts_gmlc")
        assert (system.events.generator_per_year, system.outages.draw_rule, system.config_version) == ("own", None, 2)
        assert (config.version, config.system("polish").budget.rc_calls) == (3, 20_000_000)
        assert config.written()["systems"]["rts_gmlc"]["generator_rate"] == "own"
        assert load_config(config.written(), ROOT) == config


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
