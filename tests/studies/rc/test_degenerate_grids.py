"""Every table and figure of the risk study, on grids with no blackouts or only single-outage ones."""

import pytest

import cascaderisk as cr
from cascaderisk._support._execution import SERIAL
from cascaderisk._support._storage import read_table, write_table
from cascaderisk.cascade._narrative import event_table
from cascaderisk.failures import FailureModel
from cascaderisk.failures._rates import rate_table
from cascaderisk.report.figures._draw import save_figure
from cascaderisk.risk._enumeration import enumerate_sets
from cascaderisk.risk._estimate import chemistry_runs
from cascaderisk.risk._monte_carlo import monte_carlo
from cascaderisk.risk._sets import sets_of
from cascaderisk.studies.rc import _bootstrap, _carriers, _comparison, _convergence, _draws, _summary, _supersets
from cascaderisk.studies.rc._evidence import Evidence
from cascaderisk.studies.rc._load_curve import load_curve_tables
from cascaderisk.studies.rc._load_levels import study_levels
from support.cases import ppc

STAR = [(1, 2, 0.1, 99), (1, 3, 0.1, 99), (1, 4, 0.1, 99)]
FIGURES = ("fig", "rc_", "carriers", "cost_against_risk", "rate_draws")


@pytest.mark.parametrize(("loads_mw", "risky"), [([99, 1, 1, 1], False), ([0, 30, 30, 30], True)])
def test_the_whole_study_runs(tmp_path, loads_mw, risky):
    case = cr.load_case({**ppc(loads_mw, [(1, sum(loads_mw), 900)], STAR), "gencost": None})
    simulator, settings, rates = cr.CascadeSimulator(case), cr.RiskSettings(), rate_table(case, cr.outage_rates(case))
    probability, exact = rates["probability"].to_numpy(), enumerate_sets(simulator, 3, 0.05)
    evidence = Evidence(exact, chemistry_runs(simulator, exact, 100, settings, 1, SERIAL), 3, case.load_mw, settings)
    hits = monte_carlo(simulator, probability, range(1), share=0.05, seed=1)
    runs = _comparison.monte_carlo_runs(hits, 1, 10_000, exact, probability)
    traced = _carriers.sets_to_trace(evidence.catalogue).reset_index(drop=True)
    options = {"method": "file", "levels": [0.9, 1.0], "highest": None, "shed_cost": 1.0, "rc_calls": 9, "seed": 1}
    levels = study_levels(case, cr.CascadeSimulator, settings, **options)
    supersets = _supersets.simulate_supersets(simulator, exact, 1.0, 0, 1, 1)

    tables = _summary.summary_tables(evidence, rates)
    tables |= _comparison.comparison_tables(evidence, probability, tables["risk"], runs)
    tables |= _carriers.cascade_tables(traced, event_table(simulator, sets_of(traced)), rates, case.load_mw)
    tables |= _draws.draw_tables(evidence.catalogue, FailureModel.of(cr.outage_rates(case)), 5, 1)
    tables |= load_curve_tables(levels["points"], levels["flows"], levels["sets"], probability, 0.05)
    tables |= _supersets.superset_tables(supersets, exact, probability, 3, 5.0)
    tables["fig1_set_size"] = _convergence.set_size_curves(evidence)
    tables["rc_error"] = _convergence.errors_against_truth(evidence, probability)
    tables["rc_unevenness"] = _convergence.unevenness(evidence)
    tables["table1"] = _bootstrap.bootstrap_table(evidence, probability, runs[0], [100], 5, 1)

    for name, table in tables.items():
        write_table(table, tmp_path / f"{name}.csv")
        stored = read_table(tmp_path / f"{name}.csv")
        if name.startswith(FIGURES):
            save_figure("rc", name, stored, [])
    expected_kw = 1000 * 30 * probability.sum() * risky
    assert tables["methods"]["risk_kw"].tolist() == pytest.approx([expected_kw] * 3, rel=1e-3)
    assert len(tables["single_outages"]) == 3 * risky
