"""Steady-state statistics of OPA runs: Table I, its variants and the test of stationarity."""

import numpy as np
import pandas as pd
from scipy.stats import linregress

RUN = ["drawing", "policy", "seed"]
QUANTITIES = ["loading", "limit_per_mw", "frequency"]
_BATCHES = 10
_SIGNIFICANCE = 0.01
_NEGLIGIBLE_DRIFT = 0.05


def with_ratios(days: pd.DataFrame) -> pd.DataFrame:
    """The paper divides by the load still served. That leaves out a day on which none is."""
    served_mw = (days["demand_mw"] - days["shed_mw"]).where(lambda mw: mw > 0)
    return days.assign(
        fraction_shed=days["shed_mw"] / served_mw,
        limit_per_mw=days["mean_limit_mw"] / served_mw,
        frequency=(days["shed_mw"] > 0).astype(float),
        lack_frequency=(days["lack_mw"] > 0).astype(float),
    )


def statistics_tables(steady: pd.DataFrame, drawing: str, days: int) -> dict[str, pd.DataFrame]:
    """Standard errors are over seeds, so a single seed gives none."""
    runs = steady.groupby(RUN, sort=False, observed=True)
    measures = [*QUANTITIES, "lack_frequency", "upgrades"]
    by_policy = runs[measures].mean().groupby(["drawing", "policy"], sort=False, observed=True)
    means, errors = by_policy.mean(), by_policy.sem().add_suffix("_error")
    order = [name for measure in measures for name in (measure, f"{measure}_error")]
    table = means.join(errors)[order].assign(seeds=by_policy.size(), days=days).reset_index()
    stationarity = pd.DataFrame([{**dict(zip(RUN, key, strict=True)), **_trends(run)} for key, run in runs])
    return {
        "table1": table[table["drawing"] == drawing].drop(columns="drawing"),
        "load_drawing": table.drop(columns=["upgrades", "upgrades_error"]),
        "stationarity": stationarity,
    }


def _trends(run: pd.DataFrame) -> dict[str, float | bool]:
    """Regress ten batch means on time. A run is stationary unless a drift is both significant and sizeable."""
    batches = run[QUANTITIES].groupby(np.arange(len(run)) * _BATCHES // len(run)).mean()
    trends: dict[str, float] = {}
    stationary = True
    for name in QUANTITIES:
        fit = linregress(np.arange(_BATCHES) / _BATCHES, batches[name])
        drift = fit.slope / (batches[name].mean() or 1.0)
        trends |= {f"{name}_drift": drift, f"{name}_p_value": fit.pvalue}
        stationary &= not (fit.pvalue < _SIGNIFICANCE and abs(drift) > _NEGLIGIBLE_DRIFT)
    return {"stationary": stationary, **trends}
