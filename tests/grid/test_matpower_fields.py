"""Every column and field of a MATPOWER case is used, is harmless or has a note. Flows agree with PYPOWER."""

import copy
import importlib

import numpy as np
import pytest
from pypower.api import ppoption, rundcpf
from scipy.io import savemat

import cascaderisk as cr
from cascaderisk.grid import columns as col
from support.cases import m_text, random_grid, renumbered, ring

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
MODULES = {"bus": "idx_bus", "gen": "idx_gen", "branch": "idx_brch", "gencost": "idx_cost", "dcline": "idx_dcline"}
CODES = {"PQ", "PV", "REF", "NONE", "PW_LINEAR", "POLYNOMIAL"}  # These are values, and not columns.
# These reach the case as the file has them.
USED = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG GEN_STATUS PMAX PMIN RAMP_AGC",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B TAP SHIFT BR_STATUS",
    "gencost": "MODEL NCOST COST",
    "dcline": "F_BUS T_BUS BR_STATUS PF LOSS0 LOSS1",
}
# Setting one of these brings a note with the given words.
WARNED = {
    "gen": {"PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX": "capability curve", "RAMP_10 RAMP_30": "RAMP_10", "APF": "APF"},
    "branch": {"RATE_C": "only the third rating", "ANGMIN ANGMAX": "angle difference"},
    "dcline": {"QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT": "scheduled transfers"},
}
# Results of a solver, labels, and what only unit commitment or dynamics needs.
HARMLESS = {
    "bus": "ZONE LAM_P LAM_Q MU_VMAX MU_VMIN",
    "gen": "MBASE RAMP_Q MU_PMAX MU_PMIN MU_QMAX MU_QMIN",
    "branch": "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX",
    "gencost": "STARTUP SHUTDOWN",
    "dcline": "PT MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT",
}
OTHER_VALUES = {"BUS_TYPE": 2, "GEN_STATUS": 0, "BR_STATUS": 0, "F_BUS": 1, "T_BUS": 1, "MODEL": 1, "ANGMIN": -30}


def columns(table):
    module = importlib.import_module(f"pypower.{MODULES[table]}")
    names = module.c if table == "dcline" else vars(module)
    return {name: place for name, place in names.items() if name.isupper() and name not in CODES}


@pytest.fixture(params=[".m", ".mat"])
def load(request, tmp_path):
    def load(case, **fields):
        path = tmp_path / f"grid{request.param}"
        if request.param == ".m":
            path.write_text(m_text(case) + "".join(f"mpc.{name} = {value};\n" for name, value in fields.items()))
        else:
            savemat(path, {"mpc": case | fields})
        return cr.load_case(path)

    return load


def grid(table="bus", **values):
    """With every column that PYPOWER names. The values go into the second row, whose branch has no rating."""
    case = ring() | {"dcline": np.array([[2, 4, 1, 20, *[0] * 13]] * 2, float)}
    case["branch"][1, col.RATE_A : col.TAP] = 0
    for name in ("bus", "gen", "branch", "dcline"):
        case[name] = np.pad(case[name], ((0, 0), (0, len(columns(name)) - case[name].shape[1])))
    for name, value in values.items():
        case[table][1, columns(table)[name]] = value
    return case


@pytest.mark.parametrize("table", MODULES)
def test_every_column_is_marked_once(table):
    assert sorted(" ".join([USED[table], HARMLESS[table], *WARNED.get(table, ())]).split()) == sorted(columns(table))


@pytest.mark.parametrize("table", MODULES)
def test_a_used_column_reaches_the_case(load, table):
    for name in set(USED[table].split()) - {"BUS_I"}:  # The generated cases below have other bus numbers.
        place = columns(table)[name]
        value = OTHER_VALUES.get(name, grid()[table][1, place] + 1)
        assert getattr(load(grid(table, **{name: value})), table)[1, place] == pytest.approx(value), name


@pytest.mark.parametrize("table", WARNED)
def test_a_column_that_is_warned_of_brings_its_note(load, table):
    for names, words in WARNED[table].items():
        assert table == "dcline" or words not in " ".join(load(grid()).notes)
        for name in names.split():
            curve = {"PC2": 50} if "PC1" in names else {}  # MATPOWER heeds a curve only if its two outputs differ.
            assert words in " ".join(load(grid(table, **{name: OTHER_VALUES.get(name, 7)} | curve)).notes), name


@pytest.mark.parametrize("table", MODULES)
def test_a_harmless_column_changes_no_flow_and_no_note(load, table):
    plain, other = load(grid()), load(grid(table, **dict.fromkeys(HARMLESS[table].split(), 7)))
    assert (cr.dc_flows(other).tolist(), other.notes) == (cr.dc_flows(plain).tolist(), plain.notes)


@pytest.mark.parametrize(
    ("names", "is_named"),
    [
        ("A l u N fparm H Cw z0 zl zu if reserves softlims dclinecost bus3p storage Branch", True),
        ("areas bus_name gentype genfuel order et success f x om", False),
    ],
)
def test_a_field_that_is_not_used_is_named_unless_it_is_a_label_or_a_result(load, names, is_named):
    notes = " ".join(load(ring(), **{name: [1, 2] for name in names.split()}).notes)
    named = notes.partition("are not used: ")[2].replace(",", " ").split()
    assert {name in named for name in names.split()} == {is_named}


def test_an_empty_field_is_not_named(load):
    assert load(ring(), A=[]).notes == load(ring()).notes


def test_a_dispatchable_load_is_named(load):
    assert "never counts as lost load" in " ".join(load(grid("gen", PG=-9, PMIN=-9, PMAX=0)).notes)


def test_the_third_ratings_serve_where_a_file_has_no_others(load):
    given = ring()
    given["branch"][:, [col.RATE_A, col.RATE_B]] = 0
    case = load(given)
    assert case.normal_mw.tolist() == case.emergency_mw.tolist() == [80] * 5
    assert "only a third set of ratings" in " ".join(case.notes)


def test_a_stray_third_rating_is_no_set_of_ratings(load):
    given = grid("branch", RATE_C=5)
    given["branch"][[0, 2, 3, 4], col.RATE_A : col.TAP] = 0
    assert not load(given).has_ratings


@pytest.mark.parametrize("seed", range(8))
def test_generated_cases_agree_with_pypower(load, seed):
    given = random_grid(seed)
    given["gen"][:, [col.PMIN, col.PMAX]] = -5000, 5000  # PYPOWER's slack knows no limits.
    given["gen"][0, col.GEN_BUS] = 1  # And it needs a unit at the slack bus.
    given["branch"] = np.vstack([given["branch"], given["branch"][:2]])
    given["branch"][seed % 2, col.BR_STATUS] = 0
    given, _ = renumbered(given, seed)
    case, solved = load(given), rundcpf(copy.deepcopy(given), ppoption(VERBOSE=0, OUT_ALL=0))[0]
    assert cr.dc_flows(case) == pytest.approx(solved["branch"][:, columns("branch")["PF"]], abs=1e-6)
    np.testing.assert_allclose(case.branch[:, :11], solved["branch"][:, :11], rtol=1e-9)
    np.testing.assert_allclose(case.gen[:, [0, 7, 8, 9]], solved["gen"][:, [0, 7, 8, 9]], rtol=1e-9)
    np.testing.assert_allclose(case.bus[:, :7], solved["bus"][:, :7], rtol=1e-9)
