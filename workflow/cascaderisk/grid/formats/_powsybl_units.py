"""The loads of a pypowsybl network, and all that becomes a row of the generators' matrix."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, InputError
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._fuels import are_nuclear
from cascaderisk.grid.formats._powsybl_buses import Grid, names_of

_NO_LIMIT_MW = 9000.0  # Converters write 9999 or the largest float where a file gives no limit.
_LARGEST = 1e5


def add_loads(grid: Grid) -> None:
    builder, loads, shunts = grid.builder, grid.connected("loads"), grid.connected("shunt_compensators")
    if len(unset := loads.index[loads["p0"].isna()]):
        raise InputError(
            f"load '{unset[0]}' has no power (p0); save the network with its set-points, and not its equipment alone"
        )
    builder.draw_loads(grid.rows(loads), loads["p0"].to_numpy())
    builder.draw(grid.rows(loads), col.QD, loads["q0"].fillna(0).to_numpy())
    square_kv = builder.bus[grid.rows(shunts), col.BASE_KV] ** 2
    builder.draw(grid.rows(shunts), col.GS, shunts["g"].fillna(0).to_numpy() * square_kv)
    builder.draw(grid.rows(shunts), col.BS, shunts["b"].to_numpy() * square_kv)
    for column, key in ((col.PD, "fictitious_p0"), (col.QD, "fictitious_q0")):
        builder.draw(np.arange(len(grid.buses)), column, grid.buses[key].fillna(0).to_numpy())
    cut_off_mw = grid.table("loads")["p0"].drop(loads.index)
    grid.note(len(cut_off_mw), f"of the loads, with {cut_off_mw.sum():.2f} MW, is|are disconnected and left out")


def add_units(grid: Grid) -> None:
    """Batteries, compensators and converters cannot keep an island alive. The last two give only reactive power."""
    no_power = dict.fromkeys(("target_p", "min_p", "max_p"), 0.0)
    first = len(grid.builder.matrices["gen"])
    _add(grid, generators := grid.table("generators"), "generators")
    grid.builder.fixed_units += (first + np.flatnonzero(are_nuclear(generators["energy_source"]))).tolist()
    grid.note(
        generators["energy_source"].isin(("WIND", "SOLAR")).sum(),
        "of the generators uses|use wind or sun, yet is|are taken to give reserve and keep an island alive",
    )
    first_follower = len(grid.builder.matrices["gen"])
    _add(grid, _batteries(grid), "batteries")
    _add(grid, _compensators(grid).assign(**no_power), "static var compensators")
    _add(grid, grid.table("vsc_converter_stations").assign(**no_power), "converters")
    grid.builder.followers += range(first_follower, len(grid.builder.matrices["gen"]))
    _choose_slacks(grid)


def _batteries(grid: Grid) -> pd.DataFrame:
    """Their table names the element that they regulate, but not its bus."""
    table, bus_ids = grid.table("batteries"), grid.table("terminals")["bus_id"].groupby(level=0).first()
    return table.assign(regulated_bus_id=table["regulated_element_id"].map(bus_ids))


def _compensators(grid: Grid) -> pd.DataFrame:
    """Their target is counted as a load's is. One that does not regulate is off, whatever its target."""
    table = grid.table("static_var_compensators")
    square_kv = grid.levels["nominal_v"][table["voltage_level_id"]].to_numpy() ** 2
    return table.assign(
        target_q=-table["target_q"].where(table["regulating"].astype(bool), 0.0),
        min_q_at_target_p=table["b_min"] * square_kv,
        max_q_at_target_p=table["b_max"] * square_kv,
    )


def _add(grid: Grid, units: pd.DataFrame, what: str) -> None:
    buses, on = grid.rows_or_spare(units, ""), (units["bus_id"] != "").to_numpy()
    output_mw, output_mvar = units["target_p"].fillna(0).to_numpy(), units["target_q"].fillna(0).to_numpy()
    regulates = units["regulating"].to_numpy(bool)
    holds = regulates & units["regulation_mode"].isin(("VOLTAGE", "VOLTAGE_PER_REACTIVE_POWER")).to_numpy()
    columns: dict[int, ArrayLike] = {
        col.GEN_BUS: buses,
        col.PG: output_mw,
        col.QG: output_mvar,
        col.QMAX: np.where(holds, units["max_q_at_target_p"].fillna(np.inf).clip(upper=_LARGEST), output_mvar),
        col.QMIN: np.where(holds, units["min_q_at_target_p"].fillna(-np.inf).clip(lower=-_LARGEST), output_mvar),
        col.VG: np.nan_to_num(np.where(holds, _set_points_pu(grid, units), 1.0), nan=1.0),
        col.GEN_STATUS: on,
        col.PMAX: np.maximum(np.minimum(units["max_p"], _LARGEST), output_mw),
        col.PMIN: np.minimum(np.where(units["min_p"] < -_NO_LIMIT_MW, 0.0, units["min_p"]), output_mw),
    }
    grid.builder.add("gen", names_of(units), columns)
    grid.builder.bus[buses[holds & on], col.BUS_TYPE] = col.PV
    remote = on & regulates & (units["regulated_bus_id"] != units["bus_id"]).to_numpy()
    grid.note(
        (remote & holds).sum(),
        f"of the {what} regulates|regulate another bus, and holds|hold its|their own at that set-point in per unit",
    )
    grid.note(
        (remote & ~holds).sum(),
        f"of the {what} regulates|regulate a reactive flow elsewhere, and keeps|keep its|their own target",
    )
    grid.note((on & units["target_p"].isna()).sum(), f"of the {what} has|have no set-point, and is|are put at 0 MW")
    unlimited = on & (units["max_p"] > _NO_LIMIT_MW).to_numpy()
    grid.note(unlimited.sum(), f"of the {what} has|have no real maximum output, so the reserve is overstated")


def _set_points_pu(grid: Grid, units: pd.DataFrame) -> Floats:
    """A unit has either a target at its own terminal, or one at the element that it regulates."""
    own_kv = grid.levels["nominal_v"][units["voltage_level_id"]].to_numpy()
    remote_kv = grid.levels["nominal_v"].reindex(grid.buses["voltage_level_id"].reindex(units["regulated_bus_id"]))
    remote_pu = units["regulation_value"] / remote_kv.to_numpy()
    return remote_pu.fillna(units["local_target_v"] / own_kv).to_numpy(float)


def _choose_slacks(grid: Grid) -> None:
    """The file's own, or else the bus with most capacity in each synchronous area."""
    builder, gen, buses = grid.builder, grid.builder.matrices["gen"], len(grid.buses)
    capacity_mw = np.bincount(gen[:, col.GEN_BUS].astype(int), gen[:, col.PMAX] * gen[:, col.GEN_STATUS], buses)[:buses]
    is_named = grid.buses.index.isin(grid.table("slackTerminal")["bus_id"])
    rank = pd.Series(capacity_mw + 1e9 * is_named)[capacity_mw > 0]
    slacks = rank.groupby(grid.buses["synchronous_component"].to_numpy()[rank.index]).idxmax()
    builder.bus[slacks, col.BUS_TYPE] = col.SLACK
