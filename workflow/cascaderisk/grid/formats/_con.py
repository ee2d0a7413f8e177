"""PSS/E `.con` files: contingencies that open branches, remove machines and disconnect buses.

powerio keeps no line numbers, and passes over what it does not know, so the three actions are read here.
"""

import re
from pathlib import Path

import numpy as np

from cascaderisk._support import InputError, read_text
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid._outages import bus_code, generator_code

_WORD = re.compile(r"'[^']*'|\"[^\"]*\"|[/!].*|[^\s,/!]+")
_OPEN, _BUS = "(?:OPEN|TRIP|DISCONNECT)", r"BUS (\d{1,9})"
_CIRCUIT = r"(?: (?:CIRCUIT|CKT) (\S+))?"
_BRANCH = re.compile(rf"{_OPEN} (?:BRANCH|LINE) FROM {_BUS} TO {_BUS}{_CIRCUIT}")
_THREE_WINDING = re.compile(rf"{_OPEN} (?:BRANCH FROM|LINE FROM|THREEWINDING AT) {_BUS} TO {_BUS} TO {_BUS}{_CIRCUIT}")
_MACHINE = re.compile(rf"(?:REMOVE|{_OPEN}) (?:MACHINE|UNIT) (\S+) (?:FROM|AT) {_BUS}")
_WHOLE_BUS = re.compile(rf"{_OPEN} {_BUS}")


def read_con(path: str | Path, case: Case) -> tuple[list[tuple[str, list[int]]], list[str]]:
    """Each contingency's name and codes, and notes."""
    found: dict[str, list[int]] = {}
    name, idle = None, 0
    for number, line in enumerate(read_text(path).split("\n"), 1):
        words = [word.strip("'\"").strip() for word in _WORD.findall(line) if word[0] not in "/!"]
        first = words[0].upper() if words else "COM"
        try:
            if first == "CONTINGENCY" and name is None:
                name = " ".join(words[1:])
                if not name or name in found:
                    raise InputError("each contingency needs a name of its own")
                found[name] = []
            elif first == "END":
                name = None
            elif first == "CONTINGENCY":
                raise InputError(f"contingency '{name}' has no END")
            elif first != "COM":
                codes = _action(" ".join(words).upper() if name else "", line, case)
                live = [code for code in codes if _in_service(case)[code - 1]]
                idle += len(live) < len(codes)
                found[name or ""] += live
        except InputError as error:
            raise InputError(f"{path}: line {number}: {error}") from None
    if name is not None or not found:
        raise InputError(
            f"{path}: " + (f"the file is cut off in contingency '{name}'" if found else "it has no contingency")
        )
    notes = [f"{path}: {idle} actions are on elements that are already out of service, and do nothing"] * bool(idle)
    return [(name, list(dict.fromkeys(codes))) for name, codes in found.items() if codes], notes


def _in_service(case: Case) -> np.ndarray:
    return np.concatenate([case.branch_on, case.gen_on, case.bus_on])


def _action(text: str, line: str, case: Case) -> list[int]:
    if match := _BRANCH.fullmatch(text):
        return [1 + _chosen(_between(case, int(match[1]), int(match[2])), case._extras.circuits, match[3], "circuit")]
    if match := _THREE_WINDING.fullmatch(text):
        buses, ends = sorted(map(int, match.groups()[:3])), case.branch[:, [col.F_BUS, col.T_BUS]]
        stars = [
            row
            for row in range(len(ends) - 2)
            if sorted(ends[row : row + 3, 0]) == buses and np.ptp(ends[row : row + 3, 1]) == 0
        ]
        first = _chosen(stars, case._extras.circuits, match[4], "three-winding transformer")
        return [first + 1, first + 2, first + 3]
    if match := _MACHINE.fullmatch(text):
        units = np.flatnonzero(case.gen[:, col.GEN_BUS] == int(match[2])).tolist()
        return [generator_code(case, _chosen(units, case._extras.unit_ids, match[1], "machine"))]
    if match := _WHOLE_BUS.fullmatch(text):
        if (row := case.bus_index([int(match[1])])[0]) < 0:
            raise InputError(f"unknown bus {match[1]}")
        return [bus_code(case, row)]
    raise InputError(
        f"'{' '.join(line.split())[:80]}' is not supported: a contingency can open branches, remove machines and "
        "disconnect buses, named by bus numbers"
    )


def _between(case: Case, start: int, end: int) -> list[int]:
    return np.flatnonzero(
        (np.sort(case.branch[:, [col.F_BUS, col.T_BUS]]) == sorted((start, end))).all(axis=1)
    ).tolist()


def _chosen(rows: list[int], identifiers: tuple[str, ...], wanted: str | None, what: str) -> int:
    """A case that has no identifiers counts from 1 in the order of its file."""
    names = [identifiers[row].upper() if row < len(identifiers) else str(place) for place, row in enumerate(rows, 1)]
    if (wanted or "1") not in names:
        there = f"only {', '.join(names)}" if names else "none"
        raise InputError(f"unknown {what} '{wanted or 1}': the case has {there} there")
    return rows[names.index(wanted or "1")]
