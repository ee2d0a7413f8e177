"""A check of a MATPOWER `.m` file's statements, made before powerio reads its values.

powerio applies the usual unit conversions and flags other assignments into a matrix. It passes in silence
over anything else that would change the case, such as `mpc = scale_load(2, mpc)`, a second `mpc.baseMVA` or
`]*2` after a matrix, and it rounds bus numbers and lets rows differ in length. Those are refused here.
"""

import re
from collections.abc import Iterator

from cascaderisk._errors import InputError
from cascaderisk.grid.formats._ppc import MAX_BUSES

_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*\n.*?^[ \t]*%\}[ \t]*$", re.MULTILINE | re.DOTALL)
_TEXT_OR_COMMENT = re.compile(r"(?<![\w\])}.'])'[^'\n]*'|\"[^\"\n]*\"|[%#][^\n]*")
_CONTINUATION = re.compile(r"\.\.\.[^\n]*\n")
_STRUCTURE = re.compile(r"[\[\](){};,\n]")
_ASSIGNMENT = re.compile(r"mpc\s*\.\s*(\w+)\s*=\s*(.*)", re.DOTALL)
_HARMLESS = re.compile(
    r"function\b.*|end(function)?|define_constants|mpc\s*=\s*struct\s*(\(\s*\))?"
    r"|mpc\s*\.\s*\w+\s*[({.][^=]*=.*"  # Judged by powerio, which applies or flags it.
    r"|(?!mpc\b)\w+\s*(\([^=]*\))?\s*=.*|\[(?![^=]*\bmpc\b)[^=]*\]\s*=.*",
    re.DOTALL,
)
_BUS_COLUMNS = {"bus": 2, "gen": 1, "branch": 2, "dcline": 2, "gencost": 0}


def check_statements(text: str) -> None:
    seen: set[str] = set()
    buses: set[float] = set()
    for line, statement in _statements(text):
        assignment = _ASSIGNMENT.fullmatch(statement)
        if not assignment:
            if not _HARMLESS.fullmatch(statement):
                raise InputError(f"line {line}: {not_evaluated(statement)}")
            continue
        field, value = assignment.groups()
        if field in seen and field in (*_BUS_COLUMNS, "baseMVA"):
            raise InputError(f"line {line}: mpc.{field} is set a second time; keep one")
        seen.add(field)
        if field in _BUS_COLUMNS:
            if not re.fullmatch(r"\[[^\[\]]*\]", value):
                raise InputError(f"line {line}: mpc.{field} must be a plain matrix of numbers")
            _check_rows(field, value[1:-1], buses)
    for field in ("baseMVA", "bus", "gen", "branch"):
        if field not in seen:
            raise InputError(f"no mpc.{field}: the file is cut off, or is not a version 2 MATPOWER case")


def not_evaluated(statement: str) -> str:
    shown = " ".join(statement.split())[:60]
    return f"'{shown}' is code, and case files are never executed; write the result out with savecase"


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with its line number, without comments or the content of strings."""
    text = _BLOCK_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    text = _TEXT_OR_COMMENT.sub(lambda match: "" if match[0][0] in "%#" else "''", text)
    text = _CONTINUATION.sub("\f", text) + "\n"  # A form feed is white space that still counts as a line.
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
        rows = len(_rows(text[start:].partition("[")[2]))
        raise InputError(f"line {line}: {name} is never closed; the file is cut off at its row {rows}")


def _rows(body: str) -> list[str]:
    return [row for row in re.split(r"[;\n]", body) if row.strip()]


def _check_rows(field: str, body: str, buses: set[float]) -> None:
    """`buses` holds the bus numbers met so far, and gains those of a bus matrix."""
    lines = _rows(body)
    if field == "bus" and len(lines) > MAX_BUSES:
        raise InputError(f"{len(lines):,} buses is above the limit of {MAX_BUSES:,}")
    rows = [line.replace(",", " ").split() for line in lines]
    for number, row in enumerate(rows, start=1):
        if len(row) != len(rows[0]) and field != "gencost":
            raise InputError(f"{field} row {number} has {len(row)} values, and row 1 has {len(rows[0])}")
        for value in row[: _BUS_COLUMNS[field]]:
            if not value.isdigit() and not _is_whole(value):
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
