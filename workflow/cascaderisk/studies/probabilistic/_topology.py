"""The network after a sequence of outages, each step a rank-one update of the intact distribution factors.

A bridge that opens is left in the factors. Injections are balanced island by island, so it carries nothing.
"""

from functools import cached_property
from typing import Self

import numpy as np

from cascaderisk._support import Flags, Floats, Ints, kernel
from cascaderisk.grid import Case, Network, find_islands

_NEARLY_A_BRIDGE = 1e-6
UNREACHABLE = 1 << 30


class Topology:
    """`factors` is H, branches by buses. `circulating_mw` is what phase shifters drive with no injection."""

    def __init__(self, case: Case, live: Flags, island: Ints, factors: Floats, circulating_mw: Floats) -> None:
        self.case, self.live, self.island = case, live, island
        self.factors, self.circulating_mw = factors, circulating_mw

    @classmethod
    def of(cls, network: Network) -> Self:
        factors = np.ascontiguousarray(network.injection_factors())
        return cls(network.case, network.live, network.island, factors, network.flows_mw(np.zeros(len(network.island))))

    @cached_property
    def islands(self) -> int:
        return int(self.island.max()) + 1

    def without(self, branch: int) -> "Topology":
        case, live = self.case, self.live.copy()
        live[branch] = False
        transfer = self.factors[:, case.from_index[branch]] - self.factors[:, case.to_index[branch]]
        if abs(1 - transfer[branch]) < _NEARLY_A_BRIDGE:
            island = find_islands(len(self.island), case.from_index, case.to_index, live)
            if island.max() == self.island.max():
                return Topology.of(Network(case, live))
            return Topology(case, live, island, self.factors, self.circulating_mw)
        outage_factors = transfer / (1 - transfer[branch])
        outage_factors[branch] = -1.0
        factors = self.factors + outage_factors[:, None] * self.factors[branch]
        return Topology(
            case, live, self.island, factors, self.circulating_mw + outage_factors * self.circulating_mw[branch]
        )

    def hops_from(self, branch: int) -> Ints:
        """How many live branches lie between each bus and the nearer end of this one."""
        hops = np.full(len(self.island), UNREACHABLE)
        hops[[self.case.from_index[branch], self.case.to_index[branch]]] = 0
        _spread_hops(self.case.from_index, self.case.to_index, self.live, hops)
        return hops


@kernel
def _spread_hops(from_index: Ints, to_index: Ints, live: Flags, hops: Ints) -> None:
    changed = True
    while changed:
        changed = False
        for branch in range(len(live)):
            start, end = from_index[branch], to_index[branch]
            if live[branch] and abs(hops[start] - hops[end]) > 1:
                hops[start], hops[end] = min(hops[start], hops[end] + 1), min(hops[end], hops[start] + 1)
                changed = True
