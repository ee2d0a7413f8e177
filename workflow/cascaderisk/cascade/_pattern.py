"""The fixed elimination order of a grid's susceptance matrix, and where its factor has entries."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from cascaderisk._support import Ints

SHORT = 2


class Pattern(NamedTuple):
    """The entries of L below the diagonal, with buses numbered in elimination order.

    Column j has the entries from start[j] up to start[j + 1]. Its first row is its parent in the
    elimination tree, and a root has the parent −1. A run is a stretch of columns of one length. Four in five
    columns have one or two entries, and substitution has a loop of its own for each of those *short* lengths.
    The buses before `first_core`, in the runs before `core_run`, are *leaves*: they have one neighbour at most.
    """

    parent: Ints
    start: Ints
    row: Ints
    run_start: Ints
    run_length: Ints
    short_entries: int
    first_core: int
    core_run: int


def analyse(buses: int, from_index: Ints, to_index: Ints) -> tuple[Ints, Pattern]:
    """Each bus's place in the elimination order, and the pattern in that order."""
    place = _minimum_degree(buses, from_index, to_index)
    columns = _filled_columns(buses, place[from_index], place[to_index])
    # Sorting by height in the tree, then by length, leaves the fill as it is. Neighbouring columns are then
    # independent and equally long, so the processor overlaps them and predicts where each ends.
    height = np.zeros(buses, dtype=int)
    for bus, rows in enumerate(columns):
        if rows:
            height[rows[0]] = max(height[rows[0]], height[bus] + 1)
    place = np.argsort(np.lexsort((np.array([len(rows) for rows in columns]), height)))[place]
    columns = _filled_columns(buses, place[from_index], place[to_index])
    lengths = np.array([len(rows) for rows in columns])
    first_core = int(((np.sort(height) == 0) & (lengths <= 1)).sum())
    run_start = np.union1d(np.flatnonzero(np.diff(lengths, prepend=-1, append=-1)), first_core)
    return place, Pattern(
        parent=np.array([rows[0] if rows else -1 for rows in columns], dtype=np.int32),
        start=np.append(0, lengths.cumsum()).astype(np.uint32),
        row=np.array([each for rows in columns for each in rows], dtype=np.uint32),
        run_start=run_start,
        run_length=lengths[run_start[:-1]],
        short_entries=int(lengths[lengths <= SHORT].sum()),
        first_core=first_core,
        core_run=int(np.searchsorted(run_start, first_core)),
    )


def _minimum_degree(buses: int, from_index: Ints, to_index: Ints) -> Ints:
    links = sparse.coo_array((np.ones(len(from_index)), (from_index, to_index)), (buses, buses))
    links = links + links.T
    dominant = sparse.csc_array(sparse.diags_array(links.sum(axis=0) + 1.0) - links)
    return splu(dominant, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}).perm_c


def _filled_columns(buses: int, from_index: Ints, to_index: Ints) -> list[list[int]]:
    """Eliminating a bus joins all its remaining neighbours to the first of them."""
    below: list[set[int]] = [set() for _ in range(buses)]
    for start, end in zip(from_index.tolist(), to_index.tolist(), strict=True):
        below[min(start, end)].add(max(start, end))
    for rows in below:
        if rows:
            below[min(rows)] |= rows - {min(rows)}
    return [sorted(rows) for rows in below]
