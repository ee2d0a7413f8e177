"""The buses of a pypowsybl network."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, Importance, InputError, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._powsybl_tables import counting_note, used_table
from cascaderisk.grid.formats._tables import Builder

BASE_MVA = 100.0


def names_of(table: pd.DataFrame) -> list[str]:
    """Each element's name where it has one of its own, and else its identifier."""
    names = table["name"].fillna("").astype(str).str.strip()
    return names.where((names != "") & ~names.duplicated(keep=False), table.index.to_series()).tolist()


class Grid:
    """The formats have no bus numbers, so buses are numbered in the order of their identifiers."""

    def __init__(self, network: Any) -> None:
        self.network, self.builder = network, Builder(BASE_MVA)
        self.buses, self.levels = self.table("buses").sort_index(), self.table("voltage_levels")
        if self.buses.empty:
            raise InputError("it has no energised AC bus")
        self._level_of_row: list[str] = []
        self._areas = self._area_of_levels()
        self.add_buses(names_of(self.buses), self.buses["voltage_level_id"])
        solved_pu = self.buses["v_mag"].to_numpy() / self.builder.bus[:, col.BASE_KV]
        self.builder.bus[:, col.VM] = np.where(solved_pu > 0, solved_pu, 1.0)

    def table(self, kind: str) -> pd.DataFrame:
        return used_table(self.network, kind)

    def connected(self, kind: str) -> pd.DataFrame:
        table = self.table(kind)
        return table[table["bus_id"] != ""]

    def note(self, count: int, what: str, importance: Importance = Importance.WARNING) -> None:
        if count:
            self.builder.notes.append(counting_note(count, what, importance))

    def _area_of_levels(self) -> pd.Series:
        """The network's own areas or, with none, its countries."""
        areas = self.table("areas_voltage_levels").reset_index()
        areas = areas["id"].groupby(areas["voltage_level_id"]).first()
        if areas.empty:
            areas = self.levels["substation_id"].map(self.table("substations")["country"])
        numbers, names = pd.factorize(areas.reindex(self.levels.index).fillna(""), sort=True)
        if len(names) > 1:
            listed = ", ".join(f"{number} is {name or 'the rest'}" for number, name in enumerate(names, 1))
            self.builder.notes.append(f"areas are numbered by name: {listed}")
        return pd.Series(numbers + 1, self.levels.index)

    def add_buses(self, names: Sequence[str], level_ids: Iterable[str], kind: int = col.PQ) -> Ints:
        levels, first = self.levels.loc[list(level_ids)], len(self.builder.bus) + 1
        self._level_of_row += levels.index.tolist()
        columns: dict[int, ArrayLike] = {col.BUS_TYPE: kind, col.BASE_KV: levels["nominal_v"]}
        columns[col.BUS_AREA] = self._areas[levels.index]
        columns[col.VMIN] = (levels["low_voltage_limit"] / levels["nominal_v"]).fillna(0.9)
        return self.builder.add_buses(names, first + np.arange(len(names)), columns)

    def rows(self, table: pd.DataFrame, side: str = "") -> Ints:
        """−1 where the element is disconnected."""
        return self.buses.index.get_indexer(table[f"bus{side}_id"])

    def rows_or_spare(self, table: pd.DataFrame, side: str) -> Ints:
        """A disconnected end is put at the first bus of its voltage level, or at an isolated one made for it."""
        rows, levels = self.rows(table, side), table[f"voltage_level{side}_id"]
        for place in np.flatnonzero(rows < 0):
            level = levels.iloc[place]
            if level not in self._level_of_row:
                self.add_buses([level], [level], col.ISOLATED)
            rows[place] = self._level_of_row.index(level)
        return rows

    def coordinates(self) -> tuple[Floats, Floats]:
        """A substation with no position takes the mean of the others', and a note counts those."""
        places = self.table("substationPosition").reindex(self.levels["substation_id"][self._level_of_row])
        if 0 < (missing := places["longitude"].isna().sum()) < len(places):
            self.builder.notes.append(f"{missing} of the buses have no coordinates, and are drawn in the middle")
        places = places.astype(float).fillna(places.astype(float).mean())
        return places["longitude"].to_numpy(), places["latitude"].to_numpy()
