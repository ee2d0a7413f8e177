"""The one reader of tables that people type, in whatever form a spreadsheet saved them."""

import csv
import io
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from cascaderisk._support import InputError, InputWarning, Note, did_you_mean, read_text, unmarked
from cascaderisk.grid._table_files import Line, check_table_size, is_workbook, read_sheets, tidied

TableSource: TypeAlias = str | Path | pd.DataFrame

_DELIMITERS = "\t;,|"
_MOST_TITLE_ROWS = 6
_NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True)
class Row:
    """`decimal_marks` are those that can be nothing else in this row's table."""

    path: str
    line: int
    cells: dict[str, str]
    decimal_marks: str = "."

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}: row {self.line}: {cause}")

    def number(self, column: str) -> float:
        """A number with a decimal point or a decimal comma. Thousands separators are refused."""
        text = self.cells[column].replace("−", "-")
        if not text:
            raise self.error(f"{column} is empty")
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise self.error(f"{column} '{text}' is not a plain number")
        if (match := _MAY_BE_THOUSANDS.fullmatch(text)) and match[1] not in self.decimal_marks:
            raise self.error(f"{column} '{text}' is ambiguous: write {text.replace(match[1], '')} or {text}0")
        return value

    def whole(self, column: str) -> int:
        return self.whole_of(self.cells[column], column)

    def whole_of(self, text: str, what: str) -> int:
        """`12` or `12.0`. Three decimals, as in `1.000`, could be a thousands separator and are refused."""
        match = re.fullmatch(r"\+?([0-9]{1,18})([.,](0{1,2}|0{4,}))?", text)
        if not match:
            raise self.error(f"{what} '{text}' is not a plain whole number")
        return int(match[1])


def read_rows(source: TableSource, key: str, other_names: Mapping[str, str] | None = None) -> list[Row]:
    """The rows under the first line that has a column named `key`. Column names are put in snake case.

    `other_names` maps what a column may also be called to its own name, which wins if the table has both.
    """
    other_names = other_names or {}
    path = "the table" if isinstance(source, pd.DataFrame) else str(source)
    keys = {key, *(name for name, own in other_names.items() if own == key)}
    table = find_table(source, lambda cell: _column_name(cell) in keys, path)
    if table is None:
        raise InputError(f"{path}: no header row has a column named '{key}'")
    header_line, header = table.header
    given = [_column_name(cell) for cell in header]
    names = [name if other_names.get(name, name) in given else other_names[name] for name in given]
    for name, count in Counter(names).items():
        if name and count > 1:
            raise InputError(f"{path}: row {header_line}: there are two columns named '{name}'")
    rows = []
    for line, cells in data_rows(table, path):
        named = dict(zip(names, cells + [""] * len(names), strict=False))
        rows.append(Row(path, line, {name: cell for name, cell in named.items() if name}, table.decimal_marks))
    return rows


class Table(NamedTuple):
    header: Line
    body: list[Line]
    decimal_marks: str


def find_table(source: TableSource, is_key: Callable[[str], bool], path: str) -> Table | None:
    """The table whose header has a key, in a text file, a workbook or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        text = source.to_csv(index=any(source.index.names), lineterminator="\n")
    elif is_workbook(source):
        return _table_in_workbook(path, is_key)
    else:
        text = read_text(source)
    rows = text.count("\n")
    check_table_size(path, rows, rows + max(map(text.count, _DELIMITERS)))
    headers = {each: header for each in _DELIMITERS if (header := _header(_split(text, each, path), is_key))}
    if not headers:
        return None
    delimiter = max(headers, key=lambda each: (sum(map(is_key, headers[each][1])), len(headers[each][1])))
    body = [row for row in _split(text, delimiter, path) if row[0] > headers[delimiter][0]]
    return Table(headers[delimiter], body, _decimal_marks({cell for _, cells in body for cell in cells}, delimiter))


def _table_in_workbook(path: str, is_key: Callable[[str], bool]) -> Table | None:
    sheets = read_sheets(path)
    headers = {name: header for name, rows in sheets.items() if (header := _header(rows, is_key))}
    if not headers:
        return None
    name = max(headers, key=lambda each: sum(map(is_key, headers[each][1])))
    if others := [f"'{each}'" for each in headers if each != name]:
        text = f"{path}: the sheet '{name}' is read, and not {' or '.join(others)}; hide a sheet to pass it over"
        warnings.warn(text, InputWarning, stacklevel=2)
    header_line, names = headers[name]
    body = [(line, cells + [""] * (len(names) - len(cells))) for line, cells in sheets[name] if line > header_line]
    return Table(headers[name], body, ".")


def _header(rows: Iterable[Line], is_key: Callable[[str], bool]) -> Line | None:
    """The first row with a key, unless that is a title such as `Outages`, with a better header just below it."""
    rows = iter(rows)
    if not (first := next((row for row in rows if any(map(is_key, row[1]))), None)):
        return None
    candidates = [first]
    for line, cells in islice(rows, _MOST_TITLE_ROWS):
        if any(map(_NUMBER.fullmatch, cells)):
            break
        candidates.append((line, cells))

    def likeness(row: Line) -> tuple[int, bool, bool]:
        return sum(map(is_key, row[1])), not any(map(_NUMBER.fullmatch, row[1])), sum(map(bool, row[1])) > 1

    return max(candidates, key=likeness)


def data_rows(table: Table, path: str) -> list[Line]:
    """Without comments and repeats of the header. Only the first column may lack a name, as pandas' index does."""
    header, rows = table.header[1], []
    first, width = (pick(place for place, name in enumerate(header, 1) if name) for pick in (min, max))
    for line, cells in table.body:
        if next(filter(None, cells[:first]), "").startswith("#"):
            if sum(map(bool, cells)) >= min(width, 2):  # It may be a name or a spreadsheet's error, and no comment.
                warnings.warn(f"{path}: row {line} starts with #, so it is passed over", InputWarning, stacklevel=2)
        elif any(cells[width:]):
            raise InputError(
                f"{path}: row {line}: it has more values than the header has columns; is a comma unquoted?"
            )
        elif cells != header:
            rows.append((line, cells))
    if not rows:
        raise InputError(f"{path}: there are no rows under the header")
    for place in range(1, width):
        if not header[place] and any(any(cells[place : place + 1]) for _, cells in rows):
            warnings.warn(f"{path}: column {place + 1} has no name, so it is not used", InputWarning, stacklevel=2)
    return rows


def _decimal_marks(cells: Collection[str], delimiter: str) -> str:
    """A table shows its decimal mark in numbers such as 0,5. Where commas separate cells, a point is one anyway."""
    telling = [cell for cell in cells if _NUMBER.fullmatch(cell) and not _MAY_BE_THOUSANDS.fullmatch(cell)]
    shown = "".join(mark for mark in ".," if any(mark in cell for cell in telling))
    if len(shown) == 1:
        return shown
    return "." if delimiter == "," or (not shown and delimiter != ";") else ""


def unused_notes(rows: Sequence[Row], used: Collection[str]) -> list[str]:
    unused = [name for name in rows[0].cells if name not in used]
    return (
        [Note(f"{rows[0].path}: these columns are not used: {', '.join(unused)}", "unused_columns")] if unused else []
    )


def warn_of_unused(rows: Sequence[Row], used: Collection[str]) -> None:
    """For readers whose result has no notes. The command and the workflow's logs show these warnings."""
    for note in unused_notes(rows, used):
        warnings.warn(note, InputWarning, stacklevel=3)


def refuse_misspelt_columns(row: Row, known: Sequence[str]) -> None:
    """Refuse a column that looks like a known one mistyped, since ignoring it would change the result."""
    for name in row.cells:
        for own in known:
            if name not in known and own not in row.cells and name[:5] == own[:5]:
                hint = did_you_mean(name, [own], f"name it '{own}' if it is that, or else remove it")
                raise InputError(f"{row.path}: unknown column '{name}'{hint}")


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.lower()).strip("_")


def _split(text: str, delimiter: str, path: str) -> Iterator[Line]:
    """The numbered rows that are not blank."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for raw_cells in reader:
            if any(cells := [tidied(unmarked(cell)) for cell in raw_cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}: row {reader.line_num}: {error}") from None
