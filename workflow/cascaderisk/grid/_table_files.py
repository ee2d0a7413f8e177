"""Workbooks and Parquet files as tables, and the limits on the size of any table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import repeat
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from cascaderisk._support import MAX_FILE_MB, InputError, one_line, read_bytes

Line: TypeAlias = tuple[int, list[str]]
MAX_ROWS, MAX_VALUES = 1_000_000, 25_000_000
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def check_table_size(path: str | Path, rows: int = 0, values: int = 0, unpacked_bytes: int = 0) -> None:
    for size, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (values, MAX_VALUES, "values"),
        (unpacked_bytes / 1e6, MAX_FILE_MB, "MB when unpacked"),
    ):
        if size > limit:
            raise InputError(f"{path}: the table is above the limit of {limit:,} {unit}; split it or thin it out")


def tidied(cell: str) -> str:
    return " ".join(cell.replace("\u200b", "").split())


def is_workbook(path: str | Path) -> bool:
    """By its content, whatever its name."""
    try:
        with Path(path).open("rb") as file:
            return file.read(4) in (_ZIP, _OLD_OFFICE)
    except OSError:
        return False  # Reading it as text names the cause.


def read_sheets(path: str | Path) -> dict[str, list[Line]]:
    """The rows that are not blank, of each visible sheet, as text. A formula gives the value that was saved with it."""
    from openpyxl import load_workbook

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_table_size(path, unpacked_bytes=sum(part.file_size for part in archive.infolist()))
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in archive.namelist() if "sheet" in name)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They concern styles, and what saving would lose.
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets: dict[str, list[Line]] = {sheet.title: [] for sheet in visible}
            values = characters = 0
            for sheet in visible:
                for line, cells in _rows(sheet, formulas[sheet.title] if formulas else None, path):
                    values, characters = values + len(cells), characters + sum(map(len, cells))
                    check_table_size(path, line, values, characters)
                    if any(cells):
                        sheets[sheet.title].append((line, cells))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail in the archive, in its XML or anywhere in openpyxl.
        cause = one_line(error)[:100]
        raise InputError(f"{path}: not a readable .xlsx workbook ({cause}); save it as CSV or as .xlsx") from None
    return sheets


def _rows(sheet: Any, formulas: Any, path: str | Path) -> Iterator[Line]:
    for each in filter(None, (sheet, formulas)):
        each.reset_dimensions()  # The size that a sheet states can be wrong, which would cut the table short.
    written = formulas.iter_rows(values_only=True) if formulas else repeat(())
    for line, (cells, as_written) in enumerate(zip(sheet.iter_rows(), written, strict=False), 1):
        for cell, formula in zip(cells, as_written, strict=False):
            if cell.value is None and cell.data_type == "n" and formula is not None:
                raise InputError(
                    f"{path}: sheet '{sheet.title}': the formula in {cell.coordinate} has no saved value; "
                    "open the workbook in a spreadsheet program and save it"
                )
        yield line, ["" if cell.value is None else _text(cell.value) for cell in cells]


def _text(value: Any) -> str:
    if isinstance(value, datetime):  # Times are stored as fractions of a day, which drift when they are added up.
        return str((value + timedelta(seconds=0.5)).replace(microsecond=0))
    return str(value).removesuffix(".0") if isinstance(value, float) else tidied(str(value))


def read_parquet(path: str | Path) -> pd.DataFrame:
    """The size is checked before anything is unpacked, and a text that many rows repeat is held once."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    data = read_bytes(path)
    try:
        stated = pq.read_metadata(pa.BufferReader(data))
        groups = map(stated.row_group, range(stated.num_row_groups))
        chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
        columns = [stated.schema.column(place) for place in range(stated.num_columns)]
        fixed_bytes = stated.num_rows * sum(max(column.length, 0) for column in columns)
        unpacked_bytes = max(fixed_bytes, sum(chunk.total_uncompressed_size for chunk in chunks))
        check_table_size(path, stated.num_rows, sum(chunk.num_values for chunk in chunks), unpacked_bytes)
        texts = [column.path for column in columns if column.physical_type == "BYTE_ARRAY"]
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts).read(use_pandas_metadata=True)
        frame = table.to_pandas()
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{path}: not a readable Parquet file ({one_line(error)})") from None
    labels = (cells for _, cells in frame.reset_index(allow_duplicates=True).select_dtypes("category").items())
    counts = (pair for cells in labels for pair in cells.value_counts().items())
    check_table_size(path, unpacked_bytes=sum(len(str(text)) * count for text, count in counts))
    return frame
