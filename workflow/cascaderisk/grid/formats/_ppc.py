"""From a PYPOWER dictionary to a checked case. Every reader ends here."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._errors import InputError
from cascaderisk._types import Flags, Floats
from cascaderisk.grid import _columns as col
from cascaderisk.grid._case import TINY_REACTANCE_PU, Case
from cascaderisk.grid._islands import find_islands

MAX_BUSES = 100_000
_LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17, "gencost": 4}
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


def case_from_ppc(ppc: Mapping[str, Any], name: str) -> Case:
    try:
        case = _build(ppc, name)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return case.noting(*_observations(case))


def _build(ppc: Mapping[str, Any], name: str) -> Case:
    for key in ("baseMVA", "bus", "gen", "branch"):
        if np.size(ppc.get(key, ())) == 0:
            raise InputError(f"the case has no {key}")
    base_mva = float(np.ravel(ppc["baseMVA"])[0])
    if not 0 < base_mva < np.inf:
        raise InputError(f"baseMVA must be above 0, not {base_mva}")
    matrices = {key: _matrix(ppc, key) for key in col.WIDTHS}
    if len(matrices["bus"]) > MAX_BUSES:
        raise InputError(f"{len(matrices['bus']):,} buses is above the limit of {MAX_BUSES:,}")
    _check_numbers(matrices)
    _check_buses(matrices)
    _check_limits(matrices["gen"], matrices["branch"])
    dcline = matrices["dcline"]
    dcline[:, col.DC_PT] = dcline[:, col.DC_PF] * (1 - dcline[:, col.DC_LOSS1]) - dcline[:, col.DC_LOSS0]
    gencost = _costs(_matrix(ppc, "gencost"), len(matrices["gen"]))
    return Case(name, base_mva, matrices["bus"], matrices["gen"], matrices["branch"], gencost, dcline)


def _matrix(ppc: Mapping[str, Any], key: str) -> Floats:
    given = ppc.get(key)
    if given is None or np.size(given) == 0:
        return np.zeros((0, col.WIDTHS.get(key, 0)))
    try:
        matrix = np.array(given, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(f"{key} is not a matrix of numbers") from None
    if matrix.shape[1] < _LEAST_COLUMNS[key]:
        raise InputError(f"{key} has {matrix.shape[1]} columns and needs {_LEAST_COLUMNS[key]}")
    width = col.WIDTHS.get(key, matrix.shape[1])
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
            bad = ~np.isfinite(values) if column in _FINITE[key] else np.isnan(values)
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


def _costs(gencost: Floats, units: int) -> Floats | None:
    if len(gencost) == 0:
        return None
    if len(gencost) not in (units, 2 * units):
        raise InputError(f"gencost has {len(gencost)} rows for {units} generators")
    gencost = gencost[:units]
    model, count = gencost[:, col.COST_MODEL], gencost[:, col.COST_COUNT]
    _refuse("gencost", (~np.isfinite(gencost)).sum(axis=1) > 0, "holds a value that is not finite", model)
    _refuse("gencost", ~np.isin(model, (col.PIECEWISE, col.POLYNOMIAL)), "unknown cost model {}", model)
    needed = col.COST_START + count * np.where(model == col.PIECEWISE, 2, 1)
    _refuse("gencost", needed > gencost.shape[1], "too few values for {} cost terms", count)
    for row in np.flatnonzero(model == col.PIECEWISE):
        if count[row] < 2 or (np.diff(gencost[row, col.COST_START : int(needed[row]) : 2]) <= 0).any():
            raise InputError(f"gencost row {row + 1}: a piecewise cost needs two or more rising outputs")
    return gencost


def _observations(case: Case) -> list[str]:
    """What a user should know about how the file was taken."""
    island = find_islands(len(case.bus), case.from_index, case.to_index, case.branch_on)
    islands = len(np.unique(island[case.bus_on]))
    slack_islands = island[case.bus[:, col.BUS_TYPE] == col.SLACK]
    counted = {
        "isolated buses are left out": (~case.bus_on).sum(),
        "branches are out of service and left out": (~case.branch_on).sum(),
        "generators are out of service and left out": (~case.gen_on).sum(),
        f"branches with zero reactance are given {TINY_REACTANCE_PU:g} pu": (
            case.branch_on & (case.branch[:, col.BR_X] == 0)
        ).sum(),
        "islands are each solved on their own": islands * (islands > 1),
        "slack buses share an island with an earlier one, which takes the whole imbalance": (
            len(slack_islands) - len(np.unique(slack_islands))
        ),
        "DC lines are taken as fixed injections at both ends": (case.dcline[:, col.DC_STATUS] > 0).sum(),
    }
    return [f"{count} {what}" for what, count in counted.items() if count]
