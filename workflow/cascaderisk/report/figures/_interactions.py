"""The interaction graph, drawn as a matrix, in which no link hides another."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from cascaderisk.report.figures._style import panels, plain_text

_MOST_BRANCHES = 12
_LONGEST_LABEL = 36
_WIDEST_SCALE = 1e4


def interaction_figure(table: pd.DataFrame, counted: str, alternative: str | None = None) -> Figure:
    """`counted` says which cascades are behind the table. Each value in the column `alternative` has a panel.

    Where a column `uncertain` is true, the probability stands in brackets.
    """
    graphs = (
        {f"{alternative.capitalize()}: {name}\n": links for name, links in table.groupby(alternative, sort=False)}
        if alternative
        else {"": table}
    )
    shown = {title: _leading(links) for title, links in graphs.items()}
    frequencies = pd.concat(shown.values())["per_year"]
    highest = frequencies.max()
    scale = LogNorm(np.clip(frequencies.min(), highest / _WIDEST_SCALE, highest / 10), highest)
    columns = min(2, len(graphs))
    rows = -(-len(graphs) // columns)
    label_inches = 0.07 * min(_LONGEST_LABEL, table["from_label"].str.len().max())
    width, height = columns * (5.2 + label_inches) + 1.2, rows * (4.6 + 0.7 * label_inches) + 0.9
    figure, axes = panels(columns, rows, width=width, height=height)
    for ax, (title, links) in zip(axes, graphs.items(), strict=False):
        cells = _matrix(ax, shown[title], scale)
        share = _percent(shown[title]["per_year"].sum() / links["per_year"].sum())
        ax.set_title(
            f"{plain_text(title)}{len(shown[title]):,} of {len(links):,} links, with {share} % of the frequency"
        )
    for unused in axes[len(graphs) :]:
        unused.remove()
    extend = "min" if frequencies.min() < highest / _WIDEST_SCALE else "neither"
    bar = figure.colorbar(cells, ax=axes[: len(graphs)], label="Times a year", extend=extend, shrink=0.9 / rows)
    bar.ax.yaxis.set_major_formatter("{x:g}")
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if frequencies.min() > highest / 100 else (1,)))
    key = (
        "A number is the probability, in %, that the column's branch trips next once the row's is lost. In a blank "
        f"cell it never did. Only the branches of the most frequent links are shown. {counted}"
    )
    figure.supxlabel(textwrap.fill(key, int(14 * width)), fontsize=9)
    return figure


def _leading(links: pd.DataFrame) -> pd.DataFrame:
    """All links among the branches of the most frequent ones."""
    links = links.sort_values("per_year", ascending=False, kind="stable")
    ends = links[["from_branch", "to_branch"]]
    fits = ends.apply(lambda branch: (~branch.duplicated()).cumsum() <= _MOST_BRANCHES).all(axis=1)
    return links[ends.isin(ends[fits].to_dict("list")).all(axis=1)]


def _matrix(ax: Axes, links: pd.DataFrame, scale: LogNorm) -> QuadMesh:
    (row, lost), (column, tripped) = (pd.factorize(links[name]) for name in ("from_label", "to_label"))
    per_year = np.full((len(lost), len(tripped)), np.nan)
    per_year[row, column] = links["per_year"]
    edges = (np.arange(len(branches) + 1) - 0.5 for branches in (tripped, lost))
    cells = ax.pcolormesh(*edges, per_year, norm=scale, cmap="viridis", edgecolors="#e4e4e4", linewidth=0.5)
    for x, y, link in zip(column, row, links.to_dict("records"), strict=True):
        percent = _percent(link["conditional_probability"])
        colour = "black" if scale(per_year[y, x]) > 0.5 else "white"
        ax.text(
            x,
            y,
            f"({percent})" if link.get("uncertain") else percent,
            ha="center",
            va="center",
            fontsize=8,
            color=colour,
        )
    ax.set_xticks(range(len(tripped)), map(_short, tripped), rotation=45, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(len(lost)), map(_short, lost))
    ax.set(xlabel="Branch that trips next (buses)", ylabel="Branch that fails or trips (buses)")
    ax.invert_yaxis()
    ax.grid(visible=False)
    return cells


def _percent(share: float) -> str:
    """Rounding never turns a share into none or all."""
    if share < 0.01:
        return "<1"
    return ">99" if 0.99 < share < 1 - 1e-9 else f"{100 * share:.0f}"


def _short(label: str) -> str:
    return plain_text(label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…")
