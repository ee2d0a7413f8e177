"""Figures of the probabilistic cascade study."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cascaderisk.report.figures._interactions import interaction_figure
from cascaderisk.report.figures._style import BLACK, BLUE, COLOURS, GREY, ORANGE, RED, branch_labels, panels, plain_text

_LOADING = "Loading (flow / rating)"


def fig2_weights(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    ax.plot(table["loading"], table["immediate"], label="immediate trip")
    ax.plot(table["loading"], table["delayed"], label="delayed trip")
    ax.set(xlabel=_LOADING, ylabel="Probability of tripping")
    ax.legend()
    return figure


def fig3_example(table: pd.DataFrame) -> Figure:
    figure, (density, weighted) = panels(rows=2, sharex=True, sharey=True)
    density.plot(table["loading"], table["density"], color=BLACK)
    density.set(ylabel="Probability density", title="A loading fitted to the paper's example")
    for kind, colour, hatch in (("delayed", ORANGE, "//"), ("immediate", BLUE, "")):
        label = f"{kind} trip: {table[f'{kind}_probability'].iloc[0]:.1%}"
        weighted.fill_between(
            table["loading"], table[kind], facecolor=colour, edgecolor="white", hatch=hatch, label=label
        )
    weighted.set(xlabel=_LOADING, ylabel="Density × tripping weight", xlim=(0.6, 2.1))
    weighted.legend()
    return figure


def fig4_loadings(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    scores = np.linspace(-4, 4, 81)
    uncertain = table[table["deviation"] > 1e-6]
    reach = uncertain["mean"].abs() + 2 * uncertain["deviation"]
    highest = uncertain.loc[reach.nlargest(3).index]
    labels = dict(
        zip(highest["branch"], zip(branch_labels(highest), COLOURS, ("-", "--", "-."), strict=False), strict=True)
    )
    for row in uncertain.itertuples():
        curve = (row.mean + scores * row.deviation, np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) / row.deviation)
        if row.branch in labels:
            label, colour, dashes = labels[row.branch]
            ax.plot(*curve, color=colour, linestyle=dashes, linewidth=2, zorder=3, label=f"branch {label}")
        else:
            ax.plot(*curve, color=GREY, linestyle="-", linewidth=0.5, alpha=0.7)
    ax.vlines([-1, 1], 0, 20, color=BLACK, linestyle=":", label="rating")
    ax.set(xlabel=_LOADING, ylabel="Probability density", xlim=(-1.6, 1.6), ylim=(0, 20))
    ax.legend(loc="upper left")
    return figure


def fig5_tripping(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    for kind, marker in (("immediate", "o"), ("delayed", "^")):
        ax.plot(table["branch"], table[kind].where(table[kind] > 0), marker=marker, linestyle="", label=f"{kind} trip")
    ax.set(xlabel="Branch", ylabel="Probability of tripping in the hour", yscale="log", ylim=(1e-10, 1))
    ax.legend(loc="upper left")
    return figure


def fig6_redispatch(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(width=8)
    shown = table.nlargest(16, "before")
    places = np.arange(len(shown))
    ax.bar(places - 0.2, shown["before"], 0.4, color=ORANGE, label="before redispatch")
    ax.bar(places + 0.2, shown["after"], 0.4, color=BLUE, label="after redispatch")
    ax.axhline(1, color=BLACK, linestyle=":", label="rating")
    ax.set_xticks(places, branch_labels(shown), rotation=45, ha="right")
    title = f"Scenario {plain_text(table['scenario'].iloc[0])}, outages: {table['outages'].iloc[0]}"
    ax.set(xlabel="The most loaded branches (buses)", ylabel="Mean loading (flow / rating)", title=title)
    ax.grid(axis="x", visible=False)
    ax.legend()
    return figure


def fig7_first_outages(table: pd.DataFrame) -> Figure:
    figure, axes = panels(rows=table["scenario"].nunique(), height=1 + 1.9 * table["scenario"].nunique(), sharex=True)
    for ax, (scenario, rows) in zip(axes, table.groupby("scenario", sort=False), strict=True):
        ax.bar(rows["branch"], rows["risk_mw"], 1.0, color=BLUE)
        top = rows[rows["risk_mw"] > 0].nlargest(3, "risk_mw")
        ax.set(title=f"{plain_text(scenario)}: led by {', '.join(branch_labels(top)) or 'none'}", ylabel="Risk (MW)")
    axes[-1].set(xlabel="First branch lost")
    return figure


def fig8_cumulative_risk(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    for index, (scenario, rows) in enumerate(table.groupby("scenario", sort=False)):
        ax.plot(rows["step"], rows["risk_mw"], drawstyle="steps-post", label=plain_text(scenario))
        mark = rows[rows["step"] == rows["steps_to_95_percent_of_risk"]]
        label = "95 % of the risk" if index == table["scenario"].nunique() - 1 else None
        ax.plot(mark["step"], mark["risk_mw"], "o", linestyle="", color=RED, markersize=6, zorder=3, label=label)
    ax.set(xlabel="Step (nodes expanded)", ylabel="Cumulative risk (MW)", xscale="log")
    ax.set(yscale="log" if table["risk_mw"].max() > 0 else "linear")
    ax.legend()
    return figure


def interactions(table: pd.DataFrame) -> Figure:
    counted = "Only explored paths count, so each value is a lower bound. Every hour is taken to be the one studied."
    return interaction_figure(table, counted, "scenario")
