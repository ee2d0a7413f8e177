"""Where to draw each bus: at the file's coordinates, at those of a table, or else by a seeded layout."""

from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path

from cascaderisk._support import Floats, InputError, counted, stream
from cascaderisk.grid import Case, extras_of, read_rows, unused_notes

_OTHER_NAMES = {"bus_id": "bus", "lng": "x", "lon": "x", "longitude": "x", "lat": "y", "latitude": "y"}
_PIVOTS, _ROUNDS = 120, 80


def bus_places(case: Case, table: str | Path | None, seed: int) -> tuple[Floats, list[str]]:
    """A row of x and y for each bus, and notes."""
    places, extras, notes = np.full((len(case.bus), 2), np.nan), extras_of(case), []
    if table:
        notes = _fill_from_table(table, case, places)
    elif 0 < len(extras.bus_x) == len(extras.bus_y) <= len(places):
        places[: len(extras.bus_x)] = np.column_stack([extras.bus_x, extras.bus_y])
    ends = (case.from_index, case.to_index)
    links = sparse.csr_array((np.ones(len(ends[0])), ends), (len(places),) * 2)
    links = ((links + links.T) > 0).astype(float)
    if np.isnan(places).all():
        return _layout(links, seed), ["the case has no coordinates, so the map shows connections and not geography"]
    if (np.abs(np.nan_to_num(places)) <= [180, 85]).all() and np.nanmin(np.abs(places[:, 1])) > 5:
        places[:, 0] *= np.cos(np.radians(np.nanmean(places[:, 1])))  # Degrees of longitude shrink towards the poles.
    missing = np.isnan(places[:, 0])
    places[missing] = np.nanmean(places, axis=0)
    for _ in range(_ROUNDS * missing.any()):
        places[missing] = ((links @ places + 0.01 * places) / (links.sum(axis=1)[:, None] + 0.01))[missing]
    if missing.any():
        unplaced = counted(missing.sum(), "bus with no coordinates is", "buses with no coordinates are")
        notes = [*notes, f"{unplaced} drawn among neighbours"]
    return places, notes


def _fill_from_table(path: str | Path, case: Case, places: Floats) -> list[str]:
    rows = read_rows(path, "bus", _OTHER_NAMES)
    if not {"x", "y"} <= rows[0].cells.keys():
        raise InputError(f"{path}: the table needs the columns 'x' and 'y', or 'longitude' and 'latitude'")
    for row, index in zip(rows, case.bus_index([row.whole("bus") for row in rows]), strict=True):
        if index < 0 or not np.isnan(places[index, 0]):
            raise row.error(f"{'unknown' if index < 0 else 'duplicate'} bus {row.cells['bus']}")
        places[index] = row.number("x"), row.number("y")
    return unused_notes(rows, ("bus", "x", "y"))


def _layout(links: sparse.csr_array, seed: int) -> Floats:
    """Distances on the page follow those along the branches: pivot scaling, then sparse stress (Ortmann et al., 2017).

    Each island is tied to the first bus, so that it is drawn near the rest.
    """
    count, rng = links.shape[0], stream(seed, "layout")
    firsts = np.unique(connected_components(links, directed=False)[1], return_index=True)[1][1:]
    ties = sparse.csr_array((np.ones(len(firsts)), (firsts, np.zeros(len(firsts), int))), links.shape)
    pivots = rng.permutation(count)[:_PIVOTS]
    hops = shortest_path(links + ties + ties.T, directed=False, unweighted=True, indices=pivots).T
    centred = hops**2 - (hops**2).mean(axis=0)
    left, sizes, _ = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    flat = np.pad(left[:, :2] * np.sqrt(sizes[:2]), ((0, 0), (0, 2 - min(2, count))))
    place = flat[:, 0] + 1j * flat[:, 1]
    place *= hops.mean() / (np.abs(place[:, None] - place[pivots]).mean() or 1.0)
    place += 0.3 * (rng.standard_normal(count) + 1j * rng.standard_normal(count))
    near, far = links.nonzero()
    weight = np.divide(count / len(pivots), hops**2, out=np.zeros(hops.shape), where=hops > 1)
    # A bus is pulled gently by distant pivots, each of which stands for many buses, and firmly by its neighbours.
    weight *= np.minimum(1, hops / np.sqrt(count / len(pivots)) / 4)
    total = weight.sum(axis=1) + np.bincount(near, minlength=count) + 1e-9
    for _ in range(_ROUNDS):
        pull = (weight * (place[pivots] + hops * _direction(place[:, None] - place[pivots]))).sum(axis=1) + 1e-9 * place
        np.add.at(pull, near, place[far] + _direction(place[near] - place[far]))
        place = (place + pull / total) / 2
    return np.column_stack([place.real, place.imag])


def _direction(offset: np.ndarray) -> np.ndarray:
    return offset / (np.abs(offset) + 1e-12)
