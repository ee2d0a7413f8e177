"""How the estimates settle as calls are spent, and how far Random Chemistry is from the enumerated truth."""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints
from cascaderisk.risk import Draws, branch_columns, estimate_set_size, outage_texts, risks_kw
from cascaderisk.studies.rc._evidence import Evidence

LARGE_BLACKOUT_SHARE = 0.4
_CHECKPOINTS = 60
_FIRST_CALLS = 1000


def _checkpoints(calls: int) -> Ints:
    return np.unique(np.geomspace(min(_FIRST_CALLS, max(calls, 1)), max(calls, 1), _CHECKPOINTS).round().astype(int))


def set_size_curves(evidence: Evidence) -> pd.DataFrame:
    """Figure 1."""
    rows = []
    for order in evidence.chemistry.orders:
        labels = evidence.chemistry.labels(order)
        truth = (evidence.exact["order"] == order).sum() if order <= evidence.exact_order else np.nan
        for finds in _checkpoints_of_finds(len(labels)):
            size = estimate_set_size(labels[:finds])
            rows.append((order, finds, size.distinct, size.estimate, size.chao1, size.fitted, truth))
    return pd.DataFrame(rows, columns=["order", "finds", "distinct", "estimate", "chao1", "fitted", "enumerated"])


def _checkpoints_of_finds(finds: int) -> Ints:
    return (
        np.unique(np.geomspace(min(10, finds), finds, _CHECKPOINTS).round().astype(int)) if finds else np.zeros(0, int)
    )


def risk_curves(evidence: Evidence, probability: Floats, runs: list[Draws]) -> pd.DataFrame:
    """Figure 2, for all blackouts and, if any is known, for the largest."""
    finds, catalogue, rows = evidence.chemistry, evidence.catalogue, []
    shares = [evidence.settings.blackout_share]
    if shares[0] < LARGE_BLACKOUT_SHARE <= catalogue["lost_mw"].max() / evidence.load_mw:
        shares.append(LARGE_BLACKOUT_SHARE)
    samples = {calls: finds.sampled(finds.within(calls)) for calls in _checkpoints(int(finds.calls.sum()))}
    for share in shares:
        least_mw = share * evidence.load_mw
        exact = evidence.exact[evidence.exact["lost_mw"] >= least_mw]
        exact_kw = risks_kw(exact, probability)
        singles_kw = exact_kw[exact["order"] == 1].sum()
        set_kw = finds.set_risks_kw(probability) * (finds.sets["lost_mw"].to_numpy() >= least_mw)
        for calls, sampled in samples.items():
            rows.append((share, "rc", 0, calls, singles_kw + sum(each.risk_kw(set_kw) for each in sampled)))
        for run, draws in enumerate(runs):
            large = draws._replace(
                hits=draws.hits[draws.hits["lost_mw"] >= least_mw],
                singles=draws.singles[draws.singles["lost_mw"] >= least_mw],
            )
            rows += [(share, "mc", run, calls, large.part(0, calls).risk_kw()) for calls in _checkpoints(draws.calls)]
        if evidence.exact_order > 1:
            rows.append((share, f"exact to order {evidence.exact_order}", 0, np.nan, exact_kw.sum()))
    return pd.DataFrame(rows, columns=["least_share", "method", "run", "calls", "risk_kw"])


def errors_against_truth(evidence: Evidence, probability: Floats) -> pd.DataFrame:
    finds, rows = evidence.chemistry, []
    set_kw, exact_kw = finds.set_risks_kw(probability), risks_kw(evidence.exact, probability)
    total = int(finds.calls.sum())
    round_numbers = [10**power for power in range(3, 10) if 10**power <= total]
    for calls in sorted({*_checkpoints(total), *round_numbers}):
        for each in finds.sampled(finds.within(calls)):
            truth = (evidence.exact["order"] == each.order).to_numpy()
            if exact_kw[truth].sum() > 0:
                counts = np.array([each.size.distinct, each.size.estimate, each.size.chao1]) / truth.sum() - 1
                rows.append((each.order, calls, *counts, each.risk_kw(set_kw) / exact_kw[truth].sum() - 1))
    columns = ["order", "calls", "found_error", "set_size_error", "chao1_error", "risk_error"]
    return pd.DataFrame(rows, columns=columns)


def unevenness(evidence: Evidence) -> pd.DataFrame:
    """How often each enumerated set was found, beside what an even search would give at the same rank."""
    from scipy.stats import poisson

    exact = evidence.exact[evidence.exact["order"] > 1]
    found = evidence.runs[evidence.runs["order"].between(2, evidence.exact_order)]
    times = pd.Series(outage_texts(found[branch_columns(found)]), dtype=str).value_counts()
    table = pd.DataFrame({"order": exact["order"], "outages": pd.Series(outage_texts(exact), exact.index, str)})
    table["finds"] = times.reindex(table["outages"], fill_value=0).to_numpy()
    table = table.sort_values(["order", "finds"], ascending=[True, False], kind="stable")
    groups = table.groupby("order")["finds"]
    table["rank"] = groups.cumcount() + 1
    table["even_finds"] = poisson.isf((table["rank"] - 0.5) / groups.transform("size"), groups.transform("mean"))
    return table
