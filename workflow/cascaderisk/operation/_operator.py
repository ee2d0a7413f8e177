"""The operator, who acts after a first outage if some next outage would be a blackout.

They redispatch against those outages. That can make others dangerous, so every next outage is tried again, until no
new one appears. The losses that are left are always simulated.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints, SolveError, stream, uniform_for_keys
from cascaderisk.cascade import Operated
from cascaderisk.operation._ledger import PAIR_AFTER, Ledger
from cascaderisk.operation._point import Point
from cascaderisk.operation._redispatch import Redispatch
from cascaderisk.risk import inclusion_chances

STATUSES = ("redispatched", "as near as possible", "no redispatch helps", "no solution")
GUARDED, NOT_ENOUGH, NO_RELIEF, UNSOLVED = STATUSES
_MOST_ROUNDS, _MOST_SOLVES = 12, 12
_MOST_OUTAGES_LIMITED_AT_ONCE, _MOST_OUTAGES_TIMES_BUSES = 100, 2_500_000
_FIRST_OUTAGES_IN_A_JOB = 40
_FIRST_OUTAGE_COST = 300  # In simulations.
_NO_MOVE_MW = 1e-6


class Action(NamedTuple):
    """What the operator does after the item `first`. `dangerous` are the next outages that were blackouts before.

    `is_swept` is false if outages that the action makes dangerous were not searched for.
    """

    first: int
    dangerous: Ints
    units: Ints
    change_mw: Floats
    buses: Ints
    shed_mw: Floats
    status: str
    is_swept: bool
    chance: float

    def applied_to(self, grid: Operated, point: Point) -> None:
        grid.settle(point.items.elements[self.first])
        change_mw = np.bincount(self.units, self.change_mw, len(point.case.gen)).astype(float)
        grid.redispatch(change_mw, np.bincount(self.buses, self.shed_mw, len(point.case.bus)).astype(float))


class _Operator:
    """For one thread. `plan` is the DC grid that the operator plans with, and `real` the grid that is judged."""

    def __init__(self, point: Point, pool: Ints, sweeps: tuple[bool, bool]) -> None:
        self._point, self._pool, (self._may_screen, self._may_simulate_all) = point, pool, sweeps
        self._plan = point.dc.operated_grid()
        self._real: Operated = self._plan if point.is_dc else point.simulator.operated_grid()
        self._program = Redispatch(self._plan, point.operation.preventive_shedding)
        self._elements = point.items.elements

    def act(self, known: Ledger, chance: float) -> tuple[Action, Ledger]:
        """`known` are the rows of the pairs that one item is the first of, by falling risk."""
        point, first = self._point, int(known.first[0])
        self._plan.settle(self._elements[first])
        if not point.is_dc:
            self._real.settle(self._elements[first])
        self._change_mw: Floats = np.zeros(len(point.case.gen))
        self._shed_mw: Floats = np.zeros(len(point.case.bus))
        self._has_begun = False
        try:
            watched, is_swept = self._guard(first, known.second)
            status = GUARDED if self._has_moved else NO_RELIEF
            if self._has_moved and self._program.excess_mw:
                status = NOT_ENOUGH
        except SolveError:
            self._move(0 * self._change_mw, 0 * self._shed_mw)
            watched, is_swept, status = known.second, True, UNSOLVED
        lost_mw = self._real.lost_mw(self._elements[watched]) - point.checked.intact_mw
        chances = chance * np.append(known.chance, np.ones(len(watched) - len(known.second)))
        rows = Ledger.of(PAIR_AFTER, np.full(len(watched), first), lost_mw, second=watched, chance=chances)
        units, buses = (np.flatnonzero(np.abs(each) > _NO_MOVE_MW) for each in (self._change_mw, self._shed_mw))
        action = Action(
            first, known.second, units, self._change_mw[units], buses, self._shed_mw[buses], status, is_swept, chance
        )
        return action, rows.among(lost_mw >= point.threshold_mw)

    @property
    def _has_moved(self) -> bool:
        return bool(np.abs(self._change_mw).max() > _NO_MOVE_MW)

    def _move(self, change_mw: Floats, shed_mw: Floats) -> None:
        self._change_mw, self._shed_mw = change_mw, shed_mw
        self._plan.redispatch(change_mw, shed_mw)

    def _guard(self, first: int, watched: Ints) -> tuple[Ints, bool]:
        """Returns every next outage that has been dangerous at some time, and whether all others were tried."""
        for _ in range(_MOST_ROUNDS):
            if not self._relieve(watched):
                return watched, True
            if not self._point.is_dc:
                self._real.redispatch(self._change_mw, self._shed_mw)
            if (others := self._outages_to_try(first, watched)) is None:
                return watched, False
            limit_mw = self._point.threshold_mw + self._point.checked.intact_mw
            new = others[self._real.lost_mw(self._elements[others], limit_mw) >= limit_mw]
            if not len(new):
                break
            watched = np.append(watched, new)
        return watched, True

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
                self._program.begin()
                self._has_begun = True
            if not self._program.limit(outages, overloads):
                break
            self._move(*self._program.solve())
        return bool(np.abs(self._change_mw - before_mw).max() > _NO_MOVE_MW)

    def _outages_to_try(self, first: int, watched: Ints) -> Ints | None:
        wanted = np.ones(len(self._elements), bool)
        unsafe = self._plan.branches_to_simulate() if self._may_screen else None
        if unsafe is not None:
            wanted[1 : len(unsafe) + 1] = unsafe
        elif not self._may_simulate_all:
            return None
        wanted[first] = wanted[watched] = False
        return self._pool[wanted[self._pool]]


def operate(point: Point, pool: Ints, pairs: Ledger) -> tuple[list[Action], Ledger]:
    """The actions, and the blackouts that are left after them. `pairs` has each blackout pair in both orders.

    If there are too many first outages, a sample of them is taken, which leans towards the riskiest.
    """
    pairs = pairs._replace(cause=np.full(len(pairs.first), PAIR_AFTER))
    risk = pairs.per_year(point.failures, replace(point.operation, response_minutes=0.0)) * pairs.lost_mw
    order = np.lexsort((-risk, pairs.first))
    firsts, starts = np.unique(pairs.first[order], return_index=True)
    if not len(firsts):
        return [], pairs
    groups = np.split(order, starts[1:])
    most = point.affordable_simulations / (_FIRST_OUTAGE_COST if point.is_dc else 20)
    chance = inclusion_chances(np.add.reduceat(risk[order], starts), most)
    luck = (
        uniform_for_keys(stream(point.model.seed, "first outages"), point.keys()[firsts - 1])
        if len(firsts) > most
        else 0.0
    )
    taken = np.flatnonzero(luck < chance).tolist()
    sweeps = (point.is_dc and bool((pairs.chance == 1).all()), len(taken) * len(pool) <= point.affordable_simulations)

    def job(places: list[int]) -> list[tuple[Action, Ledger]]:
        operator = _Operator(point, pool, sweeps)
        return [operator.act(pairs.among(groups[place]), float(chance[place])) for place in places]

    size = _FIRST_OUTAGES_IN_A_JOB * (1 + 300 // len(point.case.bus))
    jobs = [taken[start : start + size] for start in range(0, len(taken), size)]
    results = [each for done in point.model.execution.map("the operator", job, jobs) for each in done]
    left = [rows._replace(action=np.full(len(rows.first), place)) for place, (_, rows) in enumerate(results)]
    return [action for action, _ in results], Ledger.joined([pairs.among(np.zeros(0, int)), *left])
