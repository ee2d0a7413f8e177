"""A setting is declared once, and works everywhere under one name."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._workflow import load_config
from cascaderisk._workflow._sources import imports
from cascaderisk.analysis import TAKEN_BY, options_in
from cascaderisk.cli._commands import COMMANDS
from support.cases import DATA, ROOT
from support.models import model_of
from support.surface import parameters_of_command

RING = DATA / "format_1" / "ring.m"
NEW_FIELD = '''    limits: Annotated[str | None, Named("relay_table"), InputFile()] = None
    """A table of relay limits."""
'''
USES_OF_THE_NEW_FIELD = """
import runpy, sys
from pathlib import Path
import cascaderisk as cr
from cascaderisk._workflow import load_config
from cascaderisk.analysis import Topic
from cascaderisk.cli import main

root, ring = Path(sys.argv[1]), sys.argv[2]
sys.path.append(str(root / "docs"))
main(["simulate", "-h"])
main(["maintenance", ring, "--relay-table", "limits.csv", "-o", "limits.csv"])
grids = [cr.Analysis(ring, **keywords)._model for keywords in ({}, {"relay_table": "limits.csv"})]
assert grids[1].settings.cascade.limits == "limits.csv"
assert repr(grids[0].settings.cascade) != repr(grids[1].settings.cascade)  # The simulator's key in the cache.
systems = {"g": {"case": ring, "relay_table": "limits.csv"}}
config = load_config({"run": "a", "studies": ["rc"], "systems": systems}, ".")
assert list(config.system("g").files(Topic.CASCADE)) == [Path("limits.csv")]
generate = runpy.run_path(str(root / "docs" / "generate.py"))
assert "relay_table" in generate["config_schema"]()["$defs"]["System"]["properties"]
print(generate["config_keys"](), generate["keyword_types"]())
"""
OWN_MODEL = """
import cascaderisk as cr

class Patient(cr.CascadeSimulator):
    def __init__(self, case, settings):
        super().__init__(case, cr.CascadeSettings(horizon_s=0.01))
"""


def test_a_new_option_is_one_field(tmp_path):
    shutil.copytree(ROOT / "workflow/cascaderisk", tmp_path / "cascaderisk", ignore=shutil.ignore_patterns("kernels-*"))
    path = tmp_path / "cascaderisk/cascade/_settings.py"
    text = path.read_text().replace("    ramp_s:", NEW_FIELD + "    ramp_s:")
    path.write_text("from typing import Annotated\nfrom cascaderisk._support import InputFile, Named\n" + text)
    (tmp_path / "limits.csv").write_text("precious")
    command = [sys.executable, "-c", USES_OF_THE_NEW_FIELD, ROOT, RING]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "--relay-table <path> A table of relay limits." in " ".join(done.stdout.split())
    assert "being read" in done.stderr
    assert "| `systems.NAME.relay_table` | `null` | A table of relay limits. |" in done.stdout
    assert "    relay_table: Any\n" in done.stdout


def test_every_setting_has_help_a_flag_and_a_key():
    flags = {each.name for command in COMMANDS for each in parameters_of_command(command)}
    assert set(TAKEN_BY) == set(COMMANDS)
    assert [name for name, option in options_in().items() if not option.help or name not in flags] == []
    keywords = {"blackout_mw": 30, "area": [1], "without": [5], "dispatch": "ac-secure", "cascade": "ac"}
    keywords |= {"rates": "typical", "generator_rate": 2, "zero_pmin": True, "rating_rule": {"normal_margin": 2}}
    values = {"run": "a", "version": 3, "studies": ["rc"], "systems": {"g": {"case": str(RING), **keywords}}}
    in_config, in_python = load_config(values, ROOT).system("g").keywords(), model_of(cr.Analysis(RING, **keywords))
    assert in_python.settings.keywords().items() <= (in_config | {"seed": 1}).items()


def test_any_setting_may_be_given_to_the_analysis_or_to_a_method():
    settings = {"load_level": 1.1, "ratings": "derive", "without": "5", "default_rate": 2, "unwanted_trip": 0.2}
    plain = cr.Analysis(RING, workers=1, sensitivity=False)
    held, asked = cr.Analysis(RING, workers=1, sensitivity=False, **settings).assess(), plain.assess(**settings)
    pd.testing.assert_frame_equal(held.causes, asked.causes)
    assert asked.mwh_per_year != plain.assess().mwh_per_year


def test_an_argument_wins_even_at_its_default_and_a_setting_that_is_not_used_is_noted():
    grid = cr.Analysis("matpower:case9", workers=1, pairs=0, blackouts=0, response_minutes=5)
    assert len(grid.ac_check().sets) < len(grid.ac_check(50, 300).sets)
    assert "`response_minutes` is not used: the answer of simulate does not depend on it" in grid.simulate([1]).notes


def test_messages_name_the_keyword_in_python_and_the_flag_in_the_command(run):
    with pytest.raises(cr.InputError, match="event_hours: should be greater than 0"):
        cr.Analysis(RING, event_hours=0)
    assert run("risk", RING, "--event-hours", 0).err.startswith("error: --event-hours: should be greater than 0")
    assert "with --hours, use --dispatch" in run("assess", RING, "--dispatch", "ac-secure", "--hours", "all").err


def test_the_command_takes_a_cascade_model_by_its_name(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "patient_relays.py").write_text(OWN_MODEL)
    words = ("risk", RING, "--method", "exact", "--json", "--cores", 1)
    usual, own, short = (
        json.loads(run(*words, *more).out)["risk_kw"]
        for more in ((), ("--cascade", "patient_relays:Patient"), ("--horizon-s", 0.01))
    )
    assert own == pytest.approx(short) != usual
    assert "did you mean 'Patient'" in run(*words, "--cascade", "patient_relays:Patent").err


def test_the_command_and_the_workflow_use_only_what_analysis_offers():
    """The package's front door lists no `Model`, and nothing outside reaches for the one that an analysis holds."""
    assert [name for name in cr.analysis.__all__ if name == "Model" or name.endswith("_of")] == []
    library = ROOT / "workflow" / "cascaderisk"
    for path in (*library.glob("cli/*.py"), *library.glob("_workflow/*.py"), *ROOT.glob("workflow/scripts/*.py")):
        assert "._model" not in path.read_text(), path
        assert not [module for module, _ in imports(path) if module.startswith("cascaderisk.analysis.")], path
