"""The AC cascade against the outside answers of its spec."""

import io
import itertools
import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import SERIAL, Cache, Execution, has_note
from cascaderisk.ac import AcGrid
from cascaderisk.ac._secure_dispatch import insecure_outages
from cascaderisk.ac._simulator import AcSimulator
from cascaderisk.failures import FailureModel
from cascaderisk.grid import columns as col
from cascaderisk.grid import with_own_taps
from cascaderisk.risk import CheckedSimulator, blackout_table
from cascaderisk.risk._search import Search
from cascaderisk.risk._stratified import sample_strata, stratified_parts
from support import pypower_ac
from support.cases import DATA, m_text, ppc
from support.models import model_of

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


@cache
def rts96():
    return AcSimulator(cr.load_case("rts96", load_level=0.75))


def singles_and_pairs(count):
    return np.array([*((each, 0) for each in range(1, count + 1)), *itertools.combinations(range(1, count + 1), 2)])


@pytest.mark.parametrize(
    ("flags", "lost_mw"),
    [([], 64), (["--shed-below-pu", 0], 40), (["--shed-below-pu", 0, "--shed-step", 0.001], 35.04)],
)
def test_two_buses_shed_to_the_nose_or_to_the_voltage_limit(run, flags, lost_mw):
    outcome = run("simulate", DATA / "two_bus.m", "--outages", 1, "--cascade", "ac", *flags)
    assert outcome.out.splitlines()[-1].startswith(f"lost {lost_mw:.2f} MW")
    assert "to halt a voltage collapse around bus 2" in outcome.out


def test_in_the_dc_limit_it_loses_what_the_dc_cascade_does():
    case = rts96().case
    holders = np.zeros((len(case.bus), case.gen.shape[1]))
    holders[:, col.GEN_BUS], holders[:, col.GEN_STATUS] = case.bus_numbers, 1
    limit = cr.load_case(
        {"baseMVA": 100, "bus": case.bus, "branch": case.branch, "gen": np.vstack([case.gen, holders])}
    ).edited(
        bus={col.QD: 0, col.BS: 0, col.VM: 1, col.BUS_TYPE: np.maximum(case.bus[:, col.BUS_TYPE], col.PV)},
        gen={col.VG: 1, col.QMAX: 1e6, col.QMIN: -1e6},
        branch={col.BR_R: 0, col.BR_B: 0, col.BR_X: case.branch[:, col.BR_X] / 100},
    )
    sets, dc = singles_and_pairs(122), cr.CascadeSimulator(limit)
    sets = sets[(dc.outcomes(sets)[:2].sum(axis=0) > 0) | (np.arange(len(sets)) % 10 == 0)]
    assert (dc.lost_mw(sets) > 300).sum() > 20
    np.testing.assert_allclose(AcSimulator(limit).lost_mw(sets), dc.lost_mw(sets), atol=1e-3)


def test_the_order_of_the_rows_changes_nothing():
    case, rng = with_own_taps(rts96().case), np.random.default_rng(1)
    order = {name: rng.permutation(len(getattr(case, name))) for name in ("bus", "gen", "branch")}
    shuffled = cr.load_case({"baseMVA": 100, **{name: getattr(case, name)[rows] for name, rows in order.items()}})
    pairs = singles_and_pairs(122)[122:]
    pairs = pairs[(rts96().dc_guide().outcomes(pairs)[1] > 0)][::2]
    expected_mw = rts96().lost_mw(pairs)
    assert (expected_mw > 300).sum() > 20
    renumbered = np.argsort(order["branch"])[pairs - 1] + 1
    np.testing.assert_allclose(AcSimulator(shuffled).lost_mw(renumbered), expected_mw, atol=1e-4)


@pytest.mark.parametrize("outages", [[10], [57, 59], [50, 88], [97, 98], [23, 122 + 31]])
def test_the_settled_state_is_pypowers_and_every_lost_mw_has_a_cause(outages):
    simulator = rts96()
    after = simulator.state_after(outages, np.inf)
    theirs = pypower_ac.voltages(AcGrid(simulator.case).case, after, reactive_limits=True)
    # An island whose charging is more than its units can absorb has no solution within their limits to compare with.
    at_limits = np.bincount(after.island, np.abs(theirs) > 1.1)[after.island] > 0
    assert at_limits.mean() < 0.2
    np.testing.assert_allclose(np.abs(after.voltage)[~at_limits], np.abs(theirs)[~at_limits], atol=1e-6)
    injection_mw = simulator.case.at_buses(after.output_mw) - simulator.case.bus_demand_mw * after.kept
    assert np.abs(np.bincount(after.island, injection_mw)).max() < 1e-5
    dark_mw, mechanisms_mw = simulator.breakdown(np.array([outages]))
    events = simulator.follow(outages).events
    told_mw = events["amount"][events["event"].str.endswith("shed")].sum()
    assert [dark_mw.sum(), mechanisms_mw.sum(), told_mw] == pytest.approx([after.lost_mw] * 3, abs=1e-6)


def test_a_failure_of_the_fast_solver_is_no_blackout(monkeypatch):
    simulator = AcSimulator(rts96().case)
    monkeypatch.setattr("cascaderisk.ac._solvers.Equations.refined", lambda *_: None)
    assert simulator.lost_mw(np.array([[1, 5], [23, 40]])).tolist() == [0, 0]


def test_a_collapse_far_from_any_load_is_not_charged_to_the_whole_grid():
    """A plant exports over two lines in a row, and its middle bus collapses once one circuit is out."""
    given = ppc([500, 0, 0], [(1, 300, 2000), (3, 200, 200)], [(1, 2, 0.5, 0), (1, 2, 0.2, 0), (2, 3, 0.1, 0)])
    given["bus"][2, col.BUS_TYPE], given["bus"][0, col.QD] = col.PV, 10
    given["gen"][:, col.QMAX], given["gen"][0, col.RAMP_AGC] = 999, 150
    cascade = AcSimulator(cr.load_case(given)).follow([2])
    assert "collapse" in cascade.events["event"].tolist()
    assert cascade.lost_mw == pytest.approx(50)


def test_the_intact_grid_loses_nothing_though_it_is_overloaded_in_mva():
    given = ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 51)] * 2)
    given["bus"][1, col.QD] = 60
    simulator = AcSimulator(cr.load_case(given))
    assert simulator.follow([]).lost_mw == 0
    assert "2 branches are rated at 1.05 times the intact MVA" in " ".join(simulator.case.notes)


def test_the_interval_of_a_sample_holds_the_risk_of_all_pairs():
    simulator = rts96()
    rates = cr.outage_rates(simulator.case)
    every = cr.estimate_risk(simulator, rates)
    assert every.interval_kw == (every.risk_kw,) * 2
    assert every.dc_risk_kw == pytest.approx(every.risk_kw - every.only_in_ac_kw, rel=0.05)
    assert every.dc_risk_kw == pytest.approx(
        cr.estimate_risk(simulator.dc_model(), rates, method="exact").by_order_kw[2]
    )
    failures = FailureModel.of(rates)
    checked, search = (
        CheckedSimulator(simulator),
        Search("stratified", 300, cr.RiskSettings(), 0, Execution(cache=Cache())),
    )
    parts = [
        stratified_parts(sample_strata(checked, failures.probability, search._replace(seed=seed)), failures.probability)
        for seed in range(100)
    ]
    errors_kw = np.array([each.table["risk_kw"].sum() for each in parts]) - every.risk_kw
    held = [
        -each.uncertainty.above_kw <= error <= each.uncertainty.below_kw
        for each, error in zip(parts, errors_kw, strict=True)
    ]
    assert sum(held) >= 90
    assert abs(errors_kw.mean()) < 3 * errors_kw.std() / 10


def test_the_ac_secure_dispatch_overloads_nothing_and_names_what_is_left(run, tmp_path):
    outcome = run("dispatch", "rts96", "--load-level", 0.75, "--cascade", "ac", "--json", "-o", tmp_path / "ac.m")
    assert 0 < json.loads(outcome.out)["added_cost"] < 0.05 * json.loads(outcome.out)["cost"]
    assert "need reactive support: 10 (106-110), 48 (206-210), 86 (306-310)" in outcome.err
    before, after = (
        insecure_outages(each, each.branches, SERIAL)
        for each in (rts96(), AcSimulator(cr.load_case(tmp_path / "ac.m")))
    )
    assert any(len(each.overloaded) for each in before.values())
    assert not any(len(each.overloaded) for each in after.values())


def test_the_commands_take_the_ac_cascade_with_generators_and_buses(run, tmp_path):
    options = ("matpower:case9", "--cascade", "ac", "--dispatch", "secure")
    listed = pd.read_csv(io.StringIO(run("malignancies", *options).out), dtype={"outages": str})
    risk = json.loads(run("risk", *options, "--json").out)
    assert {each["outages"] for each in risk["top_blackouts"]} <= set(listed["outages"])
    grid = cr.Analysis("matpower:case9", cascade="ac", dispatch="secure", generator_rate=1, bus_rate=0.01)
    assert grid.simulate(["B5"]).lost_mw >= 90
    result = grid.assess()
    assert result.mechanisms["mwh_per_year"].sum() == pytest.approx(result.mwh_per_year)
    assert result.buses["mwh_per_year"].sum() == pytest.approx(result.mwh_per_year)
    assert result.mechanisms.set_index("mechanism")["mwh_per_year"]["under-voltage shedding"] > 0
    page = grid.report(tmp_path / "grid.html", count=1).read_text()
    assert '"lowest_pu":0.9' in page
    assert "The DC cascade gives" in page


def test_a_list_that_is_only_sampled_says_so(monkeypatch):
    monkeypatch.setattr("cascaderisk.risk._listing._MOST_AC_SETS", 100)
    inputs = model_of(cr.Analysis("matpower:case39", cascade="ac", dispatch="secure"))
    table = blackout_table(
        inputs.research.checked(inputs.case), 2, inputs.research.search(inputs.case, "exact")._replace(calls=50)
    )
    assert has_note(table.attrs["notes"], "pairs_sampled")


@pytest.mark.parametrize(
    ("load_mw", "limit_mvar", "cause"),
    [
        (300, 999, "no AC solution at this dispatch; the voltage collapses first at bus 2"),
        (50, 0, "needs reactive data"),
    ],
)
def test_a_case_that_cannot_be_used_gets_one_line(run, tmp_path, load_mw, limit_mvar, cause):
    given = ppc([0, load_mw], [(1, load_mw, 400)], [(1, 2, 0.4, 999)] * 2)
    given["gen"][0, [col.QMAX, col.QMIN]] = limit_mvar, -limit_mvar
    (tmp_path / "grid.m").write_text(m_text(given))
    status, _, err = run("risk", tmp_path / "grid.m", "--cascade", "ac")
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err
