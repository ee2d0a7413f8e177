"""One self-contained page about one grid, from the tables that `planning` makes."""

import json
import math
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from cascaderisk._support import Importance, at_least, notes_in
from cascaderisk.report._pages import heading

_FILES = files("cascaderisk.report") / "data"
_SCRIPTS = ("tables.js", "map.js", "replay.js", "charts.js")


def grid_page(name: str, tables: Mapping[str, pd.DataFrame]) -> str:
    """A section whose tables are missing says that it was left out."""
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cascaderisk.report", "data"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "heading": heading, "sentence": _sentence, "plain": _plain}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    shown = {key: _records(table) for key, table in tables.items() if key not in ("replay", "buses")}
    assumptions = notes_in(tables["assumptions"], "assumption")
    return environment.get_template("grid.html.jinja").render(
        name=name,
        tables=shown,
        weighty=at_least(Importance.MAJOR, assumptions),
        others=[each for each in assumptions if each.importance < Importance.MAJOR],
        data={**_map_data(tables), "replays": _replays(tables["replay"])}
        | {key: shown.get(key) for key in ("frontier", "upgrades")},
        style=Markup((_FILES / "page.css").read_text("utf-8")),
        scripts=[Markup(text) for text in (get_plotlyjs(), *((_FILES / each).read_text("utf-8") for each in _SCRIPTS))],
    )


def figure(value: Any, digits: int = 3) -> str:
    """A number to a few significant digits, in plain notation unless it is tiny."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def _sentence(note: str) -> str:
    return f"{note[:1].upper()}{note[1:].rstrip('.')}."


def _plain(value: Any) -> Any:
    """None in place of what JSON cannot hold."""
    return None if pd.isna(value) or (isinstance(value, float) and math.isinf(value)) else value


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    whole = table.astype({name: "Int64" for name in ("at_bus", "at_branch") if name in table})
    return [{key: _plain(value) for key, value in row.items()} for row in whole.to_dict("records")]


def _map_data(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    def rounded(values: pd.Series, digits: int) -> list[float | None]:
        return [_plain(float(f"{value:.{digits}g}")) for value in values]

    buses, branches = tables["buses"], tables["branch_risk"].sort_values("branch")
    row_of = pd.Index(buses["bus"]).get_indexer
    return {
        "buses": {"number": buses["bus"].tolist(), "name": buses["name"].fillna("").tolist()}
        | {key: rounded(buses[key] - buses[key].mean() * (key != "load_mw"), 6) for key in ("x", "y", "load_mw")},
        "branches": {
            "from": row_of(branches["from_bus"]).tolist(),
            "to": row_of(branches["to_bus"]).tolist(),
            "name": branches["name"].fillna("").tolist() if "name" in branches else [],
        }
        | {key: rounded(branches[key], 3) for key in ("started_risk_kw", "carried_risk_kw", "loading")},
    }


def _replays(replay: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "outages": outages,
            "title": rows["title"].iloc[0],
            "risk_kw": float(rows["risk_kw"].iloc[0]),
            "frames": [
                {"time_s": row.time_s, "lost_mw": row.lost_mw, **json.loads(row.frame)} for row in rows.itertuples()
            ],
        }
        for outages, rows in replay.groupby("outages", sort=False)
    ]
