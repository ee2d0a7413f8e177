"""A system's risk, its critical branches and what halving their outage rates would gain."""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.risk import RiskEstimate, count_sets, outage_texts, risks_kw, sensitivities_kw
from cascaderisk.studies.rc._evidence import Evidence

HALVED_BRANCHES = 3
_CRITICAL_BRANCHES = 20


def branch_names(rates: pd.DataFrame) -> pd.DataFrame:
    """The columns that say which branch a row is."""
    return rates.filter(["branch", "from_bus", "to_bus", "name", "from_name", "to_name"])


def estimate_row(name: str, estimate: RiskEstimate) -> dict[str, object]:
    return {
        "method": name,
        "risk_kw": estimate.risk_kw,
        "standard_error_kw": estimate.standard_error_kw,
        "low_kw": estimate.interval_kw[0],
        "high_kw": estimate.interval_kw[1],
        "calls": estimate.calls,
        "note": "; ".join(estimate.notes),
    }


def summary_tables(evidence: Evidence, rates: pd.DataFrame) -> dict[str, pd.DataFrame]:
    probability, catalogue = rates["probability"].to_numpy(), evidence.catalogue
    exposure, order = evidence.exposure(probability), evidence.exact_order
    exact = exposure.exact(evidence.exact, order, count_sets(evidence.branches, order))
    best = exposure.chemistry(evidence.beyond_exact, evidence.exact) if evidence.beyond_exact.orders else exact
    estimates = {"best": best, "exact": exact, "rc": exposure.chemistry(evidence.chemistry, evidence.exact)}
    ranking = branch_names(rates).assign(probability=probability).merge(best.branches)
    ranking["share_of_risk"] = ranking["risk_kw"] / (best.risk_kw or 1.0)
    ranking["equal_rates_sensitivity_kw"] = sensitivities_kw(catalogue, equal_rates(probability))
    ranking = ranking.sort_values("sensitivity_kw", ascending=False, kind="stable")
    ranking.insert(0, "rank", np.arange(1, len(ranking) + 1))
    parts = [("order", str(key), kw) for key, kw in best.by_order_kw.items()]
    parts += [("size", key, kw) for key, kw in best.by_size_kw.items()]
    listed = catalogue[["order", "lost_mw", "weight"]].assign(risk_kw=risks_kw(catalogue, probability))
    listed.insert(0, "outages", outage_texts(catalogue))
    singles = listed[listed["order"] == 1].join(catalogue["branch_1"].rename("branch"))
    return {
        "risk": pd.DataFrame([estimate_row(name, estimate) for name, estimate in estimates.items()]),
        "risk_parts": pd.DataFrame(parts, columns=["split_by", "part", "risk_kw"]),
        "single_outages": branch_names(rates).merge(singles[["branch", "lost_mw", "risk_kw"]]),
        "malignancies": listed.sort_values("risk_kw", ascending=False, kind="stable"),
        "critical_branches": ranking[ranking["sensitivity_kw"] > 0].head(_CRITICAL_BRANCHES),
        "fig3_sensitivity": ranking,
        "halving": pd.DataFrame([halving(catalogue, probability)]),
        "set_sizes": _set_sizes(evidence),
    }


def with_headline(risk: pd.DataFrame, true_risk: pd.DataFrame, notes: pd.DataFrame) -> pd.DataFrame:
    """The true risk comes first. It is the hybrid method's, unless the system's cascade is the AC one."""
    method = "stratified, in AC" if "dc_risk_kw" in true_risk else "hybrid"
    headline = true_risk.assign(method=method, note="; ".join(notes["note"]))
    return pd.concat([headline[risk.columns], risk], ignore_index=True)


def equal_rates(probability: Floats) -> Floats:
    return np.where(probability > 0, probability.sum() / max(1, (probability > 0).sum()), 0.0)


def halving(catalogue: pd.DataFrame, probability: Floats) -> dict[str, object]:
    """Halve the outage probability of the branches to which the risk is most sensitive."""
    sensitivity_kw = sensitivities_kw(catalogue, probability)
    top = np.argsort(-sensitivity_kw, kind="stable")[:HALVED_BRANCHES]
    top = top[sensitivity_kw[top] > 0]
    halved = probability.copy()
    halved[top] /= 2
    before_kw, after_kw = risks_kw(catalogue, probability).sum(), risks_kw(catalogue, halved).sum()
    return {
        "branches": " ".join(map(str, top + 1)),
        "risk_kw": before_kw,
        "halved_risk_kw": after_kw,
        "cut": 1 - after_kw / before_kw if before_kw else 0.0,
    }


def _set_sizes(evidence: Evidence) -> pd.DataFrame:
    finds, rows = evidence.chemistry, []
    successes = (finds.order > 0).sum()
    for order, found, size in finds.sampled():
        enumerated = evidence.exact[evidence.exact["order"] == order]
        known = enumerated if order <= evidence.exact_order else finds.sets.iloc[found]
        rows.append(
            {
                "order": order,
                "enumerated": len(enumerated) if order <= evidence.exact_order else np.nan,
                **{name: getattr(size, name) for name in ("finds", "distinct", "chao1", "estimate", "fitted")},
                "largest_share_lost": known["lost_mw"].max() / evidence.load_mw,
                "calls": finds.calls.sum(),
                "calls_per_find": finds.calls.sum() / successes if successes else np.nan,
            }
        )
    return pd.DataFrame(rows, columns=list(rows[0]) if rows else ["order"])
