"""A run of the OPA model: one cascade a day, while load grows and a policy upgrades lines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Flags, Floats, InputError, Ints, SolveError, stream
from cascaderisk.grid import Case
from cascaderisk.studies.opa._grid import EvolvingGrid
from cascaderisk.studies.opa._policies import PolicyMaker, policy_named
from cascaderisk.studies.opa._redispatch import Day, Redispatcher, Solution
from cascaderisk.studies.opa._sequences import Event, event_rows
from cascaderisk.studies.opa._settings import OpaModel

_LIMIT_SNAPSHOTS = 250


class Record(NamedTuple):
    """One day. `lack_mw` is the shedding that more lines could not have avoided."""

    mean_load_mw: float
    demand_mw: float
    shed_mw: float
    lack_mw: float
    loading: float
    mean_limit_mw: float
    lines_lost: int
    upgrades: int


class Evolution:
    """Loads and costs have a random stream of their own, so that every policy meets the same days."""

    def __init__(self, grid: EvolvingGrid, policy: PolicyMaker, seed: int, index: int) -> None:
        self.grid, self.policy, self.dispatcher = grid, policy(grid), Redispatcher(grid)
        self._days, self._growth, self._faults = (
            stream(seed, f"opa {name}", index) for name in ("days", "growth", "faults")
        )
        self.events: list[Event] = []
        self._today = 0

    def draw_day(self) -> Day:
        grid, model, rng = self.grid, self.grid.model, self._days
        return Day(
            grid.draw_demand_mw(rng),
            1 + model.tie_break * rng.permutation(len(grid.unit_bus)),
            model.shed_cost + model.tie_break * rng.permutation(len(grid.load_bus)),
        )

    def step(self) -> Record:
        grid, model, intact = self.grid, self.grid.model, self.grid.network.live
        self._today += 1
        grid.grow(self._growth)
        day = self.draw_day()
        solution = self.dispatcher.solve(day, intact)
        upgrades = self._upgrade(self.policy.before_cascade(solution.flow_mw))
        loading = (np.abs(solution.flow_mw) / grid.limit_mw).sum() / len(grid.lines)

        failing = intact & (self._faults.random(len(intact)) < model.failure_probability)
        live, step = intact & ~failing, 0
        self._record_lines(step, "outage", failing, np.zeros(len(live)))
        if upgrades or failing.any():
            solution = self.dispatcher.solve(day, live)
        while (failing := self._trips(np.abs(solution.flow_mw) >= model.overload_share * grid.limit_mw, live)).any():
            live, step = live & ~failing, step + 1
            self._record_lines(step, "trip", failing, solution.flow_mw)
            solution = self.dispatcher.solve(day, live)

        demand_mw = day.demand_mw.clip(min=0).sum()
        shed_mw = demand_mw - solution.served_mw.clip(min=0).sum()
        shed_mw = shed_mw if shed_mw >= model.negligible_shed * demand_mw else 0.0
        if shed_mw:
            self.events.append(Event(self._today, step, "shed", self._worst_bus(day, solution), shed_mw))
        lack_mw = min(shed_mw, max(0.0, day.demand_mw.sum() - grid.capacity_mw.sum()))
        mean_limit_mw, lost = grid.limit_mw[grid.lines].sum() / len(grid.lines), intact & ~live
        upgrades += self._upgrade(self.policy.after_cascade(lost, shed_mw))
        return Record(
            grid.mean_load_mw.sum(), demand_mw, shed_mw, lack_mw, loading, mean_limit_mw, lost.sum(), upgrades
        )

    def _record_lines(self, step: int, event: str, lost: Flags, flow_mw: Floats) -> None:
        for line in np.flatnonzero(lost).tolist():
            self.events.append(Event(self._today, step, event, line + 1, abs(flow_mw[line])))

    def _worst_bus(self, day: Day, solution: Solution) -> int:
        load = (day.demand_mw - solution.served_mw).argmax()
        return int(self.grid.network.case.bus_numbers[self.grid.load_bus[load]])

    def _trips(self, overloaded: Flags, live: Flags) -> Flags:
        tripping = overloaded & live
        tripping[tripping] = self._faults.random(tripping.sum()) < self.grid.model.trip_probability
        return tripping

    def _upgrade(self, times: Any) -> int:
        if np.shape(times) not in ((), self.grid.limit_mw.shape) or not np.all(np.greater_equal(times, 0)):
            raise InputError("a policy must return 0, or a number of upgrades that is not negative for each branch")
        count = int(np.sum(times))
        if count:
            self.grid.limit_mw *= self.grid.model.upgrade_factor**times
        return count

    def run(self, days: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A row for each day, and every line's limit over its first limit at regular snapshots."""
        grid, records = self.grid, []
        first_mw, snapshots = grid.limit_mw.copy(), {0: np.ones(len(grid.limit_mw))}
        for day in range(1, days + 1):
            try:
                records.append(self.step())
            except SolveError as error:
                raise SolveError(f"{grid.network.case.name}: the dispatch failed on day {day}: {error}") from None
            if day % max(1, days // _LIMIT_SNAPSHOTS) == 0 or day == days:
                snapshots[day] = grid.limit_mw / first_mw
        lines = grid.network.case.branch_table().iloc[grid.lines]
        limits = [lines.assign(day=day, growth=growth[grid.lines]) for day, growth in snapshots.items()]
        return pd.DataFrame(records).assign(day=np.arange(1, days + 1)), pd.concat(limits)


def run_all(
    case: Case,
    regions: Ints,
    model: OpaModel,
    runs: Sequence[Sequence[Any]],
    days: int,
    seed: int,
    own: Mapping[str, PolicyMaker] | None = None,
) -> dict[str, pd.DataFrame]:
    """Each run is a policy, a way of drawing load and a seed index. `own` has users' policies by name.

    Events are kept for the runs that draw load as the model does.
    """
    all_days, all_limits, all_events = [], [], []
    for policy, drawing, index in runs:
        grid = EvolvingGrid(case, regions, replace(model, load_drawing=drawing))
        evolution = Evolution(grid, (own or {}).get(policy) or policy_named(policy), seed, index)
        table, limits = evolution.run(days)
        key = {"policy": policy, "drawing": drawing, "seed": index}
        all_days.append(table.assign(**key))
        all_limits.append(limits.assign(**key).head(len(limits) if index == 0 and drawing == model.load_drawing else 0))
        events = evolution.events if drawing == model.load_drawing else []
        all_events.append(event_rows(events).assign(policy=policy, seed=index))
    return {"days": pd.concat(all_days), "limits": pd.concat(all_limits), "events": pd.concat(all_events)}
