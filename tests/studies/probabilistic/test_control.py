import numpy as np
import pytest
from scipy.optimize import minimize

import cascaderisk as cr
from cascaderisk.grid._network import Network
from cascaderisk.studies.probabilistic._control import Operation, exports_mw, primary_control, secondary_control
from cascaderisk.studies.probabilistic._load_flow import mean_flows_mw
from cascaderisk.studies.probabilistic._redispatch import chosen_units, overloaded, redispatch
from cascaderisk.studies.probabilistic._settings import Scenario, TreeData, TreeModel
from cascaderisk.studies.probabilistic._system import build_system
from cascaderisk.studies.probabilistic._topology import Topology
from support.cases import ppc
from support.ieee118 import tree_system


def after(system, *branches):
    topology, operation = Topology.of(Network(system.case)), Operation.initial(system)
    for branch in branches:
        topology = topology.without(branch - 1)
    return topology, operation, primary_control(system, topology, operation)


def importing(import_mw, pmax_mw):
    """Bus 2 has 100 MW of load, and takes what it can from a cheaper unit at bus 1."""
    case = ppc([0, 100], [(1, 0, 1000), (2, 0, pmax_mw)], [(1, 2, 0.1, import_mw)])
    return build_system(cr.load_case(case), TreeData(), TreeModel(), Scenario(name="small"))


def test_primary_control_by_hand():
    _, operation, lost_mw = after(importing(10, 200), 1)
    deviation_hz = -10 / (200 / 2.5 + 1)
    assert lost_mw == 0
    assert operation.deviation_hz[1] == pytest.approx(deviation_hz)
    assert operation.output_mw[1] == operation.drawn_mw[0] == pytest.approx(100 + deviation_hz)


def test_a_unit_at_its_limit_leads_to_one_stage_of_shedding():
    _, operation, lost_mw = after(importing(10, 95), 1)
    assert lost_mw == pytest.approx(12.5)
    assert operation.output_mw[1] == pytest.approx(operation.drawn_mw[0])
    assert "below 49 Hz" in operation.events[0].description


def test_too_large_an_imbalance_collapses_the_island():
    _, operation, lost_mw = after(importing(50, 200), 1)
    assert (lost_mw, operation.online[1]) == (pytest.approx(100), False)


def test_secondary_control_restores_exports_and_50_hz():
    system = tree_system()
    topology, operation, lost_mw = after(system, 183)
    assert (lost_mw, operation.deviation_hz.min() > 0.01) == (pytest.approx(184), True)
    secondary_control(system, topology, operation)
    np.testing.assert_allclose(operation.deviation_hz, 0, atol=1e-9)
    np.testing.assert_allclose(exports_mw(system, operation.output_mw, operation.drawn_mw), operation.schedule_mw)


@pytest.mark.parametrize("outages", [(7,), (8,), (8, 54), (9, 38), (8, 36, 51), (96, 8, 33), (7, 107, 104)])
def test_redispatch_keeps_its_limits_and_reaches_the_optimum_of_slsqp(outages):
    system = tree_system("stressed")
    topology, operation, _ = after(system, *outages)
    secondary_control(system, topology, operation)
    flow_mw, before_mw = mean_flows_mw(system, topology, operation), operation.output_mw.copy()
    assert len(overloaded(system, flow_mw))
    units = chosen_units(system, topology, operation, flow_mw)
    effect = topology.factors[:, system.unit_bus[units]] * topology.live[:, None]

    def objective(change):
        return np.log((((flow_mw + 100 * effect @ change) / system.rating_mw) ** 10).sum())

    bounds = np.column_stack([-before_mw, system.pmax_mw - before_mw])[units] / 100
    oracle = minimize(objective, 0.0 * units, bounds=bounds, constraints={"type": "eq", "fun": np.sum}, tol=1e-12)

    def export_errors_mw():
        return operation.schedule_mw - exports_mw(system, operation.set_point_mw, operation.connected_mw)

    errors_mw = export_errors_mw()
    redispatch(system, topology, operation, flow_mw)
    change_mw = operation.output_mw - before_mw
    assert change_mw.sum() == pytest.approx(0, abs=1e-9)
    assert ((operation.output_mw > -1e-9) & (operation.output_mw < system.pmax_mw + 1e-9)).all()
    assert objective(change_mw[units] / 100) == pytest.approx(oracle.fun, abs=1e-5)
    assert objective(change_mw[units] / 100) <= objective(0.0 * units)
    np.testing.assert_allclose(export_errors_mw(), errors_mw, atol=1e-6)
