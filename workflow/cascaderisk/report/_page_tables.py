"""Tables for a page: headings in plain words, and cells with no more digits than the inputs support."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from cascaderisk.report._assessment_text import SETTING_WORDS, cause_words
from cascaderisk.report._pages import heading
from cascaderisk.report._wording import rounded, sentence, signed

_HEADINGS = {
    "blackouts_per_year": "Blackouts a year",
    "mwh_per_year": "MWh a year",
    "mw_per_year": "MW interrupted a year",
    "cost_per_year": "Cost a year",
    "interruptions_per_year": "Interruptions a year",
    "element": "Outage",
    "elements": "Outages",
    "mechanism": "How the load is lost",
    "stays_in_top_ten": "In the top ten under every doubt",
    "saved_by_perfect_protection_mwh": "Saved by perfect protection (MWh a year)",
    "saved_by_breaker_and_a_half_mwh": "Saved by a breaker-and-a-half (MWh a year)",
    "dangerous_next_outages": "Next outages that are blackouts",
    "risk_without_action_mwh": "Risk with no action (MWh a year)",
    "risk_left_mwh": "Risk left (MWh a year)",
    "before_mwh": "Before (MWh a year)",
    "after_mwh": "After (MWh a year)",
    "change_mwh": "Change (MWh a year)",
    "holds": "Holds in every check",
    "cost_change_from_given": "Change in cost",
    "started_risk_kw": "Risk that it starts (kW)",
    "carried_risk_kw": "Risk that it carries (kW)",
    "dc_lost_mw": "Lost in DC (MW)",
    "share_not_ok": "Share that is not ok",
    "factor": "Multiplied by",
}
_SCIENTIFIC = re.compile(r"(?<![\w.])-?\d(\.\d+)?e[-+]\d\d(?!\w)")


class Cell(NamedTuple):
    """`value` is the number behind the text, by which the column sorts and which a download gets."""

    text: str
    value: float | None = None


def column_heading(name: str) -> str:
    for when in ("before", "after"):
        if name.endswith(f"_{when}"):
            return f"{column_heading(name.removesuffix(f'_{when}'))} {when}"
    return _HEADINGS.get(name) or sentence(heading(name)).removesuffix(".")


def plain_numbers(text: str) -> str:
    return _SCIENTIFIC.sub(lambda match: rounded(float(match[0]), 3), text)


def cell_of(column: str, value: Any) -> Cell:
    if value is None or pd.isna(value):
        return Cell("")
    if isinstance(value, bool):
        return Cell("yes" if value else "no")
    if isinstance(value, int):
        return Cell(str(value), value)
    if not isinstance(value, float):
        return Cell(_in_words(column, str(value)))
    if math.isinf(value):
        return Cell("unlimited")
    if "change" in column and not column.endswith(("_mw", "_mwh")):
        return Cell(f"{signed(round(100 * value, 3))} %", value)
    if "loading" in column or column.startswith("share"):
        return Cell(f"{100 * value:.0f} %", value)
    if column.endswith("_mw"):
        return Cell(f"{value:,.0f}" if abs(value) >= 10 else rounded(round(value, 2) + 0.0), value)
    return Cell(rounded(value, 3 if column.endswith("_pu") else 2), value)


def _in_words(column: str, text: str) -> str:
    if column in ("cause", "main_cause") and text != "total":
        return cause_words(text)
    if column == "setting":
        return SETTING_WORDS[text]
    return plain_numbers(text) if column in ("note", "check") else text


def table_rows(table: pd.DataFrame, columns: Sequence[str] | None) -> tuple[list[str], list[list[Cell]]]:
    """The columns that exist and hold something, and every row."""
    table = table.astype({name: "Int64" for name in ("at_bus", "at_branch") if name in table})
    names = [name for name in columns or table.columns if name in table and (table[name].dropna() != "").any()]
    return names, [[cell_of(name, row[name]) for name in names] for row in table[names].to_dict("records")]
