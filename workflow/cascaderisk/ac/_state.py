"""A grid in the course of an AC cascade: what is open, how the islands are balanced, and what has been lost to what."""

import copy
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Index, Ints
from cascaderisk.cascade import MECHANISMS
from cascaderisk.grid import (
    Aftermath,
    Case,
    Units,
    balance_island,
    bus_code,
    find_islands,
    generator_code,
    islands_of,
    units_of,
)
from cascaderisk.grid import columns as col

CUT_OFF, LACK_OF_RESERVE, OVERLOAD, UNDER_VOLTAGE, COLLAPSE = range(5)  # Places in `MECHANISMS`.
_NOTHING_MW = 1e-9


class Happening(NamedTuple):
    """A row of `Cascade.events`."""

    time_s: float
    event: str
    subject: int
    amount: float


class GridState:
    """Islands split and are balanced by the DC cascade's rules, except that no tie is broken by the order of rows.

    `voltage`, `side` and `losses` are the last AC solution at each bus, as in `Settled`. `changed` marks the buses
    whose island must be solved again, and `on_dc_flow` those whose island has no solution for now.
    """

    def __init__(self, case: Case, ramp_s: float) -> None:
        buses, branches = len(case.bus), len(case.branch)
        self.case, self.time_s, self.trips, self.steps = case, 0.0, 0, 0
        self.units = units_of(case, case.ramp_mw_per_min * ramp_s / 60)
        self._unit_order = np.lexsort((*case.gen.T[:0:-1], case.gen[:, col.GEN_BUS])).astype(np.uint32)
        self._free_ramp_mw = np.maximum(case.pmax_mw, -case.pmin_mw)
        self.live, self.island, self.kept = case.branch_on.copy(), islands_of(case).copy(), np.ones(buses)
        self.voltage, self.side, self.losses = np.zeros(buses, complex), np.zeros(buses, int), np.zeros(buses)
        self.changed, self.on_dc_flow, self.energised = np.ones(buses, bool), np.zeros(buses, bool), case.bus_on.copy()
        self.flow_mva, self.heat = np.zeros(branches), np.zeros(branches)
        self.shed_in_advance_mw, self.mechanisms_mw = np.zeros(buses), np.zeros(len(MECHANISMS))
        self.events: list[Happening] = []

    def restarted(self) -> "GridState":
        """A copy at time 0, with cold relays and no events."""
        other = copy.copy(self)
        vars(other).update({key: value.copy() for key, value in vars(self).items() if isinstance(value, np.ndarray)})
        other.units = Units._make(values.copy() for values in self.units)
        other.time_s, other.trips, other.steps, other.events = 0.0, 0, 0, []
        other.heat[:] = 0.0
        return other

    @property
    def lost_mw(self) -> float:
        return float(self.mechanisms_mw.sum())

    @property
    def dark_mw(self) -> Floats:
        return self.case.bus_load_mw * (1 - self.kept) - self.shed_in_advance_mw

    @property
    def is_collapsing(self) -> bool:
        """Whether the last thing that happened, just now, was shedding to halt a collapse."""
        return bool(self.events) and self.events[-1][:2] == (self.time_s, "collapse shed")

    def aftermath(self) -> Aftermath:
        """It shares its arrays with this state. Its flows are in MVA."""
        units = self.units
        return Aftermath(self.live, self.island, self.kept, units.running, units.output_mw, self.flow_mva, self.lost_mw)

    def record(self, event: str, subject: Index, amount: float) -> None:
        self.events.append(Happening(self.time_s, event, int(subject), float(amount)))

    def fail(self, codes: Iterable[int]) -> None:
        """Apply the initiating outages."""
        case, branches, units = self.case, list[int](), list[int]()
        for code in codes:
            if (bus := code - bus_code(case, 0)) >= 0:
                self.record("bus outage", case.bus_numbers[bus], 0.0)
                branches += np.flatnonzero((case.from_index == bus) | (case.to_index == bus)).tolist()
                units += np.flatnonzero(case.gen_index == bus).tolist()
            elif code > len(case.branch):
                units.append(code - generator_code(case, 0))
            elif code > 0:
                branches.append(code - 1)
        branches = [row for row in dict.fromkeys(branches) if self.live[row]]
        units = [row for row in dict.fromkeys(units) if self.units.running[row]]
        for row in branches:
            self.record("outage", row + 1, 0.0)
        for row in units:
            self.record("generator outage", row + 1, self.units.output_mw[row])
        self.units.running[units], self.units.output_mw[units] = False, 0.0
        self.open_and_balance(np.array(branches, int), CUT_OFF, case.gen_index[units])

    def open_and_balance(self, branches: Ints, mechanism: int, short_buses: Ints | None = None) -> None:
        """Open some branches, and balance the islands that split or that hold one of the `short_buses`."""
        case, before = self.case, self.island
        self.live[branches], self.flow_mva[branches], self.heat[branches] = False, 0.0, 0.0
        starts, ends = case.from_index[branches], case.to_index[branches]
        self.changed[starts] = self.changed[ends] = True
        if len(branches):
            self.island = find_islands(len(case.bus), case.from_index, case.to_index, self.live)
        parted = self.island[starts] != self.island[ends]
        unbalanced = np.append(starts[parted], ends[parted])
        if parted.any():
            self._record_splits(unbalanced, before)
        if short_buses is not None:
            unbalanced = np.append(unbalanced, short_buses)
        if not len(unbalanced):
            return
        main = np.bincount(self.island, case.bus_load_mw).argmax() if mechanism == CUT_OFF else -1
        for number in np.unique(self.island[unbalanced]):
            self.balance(np.flatnonzero(self.island == number), LACK_OF_RESERVE if number == main else mechanism)

    def _record_splits(self, buses: Ints, before: Ints) -> None:
        """Of the parts of each former island, all but the largest are new."""
        sizes, seen = np.bincount(self.island), set[int]()
        _, first = np.unique(self.island[buses], return_index=True)
        for bus in sorted(buses[first], key=lambda bus: -sizes[self.island[bus]]):
            if before[bus] in seen:
                self.record("split", self.case.bus_numbers[bus], sizes[self.island[bus]])
            seen.add(before[bus])

    def balance(self, buses: Ints, mechanism: int, freely: bool = False) -> None:
        """Ramp, trip units and shed load in one island. `freely` lifts the ramp limits."""
        case, units, order = self.case, self.units, self._unit_order
        members = order[units.running[order] & (self.island[case.gen_index[order]] == self.island[buses[0]])]
        before_mw, demand_mw = units.output_mw[members], float(case.bus_demand_mw[buses] @ self.kept[buses])
        share = balance_island(units._replace(ramp_mw=self._free_ramp_mw) if freely else units, members, demand_mw)
        self.changed[buses] = True
        if tripped_mw := before_mw[~units.running[members]].sum():
            self.record("generation tripped", case.bus_numbers[buses[0]], tripped_mw)
        if mechanism == LACK_OF_RESERVE and share == 0:  # A main island with no supply is cut off, like any other.
            mechanism = CUT_OFF
        if abs(shed_mw := self.shed(buses, self.kept[buses] * share, mechanism)) > _NOTHING_MW:
            self.record("shed", case.bus_numbers[buses[0]], shed_mw)

    def shed(self, buses: Ints, kept: Floats, mechanism: int) -> float:
        """Lower the share of their demand that some buses keep. Returns the load that this loses."""
        shed_mw = float(self.case.bus_load_mw[buses] @ (self.kept[buses] - kept))
        self.kept[buses] = kept
        self.mechanisms_mw[mechanism] += shed_mw
        return shed_mw

    def switch_off(self, buses: Ints, mechanism: int) -> None:
        """Stop every unit of one island."""
        stopping = self.island[self.case.gen_index] == self.island[buses[0]]
        self.units.running[stopping], self.units.output_mw[stopping] = False, 0.0
        self.balance(buses, mechanism)
