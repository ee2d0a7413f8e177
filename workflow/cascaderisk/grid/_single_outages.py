"""The overloads that one branch's outage or one unit's trip would cause, found again and again for one network."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cascaderisk._support import Floats, Importance, Ints, Note, counted
from cascaderisk.grid._case import Case
from cascaderisk.grid._governors import Governors, pickups_mw, trips_mw
from cascaderisk.grid._network import Network
from cascaderisk.grid._outages import element_label, generator_code

OVERLOAD_MW = 1e-5
_WORTH_A_NOTE_MW = 1e-2
_BLOCK = 160
_MOST_BRANCHES_IN_FULL = 300
_SMALL_SHARE = 0.05
_OUTAGES_NAMED = 3


class Overloads(NamedTuple):
    """By pair: the overloaded branch, the row of what was lost, the flow that each lost MW adds, and the flow after."""

    branch: Ints
    lost: Ints
    factor: Floats
    after_mw: Floats

    @classmethod
    def joined(cls, parts: list["Overloads"]) -> "Overloads":
        empty = cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def only(self, chosen: np.ndarray) -> "Overloads":
        return Overloads(*(each[chosen] for each in self))

    def excess_mw(self, case: Case) -> Floats:
        return np.abs(self.after_mw) - case.emergency_mw[self.branch]


def _blocks(rows: Ints) -> Iterator[Ints]:
    return (rows[first : first + _BLOCK] for first in range(0, len(rows), _BLOCK))


class _Factors(NamedTuple):
    """The large outage factors, and for each outage 1 / (1 − h_kk), which is 0 for one that splits the grid."""

    branch: Ints
    lost: Ints
    factor: Floats
    gain: Floats


class SingleOutages:
    """A large grid keeps only the outage factors that can move a flow by `_SMALL_SHARE` of its rating.

    The rest can overload only a branch that is already that near to its rating, and are worked out for those alone.
    """

    def __init__(self, network: Network) -> None:
        case = network.case
        self._network, self._limit_mw = network, case.emergency_mw
        self._usual_most_mw = np.minimum(np.minimum(case.normal_mw, case.emergency_mw), case._enough_mw + 1.0)
        self._small_share = _SMALL_SHARE if len(case.branch) > _MOST_BRANCHES_IN_FULL else 1e-12

    def _transfers(self, branches: Ints) -> Floats:
        case, columns = self._network.case, np.arange(len(branches))
        transfers = np.zeros((len(case.bus), len(branches)), order="F")
        transfers[case.from_index[branches], columns] += 1.0
        transfers[case.to_index[branches], columns] -= 1.0
        return transfers

    @cached_property
    def _factors(self) -> _Factors:
        network, gain, parts = self._network, np.zeros(len(self._limit_mw)), []
        for outages in _blocks(np.flatnonzero(network.live & ~network.bridges)):
            shares, own = network.flow_change_mw(self._transfers(outages)).T, (np.arange(len(outages)), outages)
            gain[outages] = 1 / (1 - shares[own])
            shares[own] = 0.0
            reach_mw = np.abs(shares) * np.abs(gain * self._usual_most_mw)[outages, None]
            place, branch = np.nonzero(reach_mw > self._small_share * self._limit_mw)
            factor = shares[place, branch] * gain[outages[place]]
            parts.append(Overloads(branch, outages[place], factor, factor))
        return _Factors(*Overloads.joined(parts)[:3], gain)

    def after_branch_outages(self, flow_mw: Floats) -> Overloads:
        """Outages that split the grid are left out."""
        (branch, lost, factor, gain), network = self._factors, self._network
        case, limit_mw = network.case, self._limit_mw + OVERLOAD_MW
        small_share = self._small_share * (np.abs(flow_mw) / self._usual_most_mw).max(initial=1.0)
        is_near = (np.abs(flow_mw) - OVERLOAD_MW) / self._limit_mw > 1 - small_share
        kept = Overloads(branch, lost, factor, flow_mw[branch] + factor * flow_mw[lost])
        parts = [kept.only(np.flatnonzero((np.abs(kept.after_mw) > limit_mw[branch]) & ~is_near[branch]))]
        for near in _blocks(np.flatnonzero(is_near)):
            # The network's matrix is symmetric, so a transfer across a branch gives that branch's row of factors.
            angle = network.angle_change_rad(self._transfers(near) * network.susceptance_mw[near]).T
            factors = (angle[:, case.from_index] - angle[:, case.to_index]) * gain
            factors[np.arange(len(near)), near] = 0.0
            after_mw = flow_mw[near, None] + factors * flow_mw
            place, outage = np.nonzero(np.abs(after_mw) > limit_mw[near, None])
            parts.append(Overloads(near[place], outage, factors[place, outage], after_mw[place, outage]))
        return Overloads.joined(parts)

    def after_unit_trips(self, case: Case, flow_mw: Floats, cap_mw: float | None, governors: Governors) -> Overloads:
        """What the governors cannot pick up is shed in proportion at every load of the island."""
        network, trip_mw, parts = self._network, trips_mw(case, cap_mw), []
        home, rise_mw, reserve_mw = (
            network.island[case.gen_index],
            governors.most_rise_mw(case),
            governors.reserve_mw(case),
        )
        for island in np.unique(home[trip_mw > OVERLOAD_MW]):
            load_mw = np.maximum(case.bus_load_mw, 0) * (network.island == island)
            here = home == island
            for units in _blocks(np.flatnonzero(here & (trip_mw > OVERLOAD_MW))):
                change_mw = pickups_mw(rise_mw * here, reserve_mw * here, units, trip_mw[units])
                change_mw[units, np.arange(len(units))] = -trip_mw[units]
                injection_mw = self._at_buses @ change_mw
                injection_mw -= np.outer(load_mw / (load_mw.sum() or 1.0), change_mw.sum(axis=0))
                added_mw = network.flow_change_mw(injection_mw).T
                place, branch = np.nonzero(np.abs(flow_mw + added_mw) > self._limit_mw + OVERLOAD_MW)
                found_mw = added_mw[place, branch]
                parts.append(
                    Overloads(branch, units[place], found_mw / trip_mw[units[place]], flow_mw[branch] + found_mw)
                )
        return Overloads.joined(parts)

    @cached_property
    def _at_buses(self) -> sparse.csr_array:
        case, units = self._network.case, len(self._network.case.gen)
        return sparse.csr_array((np.ones(units), (case.gen_index, np.arange(units))), (len(case.bus), units))


def insecurity_notes(case: Case, after_outages: Overloads, after_trips: Overloads) -> list[Note]:
    pairs = Overloads.joined([after_outages, after_trips])
    codes = np.append(after_outages.lost + 1, after_trips.lost + generator_code(case, 0))
    excess_mw = pairs.excess_mw(case)
    order = np.argsort(-excess_mw.round(3), kind="stable")[: np.count_nonzero(excess_mw > _WORTH_A_NOTE_MW)]
    if not len(order):
        return []
    worst = order[np.sort(np.unique(codes[order], return_index=True)[1])]
    outages, trips = (worst < len(after_outages.lost)).sum(), (worst >= len(after_outages.lost)).sum()
    kinds = [counted(outages, "branch outage", "branch outages")] * bool(outages)
    kinds += [counted(trips, "unit trip", "unit trips")] * bool(trips)
    named = "; ".join(
        f"losing {element_label(codes[pair], case)} puts branch {case.branch_label(pairs.branch[pair] + 1)} "
        f"{excess_mw[pair]:,.1f} MW above its emergency rating of {case.emergency_mw[pairs.branch[pair]]:,.0f} MW"
        for pair in worst[:_OUTAGES_NAMED]
    )
    text = f"no load is shed for security, and the dispatch stays insecure for {' and '.join(kinds)}"
    return [Note(f"{text}{', at worst' * (len(worst) > _OUTAGES_NAMED)}: {named}", "insecure", Importance.MAJOR)]
