"""Our value for each number and claim in the Random Chemistry paper's results."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cascaderisk.risk import Z_95
from cascaderisk.studies import Results, Score

Scores = Iterator[tuple[str, Score]]
_PAPER_CALLS = {"1e6": 1_000_000, "2e7": 20_000_000}
_SETTLED = 1e-6


def rc_scores(results: Results) -> dict[str, Score]:
    parts = (
        _sizes,
        _search,
        _exact_triples,
        _comparison,
        _ranges,
        _sensitivity,
        _bootstrap,
        _orders,
        _supersets,
        _rts_load,
        _polish_load,
    )
    return {name: score for part in parts for name, score in part(results)}


def _sizes(results: Results) -> Scores:
    for system, prefix in (("rts96", "rts"), ("polish", "polish")):
        if (point := results.get(system, "operating_point")) is not None:
            for column in ("buses", "branches", "load_mw"):
                yield f"{prefix}_{column}", Score(point[column][0])
    if (sizes := results.get("rts96", "set_sizes")) is not None:
        yield "rts_largest_blackout", Score(sizes["largest_share_lost"].max())


def _at_paper_budget(results: Results, method: str) -> bool:
    methods = results.get("polish", "methods")
    return methods is not None and methods.set_index("method")["calls"][method] >= _PAPER_CALLS["2e7"]


def _search(results: Results) -> Scores:
    if (sizes := results.get("polish", "set_sizes")) is None:
        return
    sizes = sizes.set_index("order")
    yield "polish_pairs", Score(sizes["enumerated"][2])
    yield "polish_calls_per_find", Score(sizes["calls_per_find"][2])
    if _at_paper_budget(results, "rc") and 3 in sizes.index:
        yield "polish_pairs_estimate_error", Score(sizes["estimate"][2] / sizes["enumerated"][2] - 1)
        note = f"The Chao1 lower bound is {sizes['chao1'][3]:.0f}"
        if not sizes["fitted"][3]:
            note = "The fit of (12) failed, so this is the Chao1 lower bound"
        yield "polish_triples", Score(sizes["estimate"][3], note, at_best="" if sizes["fitted"][3] else "consistent")
        yield "polish_triples_found", Score(sizes["distinct"][3])


def _exact_triples(results: Results) -> Scores:
    if (table := results.get("polish", "exact_triples")) is not None:
        _, pairs, triples = table.itertuples()
        note = "Every triple was screened or simulated. "
        note += f"Their risk is {triples.risk_kw:.3g} kW, and the pairs' {pairs.risk_kw:.4g} kW"
        yield "polish_triples_exact", Score(triples.minimal_sets, note)
        yield "polish_triples_exact_risk_share", Score(triples.risk_kw / table["risk_kw"].sum())


def _comparison(results: Results) -> Scores:
    for system, prefix in (("rts96", "rts"), ("polish", "polish")):
        if (methods := results.get(system, "methods")) is not None:
            rc, mc = (methods.set_index("method").loc[name] for name in ("rc", "mc run 1"))
            if mc["risk_kw"] > 0 and rc["calls"] >= _PAPER_CALLS["1e6"]:
                bias, margin = (
                    rc["risk_kw"] / mc["risk_kw"] - 1,
                    Z_95 * mc["standard_error_kw"] / mc["risk_kw"],
                )
                note = f"The range is Monte Carlo's 95 % interval at {mc['calls']:,} calls"
                yield f"{prefix}_rc_bias", Score(bias, note, (bias - margin, bias + margin))
        table = results.get(system, "table1_bootstrap")
        if table is not None and table["calls"].min() >= _PAPER_CALLS["1e6"]:
            first = table[table["calls"] == table["calls"].min()].set_index("method")
            resampled, blocks = (
                first[name]["mc"] / first[name]["rc"] for name in ("variance_kw2", "block_variance_kw2")
            )
            note = f"Bootstrap variances at {table['calls'].min():,} calls; disjoint blocks give {blocks:.3g}"
            if first["variance_kw2"]["rc"] < (_SETTLED * first["mean_kw"]["rc"]) ** 2:
                note = f"Random Chemistry has found every set by {table['calls'].min():,} calls, so it has no variance"
                yield f"{prefix}_rc_speedup", Score("no ratio", note, at_best="not testable")
            else:
                yield f"{prefix}_rc_speedup", Score(resampled, note)


def _over_draws(results: Results, quantity: str, ours: float | None = None) -> Score:
    """A Polish value, with the range that other draws of the outage rates would give it."""
    ranges = results.get("polish", "rate_ranges")
    if ranges is None:
        return Score(np.nan)
    row = ranges.set_index("quantity").loc[quantity]
    ours = row["configured"] if ours is None else ours
    scale = ours / row["configured"] if row["configured"] else 1.0
    return Score(ours, "The range holds 95 % of outage-rate draws", (scale * row["low"], scale * row["high"]))


def _ranges(results: Results) -> Scores:
    for quantity in ("risk_kw", "halving_cut", "top_probability", "top_share_of_risk"):
        yield f"polish_{quantity}", _over_draws(results, quantity)


def _sensitivity(results: Results) -> Scores:
    if (ranking := results.get("polish", "fig3_sensitivity")) is None:
        return
    equal = ranking.nlargest(3, "equal_rates_sensitivity_kw")
    tops = [" ".join(map(str, each["branch"][:3])) for each in (equal, ranking)]
    setting = "At equal outage rates, so that no draw decides it. The configured rates give"
    yield "polish_top_branches", Score(tops[0], f"{setting} {tops[1]}")
    top_kw = equal["equal_rates_sensitivity_kw"].max()
    yield "polish_top_sensitivity_kw", Score(top_kw, f"{setting} {ranking['sensitivity_kw'].max():.0f}")
    share = ranking["sensitivity_kw"].head(len(ranking) // 100).sum() / ranking["sensitivity_kw"].sum()
    yield "polish_heavy_tail", Score(share > 0.5, f"1 % of the branches hold {share:.0%} of all sensitivity")


def _bootstrap(results: Results) -> Scores:
    if (table := results.get("polish", "table1_bootstrap")) is None:
        return
    for name, calls in _PAPER_CALLS.items():
        for row in table[table["calls"] == calls].to_dict("records"):
            prefix = f"table1_{row['method']}_{name}"
            yield f"{prefix}_variance", Score(row["variance_kw2"])
            for column in ("mean", "low", "high"):
                yield f"{prefix}_{column}", _over_draws(results, "risk_kw", row[f"{column}_kw"])


def _orders(results: Results) -> Scores:
    table = results.get("polish", "table2_orders")
    if table is None or not (_at_paper_budget(results, "rc") and _at_paper_budget(results, "mc run 1")):
        return
    two, three, total = (table.set_index("outages_at_once").loc[key] for key in ("2", "3", "all"))
    for name, row, quantity in (
        ("n2", two, "two_outages_kw"),
        ("n3", three, "three_outages_kw"),
        ("total", total, "risk_kw"),
    ):
        for method in ("mc", "rc"):
            yield f"table2_{method}_{name}", _over_draws(results, quantity, row[f"{method}_risk_kw"])
        yield f"table2_{name}_from_pairs", Score(row["rc_share_from_order_2"])
        if name != "n2":
            yield f"table2_{name}_from_triples", Score(row["rc_share_from_order_3"])
    for name, order in (("from_pairs", 2), ("minimal", 3)):
        ours_kw = three["rc_risk_kw"] * three[f"rc_share_from_order_{order}"]
        yield f"polish_n3_{name}_kw", _over_draws(results, f"three_outages_{name}_kw", ours_kw)
    n3_share = three["rc_risk_kw"] / total["rc_risk_kw"]
    yield "polish_n3_share", Score(n3_share)
    yield "polish_mc_pairs_found", Score(two["mc_minimal_sets"])
    yield "polish_mc_triples_found", Score(three["mc_minimal_sets"])
    yield "polish_mc_supersets_found", Score(three["mc_supersets"])
    if (supersets := results.get("polish", "supersets")) is not None:
        yield "polish_superset_total_bias", Score(supersets["risk_bias"][0] * n3_share)


def _supersets(results: Results) -> Scores:
    if (table := results.get("polish", "supersets")) is None:
        return
    row = table.iloc[0]
    yield "polish_supersets", Score(row["supersets"])
    yield "polish_shared_supersets", Score(row["holding_several_pairs"])
    yield "polish_shared_supersets_share", Score(row["holding_several_pairs"] / row["supersets"])
    note = f"From {row['simulated']:,.0f} of the {row['supersets']:,.0f} supersets"
    yield "polish_superset_bias", Score(row["risk_bias"], note)
    yield "polish_superset_p10", Score(row["deviation_p10_percent"], note)
    yield "polish_superset_p90", Score(row["deviation_p90_percent"], note)


def _curve(results: Results, system: str, name: str, dispatch: str, highest: float) -> pd.DataFrame | None:
    """A curve by load level, if it covers every whole level of the paper's."""
    table = results.get(system, name)
    if table is None:
        return None
    curve = table[table["dispatch"] == dispatch].set_index("load_level")
    return curve if set(np.arange(50, round(100 * highest) + 1) / 100) <= set(curve.index) else None


def _flows_follow_risk(results: Results, system: str, highest: float) -> Score:
    flows = _curve(results, system, "fig6_critical_flows", "secure", highest)
    assert flows is not None
    correlation = flows["critical_flow_mw"].corr(flows["averaged_risk_kw"], method="spearman")
    return Score(correlation > 0.5, f"The rank correlation is {correlation:.2f}; the claim is taken as above 0.5")


def _rts_load(results: Results) -> Scores:
    if (secure := _curve(results, "rts96", "cost_against_risk", "secure", 1.19)) is None:
        return
    risk_kw = secure["averaged_risk_kw"]
    yield "rts_peak_load_level", Score(risk_kw.idxmax(), f"The risk there is {risk_kw.max():.3g} kW")
    yield "rts_risk_falls", Score(risk_kw[1.19] < risk_kw.max() / 2, f"At 119 % it is {risk_kw[1.19]:.3g} kW")
    yield "rts_no_shedding", Score(secure["shed_mw"][:1.19].max() < 0.01)
    yield "rts_flows_follow_risk", _flows_follow_risk(results, "rts96", 1.19)
    scaled = _curve(results, "rts96", "cost_against_risk", "proportional", 1.19)
    sizes = _curve(results, "rts96", "fig4_5_load_curve", "proportional", 1.19)
    if scaled is None or sizes is None:
        return
    ratio = scaled["risk_kw"].sum() / secure["risk_kw"].sum()
    yield (
        "rts_proportional_lower",
        Score(ratio < 0.5, f"Over all levels it is {ratio:.1%} of the secure dispatch's"),
    )
    dip = max(0.0, -scaled["averaged_risk_kw"].diff().min() / scaled["averaged_risk_kw"].max())
    yield "rts_proportional_monotonic", Score(dip < 0.01, f"The largest dip is {dip:.1%} of the peak")
    large = sizes["risk_kw"][sizes["size"] != sizes["size"].iloc[0]].max() / risk_kw.max()
    note = f"Losses of 10 % or more reach {large:.2%} of the secure dispatch's peak risk"
    yield "rts_proportional_large_blackouts", Score(large < 0.01, note)
    extra = scaled["cost"] / secure["cost"] - 1
    yield "rts_proportional_dearer", Score(extra.min() > -1e-6, f"By up to {extra.max():.0%}")


def _polish_load(results: Results) -> Scores:
    if (curve := _curve(results, "polish", "cost_against_risk", "secure", 1.15)) is None:
        return
    risk_kw = curve["averaged_risk_kw"]
    yield "polish_highest_without_shedding", Score(curve.index[curve["shed_mw"].cummax() < 0.01].max())
    yield "polish_most_shed", Score((curve["shed_mw"] / (curve["shed_mw"] + curve["load_mw"])).max())
    note = f"{risk_kw[1.0]:.3g}, {risk_kw[1.1]:.3g} and {risk_kw[1.15]:.3g} kW at 100, 110 and 115 %"
    yield "polish_risk_not_monotonic", Score(risk_kw.diff().min() < 0)
    between_kw = risk_kw[1.0:1.1]
    trend_kw = np.polyfit(100 * between_kw.index, between_kw, 1)[0]
    trend = (
        f"The trend is {trend_kw:+.2g} kW for each 1 % of load, and the peak is at {100 * between_kw.idxmax():.0f} %"
    )
    yield "polish_risk_falls_to_110", Score(trend_kw < 0, trend)
    yield (
        "polish_risk_falls_above_110",
        Score(risk_kw[1.15] / risk_kw[1.1] < min(1, risk_kw[1.1] / risk_kw[1.0]), note),
    )
    yield "polish_flows_follow_risk", _flows_follow_risk(results, "polish", 1.15)
