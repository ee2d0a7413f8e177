"""What is read from pypowsybl's tables, and what is only warned of. A test accounts for every other column."""

import re
import warnings
from typing import Any, NamedTuple, NoReturn

import pandas as pd

from cascaderisk._support import Importance, InputError, Note


def _on_sides(columns: str, sides: str) -> str:
    return " ".join(columns.replace("#", side) for side in sides)


_ENDS = "bus#_id voltage_level#_id"
_UNIT = "name bus_id voltage_level_id regulating regulation_mode regulation_value local_target_v"
_MACHINE = f"{_UNIT} target_q min_q_at_target_p max_q_at_target_p"
_WINDING = "r#_at_current_tap x#_at_current_tap b#_at_current_tap rho# alpha# rated_s#"
USED = {
    "buses": "name v_mag voltage_level_id synchronous_component fictitious_p0 fictitious_q0",
    "voltage_levels": "substation_id nominal_v low_voltage_limit",
    "substations": "country",
    "areas_voltage_levels": "voltage_level_id",
    "terminals": "bus_id",
    "lines": f"name r x b1 b2 {_on_sides(_ENDS, '12')}",
    "2_windings_transformers": f"name {_WINDING.replace('#', '')} {_on_sides(_ENDS, '12')}",
    "3_windings_transformers": f"name rated_u0 {_on_sides(f'{_WINDING} {_ENDS}', '123')}",
    "boundary_lines": "name r x b p0 q0 paired bus_id voltage_level_id",
    "boundary_lines_generation": "target_p target_q",
    "tie_lines": "name boundary_line1_id boundary_line2_id",
    "loading_limits": "element_type value selected",
    "loads": "p0 q0 bus_id",
    "shunt_compensators": "g b bus_id",
    "generators": f"{_MACHINE} regulated_bus_id energy_source target_p min_p max_p",
    "batteries": f"{_MACHINE} regulated_element_id target_p min_p max_p",
    "static_var_compensators": f"{_UNIT} regulated_bus_id target_q b_min b_max",
    "vsc_converter_stations": f"{_MACHINE} regulated_bus_id loss_factor",
    "lcc_converter_stations": "bus_id loss_factor power_factor",
    "hvdc_lines": "name converters_mode target_p max_p nominal_v r converter_station1_id converter_station2_id",
    "hvdcAngleDroopActivePowerControl": "droop p0 enabled",
    "hvdcOperatorActivePowerRange": "opr_from_cs1_to_cs2 opr_from_cs2_to_cs1",
    "slackTerminal": "bus_id",
    "substationPosition": "latitude longitude",
}


class Omission(NamedTuple):
    """A note counts the rows in which any of the `columns` is set. With no columns, it counts every row."""

    kind: str
    columns: str
    what: str
    importance: Importance = Importance.WARNING


_HELD = "regulates|regulate, and is|are held at the present position"
_LEAKS = "has|have a shunt conductance, whose losses are left out"
OMISSIONS = [
    Omission("dc_nodes", "", "node|nodes of a detailed DC grid is|are left out", Importance.HEADLINE),
    Omission("dc_lines", "", "DC line|lines in a detailed DC grid is|are left out", Importance.HEADLINE),
    Omission(
        "voltage_source_converters",
        "",
        "converter|converters of a detailed DC grid is|are left out",
        Importance.HEADLINE,
    ),
    Omission("grounds", "", "earthing switch|switches is|are left out", Importance.HEADLINE),
    Omission(
        "overload_management_systems",
        "enabled",
        "automatic scheme|schemes against overloads is|are left out",
        Importance.MAJOR,
    ),
    Omission("voltage_angle_limits", "", "limit|limits on voltage angles is|are not used"),
    Omission("switches", "", "switch|switches is|are not kept: buses that closed switches join are one bus"),
    Omission("ratio_tap_changers", "regulating", f"of the ratio tap changers {_HELD}"),
    Omission("phase_tap_changers", "regulating", f"of the phase shifters {_HELD}"),
    Omission("shunt_compensators", "regulating", f"of the shunts {_HELD}"),
    Omission("static_var_compensators", "slope", "of the static var compensators has|have a slope, which is not used"),
    Omission(
        "boundary_lines_generation",
        "voltage_regulator_on",
        "of the boundary points regulates|regulate voltage, which is not modelled",
    ),
    Omission("loads", "fictitious", "of the loads is|are marked as fictitious, and counted as demand all the same"),
    Omission("lines", "g1 g2", f"of the lines {_LEAKS}", Importance.DETAIL),
    Omission("boundary_lines", "g", f"of the boundary lines {_LEAKS}", Importance.DETAIL),
    Omission("2_windings_transformers", "g_at_current_tap", f"of the transformers {_LEAKS}", Importance.DETAIL),
    Omission(
        "3_windings_transformers",
        _on_sides("g#_at_current_tap", "123"),
        f"of the three-winding transformers {_LEAKS}",
        Importance.DETAIL,
    ),
    Omission(
        "activePowerControl",
        "",
        "of the units has|have a droop, which is not used: units share a mismatch by their size",
    ),
    Omission(
        "coordinatedReactiveControl",
        "",
        "of the units has|have a share of reactive power, which is not used",
        Importance.DETAIL,
    ),
    Omission("standbyAutomaton", "", "standby automaton|automatons of static var compensators is|are not modelled"),
    Omission("secondaryVoltageControl", "", "zone|zones of secondary voltage control is|are not modelled"),
]


class _Table(pd.DataFrame):
    """A table that has no default for a column that it lacks."""

    _metadata = ["kind"]  # noqa: RUF012  # pandas hands these attributes on to the tables that it derives.

    @property
    def _constructor(self) -> type["_Table"]:
        return _Table

    def get(self, key: Any, default: Any = None) -> NoReturn:
        raise TypeError(f"write table['{key}'], which fails if there is no such column")


def whole_table(network: Any, kind: str) -> pd.DataFrame:
    """One of the network's tables or extensions, with every column."""
    if kind == "secondaryVoltageControl":  # This alone raises an error if the network has none.
        try:
            return network.get_extensions(kind, "zones")
        except Exception as error:
            if "No SecondaryVoltageControl extension" not in str(error):
                raise
            return pd.DataFrame()
    if not kind.islower():
        return network.get_extensions(kind)
    options = {"show_inactive_sets": True} if kind == "loading_limits" else {}
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # It warns of every old column.
        return getattr(network, f"get_{kind}")(all_attributes=True, **options)


def _columns_of(network: Any, kind: str, columns: str) -> pd.DataFrame:
    table = whole_table(network, kind)
    if missing := [column for column in columns.split() if column not in table]:
        raise InputError(
            f"this version of pypowsybl has no column '{missing[0]}' in its table '{kind}'; "
            "pip install 'cascaderisk[european]' brings one that does"
        )
    return table[columns.split()]


def used_table(network: Any, kind: str) -> pd.DataFrame:
    """Only the columns that `USED` lists, so that the list cannot fall behind the reader."""
    table = _Table(_columns_of(network, kind, USED[kind]))
    table.kind = kind
    return table


def counting_note(count: int, what: str, importance: Importance) -> Note:
    """Of each pair of words such as `has|have`, the one that suits the count is kept."""
    words = re.sub(r"(\w+)\|(\w+)", r"\1" if count == 1 else r"\2", what)
    return Note(f"{count} {words}", "file", importance)


def omission_notes(network: Any) -> list[Note]:
    notes = []
    for omission in OMISSIONS:
        table = _columns_of(network, omission.kind, omission.columns)
        if count := table.astype(float).fillna(0).any(axis=1).sum() if omission.columns else len(table):
            notes.append(counting_note(count, omission.what, omission.importance))
    return notes
