"""The lines, transformers and boundary lines of a pypowsybl network, with their limits.

In IIDM an ideal transformer stands at side 1, multiplies its voltage by rho and advances its angle by alpha. Impedances
are in ohms at side 2. MATPOWER's tap is the inverse of that ratio in per unit, and its shift is −alpha.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._powsybl_buses import BASE_MVA, Grid, names_of

_LEAST_EMERGENCY_S = 600  # A shorter limit leaves an operator no time, and relays would act on it within the horizon.
_PERMANENT = -1


def add_branches(grid: Grid) -> None:
    limits = _limits_mva(grid)
    for kind in ("lines", "2_windings_transformers"):
        table = grid.table(kind)
        ends = grid.rows_or_spare(table, "1"), grid.rows_or_spare(table, "2")
        on = ((table["bus1_id"] != "") & (table["bus2_id"] != "")).to_numpy()
        if kind == "lines":
            table = table.assign(rho=1.0, alpha=0.0, b=table["b1"] + table["b2"])
        else:
            table = table.assign(**{key: table[f"{key}_at_current_tap"] for key in ("r", "x", "b")})
        ratings = np.fmin(*(limits(table, side, rows) for side, rows in zip(("ONE", "TWO"), ends, strict=True)))
        _add(grid, table.assign(name=names_of(table), on=on), ends, ratings)
    _add_three_windings(grid, limits)
    _add_boundary_lines(grid, limits)


def _add(grid: Grid, table: pd.DataFrame, ends: tuple[Ints, Ints], ratings: Floats) -> None:
    from_kv, to_kv = (grid.builder.bus[rows, col.BASE_KV] for rows in ends)
    base_ohm, tap = to_kv**2 / BASE_MVA, to_kv / from_kv / table["rho"].to_numpy(float)
    columns: dict[int, ArrayLike] = {
        col.F_BUS: ends[0],
        col.T_BUS: ends[1],
        col.BR_R: table["r"] / base_ohm,
        col.BR_X: table["x"] / base_ohm,
        col.BR_B: table["b"] * base_ohm,
        col.RATE_A: np.nan_to_num(ratings[0]),
        col.RATE_B: np.nan_to_num(ratings[1]),
        col.TAP: np.where(np.isclose(tap, 1, rtol=1e-12), 0.0, tap),
        col.SHIFT: -table["alpha"] + 0.0,
        col.BR_STATUS: table["on"] & (ends[0] != ends[1]),
    }
    grid.builder.add("branch", table["name"].tolist(), columns)


Limits = Callable[[pd.DataFrame, str, Ints], Floats]


def _limits_mva(grid: Grid) -> Limits:
    """Gives the normal and the emergency rating at one side of some elements, from the limits that are selected.

    The normal one is the permanent limit. The emergency one is the highest that may last ten minutes or more.
    """
    limits = grid.network.get_loading_limits(all_attributes=True).reset_index()
    limits = limits[limits["selected"].astype(bool) & (limits["value"] < 1e6)]
    lasting = (limits["acceptable_duration"] == _PERMANENT) | (limits["acceptable_duration"] >= _LEAST_EMERGENCY_S)
    grid.builder.count((~lasting).sum(), "of the temporary limits last less than ten minutes, and are not used")
    keys = ["side", "type", "element_id"]
    tables = [
        part.groupby(keys)["value"].max().to_dict()
        for part in (limits.query("acceptable_duration == -1"), limits[lasting])
    ]

    def ratings(table: pd.DataFrame, side: str, buses: Ints) -> Floats:
        mva_per_ampere, found = (
            np.sqrt(3) * grid.builder.bus[buses, col.BASE_KV] / 1000,
            np.full((2, len(table)), np.nan),
        )
        for kind, factor in (("CURRENT", mva_per_ampere), ("ACTIVE_POWER", 1.0), ("APPARENT_POWER", 1.0)):
            given = np.array([[values.get((side, kind, name), np.nan) for name in table.index] for values in tables])
            found = np.fmin(found, given * factor)
        return found

    return ratings


def _add_three_windings(grid: Grid, limits: Limits) -> None:
    table, builder = grid.table("3_windings_transformers"), grid.builder
    names = names_of(table)
    stars = grid.add_buses([f"{name} star point" for name in names], table["voltage_level1_id"])
    builder.bus[stars, col.BASE_KV] = table["rated_u0"]
    builder.extras["star_buses"] = tuple(builder.bus[stars, col.BUS_I].astype(int).tolist())
    for leg, side in (("1", "ONE"), ("2", "TWO"), ("3", "THREE")):
        buses = grid.rows_or_spare(table, leg)
        values = {key: table[f"{key}{leg}_at_current_tap"] for key in ("r", "x", "b")}
        values |= {"rho": table[f"rho{leg}"], "alpha": table[f"alpha{leg}"], "on": table[f"bus{leg}_id"] != ""}
        winding = pd.DataFrame(values).assign(name=[f"{name} winding {leg}" for name in names])
        _add(grid, winding, (buses, stars), limits(table, side, buses))


def _add_boundary_lines(grid: Grid, limits: Limits) -> None:
    """Two that are paired make one tie line.

    One that is not ends at a bus of its own, with the exchange as a source.
    """
    halves, ties, builder = grid.table("boundary_lines"), grid.table("tie_lines"), grid.builder
    first, second = (halves.loc[ties[f"boundary_line{side}_id"]] for side in "12")
    ends = grid.rows_or_spare(first, ""), grid.rows_or_spare(second, "")
    values = {key: first[key].to_numpy() + second[key].to_numpy() for key in ("r", "x", "b")}
    on = (first["bus_id"] != "").to_numpy() & (second["bus_id"] != "").to_numpy()
    ratings = np.fmin(limits(first, "NONE", ends[0]), limits(second, "NONE", ends[1]))
    _add(grid, pd.DataFrame(values).assign(name=names_of(ties), on=on, rho=1.0, alpha=0.0), ends, ratings)

    alone = halves[~halves["paired"].astype(bool) & (halves["bus_id"] != "")]
    names, buses = names_of(alone), grid.rows(alone)
    borders = grid.add_buses([f"{name} boundary" for name in names], alone["voltage_level_id"])
    _add(grid, alone.assign(name=names, on=True, rho=1.0, alpha=0.0), (buses, borders), limits(alone, "NONE", buses))
    generated_mw = grid.table("boundary_lines_generation")["target_p"].reindex(alone.index).fillna(0)
    import_mw = (generated_mw - alone["p0"]).to_numpy(float)
    exchange: dict[int, ArrayLike] = {col.GEN_BUS: borders, col.GEN_STATUS: 1, col.VG: 1, col.PG: import_mw}
    exchange |= dict.fromkeys((col.QG, col.QMIN, col.QMAX), -alone["q0"].to_numpy(float))
    exchange |= {col.PMAX: import_mw, col.PMIN: import_mw}
    builder.followers += builder.add("gen", [f"{name} exchange" for name in names], exchange).tolist()
    builder.count(len(alone), "of the lines end at the boundary, where the exchange is fixed and is no customer's load")
