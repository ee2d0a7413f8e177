"""The times in a table of hours give its weights and its order, and a doubtful column is questioned."""

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.hours import read_hours
from support.cases import DATA, ring

CASE = cr.load_case(ring())


@pytest.fixture
def read(tmp_path):
    def read(header, *rows):
        """Each row gets its place in the file as its rate factor."""
        lines = [f"{header};rate_factor", *(f"{row};{place}" for place, row in enumerate(rows))]
        (tmp_path / "hours.csv").write_text("\n".join(lines))
        return read_hours(tmp_path / "hours.csv", CASE, "ring")

    return read


def places(hours):
    return hours.series["rate_factor"].values[:, 0].tolist()


def codes(hours):
    return {note.code for note in hours.notes} - {"hours_weights"}


def on_one_day(clock):
    return [f"2025-10-26 {time}" for time in clock.split()]


def test_quarters_of_an_hour_weigh_a_quarter():
    hours = read_hours(DATA / "faults" / "quarter.csv", CASE, "ring")
    assert hours.weights.tolist() == [0.25] * 16


def test_hours_of_the_day_are_not_taken_for_weights():
    with pytest.raises(cr.InputError, match=r"column 'Hours' counts 0, 1, 2 like a clock; name it 'time'"):
        read_hours(DATA / "faults" / "hour_of_day.csv", CASE, "ring")


@pytest.mark.parametrize(
    ("times", "weights", "order", "said"),
    [
        (on_one_day("02:00 00:00 01:00"), [1, 1, 1], [1, 2, 0], {"hours_order"}),
        (on_one_day("00:00 01:00 02:00 02:15 02:30"), [1, 1, 0.25, 0.25, 0.25], None, set()),
        (on_one_day("00:00 01:00 02:00 12:00"), [1, 1, 1, 1], None, {"hours_gaps"}),
        (on_one_day("00:00 06:00 08:00 20:00"), [6, 2, 12, 12], None, {"hours_times"}),
        (on_one_day("01:30 02:00 02:30 02:00 02:30 03:00"), [0.5] * 6, None, {"hours_repeated"}),
        (on_one_day("00:00 01:00 02:00 00:00 01:00 02:00"), [1] * 6, None, {"hours_repeated"}),
        (on_one_day("02:00+02:00 02:30+02:00 02:00+01:00 01:30Z"), [0.5] * 4, None, set()),
        (on_one_day("23:00 23:30 24:00"), [0.5] * 3, None, set()),
        (["23:30", "23:45", "00:00"], [0.25] * 3, None, set()),
        (["2025-01-01", "2025-02-01", "2025-03-01"], [744, 672, 672], None, set()),
        (["2025-01-15 18:00", "2025-07-15 14:00"], [1, 1], None, {"hours_times"}),
        (["2025-01-01"] * 24 + ["2025-01-02"] * 24, [1] * 48, None, {"hours_times"}),
        (["01/02/2025 00:00", "01/02/2025 00:30"], [0.5] * 2, None, set()),
        (["01.02.2025", "02.02.2025", "03.02.2025"], [24] * 3, None, set()),
        (["2025-02-28 00:00", "2025-02-30 00:00"], [1, 1], None, {"hours_times"}),
        (["winter", "summer", "autumn"], [1, 1, 1], None, set()),
        (["3", "1", "2"], [1, 1, 1], None, set()),
    ],
)
def test_times_give_the_weights_and_the_order(read, times, weights, order, said):
    hours, order = read("time", *times), order or list(range(len(times)))
    assert (hours.weights.tolist(), places(hours), codes(hours)) == (weights, order, said)
    assert hours.times == [times[row] for row in order]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S%z",
        "%Y-%m-%d %H:%M %Z",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M",
        "%Y%m%d %H:%M",
    ],
)
@pytest.mark.parametrize("start", ["2025-03-29", "2025-10-25"])
def test_no_way_to_write_a_time_and_no_clock_change_alters_the_weights(read, form, start):
    stamps = pd.date_range(start, periods=200, freq="30min", tz="Europe/Oslo")
    hours = read("Timestamp", *stamps.strftime(form))
    assert (hours.weights.tolist(), places(hours)) == ([0.5] * 200, list(range(200)))
    assert codes(hours) <= {"hours_gaps", "hours_repeated"}


def test_weights_that_are_given_are_kept_and_move_with_their_rows(read):
    hours = read("time;hours", "2025-07-01 12:00;30", "2025-01-01 12:00;10")
    assert (hours.weights.tolist(), places(hours)) == ([10, 30], [1, 0])
    assert read("hours", *[6, 18] * 7).weights.sum() == 168
    assert read("weight", 0, 1, 2).weights.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("header", "rows", "first", "weight"),
    [
        ("Date;Time", ["2025-01-01;00:00", "2025-01-01;00:30"], "2025-01-01 00:00", 0.5),
        ("Date;Hour", [f"2025-01-01;{hour}" for hour in range(1, 25)], "2025-01-01 00:00", 1),
        ("Year;Month;Day;Period", [f"2020;1;2;{hour}" for hour in range(1, 25)], "2020-01-02 00:00", 1),
        ("Date", ["2025-01-01", "2025-01-02"], "2025-01-01", 24),
        ("Time (UTC)", on_one_day("00:00 02:00"), "2025-10-26 00:00", 2),
        ("Zeitpunkt", on_one_day("00:00 02:00"), "2025-10-26 00:00", 2),
        ("", on_one_day("00:00 02:00"), "2025-10-26 00:00", 2),
        ("hour", [7, 8, 9], "7", 1),
    ],
)
def test_the_time_may_have_other_names_and_several_columns(read, header, rows, first, weight):
    hours = read(header, *rows)
    assert (hours.times[0], set(hours.weights), codes(hours)) == (first, {weight}, set())


def test_remarks_are_passed_over_and_named(read):
    hours = read("time;Remarks;Season", "a;see 12;winter", "b;7;summer")
    assert [note.partition(": ")[2] for note in hours.notes] == ["these columns are not used: Remarks, Season"]


@pytest.mark.parametrize(("header", "rows"), [("hours", [1, 2, 3]), ("load_factor", [95, 80])])
def test_a_column_that_may_mean_something_else_is_questioned(read, header, rows):
    assert codes(read(header, *rows)) == {"hours_doubtful"}


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("time", ["01/01/2025", "01/02/2025", "01/03/2025"], "row 3: '01/02/2025' may have the day or the month first"),
        ("time", on_one_day("00:00Z 01:00"), "row 3: .* has no time zone"),
        ("hours", np.arange(48) % 24 + 1, "counts 1, 2, 3 like a clock"),
        ("hour", [18, 6], "name it 'hours' if it gives weights"),
        ("time;timestamp", ["a;b"], "an earlier column gives the same"),
        ("Demand", [900], "unknown column; remove it, or name it as one of"),
        ("time;Remarks", ["a;", ";Total"], "row 3: 'Total' sums up the table"),
    ],
)
def test_what_cannot_be_told_is_refused(read, header, rows, cause):
    with pytest.raises(cr.InputError, match=f"hours.csv: .*{cause}"):
        read(header, *rows)
