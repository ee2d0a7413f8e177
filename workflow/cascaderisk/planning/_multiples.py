"""How much each family of events would add to the risk, at assumed rates."""

from dataclasses import replace
from typing import Any

import pandas as pd

from cascaderisk.cascade import dispatch_governors
from cascaderisk.failures import HOURS_PER_YEAR, Events, OutageRates, outage_events
from cascaderisk.grid import Case, Dispatching, dispatch_with_any_costs
from cascaderisk.risk import RiskModel

_FAMILIES: dict[str, tuple[str, dict[str, Any]]] = {
    "parallel circuits": ("together at 10 % of their mean rate", {"parallel_share": 0.1}),
    "buses": ("0.01 faults a year", {"bus_per_year": 0.01}),
    "generators": ("a trip in 1100 h", {"generator_per_year": HOURS_PER_YEAR / 1100}),
    "storms": ("30 % of the failures in 1 % of the time", {"storm_time_share": 0.01, "storm_failure_share": 0.3}),
}


def event_multiples(case: Case, model: RiskModel, rates: OutageRates, securing: Dispatching) -> pd.DataFrame:
    """On the secure dispatch at a load level, by the hybrid method. Each event lasts an hour."""
    case = dispatch_with_any_costs(case, securing, dispatch_governors(case, model.cascade)).case
    branches_alone = model.failures.with_events(Events())
    base = replace(model, failures=branches_alone).estimate(case, "hybrid")
    rows = []
    for name, (assumed, settings) in _FAMILIES.items():
        failures = branches_alone.with_events(outage_events(case, rates=rates, **settings))
        found = replace(model, failures=failures).estimate(case, "hybrid")
        added_kw = {name: found.risk_kw - base.risk_kw}
        if name == "generators":
            one_kw = found.by_order_kw.get(1, 0.0) - base.by_order_kw.get(1, 0.0)
            alone_kw = (found.by_kind_kw or {}).get("generator", 0.0)
            added_kw = {
                "one generator": one_kw,
                "several generators": alone_kw - one_kw,
                "generators with branches": added_kw[name] - alone_kw,
            }
        error_kw = (found.standard_error_kw**2 + base.standard_error_kw**2) ** 0.5
        rows += [
            (added, assumed, securing.load_level, kw, error_kw, kw / (base.risk_kw or float("nan")))
            for added, kw in added_kw.items()
        ]
    return pd.DataFrame(
        rows, columns=["added", "assumed", "load_level", "added_risk_kw", "standard_error_kw", "times_branch_risk"]
    )
