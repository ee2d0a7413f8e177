"""Topology: islands and bridges."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cascaderisk._support import Flags, Ints


def find_islands(buses: int, from_index: Ints, to_index: Ints, live: Flags) -> Ints:
    """The island of each bus, numbered from 0."""
    ends = (from_index[live], to_index[live])
    return connected_components(coo_array((np.ones(len(ends[0])), ends), (buses, buses)), directed=False)[1]


def adjacency(buses: int, from_index: Ints, to_index: Ints, live: Flags) -> tuple[Ints, Ints, Ints]:
    """(start, neighbour, branch): bus i's links are the entries from start[i] up to start[i + 1]."""
    branches = np.flatnonzero(live)
    near = np.concatenate([from_index[branches], to_index[branches]])
    far = np.concatenate([to_index[branches], from_index[branches]])
    order = np.argsort(near, kind="stable")
    return np.searchsorted(near[order], np.arange(buses + 1)), far[order], np.tile(branches, 2)[order]


def find_bridges(buses: int, from_index: Ints, to_index: Ints, live: Flags) -> Flags:
    """The branches whose loss splits an island."""
    bridge = np.zeros(len(live), dtype=bool)
    bridge[[branch for branch, _ in bridge_cuts(buses, from_index, to_index, live)]] = True
    return bridge


def bridge_cuts(buses: int, from_index: Ints, to_index: Ints, live: Flags) -> Iterator[tuple[int, Ints]]:
    """Each bridge with the buses on one side of it, by Tarjan's depth-first search."""
    start, neighbour, branch = (part.tolist() for part in adjacency(buses, from_index, to_index, live))
    turn, lowest, cursor = [-1] * buses, [0] * buses, start[:-1]
    visited, count = np.zeros(buses, dtype=int), 0
    for root in range(buses):
        path = [(root, -1)] if turn[root] < 0 else []
        while path:
            bus, arrival = path[-1]
            if turn[bus] < 0:
                turn[bus] = lowest[bus] = count
                visited[count], count = bus, count + 1
            link = cursor[bus]
            if link == start[bus + 1]:
                path.pop()
                if path:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[bus])
                    if lowest[bus] > turn[parent]:
                        yield arrival, visited[turn[bus] : count]
                continue
            cursor[bus] += 1
            other = neighbour[link]
            if turn[other] < 0:
                path.append((other, branch[link]))
            elif branch[link] != arrival:
                lowest[bus] = min(lowest[bus], turn[other])
