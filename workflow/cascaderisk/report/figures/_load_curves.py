"""Figures of risk against load level."""

import pandas as pd
from matplotlib.figure import Figure

from cascaderisk.report.figures._style import MARKERS, panels

_DISPATCH = {
    "secure": "Secure dispatch",
    "economic": "Economic dispatch",
    "proportional": "Proportional dispatch",
    "file": "The file's dispatch",
}
_LIGHT_TO_DARK = ("#c6dbef", "#6baed6", "#2171b5", "#08306b")
_LOAD = "Load (% of the case's)"


def fig4_5_load_curve(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table["dispatch"].nunique())
    for ax, (dispatch, curve) in zip(axes, table.groupby("dispatch", sort=False), strict=True):
        failed = 100 * curve["load_level"][curve["averaged_risk_kw"].isna()].unique()
        risk_kw = curve.fillna({"averaged_risk_kw": 0}).pivot_table(
            "averaged_risk_kw", "load_level", "size", sort=False
        )
        percent, below = 100 * risk_kw.index, 0 * risk_kw.iloc[:, 0]
        width = 0.9 * (percent.to_series().diff().min() if len(percent) > 1 else 1)
        for size, colour in zip(risk_kw.columns, _LIGHT_TO_DARK, strict=False):
            ax.bar(percent, risk_kw[size], width, bottom=below, color=colour, label=size)
            below = below + risk_kw[size]
        top_kw = 1.05 * below.max() or 1
        if len(failed):
            ax.bar(failed, top_kw, width, fill=False, hatch="//", edgecolor="0.5", label="Fails with\nno outage")
        ax.set(title=_DISPATCH[dispatch], xlabel=_LOAD, ylabel="Risk (kW)", ylim=(0, top_kw))
        if len(percent) <= 8:
            ax.set_xticks(percent)
        ax.grid(axis="x", visible=False)
    entries = max((ax.get_legend_handles_labels() for ax in axes), key=lambda pair: len(pair[0]))
    figure.legend(*entries, title="Load lost", loc="outside right upper", reverse=True)
    return figure


def fig6_critical_flows(table: pd.DataFrame) -> Figure:
    figure, (flows, risk) = panels(rows=2, sharex=True)
    for marker, (dispatch, curve) in zip(MARKERS, table.groupby("dispatch", sort=False), strict=False):
        flows.plot(100 * curve["load_level"], curve["critical_flow_mw"], marker=marker, label=_DISPATCH[dispatch])
        risk.plot(100 * curve["load_level"], curve["averaged_risk_kw"], marker=marker)
    flows.set(ylabel="Flow on the 5 % most\nsensitive branches (MW)")
    risk.set(xlabel=_LOAD, ylabel="Risk (kW)", ylim=(0, None))
    flows.legend()
    return figure


def cost_against_risk(table: pd.DataFrame) -> Figure:
    figure, (by_load, by_cost) = panels(2)
    for marker, (dispatch, curve) in zip(MARKERS, table.groupby("dispatch", sort=False), strict=False):
        by_load.plot(100 * curve["load_level"], curve["cost"] / 1000, marker=marker, label=_DISPATCH[dispatch])
        by_cost.plot(curve["cost"] / 1000, curve["averaged_risk_kw"], marker=marker)
    cost = "Generation cost (thousands an hour)"
    by_load.set(xlabel=_LOAD, ylabel=cost, title="The case has no costs" if table["cost"].isna().all() else "")
    by_cost.set(xlabel=cost, ylabel="Risk (kW)", ylim=(0, None))
    by_load.legend()
    return figure
