"""PyPSA's links and processes, as the AC grid sees them.

Each has two or more ports. One that joins two AC buses is a fixed transfer, and so is a path through a DC grid. Any
other port on an AC bus is a store's charger or discharger, a plant that burns fuel, or a load such as a heat pump.
"""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, Importance, Ints, Note
from cascaderisk.grid import columns as col
from cascaderisk.grid._islands import find_islands
from cascaderisk.grid.formats._fuels import are_nuclear
from cascaderisk.grid.formats._pypsa_buses import Buses
from cascaderisk.grid.formats._pypsa_folder import Components, Folder, capacity
from cascaderisk.grid.formats._pypsa_units import Units, stands_for_shedding
from cascaderisk.grid.formats._tables import Builder, some_of


class Ports(NamedTuple):
    """A row for each port, with powers positive into its bus. `far` is the bus at the link's other main port.

    `feeds` and `draws` hold for all snapshots together, so that a port is the same kind of element in each.
    """

    names: np.ndarray
    number: Ints
    bus: Ints
    far: Ints
    on: Flags
    enabled: Flags
    power_mw: Floats
    far_per_mw: Floats
    least_mw: Floats
    most_mw: Floats
    price: Floats
    feeds: Flags
    draws: Flags


def add_links(folder: Folder, buses: Buses, units: Units) -> None:
    tables = [folder.table("links"), folder.table("processes")]
    each_port = [_port(folder, table, number) for table in tables for number in _port_numbers(table)]
    ports = Ports(*map(np.concatenate, zip(*each_port, strict=True)))
    at = np.where(ports.bus >= 0, buses.home[ports.bus], -1)
    is_main, far_at = (ports.number < 2) & (at >= 0), buses.home[ports.far]
    transfer, converter = is_main & (far_at >= 0) & (far_at != at), is_main & buses.is_dc[ports.far]
    columns: dict[int, ArrayLike] = {
        col.DC_FROM: at,
        col.DC_TO: far_at,
        col.DC_STATUS: ports.enabled,
        col.DC_PF: -ports.power_mw,
        col.DC_LOSS1: 1 + ports.far_per_mw,
    }
    units.grid.add("dcline", ports.names.tolist(), columns, only=transfer & (ports.number == 0))
    _add_dc_grids(buses, units, ports, at, converter)
    within = is_main & (far_at == at)
    units.grid.draw(at[within], col.PD, -ports.power_mw[within])  # What is left are a distribution grid's losses.
    _add_other_carriers(folder, units, ports, at, (at >= 0) & ~transfer & ~converter & ~within)
    _note_unscheduled(folder, units.grid, ports, ((transfer & (ports.number == 0)) | converter) & ports.on)


def _port_numbers(table: Components) -> list[int]:
    further = [int(match[1]) for column in table.frame.columns if (match := re.fullmatch(r"bus([1-9]\d?)", column))]
    return sorted({0, 1, *further})


def _gain(folder: Folder, table: Components, number: int) -> tuple[Floats, Floats]:
    """The MW into a port's bus for each MW of the link's own: at this snapshot, and at their lowest and highest."""
    if table.list_name == "links" and number == 0:
        return -np.ones(len(table)), -np.ones((2, len(table)))
    of_link = "efficiency" if number == 1 else f"efficiency{number}"
    attribute, default = of_link if table.list_name == "links" else f"rate{number}", 1.0 if number else -1.0
    return folder.now(table, attribute, default), folder.extremes(table, attribute, default)


def _port(folder: Folder, table: Components, number: int) -> Ports:
    (gain, gains), on, far = _gain(folder, table, number), folder.active(table), int(number == 0)
    shares = np.array([folder.now(table, "p_min_pu", 0.0), folder.now(table, "p_max_pu", 1.0)])
    limits_mw = np.nan_to_num(shares * gain * capacity(table, "p_nom"), posinf=np.inf, neginf=-np.inf)
    widest = np.array([folder.extremes(table, "p_min_pu", 0.0)[0], folder.extremes(table, "p_max_pu", 1.0)[1]])
    reach = widest[:, None] * gains
    return Ports(
        names=np.array([name if number < 2 else f"{name} bus{number}" for name in table.names], object),
        number=np.full(len(table), number),
        bus=folder.at(table, f"bus{number}", optional=number > 1),
        far=folder.at(table, f"bus{far}"),
        on=on,
        enabled=table.flags("active", True),
        power_mw=on * gain * folder.dispatch_mw(table, "p0" if table.list_name == "links" else "p"),
        far_per_mw=np.where(gain == 0, 0.0, _gain(folder, table, far)[0] / gain),
        least_mw=limits_mw.min(axis=0),
        most_mw=limits_mw.max(axis=0),
        price=np.where(gain == 0, 0.0, folder.now(table, "marginal_cost", 0.0) / gain),
        feeds=(reach > 0).any(axis=(0, 1)),
        draws=(reach < 0).any(axis=(0, 1)),
    )


def _add_dc_grids(buses: Buses, units: Units, ports: Ports, at: Ints, converter: Flags) -> None:
    """A DC grid's first converter sends each other one its power. What the grid itself adds or loses is a follower."""
    if not buses.is_dc.any():
        return
    folder, lines = buses.folder, buses.folder.table("lines")
    main = ports.number == 0
    start = np.append(folder.at(lines, "bus0"), ports.bus[main])
    end = np.append(folder.at(lines, "bus1"), ports.far[main])
    dc_grid = find_islands(len(buses.home), start, end, buses.is_dc[start] & buses.is_dc[end])
    rows = np.flatnonzero(converter)
    _, first, group = np.unique(dc_grid[ports.far[rows]], return_index=True, return_inverse=True)
    hub, power_mw = rows[first], ports.power_mw[rows]
    columns = {
        col.DC_FROM: at[hub][group],
        col.DC_TO: at[rows],
        col.DC_STATUS: ports.enabled[rows],
        col.DC_PF: power_mw,
    }
    units.grid.add("dcline", ports.names[rows].tolist(), {**columns}, only=rows != hub[group])
    net_mw, every = np.bincount(group, power_mw, len(hub)).round(9), np.ones(len(hub), bool)
    names = [f"DC grid of {folder.buses.names[bus]}" for bus in ports.far[hub]]
    units.add(names, every, {col.GEN_BUS: at[hub], col.GEN_STATUS: every, col.PG: net_mw}, follows=True)
    text = (
        "DC grids never fail, and their converters keep their power: they take "
        f"{abs(power_mw[power_mw < 0].sum()):.2f} MW from the AC grid and give {power_mw[power_mw > 0].sum():.2f} MW"
    )
    units.grid.notes.append(Note(text, "dc_grid"))


def _add_other_carriers(folder: Folder, units: Units, ports: Ports, at: Ints, chosen: Flags) -> None:
    """A bus that the grid can both fill and draw on is a store. One that it can only draw on holds fuel."""
    main = chosen & (ports.number < 2)
    stores = np.intersect1d(ports.far[main & ports.feeds], ports.far[main & ports.draws])
    storing = main & np.isin(ports.far, stores)
    plant, load = chosen & ~storing & ports.feeds, chosen & ~storing & ~ports.feeds
    units.grid.draw(at[load], col.PD, -ports.power_mw[load])
    columns: dict[int, ArrayLike] = {
        col.GEN_BUS: at,
        col.GEN_STATUS: ports.on,
        col.PG: ports.power_mw,
        col.PMIN: ports.least_mw,
        col.PMAX: ports.most_mw,
    }
    price = ports.price - np.where(plant, ports.far_per_mw * _fuel_prices(folder)[ports.far], 0.0)
    added = units.add(ports.names.tolist(), plant | storing, columns, (0.0, price), follows=storing)
    units.grid.fixed_units += added[are_nuclear(folder.buses.texts("carrier")[ports.far[plant | storing]])].tolist()
    for rows, what in (
        (plant, f"plants of {ports.most_mw[plant & ports.on].sum():.2f} MW in all, whose fuel never runs out"),
        (load, f"{abs(ports.power_mw[load].sum()):.2f} MW of load"),
        (storing, f"stores, which feed in {ports.power_mw[storing].sum():+.2f} MW in all"),
    ):
        if rows.any():
            text = f"links to other carriers ({some_of(ports.names.tolist(), rows)}) count as {what}"
            units.grid.notes.append(Note(text, "other_carriers"))


def _fuel_prices(folder: Folder) -> Floats:
    """By bus: the cost of its cheapest supply, or else the price that an optimisation found there."""
    table, prices = folder.table("generators"), np.full(len(folder.buses), np.nan)
    supplies = folder.active(table) & ~stands_for_shedding(table)
    np.fmin.at(prices, folder.at(table, "bus")[supplies], folder.now(table, "marginal_cost", 0.0)[supplies])
    return np.where(np.isnan(prices), folder.now(folder.buses, "marginal_price", 0.0), prices)


def _note_unscheduled(folder: Folder, grid: Builder, ports: Ports, joining: Flags) -> None:
    tables = ("generators-p", "links-p0", "links-p_set", "processes-p_set")
    if joining.any() and not ports.power_mw.any() and not any(name in folder.files.names for name in tables):
        size_mw = np.maximum(ports.most_mw, -ports.least_mw)[joining].sum()
        text = (
            f"links of {size_mw:.0f} MW in all ({some_of(ports.names.tolist(), joining)}) carry nothing, and no "
            "dispatch here uses them; give them a p_set, or run n.optimize() before exporting"
        )
        grid.notes.append(Note(text, "links_unscheduled", Importance.MAJOR))
