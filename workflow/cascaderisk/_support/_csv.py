"""CSV whose text a spreadsheet never takes for a formula.

An apostrophe goes before each `=`, `+`, `-` or `@` that could start a cell. Text that already has apostrophes there
gets one more, so that reading takes off exactly what writing put on.
"""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# Where the decimal mark is a comma, a spreadsheet also starts a cell after each semicolon, tab and line break.
_AT_THE_START, _AFTER_A_BREAK = r"(?=['\s]*[-=+@])", r"(?='*[-=+@])"
_NEEDS_MARK = re.compile(rf"^{_AT_THE_START}|(?<=[;\t\r\n]){_AFTER_A_BREAK}")
_MARK = re.compile(rf"^'{_AT_THE_START}|(?<=[;\t\r\n])'{_AFTER_A_BREAK}")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def _marked(text: str) -> str:
    return text if _NEGATIVE_NUMBER.fullmatch(text) else _NEEDS_MARK.sub("'", text)


def unmarked(cell: str) -> str:
    """The text of a cell, as it was before it was written."""
    return _MARK.sub("", cell) if "'" in cell else cell


def _with_text_changed(table: "pd.DataFrame", change: Callable[[str], str]) -> "pd.DataFrame":
    def changed(value: object) -> object:
        return change(value) if isinstance(value, str) else value

    table = table.rename(columns=changed)
    for place, dtype in enumerate(table.dtypes):
        column = table.iloc[:, place]
        if dtype.kind in "OU" and any(isinstance(value, str) and change(value) != value for value in column):
            table.isetitem(place, column.map(changed))
    return table


def csv_text(table: "pd.DataFrame") -> str:
    # Only with this line ending does every Python version quote a cell that holds a carriage return.
    text = _with_text_changed(table, _marked).to_csv(index=False, lineterminator="\r\n", float_format="%.10g")
    parts = text.split('"')
    parts[::2] = [outside_quotes.replace("\r\n", "\n") for outside_quotes in parts[::2]]
    return '"'.join(parts)


def unmarked_table(table: "pd.DataFrame") -> "pd.DataFrame":
    return _with_text_changed(table, unmarked)
