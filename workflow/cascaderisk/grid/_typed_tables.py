"""The one reader of tables that people type, in whatever form a spreadsheet saved them."""

import csv
import io
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from cascaderisk._support import InputError, InputWarning, Note, nearest, read_text

TableSource: TypeAlias = str | Path | pd.DataFrame

Line = tuple[int, list[str]]
_DELIMITERS = "\t;,|"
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
    if isinstance(source, pd.DataFrame):
        path, text = "the table", source.to_csv(index=any(source.index.names), lineterminator="\n")
    else:
        path, text = str(source), read_text(source)
    keys = {key, *(name for name, own in other_names.items() if own == key)}
    found = split_table(text, lambda cell: _column_name(cell) in keys, path)
    if found is None:
        raise InputError(f"{path}: no header row has a column named '{key}'")
    (header_line, header), body, marks = found
    given = [_column_name(cell) for cell in header]
    names = [name if other_names.get(name, name) in given else other_names[name] for name in given]
    for name, count in Counter(names).items():
        if name and count > 1:
            raise InputError(f"{path}: row {header_line}: there are two columns named '{name}'")
    rows, width = [], max(place for place, name in enumerate(names, 1) if name)
    for line, cells in body:
        if cells and cells[0].startswith("#"):
            if sum(map(bool, cells)) >= min(width, 2):  # It may be a name or a spreadsheet's error, and no comment.
                warnings.warn(f"{path}: row {line} starts with #, so it is passed over", InputWarning, stacklevel=3)
        elif any(cells) and cells != header:
            named = dict(zip(names, cells + [""] * len(names), strict=False))
            row = Row(str(path), line, {name: cell for name, cell in named.items() if name}, marks)
            if any(cells[width:]):
                raise row.error("it has more values than the header has columns; is a comma unquoted?")
            rows.append(row)
    if not rows:
        raise InputError(f"{path}: there are no rows under the header")
    return rows


def split_table(text: str, is_key: Callable[[str], bool], path: str | Path) -> tuple[Line, list[Line], str] | None:
    """The header, which is the first line with a key, the lines under it, and the decimal marks that they show."""
    headers = {each: header for each in _DELIMITERS if (header := next(_split(text, each, is_key, path), None))}
    if not headers:
        return None
    delimiter = max(headers, key=lambda each: len(headers[each][1]))
    header, *body = _split(text, delimiter, is_key, path)
    return header, body, _decimal_marks({cell for _, cells in body for cell in cells}, delimiter)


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
        guess = nearest(name, known)
        if name not in known and guess not in row.cells and name[:5] == guess[:5]:
            raise InputError(f"{row.path}: unknown column '{name}'; did you mean '{guess}'?")


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.lower()).strip("_")


def _split(text: str, delimiter: str, is_key: Callable[[str], bool], path: str | Path) -> Iterator[Line]:
    """The numbered rows from the header on, or none if this delimiter shows no header."""
    reader, has_begun = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), False
    try:
        for raw_cells in reader:
            cells = [" ".join(cell.replace("\u200b", "").split()) for cell in raw_cells]
            has_begun = has_begun or any(map(is_key, cells))
            if has_begun:
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}: row {reader.line_num}: {error}") from None
