"""The lines, transformers and boundary lines of a pypowsybl network.

In IIDM an ideal transformer stands at side 1, multiplies its voltage by rho and advances its angle by alpha. Impedances
are in ohms at side 2. MATPOWER's tap is the inverse of that ratio in per unit, and its shift is −alpha.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, Importance, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._powsybl_buses import BASE_MVA, Grid, names_of
from cascaderisk.grid.formats._powsybl_limits import Limits


def add_branches(grid: Grid) -> None:
    limits = Limits(grid)
    for kind in ("lines", "2_windings_transformers"):
        table = grid.table(kind)
        ends = grid.rows_or_spare(table, "1"), grid.rows_or_spare(table, "2")
        on = ((table["bus1_id"] != "") & (table["bus2_id"] != "")).to_numpy()
        ratings = np.fmin(limits.mva(table, "1", ends[0]), limits.mva(table, "2", ends[1]))
        if kind == "lines":
            values = table.assign(rho=1.0, alpha=0.0)
            one_end_open = (table["bus1_id"] == "") != (table["bus2_id"] == "")
            grid.note(
                one_end_open.sum(),
                "of the lines is|are open at one end, and left out with the charging",
                Importance.DETAIL,
            )
        else:
            values, ratings = _winding(table, ""), _or_nameplate(grid, ratings, table["rated_s"], "transformers")
        add_series_elements(grid, values.assign(name=names_of(table), on=on), ends, ratings)
    _add_three_windings(grid, limits)
    _add_boundary_lines(grid, limits)


def add_series_elements(grid: Grid, table: pd.DataFrame, ends: tuple[Ints, Ints], ratings: Floats) -> Ints:
    """The table has `name`, `on`, `rho`, `alpha`, `r`, `x`, and the susceptances `b1` and `b2` at the two ends."""
    from_kv, to_kv = (grid.builder.bus[rows, col.BASE_KV] for rows in ends)
    base_ohm, tap = to_kv**2 / BASE_MVA, to_kv / from_kv / table["rho"].to_numpy(float)
    on = table["on"].to_numpy(bool) & (ends[0] != ends[1])
    columns: dict[int, ArrayLike] = {
        col.F_BUS: ends[0],
        col.T_BUS: ends[1],
        col.BR_R: table["r"] / base_ohm,
        col.BR_X: table["x"] / base_ohm,
        col.BR_B: (table["b1"] + table["b2"]) * base_ohm,
        col.RATE_A: np.nan_to_num(ratings[0]),
        col.RATE_B: np.nan_to_num(ratings[1]),
        col.TAP: np.where(np.isclose(tap, 1, rtol=1e-12), 0.0, tap),
        col.SHIFT: -table["alpha"] + 0.0,
        col.BR_STATUS: on,
    }
    rows = grid.builder.add("branch", table["name"].tolist(), columns)
    # MATPOWER puts half of the susceptance at each end. Shunts that open with the branch make up the difference.
    excess_mvar = on * (table["b1"] - table["b2"]).to_numpy(float) / 2 * to_kv**2
    for end, shunt_mvar in enumerate((excess_mvar / tap**2, -excess_mvar)):
        grid.builder.draw(ends[end], col.BS, shunt_mvar)
        shunts = [(int(rows[place]), end, 0.0, float(shunt_mvar[place])) for place in np.flatnonzero(shunt_mvar)]
        grid.builder.extras["end_shunts"] = (*grid.builder.extras.get("end_shunts", ()), *shunts)
    return rows


def _winding(table: pd.DataFrame, leg: str) -> pd.DataFrame:
    """The magnetising susceptance stands at side 1."""
    values = {key: table[f"{key}{leg}_at_current_tap"] for key in ("r", "x")}
    values |= {"b1": table[f"b{leg}_at_current_tap"], "rho": table[f"rho{leg}"], "alpha": table[f"alpha{leg}"]}
    return pd.DataFrame(values).assign(b2=0.0)


def _or_nameplate(grid: Grid, ratings: Floats, rated_mva: pd.Series, what: str) -> Floats:
    stands_in = np.isnan(ratings).all(axis=0) & (rated_mva > 0).to_numpy()
    grid.note(stands_in.sum(), f"of the {what} has|have no limits, and is|are rated at the nameplate power")
    return np.where(stands_in, rated_mva.to_numpy(float), ratings)


def _add_three_windings(grid: Grid, limits: Limits) -> None:
    table, builder = grid.table("3_windings_transformers"), grid.builder
    names = names_of(table)
    stars = grid.add_buses([f"{name} star point" for name in names], table["voltage_level1_id"])
    builder.bus[stars, col.BASE_KV] = table["rated_u0"]
    builder.extras["star_buses"] = tuple(builder.bus[stars, col.BUS_I].astype(int).tolist())
    for leg, ordinal in (("1", "first"), ("2", "second"), ("3", "third")):
        buses = grid.rows_or_spare(table, leg)
        ratings = _or_nameplate(grid, limits.mva(table, leg, buses), table[f"rated_s{leg}"], f"{ordinal} windings")
        values = {"name": [f"{name} winding {leg}" for name in names], "on": table[f"bus{leg}_id"] != ""}
        add_series_elements(grid, _winding(table, leg).assign(**values), (buses, stars), ratings)


def _add_boundary_lines(grid: Grid, limits: Limits) -> None:
    """Two that are paired make one tie line.

    One that is not ends at a bus of its own, with the exchange as a source.
    """
    halves, ties, builder = grid.table("boundary_lines"), grid.table("tie_lines"), grid.builder
    first, second = (halves.loc[ties[f"boundary_line{side}_id"]] for side in "12")
    ends = grid.rows_or_spare(first, ""), grid.rows_or_spare(second, "")
    values = {key: first[key].to_numpy() + second[key].to_numpy() for key in ("r", "x")}
    values |= {"b1": first["b"].to_numpy(), "b2": second["b"].to_numpy()}
    on = (first["bus_id"] != "").to_numpy() & (second["bus_id"] != "").to_numpy()
    ratings = np.fmin(limits.mva(first, "", ends[0]), limits.mva(second, "", ends[1]))
    add_series_elements(
        grid, pd.DataFrame(values).assign(name=names_of(ties), on=on, rho=1.0, alpha=0.0), ends, ratings
    )

    unpaired = halves[~halves["paired"].astype(bool)]
    alone = unpaired[unpaired["bus_id"] != ""]
    grid.note(len(unpaired) - len(alone), "of the lines to the boundary is|are disconnected, and left out")
    names, buses = names_of(alone), grid.rows(alone)
    borders = grid.add_buses([f"{name} boundary" for name in names], alone["voltage_level_id"])
    lines = alone.assign(name=names, on=True, rho=1.0, alpha=0.0, b1=alone["b"], b2=0.0)
    add_series_elements(grid, lines, (buses, borders), limits.mva(alone, "", buses))
    generated = grid.table("boundary_lines_generation").reindex(alone.index).fillna(0)
    import_mw = (generated["target_p"] - alone["p0"]).to_numpy(float)
    import_mvar = (generated["target_q"] - alone["q0"]).to_numpy(float)
    exchange: dict[int, ArrayLike] = {col.GEN_BUS: borders, col.GEN_STATUS: 1, col.VG: 1}
    exchange |= dict.fromkeys((col.PG, col.PMIN, col.PMAX), import_mw)
    exchange |= dict.fromkeys((col.QG, col.QMIN, col.QMAX), import_mvar)
    builder.followers += builder.add("gen", [f"{name} exchange" for name in names], exchange).tolist()
    grid.note(
        len(alone), "of the lines ends|end at the boundary, where the exchange is fixed and is no customer's load"
    )
