"""Outage rates and outage lists, as people type and save them."""

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.grid._outages import read_outage_list
from support.cases import ppc, prepared

CASE = cr.load_case(ppc([0, 10, 10], [(1, 20, 50)], [(1, 2, 0.1, 50), (1, 2, 0.1, 50), (2, 3, 0.1, 50)]))
CLEAN = "branch,outages_per_year,repair_hours\n1,0.5,2\n2,1.25,1\n3,2,10.5\n"
BY_BUSES = "from_bus,to_bus,circuit,outages_per_year,repair_hours\n3,2,,2,10.5\n1,2,2,1.25,1\n1,2,1,0.5,2\n"


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "table.csv"

    return saved


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        BY_BUSES,
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\r\n" + CLEAN.replace(",", ";").replace("\n", ";;\r\n"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ("Störungen, 2024\n\n" + CLEAN).encode("cp1252"),
        CLEAN.upper().replace("_", " ").replace("\n", "\n,,\n").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace("1.25", "1.250").replace(".", ","),
        CLEAN.replace("1.25", "1.250").replace("repair_hours", "Duration"),
        CLEAN.replace("0.5,2", '"0,5", 2').replace("\n3,", "\n3.0,"),
    ],
    ids=[
        "clean",
        "by buses",
        "decimal commas",
        "sep line",
        "utf-16 tabs",
        "title",
        "upper case",
        "1,250",
        "1.250",
        "quoted",
    ],
)
def test_every_form_gives_the_clean_result(saved, content):
    np.testing.assert_allclose(cr.outage_rates(CASE, saved(content)).probability * 8760, [1, 1.25, 21])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "2,1,1\n", r"row 5: duplicate branch 2 \(1-2\), first in row 3"),
        (CLEAN + "9,1,1\n", "row 5: unknown branch 9"),
        (CLEAN.replace("1.25", "-1"), "row 3: outages_per_year -1 is negative"),
        (CLEAN.replace("1.25", "1,25"), "row 3: it has more values"),
        (CLEAN.replace("1.25", "n/a"), "row 3: outages_per_year 'n/a' is not a plain number"),
        (CLEAN.replace("1.25", ""), "row 3: outages_per_year is empty"),
        (CLEAN.replace("1.25", "9000"), "out for the whole year"),
        (CLEAN.replace("2,1.25,1\n", ""), r"no row for branch 2 \(1-2\)"),
        (CLEAN.replace("repair_hours", "repair_hrs"), "did you mean 'repair_hours'"),
        (CLEAN.replace("outages_per_year", "rate"), "no header row has a column named 'outages_per_year'"),
        (BY_BUSES.replace("1,2,2,", "1,2,,"), "row 3: 2 parallel branches"),
        (BY_BUSES.replace("3,2,,", "3,1,,"), "row 2: no branch joins buses 3 and 1"),
        (CLEAN.replace("10.5", '"1,200"'), "row 4: repair_hours '1,200' is ambiguous"),
        ("branch;outages_per_year\n1;1\n2;1.200\n3;0,5\n", "row 3: outages_per_year '1.200' is ambiguous"),
        ("branch\toutages_per_year\n1\t1\n2\t1,200\n3\t5\n", "row 3: outages_per_year '1,200' is ambiguous"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_bad_table_is_refused_by_row(saved, content, cause):
    with pytest.raises(cr.InputError, match=f"table.csv: .*{cause}"):
        cr.outage_rates(CASE, saved(content))


def test_a_table_laid_out_like_rts_gmlcs_gives_its_permanent_outages_and_names_what_is_unused(saved):
    rows = "UID,From Bus,To Bus,Perm OutRate,Duration,Tran OutRate\nA,1,2,0.5,2,9\nB,2,3,2,10.5,9\nC,1,2,1.25,1,9\n"
    rates = cr.outage_rates(CASE, saved(rows))
    np.testing.assert_allclose(rates.probability * 8760, [1, 1.25, 21])
    assert "in the order of the case" in rates.notes[0]
    assert rates.notes[1].endswith("not used: uid, tran_outrate")


def test_defaults_fill_what_is_missing_and_say_so(saved):
    rates = cr.outage_rates(CASE, saved("branch,outages_per_year,repair_hours\n1,1,\n2,1,5\n"), default_per_year=3)
    np.testing.assert_allclose(rates.probability * 8760, [1, 5, 3])
    assert [note[:30] for note in rates.notes] == ["1 branch missing from the rate", "an outage is taken to last 1 h"]


def test_drawn_rates_have_the_moments_of_rts96_and_follow_the_seed():
    first, again, other = (
        cr.outage_rates(prepared("polish"), seed=seed, draw_rule="by_branch").outages_per_year for seed in (1, 1, 2)
    )
    assert (first.mean(), first.std()) == pytest.approx((0.934, 0.743), rel=0.06)
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize(
    "content", ["outages\n3 1\n2\n", "My list\n\nName;OUTAGES\r\na;3  1\r\n;\r\nb;2.0\r\n".encode("utf-16")]
)
@pytest.mark.filterwarnings("ignore:.*not used")
def test_an_outage_list_keeps_its_order(saved, content):
    assert read_outage_list(saved(content), CASE) == [[3, 1], [2]]


@pytest.mark.parametrize(
    ("row", "cause"), [("1 7", "unknown branch 7"), ("1 1", "named twice"), ("1,2", "more values|or several")]
)
def test_a_bad_outage_list_is_refused_by_row(saved, row, cause):
    with pytest.raises(cr.InputError, match=f"row 3: .*({cause})"):
        read_outage_list(saved(f"outages\n2\n{row}\n"), CASE)


def test_a_full_row_that_starts_like_a_comment_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "events.csv").write_text("name,outages,per_year\n# Towers\n#1 tower,1 2,0.1\nPlant,G1,2\n")
    with pytest.warns(UserWarning, match="row 3 starts with #") as caught:
        events = cr.outage_events(cr.load_case("rts_gmlc"), tmp_path / "events.csv")
    assert ([event.name for event in events], len(caught)) == (["Plant"], 1)
