"""Figures on where the risk comes from."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cascaderisk.report.figures._interactions import interaction_figure
from cascaderisk.report.figures._style import (
    BLACK,
    BLUE,
    ORANGE,
    RED,
    branch_labels,
    nothing_to_show,
    panels,
    ranked_bars,
)

_SETTINGS = {"horizon_s": "Horizon (s)", "ramp_s": "Ramp time (s)", "relay_s": "Relay time (s)"}


def fig3_sensitivity(table: pd.DataFrame) -> Figure:
    ranked = table[table["sensitivity_kw"] > 0]
    if ranked.empty:
        return nothing_to_show()
    figure, (by_branch, tail) = panels(2)
    by_branch.vlines(table["branch"], 0, table["sensitivity_kw"], color=BLUE, linewidth=1.2)
    by_branch.set(xlabel="Branch", ylabel="Sensitivity (kW per unit of probability)")
    tail.loglog(ranked["sensitivity_kw"], ranked["rank"] / len(table), "o", color=BLUE, markersize=3)
    tail.set(xlabel="Sensitivity (kW per unit of probability)", ylabel="Share of branches at or above it")
    top = ranked.head(3)
    for label, row, marker in zip(branch_labels(top), top.itertuples(), "*sD", strict=False):
        look: dict[str, Any] = {
            "marker": marker,
            "linestyle": "",
            "color": RED,
            "markersize": 10 if marker == "*" else 5,
        }
        by_branch.plot(row.branch, row.sensitivity_kw, **look)
        tail.plot(row.sensitivity_kw, row.rank / len(table), label=f"branch {label}", **look)
    tail.legend(loc="lower left")
    return figure


def fig7_supersets(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    ax.bar(table["deviation_percent"], table["share"], width=2, color=BLUE, log=True)
    ax.set(xlabel="Loss after the superset, less the pair's (% of the pair's)", ylabel="Share of supersets")
    beyond = table["share"][table["deviation_percent"] > 200].sum()
    if beyond:
        ax.set(xlim=(-105, 200), title=f"A further {beyond:.2%} lie above +200 %")
    return figure


def rate_draws(table: pd.DataFrame) -> Figure:
    figure, axes = panels(2)
    quantities = {
        "Risk (kW)": table["risk_kw"],
        "Cut from halving three probabilities (%)": 100 * table["halving_cut"],
    }
    for ax, (label, values) in zip(axes, quantities.items(), strict=True):
        ax.hist(values.round(12), bins=40, color=BLUE)
        ax.vlines(values.quantile([0.025, 0.975]), *ax.get_ylim(), color=BLACK, linestyle="--", label="central 95 %")
        ax.set(xlabel=label, ylabel="Draws of the outage rates")
        ax.legend()
    return figure


def cascade_settings(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table["setting"].nunique(), width=9.2, sharey=True)
    for ax, (setting, trials) in zip(axes, table.groupby("setting"), strict=True):
        names = [f"{value:g}" if np.isfinite(value) else "none" for value in trials["value"]]
        names = [
            f"{name}\n(configured)" if own else name for name, own in zip(names, trials["configured"], strict=True)
        ]
        bars = ax.bar(names, trials["risk_kw"], color=np.where(trials["configured"], ORANGE, BLUE))
        ax.bar_label(bars, [f"×{times:.2f}" if np.isfinite(times) else "" for times in trials["times_baseline"]])
        ax.set(xlabel=_SETTINGS[setting])
        ax.grid(axis="x", visible=False)
    axes[0].set(ylabel="Risk from single outages and pairs (kW)")
    return figure


def carriers(table: pd.DataFrame) -> Figure:
    figure, axes = panels(2, sharex=True)
    kinds = {
        "carried_risk_kw": ("Trips during the cascade", ORANGE),
        "started_risk_kw": ("Starts the cascade", BLUE),
    }
    for ax, (column, (title, colour)) in zip(axes, kinds.items(), strict=True):
        top = table[table[column] > 0].nlargest(12, column)
        ranked_bars(ax, branch_labels(top), top[column], colour)
        ax.set(title=title, xlabel="Risk of those cascades (kW)", ylabel="Branch (buses)")
    return figure


def interactions(table: pd.DataFrame) -> Figure:
    counted = (
        "Only the listed blackouts count, so a probability holds given a blackout, and is not that after any outage."
    )
    return interaction_figure(table, counted)
