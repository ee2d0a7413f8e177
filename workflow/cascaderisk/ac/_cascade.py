"""The AC cascade: solve each island that has changed, shed for voltage, and wait for the next relay.

A relay sees the larger MVA of its branch's two ends. An island with no solution is not a blackout by itself. If its DC
flows would trip a branch within the horizon, the relays act on those. Otherwise it sheds where it is collapsing.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.ac._flow import AcGrid
from cascaderisk.ac._island import Settled
from cascaderisk.ac._state import COLLAPSE, OVERLOAD, UNDER_VOLTAGE, GridState
from cascaderisk.cascade import CascadeSettings

OVERLOAD_MVA = 1e-4
_SIMULTANEOUS = 1e-9
_NO_FALL_PU = 1e-6
# Loads whose voltage falls by less than this share of the largest fall at any bus are no part of a collapse.
_REMOTE_FROM_THE_COLLAPSE = 0.1


class Relays(NamedTuple):
    """By branch, the rating and the flow above which the relay heats; by bus, the voltage that sheds load.

    All leave room for the intact grid.
    """

    rating_mva: Floats
    pickup_mva: Floats
    shed_below_pu: Floats
    shed_step: float
    times: CascadeSettings


class CascadeRunner:
    """For one thread."""

    def __init__(self, grid: AcGrid, relays: Relays) -> None:
        self._grid, self.relays, self._load_mw = grid, relays, grid.case.bus_load_mw
        self._negative_load_mw = -np.minimum(self._load_mw, 0).sum()

    def run(self, state: GridState, stop_at_mw: float = np.inf, until_s: float = np.inf) -> None:
        """Go on until nothing more trips, or the loss is sure to reach `stop_at_mw`, or the next trip is too late."""
        stop_at_mw, pickup_mva = stop_at_mw + self._negative_load_mw, self.relays.pickup_mva
        while self.settle(state, stop_at_mw):
            wait_s = self._wait_for_next_trip_s(state, state.live)
            if wait_s == np.inf or state.time_s + wait_s > min(self.relays.times.horizon_s, until_s):
                return
            state.time_s += wait_s
            state.heat = np.maximum(state.heat + (state.flow_mva - pickup_mva) * max(wait_s, 1e-300), 0.0)
            tripping = np.flatnonzero(state.heat >= self.relays.times.relay_s * pickup_mva * (1 - _SIMULTANEOUS))
            for row in tripping:
                on_dc_flow = state.on_dc_flow[state.case.from_index[row]]
                state.record("trip on DC flow" if on_dc_flow else "trip in AC", row + 1, state.flow_mva[row])
            state.trips += len(tripping)
            state.open_and_balance(tripping, OVERLOAD)

    def overload_mva(self, state: GridState) -> float:
        """The flow above the ratings, summed over the branches."""
        excess_mva = (state.flow_mva - self.relays.rating_mva)[state.live]
        return round(float(excess_mva[excess_mva > OVERLOAD_MVA].sum()), 6)

    def _wait_for_next_trip_s(self, state: GridState, branches: Flags) -> float:
        excess_mva = state.flow_mva - self.relays.pickup_mva
        over = np.flatnonzero(branches & (excess_mva > 0))
        if not len(over) or excess_mva[over].max() <= OVERLOAD_MVA:
            return np.inf
        heat_left = self.relays.times.relay_s * self.relays.pickup_mva[over] - state.heat[over]
        return float((heat_left / excess_mva[over]).min())

    def settle(self, state: GridState, stop_at_mw: float = np.inf) -> bool:
        """Find the flows in every island that has changed. Returns false if the loss made that needless."""
        case = state.case
        while state.lost_mw < stop_at_mw:
            if not state.changed.any():
                return True
            number = state.island[state.changed.argmax()]
            buses = state.island == number
            if (state.units.running & case.gen_forms & buses[case.gen_index]).any():
                self._settle_island(state, buses)
            else:
                state.changed[buses] = state.energised[buses] = state.on_dc_flow[buses] = False
                state.flow_mva[buses[case.from_index]] = 0.0
        return False

    def _settle_island(self, state: GridState, buses: Flags) -> None:
        """One try. If that ends in shedding, the island is marked as changed again."""
        flow = self._grid.island(state.aftermath(), state.island[buses.argmax()])
        rows, branches = flow.rows, state.live & buses[state.case.from_index]
        last = Settled(state.voltage[rows], state.side[rows], float(state.losses[rows].sum()))
        state.changed[rows], state.steps = False, state.steps + 1
        # Once relays have acted on DC flows, the last solution is many trips old, and the DC angles are nearer.
        is_last_nearby = not state.on_dc_flow[rows[0]] or state.is_collapsing
        found = (flow.from_nearby(last) if is_last_nearby else None) or flow.from_nearby(flow.dc_start())
        if not found:
            state.flow_mva[branches], state.on_dc_flow[rows] = np.abs(flow.dc_flows_mw()), True
            wait_s = self._wait_for_next_trip_s(state, branches)
            if wait_s < np.inf and state.time_s + wait_s <= self.relays.times.horizon_s:
                return
            # No load is shed for a collapse until the trusted solver has failed too.
            if state.is_collapsing or not (found := flow.by_klu(flow.dc_start())):
                self._halt_collapse(state, rows, flow.voltage_falls_pu(last))
                return
        state.voltage[rows], state.side[rows], state.losses[rows] = found.voltage, found.side, found.losses / len(rows)
        state.flow_mva[branches] = self._grid.apparent_mva(state.voltage, branches)[branches]
        state.on_dc_flow[rows] = False
        short_pu = (self.relays.shed_below_pu[rows] - np.abs(found.voltage)) * self._has_load(state, rows)
        if short_pu.max() > 0:
            self._shed_a_step(state, rows, short_pu > 0, rows[short_pu.argmax()], UNDER_VOLTAGE)

    def _has_load(self, state: GridState, rows: Ints) -> Flags:
        return (self._load_mw[rows] > 0) & (state.kept[rows] > 0)

    def _halt_collapse(self, state: GridState, rows: Ints, fall_pu: Floats) -> None:
        """Shed where the voltage falls most. A collapse far from any load, which no shedding halts, is cut out."""
        case, has_load = state.case, self._has_load(state, rows)
        at_loads_pu = fall_pu * has_load
        if fall_pu.max() > _NO_FALL_PU and at_loads_pu.max() < _REMOTE_FROM_THE_COLLAPSE * fall_pu.max():
            collapsing = np.bincount(rows, fall_pu >= fall_pu.max() / 2, len(case.bus)) > 0
            state.record("collapse", case.bus_numbers[rows[fall_pu.argmax()]], collapsing.sum())
            at_those = state.live & (collapsing[case.from_index] | collapsing[case.to_index])
            state.open_and_balance(np.flatnonzero(at_those), COLLAPSE)
        elif has_load.any():
            near = at_loads_pu >= at_loads_pu.max() / 2 if at_loads_pu.max() > _NO_FALL_PU else has_load
            self._shed_a_step(state, rows, near, rows[(at_loads_pu + has_load).argmax()], COLLAPSE)
        else:
            state.switch_off(rows, COLLAPSE)

    def _shed_a_step(self, state: GridState, rows: Ints, shedding: Flags, worst: int, mechanism: int) -> None:
        """Units follow with no ramp limit. With one, the surplus would trip the very units that hold the voltage."""
        kept = state.kept[rows[shedding]] - self.relays.shed_step
        shed_mw = state.shed(rows[shedding], np.where(kept > 1e-9, kept, 0.0), mechanism)
        event = "collapse shed" if mechanism == COLLAPSE else "under-voltage shed"
        if state.events and state.events[-1][:2] == (state.time_s, event):
            shed_mw += state.events.pop().amount
        state.record(event, state.case.bus_numbers[worst], shed_mw)
        state.balance(rows, mechanism, freely=True)
