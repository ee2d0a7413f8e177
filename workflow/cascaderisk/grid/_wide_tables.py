"""Tables that are too wide and long to read row by row, under the same rules as those that people type."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError
from cascaderisk.grid._table_files import check_table_size
from cascaderisk.grid._typed_tables import Row, data_rows, find_table


@dataclass(frozen=True)
class Columns:
    """`cells` has each column's values, as text or as numbers. `lines` are the rows' numbers in the file.

    An index, which pandas writes as a first column with no name, has the name "".
    """

    path: str
    names: list[str]
    cells: list[Any]
    lines: list[int]
    decimal_marks: str = "."

    def texts(self, place: int) -> list[str]:
        return ["" if pd.isna(cell) else str(cell).strip() for cell in self.cells[place]]

    def numbers(self, place: int, words: Mapping[str, str]) -> Floats:
        """An empty cell is NaN. `words` stand for numbers."""
        cells, name = self.cells[place], self.names[place]
        if isinstance(cells, pd.Series) and pd.api.types.is_numeric_dtype(cells):
            values = cells.to_numpy(float, na_value=np.nan)
            if not np.isinf(values).any():
                return values
        texts, known = self.texts(place), {"": np.nan}
        for line, text in zip(self.lines, texts, strict=True):
            if text not in known:
                known[text] = Row(self.path, line, {name: words.get(text.lower(), text)}, self.decimal_marks).number(
                    name
                )
        return np.array([known[text] for text in texts])


def read_columns(path: str | Path, is_known: Callable[[str], bool], examples: str) -> Columns:
    """The header is the first line with a column that `is_known`."""
    table = find_table(path, is_known, str(path))
    if table is None:
        raise InputError(f"{path}: no header row has a known column, {examples}")
    header, body = table.header[1], data_rows(table, str(path))
    named = [place for place, name in enumerate(header) if name]
    for line, cells in body:
        if len(cells) <= named[-1]:
            raise InputError(f"{path}: row {line}: it has fewer values than the header has columns")
    if named[0] and any(cells[0] for _, cells in body):
        named = [0, *named]
    names, cells_by_column = [header[place] for place in named], [[row[place] for _, row in body] for place in named]
    return Columns(str(path), names, cells_by_column, [line for line, _ in body], table.decimal_marks)


def frame_columns(frame: pd.DataFrame, path: str, is_known: Callable[[str], bool]) -> Columns:
    """An index is a column too, unless it merely counts the rows."""
    if frame.empty:
        raise InputError(f"{path}: there are no rows")
    check_table_size(path, len(frame), frame.size)
    if all(name not in frame.columns and is_known(str(name)) for name in frame.index.names):
        frame = frame.reset_index()
    names, cells = [str(name) for name in frame.columns], [frame.iloc[:, place] for place in range(frame.shape[1])]
    if not pd.api.types.is_integer_dtype(frame.index):
        names, cells = ["", *names], [list(frame.index.map(str)), *cells]
    return Columns(path, names, cells, list(range(1, len(frame) + 1)))
