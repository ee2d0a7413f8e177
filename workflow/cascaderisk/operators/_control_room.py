"""The operator, who acts after a first outage if some next outage would be a blackout.

They redispatch against those outages. That can make others dangerous, so every next outage is tried again, until no
new one appears. The losses that are left are always simulated, and a redispatch that does not lower them is not made.
"""

from typing import cast

import numpy as np

from cascaderisk._support import Floats, InputError, Ints, SolveError
from cascaderisk.cascade import OperatedGrid, SupportsPlanning, declares
from cascaderisk.grid import described
from cascaderisk.operation import GUARDED, NO_RELIEF, NOT_ENOUGH, UNSOLVED, PointModel, Response, Scenarios, made_part
from cascaderisk.operators._policy import OperatorPolicy, checked_action
from cascaderisk.operators._redispatch import Redispatch

_MOST_ROUNDS, _MOST_SOLVES = 12, 12
_MOST_OUTAGES_LIMITED_AT_ONCE, _MOST_OUTAGES_TIMES_BUSES = 100, 2_500_000
_NO_MOVE_MW = 1e-6
_LEAST_GAIN = 1e-6  # As a share of the risk. Less is rounding.


def _risk_by_row(pairs: Scenarios) -> Floats:
    """The MWh that each pair would cost in a year throughout which its first item was out."""
    return pairs.point.failures.per_year[pairs.second - 1] * pairs.energy_mwh() / pairs.inclusion_probability


def risk_of(pairs: Scenarios) -> float:
    return float(_risk_by_row(pairs).sum())


def by_falling_risk(pairs: Scenarios) -> Scenarios:
    return pairs.among(np.lexsort((pairs.second, -_risk_by_row(pairs))))


def trips_after(point: PointModel, first: int) -> int:
    return int(point.simulator.outcomes(point.items.elements[[first]])[1, 0])


def dangerous_after(
    point: PointModel, seconds: Ints, first: int, inclusion_probability: Floats | float = 1.0
) -> Scenarios:
    """The blackout pairs of `first` and one of `seconds`, by falling risk. Only a sample may be tried."""
    firsts = np.full(len(seconds), first, seconds.dtype)
    codes = point.items.codes(np.sort(np.column_stack([firsts, seconds]), axis=1))
    lost_mw = point.simulator.element_lost_mw(codes) - point.checked.intact_mw
    pairs = Scenarios.of(point, firsts, seconds, lost_mw=lost_mw, inclusion_probability=inclusion_probability)
    return by_falling_risk(pairs.among((lost_mw >= point.threshold_mw) & (seconds != first)))


class ControlRoom:
    """For one thread. `plan` is the DC grid that the operator plans with, and `real` the grid that is judged."""

    def __init__(self, point: PointModel, secure: Ints) -> None:
        self._point, self._secure = point, secure
        self._real, given = point.simulator.operated_grid(), point.operation.operator
        self._plan = cast(
            OperatedGrid, self._real if declares(self._real, SupportsPlanning) else point.guide.operated_grid()
        )
        self._policy: OperatorPolicy | None = None if given is None else made_part(given, "operator", ("act",))
        self._program = Redispatch(self._plan, point.operation.preventive_shedding)
        self._elements = point.items.elements
        self._limit_mw = point.threshold_mw + point.checked.intact_mw

    def act(self, known: Scenarios) -> tuple[Response, Scenarios]:
        """`known` are the blackout pairs that one item is the first of, by falling risk.

        They must be all of them, unless that item trips a branch.
        """
        point, first = self._point, int(known.first[0])
        self._plan.settle(self._elements[first])
        if self._real is not self._plan:
            self._real.settle(self._elements[first])
        self._change_mw: Floats = np.zeros(len(point.case.gen))
        self._shed_mw: Floats = np.zeros(len(point.case.bus))
        self._has_begun = False
        # The horizon can end a cascade that would go on to a blackout. Every next outage would then count as one, so
        # with no redispatch such a first outage keeps the losses of its pairs, as if there were no operator.
        is_cut_short, dangerous = self._blacks_out_by_itself(), known.second
        if not is_cut_short and trips_after(point, first):
            dangerous = np.append(dangerous, self._newly_dangerous(first, dangerous))
        left, status = self._by_policy(self._policy, known) if self._policy else self._best_effort(first, dangerous)
        if left is None or (len(left) and not self._policy):
            planned = self._change_mw, self._shed_mw
            if self._has_moved:
                self._move(0 * self._change_mw, 0 * self._shed_mw)
                self._carry_out()
            with_no_move = known if is_cut_short else self._blackouts(first, dangerous)
            if left is not None and risk_of(left) < (1 - _LEAST_GAIN) * risk_of(with_no_move):
                self._change_mw, self._shed_mw = planned
            else:
                left, status = with_no_move, UNSOLVED if status == UNSOLVED else NO_RELIEF
        units, buses = (np.flatnonzero(np.abs(each) > _NO_MOVE_MW) for each in (self._change_mw, self._shed_mw))
        moves = units, self._change_mw[units], buses, self._shed_mw[buses]
        return Response(first, dangerous, status, risk_of(left) / risk_of(known), *moves), left

    def _by_policy(self, policy: OperatorPolicy, known: Scenarios) -> tuple[Scenarios | None, str]:
        first = int(known.first[0])
        action = policy.act(self._plan, known)
        self._plan.settle(self._elements[first])  # The policy may have tried anything.
        self._move(*checked_action(action, self._plan, self._point.move_limit_mw))
        if not self._has_moved:
            return None, NO_RELIEF
        self._carry_out()
        if self._blacks_out_by_itself():
            outage = described(self._elements[first], self._point.case)
            raise InputError(f"operator: the action after the outage of {outage} leads to a blackout by itself")
        left = self._blackouts(first, self._newly_dangerous(first, known.second[:0]))
        return left, NOT_ENOUGH if len(left) else GUARDED

    def _best_effort(self, first: int, dangerous: Ints) -> tuple[Scenarios | None, str]:
        """Redispatch. Returns the blackouts that are left, or None if there is no redispatch to judge, and a status."""
        try:
            watched = self._guard(first, dangerous)
        except SolveError:
            return None, UNSOLVED
        if watched is None or not self._has_moved:
            return None, NO_RELIEF
        return self._blackouts(first, watched), NOT_ENOUGH if self._program.excess_mw else GUARDED

    def _blacks_out_by_itself(self) -> bool:
        """Whether the present dispatch leads to a blackout with no further outage."""
        return bool(self._real.lost_mw(self._elements[:1], self._limit_mw)[0] >= self._limit_mw)

    def _blackouts(self, first: int, seconds: Ints) -> Scenarios:
        """Those of these next outages that are blackouts at the present dispatch."""
        lost_mw = self._real.lost_mw(self._elements[seconds]) - self._point.checked.intact_mw
        pairs = Scenarios.of(self._point, first, seconds, lost_mw=lost_mw)
        return pairs.among(lost_mw >= self._point.threshold_mw)

    @property
    def _has_moved(self) -> bool:
        return bool(np.abs(self._change_mw).max() > _NO_MOVE_MW)

    def _move(self, change_mw: Floats, shed_mw: Floats) -> None:
        self._change_mw, self._shed_mw = change_mw, shed_mw
        self._plan.redispatch(change_mw, shed_mw)

    def _carry_out(self) -> None:
        """Give the real grid the plan's dispatch. In DC the two are one."""
        if self._real is not self._plan:
            self._real.redispatch(self._change_mw, self._shed_mw)

    def _guard(self, first: int, watched: Ints) -> Ints | None:
        """Returns every next outage that has been dangerous at some time. All others are safe at the last dispatch.

        Returns None if that dispatch is itself a blackout.
        """
        for _ in range(_MOST_ROUNDS):
            if not self._relieve(watched):
                break
            self._carry_out()
            if self._blacks_out_by_itself():
                return None
            if not len(new := self._newly_dangerous(first, watched)):
                break
            watched = np.append(watched, new)
        return watched

    def _relieve(self, watched: Ints) -> bool:
        """Redispatch until no new overload follows these outages, or none at all. Returns whether anything moved."""
        outages, before_mw = np.append(0, watched), self._change_mw
        most = min(_MOST_OUTAGES_LIMITED_AT_ONCE, _MOST_OUTAGES_TIMES_BUSES // len(self._point.case.bus))
        if len(outages) > most:  # The riskiest come first, and the newest last.
            half = most // 2
            outages = np.append(outages[:half], outages[-half:])
        for _ in range(_MOST_SOLVES):
            overloads = self._plan.overloads(self._elements[outages], self._program.may_shed)
            if not len(overloads.line):
                break
            if not self._has_begun:
                self._program.begin(self._point.move_limit_mw)
                self._has_begun = True
            if not self._program.limit(outages, overloads):
                break
            self._move(*self._program.solve())
        return bool(np.abs(self._change_mw - before_mw).max() > _NO_MOVE_MW)

    def _newly_dangerous(self, first: int, watched: Ints) -> Ints:
        """The next outages that are blackouts at the present dispatch, and are not yet watched."""
        wanted = np.ones(len(self._elements), bool)
        if self._real is self._plan and (unsafe := self._plan.branches_to_simulate()) is not None:
            wanted[1 : len(unsafe) + 1] = unsafe
        wanted[first] = wanted[watched] = False
        others = self._secure[wanted[self._secure]]
        return others[self._real.lost_mw(self._elements[others], self._limit_mw) >= self._limit_mw]
