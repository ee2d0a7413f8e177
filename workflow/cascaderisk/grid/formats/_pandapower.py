"""pandapower's JSON. powerio ignores its switches and three-winding transformers, so the tables are read here."""

import re

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, InputError, Ints
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case
from cascaderisk.grid._network import Network
from cascaderisk.grid.formats._pandapower_branches import add_branches, merge_buses
from cascaderisk.grid.formats._pandapower_file import Net
from cascaderisk.grid.formats._tables import Builder, Table, unused_field_notes

_UNITS = ("ext_grid", "gen", "sgen", "storage")
MODELLED = {*_UNITS, "bus", "line", "trafo", "trafo3w", "impedance", "switch", "dcline"}
MODELLED |= {"load", "motor", "shunt", "ward", "xward", "poly_cost", "pwl_cost"}
_NO_REAL_POWER = {"svc", "ssc"}
# From pandapower's own lists of columns: those that change no flow and no limit of a power flow. They are labels, data
# for short circuits and the zero sequence, the ranges of settings whose present value is read, and stored energy.
HARMLESS = re.compile(
    r"name|\w*type|zone|geo|coords|origin_\w+|description|(\w+_)?id|uuid|substation|sn_mva|vn_kv|controllable|in_ka|oltc"
    r"|tap2?_(min|max)|max_step|soc_percent|(min|max)_e_mwh|(min|max)_(p_mw|q_mvar|vm_pu)|slack_weight|current_source"
    r"|s_sc_\w+|rx\w*|[rxc]0\w*|g0_\w+|vkr?0_\w+|mag0_\w+|si0_\w+|vector_group|endtemp_degree|xdss_pu|rdss_ohm|k|kappa"
    r"|cos_phi\w*|pg_percent|power_station_\w+|lrc_pu|efficiency_n_percent|alpha|curve_style|id_\w*characteristic\w*"
    r"|tap2?_phase_shifter|rtf_pu|[rx](ft|tf)0_pu|[gb][ft]0_pu|max_ik_ka|xn_ohm|pt_percent|cq\d_\w+|redispatch_\w+"
    r"|wind_\w+|solar_\w+|(air|reference)_temperature_\w+|conductor_\w+|emissivity|r_theta_\w+|mc_joule_per_m_k"
)
# Those that can change flows or limits in pandapower and are not modelled. A warning names each that is set.
WARNED_OF = re.compile(
    r"const_[zi]_\w*percent|g_us_per_km|[gb][ft]_pu|tdpf|temperature_degree_celsius|leakage_\w+|[rx]_ohm"
    r"|reactive_capability_curve|vm(_from|_to)?_pu|(min|max)_q_(from|to)_mvar|user_pf_options\.\w+"
)


def read_pandapower(text: str, name: str) -> Case:
    return case_from_net(Net(text), name)


def case_from_net(net: Net, name: str) -> Case:
    grid = Builder(net.base_mva)
    _refuse_the_rest(net, grid)
    columns = {
        col.BUS_TYPE: np.where(net.bus.flags("in_service", True), col.PQ, col.ISOLATED),
        col.BASE_KV: net.bus.numbers("vn_kv"),
        col.VMAX: net.bus.numbers("max_vm_pu", 1.1),
        col.VMIN: net.bus.numbers("min_vm_pu", 0.9),
    }
    with np.errstate(all="ignore"):  # What is not finite is refused by row when the case is built.
        grid.add_buses(net.bus.names, net.indices(net.bus), {**columns})
        add_branches(net, grid)
        _add_demand(net, grid)
        angles = _add_units(net, grid)
        kept = merge_buses(net, grid)
    case = _at_fixed_angles(grid.case(name, _costs(net, grid), *net.coordinates(), kept), *angles)
    unused = [f"{kind}.{column}" for kind in sorted(MODELLED) for column in net.table(kind).unused_columns(HARMLESS)]
    unused += [f"net.user_pf_options.{option}" for option in net.options]
    return case.noting(*unused_field_notes(unused, WARNED_OF))


def _refuse_the_rest(net: Net, grid: Builder) -> None:
    for kind in net.kinds:
        if kind in MODELLED or kind.startswith(("res_", "_")) or kind.endswith("geodata"):
            continue
        table = net.table(kind)
        on = table.flags("in_service", False)
        if kind == "controller":
            grid.count(on.sum(), "controllers are not run: taps and set-points stay as the file has them")
        elif kind in _NO_REAL_POWER:
            grid.count(on.sum(), f"elements of the kind {kind} exchange 0 MW, and their voltage support is left out")
        elif kind == "bus_dc" or any("bus" in str(column) for column in table.frame.columns):
            table.refuse(on, f"the element {kind} is not modelled; take it out of service, or replace it")


def _power(table: Table, column: str, default: float | None = None) -> Floats:
    scaling = 1.0 if table.kind in ("shunt", "ward", "xward") else table.numbers("scaling", 1)
    return np.where(table.flags("in_service", True), table.numbers(column, default) * scaling, 0.0)


def _add_demand(net: Net, grid: Builder) -> None:
    load, motor, shunt, link = map(net.table, ("load", "motor", "shunt", "dcline"))
    grid.draw_loads(net.buses(load, "bus"), _power(load, "p_mw"))
    grid.draw(net.buses(load, "bus"), col.QD, _power(load, "q_mvar", 0))
    motor_mw = (
        _power(motor, "pn_mech_mw") * motor.numbers("loading_percent", 100) / motor.numbers("efficiency_percent", 100)
    )
    grid.draw(net.buses(motor, "bus"), col.PD, motor_mw)
    grid.draw(net.buses(motor, "bus"), col.QD, motor_mw * np.tan(np.arccos(motor.numbers("cos_phi", 1))))
    shunt.refuse(shunt.flags("step_dependency_table", False), "steps from a characteristic table are not modelled")
    buses = net.buses(shunt, "bus")
    kv = grid.bus[buses, col.BASE_KV]
    scale = shunt.numbers("step", 1) * (kv / shunt.numbers("vn_kv", kv)) ** 2
    grid.draw(buses, col.GS, _power(shunt, "p_mw", 0) * scale)
    grid.draw(buses, col.BS, -_power(shunt, "q_mvar", 0) * scale)
    for ward in map(net.table, ("ward", "xward")):
        parts = ((col.PD, "ps_mw", 1), (col.QD, "qs_mvar", 1), (col.GS, "pz_mw", 1), (col.BS, "qz_mvar", -1))
        for column, key, sign in parts:
            grid.draw(net.buses(ward, "bus"), column, sign * _power(ward, key, 0))
        grid.count(len(ward), f"{ward.kind} equivalents count as a load and a shunt")
    start, end, sent_mw = net.buses(link, "from_bus"), net.buses(link, "to_bus"), link.numbers("p_mw")
    columns = {
        col.DC_FROM: np.where(sent_mw < 0, end, start),
        col.DC_TO: np.where(sent_mw < 0, start, end),
        col.DC_STATUS: link.flags("in_service", True),
        col.DC_PF: np.abs(sent_mw),
        col.DC_LOSS0: link.numbers("loss_mw", 0),
        col.DC_LOSS1: link.numbers("loss_percent", 0) / 100,
    }
    grid.add("dcline", link.names, {**columns})


def _add(net: Net, grid: Builder, table: Table, kinds: ArrayLike, columns: dict[int, ArrayLike]) -> Ints:
    """Add units, and raise the type of each running one's bus to `kinds`."""
    buses, on = net.buses(table, "bus"), table.flags("in_service", True)
    np.maximum.at(grid.bus[:, col.BUS_TYPE], buses, on * np.asarray(kinds))
    usual: dict[int, ArrayLike] = {
        col.GEN_BUS: buses,
        col.GEN_STATUS: on,
        col.VG: table.numbers("vm_pu", 1) if table.kind in ("ext_grid", "gen") else 1.0,
        col.MBASE: net.base_mva,
        col.QMAX: table.numbers("max_q_mvar", np.inf),
        col.QMIN: table.numbers("min_q_mvar", -np.inf),
    }
    return grid.add("gen", table.names, usual | columns)


def _add_units(net: Net, grid: Builder) -> tuple[Ints, Floats]:
    """Returns the rows of the units that hold a voltage angle, and those angles."""
    external, gen = net.table("ext_grid"), net.table("gen")
    limits = {col.PMAX: external.numbers("max_p_mw", np.inf), col.PMIN: external.numbers("min_p_mw", -np.inf)}
    holding = _add(net, grid, external, col.SLACK, {**limits, col.RAMP_AGC: np.inf})
    grid.count(
        len(external),
        "external grids follow at once, within their limits if they have any",
        "external grid follows at once, within its limits if it has any",
    )
    output_mw, slack = _power(gen, "p_mw"), gen.flags("slack", False)
    most_mw = gen.numbers("max_p_mw", gen.numbers("sn_mva", np.where(slack, np.inf, np.nan)))
    grid.count(np.isnan(most_mw).sum(), "generators have neither max_p_mw nor sn_mva, and cannot raise their output")
    limits = {col.PMAX: np.fmax(most_mw, output_mw), col.PMIN: np.minimum(gen.numbers("min_p_mw", 0), output_mw)}
    units = _add(net, grid, gen, np.where(slack, col.SLACK, col.PV), {**limits, col.PG: output_mw})
    for table, sign in ((net.table("sgen"), 1), (net.table("storage"), -1)):
        output_mw, output_mvar = sign * _power(table, "p_mw"), sign * _power(table, "q_mvar", 0)
        free: Flags = table.flags("controllable", False) & (sign > 0)
        most_mw = np.maximum(np.where(free, table.numbers("max_p_mw", 0), 0), np.maximum(output_mw, 0))
        fixed = dict.fromkeys((col.QG, col.QMAX, col.QMIN), output_mvar)
        limits = {col.PMAX: most_mw, col.PMIN: np.minimum(output_mw, 0), col.RAMP_AGC: np.abs(output_mw)}
        grid.followers += _add(net, grid, table, col.PQ, {**fixed, **limits, col.PG: output_mw}).tolist()
    grid.count(
        len(grid.followers),
        "static generators and stores can be turned down at once, but cannot keep an island alive",
    )
    angles_rad = np.radians(np.append(external.numbers("va_degree", 0), np.zeros(slack.sum())))
    return np.append(holding, units[slack]), angles_rad


def _at_fixed_angles(case: Case, units: Ints, angles_rad: Floats) -> Case:
    """Several external grids in one island share its load as the angles that they hold dictate."""
    units, angles_rad = units[case.gen_on[units]], angles_rad[case.gen_on[units]]
    buses, first = np.unique(case.gen_index[units], return_index=True)
    network = Network(case)
    held_rad = np.zeros(len(case.bus))
    held_rad[buses] = angles_rad[first]
    others = ~np.isin(buses, network.slack)
    buses, units, output_mw = buses[others], units[first][others], case.gen[:, col.PG].copy()
    wanted_rad = held_rad[buses] - held_rad[network.slack[network.island[buses]]]
    response = network.angle_change_rad(np.asfortranarray(np.arange(len(case.bus))[:, None] == buses, dtype=float))
    try:
        output_mw[units] += np.linalg.solve(response[buses], wanted_rad - network.angles_rad(case.injection_mw)[buses])
    except np.linalg.LinAlgError:
        raise InputError("the angles of the external grids give no DC flow") from None
    # The file has no output for a slack. It is set here, so that the dispatch does not pass for a placeholder.
    lack_mw = -np.bincount(network.island, case.at_buses(output_mw * case.gen_on) - case.bus_demand_mw)
    holders = np.flatnonzero(case.gen_on & case.gen_forms & np.isin(case.gen_index, network.slack))
    islands, first = np.unique(network.island[case.gen_index[holders]], return_index=True)
    output_mw[holders[first]] += lack_mw[islands]
    within_mw = np.where(case.gen_on, np.clip(output_mw, case.gen[:, col.PMIN], case.gen[:, col.PMAX]), output_mw)
    note = f"{len(buses)} further external grids give the power at which they hold their angles in the intact grid"
    case = case.edited(gen={col.PG: within_mw})
    return case.noting(note) if len(buses) else case


def _costs(net: Net, grid: Builder) -> Floats | None:
    """A unit with no cost is free, as in pandapower. Costs that cannot be read are refused when they are needed."""
    places = [(kind, index) for kind in _UNITS for index in net.indices(net.table(kind))]
    found: dict[tuple[str, float], list[float]] = {}
    try:
        table = net.table("poly_cost")
        terms = np.column_stack([table.numbers(key, 0) for key in ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur")])
        for kind, index, row in zip(table.texts("et"), table.numbers("element"), terms, strict=True):
            found[kind, index] = [col.POLYNOMIAL, 0, 0, 3, *(row * [1, -1 if kind == "storage" else 1, 1])]
        table = net.table("pwl_cost")
        table.used.add("points")
        for row, (kind, index) in enumerate(zip(table.texts("et"), table.numbers("element"), strict=True)):
            if table.texts("power_type", "p")[row] == "p":
                start_mw, end_mw, slope = np.array(table.frame["points"].iloc[row], dtype=float).T
                costs = np.cumsum([start_mw[0] * slope[0], *((end_mw - start_mw) * slope)])
                knots = np.column_stack([[start_mw[0], *end_mw], costs])
                found[kind, index] = [col.PIECEWISE, 0, 0, len(knots), *knots.ravel()]
    except (KeyError, TypeError, ValueError, IndexError):
        return np.full((len(places), col.COST_START), np.nan)
    elsewhere = sum(kind not in _UNITS for kind, _ in found)
    grid.count(elsewhere, "costs of loads and DC lines are not used: a dispatch here moves only generators")
    width = max(map(len, found.values()), default=0)
    listed = [found.get(place, [col.POLYNOMIAL]) for place in places]
    return np.array([np.pad(row, (0, width - len(row))) for row in listed], dtype=float) if found else None
