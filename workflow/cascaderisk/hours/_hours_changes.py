"""The hours of a MATPOWER change table. Each label is an hour."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cascaderisk._support import Floats, Importance, InputError, Ints, Note, counted, digest
from cascaderisk.grid import (
    UNUSED_COLUMNS,
    Case,
    ChangeSets,
    TableChange,
    check_table_size,
    dispatchable_loads,
    extras_of,
    read_change_table,
    with_columns,
)
from cascaderisk.grid import columns as col
from cascaderisk.hours._hours import SETS, Hours, Series

_KINDS = {"PG": "output_mw", "PMAX": "max_mw", "PMIN": "min_mw", "GEN_STATUS": "unit_on", "BR_STATUS": "branch_on"}


@dataclass(frozen=True, eq=False, kw_only=True)
class ChangeTableHours(Hours):
    """An hour's changes are applied to the case that is assessed, so a relative one builds on an upgrade too.

    `series` describes the hours of the case as it was read, for sampling and for the dispatch's widest limits.
    `unit_status` is that case's, since the one that is assessed has every unit on that ever runs.
    """

    changes: Sequence[Sequence[TableChange]]
    area_column: int
    unit_status: Floats

    def fingerprint(self) -> str:
        return digest(super().fingerprint(), self.changes, self.area_column, self.unit_status)

    def case_at(self, base: Case, hour: int, load_level: float) -> Case:
        columns = ChangeSets(base, self.area_column).applied(self.changes[hour], self.unit_status)
        for kind in ("unit_on", "branch_on"):
            (matrix, column), (rows, on) = SETS[kind], self.at(kind, hour)
            if (matrix, column) in columns or len(rows):
                status = columns[matrix, column] = getattr(base, matrix)[:, column].copy()
                status[rows] = (status[rows] > 0) * on
        for column in (col.PD, col.QD):
            columns["bus", column] *= load_level
        output_mw, pmin_mw, pmax_mw = (columns["gen", column] for column in (col.PG, col.PMIN, col.PMAX))
        given = dispatchable_loads(pmin_mw, pmax_mw, columns["gen", col.GEN_STATUS])
        given[self.at("output_mw", hour)[0]] = True
        following_mw = output_mw * (columns["bus", col.PD] @ base.bus_on) / (base.load_mw or 1.0)
        columns["gen", col.PG] = np.where(given, output_mw * load_level, np.minimum(following_mw, pmax_mw))
        columns["gen", col.PMIN] = np.minimum(pmin_mw, pmax_mw)
        by_matrix: dict[str, dict[int, Floats]] = defaultdict(dict)
        for (matrix, column), values in columns.items():
            by_matrix[matrix][column] = values
        return with_columns(base, **by_matrix)


def change_table_hours(path: Path, case: Case) -> Hours:
    changes = read_change_table(path)
    by_label: dict[float, list[TableChange]] = defaultdict(list)
    for change in sorted(changes, key=lambda change: change.label):
        by_label[change.label].append(change)
    areas, column = list({change.row for change in changes if change.by_area}), col.BUS_AREA
    if not np.isin(areas, case.bus[:, col.BUS_AREA]).all() and np.isin(areas, case.bus[:, col.ZONE]).all():
        column = col.ZONE
    sets, hours = ChangeSets(case, column), list(by_label.values())
    try:
        _check_taps(changes, case)
        series = _described(hours, case, sets)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return ChangeTableHours(
        [f"{label:.15g}" for label in by_label],
        np.ones(len(hours)),
        series,
        (np.flatnonzero(case.bus_load_mw > 0),),
        tuple(note.prefixed(f"{path.name}: ") for note in _notes(changes, case, column, series)),
        changes=hours,
        area_column=column,
        unit_status=case.gen[:, col.GEN_STATUS],
    )


def _check_taps(changes: Sequence[TableChange], case: Case) -> None:
    if extras_of(case).ignored_taps:
        for change in changes:
            if change.name in ("TAP", "SHIFT", "GS"):
                raise InputError(f"line {change.line}: it changes {change.name}, which ignore_taps leaves out")


def _changing_rows(changes: Sequence[TableChange], case: Case, sets: ChangeSets) -> dict[str, Ints]:
    """For each kind of series, the rows of the case that it may have to describe."""
    changing = {kind: np.zeros(len(getattr(case, SETS[kind][0])), bool) for kind in (*_KINDS.values(), "load_mw")}
    for change in {(each.name, each.by_area, each.row): each for each in changes if each.matrix != "gencost"}.values():
        if change.name in _KINDS:
            changing[_KINDS[change.name]][sets.rows(change)] = True
        elif change.matrix == "load" or change.name == "PD":
            buses = sets.rows(change)
            changing["load_mw"][buses] |= (case.bus_load_mw[buses] < 0) | (change.name == "PD")
            changing["min_mw"] |= (case.gen[:, col.PMIN] < 0) & (change.matrix == "load")
    changing["load_mw"] &= case.bus_on & (case.bus_load_mw <= 0)  # The other loads are described by their total.
    changing["unit_on"] |= changing["output_mw"] | changing["max_mw"]  # Only its status starts a unit.
    return {kind: np.flatnonzero(rows) for kind, rows in changing.items() if rows.any()}


def _described(hours: Sequence[Sequence[TableChange]], case: Case, sets: ChangeSets) -> dict[str, Series]:
    """Every hour is worked out once here, so that a bad change is refused before any is assessed."""
    changing = _changing_rows([change for changes in hours for change in changes], case, sets)
    check_table_size("for this case", values=len(hours) * sum(map(len, changing.values())))
    series = {kind: Series(rows, np.empty((len(hours), len(rows)))) for kind, rows in changing.items()}
    load_mw, loaded = np.empty((len(hours), 1)), case.bus_load_mw > 0
    for hour, changes in enumerate(hours):
        columns = sets.applied(changes, case.gen[:, col.GEN_STATUS])
        for change in (each for each in changes if each.name in ("RATE_A", "RATE_B")):
            if (columns["branch", change.column - 1][sets.rows(change)] < 0).any():
                raise InputError(f"line {change.line}: {change.name} becomes negative")
        load_mw[hour] = columns["bus", col.PD][loaded].sum()
        for kind, (rows, values) in series.items():
            values[hour] = columns[SETS[kind]][rows] > 0 if kind.endswith("_on") else columns[SETS[kind]][rows]
            if kind == "output_mw":
                given = [row for change in changes if change.name == "PG" for row in sets.rows(change)]
                values[hour, ~np.isin(rows, given)] = np.nan
    return series | {"area_load_mw": Series(np.zeros(1, int), load_mw)}


def _notes(changes: Sequence[TableChange], case: Case, area_column: int, series: dict[str, Series]) -> Iterator[Note]:
    if area_column == col.ZONE:
        yield Note("its areas are not the case's, but are its zones", "hours")
    if any(change.probability for change in changes):
        yield Note("its probabilities are not used: every label counts as one hour", "hours")
    if unused := sorted({change.name for change in changes} & UNUSED_COLUMNS):
        yield Note(f"it changes {', '.join(unused)}, which no result depends on", "unused_columns")
    has_dispatchable = dispatchable_loads(*case.gen[:, [col.PMIN, col.PMAX, col.GEN_STATUS]].T).any()
    if costs := [each for each in changes if each.matrix == "gencost" or (each.column < 0 and has_dispatchable)]:
        which = f"{counted(len(costs), 'change', 'changes')} of costs ({costs[0].name} in line {costs[0].line})"
        yield Note(f"every hour has the case's own costs, in spite of {which}", "hours_costs", Importance.MAJOR)
    if series.keys() & {"min_mw", "max_mw"} and _limits_cross(case, series):
        yield Note("where it leaves PMIN above PMAX, PMIN is lowered to PMAX", "hours")


def _limits_cross(case: Case, series: dict[str, Series]) -> bool:
    changing = {kind: series[kind] for kind in ("min_mw", "max_mw") if kind in series}
    units, limits_mw = np.unique(np.concatenate([each.rows for each in changing.values()])), {}
    for kind in ("min_mw", "max_mw"):
        limits_mw[kind] = np.tile(case.gen[units, SETS[kind][1]], (len(series["area_load_mw"].values), 1))
        if kind in changing:
            limits_mw[kind][:, np.searchsorted(units, changing[kind].rows)] = changing[kind].values
    return bool((limits_mw["min_mw"] > limits_mw["max_mw"]).any())
