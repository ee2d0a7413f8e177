"""The figure of a sweep: a panel for each quantity, against the values of the setting."""

import textwrap
from itertools import cycle
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cascaderisk._support import Floats
from cascaderisk.report.figures._style import COLOURS, DASHES, MARKERS, RED, panels, plain_text

_QUANTITIES = {
    "blackouts_per_year": "Blackouts a year",
    "mw_per_year": "Load interrupted (MW a year)",
    "mwh_per_year": "Energy not served (MWh a year)",
    "risk_kw": "Risk (kW)",
    "frequency": "Share of days with a blackout",
    "loading": "Mean line loading",
    "limit_per_mw": "Mean line limit per MW served",
    "total_blackouts_per_year": "Blackouts of all areas a year",
    "instabilities_per_year": "Instabilities a year",
    "risk_mw": "Risk (MW)",
    "overall_percent": "Probability accounted for (%)",
}
_NO_EFFECT = "Every value gives the same results:\nthe study does not use this setting, or these values change nothing."
_LOGARITHMIC_FROM = 50  # The ratio of the largest number on an axis to the smallest.
_LABELS_IN_A_ROW = 40  # Characters.
_LONGEST_LABEL = 30
_CLOSEST_TICKS = 0.08  # As a share of the axis.


class _Axis(NamedTuple):
    """Where each value stands, from 0 to 1 for finite numbers, and whether a line may run through it."""

    places: pd.Series
    joined: pd.Series
    label: str


def sweep(table: pd.DataFrame) -> Figure:
    quantities = table.groupby("quantity", sort=False)
    figure, all_axes = panels(quantities.ngroups, height=4.6)
    axis = _axis(table["setting"].iloc[0], list(table["value"].unique()))
    for axes, (quantity, rows) in zip(all_axes, quantities, strict=True):
        _draw_series(axes, rows, axis)
        _label_values(axes, axis)
        axes.set_ylabel(_QUANTITIES[quantity])
        if _spans_decades(rows["result"].to_numpy(float)):
            axes.set_yscale("log")
        else:
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    if table["no_effect"].any():
        figure.suptitle(_NO_EFFECT, color=RED)
    return figure


def _spans_decades(numbers: Floats) -> bool:
    return bool(numbers.min() > 0 and numbers.max() >= _LOGARITHMIC_FROM * numbers.min())


def _axis(setting: str, values: list[str]) -> _Axis:
    """Numbers stand to scale, with infinity apart on the right. Words and seeds stand in their given order."""
    numbers = pd.to_numeric(pd.Series(values, index=values), errors="coerce").astype(float)
    finite = np.isfinite(numbers)
    if setting == "seed" or not (finite | (numbers == np.inf)).all() or not finite.any():
        return _Axis(pd.Series(np.linspace(0, 1, len(values)), values), pd.Series(False, values), setting)
    if _spans_decades(numbers[finite].to_numpy()):
        numbers, setting = np.log(numbers), f"{setting} (logarithmic)"
    lowest, highest = numbers[finite].min(), numbers[finite].max()
    return _Axis(((numbers - lowest) / (highest - lowest or 1)).where(finite, 1.25), finite, setting)


def _draw_series(axes: Axes, rows: pd.DataFrame, axis: _Axis) -> None:
    all_series = rows.groupby("series", sort=False)
    # Series stand a little apart, so that no interval hides another.
    shifts = 0.012 * (np.arange(all_series.ngroups) - (all_series.ngroups - 1) / 2)
    handles, names = [], []
    for (name, own), shift, colour, dashes, marker in zip(
        all_series, shifts, cycle(COLOURS), cycle(DASHES), cycle(MARKERS), strict=False
    ):
        own = own.assign(place=own["value"].map(axis.places) + shift).sort_values("place")
        joined = own[own["value"].map(axis.joined)]
        axes.plot(joined["place"], joined["result"], color=colour, linestyle=dashes, linewidth=1)
        axes.vlines(own["place"], own["low"], own["high"], color=colour, linewidth=1.5)
        handles += axes.plot(own["place"], own["result"], color=colour, marker=marker, linestyle="", clip_on=False)
        names.append(plain_text(name))
    axes.legend(handles, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2, columnspacing=1)


def _label_values(axes: Axes, axis: _Axis) -> None:
    """Each value is a tick, but numbers that crowd each other are thinned out."""
    ticks: dict[str, float] = {}
    for value, place in axis.places.sort_values().items():
        if not (ticks and axis.joined[value] and place - max(ticks.values()) < _CLOSEST_TICKS):
            ticks[value] = place
    labels = ["∞" if value == "inf" else plain_text(textwrap.fill(value, _LONGEST_LABEL)) for value in ticks]
    crowded = len(labels) * max(map(len, labels)) > _LABELS_IN_A_ROW
    axes.set_xticks(list(ticks.values()), labels, rotation=35 if crowded else 0, ha="right" if crowded else "center")
    axes.set_xlim(-0.12, axis.places.max() + 0.12)
    axes.set_xlabel(plain_text(axis.label))
