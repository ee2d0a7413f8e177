"""CGMES, UCTE, XIIDM and PSS/E's `.rawx`, through pypowsybl. The grid is taken in its bus view."""

import logging
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Importance, InputError, Note, one_line
from cascaderisk.grid import Case
from cascaderisk.grid import columns as col
from cascaderisk.grid.formats._powsybl_branches import add_branches
from cascaderisk.grid.formats._powsybl_buses import Grid, names_of

SUFFIXES = (".xiidm", ".iidm", ".jiidm", ".biidm", ".xml", ".uct", ".ucte", ".zip", ".rawx")
_NO_LIMIT_MW = 9000.0  # Converters write 9999 or the largest float where a file gives no limit.
_NOT_MODELLED = {
    "dc_lines": "DC lines in a detailed DC grid",
    "voltage_source_converters": "converters of a detailed DC grid",
    "grounds": "earthing switches",
}
_EXTENSIONS_NOT_MODELLED = {
    "hvdcAngleDroopActivePowerControl": "HVDC links that emulate an AC line keep their set-points",
    "activePowerControl": "generators' droops are not used: units share a mismatch by their size",
    "standbyAutomaton": "standby automatons are not modelled",
}


def _matters_here(record: logging.LogRecord) -> bool:
    """On import pypowsybl warns that its optimal power flow is not installed, which is not used here."""
    return "'opf' extra" not in record.getMessage()


def read_powsybl(path: Path, name: str) -> Case:
    logging.getLogger("powsybl").addFilter(_matters_here)
    try:
        powsybl = import_module("pypowsybl")
    except ImportError:
        raise InputError("this format is read through pypowsybl: pip install 'cascaderisk[european]'") from None
    try:
        network = powsybl.network.load(str(path.absolute()))
    except powsybl.PyPowsyblError as error:
        raise InputError(f"pypowsybl cannot read it: {one_line(error)[:300]}") from None
    return case_from_network(network, name)


def read_powsybl_folder(folder: Path, name: str) -> Case:
    """The profiles of a CGMES model, which pypowsybl takes as one archive."""
    with tempfile.TemporaryDirectory() as scratch:
        with zipfile.ZipFile(archive := Path(scratch, "model.zip"), "w") as files:
            for path in sorted(folder.glob("*.xml")):
                files.write(path, path.name)
        return read_powsybl(archive, name)


def case_from_network(network: Any, name: str) -> Case:
    was_per_unit, network.per_unit = network.per_unit, False
    try:
        grid = Grid(network)
        add_branches(grid)
        _add_loads(grid)
        _add_units(grid)
        _add_links(grid)
        _note_what_is_left(grid)
        return grid.builder.case(name, None, *grid.coordinates())
    finally:
        network.per_unit = was_per_unit


def _add_loads(grid: Grid) -> None:
    builder, loads, shunts = grid.builder, grid.connected("loads"), grid.connected("shunt_compensators")
    builder.draw(grid.rows(loads), col.PD, loads["p0"].to_numpy())
    builder.draw(grid.rows(loads), col.QD, loads["q0"].fillna(0).to_numpy())
    square_kv = builder.bus[grid.rows(shunts), col.BASE_KV] ** 2
    builder.draw(grid.rows(shunts), col.GS, shunts["g"].fillna(0).to_numpy() * square_kv)
    builder.draw(grid.rows(shunts), col.BS, shunts["b"].to_numpy() * square_kv)
    for column, key in ((col.PD, "fictitious_p0"), (col.QD, "fictitious_q0")):
        if key in grid.buses:
            builder.draw(np.arange(len(grid.buses)), column, grid.buses[key].fillna(0).to_numpy())


def _add_units(grid: Grid) -> None:
    """Batteries and static var compensators are units that cannot keep an island alive."""
    builder = grid.builder
    for kind in ("generators", "batteries", "static_var_compensators"):
        units = grid.table(kind)
        buses, on = grid.rows_or_spare(units, ""), (units["bus_id"] != "").to_numpy()
        kv = builder.bus[buses, col.BASE_KV]
        if kind == "static_var_compensators":
            limits = {"min_q_at_target_p": units["b_min"] * kv**2, "max_q_at_target_p": units["b_max"] * kv**2}
            units = units.assign(target_p=0.0, min_p=0.0, max_p=0.0, target_q=-units["target_q"], **limits)
        output_mw, regulates = units["target_p"].fillna(0).to_numpy(), units.get("voltage_regulator_on")
        holds = np.zeros(len(units), bool) if regulates is None else regulates.to_numpy(bool)
        remote = holds & on & (units.get("regulated_bus_id", units["bus_id"]) != units["bus_id"]).to_numpy()
        set_point = units["target_v"].to_numpy() / kv if holds.any() else np.ones(len(units))
        if remote.any():
            set_point[remote] = units["target_v"][remote] / grid.kv_of(units["regulated_bus_id"][remote])
        unlimited = (units["max_p"] > _NO_LIMIT_MW).to_numpy()
        columns: dict[int, ArrayLike] = {
            col.GEN_BUS: buses,
            col.PG: output_mw,
            col.QG: units["target_q"].fillna(0),
            col.QMAX: np.where(
                holds, units["max_q_at_target_p"].fillna(np.inf).clip(upper=1e5), units["target_q"].fillna(0)
            ),
            col.QMIN: np.where(
                holds, units["min_q_at_target_p"].fillna(-np.inf).clip(lower=-1e5), units["target_q"].fillna(0)
            ),
            col.VG: np.nan_to_num(np.where(holds, set_point, 1.0), nan=1.0),
            col.GEN_STATUS: on,
            col.PMAX: np.maximum(np.minimum(units["max_p"], 1e5), output_mw),
            col.PMIN: np.minimum(np.where(units["min_p"] < -_NO_LIMIT_MW, 0.0, units["min_p"]), output_mw),
        }
        rows = builder.add("gen", names_of(units), columns)
        builder.bus[buses[holds & on], col.BUS_TYPE] = col.PV
        if kind != "generators":
            builder.followers += rows.tolist()
        builder.count(
            remote.sum(), "of the units regulate another bus, and hold their own at that set-point in per unit"
        )
        builder.count(
            (unlimited & on).sum(), "of the units have no real maximum output, so their reserve is overstated"
        )
    _choose_slacks(grid)


def _choose_slacks(grid: Grid) -> None:
    """The file's own, or else the bus with most capacity in each synchronous area."""
    builder, gen = grid.builder, grid.builder.matrices["gen"]
    buses = len(grid.buses)
    capacity_mw = np.bincount(gen[:, col.GEN_BUS].astype(int), gen[:, col.PMAX] * gen[:, col.GEN_STATUS], buses)[:buses]
    is_named = grid.buses.index.isin(grid.extension("slackTerminal").get("bus_id", []))
    rank = pd.Series(capacity_mw + 1e9 * is_named)[capacity_mw > 0]
    builder.bus[rank.groupby(grid.buses["synchronous_component"].to_numpy()[rank.index]).idxmax(), col.BUS_TYPE] = (
        col.SLACK
    )


def _add_links(grid: Grid) -> None:
    """A link sends its set-point, and loses a share in each converter and some in its resistance."""
    stations = pd.concat([grid.table("vsc_converter_stations"), grid.table("lcc_converter_stations")])
    links = grid.table("hvdc_lines")
    for link, name in zip(links.itertuples(), names_of(links), strict=True):
        ends = [link.converter_station1_id, link.converter_station2_id]
        ends = stations.loc[ends if link.converters_mode.startswith("SIDE_1_RECTIFIER") else ends[::-1]]
        if (ends["bus_id"] == "").any():
            grid.builder.notes.append(f"the HVDC link {name} is disconnected, and left out")
            continue
        kept = 1 - ends["loss_factor"].to_numpy() / 100
        in_the_line_mw = link.r * (link.target_p * kept[0] / link.nominal_v) ** 2
        start, end = grid.rows(ends)
        columns = {col.DC_FROM: start, col.DC_TO: end, col.DC_STATUS: 1, col.DC_PF: link.target_p}
        grid.builder.add(
            "dcline", [name], columns | {col.DC_LOSS0: in_the_line_mw * kept[1], col.DC_LOSS1: 1 - kept.prod()}
        )
    grid.builder.count(len(stations), "converter stations are given no reactive power")


def _note_what_is_left(grid: Grid) -> None:
    if grid.network.source_format == "PSS/E":
        text = (
            "pypowsybl keeps only the first rating of each PSS/E branch, so relays act above that and not above the "
            "emergency rating; it also counts loads at 1 per unit voltage. A .raw file of the same case keeps both"
        )
        grid.builder.notes.append(Note(text, "file", Importance.HEADLINE))
    for kind, words in _NOT_MODELLED.items():
        if hasattr(grid.network, f"get_{kind}") and (count := len(grid.table(kind))):
            grid.builder.notes.append(Note(f"{count} {words} are left out", "file", Importance.HEADLINE))
    grid.builder.notes += [words for name, words in _EXTENSIONS_NOT_MODELLED.items() if len(grid.extension(name))]
    regulating = sum(grid.table(kind)["regulating"].sum() for kind in ("ratio_tap_changers", "phase_tap_changers"))
    grid.builder.count(regulating, "of the tap changers regulate, and are held at their present positions")
    if len(grid.table("switches")):
        grid.builder.notes.append(
            "buses that closed switches join are one bus, so the substations' layouts are not kept"
        )
    grid.builder.notes.append("the format has no generation costs or ramp rates")
