"""The correlation of load forecast errors, from zones or from a file."""

from pathlib import Path

import numpy as np

from cascaderisk._support import Floats, InputError, Ints
from cascaderisk.grid import Case, read_rows

_ROUNDING = 1e-8


def zone_correlation(zones: Ints, within: float) -> Floats:
    matrix = np.where(zones[:, None] == zones, within, 0.0)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def read_correlation(path: str | Path, case: Case) -> Floats:
    """A matrix over all the case's buses. One that the file leaves out is correlated with no other."""
    rows = read_rows(path, "bus")
    columns = {rows[0].whole_of(name, "the heading"): name for name in rows[0].cells if name != "bus"}
    buses = [row.whole("bus") for row in rows]
    for row, bus in zip(rows, buses, strict=True):
        if case.bus_index([bus])[0] < 0 or buses.count(bus) > 1:
            raise row.error(f"{'duplicate' if buses.count(bus) > 1 else 'unknown'} bus {bus}")
    if unmatched := columns.keys() ^ set(buses):
        raise InputError(f"{path}: the matrix is not square: bus {min(unmatched)} needs both a row and a column")
    given = np.array([[row.number(columns[bus]) for bus in buses] for row in rows])
    check_correlation(given, np.array(buses), str(path))
    matrix = np.eye(len(case.bus))
    matrix[np.ix_(case.bus_index(buses), case.bus_index(buses))] = given
    return matrix


def check_correlation(matrix: Floats, buses: Ints, source: str) -> None:
    off_unit = np.abs(np.diag(matrix) - 1)
    if off_unit.max() > _ROUNDING:
        place = off_unit.argmax()
        raise InputError(f"{source}: the diagonal must be 1, and is {matrix[place, place]:g} at bus {buses[place]}")
    row, column = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
    if abs(matrix[row, column] - matrix[column, row]) > _ROUNDING:
        raise InputError(
            f"{source}: the matrix is not symmetric: buses {buses[row]} and {buses[column]} have "
            f"{matrix[row, column]:g} and {matrix[column, row]:g}"
        )
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_ROUNDING * len(matrix):
        raise InputError(f"{source}: the matrix is not positive semidefinite: it has the eigenvalue {smallest:.3g}")


def split_correlation(correlation: Floats) -> tuple[float, Floats]:
    """(c, R) such that the correlation is c·I + R·Rᵀ. Correlation by zone leaves R a column for each zone."""
    values, vectors = np.linalg.eigh(correlation)
    own = max(0.0, float(values[0]))
    shared = values > own + _ROUNDING
    return own, vectors[:, shared] * np.sqrt(values[shared] - own)
