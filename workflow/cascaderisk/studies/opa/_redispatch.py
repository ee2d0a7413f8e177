"""The day's dispatch: least cost of generation and shedding, within the DC flow and the line limits."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats
from cascaderisk.grid import NetworkProgram, Sources, optimum
from cascaderisk.studies.opa._grid import EvolvingGrid

# A warm solve takes a few dozen pivots, and these preparations would cost more than they save.
_WARM_OPTIONS = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}


class Day(NamedTuple):
    demand_mw: Floats
    unit_cost: Floats
    shed_cost: Floats


class Solution(NamedTuple):
    flow_mw: Floats
    output_mw: Floats
    served_mw: Floats


class Redispatcher:
    """One HiGHS model, warm-started, in which only bounds and costs change.

    A load is a source between −demand and 0. An outage fixes the line's flow at 0 and frees its flow-angle
    row, so islands need no special code.
    """

    def __init__(self, grid: EvolvingGrid) -> None:
        self._grid, self._units = grid, len(grid.unit_bus)
        self._buses = np.concatenate([grid.unit_bus, grid.load_bus])
        zeros, network = np.zeros(len(self._buses)), grid.network
        sources = Sources(self._buses, zeros, zeros, zeros)
        self._program = NetworkProgram(network, sources, np.zeros(len(network.island)), grid.limit_mw)
        for option, value in _WARM_OPTIONS.items():
            self._program.solver.setOptionValue(option, value)
        self._columns = np.concatenate([self._program.flow_columns, self._program.source_columns])
        self._live = network.live.copy()
        self._connected = len(np.unique(network.island[self._buses])) == 1

    def solve(self, day: Day, live: Flags) -> Solution:
        grid = self._grid
        lower_mw = np.concatenate([np.zeros(self._units), np.minimum(-day.demand_mw, 0.0)])
        upper_mw = np.concatenate([grid.capacity_mw, np.maximum(-day.demand_mw, 0.0)])
        cost = np.concatenate([day.unit_cost, day.shed_cost * (day.demand_mw > 0)])
        if self._connected and (live == grid.network.live).all():
            power_mw = _merit_order_mw(lower_mw, upper_mw, cost)
            injection_mw = np.bincount(self._buses, power_mw, len(grid.network.island)).astype(float)
            flow_mw = grid.network.flows_mw(injection_mw)
            if (np.abs(flow_mw) <= grid.limit_mw).all():
                return Solution(flow_mw, power_mw[: self._units], -power_mw[self._units :])
        return self._solve_program(Sources(self._buses, lower_mw, upper_mw, cost), live)

    def _solve_program(self, sources: Sources, live: Flags) -> Solution:
        program, solver, limit_mw = self._program, self._program.solver, self._grid.limit_mw * live
        for line in np.flatnonzero(live != self._live):
            shift_mw, slack_mw = self._grid.network.shift_flow_mw[line], 0.0 if live[line] else np.inf
            solver.changeRowBounds(int(program.flow_rows[line]), shift_mw - slack_mw, shift_mw + slack_mw)
        self._live = live.copy()
        lower_mw, upper_mw = np.append(-limit_mw, sources.lower_mw), np.append(limit_mw, sources.upper_mw)
        solver.changeColsBounds(len(self._columns), self._columns, lower_mw, upper_mw)
        solver.changeColsCost(len(sources.cost), program.source_columns, sources.cost)
        values = optimum(solver)
        power_mw = values[program.source_columns]
        return Solution(values[program.flow_columns], power_mw[: self._units], -power_mw[self._units :])


def _merit_order_mw(lower_mw: Floats, upper_mw: Floats, cost: Floats) -> Floats:
    """The optimum if no line limit binds: raise the cheapest sources first, until power balances."""
    order = np.argsort(cost, kind="stable")
    room_mw = (upper_mw - lower_mw)[order]
    power_mw = lower_mw.copy()
    power_mw[order] += np.clip(-lower_mw.sum() - (room_mw.cumsum() - room_mw), 0.0, room_mw)
    return power_mw
