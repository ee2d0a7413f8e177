"""The tables in a folder that PyPSA's `export_to_csv_folder` wrote, at one snapshot."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, InputError, Ints, nearest, one_line, read_text
from cascaderisk.grid.formats._tables import Table


class Folder:
    def __init__(self, path: Path, snapshot: str | None) -> None:
        if not (path / "buses.csv").is_file():
            raise InputError("this folder has no buses.csv, so it is not one that PyPSA's export_to_csv_folder wrote")
        self._path = path
        self.buses = self.table("buses")
        listed = self._frame("snapshots")
        self._keys = listed.index.tolist()
        times = [listed[key] for key in ("period", "timestep", "snapshot") if key in listed]
        self._names = [" ".join(parts) for parts in zip(*times, strict=True)] or self._keys or ["now"]
        self._position = self._chosen(snapshot)
        self.notes = [
            f"of {len(self._names)} snapshots, '{self._names[self._position]}' is used"
            + "; choose another with --snapshot, or 'snapshot' in the config" * (snapshot is None)
        ] * (len(self._names) > 1)

    def _chosen(self, snapshot: str | None) -> int:
        if snapshot is None:
            return 0
        for names in (self._names, list(map(str, range(len(self._names))))):
            if snapshot in names:
                return names.index(snapshot)
        wanted = pd.to_datetime(snapshot, errors="coerce", format="ISO8601", utc=True)
        same = pd.to_datetime(self._names, errors="coerce", format="ISO8601", utc=True) == wanted
        if same.any():
            return int(same.argmax())
        raise InputError(
            f"no snapshot '{snapshot}': give a position from 0 to {len(self._names) - 1}, "
            f"or a name such as '{nearest(snapshot, self._names)}'"
        )

    def _frame(self, name: str) -> pd.DataFrame:
        path = self._path / f"{name}.csv"
        if not path.is_file():
            return pd.DataFrame()
        try:
            cells = pd.read_csv(io.StringIO(read_text(path)), dtype=str, header=None, keep_default_na=False).fillna("")
        except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
            raise InputError(f"{path.name}: {one_line(error)}") from None
        return pd.DataFrame(cells.to_numpy()[1:, 1:], cells.iloc[1:, 0].tolist(), cells.iloc[0, 1:].tolist())

    def table(self, kind: str) -> Table:
        frame = self._frame(kind)
        return Table(f"{kind}.csv:", frame, frame.index)

    def at(self, table: Table, column: str) -> Ints:
        """The rows of the buses in a column."""
        found = self.buses.frame.index.get_indexer(table.texts(column))
        table.refuse(found < 0, f"its {column} is an unknown bus")
        return found

    def now(self, table: Table, attribute: str, default: ArrayLike) -> Floats:
        """An attribute at the snapshot: from its time series where there is one, and else the static value."""
        static, name = table.numbers(attribute, default), f"{table.kind.removesuffix('.csv:')}-{attribute}"
        series = self._frame(name)
        if series.empty:
            return static
        # Recent versions label the rows by position, and earlier ones by the snapshot's name.
        labels = [*self._keys[self._position : self._position + 1], self._names[self._position]]
        label = next((each for each in labels if each in series.index), None)
        if label is None or series.index.has_duplicates or series.columns.has_duplicates:
            raise InputError(f"{name}.csv needs one row for the snapshot '{labels[-1]}', and one column a component")
        cells = series.loc[label].reindex(table.frame.index).to_frame(attribute)
        return Table(f"{name}.csv:", cells, table.names).numbers(attribute, static)

    def dispatch_mw(self, table: Table, result: str = "p") -> Floats:
        """The set-point where there is one, and else the result of an optimisation."""
        set_mw = self.now(table, "p_set", np.nan)
        return np.where(np.isnan(set_mw), self.now(table, result, 0.0), set_mw)

    def has(self, kind: str) -> bool:
        return len(self._frame(kind)) > 0


def capacity(table: Table, attribute: str) -> Floats:
    """The optimised capacity of an extendable component that has one, and else the nominal one."""
    nominal = table.numbers(attribute, 0.0)
    return np.where(table.flags(f"{attribute}_extendable", False), table.numbers(f"{attribute}_opt", nominal), nominal)
