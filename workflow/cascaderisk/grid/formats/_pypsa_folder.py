"""The tables in a folder that PyPSA's `export_to_csv_folder` wrote, at one snapshot."""

import io
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, InputError, Ints, Note, nearest, one_line, read_text
from cascaderisk.grid.formats._tables import Table


class Folder:
    def __init__(self, path: Path, snapshot: str | None) -> None:
        if not (path / "buses.csv").is_file():
            raise InputError("this folder has no buses.csv, so it is not one that PyPSA's export_to_csv_folder wrote")
        self._path, self._tables, self._series = path, dict[str, Table](), dict[str, pd.DataFrame]()
        self.buses = self.table("buses")
        listed = self._frame("snapshots")
        self._keys = listed.index.tolist()
        times = [listed[key] for key in ("period", "timestep", "snapshot") if key in listed]
        self.snapshots = [" ".join(parts) for parts in zip(*times, strict=True)] or self._keys or ["now"]
        self.position, self.notes = self._chosen(snapshot), list[str]()
        if len(self.snapshots) > 1:
            text = f"of {len(self.snapshots)} snapshots, '{self.snapshots[self.position]}' is used"
            if snapshot is None:
                text += "; choose another with --snapshot, or 'snapshot' in the config"
            self.notes.append(Note(text, "snapshot"))

    def weightings(self) -> Floats:
        """The hours that each snapshot stands for."""
        if not self._keys:
            return np.ones(1)
        table = self.table("snapshots")
        return table.numbers("generators", table.numbers("weightings", 1.0))

    def unused_fields(self, kinds: Iterable[str], harmless: re.Pattern[str]) -> list[str]:
        """The columns and the time series of some components that nothing has read."""
        fields = []
        for kind in kinds:
            series = (path.stem for path in sorted(self._path.glob(f"{kind}-*.csv")) if path.stem not in self._series)
            varying = [name for stem in series if not harmless.fullmatch(name := stem.partition("-")[2])]
            fields += [
                f"{kind}.{name}" for name in dict.fromkeys([*self.table(kind).unused_columns(harmless), *varying])
            ]
        return fields

    def _chosen(self, snapshot: str | None) -> int:
        if snapshot is None:
            return 0
        for names in (self.snapshots, list(map(str, range(len(self.snapshots))))):
            if snapshot in names:
                return names.index(snapshot)
        wanted = pd.to_datetime(snapshot, errors="coerce", format="ISO8601", utc=True)
        same = pd.to_datetime(self.snapshots, errors="coerce", format="ISO8601", utc=True) == wanted
        if same.any():
            return int(same.argmax())
        raise InputError(
            f"no snapshot '{snapshot}': give a position from 0 to {len(self.snapshots) - 1}, "
            f"or a name such as '{nearest(snapshot, self.snapshots)}'"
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
        if kind not in self._tables:
            frame = self._frame(kind)
            self._tables[kind] = Table(f"{kind}.csv:", frame, frame.index)
        return self._tables[kind]

    def at(self, table: Table, column: str) -> Ints:
        """The rows of the buses in a column."""
        found = self.buses.frame.index.get_indexer(table.texts(column))
        table.refuse(found < 0, f"its {column} is an unknown bus")
        return found

    def now(self, table: Table, attribute: str, default: ArrayLike) -> Floats:
        """An attribute at the snapshot: from its time series where there is one, and else the static value."""
        static, name = table.numbers(attribute, default), f"{table.kind.removesuffix('.csv:')}-{attribute}"
        if name not in self._series:
            self._series[name] = self._frame(name)
        series = self._series[name]
        if series.empty:
            return static
        # Recent versions label the rows by position, and earlier ones by the snapshot's name.
        labels = [*self._keys[self.position : self.position + 1], self.snapshots[self.position]]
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
