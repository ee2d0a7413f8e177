"""Figures on how the estimators search and settle."""

import pandas as pd
from matplotlib.figure import Figure

from cascaderisk.report.figures._style import BLACK, BLUE, DASHES, GREEN, GREY, ORANGE, panels


def fig1_set_size(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table["order"].nunique())
    for ax, (order, curve) in zip(axes, table.groupby("order"), strict=True):
        ax.plot(curve["finds"], curve["distinct"], "-", color=BLUE, label="distinct sets found")
        ax.plot(curve["finds"], curve["estimate"], "--", color=ORANGE, label="estimate")
        ax.plot(curve["finds"], curve["chao1"], "-.", color=GREEN, linewidth=1, label="Chao1 lower bound")
        if curve["enumerated"].notna().any():
            ax.axhline(curve["enumerated"].max(), color=BLACK, linestyle=":", label="enumerated")
        ax.set(title=f"Sets of {order} outages", xlabel=f"Runs that ended in a set of {order}", xscale="log")
        ax.set(ylabel="Minimal blackout sets", ylim=(0, 1.5 * curve[["estimate", "enumerated"]].iloc[-1].max()))
        ax.legend(loc="upper left")
    return figure


def fig2_convergence(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table["least_share"].nunique())
    for ax, (share, curves) in zip(axes, table.groupby("least_share"), strict=True):
        for (method, run), curve in curves.groupby(["method", "run"]):
            if method == "mc":
                dashes = DASHES[1 + run % (len(DASHES) - 1)]
                label = f"Monte Carlo, run {run + 1}"
                ax.plot(
                    curve["calls"],
                    curve["risk_kw"],
                    color=ORANGE,
                    linestyle=dashes,
                    linewidth=1.2,
                    label=label,
                )
            elif method == "rc":
                ax.plot(curve["calls"], curve["risk_kw"], "-", color=BLUE, linewidth=2, label="Random Chemistry")
            else:
                ax.axhline(
                    curve["risk_kw"].iloc[0],
                    color=BLACK,
                    linestyle="-",
                    linewidth=0.8,
                    label=method.capitalize(),
                )
        ax.set(title=f"Blackouts of {100 * share:g} % or more", xscale="log", xlabel="Simulator calls")
        ax.set(ylabel="Risk (kW)", ylim=(0, 2.2 * curves.groupby(["method", "run"])["risk_kw"].last().max() or 1))
        ax.legend(loc="upper right")
    return figure


def rc_error(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table["order"].nunique())
    names = {
        "risk_error": "risk",
        "set_size_error": "estimated number",
        "chao1_error": "Chao1 bound",
        "found_error": "number found",
    }
    for ax, (order, curve) in zip(axes, table.groupby("order"), strict=True):
        ax.axhline(0, color=GREY, linewidth=0.8, linestyle="-")
        for column, name in names.items():
            ax.plot(curve["calls"], 100 * curve[column], label=name)
        ax.set(title=f"Sets of {order} outages", xscale="log", xlabel="Simulator calls")
        ax.set(ylabel="Error against enumeration (%)", ylim=(-100, 60))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(names))
    return figure


def rc_unevenness(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table["order"].nunique())
    for ax, (order, sets) in zip(axes, table.groupby("order"), strict=True):
        ax.plot(sets["rank"], sets["finds"], drawstyle="steps-mid", label="Random Chemistry")
        ax.plot(sets["rank"], sets["even_finds"], drawstyle="steps-mid", label="an even search")
        ax.set(title=f"Sets of {order} outages", xlabel="Sets, from most to least often found")
        ax.set(ylabel="Times found", ylim=(0, None))
        ax.legend()
    return figure
