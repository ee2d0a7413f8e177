"""Every field of a PSS/E file is used, is harmless, or has a note. Each claim is tested by changing the field."""

import copy
from functools import cache

import pytest

from cascaderisk import InputError
from cascaderisk.grid import extras_of
from cascaderisk.grid.formats._raw import read_raw
from support.raw_files import DEFAULTS, OWNERS, layouts, raw_text

LATER_RATINGS = " ".join(f"RATE{number}" for number in range(4, 13))
STEPS = " ".join(f"S{block} N{block} B{block}" for block in range(1, 9))
# These change the case.
USED = {
    "header": "SBASE",
    "bus": "NAME BASKV IDE AREA ZONE VM VA NVHI NVLO",
    "load": "I STAT PL QL IP IQ YP YQ DGENP DGENQ DGENF",
    "fixed shunt": "I STAT GL BL",
    "generator": "I ID PG QG QT QB VS MBASE STAT PT PB",
    "branch": "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT",
    "switching device": "I J CKT X RATE1 RATE2 RATE3 STAT",
    "transformer": "I J K CKT CW CZ CM MAG1 MAG2 STAT ZCOD",
    "impedances": "R12 X12 SBASE12 R23 X23 SBASE23 R31 X31 SBASE31",
    "winding": "WINDV NOMV ANG RATE1 RATE2 RATE3 TAB",
    "short impedances": "R12 X12 SBASE12",
    "short winding": "WINDV NOMV",
    "two-terminal DC": "MDC SETVL VSCHD",
    "converter": "IP",
    "VSC": "MDC",
    "VSC converter": "IBUS TYPE DCSET",
    "correction": "I T1 F1 IMF1 T2 F2 IMF2",
    "multi-terminal DC": "MDC VCONV",
    "DC converter": "IB SETVL",
    "multi-section line": "I J ID DUM1",
    "FACTS": "I J MODE PDES SET1 SET2",
    "switched shunt": "I STAT BINIT",
    "induction machine": "I STAT PSET",
    "node": "STATUS",
    "switch": "NI NJ STATUS",
    "terminal": "NI",
}
# These say how to read the rest, so that a change to one alone makes the file wrong.
STRUCTURAL = {
    "header": "IC REV",
    "bus": "I",
    "correction": "END",
    "multi-terminal DC": "NCONV NDCBS NDCLN VCONVN",
    "DC converter": "CNVCOD",
    "GNE": "NTERM NREAL NINTG NCHAR",
    "node": "NI",
    "terminal": "I TYP J K ID",
}
# Setting one of these brings a note with the given words.
WARNED = {
    "bus": {"EVHI EVLO": "emergency voltage limits"},
    "load": {"SCALE": "marked as fixed", "INTRPT": "interruptible"},
    "generator": {"IREG": "another bus", "BASLOD": "base-load", "WMOD": "renewables"},
    "branch": {LATER_RATINGS: "only among RATE4", "LEN": "a length"},
    "switching device": {LATER_RATINGS: "only among RATE4"},
    "winding": {LATER_RATINGS: "only among RATE4", "COD": "held at the file's"},
    "area": {"ISW": "scheduled interchange"},
    "switched shunt": {"MODSW": "held at BINIT"},
}
# All other fields of these lines describe what a note on the whole device says is left out.
NOTED_AS_A_WHOLE = {
    **dict.fromkeys(("two-terminal DC", "converter"), "two-terminal DC links carry their scheduled"),
    **dict.fromkeys(("VSC", "VSC converter"), "VSC links carry their scheduled"),
    **dict.fromkeys(("multi-terminal DC", "DC converter", "DC bus", "DC link"), "multi-terminal DC links carry"),
    **dict.fromkeys(("GNE", "GNE status"), "GNE devices are not modelled"),
    "FACTS": "series FACTS devices",
    "induction machine": "induction machines are loads",
    "switch": "their ratings are not used",
}
# Labels, metering, data for faults and dynamics, starting values, and the details of a control that is warned of.
HARMLESS = {
    "header": "XFRRAT NXFRAT BASFRQ",
    "bus": "OWNER",
    "load": "ID AREA ZONE OWNER LOADTYPE",
    "fixed shunt": "ID",
    "generator": f"NREG ZR ZX RT XT GTAP RMPCT {OWNERS} WPF",
    "branch": f"NAME MET {OWNERS}",
    "switching device": "NSTAT MET STYPE NAME",
    "transformer": f"NMETR NAME {OWNERS} VECGRP",
    "impedances": "VMSTAR ANSTAR",
    "winding": "CONT NOD RMA RMI VMA VMI NTP CR CX CNXA",
    "area": "I PDES PTOL ARNAME",
    "multi-section line": "MET",
    "zone": "I ZONAME",
    "transfer": "ARFROM ARTO TRID PTRAN",
    "owner": "I OWNAME",
    "switched shunt": f"ID ADJM VSWHI VSWLO SWREG NREG RMPCT RMIDNT {STEPS}",
    "substation": "IS NAME LATITUDE LONGITUDE SGR",
    "node": "NAME I VM VA",
}

# One of everything. A test changes the first line of a kind.
GRID = [
    ("header", {}),
    *(("bus", {"I": bus, "IDE": kind}) for bus, kind in ((2, 1), (1, 3), (3, 1), (4, 2), (5, 1), (6, 2))),
    ("load", {"I": 3, "PL": 100, "DGENP": 5, "DGENF": 1}),
    ("fixed shunt", {"I": 3, "BL": 5}),
    ("generator", {"I": 1, "PG": 100, "PT": 300}),
    ("branch", {"I": 1, "J": 2, "X": 0.1}),
    *(("branch", {"I": start, "J": start + 1, "X": 0.1, "RATE1": 99}) for start in (2, 3, 4, 5)),
    ("switching device", {"I": 1, "J": 4, "X": 0.001}),
    ("transformer", {"I": 1, "J": 2, "K": 3, "CW": 3, "CZ": 2, "MAG1": 0.001, "MAG2": 0.01}),
    ("impedances", {"X12": 0.1, "X23": 0.15, "X31": 0.2, "SBASE12": 50}),
    ("winding", {"NOMV": 220, "TAB": 1}),
    *[("winding", {})] * 2,
    ("transformer", {"I": 4, "J": 5, "CKT": "T", "CW": 3, "CZ": 2}),
    *(("short impedances", {"X12": 0.1}), ("winding", {}), ("short winding", {"NOMV": 220})),
    ("area", {"I": 1}),
    ("two-terminal DC", {"MDC": 2, "SETVL": 20, "VSCHD": 500}),
    *(("converter", {"IP": 1}), ("converter", {"IP": 3})),
    *(("VSC", {}), ("VSC converter", {"IBUS": 1, "TYPE": 2, "DCSET": 5}), ("VSC converter", {"IBUS": 3, "TYPE": 1})),
    ("correction", {"I": 1, "T1": 0.9, "F1": 1.1, "T2": 1.1, "F2": 1.5}),
    ("multi-terminal DC", {"NCONV": 2, "NDCBS": 1, "NDCLN": 1, "VCONV": 3}),
    *(("DC converter", {"IB": 1, "SETVL": 7}), ("DC converter", {"IB": 3, "SETVL": 500})),
    *(("DC bus", {"IDC": 1}), ("DC link", {"IDC": 1})),
    ("multi-section line", {"I": 1, "J": 3, "ID": "&1", "DUM1": 2}),
    *(("zone", {"I": 1}), ("transfer", {"ARFROM": 1}), ("owner", {"I": 1})),
    ("FACTS", {"I": 1, "J": 3, "MODE": 1, "PDES": 4}),
    ("switched shunt", {"I": 3, "BINIT": 9}),
    *(("GNE", {"NTERM": 1, "BUS1": 3}), ("GNE status", {})),
    ("induction machine", {"I": 3, "PSET": 2}),
    ("substation", {"IS": 1}),
    *(("node", {"NI": node, "I": 4}) for node in (1, 2, 6)),
    ("switch", {"NI": 1, "NJ": 2}),
    *(("terminal", {"I": 4, "NI": node, "TYP": "B", "J": other}) for node, other in ((1, 3), (2, 5))),
]
# A number goes up by 1, unless that would be no change or no valid value.
OTHER_VALUES = {
    **dict.fromkeys(("I", "J", "K", "IP", "IB", "IBUS", "IREG", "NI", "NJ"), 6),
    **dict.fromkeys(("STAT", "STATUS", "MDC", "DGENF", "SCALE", "TYPE"), 0),
    **{"CW": 1, "CZ": 1, "T1": 0.8, "VCONV": 1, "R12": 0.01},
}
NEEDS = {("FACTS", "SET1"): {"MODE": 3}, ("FACTS", "SET2"): {"MODE": 3}}


def read(revision, kind="header", changed=(), given=()):
    lines = copy.deepcopy(GRID)
    values = next(values for each, values in lines if each == kind)
    values.update(given)
    for name in changed:
        old = values.get(name, DEFAULTS.get(name, 0))
        values[name] = old + "X" if isinstance(old, str) else OTHER_VALUES.get(name, old + 1)
    case = read_raw(raw_text(revision, lines), "grid")
    matrices = [matrix.tolist() for matrix in (case.bus, case.gen, case.branch, case.dcline)]
    return (case.base_mva, matrices, extras_of(case)), " | ".join(case.notes)


unchanged = cache(read)


def marked(table, kind, revision):
    return [name for name in table.get(kind, "").split() if name in layouts(revision)[kind]]


def test_every_field_is_marked_once():
    for kind in layouts(35):
        fields = {name for revision in range(31, 36) for name in layouts(revision).get(kind, ())}
        groups = [*(table.get(kind, "") for table in (USED, STRUCTURAL, HARMLESS)), *WARNED.get(kind, ())]
        names = " ".join(groups).split()
        assert len(names) == len(set(names)), kind
        assert set(names) <= fields if kind in NOTED_AS_A_WHOLE else set(names) == fields, kind


@pytest.mark.parametrize("revision", range(31, 36))
def test_a_used_field_changes_the_case(revision):
    without_effect = []
    for kind in layouts(revision):
        for name in marked(USED, kind, revision):
            given = NEEDS.get((kind, name), {})
            before = read(revision, kind, (), given) if given else unchanged(revision)
            if read(revision, kind, [name], given)[0] == before[0]:
                without_effect.append((kind, name))
    assert without_effect == []


@pytest.mark.parametrize("revision", range(31, 36))
def test_a_field_that_is_warned_of_brings_its_note(revision):
    for kind in WARNED.keys() & layouts(revision).keys():
        for names, words in WARNED[kind].items():
            assert words not in unchanged(revision)[1]
            for name in marked({kind: names}, kind, revision):
                assert words in read(revision, kind, [name])[1], (kind, name)


@pytest.mark.parametrize("revision", range(31, 36))
def test_the_other_fields_change_nothing(revision):
    for kind, fields in layouts(revision).items():
        others = marked(HARMLESS, kind, revision)
        if kind in NOTED_AS_A_WHOLE:
            others = set(fields) - {*marked(USED, kind, revision), *marked(STRUCTURAL, kind, revision)}
            assert NOTED_AS_A_WHOLE[kind] in unchanged(revision)[1]
        assert read(revision, kind, others) == unchanged(revision), kind


@pytest.mark.parametrize(
    ("kind", "given", "words"),
    [
        ("winding", {"COD": 3}, "phase shifter is set to control a flow"),
        ("generator", {"I": 3}, "in service at a load bus"),
        ("branch", {"RATE3": 50}, "only the third rating"),
    ],
)
def test_a_value_that_is_warned_of(kind, given, words):
    assert words in read(35, kind, given=given)[1]


@pytest.mark.parametrize(
    ("kind", "given", "cause"),
    [
        ("switch", {"NJ": 9}, "this substation has no node 9"),
        ("terminal", {"NI": 6, "ID": "9"}, "names an element that the file does not have"),
    ],
)
def test_substation_data_that_fit_nothing_are_refused(kind, given, cause):
    lines = copy.deepcopy(GRID)
    next(values for each, values in reversed(lines) if each == kind).update(given)
    with pytest.raises(InputError, match=rf"line \d+: .*{cause}"):
        read_raw(raw_text(35, lines), "grid")
