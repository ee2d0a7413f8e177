"""The one reader of tables that people type, in whatever form a spreadsheet saved them."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cascaderisk._errors import InputError, nearest
from cascaderisk._text import read_text

_DELIMITERS = "\t;,|"
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Row:
    path: str
    line: int
    cells: dict[str, str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}: row {self.line}: {cause}")

    def number(self, column: str) -> float:
        """A number with a decimal point or a decimal comma. Thousands separators are refused."""
        text = self.cells[column].replace("−", "-")
        if not text:
            raise self.error(f"{column} is empty")
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise self.error(f"{column} '{text}' is not a plain number")
        return value

    def whole(self, column: str) -> int:
        return self.whole_of(self.cells[column], column)

    def whole_of(self, text: str, what: str) -> int:
        """`12` or `12.0`. Three decimals, as in `1.000`, could be a thousands separator and are refused."""
        match = re.fullmatch(r"\+?([0-9]{1,18})([.,](0{1,2}|0{4,}))?", text)
        if not match:
            raise self.error(f"{what} '{text}' is not a plain whole number")
        return int(match[1])


def read_rows(path: str | Path, key: str) -> list[Row]:
    """The rows under the first line that has a column named `key`. Column names are put in snake case."""
    text = read_text(path)
    tables = [table for delimiter in _DELIMITERS if (table := _split(text, delimiter, key, path))]
    if not tables:
        raise InputError(f"{path}: no header row has a column named '{key}'")
    (header_line, header), *body = max(tables, key=lambda table: len(table[0][1]))
    names = [_column_name(cell) for cell in header]
    for name in names:
        if name and names.count(name) > 1:
            raise InputError(f"{path}: row {header_line}: there are two columns named '{name}'")
    rows = []
    for line, cells in body:
        if any(cells) and cells != header and not cells[0].startswith("#"):
            named = dict(zip(names, cells + [""] * len(names), strict=False))
            row = Row(str(path), line, {name: cell for name, cell in named.items() if name})
            if any(cells[max(names.index(name) for name in row.cells) + 1 :]):
                raise row.error("it has more values than the header has columns; is a comma unquoted?")
            rows.append(row)
    if not rows:
        raise InputError(f"{path}: there are no rows under the header")
    return rows


def misspelt(row: Row, known: Sequence[str]) -> None:
    """Refuse a column that looks like a known one mistyped, since ignoring it would change the result."""
    for name in row.cells:
        guess = nearest(name, known)
        if name not in known and guess not in row.cells and name[:5] == guess[:5]:
            raise InputError(f"{row.path}: unknown column '{name}'; did you mean '{guess}'?")


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.lower()).strip("_")


def _split(text: str, delimiter: str, key: str, path: str | Path) -> list[tuple[int, list[str]]]:
    """The numbered rows from the header on, or none if this delimiter shows no header."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[str]]] = []
    try:
        for raw_cells in reader:
            cells = [" ".join(cell.replace("\u200b", "").split()) for cell in raw_cells]
            if rows or key in map(_column_name, cells):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"{path}: row {reader.line_num}: {error}") from None
    return rows
