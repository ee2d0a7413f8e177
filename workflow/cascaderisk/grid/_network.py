"""The one DC network model, which is MATPOWER's.

flow = b · (θ_from − θ_to − shift),   b = base / (x · tap),   Cᵀ · flow = injection
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from cascaderisk._support import Flags, Floats, InputError, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid._islands import find_bridges, find_islands

_BLOCK_COLUMNS = 64


def incidence(case: Case) -> sparse.csr_array:
    """C: a row for each branch, with +1 at its from-bus and −1 at its to-bus."""
    count = len(case.branch)
    buses = np.column_stack([case.from_index, case.to_index]).ravel()
    parts = (np.tile([1.0, -1.0], count), buses, np.arange(0, 2 * count + 1, 2))
    return sparse.csr_array(parts, (count, len(case.bus)))


class Network:
    """A case's network with the `live` branches in service. Each island's slack bus takes its imbalance."""

    def __init__(self, case: Case, live: Flags | None = None) -> None:
        self.case = case
        self.live = case.branch_on if live is None else live & case.branch_on
        self.susceptance_mw = np.where(self.live, case.susceptance_mw, 0.0)
        self.island = find_islands(len(case.bus), case.from_index, case.to_index, self.live)
        self.slack = slack_buses(case, self.island)
        self.shift_flow_mw = -self.susceptance_mw * case.shift_rad
        self._shift_injection_mw = self.leaving_mw(self.shift_flow_mw)
        try:
            self._factor = splu(self._matrix(), permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
        except RuntimeError:
            raise InputError(f"{case.name}: positive and negative reactances cancel: no DC flow") from None

    def _matrix(self) -> sparse.csc_array:
        """Cᵀ · diag(b) · C, with the row and column of each slack bus replaced by those of the identity."""
        start, end, b = self.case.from_index, self.case.to_index, self.susceptance_mw
        rows, columns = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
        free = np.ones(len(self.island), dtype=bool)
        free[self.slack] = False
        keep = free[rows] & free[columns]
        values = np.append(np.concatenate([b, b, -b, -b])[keep], np.ones(len(self.slack)))
        places = (np.append(rows[keep], self.slack), np.append(columns[keep], self.slack))
        return sparse.csc_array((values, places), (len(free), len(free)))

    def leaving_mw(self, flow_mw: Floats) -> Floats:
        """The net flow out of each bus."""
        case, buses = self.case, len(self.island)
        return (np.bincount(case.from_index, flow_mw, buses) - np.bincount(case.to_index, flow_mw, buses)).astype(float)

    def angle_change_rad(self, injection_mw: Floats) -> Floats:
        angle = self._factor.solve(injection_mw)
        angle[self.slack] = 0.0
        return angle

    def angles_rad(self, injection_mw: Floats) -> Floats:
        return self.angle_change_rad(injection_mw - self._shift_injection_mw)

    def flow_change_mw(self, injection_mw: Floats) -> Floats:
        """The flows that injections add. A matrix holds one set of injections in each column."""
        angle = self.angle_change_rad(injection_mw).T
        flow_mw = angle.take(self.case.from_index, axis=-1)
        flow_mw -= angle.take(self.case.to_index, axis=-1)
        flow_mw *= self.susceptance_mw
        return flow_mw.T

    def flows_mw(self, injection_mw: Floats) -> Floats:
        return self.flow_change_mw(injection_mw - self._shift_injection_mw) + self.shift_flow_mw

    def injection_factors(self) -> Floats:
        """The dense PTDF, branches by buses. For small grids only."""
        return self.flow_change_mw(np.eye(len(self.island)))

    @cached_property
    def bridges(self) -> Flags:
        return find_bridges(len(self.island), self.case.from_index, self.case.to_index, self.live)

    def outage_factors(self, branches: Ints) -> Floats:
        """The LODF columns of branches that are not bridges: h_lk / (1 − h_kk), and −1 for k itself."""
        columns = np.arange(len(branches))
        transfers = np.zeros((len(self.island), len(branches)), order="F")
        transfers[self.case.from_index[branches], columns] = 1.0
        transfers[self.case.to_index[branches], columns] = -1.0
        factors = self.flow_change_mw(transfers)
        factors /= 1.0 - factors[branches, columns]
        factors[branches, columns] = -1.0
        return factors

    def outage_factor_blocks(self) -> Iterator[tuple[Ints, Floats]]:
        """Every LODF column, a few at a time, so that no branches-by-branches matrix is ever held."""
        meshed = np.flatnonzero(self.live & ~self.bridges)
        for first in range(0, len(meshed), _BLOCK_COLUMNS):
            branches = meshed[first : first + _BLOCK_COLUMNS]
            yield branches, self.outage_factors(branches)


def slack_buses(case: Case, island: Ints) -> Ints:
    """Each island's first slack bus with a generator; failing that a PV bus, as in MATPOWER, or any bus."""
    kind = case.bus[:, col.BUS_TYPE]
    powered = case.at_buses((case.gen_on & case.gen_forms).astype(float)) > 0
    order = np.lexsort((-kind, ~powered, island))
    return order[np.unique(island[order], return_index=True)[1]]


def slack_flows_mw(case: Case) -> Floats:
    """The flows if each slack bus takes all its island's mismatch. An island with no generator carries none."""
    network = Network(case)
    supplied = np.isin(network.island, network.island[case.gen_index[case.gen_on]])
    supplied |= np.isin(network.island, network.island[case.bus_demand_mw < 0])
    return np.where(supplied[case.from_index], network.flows_mw(case.injection_mw), 0.0) + 0.0
