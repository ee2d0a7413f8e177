"""The pandapower reader against pandapower itself. TOOL_SEEDS sets how many networks to try."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.grid import extras_of
from cascaderisk.grid.formats._pandapower import HARMLESS, MODELLED, WARNED_OF, case_from_net
from cascaderisk.grid.formats._pandapower_file import Net

SEEDS = int(os.environ.get("TOOL_SEEDS", 4))
PYTHON = Path(sys.prefix, "pandapower", "bin", "python")
# Columns that we ask for and that no schema lists: those of pandapower 2, and those that only its functions read.
# An impedance has no limits in pandapower, so a user may give it those of a line.
UNLISTED = {
    "line": {"max_loading_percent_nminus1"},
    "trafo": {"max_loading_percent_nminus1", "tap_dependent_impedance", "tap2_dependency_table", "tap2_phase_shifter"},
    "trafo3w": {"max_loading_percent_nminus1", "tap_dependent_impedance", "loss_side"},
    "impedance": {"max_loading_percent", "max_loading_percent_nminus1"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not PYTHON.exists():
        pytest.skip("pandapower is not installed in .venv/pandapower, as .ci/run does it")
    folder = tmp_path_factory.mktemp("pandapower")
    script = Path(__file__).parents[1] / "support" / "random_pandapower.py"
    subprocess.run([PYTHON, "-I", script, folder, str(SEEDS)], check=True)
    return folder


def with_row(folder, kind, row):
    content = json.loads((folder / "0.json").read_text())
    table = json.dumps({"columns": list(row), "index": [0], "data": [list(row.values())]})
    content["_object"][kind] = {"_class": "DataFrame", "_object": table}
    return Net(json.dumps(content))


def test_every_column_is_used_harmless_or_warned_of_and_we_ask_for_no_other(folder):
    columns, net = json.loads((folder / "columns.json").read_text()), Net((folder / "0.json").read_text())
    case_from_net(net, "grid")
    unmarked, invented = [], []
    for kind in MODELLED:
        asked = net.table(kind).used
        rest = set(columns[kind]) - asked
        unmarked += [f"{kind}.{name}" for name in rest if not (HARMLESS.fullmatch(name) or WARNED_OF.fullmatch(name))]
        invented += [f"{kind}.{name}" for name in asked - set(columns[kind]) - UNLISTED.get(kind, set())]
    assert (unmarked, invented) == ([], [])


def test_every_other_table_is_harmless_warned_of_or_refused(folder):
    columns = json.loads((folder / "columns.json").read_text())
    for kind in columns.keys() - MODELLED - {"measurement", "group"}:
        net = with_row(folder, kind, dict.fromkeys(columns[kind], 1))
        try:
            said = " ".join(case_from_net(net, "grid").notes)
        except cr.InputError as error:
            said = str(error)
        assert kind in said


def test_stored_options_and_costs_that_are_not_used_are_named(folder):
    content = json.loads((folder / "0.json").read_text())
    content["_object"]["user_pf_options"] = {"trafo_model": "pi"}
    notes = case_from_net(Net(json.dumps(content)), "grid").notes
    assert has_note([note for note in notes if "trafo_model" in note], "unused_fields")
    net = with_row(folder, "poly_cost", {"et": "load", "element": 0, "cp1_eur_per_mw": -5})
    assert "costs of loads" in " ".join(case_from_net(net, "grid").notes)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_flows_limits_kinds_and_names_are_pandapowers(folder, seed):
    case, theirs = cr.load_case(folder / f"{seed}.json"), json.loads((folder / f"{seed}-results.json").read_text())
    count, units = len(theirs["branches"]), np.array(extras_of(case).gen_names)
    assert list(extras_of(case).branch_names[:count]) == theirs["branches"]
    assert cr.dc_flows(case)[:count] == pytest.approx(theirs["flow_mw"], abs=1e-6)
    assert case.normal_mw[: len(theirs["normal_mw"])] == pytest.approx(theirs["normal_mw"])
    assert (units[case.gen_forms].tolist(), units[~case.gen_forms].tolist()) == (theirs["forming"], theirs["following"])
    assert case.load_mw == pytest.approx(theirs["load_mw"])
