"""PyPSA's generators and storage as generators of a case."""

import re

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, Importance, Ints, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._islands import find_islands
from cascaderisk.grid.formats._fuels import are_nuclear, start_at_will
from cascaderisk.grid.formats._pypsa_buses import Buses
from cascaderisk.grid.formats._pypsa_folder import Components, Folder, capacity
from cascaderisk.grid.formats._tables import Builder, some_of

_SHEDDING = re.compile(r"load[ _-]?shed|unserved|lost[ _-]load|\bvoll\b", re.IGNORECASE)
_DEARER_THAN_ANY_PLANT = 1000.0


class Units:
    """Adds generators to a grid, and keeps their costs."""

    def __init__(self, grid: Builder) -> None:
        self.grid, self._prices = grid, [np.zeros((0, 3))]

    def add(
        self,
        names: list[str],
        chosen: Flags,
        columns: dict[int, ArrayLike],
        prices: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
        follows: ArrayLike = False,
    ) -> Ints:
        """Returns the new rows. The limits are widened to hold the output. `prices` are per MW² and per MW.

        How much energy a store holds is not followed, so a unit that `follows` can do no more than it does now.
        """
        follows, output_mw = np.broadcast_to(follows, len(names)), np.asarray(columns[col.PG])
        ends_mw = [np.where(follows, 0.0, columns.get(key, 0.0)) for key in (col.PMIN, col.PMAX)]
        limits_mw = np.nan_to_num([*ends_mw, output_mw], posinf=np.inf, neginf=-np.inf)
        limits = {col.PMIN: limits_mw.min(axis=0), col.PMAX: limits_mw.max(axis=0)}
        ramp = np.where(follows, np.abs(output_mw), 0.0)
        rows = self.grid.add("gen", names, {col.VG: 1.0, **columns, **limits, col.RAMP_AGC: ramp}, only=chosen)
        self.grid.followers += rows[follows[chosen]].tolist()
        self._prices.append(np.column_stack([np.broadcast_to(each, len(names)) for each in (*prices, 0.0)])[chosen])
        return rows

    def gencost(self) -> Floats | None:
        prices = np.vstack(self._prices)
        return np.hstack([np.tile([col.POLYNOMIAL, 0, 0, 3], (len(prices), 1)), prices]) if prices.any() else None


def stands_for_shedding(generators: Components) -> Flags:
    """An optimisation needs generators that price unserved load. PyPSA-Eur gives them the carrier `load`."""
    pairs = zip(generators.names, np.char.lower(generators.texts("carrier")).tolist(), strict=True)
    named = [carrier == "load" or bool(_SHEDDING.search(f"{name} {carrier}")) for name, carrier in pairs]
    return np.array(named, bool) & (generators.numbers("sign", 1) > 0)


def add_units(folder: Folder, buses: Buses, units: Units) -> None:
    """Generators, then storage units and stores."""
    generators, grid = folder.table("generators"), units.grid
    set_point = folder.now(folder.buses, "v_mag_pu_set", 1.0)
    for table in (generators, folder.table("storage_units"), folder.table("stores")):
        at, sign = buses.of(table), table.numbers("sign", 1)
        on = folder.active(table) & (at >= 0)
        output_mw, output_mvar = sign * folder.dispatch_mw(table), sign * folder.now(table, "q_set", 0.0)
        prices = (
            folder.now(table, "marginal_cost_quadratic", 0.0) / sign**2,
            folder.now(table, "marginal_cost", 0.0) / sign,
        )
        holds = np.zeros(len(table), bool) if table.list_name == "stores" else table.texts("control") == "PV"
        columns: dict[int, ArrayLike] = {col.GEN_STATUS: on, col.PG: output_mw}
        if table is generators:
            shedding = stands_for_shedding(table) & (at >= 0)
            _leave_out_shedding(grid, table, shedding, at, output_mw * on)
            on, output_mw, prices = on & ~shedding, output_mw * ~shedding, (prices[0], prices[1] * ~shedding)
            slack = _slacks(grid, table, at, on)
            np.maximum.at(grid.bus[:, col.BUS_TYPE], at[slack], col.SLACK)
            holds |= slack
            columns = _plant_columns(folder, grid, table, on, slack, output_mw)
            _question_dear_units(grid, table, on & (prices[1] >= _DEARER_THAN_ANY_PLANT), np.asarray(columns[col.PMAX]))
        np.maximum.at(grid.bus[:, col.BUS_TYPE], at[on & holds], col.PV)
        columns |= {
            col.GEN_BUS: at,
            col.QG: output_mvar,
            col.QMAX: np.where(holds, np.inf, output_mvar),
            col.QMIN: np.where(holds, -np.inf, output_mvar),
            col.VG: set_point[at],
        }
        rows = units.add(table.names, at >= 0, columns, prices, follows=table is not generators)
        if table is generators:
            carriers, is_idle = table.texts("carrier"), on & ~np.asarray(columns[col.GEN_STATUS])
            grid.fixed_units += rows[are_nuclear(carriers)[at >= 0]].tolist()
            grid.standby_units += rows[(is_idle & start_at_will(carriers))[at >= 0]].tolist()


def _plant_columns(
    folder: Folder, grid: Builder, table: Components, on: Flags, slack: Flags, output_mw: Floats
) -> dict[int, ArrayLike]:
    size_mw = np.where(on, table.numbers("sign", 1) * capacity(table, "p_nom"), 0.0)
    idle = table.flags("committable", False) & (output_mw == 0) & ~slack
    # A network that is meant for power flows alone needs no sizes. One that an optimisation left at 0 MW is not built.
    boundless = slack & (size_mw == 0) & ~table.flags("p_nom_extendable", False)
    grid.count(boundless.sum(), "slack generators have no p_nom, and are given no limit")
    grid.count((on & idle).sum(), "committable generators stand at 0 MW, and are taken to be off")
    return {
        col.GEN_STATUS: on & ~idle,
        col.PG: output_mw,
        col.PMIN: np.where(boundless, -np.inf, folder.now(table, "p_min_pu", 0.0) * size_mw),
        col.PMAX: np.where(boundless, np.inf, folder.now(table, "p_max_pu", 1.0) * size_mw),
    }


def _leave_out_shedding(grid: Builder, table: Components, shedding: Flags, at: Ints, output_mw: Floats) -> None:
    """What the optimisation shed is taken off the load, so the flows stay those of PyPSA."""
    if not shedding.any():
        return
    grid.shed.append((at[shedding], output_mw[shedding]))
    text = f"generators that stand for unserved load are no plants, and are left out: {some_of(table.names, shedding)}"
    if (shed_mw := output_mw[shedding].sum()) >= 0.005:
        text += f"; the {shed_mw:.2f} MW that they shed is taken off the load, and is no part of the risk"
    grid.notes.append(Note(text, "shedding_units", Importance.MAJOR if shed_mw >= 0.005 else Importance.WARNING))


def _question_dear_units(grid: Builder, table: Components, dear: Flags, most_mw: Floats) -> None:
    own_load_mw = grid.bus[:, col.PD].max(initial=0)
    if (doubtful := dear & (most_mw >= own_load_mw)).any():
        text = (
            f"{counted(doubtful.sum(), 'generator is', 'generators are')} dearer than a plant and larger than any "
            f"bus's load ({some_of(table.names, doubtful)}); if they stand for unserved load they hide blackouts, so "
            "give them the carrier 'load'"
        )
        grid.notes.append(Note(text, "shedding_units", Importance.MAJOR))


def _slacks(grid: Builder, generators: Components, at: Ints, on: Flags) -> Flags:
    """In each island the first generator marked as slack or, as in PyPSA, failing that the first of all."""
    branch = grid.matrices["branch"].astype(int)
    island = find_islands(len(grid.bus), branch[:, col.F_BUS], branch[:, col.T_BUS], branch[:, col.BR_STATUS] > 0)
    home = island[at]
    order = np.lexsort((generators.texts("control") != "Slack", ~on, home))
    return np.isin(np.arange(len(home)), order[np.unique(home[order], return_index=True)[1]]) & on
