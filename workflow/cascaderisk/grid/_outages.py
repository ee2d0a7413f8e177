"""Outage sets: as text, as arrays, and in users' lists.

An element is written `23` (a branch, by row), `G31` (a generator, by row) or `B115` (a bus, by number). Its *code* is
its place, from 1, among the branches, then the generators, then the buses. A batch of sets is a matrix with one set of
codes in each row, padded with zeros on the right.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cascaderisk._support import Index, InputError, Ints
from cascaderisk.grid._case import Case
from cascaderisk.grid._typed_tables import Row, read_rows, warn_of_unused

Element = int | str
_ELEMENT = re.compile(r"([GB]?)([0-9]{1,15})(\.0{1,2})?", re.IGNORECASE)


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
        return f"bus {case.bus_label(case.bus_numbers[bus])}"
    name = "".join(f"{each}, " for each in case._extras.gen_names[unit : unit + 1])
    return f"generator G{unit + 1} ({name}at bus {case.bus_label(case.bus_numbers[case.gen_index[unit]])})"


def _code(element: Element, case: Case) -> int:
    match = _ELEMENT.fullmatch(element.strip()) if isinstance(element, str) else None
    if isinstance(element, str) and not match:
        raise InputError(f"'{element[:60]}' is not a branch number, a generator such as G31 or a bus such as B115")
    kind, number = (match[1].upper(), int(match[2])) if match else ("", int(element))
    if kind == "G":
        if not 1 <= number <= len(case.gen):
            raise InputError(f"unknown generator G{number}: {case.name} has generators G1 to G{len(case.gen)}")
        code, on = generator_code(case, number - 1), case.gen_on[number - 1]
    elif kind == "B":
        if (row := case.bus_index([number])[0]) < 0:
            raise InputError(f"unknown bus B{number}: {case.name} has no bus with that number")
        code, on = bus_code(case, row), case.bus_on[row]
    else:
        case.check_outages([number])
        return number
    if not on:
        raise InputError(f"{element_label(code, case)} is already out of service")
    return code


def element_codes(elements: Iterable[Element], case: Case) -> list[int]:
    """Refuse an element that does not exist, is out of service or is named twice."""
    codes = [_code(element, case) for element in elements]
    if len(set(codes)) < len(codes):
        twice = next(code for code in codes if codes.count(code) > 1)
        raise InputError(f"{element_label(twice, case)} is named twice")
    return codes


def parse_outages(text: str, case: Case) -> list[int]:
    """Elements separated by commas, semicolons or spaces. A branch's name needs one of the first two around it."""
    elements: list[Element] = []
    for part in map(str.strip, re.split("[,;]", text)):
        is_name = part in case._extras.branch_names and not _ELEMENT.fullmatch(part)
        elements += [case.branch_named(part)] if is_name else part.split()
    if not elements:
        raise InputError("no branch is named")
    return element_codes(elements, case)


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


def intact_loss_note(lost_mw: float) -> str:
    return f"the intact grid loses {lost_mw:.6g} MW with no outage at all; that loss is not charged to any outage"
