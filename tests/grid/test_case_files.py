"""What users' case files contain, and what each thing must give."""

import numpy as np
import pytest
from pypower.api import ppoption, rundcpf
from scipy.io import savemat

import cascaderisk as cr
from cascaderisk.grid import columns as col
from support.cases import DATA, m_text, ppc, random_grid, renumbered, ring

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


@pytest.fixture
def load(tmp_path):
    def load(content, name="grid.m"):
        content = m_text(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return cr.load_case(tmp_path / name)

    return load


def changed(table, row, column, value):
    case = ring()
    case[table][row, column] = value
    return case


def oracle(case):
    return rundcpf({**case, "gencost": ring()["gencost"]}, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"][:, 13]


def notes(case):
    return " | ".join(cr.CascadeSimulator(case).case.notes)


def test_odd_bus_numbers_are_kept_in_outputs(load):
    other, new_number = renumbered(ring(), 3)
    case = load(other)
    np.testing.assert_allclose(cr.dc_flows(case)[new_number - 1], oracle(ring()))
    np.testing.assert_array_equal(case.branch_table()[["from_bus", "to_bus"]], other["branch"][:, :2])


def test_rows_out_of_service_are_left_out_and_the_others_keep_their_numbers(load):
    given = changed("branch", 1, col.BR_STATUS, 0)
    given["gen"][1, col.GEN_STATUS] = 0
    case = load(given)
    np.testing.assert_allclose(cr.dc_flows(case), oracle(given), atol=1e-9)
    assert cr.CascadeSimulator(case).branches.tolist() == [1, 3, 4, 5]
    with pytest.raises(cr.InputError, match=r"branch 2 \(2-3\) is already out of service"):
        cr.CascadeSimulator(case).simulate([2])


@pytest.mark.parametrize("rating", [0, 9900, 99999])
def test_with_no_ratings_nothing_trips_and_the_setting_is_named(load, rating):
    case = load(changed("branch", slice(None), slice(col.RATE_A, col.RATE_C + 1), rating))
    assert cr.CascadeSimulator(case).simulate([1, 5]).trips == 0
    assert "no cascade can occur" in notes(case)
    assert "ratings: derive" in notes(case)


def test_the_normal_rating_trips_a_branch_with_no_emergency_rating(load):
    case = load(changed("branch", slice(None), col.RATE_B, 0))
    assert cr.CascadeSimulator(case).simulate([1]).events.query("event == 'trip'")["subject"].tolist() == [2]


@pytest.mark.parametrize(
    ("table", "row", "column", "value"),
    [
        ("branch", 1, col.BR_X, -0.05),
        ("branch", 1, col.TAP, 0.9),
        ("branch", 1, col.SHIFT, 5),
        ("bus", 1, col.GS, 7),
        ("bus", 2, col.PD, -20),
        ("gen", 1, col.PG, -10),
        ("gen", 0, col.PMAX, np.inf),
    ],
)
def test_unusual_values_give_pypowers_flows_and_a_finite_cascade(load, table, row, column, value):
    given = changed(table, row, column, value)
    case = load(given)
    np.testing.assert_allclose(cr.dc_flows(case), oracle(given), atol=1e-9)
    assert cr.CascadeSimulator(case).simulate([1, 2]).lost_mw >= 90 - 20


def test_a_setting_ignores_taps_shifts_and_shunts():
    given = changed("branch", 1, [col.TAP, col.SHIFT], [0.9, 5])
    given["bus"][1, col.GS] = 7
    np.testing.assert_allclose(cr.dc_flows(cr.load_case(given, ignore_taps=True)), oracle(ring()))


def test_zero_reactance_acts_as_merged_buses(load):
    case = load(changed("branch", 4, col.BR_X, 0))
    np.testing.assert_allclose(cr.dc_flows(case), [60, -30, 40, -20, 20], atol=1e-3)
    assert "zero reactance" in notes(case)


def test_surplus_generation_goes_to_the_slack(load):
    case = load(changed("gen", 1, col.PG, 56))
    assert cr.dc_flows(case)[[0, 3, 4]] @ [1, -1, 1] == pytest.approx(94)
    assert cr.CascadeSimulator(case).case.output_mw.tolist() == pytest.approx([94, 56])
    assert "-6.00 MW" in notes(case)


def test_islands_are_solved_one_by_one_and_isolated_buses_left_out(load):
    given = ppc([0, 30, 0, 20, 9], [(1, 0, 99), (3, 0, 99)], [(1, 2, 0.1, 50), (3, 4, 0.1, 50), (4, 5, 0.1, 50)])
    given["bus"][[2, 4], col.BUS_TYPE] = col.SLACK, col.ISOLATED
    case = load(given)
    assert cr.dc_flows(case).tolist() == pytest.approx([30, 20, 0])
    assert (case.load_mw, cr.CascadeSimulator(case).simulate([2]).lost_mw) == (50, 20)


def test_a_dc_line_is_a_fixed_injection_at_each_end(load):
    case = load({**ring(), "dcline": np.array([[1, 4, 1, 20, 0, 0, 0, 1, 1, 0, 50, 0, 0, 0, 0, 1, 0.05]])})
    np.testing.assert_allclose(cr.dc_flows(case), oracle(changed("bus", [0, 3], col.PD, [20, 60 - 18])))
    assert case.load_mw == 150


def test_a_unit_conversion_is_applied(load):
    assert load(m_text(ring()) + "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\n").load_mw == pytest.approx(0.15)


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.baseMVA = 10;",
        "mpc.bus(2, 3) = sqrt(2);",
        "system('touch executed');",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * unknown;",
        "x = evalc('mpc.bus(:, 3) = 0');",
        "mpc.branch(3, :) = [];",
        "clear mpc",
        "if false\nmpc.bus(:, 3) = 0;\nend",
    ],
)
def test_other_code_is_refused_by_line(load, code):
    text = m_text(ring())
    with pytest.raises(cr.InputError, match=f"grid.m: line {text.count(chr(10)) + 1}:"):
        load(text + code)


@pytest.mark.parametrize(
    ("code", "load_mw"),
    [
        ("define_constants;\nmpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;", 0.15),
        ("define_constants()\nmpc.bus(:,[PD QD])=1e-3.*mpc.bus(:,[PD QD]);", 0.15),
        ("[a, b, ~, c, d, e, P] = idx_bus;\nk = 2^-1; mpc.bus(1:end, P) = mpc.bus(:, P) ... half\n * k;", 75),
        ("mpc.bus(2, PD) = 10; % it's less", 70),
        ("mpc.bus(:, 3:4) = mpc.bus(:, 3:4) / mpc.baseMVA;", 1.5),
        ("disp('a = (b'); fprintf('it''s %d\\n', 1); format long\nreturn;\nmpc.bus(:, 3) = 0;", 150),
        ("mpc.areas = [1 1]; mpc.reserves.zones = ones(1, 2); x = sqrt(2);\nend", 150),
        ("%{\nmpc.bus(:, 3) = 0;\n%}\nmpc.gencost(:, 5) = rand(2, 1);", 150),
    ],
)
def test_harmless_statements_and_plain_arithmetic_are_accepted(load, code, load_mw):
    assert load(m_text(ring()) + code).load_mw == pytest.approx(load_mw)


def test_the_case_may_have_another_name(load):
    assert load("clear all;\n" + m_text(ring()).partition("\n")[2]).load_mw == 150
    assert load(m_text(ring()).replace("function mpc", "function [s]").replace("mpc.", "s.")).load_mw == 150


@pytest.mark.parametrize("row", ["7 0 0 2 1 0", "2 0 0 9 1 0", "1 0 0 1 5 5", "2 0 0 2 NaN 0", "2 0", ""])
def test_an_odd_cost_row_stops_only_what_needs_costs(load, row):
    case = load(m_text(ring()).replace("2\t0\t0\t2\t20\t0", row))
    np.testing.assert_allclose(cr.dc_flows(case), oracle(ring()))
    assert "the costs cannot be used" in notes(case)
    with pytest.raises(cr.InputError, match="needs generator costs: gencost"):
        cr.secure_dispatch(case)


def test_a_single_outage_blackout_is_counted_and_reported_first(load):
    simulator = cr.CascadeSimulator(load(ppc([0, 50], [(1, 50, 99)], [(1, 2, 0.1, 99)])))
    for method in ("exact", "rc", "mc"):
        estimate = cr.estimate_risk(simulator, [0.001], method=method, calls=100)
        assert estimate.risk_kw == pytest.approx(50)
        assert estimate.notes[0].startswith("1 single outage causes")


CLEAN = m_text(ring())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (changed("branch", 2, col.BR_X, np.nan), "branch row 3: BR_X is nan"),
        (changed("bus", 1, col.PD, np.nan), "bus row 2: PD is nan"),
        (changed("branch", 2, col.T_BUS, 44), "branch row 3.*unknown bus 44"),
        (changed("gen", 1, col.GEN_BUS, 44), "row 2.*unknown bus 44"),
        (changed("branch", 2, col.T_BUS, 3.5), "branch row 3: '3.5' must be a whole number"),
        (changed("branch", 2, col.T_BUS, 3), "branch row 3: joins bus 3 to itself"),
        (changed("bus", 3, col.BUS_I, 2), "bus row 4: duplicate bus 2"),
        (changed("branch", 0, col.RATE_A, -5), "branch row 1: rating -5 is negative"),
        (CLEAN[: CLEAN.index("0.3")], "mpc.branch is never closed; the file is cut off at its row 5"),
        (CLEAN[: CLEAN.index("mpc.branch")], "no mpc.branch"),
        (CLEAN.replace("0.3", "0,3"), "branch row 5 has 14 values"),
        (CLEAN.replace("0.3", "abc"), "branch` row 5"),
        (CLEAN.replace("];", "] * 2;", 1), "mpc.bus must be a plain matrix"),
        ("mpc.bus = [\n" + "1 1;\n" * 100_001 + "];", "above the limit of 100,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_an_impossible_file_is_refused_by_row(load, content, cause):
    with pytest.raises(cr.InputError, match=f"grid.m: .*{cause}"):
        load(content)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.m").open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(cr.InputError, match="above the limit of 200 MB"):
        cr.load_case(tmp_path / "huge.m")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        (CLEAN + "% Gösgen's réseau [1\n").encode("latin-1"),
        CLEAN.replace("\n\t", "\n").replace("\t", ", "),
        CLEAN + "mpc.bus_name = {\n'A (50%';\n'B]';\n'C';\n'D';\n};\n",
    ],
    ids=["bom", "crlf", "utf-16", "utf-16 unmarked", "latin-1", "commas", "names"],
)
def test_how_a_file_was_saved_does_not_matter(load, content):
    np.testing.assert_allclose(cr.dc_flows(load(content)), oracle(ring()))


@pytest.mark.parametrize("nested", [True, False])
def test_a_mat_file(tmp_path, nested):
    savemat(tmp_path / "grid.mat", {"mpc": ring()} if nested else ring())
    np.testing.assert_allclose(cr.dc_flows(cr.load_case(tmp_path / "grid.mat")), oracle(ring()))


def test_a_damaged_mat_file_is_refused(load):
    with pytest.raises(cr.InputError, match="not a readable MATLAB file"):
        load(b"nothing of the kind", "grid.mat")


def test_a_raw_file_keeps_its_three_winding_transformer_and_drops_its_idle_load():
    case = cr.load_case(DATA / "four_bus.raw")
    star = [(1, 2, 0.1, 0), (1, 3, 0.105, 0), (2, 5, 0.07, 0), (3, 5, 0.03, 0), (4, 5, 0.17, 0)]
    np.testing.assert_allclose(cr.dc_flows(case), oracle(ppc([0, 62, 20, 0, 0], [(1, 82, 200)], star)), atol=1e-9)
    assert case.emergency_mw.tolist() == [110, 95, 95, 85, 75]


def test_a_cut_off_raw_file_is_refused(load):
    text = (DATA / "four_bus.raw").read_text()
    with pytest.raises(cr.InputError, match="cut off"):
        load(text[: text.index("0 / END OF BRANCH")], "grid.raw")


def test_a_saved_case_reads_back_bit_for_bit_with_its_notes(tmp_path):
    given = {**random_grid(1), "dcline": np.array([[1, 4, 1, 20, 0, 0, 0, 1, 1, 0, 50, 0, 0, 0, 0, 1, 0.05]])}
    case = cr.load_case(given).noting("a note\nmpc.baseMVA = 1;")
    cr.save_case(case, tmp_path / "saved.m")
    again = cr.load_case(tmp_path / "saved.m")
    for name in ("bus", "gen", "branch", "gencost", "bus_demand_mw"):
        np.testing.assert_array_equal(getattr(again, name), getattr(case, name))
    assert "a note mpc.baseMVA = 1;" in again.notes


def test_a_case_from_a_later_release_is_refused(load):
    with pytest.raises(cr.InputError, match="case format 2 is unknown"):
        load(CLEAN + "% cascaderisk case format: 2\n")
