"""The cascades behind the risk: the worst of them, and the branches that carry them."""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.risk import outage_texts, risks_kw, sensitivities_kw, sets_of
from cascaderisk.studies.rc._summary import branch_names

_TRACED_SETS = 2000
_WORST = 10
_TOLD_IN_FULL = 3


def sets_to_trace(catalogue: pd.DataFrame) -> pd.DataFrame:
    """The lowest orders and largest losses first. The choice needs no outage rates."""
    return catalogue.sort_values(["order", "lost_mw"], ascending=[True, False], kind="stable").head(_TRACED_SETS)


def cascade_tables(
    traced: pd.DataFrame, events: pd.DataFrame, rates: pd.DataFrame, load_mw: float
) -> dict[str, pd.DataFrame]:
    """`events` has the column `cascade`, which is the row of `traced` that started it."""
    probability = rates["probability"].to_numpy()
    risk_kw, trips = risks_kw(traced, probability), events[events["event"] == "trip"]
    start, end = (rates.get(f"{side}_name", rates[f"{side}_bus"]).astype(str) for side in ("from", "to"))
    buses = (start + "-" + end).to_numpy()
    cascades = pd.DataFrame(
        {
            "outages": outage_texts(traced),
            "buses": [", ".join(buses[outages[outages > 0] - 1]) for outages in sets_of(traced)],
            "lost_mw": traced["lost_mw"],
            "share_lost": traced["lost_mw"] / load_mw,
            "trips": np.bincount(trips["cascade"].to_numpy(int), minlength=len(traced)),
            "duration_s": events.groupby("cascade")["time_s"].max(),
            "risk_kw": risk_kw / traced["weight"],
        }
    )
    riskiest, largest = cascades.nlargest(_WORST, "risk_kw"), cascades.nlargest(_WORST, "lost_mw")
    told = riskiest.head(_TOLD_IN_FULL)[["outages"]].merge(events, left_index=True, right_on="cascade")
    carriers = branch_names(rates).assign(
        carried_risk_kw=_by_branch(trips, risk_kw, len(rates)),
        started_risk_kw=sensitivities_kw(traced, probability) * probability,
    )
    involved = (carriers["carried_risk_kw"] > 0) | (carriers["started_risk_kw"] > 0)
    return {
        "worst_cascades": pd.concat([riskiest.assign(ranked_by="risk"), largest.assign(ranked_by="size")]),
        "worst_cascade_events": told[["outages", "time_s", "description"]],
        "carriers": carriers[involved].sort_values("carried_risk_kw", ascending=False, kind="stable"),
    }


def _by_branch(trips: pd.DataFrame, risk_kw: Floats, branches: int) -> Floats:
    carried_kw = risk_kw[trips["cascade"].to_numpy(int)]
    return np.bincount(trips["subject"].to_numpy(int) - 1, carried_kw, branches).astype(float)
