"""Figures of the two-level study. Each says what fitted settings it rests on."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cascaderisk.report.figures._interactions import interaction_figure
from cascaderisk.report.figures._style import BLACK, BLUE, COLOURS, GREY, ORANGE, RED, panels, plain_text

_INSTABILITIES = {"frequency": "", "voltage": "//", "overcurrent": "..", "angle": "xx"}


def fig5_system(table: pd.DataFrame) -> Figure:
    corridors, plants, loads = (table[table["kind"] == kind] for kind in ("corridor", "plant", "load"))
    place = {bus: index for index, bus in enumerate(sorted({*corridors["bus"], *corridors["to_bus"]}))}
    figure, (ax,) = panels(width=9.5, height=3.6)
    for bus, x in place.items():
        ax.plot([x, x], [-0.45, 0.45], "-", color=BLACK, linewidth=4)
        ax.text(x + 0.05, 0.34, f"{bus:.0f}", fontweight="bold")
    for row in corridors.itertuples():
        ends = np.linspace(place[row.bus], place[row.to_bus], 30)
        arch = np.sin(np.linspace(0, np.pi, 30)) * 0.3 * (abs(ends[-1] - ends[0]) - 1)
        for offset in (np.arange(row.circuits) - (row.circuits - 1) / 2) * 0.11:
            ax.plot(ends, offset - arch, "-", color=GREY, linewidth=1.2)
        ax.text(ends.mean(), -0.36 - arch.max(), f"{row.length_km:g} km", ha="center")
    for bus, group in plants.groupby("bus"):
        for offset, row in zip((np.arange(len(group)) - (len(group) - 1) / 2) * 0.36, group.itertuples(), strict=True):
            ax.plot([place[bus], place[bus] + offset], [0.45, 0.9], "-", color=BLACK, linewidth=1)
            circle = {"boxstyle": "circle", "facecolor": "white", "edgecolor": BLUE, "linewidth": 1.5}
            ax.text(place[bus] + offset, 0.95, f"G{row.number:.0f}", ha="center", va="center", bbox=circle)
        ax.text(place[bus], 1.22, f"{group['peak_mw'].sum():.0f} MW at peak", ha="center")
    for row in loads.itertuples():
        arrow = {"arrowstyle": "<|-", "color": RED, "linewidth": 2}
        text = f"Area {row.number:.0f}\n{row.peak_mw:.0f} MW at peak"
        ax.annotate(text, (place[row.bus], -0.45), (place[row.bus], -0.9), ha="center", va="top", arrowprops=arrow)
    ax.set(xlim=(-0.6, len(place) - 0.4), ylim=(-1.3, 1.4))
    ax.set_axis_off()
    return figure


def _type_name(row: pd.Series) -> str:
    return f"Type {row['type']}: {row['corridors']}"


def fig6_instabilities(table: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(width=max(6.8, 1.5 * len(table)))
    places = np.arange(len(table))
    for index, (kind, hatch) in enumerate(_INSTABILITIES.items()):
        bars = ax.bar(
            places + 0.2 * (index - 1.5), 100 * table[kind], 0.2, color=COLOURS[index], hatch=hatch, label=kind
        )
        ax.bar_label(bars, fmt="%.0f", fontsize=8)
    ax.set_xticks(places, [_type_name(row).replace(": ", "\n") for _, row in table.iterrows()])
    ax.set(xlabel=f"Corridors faulted ({table['basis'].iloc[0]})", ylabel="Share of the type's frequency (%)")
    ax.grid(axis="x", visible=False)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def fig7_clusters(table: pd.DataFrame) -> Figure:
    types = table["type"].nunique()
    figure, axes = panels(min(2, types), (types + 1) // 2, sharex=True, sharey=True)
    for ax, (_, rows) in zip(axes, table.groupby("type"), strict=False):
        width = 0.85 * np.diff(np.unique(rows["load_mw"])).min(initial=200)
        ax.bar(rows["load_mw"], rows["probability"], width, color=BLUE)
        ax.set(title=_type_name(rows.iloc[0]), xlabel="Total load (MW)", ylabel="Probability of the cluster")
    figure.suptitle(table["basis"].iloc[0].capitalize(), fontsize=10)
    return figure


def _title(rows: pd.DataFrame) -> str:
    row = rows.iloc[0]
    return f"Type {row['type']}, cluster {row['cluster']}, {plain_text(row['profile'])} profile ({row['basis']})"


def _short(relay: str) -> str:
    for words, letters in (
        ("under-frequency ", "UF"),
        ("under-voltage ", "UV"),
        ("area ", "A"),
        ("plant ", "G"),
        ("line ", ""),
    ):
        relay = relay.replace(words, letters)
    return relay


def fig8_tree(table: pd.DataFrame) -> Figure:
    profiles = table["profile"].nunique()
    figure, axes = panels(profiles, width=6.6 * profiles, height=9)
    for ax, (_, rows) in zip(axes, table.groupby("profile", sort=False), strict=True):
        last_s = 1.15 * max(0.1, rows["time_s"][rows["outcome"] != "end"].max())
        top = 0.0
        for _, branch in rows.groupby("rank"):
            top = _draw_branch(ax, branch, top, last_s) - 1.8
        ax.set(
            title=_title(rows),
            xlabel="Time after the second fault (s)",
            xlim=(0, 1.7 * last_s),
            yticks=[],
            ylim=(top + 0.8, 1.5),
        )
        ax.set(ylabel="The riskiest branches; each step down is a relay acting")
    figure.supxlabel(
        "G: plant. A: area. UF, UV: a step of under-frequency or under-voltage shedding. ×: a relay fails.", fontsize=10
    )
    return figure


def _draw_branch(ax: Axes, branch: pd.DataFrame, top: float, last_s: float) -> float:
    """A staircase from `top` down. Returns the level at which it ends."""
    times_s, levels, end = [0.0], [top], branch.iloc[-1]
    for time_s, events in branch.head(-1).groupby("time_s"):
        acting, failing = (
            events["relay"][events["outcome"] == each].map(_short).tolist() for each in ("acts", "fails")
        )
        if failing:
            ax.plot(time_s, levels[-1], "x", color=RED, markersize=7, markeredgewidth=2, zorder=3)
        if acting:
            ax.text(time_s + 0.012 * last_s, levels[-1] - 0.5, ", ".join(acting), fontsize=7.5, va="center")
            times_s, levels = [*times_s, time_s], [*levels, levels[-1] - 1]
    ax.step([*times_s, last_s], [*levels, levels[-1]], "-", where="post", color=BLUE)
    summary = f"p = {end['probability']:.3g}, {end['loss_mw']:.0f} MW lost,\n{end['relay']}"
    ax.text(1.27 * last_s, levels[-1], summary, fontsize=8.5, va="center")
    failed = ", ".join(branch["relay"][branch["outcome"] == "fails"].map(_short)) or "none"
    ax.text(0.02 * last_s, top + 0.3, f"Failed: {failed}", fontsize=8.5, color=RED)
    return levels[-1]


def fig9_no_failure(table: pd.DataFrame) -> Figure:
    figure, axes = panels(rows=table["profile"].nunique(), width=8.2, height=0.6 + 3.2 * table["profile"].nunique())
    for ax, (_, rows) in zip(axes, table.groupby("profile", sort=False), strict=True):
        for column in rows.filter(like="bus_"):
            ax.plot(rows["time_s"], rows[column], linewidth=1.2, label=f"bus {column.split('_')[1]}")
        demands_s = rows["time_s"][rows["events"].notna()]
        ax.plot(demands_s, 0 * demands_s, "|", linestyle="", color=ORANGE, markersize=12, label="relay demanded")
        ax.set(title=_title(rows), xlabel="Time after the second fault (s)", ylabel="Voltage (pu)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
    return figure


fig10_blackout = fig9_no_failure


def interactions(table: pd.DataFrame) -> Figure:
    counted = "Only the dangerous faults count. A profile under which no line trips has no panel."
    return interaction_figure(table, counted, "profile")
