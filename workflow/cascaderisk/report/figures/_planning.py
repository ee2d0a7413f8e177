"""Figures of advice, and of the AC check."""

import pandas as pd
from matplotlib.figure import Figure

from cascaderisk.report.figures._style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    branch_labels,
    nothing_to_show,
    panels,
    ranked_bars,
)


def frontier(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    ax.plot(
        100 * table.get("cost_change_from_given", table["cost_change"]),
        table["risk_kw"],
        marker="o",
        label="The safest secure dispatch found",
    )
    ax.axhline(table["given_risk_kw"].iloc[0], color=GREY, linestyle="--", label="The dispatch as given")
    ax.set(xlabel="Change in cost from the dispatch as given (%)", ylabel="Risk (kW)", ylim=(0, None))
    ax.legend()
    return figure


def upgrades(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels()
    labels = ["none", *(f"+ {label}" for label in branch_labels(table))]
    ranked_bars(ax, labels, [table["given_risk_kw"].iloc[0], *table["risk_kw"]], BLUE)
    ax.set(xlabel="Risk (kW)", ylabel="Branch upgraded, with its buses")
    return figure


def ac_check(table: pd.DataFrame) -> Figure:
    unsolved, solved = (table["status"] == "no solution").sum(), table[table["status"] != "no solution"]
    if solved.empty:
        return nothing_to_show("The intact grid has no AC solution.")
    figure, (ax,) = panels()
    for status, colour, marker in (("ok", GREY, "."), ("low voltage", ORANGE, "v"), ("overload", RED, "x")):
        rows = solved[solved["status"] == status]
        ax.scatter(
            100 * rows["highest_loading"],
            rows["lowest_voltage_pu"],
            18,
            colour,
            marker=marker,
            label=f"{status} ({len(rows)})",
        )
    intact = solved.iloc[0]
    ax.scatter(100 * intact["highest_loading"], intact["lowest_voltage_pu"], 150, BLUE, marker="*", label="intact")
    ax.set(xlabel="Highest loading (% of the emergency rating)", ylabel="Lowest voltage (pu)")
    ax.set_title(f"{unsolved} of {len(table)} sets have no solution, and are not drawn")
    ax.legend()
    return figure
