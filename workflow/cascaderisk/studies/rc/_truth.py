"""The truth that estimates are judged by: all enumerated sets, and a long hybrid run on top of them."""

import pandas as pd

from cascaderisk._support import SERIAL, Floats
from cascaderisk.cascade import Simulator
from cascaderisk.risk import (
    CheckedSimulator,
    Hybrid,
    KnownBlackouts,
    RiskSettings,
    Sampling,
    affordable_order,
    find_known,
    risks_kw,
)
from cascaderisk.studies.rc._evidence import as_catalogue

_TRUTH_OVER_RUN = 100


def exact_orders(exact: pd.DataFrame, probability: Floats) -> pd.DataFrame:
    catalogue = as_catalogue(exact)
    groups = catalogue.assign(risk_kw=risks_kw(catalogue, probability)).groupby("order")["risk_kw"]
    table = pd.DataFrame({"minimal_sets": groups.size(), "risk_kw": groups.sum()})
    return table.reindex([1, 2, 3], fill_value=0).rename_axis("order").reset_index()


def _row(
    simulator: CheckedSimulator,
    known: KnownBlackouts,
    probability: Floats,
    share: float,
    calls: int,
    seed: int,
    name: str,
) -> dict[str, float]:
    parts = Hybrid(simulator, known, probability, Sampling(simulator.blackout_mw(share), seed, name)).estimate(calls)
    risk_kw, spread = parts.table["risk_kw"].sum(), parts.uncertainty
    return {
        "calls": calls,
        "risk_kw": risk_kw,
        "error_kw": spread.error_kw,
        "low_kw": risk_kw - spread.below_kw,
        "high_kw": risk_kw + spread.above_kw,
    }


def hybrid_runs(
    simulator: Simulator, probability: Floats, settings: RiskSettings, runs: range, calls: int, seed: int
) -> pd.DataFrame:
    """The enumerated part is the same in every run, so it is found once."""
    checked = CheckedSimulator(simulator)
    known = find_known(checked, settings, SERIAL)
    return pd.DataFrame(
        [_row(checked, known, probability, settings.blackout_share, calls, seed, f" run {run}") for run in runs]
    )


def hybrid_coverage(
    simulator: Simulator,
    probability: Floats,
    settings: RiskSettings,
    exact: pd.DataFrame,
    runs: pd.DataFrame,
    seed: int,
) -> pd.DataFrame:
    checked, calls = CheckedSimulator(simulator), int(runs["calls"].iloc[0])
    order = max(affordable_order(len(checked.branches), settings), int(exact["order"].max()) if len(exact) else 0)
    known = find_known(checked, settings, SERIAL)
    known = known._replace(catalogue=as_catalogue(exact), complete=order) if order > known.complete else known
    truth = _row(checked, known, probability, settings.blackout_share, _TRUTH_OVER_RUN * calls, seed, " truth")
    row = {
        "runs": len(runs),
        "calls": calls,
        "coverage": ((runs["low_kw"] <= truth["risk_kw"]) & (truth["risk_kw"] <= runs["high_kw"])).mean(),
        "true_risk_kw": truth["risk_kw"],
        "true_risk_error_kw": truth["error_kw"],
        "mean_kw": runs["risk_kw"].mean(),
        "spread_kw": runs["risk_kw"].std(),
        "stated_error_kw": (runs["error_kw"] ** 2).mean() ** 0.5,
    }
    return pd.DataFrame([row])
