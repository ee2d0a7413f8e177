"""Settings of a PSS/E file that would change a study in PSS/E, and are not modelled here."""

from collections.abc import Iterator

from cascaderisk._support import Importance, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._raw_records import Line, RawFile
from cascaderisk.grid.formats._raw_transformers import PHASE_CONTROLS, control_place

_VOLTAGE_CONTROLS = (1, 2)


def unused_notes(raw: RawFile) -> list[Note]:
    return [
        Note(f"{counted(len(lines), *nouns)} {what} (first on line {lines[0].number})", "file", importance)
        for lines, nouns, what, importance in _findings(raw)
        if lines
    ]


def _findings(raw: RawFile) -> Iterator[tuple[list[Line], tuple[str, str], str, Importance]]:
    """What can change a DC answer is a warning. What bears only on an AC flow or a side study is a detail."""
    recent, latest = raw.revision >= 34, raw.revision >= 35
    windings = [
        winding
        for record in raw.sections["transformer"]
        if record[0].whole(11, 1)
        for winding in (record[2:] if len(record) == 5 else record[2:3])
    ]
    lines = [line for line in raw.lines("branch") if line.whole(23 if recent else 13, 1)]
    units = [line for line in raw.lines("generator") if line.whole(14 + latest, 1)]
    loads = [line for line in raw.lines("load") if line.whole(2, 1)]
    load_buses = {line.whole(0) for line in raw.lines("bus") if line.whole(3, 1) == col.PQ}
    generators_have = ("generator has", "generators have")

    # Every reader warns of a branch that has only the third rating.
    rated = [(lines, 7), (windings, 3), (raw.lines("system switching device"), 4)] if recent else []
    yield (
        [line for group, first in rated for line in group if _has_only_later_ratings(line, first)],
        ("branch has", "branches have"),
        "ratings only among RATE4 to RATE12, which are not used, and so no limit; copy yours to RATE1 and RATE2",
        Importance.MAJOR,
    )
    yield (
        [line for line in windings if line.whole(control_place(raw)) in PHASE_CONTROLS],
        ("phase shifter is", "phase shifters are"),
        "set to control a flow (COD), but held at the file's angle",
        Importance.WARNING,
    )
    yield (
        [line for line in units if line.whole(0) in load_buses],
        ("generator stands", "generators stand"),
        "in service at a load bus (IDE = 1), and the output is counted; set STAT to 0 if it should not be",
        Importance.WARNING,
    )
    yield (
        [line for line in units if latest and line.whole(19)],
        generators_have,
        "a base-load flag (BASLOD), which is not used: all units may be redispatched",
        Importance.WARNING,
    )
    yield (
        [line for line in units if line.whole(26 + 2 * latest)],
        generators_have,
        "a control mode for renewables (WMOD), which is not used: such a unit ramps, keeps an island alive and has "
        "the reactive limits QT and QB, like any other",
        Importance.WARNING,
    )
    yield (
        [line for line in loads if line.whole(13)],
        ("load is", "loads are"),
        "interruptible (INTRPT), but counted as firm load",
        Importance.WARNING,
    )
    yield (
        [line for line in loads if not line.whole(12, 1)],
        ("load is", "loads are"),
        "marked as fixed (SCALE = 0), but scaled with the rest at other load levels",
        Importance.DETAIL,
    )
    yield (
        [line for line in windings if line.whole(control_place(raw)) in _VOLTAGE_CONTROLS],
        ("tap changer is", "tap changers are"),
        "set to regulate (COD), but held at the file's ratio",
        Importance.DETAIL,
    )
    yield (
        [line for line in raw.lines("switched shunt") if line.whole(1 + latest, 1)],
        ("switched shunt is", "switched shunts are"),
        "set to regulate (MODSW), but held at BINIT",
        Importance.DETAIL,
    )
    yield (
        [line for line in raw.lines("bus") if _has_emergency_voltages(line)],
        ("bus has", "buses have"),
        "emergency voltage limits (EVHI, EVLO), which are not used: the normal ones hold after outages too",
        Importance.DETAIL,
    )
    yield (
        [line for line in raw.lines("area") if line.whole(1)],
        ("area has", "areas have"),
        "a slack bus (ISW) for a scheduled interchange, which is not held",
        Importance.DETAIL,
    )
    yield (
        [line for line in lines if line.real(25 if recent else 15)],
        ("line has", "lines have"),
        "a length (LEN), which is not used, since the file does not give its unit",
        Importance.DETAIL,
    )


def _has_only_later_ratings(line: Line, first: int) -> bool:
    ratings = [line.limit(place, 0.0) for place in range(first, first + 12)]
    return not any(ratings[:3]) and any(ratings[3:])


def _has_emergency_voltages(bus: Line) -> bool:
    highest, lowest = bus.real(9, 1.1), bus.real(10, 0.9)
    return (bus.real(11, highest), bus.real(12, lowest)) != (highest, lowest)
