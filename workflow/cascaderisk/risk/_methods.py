"""The parts of the risk by enumeration, Random Chemistry and Monte Carlo."""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.risk._finds import FoundBlackouts
from cascaderisk.risk._intervals import Z_95, Uncertainty
from cascaderisk.risk._monte_carlo import Draws
from cascaderisk.risk._sets import KW_PER_MW, RiskComponents, factors_of, risks_kw, sets_of

_FEW_BLACKOUTS = 30
_NOTABLE_OVERLAP, _NOTABLE_OUTAGES = 0.01, 0.5


def _with_risks(catalogue: pd.DataFrame, probability: Floats) -> pd.DataFrame:
    chance = catalogue["weight"].to_numpy(float) * factors_of(sets_of(catalogue), probability).prod(axis=1)
    return catalogue.assign(risk_kw=risks_kw(catalogue, probability), chance=chance)


def exact_parts(catalogue: pd.DataFrame, probability: Floats, order: int, calls: int) -> RiskComponents:
    table = _with_risks(catalogue, probability)
    notes = [f"every set of up to {order} outages was checked; larger minimal sets are left out"]
    if catalogue.empty:
        notes.append(f"no set of up to {order} outages causes a blackout")
    overlap = _overlap(table, probability)
    if overlap > _NOTABLE_OVERLAP or probability.sum() > _NOTABLE_OUTAGES:
        notes.append(
            f"this sum is likely to be off: {probability.sum():.2g} outages overlap on average, and about "
            f"{min(overlap, 1):.1%} of the risk lies in states that it counts more than once; "
            "the method hybrid has no such error"
        )
    return RiskComponents(table, Uncertainty(), calls, tuple(notes))


def _overlap(table: pd.DataFrame, probability: Floats) -> float:
    """Roughly, the chance that a state which holds one minimal set holds another, weighted by risk."""
    sets, chance = sets_of(table), table["chance"].to_numpy()
    # Given that an item is out, this is how many of its minimal sets are expected to be complete.
    by_item = np.bincount(sets.ravel(), np.repeat(chance, sets.shape[1]), len(probability) + 1)[1:]
    completed = by_item / np.where(probability > 0, probability, 1.0)
    own = (chance[:, None] / np.maximum(factors_of(sets, probability, padding=np.inf), 1e-300)).sum(axis=1)
    others = factors_of(sets, completed, padding=0.0).sum(axis=1) - own + chance.sum() - chance
    return float(others @ table["risk_kw"] / (table["risk_kw"].sum() or 1.0))


def chemistry_parts(finds: FoundBlackouts, exact: pd.DataFrame, probability: Floats) -> RiskComponents:
    """Random Chemistry for `finds.orders`, on top of the enumerated sets below them."""
    sampled, set_risk_kw = finds.sampled(), finds.set_risks_kw(probability)
    notes = [
        f"order {each.order}: the set-size fit failed on {each.size.finds} finds of {each.size.distinct} "
        f"sets, so the Chao1 lower bound of {each.size.chao1:.0f} is used; more calls would help"
        for each in sampled
        if each.size.finds and not each.size.fitted
    ]
    if len(finds.calls) == 0:
        notes.append("no set of two or more outages was seen to cause a blackout, however large")
    elif sampled and not any(each.size.finds for each in sampled):
        notes.append(
            f"Random Chemistry found no minimal blackout set of order {finds.orders.start} "
            f"to {finds.orders[-1]} in {finds.calls.sum():,} calls"
        )
    if any(each.size.estimate >= each.size.distinct + 1 for each in sampled):
        notes.append(
            "the interval is too narrow while sets are unseen, as some are here; that of the method hybrid is not"
        )
    error_kw = sum(each.variance_kw2(set_risk_kw) for each in sampled) ** 0.5
    table = _with_risks(finds.catalogue(exact), probability)
    unseen_kw = float((table["risk_kw"] * (1 - 1 / table["weight"])).sum())
    repeats = sum(each.size.finds - each.size.distinct for each in sampled)
    bounded = finds.orders.start > 2 or repeats or not sampled or len(finds.calls) == 0
    uncertainty = Uncertainty(error_kw, min(unseen_kw, Z_95 * error_kw), Z_95 * error_kw if bounded else np.inf)
    return RiskComponents(table, uncertainty, int(finds.calls.sum()), tuple(notes))


def monte_carlo_parts(draws: Draws, load_mw: float) -> RiskComponents:
    table, error_kw, notes = draws.contributions(), draws.standard_error_kw(), []
    above_kw = Z_95 * error_kw
    if len(draws.hits) < _FEW_BLACKOUTS:
        notes.append(f"only {len(draws.hits)} of {draws.calls:,} draws were blackouts: the interval is rough")
    if draws.hits.empty:  # The rule of three, with the whole load at stake.
        above_kw += 3 * load_mw * draws.kw_per_mw / draws.calls
    below_kw = min(Z_95 * error_kw, draws.risk_kw() - float(draws.singles["risk_kw"].sum()))
    table = table.assign(chance=table["risk_kw"] / (KW_PER_MW * table["lost_mw"]))
    return RiskComponents(table, Uncertainty(error_kw, below_kw, above_kw), draws.calls, tuple(notes))
