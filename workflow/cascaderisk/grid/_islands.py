"""Topology: islands and bridges."""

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
    """The branches whose loss splits an island, by Tarjan's depth-first search."""
    start, neighbour, branch = (part.tolist() for part in adjacency(buses, from_index, to_index, live))
    bridge = np.zeros(len(live), dtype=bool)
    depth, lowest, cursor = [-1] * buses, [0] * buses, start[:-1]
    for root in range(buses):
        if depth[root] >= 0:
            continue
        depth[root] = 0
        path = [(root, -1)]
        while path:
            bus, arrival = path[-1]
            link = cursor[bus]
            if link == start[bus + 1]:
                path.pop()
                if path:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[bus])
                    bridge[arrival] = lowest[bus] > depth[parent]
                continue
            cursor[bus] += 1
            other = neighbour[link]
            if depth[other] < 0:
                depth[other] = lowest[other] = len(path)
                path.append((other, branch[link]))
            elif branch[link] != arrival:
                lowest[bus] = min(lowest[bus], depth[other])
    return bridge
