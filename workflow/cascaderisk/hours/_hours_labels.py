"""Which columns of a table of hours say when a row is, and the one label that they make together."""

import re
from collections.abc import Callable

import numpy as np

from cascaderisk._support import Floats, InputError
from cascaderisk.grid import Columns
from cascaderisk.hours._hours_times import are_timestamps

_PARTS_OF_A_TIME = ("year", "month", "day", "date", "hour", "time")
_OTHER_NAMES = dict.fromkeys(("timestamp", "time_stamp", "datetime", "date_time", "date/time", "snapshot"), "time")
_OTHER_NAMES |= dict.fromkeys(("period", "hour_of_day", "hour_ending"), "hour")
_SUMMARY_ROWS = ("total", "totals", "grand total", "sum", "average", "mean", "max", "min")


def kind_and_target(name: str) -> tuple[str, str]:
    kind, _, target = name.partition(":")
    return re.sub(r"[\s_-]+", "_", kind.strip().lower()), target.strip()


def part_of_a_time(name: str) -> str:
    """Which part a column is, or nothing. `Time (UTC)` is `time`."""
    kind, target = kind_and_target(re.sub(r"(?i)\(.*\)|\[.*\]|[\s_](utc|local)$", "", name))
    kind = _OTHER_NAMES.get(kind, kind)
    return kind if kind in _PARTS_OF_A_TIME and not target else ""


def time_labels(columns: Columns, is_known: Callable[[str], bool]) -> tuple[list[str], list[int]]:
    """Each row's time, which is empty if the table has none, and the places of the columns that it comes from."""
    places: dict[str, int] = {}
    for place, name in enumerate(columns.names):
        if (part := part_of_a_time(name)) and places.setdefault(part, place) != place:
            raise InputError(f"{columns.path}: column '{name}': an earlier column gives the same")
    if not places.keys() & {"time", "date", "day"}:  # An index gives the times, or else any column of timestamps.
        for place, name in enumerate(columns.names):
            if not name or (not is_known(name) and ":" not in name and are_timestamps(columns.texts(place))):
                places["time"] = place
    parts = {part: columns.texts(places[part]) for part in _PARTS_OF_A_TIME if part in places}
    for cells in parts.values():
        refuse_summary_rows(columns, cells)
    if "hour" in parts and len(parts) == 1 and kind_and_target(name := columns.names[places["hour"]])[0] == "hour":
        steps = np.diff(_whole(parts["hour"]))
        if (steps <= 0).any() and not counts_up(_whole(parts["hour"])):
            cause = "name it 'hours' if it gives weights, or 'time' if it labels the rows"
            raise InputError(f"{columns.path}: column '{name}': {cause}")
    return _joined(parts) or [""] * len(columns.lines), list(places.values())


def _joined(parts: dict[str, list[str]]) -> list[str]:
    """One label from a date and a time of day. Hours that are numbered from 1 end at that time."""
    if len(parts) > 1 and any(":" in time and not time[:3].count(":") for time in parts.get("time", ())):
        return parts["time"]  # It has the date already.
    if {"year", "month", "day"} <= parts.keys():
        days = zip(*(parts.pop(part) for part in ("year", "month", "day")), strict=True)
        parts = {"date": [f"{year}-{month:0>2}-{day:0>2}" for year, month, day in days]} | parts
    if "date" in parts and len(clock := parts.keys() & {"hour", "time"}) == 1:
        hours = _whole(parts[name := clock.pop()])
        if hours.max() <= 24:
            parts[name] = [f"{hour:02.0f}:00" for hour in hours - (hours.min() > 0 and hours.max() == 24)]
    if "date" in parts and parts.keys() & {"hour", "time"}:
        dates = [date.removesuffix(" 00:00:00") for date in parts["date"]]
        parts = {"date": dates, "time": parts.get("time") or parts["hour"]}
    return [" ".join(cells).strip() for cells in zip(*parts.values(), strict=True)]


def _whole(cells: list[str]) -> Floats:
    return np.array([float(cell) if re.fullmatch(r"[0-9]{1,9}(\.0)?", cell) else np.nan for cell in cells])


def refuse_summary_rows(columns: Columns, labels: list[str]) -> None:
    for line, label in zip(columns.lines, labels, strict=True):
        if label.lower().rstrip(":") in _SUMMARY_ROWS:
            raise InputError(f"{columns.path}: row {line}: '{label}' sums up the table and is no hour; remove that row")


def counts_up(values: Floats) -> bool:
    """In equal steps, which may start again with each day. Nights of 6 h and days of 18 h in turn are no count."""
    steps = np.diff(values) % 24
    return len(values) > 2 and 0 < steps[0] < 12 and bool((steps == steps[0]).all()) and values[1] > values[0]
