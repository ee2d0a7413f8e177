"""PSS/E files: every record that can change a DC flow. The triangle carries 120 MW from bus 1 to bus 3."""

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.grid.formats._raw import read_raw
from support.cases import DATA
from support.raw_files import raw_text

SECTIONS = "bus load shunt gen branch transformer area dc vsc table mtdc multi zone transfer owner facts switched gne"
TRIANGLE = {
    "bus": ["1,'N',230,3", "2,'M',230,1", "3,'S',230,1,1,1,1,0.9"],
    "load": ["3,'1',1,1,1,120"],
    "gen": ["1,'1',120,0,99,-99,1,0,100,0,1,0,0,1,1,100,300,0"],
    "branch": [f"{ends},'1',0,0.1,0,150,150,150" for ends in ("1,2", "2,3", "1,3")],
}
RELIEVED = [10, 10, 20]  # With 90 MW taken off the AC lines.


@pytest.fixture
def load(tmp_path):
    def load(edit=lambda text: text, **sections):
        body = [line for name in SECTIONS.split() for line in [*(TRIANGLE | sections).get(name, []), "0"]]
        (tmp_path / "grid.raw").write_text(edit("\n".join(["0,100,33", "", "0 / a title", *body, "Q\n"])))
        return cr.load_case(tmp_path / "grid.raw")

    return load


@pytest.mark.parametrize(
    ("name", "flows_mw"),
    [("vsc", RELIEVED), ("motor", [40, 40, 80]), ("no_transformer", [40, 40, 80]), ("negative_j", [40, 40, 80])],
)
def test_the_known_faults(name, flows_mw):
    assert cr.dc_flows(cr.load_case(DATA / "faults" / f"{name}.raw")) == pytest.approx(flows_mw)


CONVERTER = "{},2,0,0,0,0,230,1,1,1.5,0.5,0.01,{}"


@pytest.mark.parametrize(
    ("sections", "flows_mw", "note"),
    [
        ({"dc": ["'0',1,0,90,500", "1,2", "3,2"]}, RELIEVED, "1 two-terminal DC links carry their scheduled 90 MW"),
        ({"dc": ["'A',1,0,-90,500", "1,2", "3,2"]}, RELIEVED, "90 MW"),
        ({"dc": ["'A',2,0,180,500", "1,2", "3,2"]}, RELIEVED, "90 MW"),
        ({"dc": ["'A',0,0,90,500", "1,2", "3,2"]}, [40, 40, 80], ""),
        ({"vsc": ["'A',1,0", "1,2,1,-90", "3,1,1,400"]}, RELIEVED, "1 VSC links"),
        (
            {"mtdc": ["'A',2,1,1,1,3", CONVERTER.format(1, 90), CONVERTER.format(3, 500), "1,1", "1,2,'1',1,1"]},
            RELIEVED,
            "multi-terminal",
        ),
        ({"facts": ["'F',1,3,1,90"]}, RELIEVED, "1 series FACTS devices carry"),
        ({"facts": ["'F',1,3,3,0,0,1,0,0,0,0,0,0,0,0,1,0,0.1"]}, [24, 24, 48, 48], "constant impedance"),
        ({"facts": ["'F',1,3,4,70"]}, [40, 40, 80], "not modelled, and are left open; their desired flow is 70 MW"),
        ({"gne": ["'G','M',1,3,11,0,0", "1,1,1", "0 " * 10, "0"]}, [40, 40, 80], "1 GNE devices"),
        ({"load": ["3,'1',1,1,1,3,0,40,0,100"]}, [40, 40, 80], "1 loads depend on voltage"),
        ({"shunt": ["3,'1',1,30", "3,'2',0,99"]}, [50, 50, 100], ""),
    ],
)
def test_a_device_is_modelled_or_named(load, sections, flows_mw, note):
    case = load(**sections)
    assert cr.dc_flows(case) == pytest.approx(flows_mw)
    assert note in " ".join(case.notes)


@pytest.mark.parametrize(
    ("winding", "table", "reactance"),
    [("1.0,0,0,0,0,0,0", "7,0.9,1.0,1.1,3.0", 0.2), ("1.0,0,0,0,0,0,3", "7,-30,1,10,5", 0.4)],
    ids=["by ratio", "by angle"],
)
def test_impedance_correction(load, winding, table, reactance):
    transformer = ["1,3,0,'1'", "0,0.1,100", f"{winding},0,1.1,0.9,1.1,0.9,33,7", "1"]
    case = load(branch=TRIANGLE["branch"][:2], transformer=transformer, table=[table])
    assert case.branch[2, 3] == pytest.approx(reactance)


def test_a_three_winding_transformer_in_kilovolts_with_one_winding_out(load):
    transformer = ["1,2,3,'1',2,2,1,0,0,2,'T',2", "0,0.1,50,0,0.1,50,0,0.1,50", "241.5", "230", "230"]
    star = load(transformer=transformer).branch[3:]
    np.testing.assert_allclose(star[:, [3, 8, 10]], [[0.1, 1.05, 1], [0.1, 1, 0], [0.1, 1, 1]])


@pytest.mark.parametrize("name", ["'O'HARE'", "'A, B / C'", '"IT\'S"', "'5\" PIPE'", "'JAMES' 2'"])
def test_a_quote_in_a_name_shifts_no_field(load, name):
    case = load(lambda text: text.replace("'N'", name))
    assert (case.bus[0, 1], case.bus[0, 9], case._extras.bus_names[0]) == (3, 230, name[1:-1])


def test_fields_may_be_separated_by_spaces(load):
    assert cr.dc_flows(load(lambda text: text.replace(",", " "))) == pytest.approx([40, 40, 80])


def test_revision_35_has_two_more_sections_and_longer_records(tmp_path):
    ratings = ",".join(["150"] * 12)
    lines = ["@! a comment", "0,100,35", "", "", "GENERAL, THRSHZ=0.0001", "0", *TRIANGLE["bus"], "0"]
    lines += [
        "3,'1',1,1,1,150,0,0,0,0,0,1,1,0,30,0,1",
        "0",
        "0",
        "1,'1',120,0,9,-9,1,0,0,100,0,1,0,0,1,1,100,300,5",
        "0",
    ]
    lines += [f"{ends},'1',0,0.1,0,'A NAME',{ratings}" for ends in ("1,2", "2,3")]
    (tmp_path / "grid.raw").write_text("\n".join([*lines, "0", f"1,3,'1',0.1,{ratings},1", "0", "0", "Q"]))
    case = cr.load_case(tmp_path / "grid.raw")
    assert cr.dc_flows(case) == pytest.approx([40, 40, 80])
    assert (case.pmin_mw[0], case.pmax_mw[0], *case.emergency_mw) == (5, 300, 150, 150, 150)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2,3,'1'", "2,9,'1'", "line 14: unknown bus 9"),
        ("2,3,'1'", "2,2,'1'", "line 14: joins bus 2 to itself"),
        ("2,'M'", "1,'M'", "line 5: duplicate bus 1"),
        ("1,1,1,120", "1,1,1,12O", "line 8: field 6, '12O', is not a number"),
        ("300,0", "300,400", "line 11: PMIN 400 is above PMAX"),
        ("'M'", "'M", "line 5: a quote is never closed"),
        ("0,100,33", "0,100,29", "line 1: .* revision 31 to 35"),
        ("0,100,33", "1,100,33", "line 1: .*changes to another case"),
    ],
)
def test_an_error_gives_its_line(load, old, new, cause):
    with pytest.raises(cr.InputError, match=f"grid.raw: {cause}"):
        load(lambda text: text.replace(old, new))


def test_an_open_breaker_takes_its_line_out():
    case = cr.load_case(DATA / "faults" / "open_breaker.raw")
    assert cr.dc_flows(case) == pytest.approx([100, 0])
    assert "the open switch 'CB2' of 'SA' takes branch 1-2 circuit 2 out of service" in " ".join(case.notes)


@pytest.mark.parametrize(
    ("alone", "words"),
    [
        ({"TYP": "L"}, "load '1' at bus 2"),
        ({"TYP": "F"}, "fixed shunt '1' at bus 2"),
        ({"TYP": "M"}, "generator '1' at bus 2"),
        ({"TYP": "S"}, "switched shunt '1' at bus 2"),
        ({"TYP": "I"}, "induction machine '1' at bus 2"),
        ({"TYP": "B", "J": 3}, "branch 2-3 circuit 1"),
        ({"TYP": "2", "J": 4}, "transformer 4-2 circuit 1"),
        ({"TYP": "3", "J": 4, "K": 3}, "winding 2 of transformer 3-2-4 circuit 1"),
        ({"TYP": "D", "ID": "N"}, "DC link 'N'"),
        ({"TYP": "A", "ID": "N"}, "FACTS device 'N'"),
    ],
)
@pytest.mark.parametrize("revision", [34, 35])
def test_an_open_switch_does_what_the_elements_own_status_does(tmp_path, revision, alone, words):
    def grid(off, *substation):
        status = {kind: int(kind != off) for kind in "LFMSIB23DA"}
        lines = [
            *(("bus", {"I": bus, "IDE": kind}) for bus, kind in ((1, 3), (2, 2), (3, 1), (4, 1))),
            ("load", {"I": 2, "PL": 50, "STAT": status["L"]}),
            ("fixed shunt", {"I": 2, "BL": 5, "STAT": status["F"]}),
            *(("generator", {"I": 1, "PT": 99}), ("generator", {"I": 2, "PT": 99, "STAT": status["M"]})),
            ("switched shunt", {"I": 2, "BINIT": 7, "STAT": status["S"]}),
            ("induction machine", {"I": 2, "PSET": 3, "STAT": status["I"]}),
            *(("branch", {"I": 1, "J": 2, "X": 0.1}), ("branch", {"I": 2, "J": 3, "X": 0.1, "STAT": status["B"]})),
            ("transformer", {"I": 4, "J": 2, "STAT": status["2"]}),
            *(("short impedances", {"X12": 0.1}), ("winding", {}), ("short winding", {})),
            ("transformer", {"I": 3, "J": 2, "K": 4, "STAT": status["3"] or 2}),
            *(("impedances", {"X12": 0.1, "X23": 0.1, "X31": 0.1}), *[("winding", {})] * 3),
            *(
                ("two-terminal DC", {"SETVL": 9, "MDC": status["D"]}),
                ("converter", {"IP": 1}),
                ("converter", {"IP": 2}),
            ),
            ("FACTS", {"I": 1, "J": 2, "MODE": status["A"], "PDES": 4}),
        ]
        (tmp_path / "grid.raw").write_text(raw_text(revision, [*lines, *substation]))
        return cr.load_case(tmp_path / "grid.raw")

    expected = grid(alone["TYP"])
    switched = grid(
        None,
        *(("substation", {"IS": 1}), ("node", {"NI": 1, "I": 2}), ("node", {"NI": 2, "I": 2})),
        ("switch", {"NI": 1, "NJ": 2, "STATUS": 0}),
        *(("terminal", {"I": 2, "NI": 1, "TYP": "B", "J": 1}), ("terminal", {"I": 2, "NI": 2, **alone})),
    )
    for matrix in ("bus", "gen", "branch", "dcline"):
        np.testing.assert_array_equal(getattr(switched, matrix), getattr(expected, matrix))
    assert f"takes {words} out of service" in " ".join(switched.notes)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (str, "line 1: the file is of revision 29"),
        (lambda text: text.replace("PSS/E-29.5", ""), "line 1: the file seems to be of revision 30 or earlier"),
        (lambda text: text.replace("PSS/E-29.5", "").replace(",1.0, 0.0, 1\n", "\n"), "the header gives no revision"),
    ],
    ids=["in the comment", "from the bus records", "unknown"],
)
def test_an_old_revision_is_named_with_the_remedy(edit, cause):
    with pytest.raises(cr.InputError, match=f"{cause}.*save it as revision 33 or 35"):
        read_raw(edit((DATA / "faults" / "rev29_with_area.raw").read_text()), "old")


def test_a_revision_that_is_assumed_is_noted(load):
    assert "read as revision 33" in " ".join(load(lambda text: text.replace("0,100,33", "0,100")).notes)
