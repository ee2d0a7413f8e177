"""Risk by the exact number of initiating outages (Table II).

Exactly the set d fails with probability P(none) · Π_{i∈d} o_i, where o = p/(1 − p). A superset of a minimal
set is taken to lose what that set loses (the paper's Assumption 1).
"""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.risk import Draws, factors_of, holds_any, risks_kw, sets_of
from cascaderisk.studies.rc._evidence import Evidence

_ORDERS = (1, 2, 3)


def exactly_kw(catalogue: pd.DataFrame, probability: Floats, outages: int) -> Floats:
    """Each minimal set's part of the risk from events of exactly this many outages, up to three."""
    odds = probability / (1 - probability)
    own = factors_of(sets_of(catalogue), odds, padding=0.0)
    one_more = odds.sum() - own.sum(axis=1)
    two_more = (one_more**2 - (odds**2).sum() + (own**2).sum(axis=1)) / 2
    extra = outages - catalogue["order"].to_numpy()
    ways = np.select([extra == 0, extra == 1, extra == 2], [1.0, one_more, two_more], 0.0)
    return risks_kw(catalogue, odds) * ways * np.prod(1 - probability)


def order_table(evidence: Evidence, probability: Floats, draws: Draws) -> pd.DataFrame:
    catalogue, drawn = evidence.chemistry.catalogue(evidence.exact), draws.contributions()
    known = {tuple(filter(None, outages)) for outages in sets_of(evidence.catalogue).tolist()}
    rows = []
    for outages in (*_ORDERS, "all"):
        if isinstance(outages, int):
            rc_kw, hits = exactly_kw(catalogue, probability, outages), drawn[drawn["order"] == outages]
        else:
            rc_kw, hits = risks_kw(catalogue, probability), drawn
        distinct = {tuple(filter(None, each)) for each in sets_of(hits).tolist()}
        supersets = sum(holds_any(list(each), known) for each in distinct)
        shares = {
            f"rc_share_from_order_{order}": rc_kw[catalogue["order"] == order].sum() / (rc_kw.sum() or np.nan)
            for order in _ORDERS
        }
        rows.append(
            {
                "outages_at_once": outages,
                "mc_risk_kw": hits["risk_kw"].sum(),
                "rc_risk_kw": rc_kw.sum(),
                **shares,
                "mc_minimal_sets": len(distinct) - supersets,
                "mc_supersets": supersets,
            }
        )
    return pd.DataFrame(rows)
