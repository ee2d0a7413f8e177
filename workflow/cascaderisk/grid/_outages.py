"""Outage sets: as text, as arrays, and in users' lists.

An element is written `23` (a branch, by row), `G31` (a generator, by row) or `B115` (a bus, by number). It may also go
by its name in the file, and a branch by its buses and its circuit, as in `303-324` or `303-324-2`. Its *code* is
its place, from 1, among the branches, then the generators, then the buses. A batch of sets is a matrix with one set of
codes in each row, padded with zeros on the right.
"""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cascaderisk._support import Flags, Importance, Index, InputError, InputWarning, Ints, Note, did_you_mean
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, padded
from cascaderisk.grid._typed_tables import Row, read_rows, warn_of_unused

Element = int | str
_ELEMENT = re.compile(r"([GB]?)([0-9]{1,15})(\.0{1,2})?", re.IGNORECASE)
_BY_BUSES = re.compile(r"([0-9]{1,15})[-–]([0-9]{1,15})(?:[-–](\S+))?")
_MOST_MATCHES_LISTED = 10


def as_text(outages: Iterable[int], case: Case | None = None) -> str:
    """With no case, every code is taken for a branch."""
    return " ".join(element_text(code, case) if case else str(code) for code in sorted(outages) if code)


def as_matrix(sets: Sequence[Sequence[int]], width: int = 1) -> Ints:
    matrix = np.zeros((len(sets), max([width, *map(len, sets)])), dtype=np.int32)
    for row, outages in zip(matrix, sets, strict=True):
        row[: len(outages)] = outages
    return matrix


def from_texts(texts: Iterable[str], width: int = 1) -> Ints:
    return as_matrix([[int(number) for number in text.split()] for text in texts], width)


def generator_code(case: Case, row: Index) -> int:
    return len(case.branch) + int(row) + 1


def bus_code(case: Case, row: Index) -> int:
    return len(case.branch) + len(case.gen) + int(row) + 1


def element_text(code: int, case: Case) -> str:
    unit, bus = code - len(case.branch), code - bus_code(case, 0)
    return str(code) if unit <= 0 else f"G{unit}" if bus < 0 else f"B{case.bus_numbers[bus]}"


def element_label(code: int, case: Case) -> str:
    """The element in words, with where it stands."""
    unit, bus = code - generator_code(case, 0), code - bus_code(case, 0)
    if unit < 0:
        return f"branch {case.branch_label(code)}"
    if bus >= 0:
        return f"bus {case.bus_label(case.bus_numbers[bus]).removeprefix('bus ')}"
    name = "".join(f"{each}, " for each in case._extras.gen_names[unit : unit + 1])
    return f"generator G{unit + 1} ({name}at {element_label(bus_code(case, case.gen_index[unit]), case)})"


def _numbered(kind: str, number: int, case: Case) -> int:
    if kind == "G":
        if not 1 <= number <= len(case.gen):
            raise InputError(f"unknown generator G{number}: {case.name} has generators G1 to G{len(case.gen)}")
        return generator_code(case, number - 1)
    if kind == "B":
        if (row := bus_row(case, number)) < 0:
            raise InputError(f"unknown bus B{number}: {case.name} has no bus with that number")
        return bus_code(case, row)
    if not 1 <= number <= len(case.branch):
        raise InputError(f"unknown branch {number}: {case.name} has branches 1 to {len(case.branch)}")
    return number


def bus_row(case: Case, number: int) -> int:
    """The row of a bus, or of the one that a closed switch merged it into. −1 if there is none."""
    if (into := dict(case._extras.merged_buses).get(number)) is not None:
        text = f"a closed switch joins bus {number} to bus {into}, so it stands for both"
        warnings.warn(text, InputWarning, stacklevel=2)
        number = into
    return int(case.bus_index([number])[0])


def _named(name: str, case: Case) -> list[int]:
    """The elements of this name or, failing that, the branches between the buses that it gives."""
    extras = case._extras
    names = [
        *padded(extras.branch_names, len(case.branch)),
        *padded(extras.gen_names, len(case.gen)),
        *extras.bus_names,
    ]
    for same in (str, str.casefold):
        if name and (found := [code for code, other in enumerate(names, 1) if same(other) == same(name)]):
            return found
    if not (match := _BY_BUSES.fullmatch(name)):
        return []
    merged = dict(extras.merged_buses)
    start, end, circuit = int(match[1]), int(match[2]), match[3]
    rows = branches_between(case, merged.get(start, start), merged.get(end, end))
    if not rows:
        raise InputError(f"'{name}': no branch joins buses {start} and {end}")
    if circuit:
        circuits = padded(extras.circuits, len(case.branch))
        identifiers = [circuits[row].upper() or str(place) for place, row in enumerate(rows, 1)]
        if circuit.upper() not in identifiers:
            raise InputError(f"'{name}': the circuits between buses {start} and {end} are {', '.join(identifiers)}")
        rows = [row for row, identifier in zip(rows, identifiers, strict=True) if identifier == circuit.upper()]
    return [row + 1 for row in rows]


def branches_between(case: Case, start: int, end: int) -> list[int]:
    """The rows of the branches that join two buses, in either direction."""
    ends = np.sort(case.branch[:, [col.F_BUS, col.T_BUS]])
    return np.flatnonzero((ends == sorted((start, end))).all(axis=1)).tolist()


def element_code(element: Element, case: Case) -> int:
    """The code of an element, in service or not, from its number, its name or its buses.

    What reads as a number, such as `23` or `B12`, is that number if the case has it. Quotes make it a name.
    """
    if not isinstance(element, str):
        return _numbered("", int(element), case)
    text = element.strip()
    if match := _ELEMENT.fullmatch(text):
        try:
            code = _numbered(match[1].upper(), int(match[2]), case)
        except InputError:
            if not match[1] or not _named(text, case):
                raise
        else:
            if match[1] and (others := set(_named(text, case)) - {code}):
                both = f"{element_label(code, case)}, and not for {element_label(min(others), case)}"
                warnings.warn(
                    f"{text} is taken for {both}; write '{text}' in quotes for that", InputWarning, stacklevel=2
                )
            return code
    found = _named(text.strip("'\""), case)
    if len(found) > 1:
        matches = ", ".join(element_label(code, case) for code in found[:_MOST_MATCHES_LISTED])
        raise InputError(f"'{text}' is ambiguous, so give a number or a circuit: it matches {matches}")
    if not found:
        extras = case._extras
        hint = did_you_mean(text, [*extras.branch_names, *extras.gen_names, *extras.bus_names])
        raise InputError(
            f"'{text[:60]}' is not a branch number, a generator such as G31 or a bus such as B115, nor a name or a "
            f"branch's buses such as 303-324{hint}"
        )
    return found[0]


def element_codes(elements: Iterable[Element], case: Case) -> list[int]:
    """Refuse an element that does not exist, is out of service or is named twice."""
    if isinstance(elements, str):
        return parse_outages(elements, case)
    codes, in_service = [element_code(element, case) for element in elements], elements_in_service(case)
    for code, times in Counter(codes).items():
        if not in_service[code - 1]:
            raise InputError(f"{element_label(code, case)} is already out of service")
        if times > 1:
            raise InputError(f"{element_label(code, case)} is named twice")
    return codes


def split_elements(text: str, case: Case) -> list[str]:
    """Elements are separated by commas, semicolons or spaces. A name with spaces needs one of the first two."""
    elements: list[str] = []
    for part in map(str.strip, re.split("[,;]", text)):
        words = part.split()
        is_one_name = len(words) > 1 and not all(map(_ELEMENT.fullmatch, words)) and _named(part.strip("'\""), case)
        elements += [part] if is_one_name else words
    if not elements:
        raise InputError("no branch is named")
    return elements


def parse_outages(text: str, case: Case) -> list[int]:
    return element_codes(split_elements(text, case), case)


def described(codes: Iterable[int], case: Case) -> str:
    """A set of elements in words."""
    return ", ".join(element_label(code, case) for code in codes if code)


def outages_in(row: Row, case: Case) -> list[int]:
    text = row.cells["outages"]
    try:
        if re.search(r"\d,\d", text):
            raise InputError(f"'{text}' could be one number or several; separate branches by spaces")
        return parse_outages(text, case)
    except InputError as error:
        raise row.error(str(error)) from None


def read_outage_list(path: str | Path, case: Case) -> list[list[int]]:
    rows = read_rows(path, "outages")
    warn_of_unused(rows, ["outages"])
    return [outages_in(row, case) for row in rows]


def intact_loss_note(lost_mw: float) -> Note:
    text = f"the intact grid loses {lost_mw:.6g} MW with no outage at all; that loss is not charged to any outage"
    return Note(text, "intact_loss", Importance.HEADLINE)


def elements_in_service(case: Case) -> Flags:
    """For each code, at its index from 0."""
    return np.concatenate([case.branch_on, case.gen_on, case.bus_on])


def element_code_of_kind(text: str, kinds: str, case: Case) -> int:
    """Where only some kinds can be meant: `L` for branches, `G` for generators and `B` for buses.

    A bare number is then of the first of those kinds, and a name that other kinds share is not ambiguous.
    """
    starts = [1, generator_code(case, 0), bus_code(case, 0)]

    def is_wanted(code: int) -> bool:
        return "LGB"[int(np.searchsorted(starts, code, side="right")) - 1] in kinds

    if not _ELEMENT.fullmatch(text) and len(found := list(filter(is_wanted, _named(text.strip("'\""), case)))) == 1:
        return found[0]
    code = element_code(kinds[0].strip("L") + text if text.isdecimal() else text, case)
    if not is_wanted(code):
        wanted = " or ".join({"L": "a branch", "G": "a generator", "B": "a bus"}[kind] for kind in kinds)
        raise InputError(f"{element_label(code, case)} is not {wanted}")
    return code
