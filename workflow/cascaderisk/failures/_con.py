"""PSS/E `.con` files: contingencies that open branches, remove machines and disconnect buses.

powerio keeps no line numbers, and passes over what it does not know, so these actions are read here. A contingency
with any other action is skipped as a whole, and named in a note.
"""

import re
from pathlib import Path

import numpy as np

from cascaderisk._support import Importance, InputError, Note, counted, read_text
from cascaderisk.failures._repeats import some_of
from cascaderisk.grid import Case, branches_between, bus_code, bus_row, elements_in_service, extras_of, generator_code
from cascaderisk.grid import columns as col

_WORD = re.compile(r"'[^']*'|\"[^\"]*\"|[/!].*|[^\s,/!]+")
# A name may hold its own quote, as O'HARE does, or a slash. So it ends only where a comment or the line's end follows.
_NAME = re.compile(
    r"\s*CONTINGENCY\s+(?:(['\"])(?P<quoted>.*?)\1\s*(?:[/!].*)?|(?P<bare>[^\s'\"/!][^\s!]*)(?:\s+/.*|\s*!.*|\s*))",
    re.IGNORECASE,
)
_OPEN, _BUS = "(?:OPEN|TRIP|DISCONNECT)", r"(?:BUS )?(\d{1,9})"
_CIRCUIT = r"(?: (?:CIRC\w*|CKT) (\S+))?"
_BRANCH = re.compile(rf"{_OPEN} (?:BRANCH|LINE) FROM {_BUS} TO {_BUS}{_CIRCUIT}")
_THREE_WINDING = re.compile(rf"{_OPEN} (?:BRANCH|LINE) FROM {_BUS} TO {_BUS} TO {_BUS}{_CIRCUIT}")
_ONE_WINDING = re.compile(rf"{_OPEN} THREEWINDING AT {_BUS} TO {_BUS} TO {_BUS}{_CIRCUIT}")
_MACHINE = re.compile(rf"(?:REMOVE|{_OPEN}) (?:MACHINE|UNIT) (\S+) (?:FROM|AT) {_BUS}")
_WHOLE_BUS = re.compile(rf"{_OPEN} BUS (\d{{1,9}})")
_EVERY_SINGLE_BRANCH = re.compile(r"SINGLE (?:BRANCH|LINE|TIE)\b.*")
# These stand outside any contingency, and ask PSS/E to make a list of its own.
_GENERATED_LISTS = ("SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL")
# These say how later lines name elements. An action that uses a name is skipped, and a note says so.
_NAMING_MODES = ("BUSNUMBERS", "BUSNAMES", "BRANCHNAMES")
_LONGEST_LINE = 1000


class _Reading:
    """The contingencies so far, and what has been passed over."""

    def __init__(self, case: Case) -> None:
        self.case, self.in_service = case, elements_in_service(case)
        self.found: dict[str, list[int]] = {}
        self.skipped: dict[str, str] = {}
        self.name: str | None = None
        self.idle_actions, self.asks_for_singles, self.in_block = 0, False, False
        self.empty: dict[str, None] = {}
        self.ended_on_line, self.lines_after_end = 0, 0

    def take(self, line: str, number: int) -> None:
        words = [word.strip("'\"").strip() for word in _WORD.findall(line) if word[0] not in "/!"]
        if not words or words[0].upper() == "COM" or words[0].startswith("#"):
            return
        first, text = words[0].upper(), " ".join(words).upper()
        if self.ended_on_line:
            self.lines_after_end += first != "END"
        elif self.in_block and first != "CONTINGENCY":
            self.in_block = first != "END"
        elif first == "END":
            self.ended_on_line, self.name = number if self.name is None else 0, None
        elif first == "CONTINGENCY":
            match = _NAME.fullmatch(line) if len(line) < _LONGEST_LINE else None
            self._begin((match["quoted"] or match["bare"] or "").strip() if match else " ".join(words[1:]))
        elif self.name is not None:
            self._act(self.name, text, number)
            # The buses that make up the power follow, with an END of their own.
            self.in_block = text.endswith("DISPATCH") or first == "DEFAULT"
        elif first in _NAMING_MODES:
            return
        elif _EVERY_SINGLE_BRANCH.fullmatch(text):
            self.asks_for_singles = True
        elif first in (*_GENERATED_LISTS, "SKIP", "DEFAULT"):
            self.skipped[f"line {number}"] = f"'{text[:60]}'"
            self.in_block = first in ("SKIP", "DEFAULT")
        else:
            raise InputError(f"'{text[:80]}' is not supported outside a contingency")

    def _begin(self, name: str) -> None:
        if self.name is not None:
            raise InputError(f"contingency '{self.name}' has no END")
        if self.in_block:
            raise InputError("the SKIP or DISPATCH block above has no END")
        if not name or name in self.found:
            raise InputError(f"each contingency needs a name of its own, and this one has '{name[:60]}'")
        self.name, self.found[name], self.empty[name] = name, [], None

    def _act(self, name: str, text: str, number: int) -> None:
        self.empty.pop(name, None)
        codes = _action(text, self.case)
        if codes is None:
            self.skipped.setdefault(name, f"line {number}: '{text[:60]}'")
            return
        live = [code for code in codes if self.in_service[code - 1]]
        self.idle_actions += len(live) < len(codes)
        self.found[name] += live

    def notes(self, path: str | Path) -> list[str]:
        notes: list[str] = []
        if self.idle_actions:
            text = f"{self.idle_actions} actions are on elements that are already out of service, and do nothing"
            notes.append(Note(f"{path}: {text}", "events"))
        if self.asks_for_singles:
            notes.append(Note(f"{path}: it asks for every single branch, and those are counted already", "events"))
        if self.empty:
            text = f"{counted(len(self.empty), 'contingency has', 'contingencies have')} no action"
            notes.append(Note(f"{path}: {text}: {some_of(list(self.empty))}", "events"))
        if self.lines_after_end:
            text = (
                f"the END on line {self.ended_on_line} closes the file, so "
                f"{counted(self.lines_after_end, 'statement after it is', 'statements after it are')} not read; "
                "remove that END to count them"
            )
            notes.append(Note(f"{path}: {text}", "events_skipped", Importance.MAJOR))
        if self.skipped:
            named = some_of([f"{name} ({why})" for name, why in self.skipped.items()])
            text = (
                f"{path}: {counted(len(self.skipped), 'entry is', 'entries are')} skipped, since a contingency can "
                f"only open branches, remove machines and disconnect buses, named by bus numbers: {named}"
            )
            notes.append(Note(text, "events_skipped", Importance.MAJOR))
        return notes


def read_con(path: str | Path, case: Case) -> tuple[list[tuple[str, list[int]]], list[str]]:
    """Each contingency's name and codes, and notes."""
    reading = _Reading(case)
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            reading.take(line, number)
        except InputError as error:
            raise InputError(f"{path}: line {number}: {error}") from None
    if reading.name is not None:
        raise InputError(f"{path}: the file is cut off in contingency '{reading.name}'")
    if not (reading.found or reading.asks_for_singles or reading.skipped):
        raise InputError(f"{path}: it has no contingency" + " before its closing END" * bool(reading.lines_after_end))
    usable = {name: codes for name, codes in reading.found.items() if codes and name not in reading.skipped}
    return [(name, list(dict.fromkeys(codes))) for name, codes in usable.items()], reading.notes(path)


def _action(text: str, case: Case) -> list[int] | None:
    """The codes of the elements that an action takes out, or None if it is of a kind that is not modelled."""
    extras = extras_of(case)
    if match := _BRANCH.fullmatch(text):
        ends = sorted((int(match[1]), int(match[2])))
        for start, end, identifier, rows in extras.multi_section:
            if sorted((start, end)) == ends and identifier.upper() == match[3]:
                return [row + 1 for row in rows]
        return [1 + _chosen(branches_between(case, *ends), extras.circuits, match[3], "circuit")]
    if match := _THREE_WINDING.fullmatch(text):
        return [row + 1 for row in _windings(match, case)]
    if match := _ONE_WINDING.fullmatch(text):
        return [row + 1 for row in _windings(match, case) if case.branch[row, col.F_BUS] == int(match[1])]
    if match := _MACHINE.fullmatch(text):
        units = np.flatnonzero(case.gen[:, col.GEN_BUS] == int(match[2])).tolist()
        return [generator_code(case, _chosen(units, extras.unit_ids, match[1], "machine"))]
    if match := _WHOLE_BUS.fullmatch(text):
        if (row := bus_row(case, int(match[1]))) < 0:
            raise InputError(f"unknown bus {match[1]}")
        return [bus_code(case, row)]
    return None


def _windings(match: re.Match[str], case: Case) -> range:
    """A three-winding transformer is three rows, each from one of its buses to the same star point."""
    buses, ends = sorted(map(int, match.groups()[:3])), case.branch[:, [col.F_BUS, col.T_BUS]]
    firsts = [
        row
        for row in np.flatnonzero(np.isin(ends[:-2, 0], buses)).tolist()
        if sorted(ends[row : row + 3, 0]) == buses and np.ptp(ends[row : row + 3, 1]) == 0
    ]
    first = _chosen(firsts, extras_of(case).circuits, match[4], "three-winding transformer")
    return range(first, first + 3)


def _chosen(rows: list[int], identifiers: tuple[str, ...], wanted: str | None, what: str) -> int:
    """A case that has no identifiers counts from 1 in the order of its file."""
    names = [identifiers[row].upper() if row < len(identifiers) else str(place) for place, row in enumerate(rows, 1)]
    if (wanted or "1") not in names:
        there = f"only {', '.join(names)}" if names else "none"
        raise InputError(f"unknown {what} '{wanted or 1}': the case has {there} there")
    if names.count(wanted or "1") > 1:
        raise InputError(f"the case has more than one {what} '{wanted or 1}' there; give each its own identifier")
    return rows[names.index(wanted or "1")]
