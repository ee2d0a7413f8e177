"""The statements of a MATPOWER `.m` file, and the rows of its matrices."""

import re
from collections.abc import Iterator

from cascaderisk._support import InputError
from cascaderisk.grid._checks import MAX_BUSES

_TEXT_OR_COMMENT = re.compile(r"(?<![\w\])}.'])'(?:[^'\n]|'')*+'|\"[^\"\n]*\"|[%#][^\n]*|\.\.\.[^\n]*\n?")
_STRUCTURE = re.compile(r"[\[\](){};,\n]")
BUS_COLUMNS = {"bus": 2, "gen": 1, "branch": 2, "dcline": 2}


def _without_block_comments(text: str) -> str:
    lines, depth = text.split("\n"), 0
    for number, line in enumerate(lines):
        depth += line.strip() == "%{"
        lines[number] = "" if depth else line
        depth -= depth > 0 and line.strip() == "%}"
    if depth:
        raise InputError("a block comment that opens with %{ is never closed")
    return "\n".join(lines)


def _blanked(match: re.Match[str]) -> str:
    """A continuation becomes a form feed: white space that still counts as a line."""
    return {"%": "", "#": "", ".": "\f"}.get(match[0][0], "''")


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with its line number, without comments or the content of strings."""
    text = _TEXT_OR_COMMENT.sub(_blanked, _without_block_comments(text) if "%{" in text else text) + "\n"
    depth, start, line = 0, 0, 1
    for mark in _STRUCTURE.finditer(text):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if depth == 0 and mark[0] in ";,\n":
            statement = text[start : mark.end()]
            if statement[:-1].strip():
                yield line, statement[:-1].strip()
            start, line = mark.end(), line + statement.count("\n") + statement.count("\f")
    if depth:
        name = text[start:].split("=")[0].strip()[:30]
        rows = len(rows_of(text[start:].partition("[")[2]))
        raise InputError(f"line {line}: {name} is never closed; the file is cut off at its row {rows}")


def rows_of(body: str) -> list[str]:
    return [row for row in re.split(r"[;\n]", body) if row.replace(",", "").strip()]


def check_rows(field: str, body: str, buses: set[float]) -> None:
    """`buses` holds the bus numbers met so far, and gains those of a bus matrix."""
    lines = rows_of(body)
    if field == "bus" and len(lines) > MAX_BUSES:
        raise InputError(f"{len(lines):,} buses is above the limit of {MAX_BUSES:,}")
    rows = [line.replace(",", " ").split() for line in lines]
    for number, row in enumerate(rows, start=1):
        if len(row) != len(rows[0]):
            raise InputError(f"{field} row {number} has {len(row)} values, and row 1 has {len(rows[0])}")
        for value in row[: BUS_COLUMNS[field]]:
            if not _is_whole(value):
                raise InputError(f"{field} row {number}: '{value}' must be a whole number")
            if field != "bus" and buses and float(value) not in buses:
                raise InputError(f"{field} row {number}: unknown bus {value}")
        if field == "bus":
            if float(row[0]) in buses:
                raise InputError(f"bus row {number}: duplicate bus {row[0]}")
            buses.add(float(row[0]))


def _is_whole(value: str) -> bool:
    try:
        return float(value).is_integer()
    except ValueError:
        return False
