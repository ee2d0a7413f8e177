"""The tables of a PyPSA network, from a folder of CSV files or a netCDF file, at one snapshot."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, InputError, Ints, Note, nearest
from cascaderisk.grid.formats._pypsa_files import CsvFiles, NetCdfFile
from cascaderisk.grid.formats._tables import Table


class Components(Table):
    """One kind of component, which PyPSA lists under `list_name`."""

    def __init__(self, list_name: str, label: str, frame: pd.DataFrame) -> None:
        super().__init__(label, frame, frame.index)
        self.list_name = list_name


class _Series(NamedTuple):
    """`values` has a row for each snapshot, and a column for each of the components in `rows`."""

    rows: Ints
    values: Floats
    lowest: Floats
    highest: Floats


class Folder:
    def __init__(self, path: Path, snapshot: str | None) -> None:
        self.files = CsvFiles(path) if path.is_dir() else NetCdfFile(path)
        self._tables, self._series = dict[str, Components](), dict[str, _Series | None]()
        self._bus_rows = dict[tuple[str, str], Ints]()
        self.buses, listed = self.table("buses"), self.table("snapshots")
        times = [listed.texts(key).tolist() for key in ("period", "timestep", "snapshot") if key in listed.frame]
        self.snapshots = [" ".join(parts) for parts in zip(*times, strict=True)] or listed.names or ["now"]
        self.periods = listed.numbers("period") if "period" in listed.frame and len(listed) else None
        self.position, self.notes = self._chosen(snapshot), list[str]()
        if len(self.snapshots) > 1:
            text = f"of {len(self.snapshots)} snapshots, '{self.snapshots[self.position]}' is used"
            if snapshot is None:
                text += "; choose another with --snapshot, or 'snapshot' in the config"
            self.notes.append(Note(text, "snapshot"))

    def weightings(self) -> Floats:
        """The hours that each snapshot stands for, in all the years of its investment period."""
        table, periods = self.table("snapshots"), self.table("investment_periods")
        if not len(table):
            return np.ones(1)
        years = dict(zip(periods.names, periods.numbers("years", 1.0), strict=True))
        hours = table.numbers("generators", table.numbers("weightings", 1.0))
        return hours * [years.get(period, 1.0) for period in table.texts("period")]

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
            f"or a name such as '{nearest(snapshot, self.snapshots) or self.snapshots[0]}'"
        )

    def table(self, kind: str) -> Components:
        if kind not in self._tables:
            frame = self.files.frame(kind) if kind in self.files.names else pd.DataFrame()
            self._tables[kind] = Components(kind, self.files.label(kind), frame)
        return self._tables[kind]

    def at(self, table: Components, column: str, optional: bool = False) -> Ints:
        """The rows of the buses in a column, and −1 where an optional one is not given."""
        if (table.list_name, column) not in self._bus_rows:
            names = table.texts(column)
            found = self.buses.frame.index.get_indexer(names)
            table.refuse((found < 0) & ~(optional & (names == "")), f"its {column} is an unknown bus")
            self._bus_rows[table.list_name, column] = found
        return self._bus_rows[table.list_name, column]

    def active(self, table: Components) -> Flags:
        """As in PyPSA, build years and lifetimes count only in a network that has investment periods."""
        active = table.flags("active", True)
        if self.periods is None or table.list_name in ("loads", "shunt_impedances"):
            return active
        period, built = self.periods[self.position], table.numbers("build_year", 0)
        return active & (built <= period) & (period < built + table.numbers("lifetime", np.inf))

    def now(self, table: Components, attribute: str, default: ArrayLike) -> Floats:
        """An attribute at the snapshot: from its time series where there is one, and else the static value."""
        values = table.numbers(attribute, default)
        if series := self._time_series(table, attribute):
            given = series.values[self.position]
            values[series.rows] = np.where(np.isnan(given), values[series.rows], given)
        return values

    def extremes(self, table: Components, attribute: str, default: float) -> Floats:
        """The lowest and the highest value of an attribute in any snapshot, as two rows."""
        values = np.tile(table.numbers(attribute, default), (2, 1))
        if series := self._time_series(table, attribute):
            given = np.array([series.lowest, series.highest])
            values[:, series.rows] = np.where(np.isnan(given), values[:, series.rows], given)
        return values

    def dispatch_mw(self, table: Components, result: str = "p") -> Floats:
        """The set-point where there is one, and else the result of an optimisation."""
        set_mw = self.now(table, "p_set", np.nan)
        return np.where(np.isnan(set_mw), self.now(table, result, 0.0), set_mw)

    def unread_series(self, table: Components) -> list[str]:
        """The attributes that have a time series which nothing has asked for."""
        unread = [name.partition("-") for name in self.files.names if name not in self._series]
        return [attribute for kind, _, attribute in unread if kind == table.list_name and attribute]

    def _time_series(self, table: Components, attribute: str) -> _Series | None:
        name = f"{table.list_name}-{attribute}"
        if name not in self._series:
            self._series[name] = self._read_series(name, table) if name in self.files.names else None
        return self._series[name]

    def _read_series(self, name: str, table: Components) -> _Series | None:
        frame, label = self.files.frame(name), self.files.label(name)
        if frame.empty:
            return None
        if frame.index.has_duplicates or frame.columns.has_duplicates:
            raise InputError(f"{label} it needs one row for each snapshot, and one column for each component")
        # Recent versions label the rows by position, and earlier ones by the snapshot's name.
        by_name = frame.index.get_indexer(self.snapshots)
        by_key = frame.index.get_indexer(self.table("snapshots").names or self.snapshots)
        places = np.where(by_key >= 0, by_key, by_name)
        if (places < 0).any():
            raise InputError(f"{label} it has no row for the snapshot '{self.snapshots[int(places.argmin())]}'")
        rows = table.frame.index.get_indexer(frame.columns)
        frame = frame.iloc[places, rows >= 0]
        try:
            values = frame.to_numpy(float)
        except ValueError:
            cells = Table(label, frame, self.snapshots)
            values = np.column_stack([cells.numbers(column, np.nan) for column in frame.columns])
        return _Series(rows[rows >= 0], values, np.fmin.reduce(values), np.fmax.reduce(values))


def capacity(table: Table, attribute: str) -> Floats:
    """The optimised capacity of an extendable component that has one, and else the nominal one."""
    nominal = table.numbers(attribute, 0.0)
    return np.where(table.flags(f"{attribute}_extendable", False), table.numbers(f"{attribute}_opt", nominal), nominal)
