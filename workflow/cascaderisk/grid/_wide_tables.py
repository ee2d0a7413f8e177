"""Tables that are too wide and long to read row by row, under the same rules as those that people type."""

import io
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError, InputWarning, one_line, read_bytes, read_text
from cascaderisk.grid._typed_tables import Row, split_table


@dataclass(frozen=True)
class Columns:
    """`cells` has each column's values, as text or as numbers. `lines` are the rows' numbers in the file."""

    path: str
    names: list[str]
    cells: list[Any]
    lines: list[int]
    decimal_marks: str = "."

    def texts(self, place: int) -> list[str]:
        return ["" if pd.isna(cell) else str(cell) for cell in self.cells[place]]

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
    found = split_table(read_text(path), is_known, path)
    if found is None:
        raise InputError(f"{path}: no header row has a known column, {examples}")
    (_, header), body, marks = found
    named = [place for place, name in enumerate(header) if name]
    body = [(line, cells) for line, cells in body if any(cells) and cells != header]
    for line, cells in body:
        if cells[0].startswith("#") and sum(map(bool, cells)) > 1:
            warnings.warn(f"{path}: row {line} starts with #, so it is passed over", InputWarning, stacklevel=2)
    body = [(line, cells) for line, cells in body if not cells[0].startswith("#")]
    for line, cells in body:
        if any(cells[named[-1] + 1 :]) or len(cells) <= named[-1]:
            more_or_fewer = "more" if len(cells) > named[-1] else "fewer"
            raise InputError(f"{path}: row {line}: it has {more_or_fewer} values than the header has columns")
    if not body:
        raise InputError(f"{path}: there are no rows under the header")
    if named[0] == 1 and not any(name.lower() == "time" for name in header):  # pandas leaves its index unnamed.
        header, named = ["time", *header[1:]], [0, *named]
    cells_by_column = [[cells[place] for _, cells in body] for place in named]
    return Columns(str(path), [header[place] for place in named], cells_by_column, [line for line, _ in body], marks)


def frame_columns(frame: pd.DataFrame, path: str, index_name: str) -> Columns:
    """An index that is no mere count of the rows becomes the column `index_name`, unless there is one."""
    if frame.empty:
        raise InputError(f"{path}: there are no rows")
    names, cells = [str(name) for name in frame.columns], [frame.iloc[:, place] for place in range(frame.shape[1])]
    if index_name not in names and not pd.api.types.is_integer_dtype(frame.index):
        names, cells = [index_name, *names], [list(frame.index.map(str)), *cells]
    return Columns(path, names, cells, list(range(1, len(frame) + 1)))


def read_parquet(path: str | Path) -> pd.DataFrame:
    data = read_bytes(path)
    try:
        return pd.read_parquet(io.BytesIO(data))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a readable Parquet file ({one_line(error)})") from None
