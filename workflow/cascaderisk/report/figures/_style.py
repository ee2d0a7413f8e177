"""The style that all figures share. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Sequence
from typing import Any

from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
    "#888888",
)
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK)
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)))
MARKERS = "os^Dv<>"
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "grid.color": "#e4e4e4",
    "font.size": 10,
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "lines.markersize": 4,
    "savefig.dpi": 130,
}


def panels(
    columns: int = 1, rows: int = 1, *, width: float | None = None, height: float | None = None, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. Sizes are in inches."""
    size = (width or (6.8 if columns == 1 else 4.6 * columns), height or (4.2 if rows == 1 else 3.0 * rows))
    figure = Figure(figsize=size, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())


def nothing_to_show(reason: str = "Nothing to show: this system and budget give no such results.") -> Figure:
    figure = Figure(figsize=(6.8, 1.2))
    figure.text(0.5, 0.5, reason, ha="center", va="center")
    return figure


def ranked_bars(axes: Axes, labels: Sequence[str], values: Any, colour: str) -> None:
    """Horizontal bars, with the first at the top."""
    axes.barh(range(len(labels)), values, color=colour)
    axes.set_yticks(range(len(labels)), labels)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)


def branch_labels(table: Any) -> list[str]:
    return [f"{row.branch} ({row.from_bus}-{row.to_bus})" for row in table.itertuples()]


def plain_text(text: object) -> str:
    """A user's words, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")
