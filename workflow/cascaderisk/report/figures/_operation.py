"""The figures of an assessment: risk by cause, and risk over the hours."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from cascaderisk.report.figures._style import BLUE, GREY, RED, SKY, panels, ranked_bars


def causes(table: pd.DataFrame) -> Figure:
    figure, (often, energy) = panels(2, width=9.5, height=1.4 + 0.36 * len(table), sharey=True)
    labels = table["cause"].str.replace("_", " ").tolist()
    ranked_bars(often, labels, table["blackouts_per_year"], SKY)
    energy.barh(range(len(table)), table["mwh_per_year"], color=BLUE)
    energy.grid(axis="y", visible=False)
    often.set(xlabel="Blackouts a year", ylabel="Cause", xlim=(0, None))
    energy.set(xlabel="Energy not served (MWh a year)", xlim=(0, None))
    often.locator_params(axis="x", nbins=5)
    return figure


def hours(table: pd.DataFrame) -> Figure:
    table = table.dropna(subset="mwh_per_year")
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    axes = figure.subplot_mosaic([["calendar"] * 3, ["duration", "load", "renewable"]])
    _calendar(figure, axes["calendar"], table)
    falling = table.sort_values("mwh_per_year", ascending=False)
    share = 100 * falling["share_of_year"].cumsum() / falling["share_of_year"].sum()
    axes["duration"].step(np.append(0, share), np.append(falling["mwh_per_year"].iloc[0], falling["mwh_per_year"]))
    axes["duration"].set(
        xlabel="Share of the time with more risk (%)", ylabel="Risk of the hour (MWh a year)", ylim=(0, None)
    )
    for key, label in (("load", "Load (MW)"), ("renewable", "Renewable output (MW)")):
        axes[key].sharey(axes["duration"])
        axes[key].plot(table[f"{key}_mw"], table["mwh_per_year"], ".", alpha=0.35, markersize=3, rasterized=True)
        axes[key].set(xlabel=label)
    if table["renewable_mw"].isna().all():
        axes["renewable"].set_axis_off()
        axes["renewable"].text(
            0.5, 0.5, "No unit's maximum varies.", ha="center", transform=axes["renewable"].transAxes
        )
    return figure


def _calendar(figure: Figure, axes: Axes, table: pd.DataFrame) -> None:
    """Hours go by their own clock, and one that it repeats shows its higher risk. Other labels go in their order."""
    times = pd.to_datetime(table["time"].astype(str).str[:16], errors="coerce", format="ISO8601")
    if times.isna().any() or not table["time"].astype(str).str.contains("-").all() or np.ptp(times).days > 4000:
        axes.plot(np.arange(1, len(table) + 1), table["mwh_per_year"], ".", markersize=3)
        axes.set(xlabel="Hour that was assessed, in the order of the table", ylabel="Risk of the hour (MWh a year)")
        return
    days = pd.date_range(times.min().normalize(), times.max().normalize() + pd.Timedelta(days=1))
    risk = table["mwh_per_year"].groupby([times.dt.hour, times.dt.normalize()]).max().unstack()
    cells = risk.reindex(index=range(24), columns=days[:-1])
    mesh = axes.pcolormesh(
        days, np.arange(25), cells, cmap="viridis", vmin=0, vmax=cells.stack().quantile(0.995), rasterized=True
    )
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    axes.set(xlabel="Day", ylabel="Hour of the day", yticks=range(0, 25, 6))
    figure.colorbar(mesh, label="Risk of the hour (MWh a year)", extend="max", pad=0.01)


def compared_causes(table: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(height=1.4 + 0.45 * len(table))
    places = np.arange(len(table))
    axes.barh(places - 0.2, table["mwh_per_year_before"], 0.4, color=GREY, label="before")
    axes.barh(places + 0.2, table["mwh_per_year_after"], 0.4, color=BLUE, label="after")
    axes.set_yticks(places, table["cause"].str.replace("_", " "))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.set(xlabel="Energy not served (MWh a year)")
    axes.legend()
    return figure


def dc_against_ac(table: pd.DataFrame) -> Figure:
    figure, (axes,) = panels()
    in_dc = table[table["dispatch"] == "secure"]
    axes.plot(100 * in_dc["load_level"], in_dc["dc_risk_kw"], "o-", color=GREY, label="DC cascade, DC-secure dispatch")
    for dispatch, words, colour, style in (("secure", "DC", RED, "s--"), ("ac-secure", "AC", BLUE, "^:")):
        rows = table[table["dispatch"] == dispatch]
        errors_kw = [rows["ac_risk_kw"] - rows["ac_low_kw"], rows["ac_high_kw"] - rows["ac_risk_kw"]]
        label = f"AC cascade, {words}-secure dispatch"
        axes.errorbar(100 * rows["load_level"], rows["ac_risk_kw"], errors_kw, fmt=style, color=colour, label=label)
    axes.set(xlabel="Load (% of the case's)", ylabel="Risk from single outages and pairs (kW)", ylim=(0, None))
    axes.legend()
    return figure
