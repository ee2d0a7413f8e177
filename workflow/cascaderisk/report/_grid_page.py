"""Self-contained pages about one grid and about a comparison. They show tables, and compute nothing."""

import base64
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from cascaderisk._support import Importance, at_least, notes_in
from cascaderisk.cascade import rules_named_in
from cascaderisk.measures import Assessment
from cascaderisk.planning import Comparison
from cascaderisk.report._opening import action_table, assessment_in, opening_sentences
from cascaderisk.report._page_tables import column_heading, plain_numbers, table_rows
from cascaderisk.report._what_if_text import comparison_sentences
from cascaderisk.report._wording import how_often, percent, rounded, rules_notes, sentence

_FILES = files("cascaderisk.report") / "data"
_DISPATCH_WORDS = {
    "file": "The generators run as the file has them.",
    "economic": "The generators run at the lowest cost that keeps the intact grid within its ratings.",
    "secure": "The generators are dispatched so that the grid withstands any single branch outage.",
    "ac-secure": "The generators are dispatched to withstand single branch outages in the AC power flow too.",
}


def _rendered(template: str, scripts: Sequence[str], **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cascaderisk.report", "data"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"rounded": rounded, "percent": percent, "how_often": how_often, "heading": column_heading}
    environment.filters["sentence"] = lambda note: sentence(plain_numbers(note))
    environment.globals |= {"table_rows": table_rows, "notes_in": notes_in, "isfinite": math.isfinite}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    style = Markup(_own_file("page.css"))
    return environment.get_template(template).render(style=style, scripts=list(map(Markup, scripts)), **values)


def _own_file(name: str) -> str:
    return (_FILES / name).read_text("utf-8")


def _picture(result: Any) -> str:
    image = io.BytesIO()
    result.plot().savefig(image, format="png", dpi=130, metadata={"Software": None})
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def grid_page(name: str, tables: Mapping[str, pd.DataFrame]) -> str:
    """A section whose tables are missing says that it was left out."""
    from plotly.offline import get_plotlyjs

    result, point = assessment_in(tables), tables["operating_point"].iloc[0]
    assumed = [note for note in notes_in(tables["assumptions"], "assumption") if note not in result.notes]
    return _rendered(
        "grid.html.jinja",
        [get_plotlyjs(), *map(_own_file, ("tables.js", "map.js", "search.js", "replay.js", "charts.js"))],
        name=name,
        tables=tables,
        result=result,
        point=point,
        dispatch_words=" ".join(
            [_dispatch_words(result, point["dispatch"]), *map(sentence, rules_notes(result.notes))]
        ),
        sentences=opening_sentences(tables),
        actions=action_table(tables),
        calendar=_picture(result) if len(result.hours) else None,
        weighty=at_least(Importance.MAJOR, result.notes),
        others=[note for note in result.notes if note.importance < Importance.MAJOR],
        of_the_papers_measure=assumed,
        data={
            "buses": _bus_data(tables["buses"], result),
            "branches": _branch_data(tables["branch_risk"], tables["buses"], result),
            "replays": _replays(tables["replay"]),
            **{key: _chart_data(tables[key]) for key in ("frontier", "upgrades") if key in tables},
        },
    )


def _dispatch_words(result: Assessment, method: str) -> str:
    if len(result.hours):
        return "Each hour has its own load and dispatch."
    if method.endswith("secure") and rules_named_in(result.notes) == "utility":
        return "The generators are dispatched to serve the load, and to withstand single outages as far as they can."
    return _DISPATCH_WORDS[method]


def comparison_page(result: Comparison, provenance: pd.DataFrame) -> str:
    return _rendered(
        "comparison.html.jinja",
        [_own_file("tables.js")],
        result=result,
        provenance=provenance,
        sentences=comparison_sentences(result),
        picture=_picture(result),
        weighty=at_least(Importance.MAJOR, result.notes),
        others=[note for note in result.notes if note.importance < Importance.MAJOR],
    )


def _numbers(values: Iterable[float], digits: int) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in values]


def _bus_data(buses: pd.DataFrame, result: Assessment) -> dict[str, Any]:
    lost_mwh = result.buses.set_index("bus")["mwh_per_year"].reindex(buses["bus"], fill_value=0.0)
    return {
        "number": buses["bus"].tolist(),
        "name": buses["name"].fillna("").tolist(),
        "x": _numbers(buses["x"] - buses["x"].mean(), 6),
        "y": _numbers(buses["y"] - buses["y"].mean(), 6),
        "load_mw": _numbers(buses["load_mw"], 4),
        "lost_mwh": _numbers(lost_mwh, 2),
    }


def _branch_data(branches: pd.DataFrame, buses: pd.DataFrame, result: Assessment) -> dict[str, Any]:
    branches, row_of = branches.sort_values("branch"), pd.Index(buses["bus"]).get_indexer
    started_mwh = result.branches.groupby("branch")["mwh_per_year"].sum().reindex(branches["branch"], fill_value=0.0)
    return {
        "from": row_of(branches["from_bus"]).tolist(),
        "to": row_of(branches["to_bus"]).tolist(),
        "name": branches["name"].fillna("").tolist() if "name" in branches else [],
        "circuit": branches["circuit"].fillna("").tolist(),
        "started_mwh": _numbers(started_mwh, 2),
        "carried_risk_kw": _numbers(branches["carried_risk_kw"], 2),
        "loading": _numbers(branches["loading"], 3),
    }


def _chart_data(steps: pd.DataFrame) -> dict[str, Any]:
    """Risk as a share of that of the grid as given, which reads the same whichever measure was lowered."""
    risk = 100 * steps["risk_kw"] / steps["given_risk_kw"]
    if "branch" in steps:
        return {"x": steps["branch"].tolist(), "y": _numbers(risk, 4)}
    return {"x": _numbers(100 * steps["cost_change_from_given"], 4), "y": _numbers(risk, 4)}


def _replays(replay: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "outages": outages,
            "title": rows["title"].iloc[0],
            "mwh_per_year": float(rows["mwh_per_year"].iloc[0]),
            "frames": [
                {"time_s": row.time_s, "lost_mw": row.lost_mw, **json.loads(row.frame)} for row in rows.itertuples()
            ],
        }
        for outages, rows in replay.groupby("outages", sort=False)
    ]
