"""The PyPSA reader against PyPSA itself. TOOL_SEEDS sets how many networks to try."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.grid import Folder, case_at_snapshot, extras_of, with_all_its_load
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._pypsa import COMPONENTS, HARMLESS, WARNED_OF
from cascaderisk.hours._hours_sources import read_hours
from support.random_pypsa import DC, HIGH, LOW, planned_network, random_network

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
SEEDS = int(os.environ.get("TOOL_SEEDS", 1))


@pytest.fixture(scope="module")
def pypsa():
    pypsa = pytest.importorskip("pypsa", reason="PyPSA is not installed, as .ci/run does it")
    pypsa.options.general.allow_network_requests = False
    return pypsa


def exported(network, folder):
    network.export_to_csv_folder(folder / "grid")
    network.export_to_netcdf(folder / "grid.nc")
    return folder / "grid", folder / "grid.nc"


@pytest.fixture(scope="module", params=range(SEEDS))
def solved(request, pypsa, tmp_path_factory):
    """A network's two files, from before PyPSA worked anything out, and the network after its power flow."""
    network = random_network(pypsa, request.param)
    paths = exported(network, tmp_path_factory.mktemp("random"))
    network.lpf()
    return paths, network


@pytest.fixture(scope="module")
def optimised(pypsa, tmp_path_factory):
    network = planned_network(pypsa)
    assert network.optimize(multi_investment_periods=True, threads=1, log_to_console=False)[0] == "ok"
    return exported(network, tmp_path_factory.mktemp("planned")), network


def by_branch(case, lines, transformers):
    return pd.concat([lines, transformers])[list(extras_of(case).branch_names)].tolist()


def assert_same_flows(case, network, hour):
    flows_mw = by_branch(case, network.lines_t.p0.iloc[hour], network.transformers_t.p0.iloc[hour])
    assert cr.dc_flows(case) == pytest.approx(np.nan_to_num(flows_mw), abs=1e-6)


def assert_hours_are_the_snapshots(path):
    """Whichever snapshot the hours start from."""
    given = [cr.load_case(path, snapshot=time) for time in Folder(path, None).snapshots]
    each = list(map(with_all_its_load, given))
    for case in (each[0], each[2]):
        widest, hours = read_hours("all", case, path).with_all_that_ever_runs(case)
        for hour, one in enumerate(each):
            among_all = hours.case_at(widest, hour, 1.0)
            assert hours.at("shed_mw", hour)[1].sum() == pytest.approx(one.load_mw - given[hour].load_mw)
            for name in ("bus_demand_mw", "output_mw", "pmin_mw", "pmax_mw", "ramp_mw_per_min", "gen_on", "branch_on"):
                assert getattr(among_all, name) == pytest.approx(getattr(one, name)), name
            for name in ("bus_load_mw", "normal_mw", "emergency_mw", "susceptance_mw", "shift_rad", "dcline"):
                assert getattr(among_all, name) == pytest.approx(getattr(one, name)), name
            assert among_all.bus[:, col.QD] == pytest.approx(one.bus[:, col.QD])
    return hours


def test_every_attribute_is_used_harmless_or_warned_of_and_we_ask_for_no_other(optimised):
    (_, path), network = optimised
    folder = Folder(path, None)
    case_at_snapshot(folder, "grid")
    theirs = {each.list_name: set(each.defaults.index) for each in network.components.values()}
    # Global constraints get a note of their own. The other three hold labels, maps and results.
    assert theirs.keys() - set(COMPONENTS) == {"global_constraints", "carriers", "shapes", "sub_networks"}
    unmarked, invented = [], []
    for kind in COMPONENTS:
        asked = folder.table(kind).used
        rest = theirs[kind] - asked
        unmarked += [f"{kind}.{name}" for name in rest if not (HARMLESS.fullmatch(name) or WARNED_OF.fullmatch(name))]
        invented += [f"{kind}.{name}" for name in asked - theirs[kind]]
    assert (unmarked, invented) == ([], [])


def test_every_standard_type_is_known(pypsa):
    network, data = pypsa.Network(), Path(cr.__file__).parent / "grid" / "data" / "pypsa"
    for kind in ("line_types", "transformer_types"):
        ours = pd.read_csv(data / f"{kind}.csv", index_col=0)
        theirs = getattr(network, kind)[ours.columns]
        assert ours.loc[theirs.index].to_numpy(float) == pytest.approx(theirs.to_numpy(float))


def test_flows_limits_kinds_and_names_are_pypsas(solved):
    paths, network = solved
    shares = [network.get_switchable_as_dense(kind, "s_max_pu") for kind in ("Line", "Transformer")]
    most_mw = network.get_switchable_as_dense("Generator", "p_max_pu") * network.generators.p_nom
    for path, hour in ((path, hour) for path in paths for hour in range(len(network.snapshots))):
        case = cr.load_case(path, snapshot=hour)
        assert_same_flows(case, network, hour)
        limits_mw = shares[0].iloc[hour] * network.lines.s_nom, shares[1].iloc[hour] * network.transformers.s_nom
        assert case.normal_mw == pytest.approx(by_branch(case, *limits_mw))
        names = extras_of(case)
        assert list(names.bus_names) == [bus for bus in network.buses.index if bus in (*HIGH, *LOW)]
        assert list(names.branch_names) == [
            *network.lines.index[~network.lines.bus0.isin(DC)],
            *network.transformers.index,
        ]
        units = pd.DataFrame({"forms": case.gen_forms, "on": case.gen_on, "most_mw": case.pmax_mw}, names.gen_names)
        assert list(units.index[units.forms]) == [
            "wind",
            "coal",
            "rooftop",
            "slack",
            "idle",
            "unserved",
            "CHP",
            "engine",
        ]
        stores = {re.sub(" of .*", "", name) for name in units.index[~units.forms]}
        assert stores == {"pumped", "flywheel", "charger", "discharger", "DC grid"}
        plants = units.index[:4][network.generators.active[units.index[:4]]]
        assert units.most_mw[plants].tolist() == pytest.approx(most_mw[plants].iloc[hour].tolist())
        assert units.most_mw["CHP"] == pytest.approx(40 * network.links_t.efficiency["CHP"].iloc[hour])
        assert not units.on["unserved"]


def test_all_hours_are_the_snapshots_read_one_by_one(solved):
    (_, path), network = solved
    hours = assert_hours_are_the_snapshots(path)
    assert hours.weights.tolist() == network.snapshot_weightings["generators"].tolist()
    assert has_note(hours.notes, "shedding_units")


def test_an_optimised_network_with_investment_periods(optimised):
    paths, network = optimised
    assert network.generators_t.p["C load"].max() > 0 and network.links_t.p0[["turbine", "discharger"]].any().all()
    for path in paths:
        for hour, (period, _) in enumerate(network.snapshots):
            case = cr.load_case(path, snapshot=hour)
            assert_same_flows(case, network, hour)
            assert case.injection_mw.sum() == pytest.approx(0, abs=1e-6)
            assert case.branch_on.tolist() == network.components["lines"].get_active_assets(period).tolist()
        assert case.gencost[extras_of(case).gen_names.index("turbine"), -2] == pytest.approx((20 + 2) / 0.4)
        assert assert_hours_are_the_snapshots(path).weights.tolist() == [10, 10, 5, 5]


def test_a_live_network_is_read_straight_after_its_optimisation(optimised):
    _, network = optimised
    assert_same_flows(cr.load_case(network, snapshot=1), network, 1)


def test_one_command_answers_from_a_netcdf_file(run, optimised):
    (folder, path), _ = optimised
    for options in (["--hours", "all"], ["--snapshot", "2040 2030-01-01 01:00:00"]):
        ours, twin = (run("assess", source, *options, "--cores", 1) for source in (path, folder))
        assert ours.status == 0, ours.err
        assert "MWh" in ours.out and ours.out.replace("grid.nc", "grid") == twin.out


def test_a_netcdf_file_that_cannot_be_used_is_refused_with_a_remedy(pypsa, optimised, tmp_path):
    (_, path), _ = optimised
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:5000])
    with pytest.raises(cr.InputError, match="cut off"):
        cr.load_case(tmp_path / "cut.nc")
    network = pypsa.Network()
    network.add("Bus", "A")
    network.set_scenarios({"dry": 0.5, "wet": 0.5})
    network.export_to_netcdf(tmp_path / "stochastic.nc")
    for source in (network, tmp_path / "stochastic.nc"):
        with pytest.raises(cr.InputError, match="get_scenario"):
            cr.load_case(source)
