"""The statements of PSS/E's contingency language, and outages that two sources both count.

`five.raw` has the lines 1-2, 1-5 and 5-2, three windings as branches 4 to 6, and one generator at bus 1.
"""

from itertools import combinations

import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.grid import as_text
from support.cases import DATA

FAULTS = DATA / "faults"
FIVE = cr.load_case(FAULTS / "five.raw")
LAST = "CONTINGENCY LAST\nDISCONNECT BUS 4\nEND\nEND\n"


@pytest.fixture
def read(tmp_path):
    def read(text, case=FIVE, **options):
        (tmp_path / "list.con").write_text(text)
        return cr.outage_events(case, tmp_path / "list.con", per_year=1, **options)

    return read


def outages(events):
    return {event.name: as_text(event.elements, FIVE) for event in events}


def noted(events, code):
    return " ".join(note for note in events.notes if note.code == code)


@pytest.mark.parametrize(
    ("action", "elements"),
    [
        *(
            (f"{verb} {noun} FROM BUS 2 TO BUS 1", "1")
            for verb in ("OPEN", "TRIP", "DISCONNECT")
            for noun in ("LINE", "BRANCH")
        ),
        *((f"OPEN LINE FROM BUS 1 TO 5 {word} '1 '", "2") for word in ("CIRCUIT", "CKT", "CIRCUITS", "CIRCUT")),
        ("OPEN LINE FROM BUS 1 TO BUS 2 CKT &1", "2 3"),
        ("OPEN BRANCH FROM BUS 4 TO BUS 2 TO BUS 3 CKT 1", "4 5 6"),
        ("OPEN THREEWINDING AT BUS 3 TO BUS 2 TO BUS 4", "5"),
        *((f"{verb} {noun} 1 FROM BUS 1", "G1") for verb in ("REMOVE", "TRIP") for noun in ("MACHINE", "UNIT")),
        ("DISCONNECT BUS 3 / it's a comment", "B3"),
    ],
)
def test_an_action_that_is_used(read, action, elements):
    assert outages(read(f"CONTINGENCY A\n{action}\nEND\n{LAST}")) == {"A": elements, "LAST": "B4"}


@pytest.mark.parametrize(
    "action",
    [
        "CLOSE LINE FROM BUS 1 TO BUS 2",
        "ADD MACHINE 1 TO BUS 1",
        *(f"REMOVE {what} FROM BUS 2" for what in ("SHUNT", "SHUNT 1", "SWSHUNT", "LOAD", "LOAD 1")),
        *(f"{verb} BUS 2 LOAD BY 5 MW" for verb in ("INCREASE", "RAISE", "DECREASE")),
        "SET BUS 1 GENERATION TO 50 PERCENT",
        "MOVE 5 MW LOAD FROM BUS 2 TO BUS 3",
        "BLOCK TWOTERMDC 'A'",
        "OPEN LINE FROM BUS 'NORTH 230' TO BUS 'SOUTH 230'",
        "REMOVE MACHINE 1 FROM BUS 1 DISPATCH\nBUS 2 100\nEND",
        "DEFAULT DISPATCH DOWN\nSUBSYSTEM 'A'\nEND",
    ],
)
def test_another_action_skips_its_contingency_with_a_warning(read, action):
    events = read(f"CONTINGENCY A\nDISCONNECT BUS 3\n{action}\nEND\n{LAST}")
    assert outages(events) == {"LAST": "B4"}
    assert "A (line 3" in noted(events, "events_skipped")


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        *(
            (each, None)
            for each in ("COM END", "/ END", "// END", "! END", "# END", "BUSNUMBERS", "BUSNAMES", "BRANCHNAMES")
        ),
        *((f"SINGLE {what} IN SUBSYSTEM 'A'", "counted already") for what in ("BRANCH", "LINE", "TIE")),
        *(
            (f"{what} IN SUBSYSTEM 'A'", "1 entry is skipped")
            for what in ("SINGLE UNIT", "SINGLE BUS", "DOUBLE BRANCH", "BUSDOUBLE LINE", "PARALLEL BRANCH")
        ),
        ("SKIP\n1 TO 2 CKT 1\nEND", "1 entry is skipped"),
        ("DEFAULT DISPATCH UP\nSUBSYSTEM 'A'\nEND", "1 entry is skipped"),
        ("CONTINGENCY NOTHING\nEND", "has no action: NOTHING"),
    ],
)
def test_a_statement_between_contingencies_is_harmless_or_named(read, statement, words):
    events = read(f"{statement}\n{LAST}")
    assert outages(events) == {"LAST": "B4"}
    assert words in " ".join(events.notes) if words else events.notes == read(LAST).notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"INCLUDE other.con\n{LAST}", "line 1: 'INCLUDE OTHER.CON' is not supported"),
        (f"SKIP\n1 TO 2\n{LAST}", "line 3: the SKIP or DISPATCH block above has no END"),
        (f"END\n{LAST}", "no contingency before its closing END"),
        (LAST[:-4] + LAST, "line 4: .* a name of its own, and this one has 'LAST'"),
    ],
)
def test_a_list_that_cannot_be_followed_is_refused(read, text, cause):
    with pytest.raises(cr.InputError, match=cause):
        read(text)


def test_an_identifier_that_two_branches_share_is_refused(read, tmp_path):
    (tmp_path / "grid.raw").write_text((FAULTS / "five.raw").read_text().replace("5,2,'1'", "1,2,'1'"))
    with pytest.raises(cr.InputError, match="line 2: the case has more than one circuit '1' there"):
        read("CONTINGENCY A\nOPEN LINE FROM BUS 1 TO BUS 2\nEND\n", cr.load_case(tmp_path / "grid.raw"))


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("'O'HARE 1/2' / a comment", "O'HARE 1/2"),
        ("'JAMES' 2'", "JAMES' 2"),
        ('"IT\'S! 1, 2"', "IT'S! 1, 2"),
        ("L1/2 / the first's", "L1/2"),
        ("O'HARE", "O'HARE"),
        ("TWO WORDS ! a comment", "TWO WORDS"),
    ],
)
def test_a_name_is_kept_whole(read, written, name):
    assert outages(read(LAST.replace("LAST", written))) == {name: "B4"}


def test_names_that_differ_only_after_an_apostrophe_and_a_slash(read):
    assert outages(read((FAULTS / "apostrophe.con").read_text())) == {"O'HARE 1/2": "B4", "O'HARE 1/3": "B3"}


def test_what_follows_the_closing_end_is_named_and_not_read(read):
    events = read((FAULTS / "after_end.con").read_text())
    assert outages(events) == {"A": "B4"}
    assert "the END on line 4 closes the file" in noted(events, "events_skipped")


@pytest.mark.parametrize("suffix", [".con", ".csv"])
def test_a_large_file_is_refused_unread(tmp_path, suffix):
    with (tmp_path / f"large{suffix}").open("wb") as file:
        file.truncate(20_100_000)
    with pytest.raises(cr.InputError, match="above the limit of 20 MB for events"):
        cr.outage_events(FIVE, tmp_path / f"large{suffix}")


TIGHT = cr.load_case(FAULTS / "tight.raw")  # Its first two branches are parallel, from bus 1 to bus 3.
FIRST, SECOND = (f"OPEN LINE FROM BUS 1 TO BUS 3 CKT {circuit}" for circuit in (1, 2))
# An outage as a list and a table write it, and the options that give it a rate too.
REPEATED = {
    "branch": (FIRST, "1", {"default_rate": 2}),
    "generator": ("REMOVE UNIT 1 FROM BUS 2", "G2", {"generator_rate": 2}),
    "bus": ("DISCONNECT BUS 3", "B3", {"bus_rate": 2}),
    "bus with its branch": (f"{FIRST}\nDISCONNECT BUS 3", "1 B3", {"bus_rate": 2}),
    "parallel circuits": (f"{SECOND}\n{FIRST}", "2 1", {"default_rate": 2, "parallel_share": 0.5}),
}


@pytest.mark.parametrize(("actions", "_", "options"), REPEATED.values(), ids=REPEATED)
def test_a_list_adds_no_risk_for_an_outage_that_has_a_rate(tmp_path, actions, _, options):
    (tmp_path / "list.con").write_text(f"CONTINGENCY A\n{actions}\nEND\n")
    options = {"default_rate": 1} | options
    listed = cr.Analysis(TIGHT, events=tmp_path / "list.con", event_rate=5, **options).risk("exact")
    assert listed.risk_kw == pytest.approx(cr.Analysis(TIGHT, **options).risk("exact").risk_kw)
    assert "'A' is " in noted(listed, "events_counted_once")


@pytest.mark.parametrize(("_", "elements", "options"), REPEATED.values(), ids=REPEATED)
def test_a_table_that_repeats_an_outage_is_warned_of(_, elements, options):
    table = pd.DataFrame({"name": ["A"], "outages": [elements], "per_year": [5]})
    options = {"default_rate": 1} | options
    risk = cr.Analysis(TIGHT, events=table, **options).risk("exact")
    assert risk.risk_kw > 1.01 * cr.Analysis(TIGHT, **options).risk("exact").risk_kw
    assert "'A' is " in noted(risk, "events_counted_twice")


def test_named_events_that_repeat_each_other(read):
    twice = f"CONTINGENCY A\n{FIRST}\n{SECOND}\nEND\nCONTINGENCY B\n{SECOND}\n{FIRST}\nEND\n"
    assert [event.per_year for event in read(twice, TIGHT)] == [1, 0]
    tower = {"name": "tower", "outages": "1 2", "per_year": 3}
    assert [event.per_year for event in read(twice, TIGHT, listed=[tower])] == [0, 0, 3]
    events = cr.outage_events(TIGHT, listed=[tower, tower | {"name": "again"}])
    assert "'again' is 'tower'" in noted(events, "events_counted_twice")


def test_a_single_branch_keeps_the_lists_rate_unless_it_is_known_to_have_its_own(read):
    text = f"CONTINGENCY A\n{FIRST}\nEND\n"
    never, unknown = read(text, TIGHT, rates=cr.outage_rates(TIGHT, default_per_year=0)), read(text, TIGHT)
    assert [event.per_year for event in (*never, *unknown)] == [1, 1]
    assert [bool(noted(events, "events_counted_twice")) for events in (never, unknown)] == [False, True]


def test_different_outages_are_no_repeats():
    listed = [{"outages": " ".join(pair), "per_year": 1} for pair in combinations(("1", "3", "G1", "G2"), 2)]
    events = cr.outage_events(TIGHT, listed=listed, generator_per_year=1, bus_per_year=1, parallel_share=1)
    assert {note.code for note in events.notes} == {"events"}


def test_the_single_branches_of_a_planning_list_are_counted_once():
    case = cr.load_case("rts_gmlc")
    events = cr.outage_events(case, FAULTS / "dup.con", rates=cr.outage_rates(case), per_year=0.1)
    assert {event.name: event.per_year for event in events} == {"P1_a": 0, "P1_b": 0, "P6_ab": 0.1}
