"""Flows after single line outages, without redispatch.

Where an outage splits the grid, the smaller part goes dark and the generators of the larger cover the
imbalance in proportion to their capacity.
"""

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.grid import Network, find_islands


class Contingencies:
    def __init__(self, network: Network, unit_bus: Ints, lines: Ints) -> None:
        case, buses = network.case, len(network.island)
        self._lines = lines
        self._splitting = np.flatnonzero(network.bridges[lines])
        self._factors = np.zeros((len(lines), len(network.live)))
        self._factors[~network.bridges[lines]] = network.outage_factors(lines[~network.bridges[lines]]).T
        self._unit_factors = network.flow_change_mw(_unit_injections(buses, unit_bus)).T
        self._energised = np.ones((len(self._splitting), len(network.live)))
        self._covering = np.zeros((len(self._splitting), len(unit_bus)))
        for place, line in enumerate(lines[self._splitting]):
            island = find_islands(
                buses, case.from_index, case.to_index, network.live & (np.arange(len(network.live)) != line)
            )
            ends = np.array([case.from_index[line], case.to_index[line]])
            main = int(np.bincount(island)[island[ends]].argmax())
            # What the line carried away from the main part now arrives there, at the line's end.
            sign = 1.0 if main == 0 else -1.0
            self._factors[self._splitting[place]] = (
                sign * network.flow_change_mw(_unit_injections(buses, ends[[main]]))[:, 0]
            )
            self._covering[place] = sign * (island[unit_bus] == island[ends[main]])
            self._energised[place] = island[case.from_index] != island[ends[1 - main]]
            self._energised[place, line] = 0.0

    def flows_mw(self, flow_mw: Floats, capacity_mw: Floats) -> Floats:
        """A row for each contingency."""
        lost_mw = flow_mw[self._lines, None]
        after_mw = flow_mw + self._factors * lost_mw
        if len(self._splitting):
            shares = self._covering * capacity_mw
            shares /= np.maximum(np.abs(shares).sum(axis=1, keepdims=True), 1e-12)
            covered_mw = after_mw[self._splitting] - lost_mw[self._splitting] * (shares @ self._unit_factors)
            after_mw[self._splitting] = covered_mw * self._energised
        return after_mw


def _unit_injections(buses: int, at: Ints) -> Floats:
    injections = np.zeros((buses, len(at)))
    injections[at, np.arange(len(at))] = 1.0
    return injections
