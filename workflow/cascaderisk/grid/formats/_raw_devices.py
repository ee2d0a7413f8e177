"""What powerio does not read from a PSS/E file, or reads only in part: loads, machines, DC links and FACTS devices."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._raw_records import Line, RawFile, Record
from cascaderisk.grid.formats._tables import netted_load_notes

_MW_PER_AMPERE_KV = 1e-3


class Buses:
    """Finds the buses that records name."""

    def __init__(self, raw: RawFile) -> None:
        self.row: dict[int, int] = {}
        for row, line in enumerate(raw.lines("bus")):
            if self.row.setdefault(line.whole(0), row) != row:
                raise line.error(f"duplicate bus {line.whole(0)}")
            if line.whole(0) < 1 or line.whole(3, 1) not in (1, 2, 3, 4):
                raise line.error("a bus needs a number above 0, and a type of 1, 2, 3 or 4")

    def number(self, line: Line, place: int) -> int:
        """A minus sign only marks the metered end."""
        number = abs(line.whole(place))
        if number not in self.row:
            raise line.error(f"unknown bus {number}")
        return number

    def at(self, line: Line, place: int = 0) -> int:
        return self.row[self.number(line, place)]


class Link(NamedTuple):
    """A fixed transfer between two buses."""

    kind: str
    start: int
    end: int
    mw: float


def set_loads(raw: RawFile, buses: Buses, bus: Floats) -> list[str]:
    """Loads of constant current and constant admittance count at the file's solved voltage, as in MATPOWER."""
    amounts_mw: dict[str, list[float]] = defaultdict(list)
    rows, loads_mw = [], []
    for line in raw.lines("load"):
        row = buses.at(line)
        if line.whole(2, 1):
            voltage = bus[row, col.VM] or 1.0
            varying_mw = line.real(7) * voltage + line.real(9) * voltage**2
            embedded = raw.revision >= 34 and line.whole(16) > 0
            own_mw, own_mvar = (line.real(14), line.real(15)) if embedded else (0.0, 0.0)
            bus[row, col.PD] += line.real(5) + varying_mw - own_mw
            rows.append(row)
            loads_mw.append(line.real(5) + varying_mw)
            bus[row, col.QD] += line.real(6) + line.real(8) * voltage - line.real(10) * voltage**2 - own_mvar
            amounts_mw["loads depend on voltage, and count at the file's solved voltage"].append(varying_mw)
            amounts_mw["loads have distributed generation, which is netted against them"].append(own_mw)
    for line in raw.lines("induction machine"):
        if line.whole(2, 1):
            bus[buses.at(line), col.PD] += line.real(13)
            amounts_mw["induction machines are loads at their scheduled power"].append(line.real(13))
    texts = [f"{np.count_nonzero(mw)} {what} ({sum(mw):.6g} MW)" for what, mw in amounts_mw.items() if any(mw)]
    return [*texts, *netted_load_notes(rows, loads_mw)]


def links(raw: RawFile, buses: Buses) -> list[Link]:
    found = [link for record in raw.sections["two-terminal DC"] for link in _two_terminal(record, buses)]
    found += [link for record in raw.sections["VSC DC line"] for link in _voltage_source(record, buses)]
    found += [link for record in raw.sections["multi-terminal DC"] for link in _multi_terminal(record, buses)]
    return found + [
        Link("series FACTS devices", buses.number(line, 1), buses.number(line, 2), line.real(4))
        for line in _series_facts(raw, (1, 5, 6))
    ]


def _two_terminal(record: Record, buses: Buses) -> Iterator[Link]:
    """The sign of the set value says at which end it is held. Power always goes from rectifier to inverter."""
    control, rectifier, inverter = record
    if mode := control.whole(1):
        mw = abs(control.real(3)) * (control.real(4) * _MW_PER_AMPERE_KV if mode == 2 else 1.0)
        yield Link("two-terminal DC links", buses.number(rectifier, 0), buses.number(inverter, 0), mw)


def _voltage_source(record: Record, buses: Buses) -> Iterator[Link]:
    """One converter holds the DC voltage. The other's set value is the power that it feeds into its bus."""
    control, *converters = record
    kinds = [converter.whole(1) for converter in converters]
    if control.whole(1, 1) and all(kinds):
        if sorted(kinds) != [1, 2]:
            raise control.error("one converter of a VSC link must control the voltage, and the other the power")
        holding, feeding = converters if kinds[0] == 1 else converters[::-1]
        yield Link("VSC links", buses.number(holding, 0), buses.number(feeding, 0), feeding.real(3))


def _multi_terminal(record: Record, buses: Buses) -> Iterator[Link]:
    """Each converter exchanges its set value with the one that holds the voltage of its pole."""
    control, converters = record[0], record[1 : 1 + record[0].whole(1)]
    for converter in converters if control.whole(4) else ():
        number = control.whole(7) if converter.whole(15, 1) < 0 and control.whole(7) else control.whole(5)
        holding = next((each for each in converters if each.whole(0) == number), None)
        if holding is None:
            raise control.error(f"no converter stands at bus {number}, which is to control the DC voltage")
        if converter is not holding:
            mw = converter.real(12) * (abs(holding.real(12)) * _MW_PER_AMPERE_KV if control.whole(4) == 2 else 1.0)
            yield Link("terminals of multi-terminal DC links", buses.number(converter, 0), buses.number(holding, 0), mw)


def _series_facts(raw: RawFile, modes: tuple[int, ...]) -> list[Line]:
    return [line for line in raw.lines("FACTS device") if line.whole(2) and line.whole(3, 1) in modes]


def facts_branches(raw: RawFile) -> list[tuple[Line, complex]]:
    """Series devices that are bypassed, or act as a constant impedance."""
    return [(line, complex(line.real(16), line.real(17)) * (line.whole(3) == 3)) for line in _series_facts(raw, (2, 3))]


def device_notes(raw: RawFile, found: list[Link]) -> list[str]:
    notes = []
    for kind in dict.fromkeys(link.kind for link in found):
        amounts_mw = [abs(link.mw) for link in found if link.kind == kind]
        notes.append(
            f"{len(amounts_mw)} {kind} carry their scheduled {sum(amounts_mw):.6g} MW, without losses or reactive power"
        )
    if unmodelled := _series_facts(raw, (4, 7, 8)):
        notes.append(
            f"{len(unmodelled)} series FACTS devices at a constant series voltage are not modelled, and are left open; "
            f"their desired flow is {sum(abs(line.real(4)) for line in unmodelled):.6g} MW"
        )
    shunts = sum(not line.whole(2) and line.whole(3, 1) > 0 for line in raw.lines("FACTS device"))
    counted = {
        "shunt FACTS devices exchange 0 MW, and their voltage support is left out": shunts,
        "GNE devices are not modelled; the file does not state their MW": len(raw.sections["GNE"]),
        "multi-section lines fail section by section": len(raw.sections["multi-section line"]),
    }
    return notes + [f"{count} {what}" for what, count in counted.items() if count]
