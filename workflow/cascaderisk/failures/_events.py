"""Events: sets of elements that fail together, independently of each other and of single branches."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Importance, InputError, Note, as_notes, counted, parse
from cascaderisk.failures._con import read_con
from cascaderisk.failures._rates import HOURS_PER_YEAR, OutageRates, outage_rates
from cascaderisk.failures._repeats import repeat_notes, repeats
from cascaderisk.failures._weather import Storms
from cascaderisk.grid import (
    Case,
    Contingencies,
    TableSource,
    bus_code,
    element_label,
    elements_in_service,
    extras_of,
    generator_code,
    generator_failures_per_year,
    is_rts_gmlc,
    outages_in,
    parse_outages,
    read_rows,
    refuse_misspelt_columns,
    unused_notes,
)
from cascaderisk.grid import columns as col

MAX_EVENTS_FILE_MB = 20


class Event(NamedTuple):
    """`kind` is generator, bus, parallel or named. `elements` are codes."""

    name: str
    kind: str
    elements: tuple[int, ...]
    per_year: float = 0.0
    hours: float = Contingencies.hours


@dataclass(frozen=True)
class Events:
    """What fails besides single branches, and the storms that bunch those. Get them from `outage_events`.

    They belong to the case that they were made for, and to any with the same rows. `notes` lists what was assumed.
    """

    _listed: tuple[Event, ...] = ()
    _storms: tuple[float, ...] = (0.0, 0.0)
    _rows: tuple[int, int, int] | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self._listed)

    def __iter__(self) -> Iterator[Event]:
        return iter(self._listed)


def outage_events(
    case: Case,
    path: TableSource | None = None,
    *,
    listed: Sequence[Mapping[str, Any]] = (),
    rates: OutageRates | None = None,
    per_year: float | None = None,
    hours: float = Contingencies.hours,
    generator_per_year: float | Literal["own"] = 0.0,
    bus_per_year: float = 0.0,
    parallel_share: float = 0.0,
    storm_time_share: float = 0.0,
    storm_failure_share: float = 0.0,
    storm_hours: float | None = None,
) -> Events:
    """Generator trips, bus faults, shared towers, named events and storms.

    Parameters
    ----------
    case
        The grid.
    path
        A table of `name`, `outages`, `per_year` and `hours` as a file or a DataFrame, or a PSS/E `.con` file.
    listed
        Further events, each a mapping with those four keys, as in `{"outages": "25 26", "per_year": 0.04}`.
    rates
        The branches' rates, which `parallel_share` refers to. Unset, those of `outage_rates(case)`.
    per_year, hours
        The rate and the duration of events for which the file gives none. `hours` holds for the families too.
    generator_per_year, bus_per_year
        The rate of every generator, or `"own"` for those of `rts_gmlc`, and the rate of every bus.
    parallel_share
        Parallel circuits fail together at this share of their mean rate.
    storm_time_share, storm_failure_share
        The share of the time that is stormy, and the share of the branch failures that fall in it.
    storm_hours
        How long a storm lasts on average. Unset, storms outlast every repair, and the risk is an upper limit.

    Returns
    -------
    The events, for `estimate_risk` and the functions that build on it.
    """
    given = {key: value for key, value in locals().items() if key in Contingencies.__annotations__}
    return configured_events(case, rates, parse(Contingencies, given, "events"), path)


def configured_events(
    case: Case,
    rates: OutageRates | None,
    settings: Contingencies,
    table: TableSource | None = None,
    original: Case | None = None,
) -> Events:
    """`table` stands in for the settings' file. If the case is a changed one, names refer to the `original`."""
    named, notes = _named_events(original or case, rates, settings, settings.file if table is None else table)
    if original is not None:
        named = _carried_over(named, original, case)
    families = list(_families(case, rates, settings))
    every = [event for events, _ in families for event in events] + named
    for event in every:
        if event.per_year * event.hours >= HOURS_PER_YEAR:
            raise InputError(f"events: '{event.name}' would be out for the whole year")
    notes += [f"{len(events)} {what}, for {settings.hours:g} h each time" for events, what in families]
    if count := sum(event.per_year > 0 for event in named):
        notes.append(counted(count, "named event is counted", "named events are counted"))
    storms = Storms(settings.storm_time_share, settings.storm_failure_share, settings.storm_hours or np.inf)
    if storms.time_share:
        notes += _storm_notes(storms)
    rows = (len(case.branch), len(case.gen), len(case.bus))
    return Events(tuple(every), tuple(storms), rows, as_notes(notes, "events"))


def _storm_notes(storms: Storms) -> list[Note]:
    shares = (
        f"{storms.failure_share:.3g} of the branch failures fall in storms, "
        f"which take {storms.time_share:.3g} of the time"
    )
    if np.isfinite(storms.hours):
        return [Note(f"{shares} and last {storms.hours:g} h on average", "storms")]
    endless = (
        "storms are taken to outlast every repair, so their risk is an upper limit, and can be several times too high; "
        "give their mean length with --storm-hours, or 'events: storm_hours' in the config"
    )
    return [Note(shares, "storms"), Note(endless, "storms_upper_limit", Importance.HEADLINE)]


def _named_events(
    case: Case, rates: OutageRates | None, settings: Contingencies, table: TableSource | None
) -> tuple[list[Event], list[str]]:
    named, notes = list[Event](), list[str]()
    if isinstance(table, pd.DataFrame) or table:
        named, notes = _events_in_table(case, table, settings.per_year, settings.hours)
    for event in named:
        if np.isnan(event.per_year):
            source = "the table" if isinstance(table, pd.DataFrame) else table
            raise InputError(
                f"{source}: '{event.name}' has no rate; give --event-rate, or 'events: per_year' in the config"
            )
    without_own_rate = len(named) if _is_con(table) else 0
    for each in settings.listed:
        codes = tuple(parse_outages(each.outages, case))
        named.append(Event(each.name or each.outages, "named", codes, each.per_year, each.hours or settings.hours))
    if named:
        named, on_repeats = _counted_once(named, without_own_rate, case, rates, settings)
        notes += on_repeats
    return named, notes


def _counted_once(
    named: list[Event], without_own_rate: int, case: Case, rates: OutageRates | None, settings: Contingencies
) -> tuple[list[Event], list[Note]]:
    """Finds the events that repeat another outage. The first `without_own_rate` are those of a `.con` file.

    Such a list says what to study and not how often it happens, so a repeat in it keeps its name and gets a rate of 0.
    An event with a rate of its own may be a separate cause, and stays. So does one on a branch whose rate is unknown.
    """
    failing = case.branch_on if rates is None else rates.outages_per_year[: len(case.branch)] > 0
    singles = {event.elements[0] for event in named if len(event.elements) == 1}
    others: dict[tuple[int, ...], str] = {
        (code,): element_label(code, case) for code in singles if code <= len(failing) and failing[code - 1]
    }
    of_unknown_rate = set(others.values()) if rates is None else set()
    others |= {event.elements: event.name for events, _ in _families(case, rates, settings) for event in events}
    order = [
        place for place in (*range(without_own_rate, len(named)), *range(without_own_rate)) if named[place].per_year
    ]
    outages = [(named[place].elements, f"'{named[place].name}'") for place in order]
    kept, counted_once, added = list(named), [], []
    for place, repeated in zip(order, repeats(case, others, outages), strict=True):
        if repeated is None:
            continue
        entry = f"'{named[place].name}' is {repeated}"
        if place < without_own_rate and repeated not in of_unknown_rate:
            kept[place] = named[place]._replace(per_year=0.0)
            counted_once.append(entry)
        else:
            added.append(entry)
    return kept, repeat_notes(counted_once, added)


def _is_con(source: TableSource | None) -> bool:
    return isinstance(source, str | Path) and Path(source).suffix.lower() == ".con"


def _refuse_large_file(path: str | Path) -> None:
    size_mb = Path(path).stat().st_size / 1e6 if Path(path).is_file() else 0
    if size_mb > MAX_EVENTS_FILE_MB:
        raise InputError(
            f"{path}: the file has {size_mb:.1f} MB, above the limit of {MAX_EVENTS_FILE_MB} MB for events; "
            "keep only those of the area that you study"
        )


def _carried_over(events: list[Event], original: Case, changed: Case) -> list[Event]:
    """The events with the codes of the changed case, and without the elements that are out of service in it."""
    added_branches, in_service, carried = len(changed.branch) - len(original.branch), elements_in_service(changed), []
    added_units = len(changed.gen) - len(original.gen)
    for event in events:
        codes = [
            code + added_branches * (code > len(original.branch)) + added_units * (code >= bus_code(original, 0))
            for code in event.elements
        ]
        if left := tuple(code for code in codes if in_service[code - 1]):
            carried.append(event._replace(elements=left))
    return carried


def generator_events(case: Case) -> list[Event]:
    codes = [generator_code(case, row) for row in np.flatnonzero(case.gen_on)]
    return [Event(element_label(code, case), "generator", (code,)) for code in codes]


def bus_events(case: Case) -> list[Event]:
    """The star point of a three-winding transformer is no busbar, and has no faults of its own."""
    busbars = case.bus_on & ~np.isin(case.bus_numbers, extras_of(case).star_buses)
    codes = [bus_code(case, row) for row in np.flatnonzero(busbars)]
    return [Event(element_label(code, case), "bus", (code,)) for code in codes]


def parallel_events(case: Case) -> list[Event]:
    groups: dict[tuple[float, ...], list[int]] = {}
    for row in np.flatnonzero(case.branch_on):
        groups.setdefault(tuple(sorted(case.branch[row, [col.F_BUS, col.T_BUS]])), []).append(int(row) + 1)
    return [
        Event(f"parallel circuits {'-'.join(map(case.bus_label, ends))}", "parallel", tuple(codes))
        for ends, codes in groups.items()
        if len(codes) > 1
    ]


def _families(case: Case, rates: OutageRates | None, settings: Contingencies) -> Iterator[tuple[list[Event], str]]:
    def rated(events: list[Event], per_year: Floats) -> list[Event]:
        """`per_year` is by code, and an event's rate is the mean of its elements'."""
        means = [float(per_year[np.array(event.elements) - 1].mean()) for event in events]
        return [
            event._replace(per_year=mean, hours=settings.hours)
            for event, mean in zip(events, means, strict=True)
            if mean
        ]

    codes, rate = bus_code(case, len(case.bus)), settings.generator_per_year
    if rate == "own":
        if not is_rts_gmlc(case):
            raise InputError(
                "only rts_gmlc has generator failure times of its own; give a number, or a table of events"
            )
        own = np.concatenate([np.zeros(len(case.branch)), generator_failures_per_year(case)])
        yield rated(generator_events(case), own), "generators trip at the rates of their failure times"
    elif rate:
        yield rated(generator_events(case), np.full(codes, rate)), f"generators trip {rate:g} times a year"
    if rate := settings.bus_per_year:
        yield rated(bus_events(case), np.full(codes, rate)), f"buses fail {rate:g} times a year"
    if share := settings.parallel_share:
        per_year = share * (rates or outage_rates(case)).outages_per_year
        yield (
            rated(parallel_events(case), per_year),
            f"groups of parallel circuits fail at {share:g} of their mean rate",
        )


def _events_in_table(
    case: Case, path: TableSource, per_year: float | None, hours: float
) -> tuple[list[Event], list[str]]:
    """The events of a file, and notes. A rate that nothing gives is NaN."""
    default = np.nan if per_year is None else per_year
    if isinstance(path, str | Path):
        _refuse_large_file(path)
        if _is_con(path):
            listed, notes = read_con(path, case)
            return [Event(name, "named", tuple(codes), default, hours) for name, codes in listed], notes
    rows, events = read_rows(path, "outages", {"outages_per_year": "per_year", "repair_hours": "hours"}), {}
    refuse_misspelt_columns(rows[0], ("per_year", "hours"))
    for row in rows:
        name = row.cells.get("name") or row.cells["outages"]
        rate, length = (
            row.number(key) if row.cells.get(key) else other for key, other in (("per_year", default), ("hours", hours))
        )
        if rate < 0 or length <= 0 or rate * length >= HOURS_PER_YEAR:
            raise row.error(f"a rate of {rate:g} a year for {length:g} h is impossible")
        if np.isnan(rate) and "per_year" in row.cells:
            raise row.error("per_year is empty")
        if name in events:
            raise row.error(f"a second event is named '{name}'")
        events[name] = Event(name, "named", tuple(outages_in(row, case)), rate, length)
    return list(events.values()), unused_notes(rows, ("name", "outages", "per_year", "hours"))


def carried_events(events: Events, original: Case, changed: Case) -> Events:
    """Events that were made for a grid, for a changed copy of it."""
    if events._rows not in (None, (len(original.branch), len(original.gen), len(original.bus))):
        raise InputError(f"the events were made for another case than {original.name}")
    rows = (len(changed.branch), len(changed.gen), len(changed.bus))
    return replace(events, _listed=tuple(_carried_over(list(events), original, changed)), _rows=rows)
