"""PyPSA's CSV folders and netCDF files. powerio ignores their snapshots, so the tables are read here."""

import re
from pathlib import Path

import numpy as np

from cascaderisk._support import Importance, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid.formats._pypsa_branches import add_branches
from cascaderisk.grid.formats._pypsa_buses import Buses, add_buses
from cascaderisk.grid.formats._pypsa_folder import Folder
from cascaderisk.grid.formats._pypsa_links import add_links
from cascaderisk.grid.formats._pypsa_units import Units, add_units
from cascaderisk.grid.formats._tables import Builder, unused_field_notes

_BASE_MVA = 100.0
COMPONENTS = (
    *("buses", "lines", "transformers", "links", "processes", "loads", "generators", "storage_units", "stores"),
    *("shunt_impedances", "line_types", "transformer_types"),
)
# From PyPSA's own lists of attributes: those that change no flow and no limit of a given snapshot. They are results,
# labels, the inputs of an investment or a commitment, and the bounds of values whose result is read.
HARMLESS = re.compile(
    r"[pq]\d*|p_dispatch|p_store|e|v_mag_pu|v_ang|v_nom(_[01])?|mu_\w+|[xrgb]_pu(_eff)?|sub_network|generator|name"
    r"|control|state_of_charge\w*|spill\w*|status|start_up\w*|shut_down\w*|type|carrier|unit|location|country|geometry"
    r"|[spe]_nom(_\w+)?|\w*cost\w*|discount_rate|build_year|lifetime|length|terrain_factor|weight|efficiency\w*"
    r"|committable|min_(up|down)_time|(up|down)_time_before|p_init|p_(min|max)_pu|e_(?!sum_)\w+|cyclic_\w+|max_hours"
    r"|standing_loss|inflow|maintainable|maintenance_(duration|pu|events|start)"
    r"|f_nom|i_nom|mounting|cross_section|references|tap_(min|max)|model"
)
# Those that can change flows or limits in PyPSA and are not modelled. A warning names each that is set.
WARNED_OF = re.compile(
    r"g|e_sum_m\w+|v_ang_(min|max)|ramp_limit_\w+|p_(dispatch|store)_set|delay\d*|maintenance|rateB|\w+-pw"
)


def read_pypsa(path: Path, name: str, snapshot: str | None) -> Case:
    folder = Folder(path, snapshot)
    return case_at_snapshot(folder, name).noting(*_unused_notes(folder))


def case_at_snapshot(folder: Folder, name: str) -> Case:
    grid = Builder(_BASE_MVA)
    grid.notes += folder.notes
    buses, units = add_buses(folder, grid), Units(grid)
    with np.errstate(all="ignore"):  # What is not finite is refused by row when the case is built.
        add_branches(folder, buses, grid)
        _add_demand(folder, buses, grid)
        add_units(folder, buses, units)
        add_links(folder, buses, units)
        _note_what_is_left_out(folder, buses, grid)
    if grid.followers:
        grid.notes.append("stores, and any DC grids, can be turned down at once, but cannot keep an island alive")
    return grid.case(name, units.gencost(), folder.buses.numbers("x", 0), folder.buses.numbers("y", 0), buses.kept)


def _add_demand(folder: Folder, buses: Buses, grid: Builder) -> None:
    loads, shunts = folder.table("loads"), folder.table("shunt_impedances")
    at = buses.of(loads)
    drawn = -loads.numbers("sign", -1) * folder.active(loads)
    grid.draw_loads(at[at >= 0], (drawn * folder.now(loads, "p_set", 0.0))[at >= 0])
    grid.draw(at[at >= 0], col.QD, (drawn * folder.now(loads, "q_set", 0.0))[at >= 0])
    at, kv = buses.of(shunts), grid.bus[folder.at(shunts, "bus"), col.BASE_KV]
    scale = -shunts.numbers("sign", -1) * folder.active(shunts) * kv**2
    for column, attribute in ((col.GS, "g"), (col.BS, "b")):
        grid.draw(at[at >= 0], column, (scale * shunts.numbers(attribute, 0))[at >= 0])


def _note_what_is_left_out(folder: Folder, buses: Buses, grid: Builder) -> None:
    loads, outside = folder.table("loads"), buses.home < 0
    if outside.any():
        carriers = list(dict.fromkeys(folder.buses.texts("carrier")[outside].tolist()))
        load_mw = np.abs(folder.now(loads, "p_set", 0.0))[folder.active(loads) & (buses.of(loads) < 0)].sum()
        text = (
            f"{counted(outside.sum(), 'bus is', 'buses are')} no part of the AC grid (carrier "
            f"{', '.join(carriers[:5])}{' and more' * (len(carriers) > 5)}); the {load_mw:.2f} MW of load there "
            "counts only through the links that serve it"
        )
        grid.notes.append(Note(text, "other_carriers", Importance.MAJOR if load_mw else Importance.DETAIL))
    if folder.periods is not None:
        period = folder.periods[folder.position]
        text = f"only what is built and not retired in a snapshot's investment period, here {period:.0f}, is in service"
        grid.notes.append(Note(text, "snapshot"))
    sizes = {"generators": "p_nom", "links": "p_nom", "lines": "s_nom", "transformers": "s_nom"}
    undecided = [
        kind
        for kind, size in sizes.items()
        if folder.table(kind).flags(f"{size}_extendable", False).any() and f"{size}_opt" not in folder.table(kind).frame
    ]
    if undecided:
        text = (
            f"extendable components ({', '.join(undecided)}) have no optimised size, so p_nom and s_nom are "
            "used; run n.optimize() before exporting"
        )
        grid.notes.append(Note(text, "not_optimised", Importance.MAJOR))


def _unused_notes(folder: Folder) -> list[str]:
    fields = []
    for kind in COMPONENTS:
        table = folder.table(kind)
        unread = [name for name in folder.unread_series(table) if not HARMLESS.fullmatch(name)]
        fields += [f"{kind}.{name}" for name in dict.fromkeys([*table.unused_columns(HARMLESS), *unread])]
    notes = unused_field_notes(fields, WARNED_OF)
    if limits := len(folder.table("global_constraints")):
        text = f"a dispatch that is chosen here ignores {counted(limits, 'global constraint', 'global constraints')}"
        notes.append(Note(text, "global_constraints", Importance.DETAIL))
    return notes
