"""A risk estimate with its uncertainty and its parts, from any of the three methods."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.risk._finds import Finds
from cascaderisk.risk._monte_carlo import Draws
from cascaderisk.risk._sets import by_size, risks_kw, sensitivities_kw, sets_of

Z_95 = 1.96
_FEW_BLACKOUTS = 30


@dataclass(frozen=True, eq=False)
class RiskEstimate:
    """The expected load lost in blackouts, in kW.

    `interval_kw` is a 95 % interval for sampling error; it says nothing of the orders that were left out. It has no
    upper end where Random Chemistry found no set twice, since nothing then limits how many are unseen.
    `by_order_kw` splits the risk by the size of the minimal set (for Monte Carlo, of the set drawn), and
    `by_size_kw` by the share of the load lost. `branches` ranks the branches by `sensitivity_kw`, the
    derivative of the risk by the branch's outage probability; `risk_kw` there is the two multiplied.
    """

    method: str
    risk_kw: float
    standard_error_kw: float
    interval_kw: tuple[float, float]
    calls: int
    by_order_kw: dict[int, float]
    by_size_kw: dict[str, float]
    branches: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Exposure:
    """What turns outage sets into risk."""

    probability: Floats
    load_mw: float
    blackout_share: float

    def exact(self, catalogue: pd.DataFrame, order: int, calls: int) -> RiskEstimate:
        notes = [f"every set of up to {order} outages was checked; larger minimal sets are left out"]
        if catalogue.empty:
            notes.append(f"no set of up to {order} outages causes a blackout")
        return self._of_catalogue("exact", catalogue, 0.0, calls, notes)

    def chemistry(self, finds: Finds, exact: pd.DataFrame) -> RiskEstimate:
        """Random Chemistry for `finds.orders`, on top of the enumerated sets below them."""
        sampled, set_risk_kw = finds.sampled(), finds.set_risks_kw(self.probability)
        notes = [
            f"order {each.order}: the set-size fit failed on {each.size.finds} finds of {each.size.distinct} "
            f"sets, so the Chao1 lower bound of {each.size.chao1:.0f} is used; more calls would help"
            for each in sampled
            if each.size.finds and not each.size.fitted
        ]
        in_the_dark = len(finds.calls) > 0 and len(sampled) > 0 and not any(each.size.finds for each in sampled)
        if len(finds.calls) == 0:
            notes.append("no set of two or more outages was seen to cause a blackout, however large")
        elif in_the_dark:
            notes.append(
                f"Random Chemistry found no minimal blackout set of order {finds.orders.start} "
                f"to {finds.orders[-1]} in {finds.calls.sum():,} calls"
            )
        variance = sum(each.variance_kw2(set_risk_kw) for each in sampled)
        estimate = self._of_catalogue("rc", finds.catalogue(exact), variance**0.5, int(finds.calls.sum()), notes)
        repeats = sum(each.size.finds - each.size.distinct for each in sampled)
        if finds.orders.start > 2 or repeats or not sampled or len(finds.calls) == 0:
            return estimate
        return replace(estimate, interval_kw=(estimate.interval_kw[0], np.inf))

    def monte_carlo(self, draws: Draws) -> RiskEstimate:
        parts = draws.contributions()
        sets, risk_kw = sets_of(parts), parts["risk_kw"].to_numpy()
        # The likelihood-ratio derivative: Σ risk · (1/p_i where i failed, −1/(1 − p_i) where it did not).
        failed_kw = np.bincount(sets.ravel(), np.repeat(risk_kw, sets.shape[1]), len(self.probability) + 1)[1:]
        sensitivity_kw = failed_kw / np.where(self.probability > 0, self.probability, 1.0)
        sensitivity_kw -= (risk_kw.sum() - failed_kw) / (1 - self.probability)
        error_kw, notes = draws.standard_error_kw(), []
        high_kw = draws.risk_kw() + Z_95 * error_kw
        if len(draws.hits) < _FEW_BLACKOUTS:
            notes.append(f"only {len(draws.hits)} of {draws.calls:,} draws were blackouts: the interval is rough")
        if draws.hits.empty:  # The rule of three, with the whole load at stake.
            high_kw += 3 * self.load_mw * draws.kw_per_mw / draws.calls
        low_kw = max(float(draws.singles["risk_kw"].sum()), draws.risk_kw() - Z_95 * error_kw)
        return self._estimate("mc", parts, sensitivity_kw, error_kw, (low_kw, high_kw), draws.calls, notes)

    def _of_catalogue(
        self, method: str, catalogue: pd.DataFrame, error_kw: float, calls: int, notes: list[str]
    ) -> RiskEstimate:
        parts = catalogue.assign(risk_kw=risks_kw(catalogue, self.probability))
        total_kw, seen_kw = float(parts["risk_kw"].sum()), float((parts["risk_kw"] / parts["weight"]).sum())
        interval_kw = (max(seen_kw, total_kw - Z_95 * error_kw), total_kw + Z_95 * error_kw)
        sensitivity_kw = sensitivities_kw(catalogue, self.probability)
        return self._estimate(method, parts, sensitivity_kw, error_kw, interval_kw, calls, notes)

    def _estimate(
        self,
        method: str,
        parts: pd.DataFrame,
        sensitivity_kw: Floats,
        error_kw: float,
        interval_kw: tuple[float, float],
        calls: int,
        notes: list[str],
    ) -> RiskEstimate:
        singles = parts[parts["order"] == 1]
        if len(singles):
            listed = ", ".join(map(str, singles.nlargest(10, "risk_kw")["branch_1"]))
            notes = [f"{len(singles)} single outages cause a blackout on their own, led by: {listed}", *notes]
        branches = pd.DataFrame(
            {
                "branch": np.arange(1, len(sensitivity_kw) + 1),
                "sensitivity_kw": sensitivity_kw,
                "risk_kw": sensitivity_kw * self.probability,
            }
        )
        lost_mw, risk_kw = parts["lost_mw"].to_numpy(), parts["risk_kw"].to_numpy()
        return RiskEstimate(
            method=method,
            risk_kw=float(risk_kw.sum()),
            standard_error_kw=error_kw,
            interval_kw=interval_kw,
            calls=calls,
            by_order_kw={int(order): float(kw) for order, kw in parts.groupby("order")["risk_kw"].sum().items()},
            by_size_kw=by_size(lost_mw, risk_kw, self.load_mw, self.blackout_share),
            branches=branches.sort_values("sensitivity_kw", ascending=False, kind="stable", ignore_index=True),
            notes=tuple(notes),
        )
