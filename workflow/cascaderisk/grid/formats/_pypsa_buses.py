"""Which of PyPSA's buses make up the AC grid. The others hold fuel, heat, stored energy or direct current."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, InputError, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._pypsa_folder import Components, Folder
from cascaderisk.grid.formats._tables import Builder

_AC_CARRIERS = ("ac", "electricity")
_DISTRIBUTION_CARRIER = "low voltage"  # PyPSA-Eur puts the customers there, behind a link.


class Buses(NamedTuple):
    """`home` is the row of the AC bus that each bus is, or is merged into, and −1 for a bus that is left out."""

    folder: Folder
    home: Ints
    is_dc: Flags

    @property
    def kept(self) -> Flags:
        return self.home == np.arange(len(self.home))

    def of(self, table: Components, column: str = "bus") -> Ints:
        return self.home[self.folder.at(table, column)]


def add_buses(folder: Folder, grid: Builder) -> Buses:
    table, links = folder.buses, folder.table("links")
    carriers = np.char.lower(table.texts("carrier", "AC"))
    is_ac, is_dc = np.isin(carriers, _AC_CARRIERS), carriers == "dc"
    for branches in map(folder.table, ("lines", "transformers")):
        ends = np.array([folder.at(branches, "bus0"), folder.at(branches, "bus1")])
        branches.refuse(is_dc[ends[0]] != is_dc[ends[1]], "it joins a DC bus to another kind; use a link as converter")
        is_ac[ends] = ~is_dc[ends]  # PyPSA's power flow takes any carrier but DC for AC.
    if not is_ac.any():
        raise InputError(f"{table.kind} no bus has the carrier AC, so there is no grid to study")
    home = np.where(is_ac, np.arange(len(table)), -1)
    start, end = folder.at(links, "bus0"), folder.at(links, "bus1")
    feeding = is_ac[start] & ~is_ac[end] & (carriers[end] == _DISTRIBUTION_CARRIER)
    home[end[feeding]] = start[feeding]
    links.refuse(feeding & (home[end] != start), "its low-voltage bus is fed from several buses; make that an AC bus")
    columns = {
        col.BASE_KV: table.numbers("v_nom", 1),
        col.VMAX: np.minimum(table.numbers("v_mag_pu_max", 1.1), 2),
        col.VMIN: table.numbers("v_mag_pu_min", 0.9),
    }
    grid.add_buses(table.names, np.arange(1, len(table) + 1), {**columns})
    merged = np.unique(end[feeding])
    grid.extras["merged_buses"] = tuple(zip((merged + 1).tolist(), (home[merged] + 1).tolist(), strict=True))
    grid.count(len(merged), "low-voltage buses are merged into the buses that feed them, by links that never fail")
    return Buses(folder, home, is_dc)
