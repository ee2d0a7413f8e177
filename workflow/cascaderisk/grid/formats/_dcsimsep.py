"""The `ps` structure of DCSIMSEP, the main paper's simulator. Its `psconstants.m` defines the columns."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cascaderisk._support import Floats, InputError, Note
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, Extras
from cascaderisk.grid.formats._ppc import case_from_ppc

_BUS_X, _BUS_Y = 17, 18
_LOAD_BUS, _LOAD_MW, _LOAD_MVAR, _LOAD_FACTOR = 0, 1, 2, 5
_GEN_COST, _GEN_RAMP = 15, 17
_FAILURE_RATE = 20
_CLOSED = 1  # The statuses 2 and 3 are open at one end.


def is_dcsimsep(structure: Mapping[str, Any]) -> bool:
    return "shunt" in structure and np.size(structure["shunt"]) > 0


def _matrix(structure: Mapping[str, Any], key: str, least: int, width: int) -> Floats:
    try:
        matrix = np.array(structure.get(key, []), dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(f"{key} is not a matrix of numbers") from None
    if matrix.ndim != 2 or matrix.shape[1] < least:
        raise InputError(f"{key} has {matrix.shape[-1]} columns and needs {least}")
    return np.pad(matrix, ((0, 0), (0, max(0, width - matrix.shape[1]))))


def read_dcsimsep(structure: Mapping[str, Any], name: str) -> Case:
    bus, gen = _matrix(structure, "bus", 13, _BUS_Y + 1), _matrix(structure, "gen", 10, _GEN_RAMP + 1)
    branch, loads = _matrix(structure, "branch", 11, _FAILURE_RATE + 1), _matrix(structure, "shunt", 6, 6)

    at_bus = loads[:, _LOAD_BUS, None] == bus[:, col.BUS_I]
    if (unknown := ~at_bus.any(axis=1)).any():
        raise InputError(f"shunt row {unknown.argmax() + 1}: unknown bus {loads[unknown.argmax(), _LOAD_BUS]:g}")
    bus[:, [col.PD, col.QD, col.GS, col.BS]] = 0.0
    for column, given in ((col.PD, _LOAD_MW), (col.QD, _LOAD_MVAR)):
        np.add.at(bus[:, column], at_bus.argmax(axis=1), loads[:, given] * loads[:, _LOAD_FACTOR])

    units = np.pad(gen[:, :10], ((0, 0), (0, col.WIDTHS["gen"] - 10)))
    units[:, col.RAMP_AGC] = gen[:, _GEN_RAMP]
    gencost = structure.get("gencost")
    if gen[:, _GEN_COST].any():
        gencost = np.array([[col.POLYNOMIAL, 0, 0, 2, cost, 0] for cost in gen[:, _GEN_COST]])
    branch[:, col.BR_STATUS] = branch[:, col.BR_STATUS] == _CLOSED

    per_year, extras = branch[:, _FAILURE_RATE], Extras()
    if (impossible := ~((per_year >= 0) & (per_year < np.inf))).any():
        raise InputError(
            f"branch row {impossible.argmax() + 1}: a failure rate of {per_year[impossible.argmax()]:g} is impossible"
        )
    if per_year.any():
        extras = replace(extras, outages_per_year=tuple(per_year.tolist()))
    if bus[:, [_BUS_X, _BUS_Y]].any() and np.isfinite(bus[:, [_BUS_X, _BUS_Y]]).all():
        extras = replace(extras, bus_x=tuple(bus[:, _BUS_X].tolist()), bus_y=tuple(bus[:, _BUS_Y].tolist()))
    ppc = {"baseMVA": structure.get("baseMVA"), "bus": bus, "gen": units, "branch": branch[:, :11], "gencost": gencost}
    text = "this is a DCSIMSEP case: its loads come from 'shunt', at constant power, and its DC flow has no taps"
    return case_from_ppc(ppc, name, extras).noting(Note(text, "dcsimsep"))
