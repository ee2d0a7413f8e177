"""What the times in a table of hours say about the length and the order of its rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Flags, Floats, Importance, InputError, Ints, Note, counted

_HOUR_S, _DAY_S = 3600, 86400
_LONGEST_STEP_S = 31 * _DAY_S + _HOUR_S
_SAME_STEP = 0.11  # Months differ by this share, and days with a clock change by less.
_STAMP = re.compile(
    r"(?P<date>.*?)[ T_,]*"
    r"(?:(?<![\d:+-])(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))? ?"
    r"(?P<half>[AP]M)? ?(?P<zone>[A-Z]{1,4})? ?(?:(?P<sign>[-+])(?P<zone_h>\d\d?):?(?P<zone_min>\d\d)?)?)?"
)
# Every separator in a date is replaced by a space before these are tried.
_DATE_FORMATS = ["%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y %m"]
_DATE_FORMATS += ["%d %b %Y", "%d %b %y", "%b %d %Y", "%d %B %Y", "%B %d %Y"]
_LIKE_A_TIME = re.compile(r"\d[-/:.]\d|\d{8}")
_REMEDY = "an 'hours' column sets the weights"


class Timing(NamedTuple):
    """`weights` are in hours, for the rows as they stand in the file. `order` lists those rows from the earliest."""

    weights: Floats
    order: Ints
    notes: tuple[Note, ...] = ()


def timing_of(times: Sequence[str], lines: Sequence[int], weights: Floats | None) -> Timing:
    """Weights that the table gives are kept. Times that are no timestamps are labels, of rows that last an hour."""
    as_labels = Timing(np.ones(len(times)) if weights is None else weights, np.arange(len(times)))
    parts = _parts(times)
    readings = _readings(parts)
    complete = [stamps for stamps in readings if not np.isnan(stamps).any()]
    if not complete:
        if weights is not None or sum(bool(_LIKE_A_TIME.search(time)) for time in times) <= len(times) / 2:
            return as_labels
        row = int(np.isnan(min(readings, key=lambda stamps: np.isnan(stamps).sum())).argmax())
        text = (
            f"row {lines[row]}: '{times[row][:40]}' is not a time such as 2025-01-31 18:00, so each row counts as "
            f"one hour, in the order of the table; {_REMEDY}"
        )
        return as_labels._replace(notes=(Note(text, "hours_times", Importance.MAJOR),))
    has_zone = parts["sign"].notna() | parts["zone"].isin(["Z", "UTC", "GMT"])
    if has_zone.any() and not (has_zone | parts["zone"].notna()).all():
        row = int(has_zone.argmin())
        raise InputError(f"row {lines[row]}: '{times[row]}' has no time zone and other rows have; give all or none one")
    in_order = [stamps for stamps in complete if (np.diff(stamps) > -_HOUR_S).all()]
    first, *others = (_timing(stamps, times, weights) for stamps in in_order or complete)
    if any((other.order != first.order).any() or (other.weights != first.weights).any() for other in others):
        row = int(np.argmax(complete[0] != complete[1]))
        raise InputError(
            f"row {lines[row]}: '{times[row]}' may have the day or the month first; write it as 2025-01-31"
        )
    return first


def are_timestamps(times: Sequence[str]) -> bool:
    return any(not np.isnan(stamps).any() for stamps in _readings(_parts(times)))


def gaps_after(times: Sequence[str], lengths_h: Floats) -> Flags:
    """Whether time passes between each row's end and the next row. Labels leave no gaps."""
    readings = _readings(parts) if len(parts := _parts(times)) == len(times) else []
    steps_s = [np.diff(stamps) for stamps in readings if not np.isnan(stamps).any()]
    gaps = [np.append(each > lengths_h[:-1] * _HOUR_S + 1, False) for each in steps_s]
    return min(gaps, key=np.count_nonzero, default=np.zeros(len(times), bool))


def _parts(times: Sequence[str]) -> pd.DataFrame:
    """Of a period such as `00:00 - 00:15`, the start is taken."""
    matches = (_STAMP.fullmatch(" ".join(time[:80].upper().split()).partition(" - ")[0]) for time in times)
    return pd.DataFrame([match.groupdict() for match in matches if match], dtype=object)


def _readings(parts: pd.DataFrame) -> list[Floats]:
    """The times in seconds, once for each way to read the dates. One that cannot be read in that way is NaN."""
    hour, minute, second, zone_h, zone_min = (
        parts[name].astype(float).fillna(0).to_numpy() for name in ("hour", "minute", "second", "zone_h", "zone_min")
    )
    hour = np.where(parts["half"].isna(), hour, hour % 12 + 12 * (parts["half"] == "PM"))
    zone_s = np.where(parts["sign"] == "-", -1, 1) * (zone_h * _HOUR_S + zone_min * 60)
    clock_s = hour * _HOUR_S + minute * 60 + second.round() - zone_s
    if (parts["date"] == "").all():  # With no dates, the clock goes back when a new day begins.
        days = np.cumsum(np.diff(clock_s, prepend=clock_s[0]) <= -_HOUR_S)
        return [np.where(parts["hour"].isna(), np.nan, clock_s + days * _DAY_S)]
    place, written = pd.factorize(parts["date"])
    dates = [re.sub(r"[-/., ]+", " ", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", date)) for date in written]
    dotted = all("." in date for date in written)  # Those who write dots put the day before the month.
    forms = [form for form in _DATE_FORMATS if not (dotted and form in ("%m %d %Y", "%m %d %y", "%Y %m"))]
    midnights = (pd.to_datetime(dates, format=form, errors="coerce") for form in forms)
    return [np.where(days.isna(), np.nan, days.as_unit("s").asi8)[place] + clock_s for days in midnights]


def _timing(stamps: Floats, times: Sequence[str], weights: Floats | None) -> Timing:
    distinct, first_row, place, counts = np.unique(stamps, return_index=True, return_inverse=True, return_counts=True)
    earlier = pd.Series(stamps).groupby(stamps).cumcount().to_numpy()
    dates_only = bool((stamps % _DAY_S == 0).all())
    # The hour that a clock change repeats follows its first pass. Several passes through the same period stay apart.
    order = np.lexsort((stamps, earlier, stamps // _HOUR_S))
    if (counts > 1).mean() > 0.9 and not dates_only:
        order = np.arange(len(stamps))
    notes = []
    if (order != np.arange(len(order))).any():
        notes.append(Note("the rows are put in the order of their times", "hours_order"))
    if weights is not None:
        return Timing(weights, order, tuple(notes))
    if dates_only and earlier.any():
        usual = int(np.median(counts))
        length_h = 24 / usual if usual in (48, 96, 288) else 1.0
        text = f"its dates have no time of day, so each row counts as {length_h:g} h; {_REMEDY}"
        return Timing(np.full(len(stamps), length_h), order, (*notes, Note(text, "hours_times")))
    lengths_s, said = _lengths(np.diff(distinct), [times[row] for row in first_row])
    if earlier.any():
        repeats = counted((earlier > 0).sum(), "row repeats", "rows repeat")
        text = f"{repeats} an earlier time (the first is {times[int((earlier > 0).argmax())]}); each counts in full"
        said.append(Note(f"{text}, as is right at a clock change", "hours_repeated", _by_share((earlier > 0).mean())))
    return Timing(lengths_s[place] / _HOUR_S, order, (*notes, *said))


def _lengths(steps_s: Floats, times: Sequence[str]) -> tuple[Floats, list[Note]]:
    """A row lasts until the next. Before a gap, and at the end, it lasts as long as the rows before it."""
    if not len(steps_s):
        return np.array([float(_HOUR_S)]), []
    regular = _is_regular(steps_s)
    if regular.mean() < 0.5 and steps_s.max() > _DAY_S:
        text = f"its times are far apart and unevenly spaced, so each row counts as one hour; {_REMEDY}"
        return np.full(len(times), float(_HOUR_S)), [Note(text, "hours_times")]
    if regular.mean() < 0.5:
        text = f"its times are unevenly spaced, and each row is taken to last until the next; {_REMEDY}"
        return np.append(steps_s, steps_s[-1]), [Note(text, "hours_times", Importance.MAJOR)]
    usual_s = pd.Series(np.where(regular, steps_s, np.nan)).ffill().bfill().to_numpy()
    lengths_s, notes = np.append(np.minimum(steps_s, usual_s), usual_s[-1]), []
    if (lengths_s != _HOUR_S).any():
        length_h = " to ".join(f"{each / _HOUR_S:.4g}" for each in np.unique([lengths_s.min(), lengths_s.max()]))
        notes.append(Note(f"by their times, the rows last {length_h} h each", "hours_weights", Importance.DETAIL))
    if (gaps_s := steps_s - lengths_s[:-1]).any():
        gaps = counted((gaps_s > 0).sum(), "gap", "gaps")
        text = (
            f"its times have {gaps} of {gaps_s.sum() / _HOUR_S:,.6g} h in all (the first after "
            f"{times[int((gaps_s > 0).argmax())]}), for which no row stands; {_REMEDY}"
        )
        notes.append(Note(text, "hours_gaps", _by_share(gaps_s.sum() / steps_s.sum())))
    return lengths_s, notes


def _is_regular(steps_s: Floats) -> Flags:
    """A step is the table's resolution if a step next to it is as long, or if it is the shortest and most common."""
    same = np.isclose(steps_s[1:], steps_s[:-1], rtol=_SAME_STEP)
    shortest = steps_s == steps_s.min()
    recurs = shortest & (shortest.sum() >= len(steps_s) / 2) & (steps_s <= _DAY_S)
    return (np.append(same, False) | np.append(False, same) | recurs) & (steps_s <= _LONGEST_STEP_S)


def _by_share(share: float) -> Importance:
    return Importance.MAJOR if share > 0.01 else Importance.WARNING
