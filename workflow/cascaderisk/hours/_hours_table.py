"""Reading a table of hours, as CSV, as a workbook, as Parquet or as a DataFrame. No row is ever merged or lost."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Importance, InputError, Ints, Note, counted, did_you_mean, nearest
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
from cascaderisk.hours._hours import Hours, Series
from cascaderisk.hours._hours_labels import (
    counts_up,
    kind_and_target,
    part_of_a_time,
    refuse_summary_rows,
    time_labels,
)
from cascaderisk.hours._hours_times import timing_of

_PLAIN = ("hours", "weight", "load_factor", "rate_factor")
_REMARKS = ("remark", "remarks", "comment", "comments", "note", "notes", "description")
_OF_AN_ELEMENT = ("load_mw", "output_mw", "max_mw", "min_mw", "on", "rating_mw", "transfer_mw", "rate_factor")
_NEVER_NEGATIVE = ("hours", "load_factor", "rate_factor", "branch_rate_factor", "area_load_mw", "rating_mw")
_SWITCHES = {"true": "1", "false": "0"}
_LIKE_A_VALUE = re.compile(r"(?i)[-+−.,]*\d[\d\s.,e+-]*(%|[kmg]w)?|true|false|on|off|yes|no")
_EXAMPLES = {"load_mw": "area 1", "rating_mw": "1", "transfer_mw": "1"}
_SURELY_A_COUNT = 12


def _is_known(name: str) -> bool:
    kind, target = kind_and_target(name)
    return kind in (_OF_AN_ELEMENT if target else _PLAIN) or bool(part_of_a_time(name))


def read_hours_table(source: TableSource, case: Case) -> Hours:
    if isinstance(source, str | Path) and Path(source).suffix.lower() in (".parquet", ".pq"):
        columns = frame_columns(read_parquet(source), str(source), _is_known)
    elif isinstance(source, pd.DataFrame):
        columns = frame_columns(source, "the table of hours", _is_known)
    else:
        columns = read_columns(source, _is_known, "such as 'time', 'load_factor' or 'output_mw:G1'")
    times, of_times = time_labels(columns, _is_known)
    found: dict[str, dict[int, Floats]] = defaultdict(dict)
    areas: dict[int, Ints] = {}
    unused, notes = [], []
    for place, name in enumerate(columns.names):
        if place in of_times:
            continue
        if not _is_known(name) and _is_a_remark(name, columns.texts(place)):
            untimed = ["" if time else cell for time, cell in zip(times, columns.texts(place), strict=True)]
            refuse_summary_rows(columns, untimed)
            unused += [name] if name else []
            continue
        try:
            kind, row = _meaning(name, case, areas)
            if row in found[kind]:
                raise InputError("an earlier column gives the same")
        except InputError as error:
            raise InputError(f"{columns.path}: column '{name}': {error}") from None
        found[kind][row] = _checked(columns, place, kind)
        notes += _doubts(columns.path, name, found[kind][row])
    try:
        weights, order, time_notes = timing_of(times, columns.lines, found.pop("hours", {}).get(0))
    except InputError as error:
        raise InputError(f"{columns.path}: {error}") from None
    if not weights.any():
        raise InputError(f"{columns.path}: every row has a weight of 0 hours")
    series = {
        kind: Series(np.array(list(rows)), np.column_stack(list(rows.values()))[order]) for kind, rows in found.items()
    }
    if unused:
        notes.append(Note(f"these columns are not used: {', '.join(unused)}", "unused_columns"))
    if empty := sum(np.isnan(each.values).sum() for each in series.values()):
        cells = counted(empty, "empty cell keeps", "empty cells keep")
        notes.append(Note(f"{cells} the case's own value", "hours", Importance.MAJOR))
    said = tuple(note.prefixed(f"{columns.path}: ") for note in (*time_notes, *notes))
    labels = [times[row] or str(row + 1) for row in order]
    return Hours(labels, weights[order], series, tuple(areas.values()), said)


def _is_a_remark(name: str, cells: list[str]) -> bool:
    """An unknown column of words is passed over. One of values is not, since it was meant to change the result."""
    kind, target = kind_and_target(name)
    if not name or kind in _REMARKS:
        return True
    return not (target or nearest(kind, (*_PLAIN, *_OF_AN_ELEMENT)) or any(map(_LIKE_A_VALUE.fullmatch, cells)))


def _doubts(path: str, name: str, values: Floats) -> list[Note]:
    """Of a column whose values suggest that it means something else than its name."""
    kind = kind_and_target(name)[0]
    if kind == "hours" and counts_up(values):
        doubt = f"column '{name}' counts {values[0]:g}, {values[1]:g}, {values[2]:g} like a clock"
        remedy = "name it 'time' if it labels the rows, or 'weight' if it says how long each lasts"
        if values[0] == 0 or len(values) >= _SURELY_A_COUNT:
            raise InputError(f"{path}: {doubt}; {remedy}")
        return [Note(f"{doubt}, but is taken for weights; {remedy}", "hours_doubtful", Importance.HEADLINE)]
    if kind == "load_factor" and (values > 10).any():
        doubt = f"column '{name}' multiplies the load by up to {np.nanmax(values):g}"
        return [Note(f"{doubt}; divide per cent by 100", "hours_doubtful", Importance.HEADLINE)]
    return []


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
    kind, target = kind_and_target(name)
    if not _is_known(name):
        known = {each: f"{each}:{target or _EXAMPLES.get(each, 'G1')}" for each in _OF_AN_ELEMENT}
        known |= {} if target else {each: each for each in ("time", *_PLAIN)}
        remedy = "remove it, or name it as one of " + ", ".join(known.values())
        guess = known.get(nearest(kind, known))
        raise InputError("unknown column" + did_you_mean(guess or name, [guess] if guess else [], remedy))
    if not target:
        return "hours" if kind == "weight" else kind, 0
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
