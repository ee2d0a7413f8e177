"""The manual's example of each study, and what each of its tables says."""

import re
from functools import cache

import numpy as np
import pytest
import yaml

from support.cases import ROOT

EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(), re.DOTALL)
CATALOGUE = yaml.safe_load((ROOT / "workflow" / "report" / "catalogue.yaml").read_text())
FUNCTIONS = {"opa": "run_opa", "pra": "run_pra", "probabilistic": "run_cascade_tree"}


@cache
def tables_of(study):
    names = {}
    exec(next(each for each in EXAMPLES if FUNCTIONS[study] in each), names)
    return names["tables"]


def same(left, right, rtol=1e-9):
    return np.size(left) > 0 and np.allclose(left, right, rtol=rtol, atol=1e-12)


def steady(all_):
    return all_["days"].query("day > 80 and drawing == 'region'")


def first_run(all_, policy="n1_10"):
    return all_["days"].query("policy == @policy and drawing == 'region' and seed == 0")


def densities_count_the_days(table, all_):
    share = steady(all_).query("policy == @table.policy.iloc[0]").eval("shed_mw / (demand_mw - shed_mw)")
    return table["days"][table["policy"] == table["policy"].iloc[0]].sum() == (share > 1e-3).sum()


def limits_grow_in_steps(table, _):
    steps = np.log(table["growth"]) / np.log(1.07)
    return same(steps, steps.round()) and (table.groupby("branch")["growth"].diff().dropna() >= 0).all()


def by_type(table, column):
    return table.groupby("type")[column].sum().to_numpy()


def total(all_):
    return all_["table6_risk"].query("type == 'total'")["risk_mw"].iloc[0]


def voltages_dip_and_follow_the_events(table, all_, branch):
    events = all_["example_events"].query("branch == @branch")
    told = sum(len(each.split("; ")) for each in table.get("events", table["profile"]).dropna())
    return told == len(events) and (table.empty or table.filter(like="_pu").to_numpy().min() < 0.9)


def base(all_):
    return all_["table1_ratings"].iloc[0]


SAYS = {
    "opa": {
        "table1": lambda t, a: (
            same(t["loading"], steady(a).groupby("policy", sort=False)["loading"].mean())
            and same(t["upgrades"].iloc[1], steady(a).query("policy == 'every_loss'")["lines_lost"].mean())
        ),
        "set_up": lambda t, a: t.to_numpy().tolist() == [["1.5 times its flow, and at least 20 MW", 186]],
        "load_drawing": lambda t, a: same(t["frequency"][:2], a["table1"]["frequency"]) and len(t) == 6,
        "stationarity": lambda t, a: len(t) == 8 and t["loading_p_value"].between(0, 1).all(),
        "fig2_load": lambda t, a: same(t["mean_load_mw"], 4242 * 1.00005 ** t["day"]),
        "fig3_shedding": lambda t, a: same(t["fraction_shed"], first_run(a).eval("shed_mw / (demand_mw - shed_mw)")),
        "fig4_exceedance": lambda t, a: same(t["probability"].iloc[0], a["table1"]["frequency"].iloc[0]),
        "fig5_size_density": densities_count_the_days,
        "fig6_risk_density": lambda t, a: same(t["risk_density"], t["density"] * t["fraction_shed"]),
        "fig7_loading": lambda t, a: same(t["loading"], first_run(a)["loading"]),
        "fig8_limits_n1": limits_grow_in_steps,
        "fig9_limit_per_mw": lambda t, a: same(
            t["limit_per_mw"], first_run(a).eval("mean_limit_mw / (demand_mw - shed_mw)")
        ),
        "fig10_limits_direct": limits_grow_in_steps,
        "fig11_list_length": densities_count_the_days,
    },
    "pra": {
        "table1_frequencies": lambda t, a: same(t["per_year"][:2].sum(), 2.53e-3, 1e-4),  # The trees are fitted to it.
        "tables2_5_clusters": lambda t, a: (
            (t["all_areas"] <= t[["area_1", "area_2"]].min(axis=1)).all()
            and (t["loss_mw"] >= 0.999 * t["all_areas"] * t["load_mw"]).all()
        ),
        "table6_risk": lambda t, a: same(
            t["risk_mw"][:-1],
            a["table1_frequencies"]["per_year"]
            * by_type(
                a["fig7_clusters"].assign(mw=a["fig7_clusters"]["probability"] * a["tables2_5_clusters"]["loss_mw"]),
                "mw",
            ),
        ),
        "clustering_error": lambda t, a: same(t["risk_mw"] / (1 + t["error"]), t["risk_mw"].iloc[-1]),
        "step_error": lambda t, a: same(t["risk_mw"], total(a), 0.2) and t["error"].iloc[0] == 0,
        "fig5_system": lambda t, a: t.query("kind == 'load'")["peak_mw"].tolist() == [971, 1787],
        "fig6_instabilities": lambda t, a: same(t["frequency"][:4], 1, 1e-3),
        "fig7_clusters": lambda t, a: same(by_type(t, "probability"), 1),
        "fig8_tree": lambda t, a: t.query("outcome == 'end'").eval("probability * loss_mw").is_monotonic_decreasing,
        "fig9_no_failure": lambda t, a: voltages_dip_and_follow_the_events(t, a, "no failure"),
        "fig10_blackout": lambda t, a: voltages_dip_and_follow_the_events(t, a, "blackout"),
        "example_events": lambda t, a: t.query("branch == 'no failure'")["acted"].mean() == 1,
    },
    "probabilistic": {
        "table1_ratings": lambda t, a: (
            same(t["overall_percent"] / 100 + t["unexplored_probability"], 1)
            and t["initial_percent"].is_monotonic_decreasing
        ),
        "table2_correlation": lambda t, a: (
            t["scenario"].tolist() == ["correlated"]
            and same(t["overall_percent"] / 100 + t["unexplored_probability"], 1)
        ),
        "cascades": lambda t, a: (
            t.query("scenario == 'base' and ranked_by == 'risk'")["risk_mw"].sum() <= base(a)["risk_mw"]
        ),
        "fig2_weights": lambda t, a: same(t.set_index("loading").loc[[0.5, 1.25, 2]], [[0, 0], [0, 0.5], [1, 0]]),
        "fig3_example": lambda t, a: same(t["delayed"].sum() * 0.005, t["delayed_probability"], 0.02),
        "fig4_loadings": lambda t, a: len(t) == 46 and same(t["mean"].abs().clip(upper=1), t["mean"].abs(), 1e-6),
        "fig5_tripping": lambda t, a: same(t["immediate"].min(), 0.5 / 8760, 1e-3),
        "fig6_redispatch": lambda t, a: (t["after"] ** 10).sum() < (t["before"] ** 10).sum(),
        "fig7_first_outages": lambda t, a: same(t.query("scenario == 'base'")["risk_mw"].sum(), base(a)["risk_mw"]),
        "fig8_cumulative_risk": lambda t, a: same(
            t.query("scenario == 'base'")["risk_mw"].iloc[-1], base(a)["risk_mw"]
        ),
    },
}


@pytest.mark.parametrize(
    ("study", "name"),
    [
        (study, name)
        for study in SAYS
        for name, entry in CATALOGUE[study]["outputs"].items()
        if entry.get("needs") not in ("causes", "its own target")
    ],
)
def test_what_the_table_says(study, name):
    tables = tables_of(study)
    assert SAYS[study][name](tables[name], tables), tables[name].head(12).to_string()
