"""Events: sets of elements that fail together, independently of each other and of single branches."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from cascaderisk._support import Floats, InputError, counted, parse, plain
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid._outages import bus_code, element_label, generator_code, outages_in, parse_outages
from cascaderisk.grid._rates import HOURS_PER_YEAR, OutageRates, outage_rates
from cascaderisk.grid._rts_gmlc import generator_failures_per_year, is_rts_gmlc
from cascaderisk.grid._settings import Contingencies
from cascaderisk.grid._typed_tables import misspelt, read_rows, unused_notes
from cascaderisk.grid.formats import read_con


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
    _storms: tuple[float, float] = (0.0, 0.0)
    _rows: tuple[int, int, int] | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self._listed)

    def __iter__(self) -> Iterator[Event]:
        return iter(self._listed)

    def _probability(self) -> Floats:
        return np.array([event.per_year * event.hours / HOURS_PER_YEAR for event in self])

    def _elements(self, case: Case) -> list[tuple[int, ...]]:
        if self._rows not in (None, (len(case.branch), len(case.gen), len(case.bus))):
            raise InputError(f"the events were made for another case than {case.name}")
        return [event.elements for event in self]


def outage_events(
    case: Case,
    path: str | Path | None = None,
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
) -> Events:
    """Generator trips, bus faults, shared towers, named events and storms.

    Parameters
    ----------
    case
        The grid.
    path
        A table of `name`, `outages`, `per_year` and `hours`, or a PSS/E `.con` file.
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

    Returns
    -------
    The events, for `estimate_risk` and the functions that build on it.
    """
    given = {key: value for key, value in locals().items() if key in Contingencies.__annotations__}
    settings = parse(Contingencies, given, "events")
    named, notes = named_events(case, path, per_year, hours) if path else ([], [])
    if unrated := [event for event in named if np.isnan(event.per_year)]:
        raise InputError(
            f"{path}: '{unrated[0].name}' has no rate; give --event-rate, or 'events: per_year' in the config"
        )
    for each in settings.listed:
        codes = tuple(parse_outages(each.outages, case))
        named.append(Event(each.name or each.outages, "named", codes, each.per_year, each.hours or hours))
    families = list(_families(case, rates, settings))
    every = [event for events, _ in families for event in events] + named
    if (worst := max(every, key=lambda event: event.per_year * event.hours, default=None)) and (
        worst.per_year * worst.hours >= HOURS_PER_YEAR
    ):
        raise InputError(f"events: '{worst.name}' would be out for the whole year")
    notes += [f"{len(events)} {what}, for {hours:g} h each time" for events, what in families]
    notes += [counted(len(named), "named event is counted", "named events are counted")] * bool(named)
    if storm_time_share:
        notes.append(
            f"{storm_failure_share:.3g} of the branch failures fall in storms, "
            f"which take {storm_time_share:.3g} of the time"
        )
    rows = (len(case.branch), len(case.gen), len(case.bus))
    return Events(tuple(every), (storm_time_share, storm_failure_share), rows, tuple(notes))


def configured_events(case: Case, rates: OutageRates, settings: Contingencies) -> Events:
    given = plain(settings)
    return outage_events(case, given.pop("file"), rates=rates, **given)


def generator_events(case: Case) -> list[Event]:
    codes = [generator_code(case, row) for row in np.flatnonzero(case.gen_on)]
    return [Event(element_label(code, case), "generator", (code,)) for code in codes]


def bus_events(case: Case) -> list[Event]:
    codes = [bus_code(case, row) for row in np.flatnonzero(case.bus_on)]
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


def named_events(case: Case, path: str | Path, per_year: float | None, hours: float) -> tuple[list[Event], list[str]]:
    """The events of a file, and notes. A rate that nothing gives is NaN."""
    default = np.nan if per_year is None else per_year
    if Path(path).suffix.lower() == ".con":
        listed, notes = read_con(path, case)
        return [Event(name, "named", tuple(codes), default, hours) for name, codes in listed], notes
    rows, events = read_rows(path, "outages", {"outages_per_year": "per_year", "repair_hours": "hours"}), {}
    misspelt(rows[0], ("per_year", "hours"))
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
