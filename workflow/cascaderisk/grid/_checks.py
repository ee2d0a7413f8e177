"""What the matrices of every case must satisfy. The kernels trust these checks, and test no index themselves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Flags, Floats, InputError
from cascaderisk.grid import columns as col

MAX_BUSES = 100_000
_LARGEST = 1e15  # Beyond this, whole numbers lose digits and sums of squares overflow.
_LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17}
_FINITE = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "GS"),
    "gen": ("GEN_BUS", "PG", "GEN_STATUS"),
    "branch": ("F_BUS", "T_BUS", "BR_X", "TAP", "SHIFT", "BR_STATUS"),
    "dcline": ("DC_FROM", "DC_TO", "DC_STATUS", "DC_PF", "DC_LOSS0", "DC_LOSS1"),
}
_MAY_BE_INFINITE = {"gen": ("PMAX", "PMIN", "RAMP_AGC"), "branch": ("RATE_A", "RATE_B")}
_BUS_REFERENCES = {
    "gen": (col.GEN_BUS,),
    "branch": (col.F_BUS, col.T_BUS),
    "dcline": (col.DC_FROM, col.DC_TO),
}


def checked_matrices(given: Mapping[str, Any]) -> dict[str, Floats]:
    """Copies of `bus`, `gen`, `branch` and `dcline`, at their full widths."""
    matrices = {key: _matrix(given[key], key) for key in col.WIDTHS}
    for key in ("bus", "gen", "branch"):
        if len(matrices[key]) == 0:
            raise InputError(f"the case has no {key}")
    if len(matrices["bus"]) > MAX_BUSES:
        raise InputError(f"{len(matrices['bus']):,} buses is above the limit of {MAX_BUSES:,}")
    _check_numbers(matrices)
    _check_buses(matrices)
    _check_limits(matrices["gen"], matrices["branch"])
    return matrices


def _matrix(given: Any, key: str) -> Floats:
    width = col.WIDTHS[key]
    try:
        matrix = np.array([] if given is None else given, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(f"{key} is not a matrix of numbers") from None
    if matrix.size == 0:
        return np.zeros((0, width))
    if matrix.ndim != 2 or matrix.shape[1] < _LEAST_COLUMNS[key]:
        raise InputError(f"{key} has {matrix.shape[-1]} columns and needs {_LEAST_COLUMNS[key]}")
    return np.pad(matrix[:, :width], ((0, 0), (0, max(0, width - matrix.shape[1]))))


def _refuse(key: str, bad: Flags, cause: str, values: Floats) -> None:
    """Name the first bad row, with its value in place of {} in the cause."""
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"{key} row {row + 1}: {cause.format(f'{values[row]:.12g}')}")


def _check_numbers(matrices: Mapping[str, Floats]) -> None:
    for key, matrix in matrices.items():
        for column in (*_FINITE[key], *_MAY_BE_INFINITE.get(key, ())):
            values = matrix[:, getattr(col, column)]
            bad = ~(np.abs(values) < _LARGEST) if column in _FINITE[key] else np.isnan(values)
            _refuse(key, bad, f"{column} is {{}}, not a finite number", values)


def _check_buses(matrices: Mapping[str, Floats]) -> None:
    numbers, kinds = matrices["bus"][:, col.BUS_I], matrices["bus"][:, col.BUS_TYPE]
    _refuse("bus", numbers % 1 != 0, "bus number {} is not a whole number", numbers)
    _refuse("bus", pd.Index(numbers).duplicated(), "duplicate bus {}", numbers)
    _refuse("bus", ~np.isin(kinds, (1, 2, 3, 4)), "bus type {} is not 1, 2, 3 or 4", kinds)
    for key, columns in _BUS_REFERENCES.items():
        for column in columns:
            buses = matrices[key][:, column]
            _refuse(key, ~np.isin(buses, numbers), "unknown bus {}", buses)
    start, end = matrices["branch"][:, col.F_BUS], matrices["branch"][:, col.T_BUS]
    _refuse("branch", (start == end) & (matrices["branch"][:, col.BR_STATUS] > 0), "joins bus {} to itself", end)


def _check_limits(gen: Floats, branch: Floats) -> None:
    for column in (col.RATE_A, col.RATE_B):
        _refuse("branch", branch[:, column] < 0, "rating {} is negative", branch[:, column])
    crossed = (gen[:, col.PMIN] > gen[:, col.PMAX]) & (gen[:, col.GEN_STATUS] > 0)
    _refuse("gen", crossed, "PMIN {} is above PMAX", gen[:, col.PMIN])
