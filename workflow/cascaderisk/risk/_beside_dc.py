"""The risk of the AC cascade beside that of the DC one, and how much of it the dispatch is to blame for."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from cascaderisk._support import Ints
from cascaderisk.cascade import SupportsDcGuide
from cascaderisk.failures import FailureModel
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._enumeration import enumerate_sets
from cascaderisk.risk._result import RiskEstimate
from cascaderisk.risk._search import Search
from cascaderisk.risk._sets import KW_PER_MW, sets_of


def beside_dc(
    estimate: RiskEstimate, table: pd.DataFrame, simulator: CheckedSimulator, failures: FailureModel, search: Search
) -> RiskEstimate:
    """`table` has every blackout that the estimate counts. The DC risk is for the same rates and orders."""
    dc = CheckedSimulator(cast(SupportsDcGuide, simulator.model).dc_model(), simulator.events, failures.studied)
    share, sets, risk_kw = search.settings.blackout_share, sets_of(table), table["risk_kw"].to_numpy()
    catalogue = enumerate_sets(
        dc, 3 if estimate.method == "exact" and 3 in estimate.by_order_kw else 2, share, search.execution
    )
    dc_kw = float(KW_PER_MW * catalogue["lost_mw"].to_numpy() @ failures.outage_probability(sets_of(catalogue)))
    dc_lost_mw = dc.lost_mw(sets) if len(sets) else np.zeros(0)
    only_in_ac_kw = float(risk_kw[dc_lost_mw < dc.blackout_mw(share)].sum())
    insecure_kw = float(risk_kw[np.isin(sets, _insecure_in_ac_alone(simulator, dc, sets)).any(axis=1)].sum())
    assert estimate.sets is not None
    by_text = pd.Series(dc_lost_mw, simulator.texts(sets)).groupby(level=0).first()
    return replace(
        estimate,
        dc_risk_kw=dc_kw,
        only_in_ac_kw=only_in_ac_kw,
        insecure_in_ac_kw=insecure_kw,
        sets=estimate.sets.assign(dc_lost_mw=by_text[estimate.sets["outages"]].to_numpy()),
    )


def _insecure_in_ac_alone(ac: CheckedSimulator, dc: CheckedSimulator, sets: Ints) -> Ints:
    """The members of these sets whose outage alone trips a branch or sheds more load in AC, and trips nothing in DC."""
    members = np.unique(sets[sets > 0])[:, None]
    if not (len(members) and ac.traced and dc.traced):
        return members[:0, 0]
    is_worse = ac.traced.trip_something(members) | (ac.lost_mw(members) > dc.lost_mw(members) + 1e-3)
    return members[is_worse & ~dc.traced.trip_something(members), 0]
