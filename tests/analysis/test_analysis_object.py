"""`Analysis`: one way in, one answer for one change, and a cache that changes no result."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import Cache, has_note
from cascaderisk.risk._enumeration import Enumeration
from support.cases import DATA, random_grid, ring
from support.models import model_of


@pytest.fixture
def simulated(monkeypatch):
    """The orders of the outage sets that are enumerated, and not taken from a cache."""
    orders, plain = [], Enumeration._simulated
    monkeypatch.setattr(
        Enumeration, "_simulated", lambda self, order, batches: orders.append(order) or plain(self, order, batches)
    )
    return orders


def test_a_change_in_python_and_on_the_command_line_has_one_answer(run):
    grid = cr.Analysis("rts96", load_level=0.75)
    before_kw = grid.risk("exact").risk_kw
    answers_kw = [
        grid.changed(out=[86]).risk("exact").risk_kw,
        cr.Analysis(cr.load_case("rts96", load_level=0.75)).changed(out="306-310").risk("exact").risk_kw,
    ]
    printed = json.loads(run("risk", "rts96", "--load-level", 0.75, "--without", 86, "--method", "exact", "--json").out)
    assert answers_kw == pytest.approx([printed["risk_kw"]] * 2, rel=1e-3)
    assert grid.risk("exact").risk_kw == before_kw != answers_kw[0]


def test_a_changed_grid_keeps_its_rates_and_names():
    grid = cr.Analysis("rts_gmlc")
    line = {"from_bus": 303, "to_bus": 309, "rating_mw": 200, "length_km": 50}
    changed = grid.changed(ratings={"A27": 700}, loads={101: 90}, load_level=0.9, new_lines=[line], out=["G3"])
    case = changed.case
    assert model_of(changed).rates.outages_per_year[:120].tolist() == model_of(grid).rates.outages_per_year.tolist()
    assert (case.emergency_mw[case.branch_named("A27") - 1], len(case.branch), case.gen_on[2]) == (700, 121, False)
    assert case.bus_load_mw[0] == pytest.approx(81)
    assert not has_note(changed.notes, "rates_drawn")


def test_rates_and_events_may_be_dataframes_and_are_copied():
    rates = pd.DataFrame({"branch": [1, 2], "outages_per_year": [1.0, 2.0], "repair_hours": 8.76})
    events = pd.DataFrame({"name": ["tower"], "outages": ["1 2"], "per_year": [0.001], "hours": [8.76]})
    grid = cr.Analysis(DATA / "faults" / "twin.m", rates=rates, events=events)
    rates["outages_per_year"] = 9.0
    assert grid.risk("exact").risk_kw == pytest.approx(1000 * grid.case.load_mw * (1e-3 * 2e-3 + 1e-6))


def test_other_rates_cost_no_simulation_even_in_a_later_run(tmp_path, simulated):
    first = cr.Analysis("rts96", cache=tmp_path, default_rate=1).risk("exact")
    assert simulated == [1, 2, 3]
    second = cr.Analysis("rts96", cache=tmp_path, default_rate=2).risk("exact")
    assert simulated == [1, 2, 3]
    assert second.by_order_kw[2] == pytest.approx(4 * first.by_order_kw[2])


@pytest.mark.parametrize("other", [{"horizon_s": 60}, {"blackout_share": 0.2}, {"load_level": 0.9}, {"cache": False}])
def test_the_key_covers_what_the_blackouts_depend_on(tmp_path, simulated, other):
    cr.Analysis(ring(), cache=tmp_path).blackouts()
    cr.Analysis(ring(), **{"cache": tmp_path} | other).blackouts()
    assert simulated == [1, 2, 1, 2]


def test_a_report_enumerates_no_grid_twice(tmp_path, monkeypatch):
    keys, plain = [], Cache._write
    monkeypatch.setattr(Cache, "_write", lambda self, key, arrays: keys.append(key) or plain(self, key, arrays))
    cr.Analysis(random_grid(2, 18), cache=False, blackout_share=0.3).report(
        tmp_path / "grid.html", calls=500, measure="risk"
    )
    assert len(keys) == len(set(keys)) > 10


def test_a_damaged_entry_is_computed_again(tmp_path):
    expected = cr.Analysis(ring(), cache=tmp_path).blackouts()
    for cut, path in enumerate(tmp_path.glob("*.npz")):
        path.write_bytes(path.read_bytes()[: 200 * cut])
    pd.testing.assert_frame_equal(cr.Analysis(ring(), cache=tmp_path).blackouts(), expected)


def test_processes_share_a_cache_that_keeps_to_its_limit_and_survives_a_kill(tmp_path):
    program = f"""
import itertools, pathlib, numpy as np
from cascaderisk._support import Cache
cache = Cache(pathlib.Path({str(tmp_path)!r}), 0.5)
for turn in itertools.count():
    right = np.random.default_rng(turn % 20).random(10_000)
    assert (cache.remembered(str(turn % 20), lambda: {{"a": right}}, False)["a"] == right).all()
    if turn == 60:
        print(flush=True)
"""
    processes = [subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) for _ in range(2)]
    assert [process.stdout.readline() for process in processes] == [b"\n"] * 2
    for process in processes:
        process.kill()
        process.communicate()
    entries = list(tmp_path.glob("entry-*.npz"))
    assert 0 < sum(path.stat().st_size for path in entries) < 0.7e6
    assert all(len(np.load(path)["a"]) == 10_000 for path in entries)


def test_results_show_themselves():
    grid = cr.Analysis("rts_gmlc")
    results = [grid.simulate("303-324, 303-309"), grid.risk("exact"), grid.upgrades(1), grid.ac_check(0, 10)]
    for result in results:
        assert "<table" in result._repr_html_()
        assert result.plot().axes[-1].get_xlabel()
    assert re.search(r"branch \d+ \(C7: \w+ to \w+\) fails", repr(results[0]))
    assert {"from_bus", "to_bus", "name"} <= set(results[1].branches)


def test_a_small_grid_that_is_spared_the_screens_gets_the_same_risk():
    grid = cr.Analysis("rts96", load_level=0.75, cache=False)
    screened = cr.estimate_risk(cr.CascadeSimulator(grid.case), cr.outage_rates(grid.case), method="hybrid", calls=5000)
    assert grid.risk(calls=5000).interval_kw == screened.interval_kw


def test_a_mistyped_option_names_the_nearest():
    with pytest.raises(cr.InputError, match="did you mean 'load_level'"):
        cr.Analysis("rts96", loadlevel=2)
