"""A dispatch that is n-1 secure in AC: the DC limits are tightened by what the AC flow adds, until no outage overloads.

For an outage k that overloads branch l by e MVA, the DC flow on l after k must fall by e. That limit may be exceeded at
a price, since a flow that no generator can move must not stop the others from being mended. No load is shed for it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cascaderisk._support import Execution, Floats, Importance, Ints, Note
from cascaderisk.ac._cascade import OVERLOAD_MVA
from cascaderisk.ac._simulator import AcModel, AcSimulator
from cascaderisk.ac._state import COLLAPSE, UNDER_VOLTAGE
from cascaderisk.cascade import CascadeSettings, dispatch_governors
from cascaderisk.grid import (
    Case,
    Dispatch,
    Dispatching,
    DispatchProgram,
    Governors,
    UtilityProgram,
    add_rows,
    as_remembered,
    dc_flows,
    generation_cost,
    in_cost_unit,
    linear_pieces,
    moving_pieces,
    neutral_cost_unit,
    usable_costs,
)

_MOST_ROUNDS = 25
_MARGIN = 0.003  # Of the rating. Without it each round would leave a little of the overload.
_EXCESS_PRICE = 10_000.0  # For each MW, where the dearest generation costs 100.
_OUTAGES_AT_A_TIME, _OUTAGES_NAMED = 100, 12
_NOTHING_MW = 1e-3


class AfterOutage(NamedTuple):
    """The branches that one outage overloads, by row, and whether it sheds load for voltage or has no solution."""

    overloaded: Ints
    excess_mva: Floats
    has_voltage_trouble: bool


def insecure_outages(simulator: AcSimulator, numbers: Ints, execution: Execution) -> dict[int, AfterOutage]:
    """Those of some single branch outages after which the AC flow is not within its limits."""

    def after_outage(number: int) -> AfterOutage:
        state = simulator.before_any_trip([number])
        excess_mva = state.flow_mva - simulator.relays.rating_mva
        overloaded = np.flatnonzero(excess_mva > OVERLOAD_MVA)
        sheds = state.mechanisms_mw[[UNDER_VOLTAGE, COLLAPSE]].sum() > _NOTHING_MW
        return AfterOutage(overloaded, excess_mva[overloaded], bool(sheds or state.on_dc_flow.any()))

    batches = np.array_split(numbers, len(numbers) // _OUTAGES_AT_A_TIME + 1)
    done = execution.map("single outages in AC", lambda batch: [after_outage(each) for each in batch.tolist()], batches)
    found = zip(numbers.tolist(), (each for batch in done for each in batch), strict=True)
    return {number: each for number, each in found if len(each.overloaded) or each.has_voltage_trouble}


class _TightenedProgram:
    """The DC-secure dispatch's linear program, with one column for the excess of each branch that is tightened."""

    def __init__(self, secure: Case, governors: Governors) -> None:
        self._gencost, settings = secure.gencost, as_remembered(secure, Dispatching())
        if usable_costs(secure):
            pieces = linear_pieces(secure, around_mw=secure.output_mw)
        else:
            secure, pieces = replace(secure, gencost=None), moving_pieces(secure, secure.output_mw)
        pieces = in_cost_unit(pieces, neutral_cost_unit(pieces))
        self._dispatch = (
            UtilityProgram(secure, pieces, settings.reserve_cap_mw, governors)
            if settings.serves_load_first
            else DispatchProgram(secure, pieces, 0.0)
        )
        self._program, self._excess_columns = self._dispatch.program, dict[int, int]()
        shedding = self._program.source_columns[len(pieces.unit) :]
        self._program.solver.changeColsBounds(len(shedding), shedding, *np.zeros((2, len(shedding))))
        self.unmendable: set[int] = set()

    def _new_excess_column(self) -> int:
        if isinstance(self._dispatch, UtilityProgram):
            return int(self._dispatch.add_overload_columns(1)[0])
        return self._program.add_column(_EXCESS_PRICE, np.inf, np.zeros(0, int), np.zeros(0))

    def tighten(self, case: Case, insecure: dict[int, AfterOutage]) -> None:
        program, network, flow_mw = self._program, self._dispatch.network, dc_flows(case)
        for number, after in insecure.items():
            out = number - 1
            factors = 0 * flow_mw if network.bridges[out] else network.outage_factors(np.array([out]))[:, 0]
            for line, excess_mva in zip(after.overloaded.tolist(), after.excess_mva, strict=True):
                if line not in self._excess_columns:
                    self._excess_columns[line] = self._new_excess_column()
                after_mw = flow_mw[line] + factors[line] * flow_mw[out]
                limit_mw = max(abs(after_mw) - excess_mva - _MARGIN * case.emergency_mw[line], 0.0)
                columns = [*program.flow_columns[[line, out]], self._excess_columns[line]] * 2
                values = [1.0, factors[line], -1.0, -1.0, -factors[line], -1.0]
                rows = sparse.csr_array((values, ([0, 0, 0, 1, 1, 1], columns)), (2, program.width))
                add_rows(program.solver, rows, np.full(2, -np.inf), np.full(2, limit_mw))

    def solve(self) -> Case:
        case = self._dispatch.solve(secure=True).case
        values = self._program.solver.getSolution().col_value
        self.unmendable = {line for line, column in self._excess_columns.items() if values[column] > _NOTHING_MW}
        return replace(case, gencost=self._gencost)


def ac_secure_dispatch(secure: Dispatch, model: AcModel, times: CascadeSettings, execution: Execution) -> Dispatch:
    """From the dispatch that is secure in DC. Notes give the added cost, and the outages that stay insecure."""
    case, program = secure.case, _TightenedProgram(secure.case, dispatch_governors(secure.case, times))
    simulator = model(case, times)
    every = simulator.branches
    insecure, has_checked_all = insecure_outages(simulator, every, execution), True
    suspects, at_first = set(insecure), len(insecure)
    for _ in range(_MOST_ROUNDS):
        if any(set(after.overloaded.tolist()) - program.unmendable for after in insecure.values()):
            program.tighten(case, insecure)
            case = program.solve()
            simulator, has_checked_all = model(case, times), False
            insecure = insecure_outages(simulator, np.array(sorted(suspects)), execution.quiet())
        elif has_checked_all:
            break
        else:
            insecure, has_checked_all = insecure_outages(simulator, every, execution), True
            suspects |= set(insecure)
    if not has_checked_all:
        insecure = insecure_outages(simulator, every, execution)
    cost, moved_mw = generation_cost(case), np.maximum(case.output_mw - secure.case.output_mw, 0).sum()
    text = (
        f"the dispatch is chosen for security in AC, where the one that is secure in DC has {at_first} insecure single "
        f"outages; that moves {moved_mw:.0f} MW"
    )
    if np.isfinite(cost) and secure.cost:
        text += f", and adds {cost - secure.cost:,.2f} an hour ({cost / secure.cost - 1:+.2%}) to the cost"
    notes = (Note(text, "ac_secure", Importance.HEADLINE), *_left_notes(case, insecure, program.unmendable))
    return Dispatch(case.noting(*notes), cost, secure.shed_mw)


def _left_notes(case: Case, insecure: dict[int, AfterOutage], unmendable: set[int]) -> Iterator[Note]:
    by_reason = defaultdict(list)
    for number, after in insecure.items():
        if after.has_voltage_trouble:
            reason = "which shed load for voltage or have no AC solution, and so need reactive support"
        elif set(after.overloaded.tolist()) <= unmendable:
            reason = "which overload a branch in MVA that no DC-secure dispatch relieves enough"
        else:
            reason = f"which still overload a branch in MVA after {_MOST_ROUNDS} rounds"
        by_reason[reason].append(number)
    for reason, numbers in by_reason.items():
        worst = sorted(numbers, key=lambda number: -insecure[number].excess_mva.sum())[:_OUTAGES_NAMED]
        named = ", ".join(case.branch_label(number) for number in worst)
        more = f" and {len(numbers) - len(worst)} more" if len(numbers) > len(worst) else ""
        yield Note(
            f"the outages of these branches stay insecure, {reason}: {named}{more}", "ac_insecure", Importance.MAJOR
        )
