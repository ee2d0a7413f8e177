"""Several tables as one Excel workbook, in which text is never taken for a formula and nothing is lost in silence."""

import math
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cascaderisk._support._errors import InputError, InputWarning
from cascaderisk._support._text import replacing

_WIDEST_COLUMN = 70
# Excel's limits. It counts a cell's length in UTF-16 units, of which some characters take two.
_MOST_ROWS, _LONGEST_CELL = 1_048_576, 32_767
_CUT_MARK = " [cut short]"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_REMEDY = "a .json file or a folder of CSV files keeps everything"


def write_workbook(tables: Mapping[str, pd.DataFrame], path: str | Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, column: str, value: Any) -> Any:
        if not isinstance(value, str) and pd.isna(value):
            return None
        if not isinstance(value, str) and math.isfinite(value):
            return value
        # A workbook has no infinite number, so that is written as the text 'inf'.
        text = WriteOnlyCell(sheet, _fit_for_a_cell(str(value), f"{path}: sheet {sheet.title}, column {column}"))
        text.data_type = "s"
        return text

    for name, table in tables.items():
        if len(table) >= _MOST_ROWS:
            raise InputError(f"{path}: the table {name} has {len(table):,} rows, more than a sheet holds; {_REMEDY}")
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for place, column in enumerate(table, 1):
            longest = max((len(each) for each in table[column].head(200) if isinstance(each, str)), default=10)
            sheet.column_dimensions[get_column_letter(place)].width = min(max(longest, len(column)) + 2, _WIDEST_COLUMN)
        for row in (table.columns, *table.astype(object).itertuples(index=False)):
            sheet.append([cell(sheet, column, value) for column, value in zip(table.columns, row, strict=True)])
    with replacing(path) as scratch:
        book.save(scratch)


def _fit_for_a_cell(text: str, where: str) -> str:
    text, replaced = _NOT_IN_XML.subn("\ufffd", text)
    if replaced:
        change = "characters that a workbook cannot hold are replaced by U+FFFD"
        warnings.warn(f"{where}: {change}; {_REMEDY}", InputWarning, stacklevel=2)
    units = text.encode("utf-16-le")
    if len(units) <= 2 * _LONGEST_CELL:
        return text
    change = f"text is cut short at a cell's limit of {_LONGEST_CELL:,} characters"
    warnings.warn(f"{where}: {change}; {_REMEDY}", InputWarning, stacklevel=2)
    return units[: 2 * (_LONGEST_CELL - len(_CUT_MARK))].decode("utf-16-le", errors="ignore") + _CUT_MARK
