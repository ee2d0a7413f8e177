"""Figures of the OPA study."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cascaderisk.figures._style import BLACK, BLUE, COLOURS, GREEN, MARKERS, ORANGE, RED, SKY, branch_labels, panels

_SIZE = "Load shed / load served"
_LOOKS = {
    "n1_10": (BLUE, "o", "-"),
    "direct": (ORANGE, "s", "--"),
    "n1_1": (RED, "^", "-."),
    "n1_50": (GREEN, "D", ":"),
}


def _name(policy: str) -> str:
    return {"direct": "Direct response"}.get(policy, policy.replace("n1_", "n-1 with a list of "))


def _by_policy(table: pd.DataFrame, x: str, y: str, *, as_line: bool = False, size: float = 5) -> tuple[Figure, Axes]:
    figure, (ax,) = panels()
    for index, (policy, rows) in enumerate(table.groupby("policy", sort=False)):
        colour, marker, dashes = _LOOKS.get(policy, (COLOURS[-1 - index], MARKERS[-1 - index], "-"))
        look: dict[str, Any] = (
            {"linestyle": dashes} if as_line else {"linestyle": "", "marker": marker, "markeredgewidth": 0}
        )
        ax.plot(rows[x], rows[y], color=colour, markersize=size, label=_name(policy), rasterized=size < 2, **look)
    figure.legend(loc="outside upper center", ncols=3, markerscale=6 / size)
    return figure, ax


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
    figure, ax = _by_policy(table, "fraction_shed", "probability", as_line=True)
    ax.set(xlabel=_SIZE, ylabel="Probability of a larger cascade on a day", yscale="log", xlim=(0, None))
    return figure


def fig5_size_density(table: pd.DataFrame) -> Figure:
    figure, ax = _by_policy(table, "fraction_shed", "density")
    ax.set(xlabel=_SIZE, ylabel="Probability density", xscale="log", yscale="log")
    return figure


fig11_list_length = fig5_size_density


def fig6_risk_density(table: pd.DataFrame) -> Figure:
    figure, ax = _by_policy(table, "fraction_shed", "risk_density")
    ax.set(xlabel=_SIZE, ylabel="Risk density (probability density × size)", xscale="log", ylim=(0, None))
    return figure


def fig7_loading(table: pd.DataFrame) -> Figure:
    figure, ax = _by_policy(table, "day", "loading", size=1.8)
    ax.set(xlabel="Day", ylabel="Mean line loading (flow / limit)", ylim=(0, None))
    return figure


def fig9_limit_per_mw(table: pd.DataFrame) -> Figure:
    figure, ax = _by_policy(table, "day", "limit_per_mw", size=1)
    ax.set(xlabel="Day", ylabel="Mean line limit per MW served (MW/MW)", ylim=(0, None))
    return figure


def fig8_limits_n1(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    for _, line in table.groupby("branch"):
        ax.plot(line["day"], line["growth"], drawstyle="steps-post", label=branch_labels(line.head(1))[0])
    ax.set(title=_name(table["policy"].iloc[0]), xlabel="Day", ylabel="Line limit / first limit")
    ax.legend(title="Branch (buses)", loc="upper left")
    return figure


fig10_limits_direct = fig8_limits_n1
