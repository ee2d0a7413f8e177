"""Grids that are read through pypowsybl, against its own DC load flow."""

import json
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.grid import extras_of
from cascaderisk.grid.formats._powsybl_buses import names_of
from support.cases import DATA

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
NETWORKS = [
    *(f"ieee{buses}" for buses in (9, 14, 30, 57, 118, 300)),
    "eurostag_tutorial_example1_network",
    "eurostag_tutorial_example1_with_power_limits_network",
    "four_substations_node_breaker_network",
    "micro_grid_be_network",
    "micro_grid_nl_network",
    "metrix_tutorial_six_buses_network",
]


@pytest.fixture
def powsybl():
    return pytest.importorskip("pypowsybl", reason="the extra 'european' is not installed")


def solved(powsybl, network):
    """Their flows by name. Each generator is then set to its solved output, so that no slack rule matters."""
    settings = powsybl.loadflow.Parameters(
        hvdc_ac_emulation=False, component_mode=powsybl.loadflow.ComponentMode.ALL_CONNECTED
    )
    powsybl.loadflow.run_dc(network, settings)
    network.update_generators(-network.get_generators()[["p"]].dropna().rename(columns={"p": "target_p"}))
    flows_mw = {}
    for kind, column, suffix in (
        ("lines", "p1", ""),
        ("2_windings_transformers", "p1", ""),
        *(("3_windings_transformers", f"p{leg}", f" winding {leg}") for leg in "123"),
    ):
        table = getattr(network, f"get_{kind}")()
        flows_mw |= {name + suffix: mw for name, mw in zip(names_of(table), table[column].fillna(0), strict=True)}
    ties, halves = network.get_tie_lines(), network.get_boundary_lines(all_attributes=True)
    flows_mw |= dict(zip(names_of(ties), halves["p"][ties["boundary_line1_id"]], strict=True))
    alone = halves[~halves["paired"].astype(bool)]
    return flows_mw | dict(zip(names_of(alone), alone["p"], strict=True))


def assert_same_flows(case, expected_mw):
    """pypowsybl's DC flow leaves out the conductance of shunts."""
    case = case.edited(bus={4: 0})
    ours_mw = dict(zip(extras_of(case).branch_names, cr.dc_flows(case), strict=True))
    assert ours_mw == pytest.approx({" ".join(name.split()): mw for name, mw in expected_mw.items()}, abs=0.01)


@pytest.mark.parametrize("name", NETWORKS)
def test_flows_match_pypowsybls_on_its_own_networks(powsybl, name, tmp_path):
    network = getattr(powsybl.network, f"create_{name}")()
    expected_mw = solved(powsybl, network)
    network.save(tmp_path / "grid.xiidm")
    assert_same_flows(cr.load_case(tmp_path / "grid.xiidm"), expected_mw)


def test_two_countries_that_are_merged_have_tie_lines_and_areas(powsybl):
    network = powsybl.network.create_micro_grid_be_network()
    network.merge([powsybl.network.create_micro_grid_nl_network()])
    expected_mw = solved(powsybl, network)
    case = cr.load_case(network)
    assert_same_flows(case, expected_mw)
    assert len(network.get_tie_lines()) == 5
    assert "areas are numbered by name" in " ".join(case.notes)


def test_cgmes_is_read_as_an_archive_and_as_a_folder(powsybl, tmp_path):
    network = powsybl.network.create_ieee14()
    expected_mw = solved(powsybl, network)
    network.save(tmp_path / "model.zip", "CGMES")
    zipfile.ZipFile(tmp_path / "model.zip").extractall(tmp_path / "model")
    for source in ("model.zip", "model"):
        assert_same_flows(cr.load_case(tmp_path / source), expected_mw)


def as_psse(network, path):
    is_raw = "true" if path.suffix == ".raw" else "false"
    network.save(path, "PSS/E", {"psse.export.update": "false", "psse.export.raw-format": is_raw})
    return path


@pytest.mark.parametrize("suffix", [".raw", ".rawx"])
def test_psse_files_that_pypowsybl_writes_give_the_same_flows(powsybl, tmp_path, suffix):
    """Its first generator has no reactive limits, which pypowsybl writes as the largest float."""
    network = powsybl.network.create_ieee14()
    case = cr.load_case(as_psse(network, tmp_path / f"grid{suffix}"))
    expected_mw = cr.dc_flows(cr.load_case(network))
    assert sorted(abs(cr.dc_flows(case))) == pytest.approx(sorted(abs(expected_mw)), abs=0.01)
    assert case.gen[0, 3] >= 9999
    assert case.gen[0, 4] <= -9999
    assert case.gen[1, 3:5].tolist() == [50, -40]


def test_a_rawx_file_loses_its_emergency_ratings_and_a_warning_says_so(powsybl, tmp_path):
    path = as_psse(powsybl.network.create_ieee14(), tmp_path / "grid.rawx")
    content = json.loads(path.read_text())
    lines = content["network"]["acline"]
    for line in lines["data"]:
        line[lines["fields"].index("rate1")], line[lines["fields"].index("rate2")] = 200.0, 250.0
    path.write_text(json.dumps(content))
    case = cr.load_case(path)
    assert case.emergency_mw[0] == pytest.approx(200)
    assert "keeps only the first rating" in " ".join(case.notes)
    assert "first rating" not in " ".join(cr.load_case(powsybl.network.create_ieee14()).notes)


def test_ucte(powsybl, tmp_path):
    def node(code, load_mw, output_mw):
        text = f"{code} {'':12} 0 {2 if output_mw else 0} 400.00 {load_mw:7.2f} 0.00000 {-output_mw:7.1f} 0.00000"
        return f"{text} 0.00000 -1000.0 1000.00 -1000.0" if output_mw else text

    def line(start, end):
        return f"{start} {end} 1 0 0.0000 10.000 0.000000   1000"

    a, b, c = "FAAAAA11", "FBBBBB11", "FCCCCC11"
    rows = ["##C 2007.05.01", "##N", "##ZFR", node(a, 0, 300), node(b, 300, 0), node(c, 0, 0), "##L"]
    (tmp_path / "grid.uct").write_text("\n".join([*rows, line(a, b), line(a, c), line(c, b), ""]))
    case = cr.load_case(tmp_path / "grid.uct")
    assert sorted(cr.dc_flows(case)) == pytest.approx([100, 100, 200])
    assert case.emergency_mw == pytest.approx([np.sqrt(3) * 380] * 3)
    assert cr.Analysis(case).simulate([f"{a} {b} 1", f"{a} {c} 1"]).lost_mw == 300


def test_limits_links_and_coordinates_are_kept(powsybl):
    network = powsybl.network.create_four_substations_node_breaker_network()
    places = pd.DataFrame(
        {"latitude": [50.0, 51, 52, 53], "longitude": 4.0}, pd.Index(["S1", "S2", "S3", "S4"], name="id")
    )
    network.create_extensions("substationPosition", places)
    case = cr.load_case(network)
    permanent = (
        network.get_loading_limits().reset_index().query("element_id == 'LINE_S3S4' and acceptable_duration == -1")
    )
    assert case.normal_mw[case.branch_named("LINE_S3S4") - 1] == pytest.approx(
        permanent["value"].min() * np.sqrt(3) * 0.4
    )
    assert sorted(case.dcline[:, 3]) == sorted(network.get_hvdc_lines()["target_p"])
    assert set(extras_of(case).bus_y) == {50, 51, 52, 53}
    assert "converter stations are given no reactive power" in " ".join(case.notes)


def test_a_damaged_file_gets_one_line(powsybl, run, tmp_path):
    (tmp_path / "grid.xiidm").write_text(powsybl.network.create_ieee9().save_to_string()[:900])
    status, _, err = run("info", tmp_path / "grid.xiidm")
    assert (status, err.count("\n")) == (2, 1)


def test_without_the_extra_the_error_says_how_to_install_it(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    (tmp_path / "grid.uct").write_text("")
    (tmp_path / "new.raw").write_text((DATA / "four_bus.raw").read_text().replace("33", "36", 1))
    for name in ("grid.uct", "new.raw"):
        assert "pip install 'cascaderisk[european]'" in run("info", tmp_path / name).err
