"""Figures of the OPA study."""

import re
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cascaderisk.report.figures._interactions import interaction_figure
from cascaderisk.report.figures._style import (
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    branch_labels,
    panels,
)

_SIZE = "Load shed / load served"
_FEW_DAYS = 10
_LOOKS = {
    "n1_10": (BLUE, "o", "-"),
    "direct": (ORANGE, "s", "--"),
    "n1_1": (RED, "^", "-."),
    "n1_50": (GREEN, "D", ":"),
}


def _name(policy: str) -> str:
    return "Direct response" if policy == "direct" else re.sub(r"^n1_(?=\d+$)", "n-1 with a list of ", policy)


def _policies(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, tuple[str, str, str]]]:
    """Each policy's name, its rows, and its colour, marker and dashes."""
    others = zip(cycle((PURPLE, BLACK, SKY)), cycle("v<>PX"), cycle(("-.", ":", "--", "-")))
    for policy, rows in table.groupby("policy", sort=False):
        yield _name(policy), rows, _LOOKS.get(policy) or next(others)


def _by_size(table: pd.DataFrame, y: str, *, as_line: bool = False) -> tuple[Figure, Axes]:
    """Markers are hollow, since some policies give nearly the same points."""
    figure, (ax,) = panels()
    for name, rows, (colour, marker, dashes) in _policies(table):
        look: dict[str, Any] = (
            {"linestyle": dashes} if as_line else {"linestyle": "", "marker": marker, "markerfacecolor": "none"}
        )
        ax.plot(rows["fraction_shed"], rows[y], color=colour, markersize=6, label=name, **look)
    figure.legend(handles=list(ax.lines), loc="outside upper center", ncols=3)
    return figure, ax


def _by_day(table: pd.DataFrame, y: str, label: str) -> Figure:
    """A panel for each policy, since one cloud of days would hide another."""
    figure, axes = panels(table["policy"].nunique(), sharey=True)
    for ax, (name, rows, (colour, _, _)) in zip(axes, _policies(table), strict=True):
        ax.plot(rows["day"], rows[y], ".", linestyle="", markersize=1.5, color=colour, rasterized=True)
        ax.axhline(rows[y].mean(), color=BLACK, linewidth=1, label=f"mean of these days: {rows[y].mean():.3g}")
        ax.set(title=name, xlabel="Day")
        ax.legend(loc="lower right")
    axes[0].set(ylabel=label, ylim=(0, None))
    return figure


def fig2_load(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    ax.plot(
        table["day"], table["demand_mw"], ".", linestyle="", markersize=1, color=SKY, rasterized=True, label="each day"
    )
    ax.plot(table["day"], table["mean_load_mw"], "-", color=BLACK, label="mean")
    ax.set(xlabel="Day", ylabel="Load (MW)", ylim=(0, None))
    ax.legend(loc="upper left", markerscale=8)
    return figure


def fig3_shedding(table: pd.DataFrame) -> Figure:
    figure, (whole, detail) = panels(rows=2)
    for ax, rows in ((whole, table), (detail, table.tail(200))):
        rows = rows[rows["fraction_shed"] > 0]
        ax.vlines(
            rows["day"], 0, rows["fraction_shed"], color=BLUE, linewidth=0.3 if ax is whole else 1.5, rasterized=True
        )
        ax.set(xlabel="Day", ylabel=_SIZE)
    whole.set(title=_name(table["policy"].iloc[0]))
    detail.set(title="The last 200 days", xlim=table["day"].tail(200).agg(["min", "max"]).tolist())
    return figure


def fig4_exceedance(table: pd.DataFrame) -> Figure:
    figure, ax = _by_size(table, "probability", as_line=True)
    ax.set(xlabel=_SIZE, ylabel="Probability of a larger cascade on a day", yscale="log", xlim=(0, None))
    return figure


def fig5_size_density(table: pd.DataFrame) -> Figure:
    figure, ax = _by_size(table, "density")
    ax.set(xlabel=_SIZE, ylabel="Probability density", xscale="log", yscale="log")
    return figure


fig11_list_length = fig5_size_density


def fig6_risk_density(table: pd.DataFrame) -> Figure:
    figure, ax = _by_size(table, "risk_density")
    ax.set(xlabel=_SIZE, ylabel="Risk density (probability density × size)", xscale="log", ylim=(0, None))
    return figure


def fig7_loading(table: pd.DataFrame) -> Figure:
    return _by_day(table, "loading", "Mean line loading (flow / limit)")


def fig9_limit_per_mw(table: pd.DataFrame) -> Figure:
    return _by_day(table, "limit_per_mw", "Mean line limit per MW served (MW/MW)")


def fig8_limits_n1(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    for _, line in table.groupby("branch"):
        ax.plot(line["day"], line["growth"], drawstyle="steps-post", label=branch_labels(line.head(1))[0])
    ax.set(title=_name(table["policy"].iloc[0]), xlabel="Day", ylabel="Line limit / first limit")
    ax.legend(title="Branch (buses)", loc="upper left")
    return figure


fig10_limits_direct = fig8_limits_n1


def interactions(table: pd.DataFrame) -> Figure:
    counted = (
        f"Every steady day counts, and a number in brackets rests on fewer than {_FEW_DAYS} of them. A policy under "
        "which no line trips after another has no panel."
    )
    return interaction_figure(table.assign(uncertain=table["cascades"] < _FEW_DAYS), counted, "policy")
