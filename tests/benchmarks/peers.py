"""The first flows after all Polish pairs, by the screen and by two peers. Each says which pairs overload a branch.

The peers are timed on a sample of the pairs that do not split the grid, and their time is scaled to all pairs.
"""

from math import comb

import numpy as np
from lightsim2grid.algorithm import AlgorithmType
from lightsim2grid.lightsim2grid_cpp import ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower

import cascaderisk as cr
from benchmarks.measure import Row, cpu_s
from cascaderisk.cascade import compile_kernels
from cascaderisk.grid import Network


def by_outage_factors(flow_mw, factors, first, seconds):
    """A row of flows for each second outage."""
    on_second, on_first = factors[first, seconds], factors[seconds, first]
    determinant = 1 - on_second * on_first
    of_first = (flow_mw[first] + on_first * flow_mw[seconds]) / determinant
    of_second = (flow_mw[seconds] + on_second * flow_mw[first]) / determinant
    return flow_mw + of_first[:, None] * factors[first] + of_second[:, None] * factors[seconds]


def by_lightsim2grid(case, pairs):
    grid = init_from_matpower(
        {"baseMVA": case.base_mva, **{key: getattr(case, key).copy() for key in ("bus", "gen", "branch")}}
    )
    analysis = ContingencyAnalysisCPP(grid)
    analysis.change_algorithm(AlgorithmType.DC_KLU)
    for pair in pairs.tolist():
        analysis.add_nk(pair)

    def flows_mw():
        analysis.compute(np.ones(len(case.bus), complex), 1, 1e-8)
        analysis.compute_power_flows()
        return np.array(analysis.get_power_flows())

    return cpu_s(flows_mw)


def rows():
    compile_kernels()
    case = cr.load_case("polish")
    count, network, flow_mw = comb(len(case.branch), 2), Network(case), cr.dc_flows(case)

    def screened():
        simulator = cr.CascadeSimulator(case)
        screen = simulator.screen(simulator.branches, simulator.branches, 0.05 * case.load_mw)
        return [batch() for batch in screen.batches(2)]

    screened()
    ours_s = cpu_s(screened)[0]
    yield Row("First flows after all Polish pairs, by the screen", f"{ours_s:.2f} s")
    meshed, factors = np.flatnonzero(~network.bridges), np.zeros((len(flow_mw),) * 2)
    factors[meshed] = network.outage_factors(meshed).T
    first = meshed[0]
    seconds = meshed[1:][np.abs(1 - factors[first, meshed[1:]] * factors[meshed[1:], first]) > 1e-6]
    numpy_s, _ = cpu_s(
        lambda: (np.abs(by_outage_factors(flow_mw, factors, first, seconds)) > case.emergency_mw).any(axis=1)
    )
    yield Row("The same by NumPy outage factors", f"{numpy_s * count / len(seconds) / ours_s:.0f} times as long")
    peer_s, theirs_mw = by_lightsim2grid(case, np.column_stack([np.full(500, first), seconds[:500]]))
    np.testing.assert_allclose(theirs_mw, by_outage_factors(flow_mw, factors, first, seconds[:500]), atol=1e-3)
    yield Row(
        "The same by lightsim2grid's DC contingency analysis", f"{peer_s * count / 500 / ours_s:.0f} times as long"
    )
