"""PSS/E's substation data: the nodes and switches inside each bus, and the node at which each element stands.

Open switches are applied to the other records. An element that they cut off goes out of service, and a group of
elements that they set apart moves to a bus of its own.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Importance, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._islands import find_islands
from cascaderisk.grid.formats._raw_records import Line, RawFile, Substation

_AT_ONE_BUS = {"L": "load", "F": "fixed shunt", "M": "generator", "S": "switched shunt", "I": "induction machine"}
_DC_LINKS = {"D": "two-terminal DC", "V": "VSC DC line", "N": "multi-terminal DC"}
_BRANCH_KINDS = ("B", "2", "3")
_WINDING_OUT = (4, 2, 3)  # The status of a three-winding transformer that lacks its first, second or third winding.
_NAMED = 5


class _Connection(NamedTuple):
    """Where a record gives its bus, and where its status."""

    label: str
    line: Line
    bus_place: int
    status_line: Line
    status_place: int | None
    winding: int | None = None

    def disconnect(self) -> None:
        assert self.status_place is not None
        status = 0
        if self.winding is not None:
            own = _WINDING_OUT[self.winding]
            status = own if self.status_line.whole(self.status_place, 1) in (1, own) else 0
        self.status_line.put(self.status_place, status)


# A terminal's type, its bus, the other buses of its element, and the element's identifier.
_Key = tuple[str, int, frozenset[int], str]


def apply_switches(raw: RawFile) -> list[str]:
    """Changes the records in place, and says what was done."""
    if not raw.substations:
        return []
    editor = _Editor(raw)
    for station in raw.substations:
        editor.apply(station)
    text = (
        f"the closed switches of {counted(len(raw.substations), 'substation', 'substations')} join their nodes into "
        "buses; those switches never fail, and their ratings are not used"
    )
    notes = [Note(text, "file", Importance.DETAIL)]
    if editor.changes:
        more = f"; and {len(editor.changes) - _NAMED} more" if len(editor.changes) > _NAMED else ""
        notes.append(Note(f"in the substation data, {'; '.join(editor.changes[:_NAMED])}{more}", "open_switches"))
    return [*notes]


class _Editor:
    def __init__(self, raw: RawFile) -> None:
        self._raw, self._connections = raw, dict(_connections(raw))
        self._buses = {line.whole(0): line for line in raw.lines("bus")}
        self._highest_bus = max(self._buses, default=0)
        self.changes: list[str] = []

    def apply(self, station: Substation) -> None:
        place = {node.whole(0): place for place, node in enumerate(station.nodes)}

        def places(lines: list[Line], field: int) -> np.ndarray:
            for line in lines:
                if line.whole(field) not in place:
                    raise line.error(f"this substation has no node {line.whole(field)}")
            return np.array([place[line.whole(field)] for line in lines], dtype=np.int64)

        live = np.array([node.whole(3, 1) != 0 for node in station.nodes], dtype=bool)
        start, end = places(station.switches, 0), places(station.switches, 1)
        closed = np.array([switch.whole(5, 1) != 0 for switch in station.switches], dtype=bool)
        group_of = find_islands(len(station.nodes), start, end, closed & live[start] & live[end])
        by_bus: dict[int, dict[int, list[Line]]] = defaultdict(lambda: defaultdict(list))
        for terminal, node in zip(station.terminals, places(station.terminals, 1), strict=True):
            if live[node]:
                by_bus[terminal.whole(0)][group_of[node]].append(terminal)
            else:
                self._set_apart([terminal], f"node {terminal.whole(1)} of '{station.name}', which is out of service,")
        for groups in by_bus.values():
            kept = max(groups, key=lambda group: (any(map(_is_branch, groups[group])), len(groups[group])))
            for group in sorted(groups.keys() - {kept}):
                around = np.flatnonzero(~closed & ((group_of[start] == group) != (group_of[end] == group)))
                names = ", ".join(_switch_name(station.switches[each]) for each in around[:_NAMED])
                cause = f"the open switch {names}" if names else "the lack of a closed switch"
                self._set_apart(groups[group], f"{cause} of '{station.name}'", groups[kept])

    def _set_apart(self, terminals: list[Line], cause: str, kept: list[Line] | None = None) -> None:
        found, number = [self._connection(terminal) for terminal in terminals], terminals[0].whole(0)
        if number not in self._buses:
            raise terminals[0].error(f"unknown bus {number}")
        if self._buses[number].whole(3, 1) == col.ISOLATED:
            return
        if len(found) == 1 and found[0].status_place is not None:
            if found[0].status_line.whole(found[0].status_place, 1):
                found[0].disconnect()
                self.changes.append(f"{cause} takes {found[0].label} out of service")
            return
        self._highest_bus += 1
        old = self._buses[number]
        new = Line(old.number, list(old.fields))
        new.put(0, self._highest_bus)
        if not _has_machine(terminals):
            new.put(3, col.PQ)
        elif not _has_machine(kept or []):
            old.put(3, col.PQ)
        elif old.whole(3, 1) == col.SLACK:
            new.put(3, col.PV)
        self._raw.sections["bus"].append([new])
        for connection in found:
            connection.line.put(connection.bus_place, self._highest_bus)
        moved = ", ".join(connection.label for connection in found[:_NAMED]) + " and more" * (len(found) > _NAMED)
        self.changes.append(f"{cause} splits bus {number}, and the new bus {self._highest_bus} takes {moved}")

    def _connection(self, terminal: Line) -> _Connection:
        kind = terminal.text(2).upper()
        other_ends = {"B": 1, "2": 1, "3": 2}.get(kind, 0)
        others = frozenset(abs(terminal.whole(3 + end)) for end in range(other_ends))
        identifier = "" if kind == "S" and self._raw.revision < 35 else terminal.text(3 + other_ends, "1")
        if (key := (kind, terminal.whole(0), others, identifier.upper())) not in self._connections:
            raise terminal.error("this terminal names an element that the file does not have; correct it or remove it")
        return self._connections[key]


def _is_branch(terminal: Line) -> bool:
    return terminal.text(2).upper() in _BRANCH_KINDS


def _has_machine(terminals: list[Line]) -> bool:
    return any(terminal.text(2).upper() == "M" for terminal in terminals)


def _switch_name(switch: Line) -> str:
    return f"'{switch.text(3)}'" if switch.text(3) else f"{switch.whole(0)}-{switch.whole(1)}"


def _connections(raw: RawFile) -> Iterator[tuple[_Key, _Connection]]:
    """Each end of each element, under the key by which a terminal names it."""
    latest = raw.revision >= 35
    status_places = {"M": 14 + latest, "S": 3 + latest}
    for kind, section in _AT_ONE_BUS.items():
        for line in raw.lines(section):
            identifier = "" if kind == "S" and not latest else line.text(1, "1")
            label = f"{section} '{identifier or 1}' at bus {line.whole(0)}"
            key = (kind, line.whole(0), frozenset[int](), identifier.upper())
            yield key, _Connection(label, line, 0, line, status_places.get(kind, 2))
    branches = [("B", line, 2, 2, 23) for line in raw.lines("branch")]
    branches += [("B", line, 2, 2, 16) for line in raw.lines("system switching device")]
    branches += [(str(len(each) - 2), each[0], len(each) - 2, 3, 11) for each in raw.sections["transformer"]]
    for kind, line, end_count, circuit_place, status_place in branches:
        ends, circuit = [abs(line.whole(end)) for end in range(end_count)], line.text(circuit_place, "1")
        label = f"{'branch' if kind == 'B' else 'transformer'} {'-'.join(map(str, ends))} circuit {circuit}"
        for place, bus in enumerate(ends):
            words, winding = (f"winding {place + 1} of {label}", place) if kind == "3" else (label, None)
            key = (kind, bus, frozenset(ends) - {bus}, circuit.upper())
            yield key, _Connection(words, line, place, line, status_place, winding)
    for kind, section in _DC_LINKS.items():
        for control, *rest in raw.sections[section]:
            name = control.text(0).strip()
            for line in rest[: control.whole(1)] if kind == "N" else rest:
                key = (kind, line.whole(0), frozenset[int](), name.upper())
                yield key, _Connection(f"DC link '{name}'", line, 0, control, None if kind == "N" else 1)
    for line in raw.lines("FACTS device"):
        name = line.text(0).strip()
        for place in (1, 2):
            key = ("A", line.whole(place), frozenset[int](), name.upper())
            yield key, _Connection(f"FACTS device '{name}'", line, place, line, 3)
