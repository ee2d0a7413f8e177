"""Every table and column that pypowsybl has is used, warned of, or listed here as harmless."""

import inspect
import re

import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.grid.formats import _powsybl_tables
from cascaderisk.grid.formats._powsybl_tables import OMISSIONS, USED, omission_notes, used_table, whole_table
from support.cases import DATA

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
powsybl = pytest.importorskip("pypowsybl", reason="the extra 'european' is not installed")

HARMLESS_TABLES = {
    "another view of tables that are read": "branches injections identifiables bus_breaker_view_buses busbar_sections "
    "dangling_lines dangling_lines_generation operational_limits sub_networks",
    "the present step is read from the element": "linear_shunt_compensator_sections phase_tap_changer_steps "
    "non_linear_shunt_compensator_sections ratio_tap_changer_steps reactive_capability_curve_points",
    "part of something that is warned of": "dc_buses dc_grounds dc_switches droop_curve_segments "
    "overload_management_systems_trippings",
    "labels and drawings": "aliases elements_properties busbarSectionPosition position linePosition entsoeArea "
    "entsoeCategory generatorConnectionLevel cgmesMetadataModels",
    "schedules, which pypowsybl's load flow does not hold by default": "areas areas_boundaries",
    "it moves no flow": "referencePriorities detail twoWindingsTransformerPhaseAngleClock "
    "threeWindingsTransformerPhaseAngleClock",
    "for state estimation": "branchObservability injectionObservability measurements discreteMeasurements",
    "for faults and dynamics": "generatorShortCircuit identifiableShortCircuit synchronizedGeneratorProperties "
    "synchronousGeneratorProperties",
}
# Each is a pattern for tables and a pattern for their columns.
HARMLESS_COLUMNS = {
    "labels": (".*", "name|fictitious|TSO|geo_tags|pairing_key|ucte_xnode_code"),
    "the kind of plant or load": ("generators|loads", "type|condenser|rated_s"),
    "results": (".*", r"[pqi]\d?|v_angle|boundary_([pqi]|v_mag|v_angle)|solved_\w+|connected_component"),
    "the bus view has it": (".*", r"bus_breaker_bus\d?_id|node\d?|connected\d?|topology_kind|element_side"),
    "the bus has its level": ("loads|shunt_compensators|lcc_converter_stations|terminals", "voltage_level_id"),
    "the other element refers to this one": (".*", r"hvdc_line_id|tie_line_id|dangling_line\d_id"),
    "the slack is known by its bus": ("slackTerminal", "element_id"),
    "it names only one of the selected groups": (".*", r"selected_limits_group(_\d)?"),
    "read at the present tap": (".*transformers", r"[rxgb]\d?|rated_u[123]|(ratio|phase)_tap_position\d"),
    "read at the present section": ("shunt_compensators", "model_type|max_section_count|section_count"),
    "read at the target output": (".*", "(min|max)_q(_at_p)?|reactive_limits_kind"),
    "another name for a target that is read": (
        "generators|batteries|static_var_compensators|vsc_converter_stations",
        "target_v|voltage_regulator_on|local_target_q|equivalent_local_target_v|regulated_(element|bus_breaker_bus)_id",
    ),
    "settings of a regulation that is warned of": (
        ".*tap_changers|shunt_compensators|boundary_lines_generation",
        r"(local_)?target_v|target_deadband|regulation_(mode|value)|regulated_\w+|regulating_bus_id|voltage_regulation_on",
    ),
    "the transformer has the present tap": (".*tap_changers", "side|tap|low_tap|high_tap|step_count|oltc"),
    "the exchange is fixed": ("boundary_lines_generation", "min_p|max_p"),
    "nothing acts on a high voltage": ("voltage_levels", "high_voltage_limit"),
    "the schemes are warned of": ("overload_management_systems", "substation_id|monitored_element_\\w+|tripping_count"),
}
WHOLLY_WARNED_OF = {omission.kind for omission in OMISSIONS if not omission.columns}


def exposed_tables():
    getters = {name: value for name, value in vars(powsybl.network.Network).items() if name.startswith("get_")}
    tables = [name[4:] for name, getter in getters.items() if "all_attributes" in inspect.signature(getter).parameters]
    return {*tables, *powsybl.network.get_extensions_names()} - {"elements"}


def test_every_table_is_accounted_for():
    harmless = set(" ".join(HARMLESS_TABLES.values()).split())
    handled = {*USED, *(omission.kind for omission in OMISSIONS)}
    assert harmless | handled == exposed_tables()
    assert not harmless & handled


def test_every_column_is_accounted_for_and_every_one_that_is_asked_for_exists():
    network, unmarked = powsybl.network.create_empty(), []
    for kind in {*USED, *(omission.kind for omission in OMISSIONS)} - WHOLLY_WARNED_OF:
        warned = [omission.columns for omission in OMISSIONS if omission.kind == kind]
        asked, exposed = set(" ".join([USED.get(kind, ""), *warned]).split()), set(whole_table(network, kind))
        assert asked <= exposed, kind
        harmless = "|".join(columns for tables, columns in HARMLESS_COLUMNS.values() if re.fullmatch(tables, kind))
        unmarked += [f"{kind}.{column}" for column in exposed - asked if not re.fullmatch(harmless, column)]
    assert unmarked == []


def test_every_column_that_is_marked_as_used_is_read(monkeypatch):
    from support.powsybl_grids import MadeUpGrid

    read = set()

    def recording(table, key):
        if isinstance(key, str):
            read.add((getattr(table, "kind", None), key))
        return pd.DataFrame.__getitem__(table, key)

    monkeypatch.setattr(_powsybl_tables._Table, "__getitem__", recording)
    cr.load_case(MadeUpGrid(0).network)
    cr.load_case(DATA / "faults" / "hvdc_droop.xiidm")
    assert {(kind, column) for kind, columns in USED.items() for column in columns.split()} - read == set()


def test_a_missing_column_cannot_be_asked_for_in_silence(monkeypatch):
    network = powsybl.network.create_ieee9()
    with pytest.raises(KeyError):
        used_table(network, "loads")["type"]
    with pytest.raises(TypeError, match="no such column"):
        used_table(network, "loads").assign(on=True).get("voltage_regulator_on")
    monkeypatch.setitem(USED, "static_var_compensators", "voltage_regulator_on")
    with pytest.raises(cr.InputError, match="no column 'voltage_regulator_on' in its table 'static_var_compensators'"):
        cr.load_case(network)


def test_what_is_left_out_is_counted():
    network = powsybl.network.create_four_substations_node_breaker_network()
    network.update_lines(id="LINE_S2S3", g2=1e-6)
    network.update_loads(id=["LD1", "LD2"], fictitious=[True, True])
    zones = pd.DataFrame({"target_v": [400.0], "bus_ids": ["S1VL2_BBS1"]}, pd.Index(["zone"], name="name"))
    units = pd.DataFrame({"participate": [True], "zone_name": ["zone"]}, pd.Index(["GH1"], name="unit_id"))
    network.create_extensions("secondaryVoltageControl", [zones, units])
    assert {
        "1 of the lines has a shunt conductance, whose losses are left out",
        "2 of the loads are marked as fictitious, and counted as demand all the same",
        "1 zone of secondary voltage control is not modelled",
    } <= set(cr.load_case(network).notes)
    detailed = omission_notes(powsybl.network.create_dc_detailed_lcc_bipole_ground_return_network())
    assert (detailed[0].importance.name, "detailed DC grid" in detailed[0]) == ("HEADLINE", True)
