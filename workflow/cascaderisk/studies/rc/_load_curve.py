"""Risk, cost and the flow on critical branches against load level (Figures 4 to 6)."""

from math import ceil

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.risk import by_size, risks_kw, sensitivities_kw

_CRITICAL_SHARE = 0.05
# The paper averages over levels 1 % apart. Over wider steps an average would blur the curve itself.
_WIDEST_AVERAGED_STEP = 0.0101


def load_curve_tables(
    points: pd.DataFrame, flows: pd.DataFrame, sets: pd.DataFrame, probability: Floats, blackout_share: float
) -> dict[str, pd.DataFrame]:
    """The critical branches are those most sensitive on average over all levels, so every level has the same."""
    sensitivity_kw = sensitivities_kw(sets, probability)
    critical = np.argsort(-sensitivity_kw, kind="stable")[: ceil(_CRITICAL_SHARE * len(probability))]
    critical_flows = flows[flows["branch"].isin(critical[sensitivity_kw[critical] > 0] + 1)]
    sets = sets.assign(risk_kw=risks_kw(sets, probability))
    levels, parts = [], []
    for point in points.to_dict("records"):
        key = {"dispatch": point["dispatch"], "load_level": point["load_level"]}
        here, flows_here = _at(sets, key), _at(critical_flows, key)
        sizes_kw = by_size(here["lost_mw"].to_numpy(), here["risk_kw"].to_numpy(), point["load_mw"], blackout_share)
        failure = point.pop("failure", "")
        unknown = np.nan if failure else 0.0  # A level that fails has no risk figure, which is not a risk of zero.
        parts += [{**key, "size": size, "risk_kw": kw + unknown, "note": failure} for size, kw in sizes_kw.items()]
        levels.append(
            {
                **point,
                "pairs": here["weight"][here["order"] == 2].sum() + unknown,
                "critical_flow_mw": flows_here["flow_mw"].abs().sum(),
                "risk_kw": here["risk_kw"].sum() + unknown,
                "note": failure,
            }
        )
    curve = _averaged(pd.DataFrame(levels), ["dispatch"])
    return {
        "fig4_5_load_curve": _averaged(pd.DataFrame(parts), ["dispatch", "size"]),
        "fig6_critical_flows": curve[["dispatch", "load_level", "critical_flow_mw", "averaged_risk_kw"]],
        "cost_against_risk": curve.drop(columns="critical_flow_mw"),
    }


def _at(table: pd.DataFrame, key: dict[str, object]) -> pd.DataFrame:
    return table[(table["dispatch"] == key["dispatch"]) & (table["load_level"] == key["load_level"])]


def _averaged(table: pd.DataFrame, curves: list[str]) -> pd.DataFrame:
    window = 3 if np.diff(np.unique(table["load_level"])).max(initial=0) <= _WIDEST_AVERAGED_STEP else 1
    averaged = table.groupby(curves)["risk_kw"].transform(
        lambda risk_kw: risk_kw.rolling(window, center=True, min_periods=1).mean()
    )
    return table.assign(averaged_risk_kw=averaged.clip(lower=0).where(table["risk_kw"].notna()))
