"""Grids that are read through pypowsybl, against its own load flows."""

import json
import os
import re
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.ac import AcGrid
from cascaderisk.grid import columns as col
from cascaderisk.grid import extras_of
from cascaderisk.grid.formats._powsybl_buses import names_of
from support.cases import DATA

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
FAULTS = DATA / "faults"
SEEDS = range(int(os.environ.get("POWSYBL_GRIDS", 2)))
AMPERE_MVA = np.sqrt(3) * 0.4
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


def keep_solved_outputs(network):
    network.update_generators(-network.get_generators()[["p"]].dropna().rename(columns={"p": "target_p"}))
    network.update_batteries(-network.get_batteries()[["p"]].dropna().rename(columns={"p": "target_p"}))


def solved(powsybl, network):
    """Their flows by name. Each generator is then set to its solved output, so that no slack rule matters."""
    settings = powsybl.loadflow.Parameters(component_mode=powsybl.loadflow.ComponentMode.ALL_CONNECTED)
    powsybl.loadflow.run_dc(network, settings)
    keep_solved_outputs(network)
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
    links, converters = network.get_hvdc_lines(), network.get_vsc_converter_stations()
    for link in network.get_extensions("hvdcAngleDroopActivePowerControl").query("enabled").index:
        flows_mw[link] = converters["p"][links["converter_station1_id"][link]]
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


@pytest.fixture(scope="module", params=SEEDS)
def made_up(request, tmp_path_factory):
    """What was put into a grid, and its file. POWSYBL_GRIDS sets how many grids to try."""
    pytest.importorskip("pypowsybl", reason="the extra 'european' is not installed")
    from support.powsybl_grids import MadeUpGrid

    grid = MadeUpGrid(request.param)
    return grid, grid.save(tmp_path_factory.mktemp("made_up") / "grid.xiidm")


def test_a_made_up_grid_has_pypowsybls_flows_and_overloads(powsybl, made_up):
    """Its DC flow passes over limits in MVA, so those become limits in MW."""
    text = made_up[1].read_text().replace("apparentPowerLimits", "activePowerLimits")
    network = powsybl.network.load_from_string("grid.xiidm", text)
    expected_mw = solved(powsybl, network)
    case = cr.load_case(network)
    assert_same_flows(case, expected_mw)
    violations = powsybl.security.create_analysis().run_dc(network).limit_violations
    overloaded = np.array(extras_of(case).branch_names)[abs(cr.dc_flows(case)) > case.normal_mw]
    assert {name.split()[0] for name in overloaded} == set(violations.reset_index()["subject_id"])


def test_a_made_up_grid_keeps_its_limits_kinds_and_names(made_up):
    grid, case = made_up[0], cr.load_case(made_up[1])
    extras = extras_of(case)
    for name, *ratings in zip(extras.branch_names, case.normal_mw, case.emergency_mw, strict=True):
        assert ratings == pytest.approx(list(grid.ratings_mva.get(name, [np.inf] * 2))), name
    units = np.array(extras.gen_names)
    assert set(units[case.gen_forms]) == {"plant", "mill", "idle plant"}
    assert set(units[~case.gen_forms]) == {"abroad exchange", "battery", "holding", "fixed", "off", "vsc1", "vsc2"}
    assert units[~case.gen_on].tolist() == ["idle plant"]
    assert np.array(extras.branch_names)[~case.branch_on].tolist() == ["line9"]
    assert [case.bus_label(number) for number in extras.star_buses] == ["triple star point"]
    assert len(case.dcline) == 2
    assert case.load_mw == pytest.approx(grid.network.get_loads()["p0"].drop("idle load").sum())
    assert "1 of the loads, with 500.00 MW, is disconnected and left out" in case.notes


def ac_voltages_pu(case, outages=()):
    after = cr.CascadeSimulator(case).state_after(list(outages))
    return dict(zip(extras_of(case).bus_names, abs(AcGrid(case).solve(after).voltage), strict=True))


def test_a_made_up_grid_has_pypowsybls_ac_voltages(powsybl, made_up):
    """Both share the losses among the generators by their size, once the battery is told to keep out of that."""
    network = powsybl.network.load(made_up[1])
    network.create_extensions("activePowerControl", id="battery", participate=False, droop=1.0)
    closely = {"newtonRaphsonConvEpsPerEq": "1e-9", "slackBusPMaxMismatch": "1e-4"}
    powsybl.loadflow.run_ac(network, powsybl.loadflow.Parameters(provider_parameters=closely))
    keep_solved_outputs(network)
    buses = network.get_buses()
    expected_pu = buses["v_mag"] / buses["voltage_level_id"].map(network.get_voltage_levels()["nominal_v"])
    ours_pu = ac_voltages_pu(cr.load_case(network))
    assert [ours_pu[name] for name in names_of(buses)] == pytest.approx(expected_pu.tolist(), abs=1e-5, nan_ok=True)


def edited(name, tmp_path, *replacements):
    text = (FAULTS / name).read_text()
    for old, new in replacements:
        assert re.search(old, text)
        text = re.sub(old, new, text)
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize("order", ["breaker,conductor", "conductor,breaker"])
def test_of_two_selected_groups_of_limits_the_lowest_counts(powsybl, tmp_path, order):
    case = cr.load_case(edited("two_selected.xiidm", tmp_path, ("breaker,conductor", order)))
    conductor = '<iidm:operationalLimitsGroup1 id="conductor">.*?</iidm:operationalLimitsGroup1>'
    twin = cr.load_case(edited("two_selected.xiidm", tmp_path, ("breaker,conductor", "breaker"), (conductor, "")))
    assert case.emergency_mw == pytest.approx([600 * AMPERE_MVA] * 2)
    assert (case.branch == twin.branch).all()
    assert case.notes == twin.notes


@pytest.mark.parametrize(
    ("name", "replacements", "amperes", "words"),
    [
        ("two_limit_sets.zip", None, 600, "2 of the branches have sets of limits of which none is selected"),
        ("two_selected.xiidm", [("breaker,conductor", "conductor")], 1500, "further sets of limits"),
        ("two_selected.xiidm", [("breaker,", "&quot;a,b&quot;,"), ('"breaker"', '"a,b"')], 600, ""),
        ("open_temporary_limit.xiidm", None, 600, "2 of the limits have no value"),
        ("two_selected.xiidm", [('Limit="600"', 'Limit="0"')], 1500, "2 of the limits are 0"),
    ],
)
def test_a_limit_that_is_chosen_or_dropped_gets_a_note(powsybl, tmp_path, name, replacements, amperes, words):
    case = cr.load_case(edited(name, tmp_path, *replacements) if replacements else FAULTS / name)
    assert case.emergency_mw == pytest.approx([amperes * AMPERE_MVA] * 2)
    assert words in " ".join(case.notes)


def test_missing_set_points_are_named(powsybl, tmp_path):
    equipment = ("STEADY_STATE_HYPOTHESIS", "EQUIPMENT"), ("iidm/1_16", "iidm/equipment/1_16")
    case = cr.load_case(edited("two_selected.xiidm", tmp_path, *equipment, (' targetP="600"', ""), ("OTHER", "WIND")))
    assert "1 of the generators has no set-point" in " ".join(case.notes)
    assert "1 of the generators uses wind or sun" in " ".join(case.notes)
    with pytest.raises(cr.InputError, match="load 'LB' has no power"):
        cr.load_case(edited("two_selected.xiidm", tmp_path, *equipment, (' p0="600"', "")))


def test_a_transformer_with_no_limits_is_rated_at_its_nameplate(powsybl):
    network = powsybl.network.create_eurostag_tutorial_example1_network()
    network.update_2_windings_transformers(id="NGEN_NHV1", rated_s=700.0)
    case = cr.load_case(network)
    assert case.normal_mw[-2:].tolist() == [700, np.inf]
    assert "1 of the transformers has no limits, and is rated at the nameplate power" in case.notes


def test_a_static_var_compensator_holds_its_voltage_after_an_outage(powsybl, run):
    assert ac_voltages_pu(cr.load_case(FAULTS / "svc.xiidm"), [1])["V2_0"] == pytest.approx(1.0)
    assert "lost 0.00 MW" in run("simulate", FAULTS / "svc.xiidm", "--cascade", "ac", "--outages", 1).out


def test_a_generator_that_regulates_another_bus_holds_its_own_at_that_level(powsybl):
    network = powsybl.network.create_eurostag_tutorial_example1_network()
    network.update_generators(id="GEN", regulated_element_id="LOAD", regulation_value=153.0)
    case = cr.load_case(network)
    assert case.gen[0, col.VG] == pytest.approx(153 / 150)
    assert "1 of the generators regulates another bus" in " ".join(case.notes)


def test_a_link_feeds_an_island_that_has_no_generator(powsybl):
    assert cr.dc_flows(cr.load_case(FAULTS / "hvdc_island.xiidm")) == pytest.approx([97.89] * 2, abs=0.005)


@pytest.mark.parametrize(
    "replacements",
    [
        [],
        [('p0="0" droop', 'p0="-80" droop'), ("SIDE_1_RECTIFIER_SIDE_2_INVERTER", "SIDE_1_INVERTER_SIDE_2_RECTIFIER")],
        [('(id="L1".*) bus2="B"', r"\1")],
        [('enabled="true"', 'enabled="false"'), ('Setpoint="0" maxP', 'Setpoint="70" maxP')],
        [('maxP="1000" conv', 'maxP="150" conv'), ('lossFactor="1"', 'lossFactor="0"'), ('H" r="1"', 'H" r="0"')],
        [
            ('maxP="1000" conv', 'maxP="150" conv'),
            ('lossFactor="1"', 'lossFactor="0"'),
            ('H" r="1"', 'H" r="0"'),
            ('p0="0" droop', 'p0="-900" droop'),
        ],
    ],
    ids=["plain", "offset", "one line open", "switched off", "at its limit", "at its limit backwards"],
)
def test_a_link_that_emulates_an_ac_line_gives_pypowsybls_flows(powsybl, tmp_path, replacements):
    path = edited("hvdc_droop.xiidm", tmp_path, *replacements)
    expected_mw = solved(powsybl, powsybl.network.load(path))
    assert cr.dc_flows(cr.load_case(path))[:2] == pytest.approx([expected_mw["L1"], expected_mw["L2"]], abs=0.01)


def test_the_operators_range_limits_a_link_that_emulates_an_ac_line(powsybl):
    network = powsybl.network.load(FAULTS / "hvdc_droop.xiidm")
    network.create_extensions("hvdcOperatorActivePowerRange", id="H", opr_from_cs1_to_cs2=120, opr_from_cs2_to_cs1=500)
    case = cr.load_case(network)
    assert case.dcline[:, col.DC_PF].tolist() == [120]
    assert "is beyond the limit, and held at it" in " ".join(case.notes)
