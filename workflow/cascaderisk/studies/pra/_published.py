"""The paper's values beside ours. Nothing that simulates uses this."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

# How the published values' ids begin, for each of our columns.
_PUBLISHED = {"per_year": "frequency", "risk_mw": "risk", "loss_mw": "loss", "all_areas": "both"}
_COMPARED = {"table1_frequencies": "per_year", "tables2_5_clusters": "loss_mw", "table6_risk": "risk_mw"}
_PAPER_CLUSTERS = 10


def published_id(column: str, number: object, cluster: object = None) -> str:
    place = "total" if number == "total" else f"type_{number}"
    return f"{_PUBLISHED.get(column, column)}_{place}" + (f"_cluster_{cluster}" if cluster else "")


def _beside(table: pd.DataFrame, columns: list[str], published: Mapping[str, float]) -> pd.DataFrame:
    table = table.copy()
    places = list(zip(table["type"], table.get("cluster", [None] * len(table)), strict=True))
    for column in columns if published else ():
        values = [published.get(published_id(column, *place), np.nan) for place in places]
        table.insert(table.columns.get_loc(column) + 1, f"published_{column}", values)
    return table


def with_published(
    tables: Mapping[str, pd.DataFrame], published: Mapping[str, float], clustering: str
) -> dict[str, pd.DataFrame]:
    """Clusters are compared only if they are the paper's."""
    compared = {}
    for name, table in tables.items():
        columns = [_COMPARED[name], *(each for each in table if each.startswith("area_") or each == "all_areas")]
        alike = "cluster" not in table or (clustering == "paper" and table["cluster"].max() == _PAPER_CLUSTERS)
        compared[name] = _beside(table, columns, published if alike else {})
    return compared
