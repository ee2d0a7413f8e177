"""pandapower's lines, transformers, impedances and switches as branches, by the equations of its manual."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid._islands import find_islands
from cascaderisk.grid.formats._pandapower_file import Net
from cascaderisk.grid.formats._tables import Builder, Table

_SIDES = ("hv", "mv", "lv")
_SWITCH_R_OVER_X = 2.0


class Windings(NamedTuple):
    """Two-winding transformers. `ratios` are the tap changers' complex factors on the two rated voltages."""

    names: list[str]
    buses: tuple[Ints, Ints]
    rated_kv: tuple[Floats, Floats]
    ratios: tuple[Any, Any]
    shift_degree: Floats
    impedance_per_mva: Any
    magnetising_mva: Any
    rating_mva: Floats
    on: Flags


def add_branches(net: Net, grid: Builder) -> None:
    _add_lines(net, grid)
    _add_two_winding(net, grid)
    _add_three_winding(net, grid)
    table = net.table("impedance")
    on, scale = table.flags("in_service", True), net.base_mva / table.numbers("sn_mva")
    table.refuse(on & ~np.isclose(table.numbers("xft_pu"), table.numbers("xtf_pu")), "it differs by direction")
    ends = {col.F_BUS: net.buses(table, "from_bus"), col.T_BUS: net.buses(table, "to_bus"), col.BR_STATUS: on}
    impedance = {col.BR_R: table.numbers("rft_pu", 0) * scale, col.BR_X: table.numbers("xft_pu") * scale}
    # from_ppc keeps a branch's rating in sn_mva. One that equals the grid's base is taken for a base and nothing more.
    rated = table.numbers("sn_mva") != net.base_mva
    grid.add("branch", table.names, {**ends, **impedance, **_ratings(table, table.numbers("sn_mva") * rated)})
    grid.count((on & rated).sum(), "impedances are rated at their sn_mva, where pandapower's from_ppc keeps a rating")
    grid.count(
        (on & ~rated).sum(), "impedances have no rating, as their sn_mva is the grid's base; set it to rate them"
    )


def _opened(net: Net, kind: str, table: Table, buses: Ints | None = None) -> Flags:
    """Whether an open switch stands on each element, or on its winding at the given bus."""
    switches = net.table("switch")
    is_open = (switches.texts("et") == kind) & ~switches.flags("closed", True)
    elements, at = switches.numbers("element")[is_open], net.buses(switches, "bus")[is_open]
    if buses is None:
        return np.isin(net.indices(table), elements)
    return np.isin(net.indices(table) + 1j * buses, elements + 1j * at)


def _ratings(table: Table, thermal_mva: Floats, repeats: int = 1) -> dict[int, ArrayLike]:
    """`max_loading_percent` limits a dispatch. Relays heat above the thermal rating, or above the n-1 limit if set."""
    share = np.repeat(table.numbers("max_loading_percent", 100), repeats) / 100
    thermal_mva, share = np.nan_to_num(thermal_mva, posinf=0.0), np.where((share > 0) & (share < np.inf), share, 1.0)
    after_outage = np.repeat(table.numbers("max_loading_percent_nminus1", 0), repeats) / 100
    has_own_limit = (after_outage > 0) & (after_outage < np.inf)
    emergency_mva = thermal_mva * np.where(has_own_limit, after_outage, np.maximum(share, 1))
    return {col.RATE_A: thermal_mva * share, col.RATE_B: emergency_mva, col.RATE_C: emergency_mva}


def _add_lines(net: Net, grid: Builder) -> None:
    table = net.table("line")
    start, parallel, length_km = net.buses(table, "from_bus"), table.numbers("parallel", 1), table.numbers("length_km")
    kv = grid.bus[start, col.BASE_KV]
    base_ohm, on = kv**2 / net.base_mva, table.flags("in_service", True) & ~_opened(net, "l", table)
    siemens = 2e-9 * np.pi * net.hertz * table.numbers("c_nf_per_km", 0) * length_km * parallel
    thermal_mva = np.sqrt(3) * kv * table.numbers("max_i_ka", 0) * table.numbers("df", 1) * parallel
    columns: dict[int, ArrayLike] = {
        col.F_BUS: start,
        col.T_BUS: net.buses(table, "to_bus"),
        col.BR_R: table.numbers("r_ohm_per_km", 0) * length_km / parallel / base_ohm,
        col.BR_X: table.numbers("x_ohm_per_km") * length_km / parallel / base_ohm,
        col.BR_B: siemens * base_ohm,
        col.BR_STATUS: on,
    }
    grid.add("branch", table.names, columns | _ratings(table, thermal_mva))
    # A converted case gives every line a length of 1 km, which is no length at all.
    grid.extras["length_km"] = tuple(np.where(length_km == 1, 0.0, length_km).tolist())
    grid.count((on & (parallel > 1)).sum(), "lines stand for several parallel circuits, which fail and trip as one")


def _tap_ratio(table: Table, side: str, tap: str = "tap") -> Any:
    """The complex factor by which a tap changer on this side moves its rated voltage."""
    tabular = table.flags(f"{tap}_dependency_table", False) | table.flags("tap_dependent_impedance", False)
    table.refuse(tabular & table.flags("in_service", True), "tap changers with a characteristic table are not modelled")
    steps = np.nan_to_num(table.numbers(f"{tap}_pos", np.nan) - table.numbers(f"{tap}_neutral", np.nan))
    steps = steps * (table.texts(f"{tap}_side") == side)
    share, angle = table.numbers(f"{tap}_step_percent", 0) / 100, np.radians(table.numbers(f"{tap}_step_degree", 0))
    kinds = table.texts(f"{tap}_changer_type")
    if f"{tap}_changer_type" not in table.frame:  # Before pandapower 3.
        kinds = np.where(table.flags(f"{tap}_phase_shifter", False), "Ideal", "Ratio")
    ideal = np.exp(1j * np.where(angle != 0, steps * angle, 2 * np.arcsin(steps * share / 2)))
    real = 1 + steps * share * np.exp(1j * angle)
    return np.select([kinds == "Ideal", np.isin(kinds, ("Ratio", "Symmetrical"))], [ideal, real], 1.0 + 0j)


def _impedance(table: Table, side: str = "") -> Any:
    whole, resistive = table.numbers(f"vk{side}_percent") / 100, table.numbers(f"vkr{side}_percent", 0) / 100
    table.refuse(np.abs(resistive) > np.abs(whole), f"vkr{side}_percent is above vk{side}_percent")
    return resistive + 1j * np.sign(whole) * np.sqrt(whole**2 - resistive**2)


def _magnetising_mva(table: Table, rated_mva: Floats) -> Any:
    iron_mw, whole_mva = table.numbers("pfe_kw", 0) / 1000, table.numbers("i0_percent", 0) / 100 * rated_mva
    return iron_mw - 1j * np.sqrt(np.maximum(whole_mva**2 - iron_mw**2, 0))


def _add_two_winding(net: Net, grid: Builder) -> None:
    table = net.table("trafo")
    parallel, rated_mva = table.numbers("parallel", 1), table.numbers("sn_mva")
    windings = Windings(
        names=table.names,
        buses=(net.buses(table, "hv_bus"), net.buses(table, "lv_bus")),
        rated_kv=(table.numbers("vn_hv_kv"), table.numbers("vn_lv_kv")),
        ratios=(
            _tap_ratio(table, "hv") * _tap_ratio(table, "hv", "tap2"),
            _tap_ratio(table, "lv") * _tap_ratio(table, "lv", "tap2"),
        ),
        shift_degree=table.numbers("shift_degree", 0),
        impedance_per_mva=_impedance(table) / rated_mva / parallel,
        magnetising_mva=_magnetising_mva(table, rated_mva) * parallel,
        rating_mva=rated_mva * table.numbers("df", 1) * parallel,
        on=table.flags("in_service", True) & ~_opened(net, "t", table),
    )
    _add_windings(grid, windings, _ratings(table, windings.rating_mva))
    grid.count((windings.on & (parallel > 1)).sum(), "transformers stand for several, which fail and trip as one")


def _add_three_winding(net: Net, grid: Builder) -> None:
    """Each becomes three two-winding transformers: from its high side to a star point, and on to the other two."""
    table = net.table("trafo3w")
    on, at_star = table.flags("in_service", True), table.flags("tap_at_star_point", False)
    ends = [net.buses(table, f"{side}_bus") for side in _SIDES]
    kv, mva = (
        [table.numbers(f"{name}_{side}_{unit}") for side in _SIDES] for name, unit in (("vn", "kv"), ("sn", "mva"))
    )
    first = grid.bus[:, col.BUS_I].max(initial=0) + 1
    star_columns = {col.BASE_KV: grid.bus[ends[0], col.BASE_KV], col.BUS_TYPE: np.where(on, col.PQ, col.ISOLATED)}
    star = grid.add_buses([f"{name} star" for name in table.names], first + np.arange(len(table)), {**star_columns})
    grid.extras["star_buses"] = tuple(grid.bus[star, col.BUS_I].astype(int).tolist())
    # The three short-circuit voltages are those between hv and mv, mv and lv, and lv and hv.
    pairs = [_impedance(table, f"_{side}") / np.minimum(mva[k], mva[k - 2]) for k, side in enumerate(_SIDES)]
    taps = [_tap_ratio(table, side) for side in _SIDES]
    own, inner = [np.where(at_star, 1, tap) for tap in taps], [np.where(at_star, 1 / tap, 1) for tap in taps]

    def each(*by_side: ArrayLike) -> Any:
        return np.column_stack([np.broadcast_to(values, len(table)) for values in by_side]).ravel()

    loss_side = table.texts("loss_side", "hv")
    windings = Windings(
        names=[f"{name} {side}" for name in table.names for side in _SIDES],
        buses=(each(ends[0], star, star), each(star, ends[1], ends[2])),
        rated_kv=(each(kv[0], kv[0], kv[0]), each(*kv)),
        ratios=(each(own[0], inner[1], inner[2]), each(inner[0], own[1], own[2])),
        shift_degree=each(0.0, table.numbers("shift_mv_degree", 0), table.numbers("shift_lv_degree", 0)),
        impedance_per_mva=each(*((pairs[k] + pairs[k - 1] - pairs[k - 2]) / 2 for k in range(3))),
        magnetising_mva=each(*(_magnetising_mva(table, mva[k]) * (loss_side == side) for k, side in enumerate(_SIDES))),
        rating_mva=each(*mva),
        on=each(*(on & ~_opened(net, "t3", table, buses) for buses in ends)),
    )
    _add_windings(grid, windings, _ratings(table, windings.rating_mva, 3))
    grid.count(len(table), f"three-winding transformers each became three branches, around a bus from {first:.0f}")


def _add_windings(grid: Builder, windings: Windings, ratings: dict[int, ArrayLike]) -> None:
    """pandapower's T model, turned into a π: the magnetising admittance adds z²·y/4 to the series impedance."""
    high, low = (
        kv * ratio / grid.bus[buses, col.BASE_KV]
        for kv, ratio, buses in zip(windings.rated_kv, windings.ratios, windings.buses, strict=True)
    )
    scale = grid.base_mva * np.abs(low) ** 2
    series, shunt = windings.impedance_per_mva * scale, windings.magnetising_mva / scale
    series = series + series**2 * shunt / 4
    columns: dict[int, ArrayLike] = {
        col.F_BUS: windings.buses[0],
        col.T_BUS: windings.buses[1],
        col.BR_R: series.real,
        col.BR_X: series.imag,
        col.BR_B: shunt.imag,
        col.TAP: np.abs(high / low),
        col.SHIFT: windings.shift_degree + np.degrees(np.angle(high / low)),
        col.BR_STATUS: windings.on,
    }
    grid.add("branch", windings.names, columns | ratings)


def merge_buses(net: Net, grid: Builder) -> Flags:
    """Closed switches join buses into the first of them, unless they have an impedance. Returns the buses kept."""
    every = net.table("switch")
    closed = (every.texts("et") == "b") & every.flags("closed", True)
    table = Table("switch", every.frame[closed], np.array(every.names, str)[closed].tolist())
    start, end, ohm = net.buses(table, "bus"), net.buses(table, "element"), table.numbers("z_ohm", 0)
    live, resisting = grid.bus[:, col.BUS_TYPE] != col.ISOLATED, ohm > 0
    kv = grid.bus[start[resisting], col.BASE_KV]
    reactance = ohm[resisting] * net.base_mva / kv**2 / np.hypot(1, _SWITCH_R_OVER_X)
    ends = {col.F_BUS: start[resisting], col.T_BUS: end[resisting], col.BR_STATUS: np.ones(len(kv))}
    values = {col.BR_R: reactance * _SWITCH_R_OVER_X, col.BR_X: reactance}
    values[col.RATE_A] = np.sqrt(3) * kv * table.numbers("in_ka", 0)[resisting]
    grid.add("branch", np.array(table.names, str)[resisting].tolist(), {**ends, **values})

    group = find_islands(len(live), start, end, ~resisting & live[start] & live[end])
    into = np.unique(group, return_index=True)[1][group]
    kept = into == np.arange(len(into))
    numbers = grid.bus[:, col.BUS_I].astype(int)
    grid.extras["merged_buses"] = tuple(zip(numbers[~kept].tolist(), numbers[into[~kept]].tolist(), strict=True))
    for column in (col.PD, col.QD, col.GS, col.BS):
        grid.bus[:, column] = np.bincount(into, grid.bus[:, column], len(into))
    np.maximum.at(grid.bus[:, col.BUS_TYPE], into, grid.bus[:, col.BUS_TYPE].copy())
    for kind, count in (("gen", 1), ("branch", 2), ("dcline", 2)):
        grid.matrices[kind][:, :count] = into[grid.matrices[kind][:, :count].astype(int)]
    branch = grid.matrices["branch"]
    branch[branch[:, col.F_BUS] == branch[:, col.T_BUS], col.BR_STATUS] = 0
    grid.count((~kept).sum(), "buses are merged into others by closed switches, which never fail")
    return kept
