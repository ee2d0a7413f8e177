"""pandapower's and PyPSA's grids, against the flows that each tool gives (see support/export_grids.py)."""

import io
import json
import shutil
import sys

import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from support.cases import DATA

PANDAPOWER, PYPSA, FAULTS = DATA / "pandapower" / "grid.json", DATA / "pypsa", DATA / "faults"


def with_table(tmp_path, kind, columns, row):
    content = json.loads(PANDAPOWER.read_text())
    table = json.dumps({"columns": columns, "index": [0], "data": [row]})
    content["_object"][kind] = {"_class": "DataFrame", "_object": table}
    (tmp_path / "grid.json").write_text(json.dumps(content))
    return tmp_path / "grid.json"


def test_pandapowers_flows():
    expected_mw = pd.read_csv(DATA / "pandapower" / "flows.csv")["flow_mw"].fillna(0)
    assert cr.dc_flows(cr.load_case(PANDAPOWER)) == pytest.approx(expected_mw.tolist(), abs=1e-8)


def test_pandapowers_ratings():
    case, line_mva = cr.load_case(PANDAPOWER), 3**0.5 * 110 * 0.6
    assert case.emergency_mw[[0, 1, 6, 7, 8, 9]] == pytest.approx([1.8 * line_mva, line_mva, 40, 63, 40, 25])
    assert case.normal_mw[1] == pytest.approx(0.7 * line_mva)


def test_a_static_generator_hides_no_load_and_keeps_no_island_alive():
    simulator = cr.CascadeSimulator(cr.load_case(PANDAPOWER))
    assert simulator.load_mw == pytest.approx(1.1 * 75 + 4 + 2.5)
    assert simulator.simulate([10]).lost_mw == pytest.approx(1.1 * 12)


def test_an_external_grid_takes_over_at_once():
    assert cr.CascadeSimulator(cr.load_case(PANDAPOWER)).simulate([5, 11]).lost_mw == 0


def test_pandapowers_costs_choose_the_dispatch():
    assert cr.load_case(PANDAPOWER).gencost[2, :10].tolist() == [1, 0, 0, 3, 0, 0, 20, 200, 40, 1200]


def test_what_pandapower_has_and_is_not_modelled_is_refused_by_name(tmp_path):
    columns = ["name", "from_bus", "to_bus", "in_service"]
    with pytest.raises(cr.InputError, match="tcsc 'Kompensator': the element tcsc is not modelled"):
        cr.load_case(with_table(tmp_path, "tcsc", columns, ["Kompensator", 0, 3, True]))
    assert len(cr.load_case(with_table(tmp_path, "tcsc", columns, ["Kompensator", 0, 3, False])).branch) == 11


@pytest.mark.parametrize(("snapshot", "row"), [(None, 0), (1, 1), ("2030-01-01 02:00:00", 2), ("2030-01-01T01:00", 1)])
def test_pypsas_flows_at_each_snapshot(snapshot, row):
    case = cr.load_case(PYPSA, snapshot=snapshot)
    assert cr.dc_flows(case) == pytest.approx(pd.read_csv(DATA / "pypsa_flows.csv", index_col=0).iloc[row].tolist())
    assert f"'2030-01-01 0{row}:00:00' is used" in " ".join(case.notes)
    assert case.pmax_mw[0] == [20, 90, 50][row]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("buses.csv", "name,carrier\nnorth,DC\nsouth,\nNA,\ntown,\n", "'north-south' .*: it joins a DC bus"),
        ("links.csv", "name,bus0,bus1,bus2\nchp,north,town,heat\n", "'chp': its bus2 is an unknown bus"),
        ("loads-p_set.csv", ",town\n0,1\n1,x\n2,3\n", "01:00:00': town is not a number"),
        ("loads-p_set.csv", ",town\n0,1\n", "no row for the snapshot '2030-01-01 01:00:00'"),
        ("lines.csv", "name,bus0,bus1,type\nl,north,south,odd\n", "calculate_dependent_values"),
        ("lines.csv", "name,bus0,bus1,x\nl,north,,1\n", "'l': its bus1 is an unknown bus"),
        ("loads.csv", "name,bus\nmill,nowhere\n", "'mill': its bus is an unknown bus"),
    ],
)
def test_what_pypsa_has_and_is_not_modelled_is_refused_by_name(tmp_path, name, text, cause):
    shutil.copytree(PYPSA, tmp_path / "grid")
    (tmp_path / "grid" / name).write_text(text)
    with pytest.raises(cr.InputError, match=cause):
        cr.load_case(tmp_path / "grid")


def test_an_unknown_snapshot_and_netcdf_without_its_extra_say_what_to_do(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    (tmp_path / "grid.nc").touch()
    assert "from 0 to 2" in run("info", PYPSA, "--snapshot", "noon").err
    outcome = run("info", tmp_path / "grid.nc")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and "cascaderisk[pypsa]" in outcome.err


@pytest.mark.parametrize(
    ("folder", "flows_mw"),
    [("pypsa_battery_bus", [250, 250, 200]), ("pypsa_dc_bus", [300, 300, 300]), ("pypsa_one_period", [250, 250, 200])],
)
def test_other_carriers_and_investment_periods_give_pypsas_flows(folder, flows_mw):
    assert cr.dc_flows(cr.load_case(FAULTS / folder)) == pytest.approx(flows_mw)


def test_generators_that_stand_for_unserved_load_hide_no_blackout():
    plain, shedding = (cr.Analysis(FAULTS / name) for name in ("pypsa_plain", "pypsa_shedding_units"))
    assert shedding.simulate([1, 2]).lost_mw == pytest.approx(500)
    assert shedding.assess().mwh_per_year == pytest.approx(plain.assess().mwh_per_year)


def test_a_vast_and_dear_generator_of_another_name_is_questioned(tmp_path):
    folder = shutil.copytree(FAULTS / "pypsa_plain", tmp_path / "grid")
    (folder / "generators.csv").write_text("name,bus,p_nom,marginal_cost\nplant,A,1000,30\nbackup,C,1e6,5000\n")
    assert has_note(cr.load_case(folder).notes, "shedding_units")


def test_a_slack_that_the_optimisation_did_not_build_has_no_capacity(tmp_path):
    folder = shutil.copytree(FAULTS / "pypsa_plain", tmp_path / "grid")
    (folder / "generators.csv").write_text("name,bus,p_nom_extendable,p_nom_opt\nwind,C,True,0\nplant,A,True,600\n")
    assert cr.load_case(folder).pmax_mw.tolist() == [0, 600]


def test_a_limit_of_zero_binds(run):
    flows = pd.read_csv(io.StringIO(run("flows", FAULTS / "pypsa_s_max_pu_0", "--dispatch", "economic").out))
    assert flows["flow_mw"].tolist() == pytest.approx([0, 0, 0], abs=1e-4)


def test_users_see_and_may_give_their_own_names_even_after_saving(run, tmp_path):
    cr.save_case(cr.load_case(PYPSA), tmp_path / "saved.m")
    flows = pd.read_csv(io.StringIO(run("flows", tmp_path / "saved.m").out), keep_default_na=False)
    assert flows[["name", "from_name", "to_name"]].iloc[1].tolist() == ["north, east", "north", "NA"]
    assert "branch 4 (T1: NA to town) fails" in run("simulate", PYPSA, "--outages", "T1,T2").out
    (tmp_path / "rates.csv").write_text("name,outages_per_year\nT2,3\n")
    rates = cr.outage_rates(cr.load_case(PYPSA), tmp_path / "rates.csv", default_per_year=0)
    assert rates.outages_per_year.tolist() == [0, 0, 0, 0, 3]
