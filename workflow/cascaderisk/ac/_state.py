"""A grid in the course of an AC cascade: what is open, how the islands are balanced, and what has been lost to what."""

import copy
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Index, Ints
from cascaderisk.cascade import MECHANISMS, CascadeSettings, governors_of, responding_units
from cascaderisk.grid import (
    Aftermath,
    Case,
    IslandDemands,
    UnitPlaces,
    Units,
    balance_jointly,
    block_converters,
    bus_code,
    converter_draw_mw,
    find_islands,
    generator_code,
    islands_of,
    links_of,
    new_responses,
    own_demand_mw,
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

    def __init__(self, case: Case, settings: CascadeSettings) -> None:
        buses, branches = len(case.bus), len(case.branch)
        self.case, self.time_s, self.trips, self.steps = case, 0.0, 0, 0
        self.units, self._governors = responding_units(case, settings), governors_of(settings)
        self.links = links_of(case)
        self._unit_bus, self._members = case.gen_index.astype(np.uint32), np.zeros(len(case.gen), np.uint32)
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
        units, converter_mw = self.units, converter_draw_mw(self.links, len(self.kept))
        return Aftermath(
            self.live, self.island, self.kept, units.running, units.output_mw, self.flow_mva, self.lost_mw, converter_mw
        )

    def record(self, event: str, subject: Index, amount: float) -> None:
        self.events.append(Happening(self.time_s, event, int(subject), float(amount)))

    def fail(self, codes: Iterable[int]) -> None:
        """Apply the initiating outages."""
        case, branches, units, converters = self.case, list[int](), list[int](), list[int]()
        for code in codes:
            if (bus := code - bus_code(case, 0)) >= 0:
                self.record("bus outage", case.bus_numbers[bus], 0.0)
                branches += np.flatnonzero((case.from_index == bus) | (case.to_index == bus)).tolist()
                units += np.flatnonzero(case.gen_index == bus).tolist()
                if bus in self.links["bus"]:
                    block_converters(self.links, np.uint32(bus))
                    converters.append(bus)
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
        self.open_and_balance(
            np.array(branches, int), CUT_OFF, np.append(case.gen_index[units], np.array(converters, int))
        )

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
        if len(unbalanced):
            self.balance(unbalanced, mechanism)

    def _record_splits(self, buses: Ints, before: Ints) -> None:
        """Of the parts of each former island, all but the largest are new."""
        sizes, seen = np.bincount(self.island), set[int]()
        _, first = np.unique(self.island[buses], return_index=True)
        for bus in sorted(buses[first], key=lambda bus: -sizes[self.island[bus]]):
            if before[bus] in seen:
                self.record("split", self.case.bus_numbers[bus], sizes[self.island[bus]])
            seen.add(before[bus])

    def balance(self, buses: Ints, mechanism: int, freely: bool = False) -> None:
        """Ramp, trip units and shed load in the islands of these buses, and in those that their DC links unbalance.

        `freely` lifts the limits of the ramps and the governors, and no surplus then collapses an island.
        """
        case, units, was_running = self.case, self.units, self.units.running.copy()
        reached = set(self.island[buses].tolist())
        islands = self._balance_jointly(reached, freely)
        shares, responses = islands.kept, islands.responses
        if len(self.links):
            reached.update(self.island[self._record_links()].flat)
        tripped = self._unit_order[(was_running & ~units.running)[self._unit_order]]
        tripped_in = self.island[case.gen_index[tripped]]
        main = np.bincount(self.island, case.bus_load_mw).argmax() if mechanism == CUT_OFF else -1
        for number in sorted(reached):
            rows = (self.island == number).nonzero()[0]
            self.changed[rows] = True
            steps, collapse_mw = responses[number].item()
            if collapse_mw:
                event = "over-frequency collapse" if collapse_mw > 0 else "under-frequency collapse"
                self.record(event, case.bus_numbers[rows[0]], abs(collapse_mw))
            elif steps:
                self.record("under-frequency", case.bus_numbers[rows[0]], steps)
            if tripped_mw := units.start_mw[tripped[tripped_in == number]].sum():
                self.record("generation tripped", case.bus_numbers[rows[0]], tripped_mw)
            # A main island with no supply is cut off, like any other.
            cause = LACK_OF_RESERVE if number == main and (shares[number] > 0 or collapse_mw) else mechanism
            if abs(shed_mw := self.shed(rows, self.kept[rows] * shares[number], cause)) > _NOTHING_MW:
                self.record("shed", case.bus_numbers[rows[0]], shed_mw)

    def _balance_jointly(self, unbalanced: set[int], freely: bool) -> IslandDemands:
        """Move the units and the links. The result's `kept` is the share of each island's present demand."""
        count, units, governors = len(self.island), self.units, self._governors
        if freely:
            units, governors = units._replace(ramp_mw=self._free_ramp_mw), governors._replace(collapse_surplus=np.inf)
        islands = IslandDemands(
            self.island.astype(np.uint32), np.zeros(count), np.ones(count), np.zeros(count, bool), new_responses(count)
        )
        for number in unbalanced.union(self.island[self.links["bus"]].flat):
            here, islands.unbalanced[number] = self.island == number, number in unbalanced
            islands.demand_mw[number] = own_demand_mw(self.case)[here] @ self.kept[here]
        balance_jointly(
            units, UnitPlaces(self._unit_bus, self._unit_order, self._members), self.links, islands, governors
        )
        return islands

    def _record_links(self) -> Ints:
        """Returns the buses of the links that the last balancing turned down."""
        changed = self.links[self.links["share"] < self.links["earlier_share"]]
        for link in changed:
            cut_mw = abs(link["draw_mw"][0]) * (link["earlier_share"] - link["share"])
            self.record("DC link turned down" if link["share"] else "DC link stopped", link["number"], cut_mw)
        return changed["bus"]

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
