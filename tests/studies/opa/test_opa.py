from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.grid import columns as col
from cascaderisk.grid._network import Network
from cascaderisk.grid._zones import bus_zones
from cascaderisk.studies.opa import _policies
from cascaderisk.studies.opa._evolution import Evolution, run_all
from cascaderisk.studies.opa._grid import EvolvingGrid, set_up_table
from cascaderisk.studies.opa._settings import OpaModel
from cascaderisk.studies.opa._statistics import statistics_tables
from support.cases import ROOT, ppc, prepared
from support.cold_dispatch import cold_dispatch

CASE = cr.load_case("matpower:case118")
REGIONS = bus_zones(CASE, ROOT / "resources" / "ieee118" / "load_regions.csv")


def evolution(policy="direct", **model):
    return Evolution(EvolvingGrid(CASE, REGIONS, OpaModel(**model)), _policies.policy_named(policy), 1, 0)


def test_the_set_up_and_the_first_ten_contingencies():
    grid = evolution().grid
    assert (len(grid.unit_bus), grid.network.bridges.sum()) == (19, 9)
    assert grid.capacity_mw.sum() == pytest.approx(1.3 * 4242)
    first = [CASE.branch_label(line + 1).split()[1].strip("()") for line in grid.ranking()[:10]]
    assert first == ["8-5", "8-9", "9-10", "38-37", "26-30", "64-65", "30-17", "38-65", "25-27", "60-61"]


def test_contingency_flows_agree_with_solving_each_outage():
    grid = evolution().grid
    injection_mw = grid.network.leaving_mw(grid.first_flow_mw)
    for line, fast_mw in enumerate(grid.contingencies(grid.lines).flows_mw(grid.first_flow_mw, grid.capacity_mw)):
        after = Network(CASE, np.arange(186) != line)
        main = after.island == np.bincount(after.island).argmax()
        shares = np.bincount(grid.unit_bus, grid.capacity_mw, 118) * main
        kept_mw = injection_mw * main - (injection_mw @ main) * shares / shares.sum()
        np.testing.assert_allclose(fast_mw, after.flows_mw(kept_mw), atol=1e-7)


@pytest.mark.parametrize("limit_factor", [1.5, 12.0])
def test_the_warm_dispatch_agrees_with_a_cold_linprog_on_random_days(limit_factor):
    run, rng = evolution(initial_limit_factor=limit_factor, least_limit_mw=15 * limit_factor), np.random.default_rng(0)
    grid, islanded = run.grid, 0
    for index in range(45):
        day, live = run.draw_day(), rng.random(186) >= (0, 0.01, 0.1)[index % 3]
        islanded += Network(CASE, live).island.max() > 0
        solution = run.dispatcher.solve(day, live)
        cost, output_mw, shed_mw = cold_dispatch(grid, day, live)
        ours = solution.output_mw @ day.unit_cost + (day.demand_mw - solution.served_mw) @ day.shed_cost
        assert ours == pytest.approx(cost, rel=1e-8)
        np.testing.assert_allclose(solution.output_mw, output_mw, atol=1e-3)
        np.testing.assert_allclose(day.demand_mw - solution.served_mw, shed_mw, atol=1e-3)
        injection_mw = np.bincount(grid.unit_bus, solution.output_mw, 118)
        injection_mw[grid.load_bus] -= solution.served_mw
        np.testing.assert_allclose(solution.flow_mw, Network(CASE, live).flows_mw(injection_mw), atol=1e-5)
    assert islanded > 10


def test_a_failed_solve_names_the_day():
    run = evolution()
    run.dispatcher._program.solver.setOptionValue("simplex_iteration_limit", 0)
    with pytest.raises(cr.SolveError, match=r"on day 1: the solver reports 'Iteration limit"):
        run.run(5)


def test_an_infeasible_day_is_an_error():
    case = ppc([0, 10], [(1, 10, 50)], [(1, 2, 0.1, 0)] * 2)
    case["branch"][0, col.SHIFT] = 30
    grid = EvolvingGrid(cr.load_case(case), np.zeros(2, int), OpaModel(initial_limit_factor=0.1))
    with pytest.raises(cr.SolveError, match=r"on day 1: .*Infeasible"):
        Evolution(grid, _policies.DirectResponse, 1, 0).run(5)


def test_the_n1_policy_upgrades_just_enough():
    run = evolution("n1_10")
    grid, flow_mw = run.grid, 3 * run.grid.first_flow_mw
    times = run.policy.before_cascade(flow_mw)
    worst_mw = np.abs(grid.contingencies(grid.ranking()[:10]).flows_mw(flow_mw, grid.capacity_mw)).max(axis=0)
    loading = worst_mw / (grid.limit_mw * 1.07**times)
    assert (loading <= 0.99).all()
    assert times.any()
    assert (loading[times > 0] * 1.07 > 0.99).all()


def test_direct_response_upgrades_the_lines_lost_on_days_that_shed():
    days, limits = evolution().run(300)
    assert (days["upgrades"] == days["lines_lost"] * (days["shed_mw"] > 0)).all()
    assert np.log(limits.query("day == 300")["growth"]).sum() / np.log(1.07) == pytest.approx(days["upgrades"].sum())
    assert days["upgrades"].sum() > 0
    assert days["mean_load_mw"].iloc[-1] == pytest.approx(4242 * 1.00005**300)
    assert ((days["lack_mw"] <= days["shed_mw"]) & (days["shed_mw"] <= days["demand_mw"])).all()


def test_generation_keeps_its_margin_where_the_lines_allow():
    grid = evolution(daily_growth=1.01, initial_limit_factor=50).grid
    for _ in range(50):
        grid.grow(np.random.default_rng(0))
    assert 1.3 <= grid.capacity_mw.sum() / grid.mean_load_mw.sum() < 1.3 + 0.04 / 19


@pytest.mark.parametrize(("drawing", "factors"), [("system", 1), ("region", 3), ("bus", 99)])
def test_each_way_of_drawing_load(drawing, factors):
    run = evolution(load_drawing=drawing)
    drawn = (run.draw_day().demand_mw / run.grid.mean_load_mw).round(12)
    assert len(set(drawn)) == factors
    assert 0.33 <= drawn.min() <= drawn.max() <= 1.67


def test_a_run_on_rts96_does_not_depend_on_its_neighbours_in_a_job():
    case, model = prepared("rts96"), replace(OpaModel(), failure_probability=0.01)
    runs = [("n1_10", "region", 0), ("direct", "bus", 1)]
    together, alone = (run_all(case, bus_zones(case, None), model, each, 60, 1)["days"] for each in (runs, runs[1:]))
    pd.testing.assert_frame_equal(together[together["policy"] == "direct"], alone, check_exact=True)


def test_the_stationarity_test_tells_a_drift_from_noise():
    noise = 1 + 0.1 * np.random.default_rng(0).standard_normal(2000)
    columns = ["loading", "limit_per_mw", "frequency", "lack_frequency", "upgrades"]
    runs = [
        pd.DataFrame(dict.fromkeys(columns, values)).assign(drawing="region", policy="direct", seed=seed)
        for seed, values in enumerate([noise, noise + np.linspace(0, 0.2, 2000)])
    ]
    tables = statistics_tables(pd.concat(runs), "region", 2000)
    assert tables["stationarity"]["stationary"].tolist() == [True, False]
    assert tables["table1"]["loading_error"][0] == pytest.approx(0.05)


def test_lines_start_at_their_ratings_where_they_have_them_unless_told_otherwise():
    case = cr.load_case(ppc([0, 90], [(1, 90, 200)], [(1, 2, 0.1, 77), (1, 2, 0.1, 0), (1, 2, 0.1, 9900)]))
    for first_limits, limits_mw, lines in (("ratings", [77, 45, 45], [1, 2]), ("flows", [45] * 3, [3])):
        model = OpaModel(first_limits=first_limits)
        assert EvolvingGrid(case, bus_zones(case, None), model).limit_mw == pytest.approx(limits_mw)
        assert set_up_table(case, model)["lines"].tolist() == lines
