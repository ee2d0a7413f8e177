"""Several tables as one Excel workbook, in which text is never taken for a formula."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support._text import replacing

_WIDEST_COLUMN = 70


def write_workbook(tables: Mapping[str, pd.DataFrame], path: str | Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, str):
            text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            text.data_type = "s"
            return text
        return None if pd.isna(value) or np.isinf(value) else value

    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for place, column in enumerate(table, 1):
            longest = max((len(each) for each in table[column].head(200) if isinstance(each, str)), default=10)
            sheet.column_dimensions[get_column_letter(place)].width = min(max(longest, len(column)) + 2, _WIDEST_COLUMN)
        for row in (table.columns, *table.astype(object).itertuples(index=False)):
            sheet.append([cell(sheet, value) for value in row])
    with replacing(path) as scratch:
        book.save(scratch)
