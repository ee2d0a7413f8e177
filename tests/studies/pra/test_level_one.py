from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pypower.api import ppoption, runpf
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import cascaderisk as cr
from cascaderisk.studies.pra._clustering import cluster
from cascaderisk.studies.pra._data import load_factor_files, read_system
from cascaderisk.studies.pra._power_flow import AcNetwork
from cascaderisk.studies.pra._slow_cascade import run_level_one
from cascaderisk.studies.pra._stability import StabilityChecks
from cascaderisk.studies.pra._tables import level_one_tables
from cascaderisk.studies.pra._thermal import hottest_c, net_heating_w_per_m, steady_temperature_c
from cascaderisk.studies.pra._year import Air, read_year
from support.cases import DATA
from support.two_area import SYSTEM, network

SYSTEM_DATA = network().data
YEAR = read_year(load_factor_files(SYSTEM, SYSTEM_DATA))


@pytest.fixture(scope="module")
def level_one():
    return run_level_one(SYSTEM_DATA, YEAR, 10_000, 0.1, 1)


def test_load_factors():
    assert len(YEAR) == 8736
    assert YEAR["load_factor"].agg(["min", "mean"]).tolist() == pytest.approx([0.3388, 0.6144], abs=5e-5)


def test_the_peak_power_flow():
    flow = network().solve(network().intact, 1.0)
    assert 100 * flow.plant_power.real.sum() - 2758 == pytest.approx(40.4, abs=0.05)
    assert abs(flow.voltage[:7]) == pytest.approx([1.018, 1.008, 1.006, 0.988, 1.003, 1.005, 1.016], abs=5e-4)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(("lost", "load_factor"), [((), 1.0), ((3,), 0.8), ((0, 5), 0.4)])
def test_the_power_flow_agrees_with_pypower(lost, load_factor):
    net = network()
    circuits = net.without(*lost)
    flow = net.solve(circuits, load_factor)
    bus = np.array([[n, 1 if n < 7 else 2, 0, 0, 0, 0, 1, 1, 0, 230, 1, 2, 0] for n in range(15)], float)
    bus[7, 1] = 3
    for index, load in zip(net.load_bus, SYSTEM_DATA.loads, strict=True):
        bus[index, [2, 3, 5]] = load_factor * np.array([load.peak_mw, load.peak_mvar, load.capacitor_mvar])
    output_mw = 100 * flow.plant_power.real.mean()
    gen = [[7 + n, output_mw, 0, 200, -200, p.voltage_pu, 100, 1, 400, 0] for n, p in enumerate(SYSTEM_DATA.plants)]
    tail = [0, 0, 0, 0, 0, 1, -360, 360]
    branch = [[7 + n, at, 0, 0.15 / 4.5, 0, *tail] for n, at in enumerate(net.plant_bus)]
    for n, corridor in enumerate(SYSTEM_DATA.corridors):
        branch += [[n, n + 1, *(corridor.length_km * np.array([1e-4, 1e-3, 1.75e-3])), *tail]] * circuits[n]
    case = {"version": "2", "baseMVA": 100.0, "bus": bus, "gen": np.array(gen), "branch": np.array(branch)}
    oracle, _ = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    np.testing.assert_allclose(abs(flow.voltage), oracle["bus"][:, 7], atol=1e-7)
    np.testing.assert_allclose(100 * flow.plant_power.real, oracle["gen"][:, 1], atol=1e-4)


def test_a_plant_at_its_reactive_limit_lets_its_voltage_go():
    limit_pu = 0.9 * network().solve(network().intact, 1.0).plant_power.imag.max()
    design = replace(SYSTEM_DATA.designs["gas_turbine"], reactive_limit_mvar=100 * limit_pu)
    flow = AcNetwork(replace(SYSTEM_DATA, designs={"gas_turbine": design})).solve(network().intact, 1.0)
    held = np.isclose(flow.plant_power.imag, limit_pu)
    assert held.any()
    assert flow.plant_power.imag.max() <= limit_pu + 1e-9
    assert (abs(flow.voltage[7:]) < [plant.voltage_pu for plant in SYSTEM_DATA.plants])[held].all()


def test_ampacity_agrees_with_linerate():
    for row in pd.read_csv(DATA / "linerate_ampacity.csv").itertuples():

        def heating(current_a, row=row):
            air = Air(row.air_c, row.wind_m_s, 0.0)
            return net_heating_w_per_m(SYSTEM_DATA.conductor, row.conductor_c, 2 * current_a, air)

        assert brentq(heating, 0, 9000) == pytest.approx(row.ampacity_a, rel=0.002)


def test_heating_agrees_with_an_ode_solver():
    conductor, air = SYSTEM_DATA.conductor, Air(np.array([25.0]), np.array([0.5]), np.array([600.0]))
    start_c = steady_temperature_c(conductor, np.array([900.0]), air)
    assert net_heating_w_per_m(conductor, start_c, 900.0, air) == pytest.approx(0, abs=1e-4)
    oracle = solve_ivp(lambda _, t: net_heating_w_per_m(conductor, t, 2000.0, air) / 1310, (0, 900), start_c, rtol=1e-9)
    peak_c = hottest_c(conductor, start_c, (2000.0, 1500.0), 900.0, air, np.arange(0, 3601, 30.0))
    assert peak_c == pytest.approx(oracle.y[0, -1], abs=0.3)


def test_each_check_fails_when_it_should():
    checks = StabilityChecks(network())
    assert not any(checks.check((-1, 5), 1.0))
    assert checks.check((2, 2), 0.4) == (True, False, False, False)
    assert checks.check((5, 5), 1.0).voltage
    harsh = replace(SYSTEM_DATA.slow_cascade, fault_s=1.0, overcurrent_pu=5.0)
    checks = StabilityChecks(AcNetwork(replace(SYSTEM_DATA, slow_cascade=harsh)))
    assert checks.check((-1, 0), 1.0) == (False, False, True, True)


def test_independent_faults_alone_give_the_analytic_frequency():
    data = replace(SYSTEM_DATA, span=replace(SYSTEM_DATA.span, vegetation_m=0.0, fit_vegetation=None))
    histories = run_level_one(data, YEAR, 200, 0.3, 1).histories
    assert histories.groupby("type")["per_year"].sum().tolist() == pytest.approx([2 / 8760] * 4, rel=1e-3)


def test_table_1_is_within_its_standard_errors_and_15_percent_of_the_paper(level_one):
    table = level_one_tables(SYSTEM_DATA, level_one.histories, 10_000, level_one.vegetation_m)["table1_frequencies"]
    published = np.array([1.29e-3, 1.24e-3, 2.33e-4, 2.30e-4])
    assert (abs(table["per_year"] - published) < 0.15 * published + 2 * table["standard_error"]).all()
    assert table["per_year"][:2].sum() == pytest.approx(2.53e-3)
    assert level_one.vegetation_m == pytest.approx(9.51, abs=0.1)
    assert (table["basis"] == "fitted: height of trees").all()


@pytest.mark.parametrize("method", ["paper", "intervals", "mean_shift"])
def test_clusters_keep_each_types_frequency_and_mean_load(level_one, method):
    histories = level_one.histories
    clusters = cluster(histories, SYSTEM_DATA, method, 10, 0.1)
    for (_, before), (_, after) in zip(histories.groupby("type"), clusters.groupby("type"), strict=True):
        assert (after["per_year"].sum(), after["probability"].sum()) == pytest.approx((before["per_year"].sum(), 1))
        mean_mw = np.average(before["load_mw"], weights=before["per_year"])
        assert after["load_mw"] @ after["probability"] == pytest.approx(mean_mw, rel=0.06)
    if method == "paper":
        assert clusters.query("cluster == 10")["load_mw"].tolist() == pytest.approx([2667, 2667, 2538, 2517], abs=0.5)


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ("inertia_s: 6.5", "inertia_s: -6.5", "plants.0.inertia_s: should be greater than 0"),
        ("length_km: 25", "length_km: long", "corridors.0.length_km"),
        ("{ bus: 11,", "{ bus: 99,", "loads.0.bus: no corridor reaches bus 99"),
        ("x2: 0.25", "x2: 0.35", "designs.gas_turbine.machine: reactances must fall"),
        ("line: 0.01", "line: 1.5", "profiles.textbook.failure.line"),
        ("emissivity:", "emisivity:", "unknown key 'conductor.emisivity'; did you mean 'emissivity'"),
        ("design: gas_turbine", "design: gas", "plants.0.design: unknown design 'gas'"),
        ("[9-10, 9-10]", "[9-11, 9-10]", "types.1.corridors: unknown corridor '9-11'"),
        ("version: 1", "version: 2", "version"),
        ("base_kv: 230", "base_kv: [230", "not valid YAML"),
    ],
)
def test_a_bad_value_is_refused_by_name(tmp_path, good, bad, cause):
    (tmp_path / "system.yaml").write_text(SYSTEM.read_text().replace(good, bad, 1))
    with pytest.raises(cr.InputError, match=f"system.yaml: {cause}"):
        read_system(tmp_path / "system.yaml")
