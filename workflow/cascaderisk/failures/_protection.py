"""Protection failures: a neighbour that trips when it should not, and a breaker that does not open when it should."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.grid import Case, adjacency, extras_of


class Neighbours(NamedTuple):
    """Ordered pairs of branch numbers that meet at a bus, with that bus's row. Parallel circuits meet twice."""

    first: Ints
    second: Ints
    bus: Ints


class Protection(NamedTuple):
    """Each branch's ends, and its neighbours with the share of its unwanted trips that each takes.

    `others_at_bus` counts, for each pair of neighbours, the branches that the first meets at that bus.
    """

    end_branch: Ints
    end_bus: Ints
    neighbours: Neighbours
    unwanted_share: Floats
    others_at_bus: Ints


def neighbouring_branches(case: Case) -> Neighbours:
    start, _, branch = adjacency(len(case.bus), case.from_index, case.to_index, case.branch_on)
    degree = np.diff(start)
    bus = np.repeat(np.arange(len(degree)), degree**2)
    place = np.arange(len(bus)) - np.repeat(np.cumsum(degree**2) - degree**2, degree**2)
    first, second = branch[start[bus] + place // degree[bus]], branch[start[bus] + place % degree[bus]]
    differ = first != second
    return Neighbours(first[differ] + 1, second[differ] + 1, bus[differ])


def protection_of(case: Case) -> Protection:
    """The star point of a three-winding transformer has no breakers."""
    neighbours, on = neighbouring_branches(case), np.flatnonzero(case.branch_on)
    end_branch, end_bus = np.tile(on + 1, 2), np.append(case.from_index[on], case.to_index[on])
    has_breaker = ~np.isin(case.bus_numbers[end_bus], extras_of(case).star_buses)
    keys = neighbours.first * (len(case.branch) + 1) + neighbours.second
    _, place, meetings = np.unique(keys, return_inverse=True, return_counts=True)
    once = 1 / meetings[place]
    return Protection(
        end_branch=end_branch[has_breaker],
        end_bus=end_bus[has_breaker],
        neighbours=neighbours,
        unwanted_share=once / np.bincount(neighbours.first, once)[neighbours.first],
        others_at_bus=np.bincount(end_bus, minlength=len(case.bus))[neighbours.bus] - 1,
    )
