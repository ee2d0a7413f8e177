"""PyPSA's lines and transformers as branches."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, InputError, Ints, Note
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._pypsa_buses import Buses
from cascaderisk.grid.formats._pypsa_folder import Components, Folder, capacity
from cascaderisk.grid.formats._tables import Builder, Table, some_of

_HERTZ = 50.0
_NO_FLOW_MW = 1e-5  # A rating of exactly 0 means that there is none.
_NO_TYPE = "its type is not in the file; call n.calculate_dependent_values() before exporting"


def add_branches(folder: Folder, buses: Buses, grid: Builder) -> None:
    _add_lines(folder, buses, grid)
    _add_transformers(folder, buses, grid)
    if not grid.names["branch"]:
        raise InputError("it has no AC line or transformer, and links never fail here; give a network that has lines")


def _add(buses: Buses, grid: Builder, table: Components, rated_mva: Floats, columns: dict[int, ArrayLike]) -> None:
    """`s_max_pu` below 1 is a margin that a dispatch keeps. Relays heat only above `s_nom`."""
    folder, is_ac = buses.folder, buses.of(table, "bus0") >= 0
    rated_mva, share = np.nan_to_num(rated_mva, posinf=0.0), folder.now(table, "s_max_pu", 1.0)
    unbuilt = table.flags("s_nom_extendable", False) & (rated_mva == 0) & (table.numbers("s_nom_opt", -1) == 0)
    # PyPSA-Eur writes a line that is under construction so. PyPSA reads `num_parallel` only beside a type.
    unbuilt |= (table.texts("type") != "") & (table.numbers("num_parallel", 1) == 0)
    on, blocked = folder.active(table) & ~unbuilt, (share == 0) & (rated_mva > 0)
    emergency_mva = rated_mva * np.maximum(share, 1)
    shared: dict[int, ArrayLike] = {
        col.F_BUS: buses.of(table, "bus0"),
        col.T_BUS: buses.of(table, "bus1"),
        col.BR_STATUS: on,
        col.RATE_A: np.where(blocked, _NO_FLOW_MW, rated_mva * share),
        col.RATE_B: emergency_mva,
        col.RATE_C: emergency_mva,
    }
    grid.add("branch", table.names, shared | columns, only=is_ac)
    several = (is_ac & (table.numbers("num_parallel", 1) > 1)).sum()
    grid.count(several, f"{table.list_name} stand for several circuits, which fail and trip as one")
    if (blocked := blocked & on & is_ac).any():
        text = (
            f"s_max_pu is 0 on {some_of(table.names, blocked)}, so a dispatch that is chosen here sends nothing that "
            "way, as in PyPSA; to open a branch, set active to False"
        )
        grid.notes.append(Note(text, "zero_limit"))


@cache
def _standard_types(kind: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).parents[1] / "data" / "pypsa" / f"{kind}.csv", index_col=0, dtype=str)


class _Types:
    """As in PyPSA, a branch's type decides its values, whatever is stored beside it.

    The types are the file's own, and PyPSA's standard ones, which it does not export.
    """

    def __init__(self, folder: Folder, grid: Builder, table: Components) -> None:
        kind, names = f"{table.list_name.removesuffix('s')}_types", table.texts("type")
        standard = _standard_types(kind)
        tables = (Table(kind, standard, standard.index), folder.table(kind))
        self._sources: list[tuple[Table, Ints]] = [(each, each.frame.index.get_indexer(names)) for each in tables]
        self.known = np.any([rows >= 0 for _, rows in self._sources], axis=0)
        unknown = (names != "") & ~self.known
        table.refuse(unknown & (table.numbers("x", 0) == 0), _NO_TYPE)
        grid.count(unknown.sum(), f"{table.list_name} are of an unknown type, so their stored impedance is used")

    def numbers(self, column: str, default: float = 0.0) -> Floats:
        values = np.full(len(self.known), np.nan)
        for types, rows in self._sources:
            values[rows >= 0] = types.numbers(column, default)[rows[rows >= 0]]
        return values


def _circuits(table: Table) -> Floats:
    parallel = table.numbers("num_parallel", 1)
    return np.where(parallel == 0, 1.0, parallel)


def _add_lines(folder: Folder, buses: Buses, grid: Builder) -> None:
    table = folder.table("lines")
    types, length_km, parallel = _Types(folder, grid, table), table.numbers("length", 0), _circuits(table)
    ohm, ohm_x = (
        np.where(types.known, types.numbers(f"{key}_per_length") * length_km / parallel, table.numbers(key, 0))
        for key in "rx"
    )
    farads = 1e-9 * types.numbers("c_per_length") * length_km * parallel
    siemens = np.where(types.known, 2 * np.pi * types.numbers("f_nom", _HERTZ) * farads, table.numbers("b", 0))
    grid.extras["length_km"] = tuple(length_km[buses.of(table, "bus0") >= 0].tolist())
    base_ohm = grid.bus[folder.at(table, "bus0"), col.BASE_KV] ** 2 / grid.base_mva
    columns = {col.BR_R: ohm / base_ohm, col.BR_X: ohm_x / base_ohm, col.BR_B: siemens * base_ohm}
    _add(buses, grid, table, capacity(table, "s_nom"), {**columns})


def _add_transformers(folder: Folder, buses: Buses, grid: Builder) -> None:
    """Each is a π, whatever its `model`, as in PyPSA's linear flow and its optimisation."""
    table = folder.table("transformers")
    types, parallel = _Types(folder, grid, table), _circuits(table)

    def value(column: str, default: float = 0.0) -> Floats:
        return np.where(types.known, types.numbers(column), table.numbers(column, default))

    own_mva = value("s_nom")
    table.refuse(~(own_mva > 0), "its impedance is per unit of s_nom, which is not above 0")
    resistance, iron = types.numbers("vscr") / 100, types.numbers("pfe") / 1000 / own_mva
    series = (resistance + 1j * np.sqrt((types.numbers("vsc") / 100) ** 2 - resistance**2)) / parallel
    magnetising = -np.sqrt(np.maximum((types.numbers("i0") / 100) ** 2 - iron**2, 0)) * parallel
    series = np.where(types.known, series, table.numbers("r", 0) + 1j * table.numbers("x", 0))
    steps = table.numbers("tap_position", 0) - types.numbers("tap_neutral")
    tap = np.where(types.known, 1 + steps * types.numbers("tap_step") / 100, table.numbers("tap_ratio", 1))
    # A tap on the second side is the inverse tap on the first, with the impedance referred across it.
    second_side = value("tap_side") == 1
    scale = grid.base_mva / own_mva * np.where(second_side, tap**2, 1)
    # A shifter with a range has the angle that the optimisation chose, if there was one.
    shift = np.where(types.known, types.numbers("phase_shift"), folder.now(table, "phase_shift", 0.0))
    has_range = table.numbers("phase_shift_min", 0) < table.numbers("phase_shift_max", 0)
    columns = {
        col.BR_R: (series * scale).real,
        col.BR_X: (series * scale).imag,
        col.BR_B: np.where(types.known, magnetising, table.numbers("b", 0)) / scale,
        col.TAP: np.where(second_side, 1 / tap, tap),
        col.SHIFT: np.where(has_range, folder.now(table, "phase_shift_opt", shift), shift),
    }
    rated_mva = np.where(table.flags("s_nom_extendable", False), table.numbers("s_nom_opt", own_mva), own_mva)
    _add(buses, grid, table, rated_mva, {**columns})
