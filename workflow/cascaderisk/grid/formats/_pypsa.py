"""PyPSA's CSV folders. powerio ignores their snapshots, so the tables are read here."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, InputError
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid._islands import find_islands
from cascaderisk.grid.formats._pypsa_folder import Folder, capacity
from cascaderisk.grid.formats._tables import Builder, Table, unused_field_notes

_BASE_MVA = 100.0
_HERTZ = 50.0
_AC_CARRIERS = ("ac", "electricity")
_NO_TYPE = "its type is not in the folder; call n.calculate_dependent_values() before exporting"


_STANDARD_LINE_TYPES = Path(__file__).parents[1] / "data" / "pypsa" / "line_types.csv"
_COMPONENTS = (
    "buses",
    "lines",
    "transformers",
    "links",
    "loads",
    "generators",
    "storage_units",
    "stores",
    "shunt_impedances",
)
# From PyPSA's own lists of attributes: those that change no flow and no limit of a given snapshot. They are results,
# labels, the inputs of an investment or a commitment, and the bounds of values whose result is read.
_HARMLESS = re.compile(
    r"[pq][01]?|p_dispatch|p_store|e|v_mag_pu|v_ang|v_nom|marginal_price|mu_\w+|[xrgb]_pu(_eff)?|sub_network|generator"
    r"|control|state_of_charge\w*|spill\w*|status|start_up\w*|shut_down\w*|type|carrier|unit|location|country|geometry"
    r"|[spe]_nom(_\w+)?|\w*cost\w*|discount_rate|build_year|lifetime|length|terrain_factor|weight|efficiency\w*"
    r"|committable|min_(up|down)_time|(up|down)_time_before|p_init|p_(min|max)_pu|e_\w+|cyclic_\w+|max_hours"
    r"|standing_loss|inflow|phase_shift_(min|max)|model"
)


def read_pypsa(path: Path, name: str, snapshot: str | None) -> Case:
    return case_at_snapshot(Folder(path, snapshot), name)


def case_at_snapshot(folder: Folder, name: str) -> Case:
    grid = Builder(_BASE_MVA)
    buses = folder.buses
    if folder.has("investment_periods"):
        raise InputError("investment periods are not modelled; export the network of one period")
    folder.table("processes").refuse(folder.table("processes").flags("active", True), "processes are not modelled")
    carriers = np.char.lower(buses.texts("carrier", "AC"))
    buses.refuse(~np.isin(carriers, _AC_CARRIERS), "only AC buses are modelled, and its carrier is another")
    columns = {
        col.BASE_KV: buses.numbers("v_nom", 1),
        col.VMAX: np.minimum(buses.numbers("v_mag_pu_max", 1.1), 2),
        col.VMIN: buses.numbers("v_mag_pu_min", 0.9),
    }
    grid.notes += folder.notes
    grid.add_buses(buses.names, np.arange(1, len(buses) + 1), {**columns})
    with np.errstate(all="ignore"):  # What is not finite is refused by row when the case is built.
        _add_lines(folder, grid)
        _add_transformers(folder, grid)
        _add_demand(folder, grid)
        gencost = _add_units(folder, grid)
    case = grid.case(name, gencost, buses.numbers("x", 0), buses.numbers("y", 0))
    return case.noting(*unused_field_notes(folder.unused_fields(_COMPONENTS, _HARMLESS)))


def _add_branches(folder: Folder, grid: Builder, table: Table, columns: dict[int, ArrayLike]) -> None:
    """`s_max_pu` below 1 is a margin that a dispatch keeps. Relays heat only above `s_nom`."""
    rated_mva, share = np.nan_to_num(capacity(table, "s_nom"), posinf=0.0), folder.now(table, "s_max_pu", 1.0)
    unbuilt = table.flags("s_nom_extendable", False) & (rated_mva == 0) & (table.numbers("s_nom_opt", -1) == 0)
    unbuilt |= _has_no_circuit(table)
    emergency_mva = rated_mva * np.maximum(share, 1)
    ends: dict[int, ArrayLike] = {
        col.F_BUS: folder.at(table, "bus0"),
        col.T_BUS: folder.at(table, "bus1"),
        col.BR_STATUS: table.flags("active", True) & ~unbuilt,
    }
    ratings = {col.RATE_A: rated_mva * share, col.RATE_B: emergency_mva, col.RATE_C: emergency_mva}
    grid.add("branch", table.names, {**ends, **ratings, **columns})
    several = (table.numbers("num_parallel", 1) > 1).sum()
    grid.count(several, f"{table.kind.removesuffix('.csv:')} stand for several circuits, which fail and trip as one")


def _has_no_circuit(table: Table) -> Flags:
    """PyPSA-Eur writes a line that is under construction so. PyPSA reads `num_parallel` only beside a type."""
    return (table.texts("type") != "") & (table.numbers("num_parallel", 1) == 0)


def _line_types(folder: Folder) -> Table:
    """The folder's own types, and PyPSA's standard ones, which it does not export."""
    own, standard = folder.table("line_types").frame, pd.read_csv(_STANDARD_LINE_TYPES, index_col=0, dtype=str)
    frame = pd.concat([own, standard[~standard.index.isin(own.index)]])
    return Table("line_types.csv:", frame, frame.index)


def _add_lines(folder: Folder, grid: Builder) -> None:
    """As in PyPSA, a line's type decides its impedance, whatever is stored beside it."""
    table, types = folder.table("lines"), _line_types(folder)
    ohm, ohm_x, siemens = (table.numbers(key, 0) for key in "rxb")
    kind, length_km, parallel = table.texts("type"), table.numbers("length", 0), table.numbers("num_parallel", 1)
    row = types.frame.index.get_indexer(kind)
    table.refuse((kind != "") & (row < 0) & (ohm_x == 0), _NO_TYPE)
    grid.count(((kind != "") & (row < 0)).sum(), "lines are of an unknown type, so their stored impedance is used")
    grid.extras["length_km"] = tuple(length_km.tolist())
    parallel = np.where(parallel == 0, 1.0, parallel)
    if (typed := row >= 0).any():
        ohm, ohm_x = (
            np.where(typed, types.numbers(f"{key}_per_length")[row] * length_km / parallel, given)
            for key, given in (("r", ohm), ("x", ohm_x))
        )
        farads = 1e-9 * types.numbers("c_per_length", 0)[row] * length_km * parallel
        siemens = np.where(typed, 2 * np.pi * types.numbers("f_nom", _HERTZ)[row] * farads, siemens)
    base_ohm = grid.bus[folder.at(table, "bus0"), col.BASE_KV] ** 2 / _BASE_MVA
    columns = {col.BR_R: ohm / base_ohm, col.BR_X: ohm_x / base_ohm, col.BR_B: siemens * base_ohm}
    _add_branches(folder, grid, table, {**columns})


def _add_transformers(folder: Folder, grid: Builder) -> None:
    table = folder.table("transformers")
    table.refuse((table.texts("type") != "") & (table.numbers("x", 0) == 0), _NO_TYPE)
    table.refuse(~(table.numbers("s_nom", 0) > 0), "its impedance is per unit of s_nom, which is not above 0")
    typed = (table.texts("type") != "").sum()
    grid.count(typed, "transformers have a type, and their stored impedance and tap are used, which may predate it")
    scale = _BASE_MVA / table.numbers("s_nom", 0)
    columns = {
        col.BR_R: table.numbers("r", 0) * scale,
        col.BR_X: table.numbers("x", 0) * scale,
        col.BR_B: table.numbers("b", 0) / scale,
        col.TAP: table.numbers("tap_ratio", 1),
        col.SHIFT: _phase_shift(folder, table),
    }
    _add_branches(folder, grid, table, {**columns})


def _phase_shift(folder: Folder, table: Table) -> Floats:
    """A shifter with a range has the angle that the optimisation chose, if there was one."""
    fixed = folder.now(table, "phase_shift", 0.0)
    has_range = table.numbers("phase_shift_min", 0) < table.numbers("phase_shift_max", 0)
    return np.where(has_range, folder.now(table, "phase_shift_opt", fixed), fixed)


def _add_demand(folder: Folder, grid: Builder) -> None:
    loads, shunts, links = map(folder.table, ("loads", "shunt_impedances", "links"))
    drawn = -loads.numbers("sign", -1) * loads.flags("active", True)
    grid.draw(folder.at(loads, "bus"), col.PD, drawn * folder.now(loads, "p_set", 0.0))
    grid.draw(folder.at(loads, "bus"), col.QD, drawn * folder.now(loads, "q_set", 0.0))
    buses = folder.at(shunts, "bus")
    scale = -shunts.numbers("sign", -1) * shunts.flags("active", True) * grid.bus[buses, col.BASE_KV] ** 2
    grid.draw(buses, col.GS, scale * shunts.numbers("g", 0))
    grid.draw(buses, col.BS, scale * shunts.numbers("b", 0))
    links.refuse(links.texts("bus2") != "", "links with more than two buses are not modelled")
    columns = {
        col.DC_FROM: folder.at(links, "bus0"),
        col.DC_TO: folder.at(links, "bus1"),
        col.DC_STATUS: links.flags("active", True),
        col.DC_PF: folder.dispatch_mw(links, "p0"),
        col.DC_LOSS1: 1 - folder.now(links, "efficiency", 1.0),
    }
    grid.add("dcline", links.names, {**columns})


def _add_units(folder: Folder, grid: Builder) -> Floats | None:
    """Generators, then storage units and stores. Returns their costs."""
    generators, costs = folder.table("generators"), []
    slack, set_point = _slacks(folder, grid, generators), folder.now(folder.buses, "v_mag_pu_set", 1.0)
    for table in (generators, folder.table("storage_units"), folder.table("stores")):
        buses, on, sign = folder.at(table, "bus"), table.flags("active", True), table.numbers("sign", 1)
        output_mw, size_mw = sign * folder.dispatch_mw(table), sign * capacity(table, "p_nom")
        is_slack = slack if table is generators else np.zeros(len(table), bool)
        # How much energy a store holds is not followed, so it can do no more than it does now.
        shares = (
            (folder.now(table, "p_min_pu", 0.0), folder.now(table, "p_max_pu", 1.0)) if table is generators else (0, 0)
        )
        limits_mw = np.nan_to_num([shares[0] * size_mw, shares[1] * size_mw, output_mw], posinf=np.inf, neginf=-np.inf)
        idle = table.flags("committable", False) & (output_mw == 0) & ~is_slack
        boundless, holds = is_slack & (size_mw == 0), is_slack | (table.texts("control") == "PV")
        output_mvar = sign * folder.now(table, "q_set", 0.0)
        columns = {
            col.GEN_BUS: buses,
            col.PG: output_mw,
            col.QG: output_mvar,
            col.QMAX: np.where(holds, np.inf, output_mvar),
            col.QMIN: np.where(holds, -np.inf, output_mvar),
            col.VG: set_point[buses],
            col.GEN_STATUS: on & ~idle,
            col.PMAX: np.where(boundless, np.inf, limits_mw.max(axis=0)),
            col.PMIN: np.where(boundless, -np.inf, limits_mw.min(axis=0)),
        }
        rows = grid.add("gen", table.names, {**columns})
        np.maximum.at(grid.bus[:, col.BUS_TYPE], buses, on * np.where(is_slack, col.SLACK, holds * col.PV))
        grid.count(boundless.sum(), "slack generators have no p_nom, and are given no limit")
        grid.count((on & idle).sum(), "committable generators stand at 0 MW, and are taken to be off")
        if table is not generators:
            grid.followers += rows.tolist()
            grid.matrices["gen"][rows, col.RAMP_AGC] = np.abs(output_mw)
        terms = [folder.now(table, key, 0.0) for key in ("marginal_cost_quadratic", "marginal_cost")]
        costs.append(np.column_stack([terms[0] / sign**2, terms[1] / sign, np.zeros(len(table))]))
    grid.count(len(grid.followers), "stores can be turned down at once, but cannot keep an island alive")
    prices = np.vstack(costs)
    return np.hstack([np.tile([col.POLYNOMIAL, 0, 0, 3], (len(prices), 1)), prices]) if prices.any() else None


def _slacks(folder: Folder, grid: Builder, generators: Table) -> Flags:
    """In each island the first generator marked as slack or, as in PyPSA, failing that the first of all."""
    branch = grid.matrices["branch"].astype(int)
    island = find_islands(len(grid.bus), branch[:, col.F_BUS], branch[:, col.T_BUS], branch[:, col.BR_STATUS] > 0)
    home, on = island[folder.at(generators, "bus")], generators.flags("active", True)
    order = np.lexsort((generators.texts("control") != "Slack", ~on, home))
    return np.isin(np.arange(len(home)), order[np.unique(home[order], return_index=True)[1]]) & on
