"""Cascades as data: one layout, with an event in each row, for every study. docs/cascades.md defines the columns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from cascaderisk._support import OutputKind, check_output, write_batches
from cascaderisk.studies._interactions import InteractionGraph

_LAYOUT = {
    "cascade": "int64",
    "cause": "string",
    "outages": "string",
    "per_year": "float64",
    "lost_mw": "float64",
    "step": "int64",
    "time_s": "float64",
    "event": "string",
    "subject": "int64",
    "amount": "float64",
    "description": "string",
}
_FILE = OutputKind((".parquet", ".csv"), "the name of the file of cascades must end in .parquet or .csv")
_BESIDE = OutputKind((".csv", ".png"), "the interaction graph is written as .csv and .png")


def numbered(batches: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Number the cascades from 0 through all batches, and the steps of each from 0. A batch has whole cascades.

    The `step` that comes in is any value that rises from moment to moment, such as the time.
    """
    count = 0
    for batch in batches:
        cascades = batch.groupby("cascade", sort=False)
        yield batch.assign(
            cascade=count + cascades.ngroup(), step=cascades["step"].rank(method="dense").astype(int) - 1
        )
        count += cascades.ngroups


def write_cascades(
    batches: Iterable[pd.DataFrame],
    path: str | Path,
    branch_label: Callable[[int], str],
    alternatives: Sequence[str] = (),
) -> pd.DataFrame:
    """Write events to Parquet or CSV, a batch at a time, and return the table of their interaction graph.

    The rows of a cascade stand together and in order, and no two cascades share a number. Columns beyond the layout's
    come last. `alternatives` names those of them, such as the policy, whose values each get a graph of their own.
    """
    graph = InteractionGraph(alternatives)

    def counted() -> Iterator[pd.DataFrame]:
        for batch in batches:
            graph.add(batch)
            yield batch

    write_batches(counted(), path, _LAYOUT)
    return graph.table(branch_label)


def interaction_paths(path: str | Path) -> tuple[Path, Path]:
    """Where the graph's table and its figure go, beside a file of cascades."""
    table = Path(path).parent / f"{Path(path).stem}_interactions.csv"
    return table, table.with_suffix(".png")


def check_cascades_output(path: str | Path, read_from: Sequence[Path]) -> None:
    """Refuse, before any work is done, a name under which one of the three files would be lost or lose an input."""
    check_output(path, _FILE, read_from)
    for beside in interaction_paths(path):
        check_output(beside, _BESIDE, read_from)
