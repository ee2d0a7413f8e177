"""Reading a table of hours, as CSV, as Parquet or as a DataFrame. Times are labels, so none is ever merged or lost."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Importance, InputError, Ints, Note, counted, nearest
from cascaderisk.grid import (
    Case,
    Columns,
    TableSource,
    bus_code,
    element_code_of_kind,
    frame_columns,
    generator_code,
    read_columns,
    read_parquet,
)
from cascaderisk.grid import columns as col
from cascaderisk.operation._hours import Hours, Series

_PLAIN = ("time", "hours", "load_factor", "rate_factor")
_OF_AN_ELEMENT = ("load_mw", "output_mw", "max_mw", "min_mw", "on", "rating_mw", "transfer_mw", "rate_factor")
_NEVER_NEGATIVE = ("hours", "load_factor", "rate_factor", "branch_rate_factor", "area_load_mw", "rating_mw")
_SUMMARY_ROWS = ("total", "totals", "grand total", "sum", "average", "mean", "max", "min")
_SWITCHES = {"true": "1", "false": "0"}


def _parts(name: str) -> tuple[str, str]:
    kind, _, target = name.partition(":")
    return re.sub(r"[\s_-]+", "_", kind.strip().lower()), target.strip()


def _is_known(name: str) -> bool:
    kind, target = _parts(name)
    return kind in (_OF_AN_ELEMENT if target else _PLAIN)


def read_hours_table(source: TableSource, case: Case) -> Hours:
    if isinstance(source, str | Path) and Path(source).suffix.lower() in (".parquet", ".pq"):
        columns = frame_columns(read_parquet(source), str(source), "time")
    elif isinstance(source, pd.DataFrame):
        columns = frame_columns(source, "the table of hours", "time")
    else:
        columns = read_columns(source, _is_known, "such as 'time', 'load_factor' or 'output_mw:G1'")
    times = [str(row + 1) for row in range(len(columns.lines))]
    weights: Floats = np.ones(len(columns.lines))
    found: dict[str, dict[int, Floats]] = defaultdict(dict)
    areas: dict[int, Ints] = {}
    for place, name in enumerate(columns.names):
        try:
            kind, row = _meaning(name, case, areas)
            if row in found[kind]:
                raise InputError("an earlier column gives the same")
        except InputError as error:
            raise InputError(f"{columns.path}: column '{name}': {error}") from None
        if kind == "time":
            times, found[kind][row] = columns.texts(place), weights
        else:
            found[kind][row] = _checked(columns, place, kind)
    if summary := next((time for time in times if time.lower().rstrip(":") in _SUMMARY_ROWS), None):
        line = columns.lines[times.index(summary)]
        raise InputError(f"{columns.path}: row {line}: '{summary}' sums up the table and is no hour; remove that row")
    found.pop("time", None)
    weights = found.pop("hours", {0: weights})[0]
    if not weights.any():
        raise InputError(f"{columns.path}: every row has a weight of 0 hours")
    series = {kind: Series(np.array(list(rows)), np.column_stack(list(rows.values()))) for kind, rows in found.items()}
    notes = []
    if empty := sum(np.isnan(each.values).sum() for each in series.values()):
        cells = counted(empty, "empty cell keeps", "empty cells keep")
        notes.append(Note(f"{columns.path}: {cells} the case's own value", "hours", Importance.MAJOR))
    return Hours(times, weights, series, tuple(areas.values()), tuple(notes))


def _checked(columns: Columns, place: int, kind: str) -> Floats:
    values = columns.numbers(place, _SWITCHES if kind.endswith("_on") else {})
    faults = (
        (kind in _NEVER_NEGATIVE, values < 0, "is negative"),
        (kind == "rating_mw", values == 0, "is 0; take the branch out with an 'on' column"),
        (kind == "hours", np.isnan(values), "is empty"),
        (kind.endswith("_on"), (values != 0) & (values != 1) & ~np.isnan(values), "must be 0 or 1"),
    )
    for applies, bad, cause in faults:
        if applies and bad.any():
            raise InputError(f"{columns.path}: row {columns.lines[bad.argmax()]}: {columns.names[place]} {cause}")
    return values


def _meaning(name: str, case: Case, areas: dict[int, Ints]) -> tuple[str, int]:
    """The kind of series that a column is, and the row of the case that it is for."""
    kind, target = _parts(name)
    if not _is_known(name):
        example = {"load_mw": "area 1", "on": "G1", "rating_mw": "1", "transfer_mw": "1"}
        guess = nearest(kind, _OF_AN_ELEMENT if target else (*_PLAIN, *_OF_AN_ELEMENT))
        if target or guess not in _PLAIN:
            guess += f":{target or example.get(guess, 'G1')}"
        raise InputError(f"unknown column; did you mean '{guess}'?")
    if not target:
        return kind, 0
    if kind == "transfer_mw":
        if not (target.isdecimal() and 1 <= int(target) <= len(case.dcline)):
            raise InputError(f"unknown DC link '{target}': the case has {len(case.dcline)}, which go by number")
        return kind, int(target) - 1
    if kind == "load_mw" and (match := re.fullmatch(r"(?i)area[\s_]*(\d{1,9})", target)):
        areas.setdefault(int(match[1]), area_buses(case, int(match[1]), col.BUS_AREA))
        return "area_load_mw", list(areas).index(int(match[1]))
    letter = {"load_mw": "B", "output_mw": "G", "max_mw": "G", "min_mw": "G"}.get(kind, "")
    code = element_code_of_kind(target, letter or ("LG" if kind == "on" else "L"), case)
    if code >= bus_code(case, 0):
        return kind, code - bus_code(case, 0)
    if code > len(case.branch):
        return "unit_on" if kind == "on" else kind, code - generator_code(case, 0)
    return {"on": "branch_on", "rate_factor": "branch_rate_factor"}.get(kind, kind), code - 1


def area_buses(case: Case, number: int, column: int) -> Ints:
    buses = np.flatnonzero(case.bus[:, column] == number)
    if not len(buses):
        known = ", ".join(f"{each:g}" for each in np.unique(case.bus[:, column])[:30])
        raise InputError(f"unknown area {number}: the case has {known}")
    if not case.bus_load_mw[buses].sum() > 0:
        raise InputError(f"area {number} has no load in the case, so its buses have no shares to keep")
    return buses
