"""Tables as pages for the report. Every cell stays text."""

import csv
import re
from collections import Counter
from html import escape
from pathlib import Path

from cascaderisk._support import unmarked

VERDICTS = ("reproduced", "consistent", "fitted", "differs", "not testable", "not run")
COUNTED_ROLES = ("headline", "claim")
_MOST_ROWS = 1000
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 1.5em; color: #1a1a1a; background: #fff }
p { max-width: 60em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3em .7em; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top }
th { position: sticky; top: 0; background: #f0f0f0 }
.number { text-align: right; white-space: nowrap }
.reproduced { background: #d6ecf8 } .consistent { background: #e6f4ee }
.fitted { background: #fbf3c4 } .differs { background: #f9d9c3 }
"""


def _read(path: str | Path) -> tuple[list[str], list[list[str]]]:
    with Path(path).open(encoding="utf-8", newline="") as file:
        header, *rows = ([unmarked(cell) for cell in row] for row in csv.reader(file))
    return header, rows


def _claims(header: list[str], rows: list[list[str]]) -> list[dict[str, str]]:
    """The scorecard without its cells and checks. One stored with no roles counts every row."""
    named = (dict(zip(header, row, strict=True)) for row in rows)
    return [row for row in named if row.get("role", "claim") in COUNTED_ROLES]


def table_page(path: str | Path, title: str, caption: str) -> str:
    header, rows = _read(path)
    remarks = [caption]
    if "verdict" in header:
        counts = Counter(row["verdict"] for row in _claims(header, rows))
        remarks.append("Of the papers' claims: " + ", ".join(f"{counts[each]} {each}" for each in VERDICTS) + ".")
    if not rows or len(rows) > _MOST_ROWS:
        remarks.append(f"The first {_MOST_ROWS} of {len(rows):,} rows." if rows else "There are none.")
    lines = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f"<style>{_STYLE}</style><h1>{escape(title)}</h1>",
        *(f"<p>{escape(remark)}</p>" for remark in remarks),
        "<table><tr>" + "".join(f"<th>{escape(heading(name))}</th>" for name in header) + "</tr>",
        *("<tr>" + "".join(map(_cell, row)) + "</tr>" for row in rows[:_MOST_ROWS]),
        "</table></html>",
    ]
    return "\n".join(lines) + "\n"


def heading(name: str) -> str:
    for suffix, unit in (("_kw", "kW"), ("_kw2", "kW²"), ("_mw", "MW"), ("_s", "s"), ("_pu", "pu"), ("_percent", "%")):
        if name.endswith(suffix) and not name.endswith("per_mw"):
            name = f"{name.removesuffix(suffix)} ({unit})"
    return name.replace("_", " ")


def _cell(text: str) -> str:
    if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", text):
        value = float(text)
        return f'<td class="number">{f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.5g}"}</td>'
    return f'<td class="{text}">{text}</td>' if text in VERDICTS else f"<td>{escape(text)}</td>"


def verdict_counts(path: str | Path) -> dict[str, list[int]]:
    """How many claims of each verdict each study has, or nothing before the scorecard has been made."""
    if not Path(path).exists():
        return {}
    counts = Counter((row["study"], row["verdict"]) for row in _claims(*_read(path)))
    return {study: [counts[study, verdict] for verdict in VERDICTS] for study, _ in counts}
