"""The secure dispatch with a budget, and a soft limit on the flows after each listed blackout set.

It minimises Σ price_S · excess_S, where excess_S is the largest overload after set S as a share of the rating. With
price_S = risk_S / (its present excess + a little), the sum is about the risk that is left. So each step spends
the budget where it saves most for the money, and new prices concentrate it on the sets that can be cured.
Load that a set sheds before anything trips is priced for each MW, down to zero, so no threshold is worth aiming at.

After a set, a flow is linear in the outputs: its value now, plus the transfer factors of the damaged network times
the moves. That is exact unless the set splits the grid, where each island's units are taken to share by their ramps.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from cascaderisk._support import Floats
from cascaderisk.grid import Aftermath, Case, Dispatch, DispatchProgram, Network, Pieces, add_rows, incidence
from cascaderisk.mitigation._measure import Blackouts

_A_LITTLE = 0.02
_NEW_LINES_A_STEP = 3
_LISTED_SHARE, _MOST_LISTED_A_STEP = 0.999, 300
SHEDDING_PRICE, OVERLOAD_PRICE, _FIRST_RISK_PRICE = 1e6, 1e3, 100.0
# Spending the whole budget counts as much as this share of the first risk, so that nothing is spent in vain.
_THRIFT = 1e-3
_SHED_AT_ONCE = -1  # Stands for a line in the limit on what a set sheds before anything trips.


@dataclass
class _Listed:
    """A blackout set, with the columns of its largest overload and of the MW that it sheds at once.

    `rows` maps each limited line to its row in the program, its direction and its factors.
    """

    overload_column: int
    shed_column: int
    risk_kw: float = 0.0
    kw_per_mw: float = 0.0
    rows: dict[int, tuple[int, float, Floats]] = field(default_factory=dict)


class SoftLimits:
    def __init__(self, case: Case, pieces: Pieces, first_risk_kw: float, secure: bool) -> None:
        """If no `secure` dispatch serves the load, overloads after one outage cost more than any risk."""
        self._case, self._first_risk_kw, self._listed = case, first_risk_kw, dict[tuple[int, ...], _Listed]()
        self._dispatch = DispatchProgram(case, pieces, SHEDDING_PRICE, overload_cost=None if secure else OVERLOAD_PRICE)
        self._program, self._solver = self._dispatch.program, self._dispatch.program.solver
        self._piece_columns, self._piece_cost = self._program.source_columns[: len(pieces.unit)], pieces.cost
        # A column for each unit's output above its minimum keeps the limits short where costs have many pieces.
        self._units = np.unique(pieces.unit)
        self._outputs = np.array([self._free_column() for _ in self._units], np.int32)
        count, place = len(self._units), np.searchsorted(self._units, pieces.unit)
        entries = (np.append(place, np.arange(count)), np.append(self._piece_columns, self._outputs))
        sums = sparse.csr_array(
            (np.append(np.ones(len(place)), -np.ones(count)), entries), (count, self._program.width)
        )
        add_rows(self._solver, sums, np.zeros(count), np.zeros(count))
        self._cost_row = self._add_row(self._piece_columns, pieces.cost)
        self._least_cost = float(pieces.cost @ _filled_mw(case, pieces))

    def _add_row(self, columns: np.ndarray, values: Floats) -> int:
        self._solver.addRow(-np.inf, np.inf, len(columns), columns.astype(np.int32), values)
        return int(self._solver.getNumRow()) - 1

    def learn(self, blackouts: Blackouts) -> None:
        """List a dispatch's blackouts, and set every price and limit around that dispatch."""
        totals: dict[tuple[int, ...], Floats] = defaultdict(lambda: np.zeros(2))
        for row in range(blackouts.leading(_LISTED_SHARE, _MOST_LISTED_A_STEP)):
            codes = tuple(filter(None, blackouts.codes[row].tolist()))
            totals[codes] += blackouts.risk_kw[row] / np.array([1.0, blackouts.lost_mw[row]])
        for codes, (risk_kw, kw_per_mw) in totals.items():
            if codes not in self._listed:
                self._listed[codes] = _Listed(self._free_column(), self._free_column())
            listed = self._listed[codes]
            listed.risk_kw, listed.kw_per_mw = max(listed.risk_kw, risk_kw), kw_per_mw
        case = blackouts.simulator.case
        above_mw = (case.output_mw - case.pmin_mw)[self._units]
        for codes, listed in self._listed.items():
            after = blackouts.simulator.state_after(codes)
            amount_mw = np.append(after.flow_mw, after.lost_mw)
            limit_mw = np.append(case.emergency_mw, 0.0)
            overload = np.abs(after.flow_mw) / case.emergency_mw - 1
            excess = np.append(overload, after.lost_mw / blackouts.threshold_mw)
            self._limit_worst_lines(listed, after, excess, amount_mw, limit_mw)
            for line, (row, direction, factors) in listed.rows.items():
                self._solver.changeRowBounds(
                    row, -np.inf, limit_mw[line] - direction * (amount_mw[line] - factors @ above_mw)
                )
            price = listed.risk_kw / self._first_risk_kw / (max(overload.max(), 0.0) + _A_LITTLE)
            self._solver.changeColCost(listed.overload_column, price * _FIRST_RISK_PRICE)
            self._solver.changeColCost(listed.shed_column, listed.kw_per_mw / self._first_risk_kw * _FIRST_RISK_PRICE)

    def _free_column(self) -> int:
        return self._program.add_column(0.0, np.inf, np.zeros(0, np.int32), np.zeros(0))

    def _limit_worst_lines(
        self, listed: _Listed, after: Aftermath, excess: Floats, amount_mw: Floats, limit_mw: Floats
    ) -> None:
        over = np.flatnonzero(excess > 1e-6)
        worst = [
            _SHED_AT_ONCE if line == len(after.live) else int(line)
            for line in over[np.argsort(-excess[over], kind="stable")]
        ]
        new = [line for line in worst if line not in listed.rows][:_NEW_LINES_A_STEP]
        for line, factors in zip(new, _factors(self._case, after, new)[:, self._units] if new else (), strict=True):
            direction, large = float(np.sign(amount_mw[line])), np.abs(factors) > 1e-6
            column, unit_mw = (
                (listed.shed_column, 1.0) if line == _SHED_AT_ONCE else (listed.overload_column, limit_mw[line])
            )
            row = self._add_row(
                np.append(self._outputs[large], column), np.append(direction * factors[large], -unit_mw)
            )
            listed.rows[line] = (row, direction, factors * large)

    def solve(self, budget: float) -> Dispatch:
        """`budget` is what the pieces may cost above the first dispatch."""
        self._solver.changeRowBounds(self._cost_row, -np.inf, self._least_cost + budget)
        thrift = self._piece_cost * _THRIFT * _FIRST_RISK_PRICE / budget
        self._solver.changeColsCost(len(thrift), self._piece_columns, thrift)
        return self._dispatch.solve(secure=True)


def _filled_mw(case: Case, pieces: Pieces) -> Floats:
    """How much of each piece the case's own dispatch uses."""
    left_mw, filled_mw = case.output_mw - case.pmin_mw, np.zeros(len(pieces.unit))
    for place, unit in enumerate(pieces.unit):
        filled_mw[place] = np.clip(left_mw[unit], 0, pieces.width_mw[place])
        left_mw[unit] -= filled_mw[place]
    return filled_mw


def _factors(case: Case, after: Aftermath, lines: list[int]) -> Floats:
    """For each line, how its flow after the set follows each unit's output before it."""
    network, home = Network(case, after.live), after.island[case.gen_index]
    short = after.kept[case.gen_index] < 1
    # A short island follows its units by its load. Any other keeps its balance by their ramps.
    by_ramp = case.at_buses(case.ramp_mw_per_min * after.running)
    follows = np.where(after.kept < 1, np.maximum(case.bus_demand_mw, 0), by_ramp)
    follows = follows / np.maximum(np.bincount(after.island, follows), 1e-12)[after.island]
    rows = []
    for line in lines:
        if line == _SHED_AT_ONCE:
            rows.append(-1.0 * short)
        else:
            transfer = network.susceptance_mw[line] * network.angle_change_rad(incidence(case)[[line]].toarray()[0])
            rows.append(transfer[case.gen_index] - np.bincount(after.island, follows * transfer)[home])
    return np.array(rows) * after.running
