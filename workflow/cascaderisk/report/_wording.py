"""Numbers in sentences, with no more digits than the inputs support."""

import math
from collections.abc import Iterable, Mapping
from math import isfinite

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, Note, as_notes, at_least
from cascaderisk.cascade import PAPER_RULES_NOTE, UTILITY_RULES_NOTE

_RAREST_YEARS = 100_000


def rounded(value: float, digits: int = 2) -> str:
    """A few significant digits, in plain notation."""
    if not isfinite(value):
        return "unknown" if math.isnan(value) else "unlimited"
    if value and abs(value) < 1e-6:
        return "almost 0"
    value = float(f"{value:.{digits}g}")
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return np.format_float_positional(value, trim="-")


def how_often(per_year: float) -> str:
    if per_year <= 0:
        return "never"
    if per_year < 1 / _RAREST_YEARS:
        return f"less than once in {_RAREST_YEARS:,} years"
    if per_year < 0.5:
        return f"about once in {rounded(1 / per_year)} years"
    return f"about {rounded(per_year)} times a year"


def sentence(note: str) -> str:
    return f"{note[:1].upper()}{note[1:].rstrip('.')}."


def text_table(table: pd.DataFrame) -> str:
    formats = {
        name: "{:+.1%}".format for name in table if "change" in name and not name.endswith(("_mw", "_mwh", "_year"))
    }
    return table.to_string(index=False, formatters=formats, float_format="{:.4g}".format, na_rep="")


def signed(value: float) -> str:
    return f"+{rounded(value)}" if value >= 1e-6 else rounded(value)


def rules_notes(notes: Iterable[str]) -> list[Note]:
    return [note for note in as_notes(notes) if note.code in (PAPER_RULES_NOTE, UTILITY_RULES_NOTE)]


def notes_to_print(notes: Iterable[str]) -> tuple[Note, ...]:
    """The headlines, and the rules that were used."""
    return as_notes((*at_least(Importance.HEADLINE, notes), *rules_notes(notes)))


def summary_text(sentences: Iterable[str], tables: Mapping[str, pd.DataFrame], notes: Iterable[str]) -> str:
    """A few sentences, the tables that have rows, and the notes that must be read with them."""
    lines = list(sentences)
    for title, table in tables.items():
        if len(table):
            lines += ["", f"{title}:", text_table(table)]
    unsaid = [note for note in notes_to_print(notes) if sentence(note) not in lines]
    return "\n".join([*lines, "", *(f"Note: {note}" for note in unsaid)])


def percent(share: float) -> str:
    """Never 100 % for less than the whole."""
    return "over 99 %" if 0.995 <= share < 1 else f"{rounded(100 * share)} %"
