"""Outage sets: as text, as arrays, and in users' lists.

A batch of sets is a matrix with one set of branch numbers in each row, padded with zeros on the right.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cascaderisk._support import InputError, Ints
from cascaderisk.grid._case import Case
from cascaderisk.grid._typed_tables import read_rows, warn_of_unused


def as_text(outages: Iterable[int]) -> str:
    return " ".join(str(number) for number in sorted(outages) if number)


def as_matrix(sets: Sequence[Sequence[int]], width: int = 1) -> Ints:
    matrix = np.zeros((len(sets), max([width, *map(len, sets)])), dtype=np.int32)
    for row, outages in zip(matrix, sets, strict=True):
        row[: len(outages)] = outages
    return matrix


def from_texts(texts: Iterable[str], width: int = 1) -> Ints:
    return as_matrix([[int(number) for number in text.split()] for text in texts], width)


def parse_outages(text: str, case: Case) -> list[int]:
    """Branch numbers separated by commas, semicolons or spaces. Names, where a case has them, need one of the two."""
    numbers = []
    for part in map(str.strip, re.split("[,;]", text)):
        if part in case._extras.branch_names and not part.isdigit():
            numbers.append(case.branch_named(part))
            continue
        for word in part.split():
            match = re.fullmatch(r"([0-9]{1,18})(\.0{1,2})?", word)
            if not match:
                raise InputError(f"'{word}' is not a branch number")
            numbers.append(int(match[1]))
    if not numbers:
        raise InputError("no branch is named")
    case.check_outages(numbers)
    return numbers


def read_outage_list(path: str | Path, case: Case) -> list[list[int]]:
    sets, rows = [], read_rows(path, "outages")
    warn_of_unused(rows, ["outages"])
    for row in rows:
        text = row.cells["outages"]
        try:
            if re.search(r"\d,\d", text):
                raise InputError(f"'{text}' could be one number or several; separate branches by spaces")
            sets.append(parse_outages(text, case))
        except InputError as error:
            raise row.error(str(error)) from None
    return sets


def intact_loss_note(lost_mw: float) -> str:
    return f"the intact grid loses {lost_mw:.6g} MW with no outage at all; that loss is not charged to any outage"
