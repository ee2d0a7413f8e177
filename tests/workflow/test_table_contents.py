"""What each table of the risk study says, on a grid whose answer is known.

Bus 1 feeds 200 MW at bus 2 over branches 1 to 3, and 60 MW at bus 3 over branches 4 and 5. Branch 6 is a spur to
5 MW. Losing two of the first three trips the last; losing 4 and 5 cuts off bus 3. No single outage is a blackout.
"""

import numpy as np
import pandas as pd
import pytest
import yaml

from support.cases import m_text, ppc
from support.project import Project

P = np.array([1, 2, 3, 4, 5, 6]) * 1e-4
PAIRS_KW = {
    "1 2": 200e3 * P[0] * P[1],
    "1 3": 200e3 * P[0] * P[2],
    "2 3": 200e3 * P[1] * P[2],
    "4 5": 60e3 * P[3] * P[4],
}
RISK_KW = sum(PAIRS_KW.values())
SENSITIVITY_KW = {1: 200e3 * 5e-4, 2: 200e3 * 4e-4, 3: 200e3 * 3e-4, 4: 60e3 * P[4], 5: 60e3 * P[3]}
SYSTEM = {
    "case": "known.m",
    "outage_rates": "rates.csv",
    "budget": {"rc_calls": 10_000, "mc_calls": 100_000, "bootstrap_calls": [5000], "coverage_calls": [5000]}
    | {"resamples": 50, "superset_share": 1, "hybrid_calls": 2000}
    | {"triple_shards": 2, "hybrid_runs": 20, "hybrid_run_calls": 200},
    "load_curve": {"lowest": 0.5, "step": 0.5, "levels_per_job": 2},
    "experiments": {"horizon_s": [1], "reinforce": 3, "events_at_level": 1},
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("known"))
    branches = [(1, 2, 0.1, 110)] * 3 + [(1, 3, 0.1, 70)] * 2 + [(1, 4, 0.1, 10)]
    (project.folder / "known.m").write_text(m_text(ppc([0, 200, 60, 5], [(1, 265, 6000)], branches)))
    rates = pd.DataFrame({"branch": range(1, 7), "outages_per_year": P * 8760})
    rates.to_csv(project.folder / "rates.csv", index=False)
    config = {"run": "known", "studies": ["rc"], "rc": {"systems": ["g"]}, "systems": {"g": SYSTEM}}
    (project.folder / "small.yaml").write_text(yaml.safe_dump(config))
    folder = project.folder / "results/known/rc/g"
    project.run(*(f"results/known/rc/g/{name}.csv" for name in SAYS), "results/known/rc/g/grid.html", "--cores", "2")
    assert "branch 2 (1-2), branch 3 (1-2)" in (folder / "grid.html").read_text()
    return lambda name: pd.read_csv(folder / f"{name}.csv", dtype={"outages": str, "part": str})


def close(values, expected, rel=1e-6):
    return list(values) == pytest.approx(list(expected), rel=rel, abs=1e-12)


def row(table, column, value):
    return table[table[column] == value].iloc[0]


SAYS = {
    "single_outages": lambda t: t.empty,
    "risk": lambda t: close(t.set_index("method")["risk_kw"][["hybrid", "best", "exact", "rc"]], [RISK_KW] * 4, 2e-3),
    "contingencies": lambda t: (
        t.set_index("outages")["lost_mw"].to_dict()
        == {"G1": 265, "B1": 265, "B2": 200, "1 2 3": 200, "B3": 60, "4 5": 60, "6": 5, "B4": 5}
    ),
    "frontier": lambda t: close(t.iloc[-1][["cost_change", "risk_kw"]], [0, RISK_KW]),
    "upgrades": lambda t: t["branch"].tolist() == [1, 2, 3] and close([t["risk_kw"][2]], [PAIRS_KW["4 5"]], 0.001),
    "ac_check": lambda t: t.empty,
    "event_multiples": lambda t: close(
        t["added_risk_kw"][:3], [200e3 * 2e-5 + 60e3 * 4.5e-5, 525e3 * 0.01 / 8760, 265e3 / 1100], 0.01
    ),
    "exact_triples": lambda t: close(t["minimal_sets"], [0, 4, 0]) and close(t["risk_kw"], [0, RISK_KW, 0]),
    "hybrid_coverage": lambda t: t["coverage"][0] > 0.8 and close(t["true_risk_kw"], [RISK_KW], 2e-3),
    "assumptions": lambda t: t["assumption"].str.contains("last 1 h on 6 branches").any(),
    "operating_point": lambda t: close(t.loc[0, ["buses", "load_mw", "shed_mw", "cost"]], [4, 265, 0, 2650]),
    "risk_parts": lambda t: close([row(t, "part", "20-40 %")["risk_kw"]], [PAIRS_KW["4 5"]], 2e-3),
    "critical_branches": lambda t: close(t["sensitivity_kw"], SENSITIVITY_KW.values(), 5e-3),
    "fig3_sensitivity": lambda t: t["branch"].tolist() == [1, 2, 3, 4, 5, 6],
    "halving": lambda t: close(t["halved_risk_kw"], [(RISK_KW - PAIRS_KW["4 5"]) / 4 + PAIRS_KW["4 5"]]),
    "worst_cascades": lambda t: t.loc[0, ["outages", "lost_mw", "trips"]].tolist() in (["2 3", 200, 1], ["4 5", 60, 0]),
    "worst_cascade_events": lambda t: "branch 1 (1-2) trips at 200.0 MW, rated 110 MW" in set(t["description"]),
    "malignancies": lambda t: (
        close(t.set_index("outages")["risk_kw"][list(PAIRS_KW)], PAIRS_KW.values()) and len(t) == 4
    ),
    "fig1_set_size": lambda t: close(t.iloc[-1][["order", "distinct", "enumerated"]], [2, 4, 4]),
    "set_sizes": lambda t: close(t["enumerated"], [4, 0]) and close([t["largest_share_lost"][0]], [200 / 265]),
    "fig2_convergence": lambda t: close(
        t.query("least_share < 0.1").groupby("method").last()["risk_kw"], [RISK_KW] * 3, 0.03
    ),
    "methods": lambda t: close(t["risk_kw"], [RISK_KW] * len(t), 0.03),
    "table1_bootstrap": lambda t: close(t["mean_kw"], [RISK_KW] * 2, 0.03) and t["variance_kw2"].idxmax() == 0,
    "coverage": lambda t: (t["stated_coverage"] > 0.7).all() and (t["mean_error"].abs() < 0.03).all(),
    "table2_orders": lambda t: close(t["rc_risk_kw"][[0, 1, 3]], [0, RISK_KW, RISK_KW], 3e-3),
    "fig4_5_load_curve": lambda t: close(
        t.groupby("load_level")["risk_kw"].sum(), [PAIRS_KW["4 5"] / 2 + 100e3 * P[:3].prod(), RISK_KW]
    ),
    "fig6_critical_flows": lambda t: close(t["critical_flow_mw"], [100 / 3, 200 / 3]),
    "cost_against_risk": lambda t: close(t["cost"], [1325, 2650]) and close(t["pairs"], [1, 4]),
    "supersets": lambda t: close(t.loc[0, ["supersets", "holding_several_pairs", "no_longer_blackouts"]], [16, 1, 0]),
    "fig7_supersets": lambda t: close([row(t, "deviation_percent", 0)["share"], t["share"].sum()], [12 / 16, 1]),
    "cascade_settings": lambda t: close(t["risk_kw"], [PAIRS_KW["4 5"], RISK_KW]),
    "carriers": lambda t: close([row(t, "branch", 1)["carried_risk_kw"]], [PAIRS_KW["2 3"]]),
    "reinforcement": lambda t: close(t["risk_kw"], [RISK_KW, PAIRS_KW["4 5"]]),
    "rc_error": lambda t: close(t.iloc[-1][["found_error", "risk_error"]].round(6), [0, 0]),
    "rc_unevenness": lambda t: set(t["outages"]) == set(PAIRS_KW) and (t["finds"] > 0).all(),
}


@pytest.mark.parametrize("name", SAYS)
def test_what_the_table_says(table, name):
    assert SAYS[name](table(name)), table(name).to_string()
