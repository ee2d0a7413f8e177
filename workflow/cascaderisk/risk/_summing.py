"""From the parts of an estimate to its totals, its splits and its rankings."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cascaderisk._support import Execution, Floats, Importance, Ints, Note, as_notes, counted
from cascaderisk.failures import KINDS, FailureModel
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._finds import FoundBlackouts
from cascaderisk.risk._methods import chemistry_parts, exact_parts, monte_carlo_parts
from cascaderisk.risk._monte_carlo import Draws
from cascaderisk.risk._result import RiskEstimate
from cascaderisk.risk._sets import (
    KW_PER_MW,
    RiskComponents,
    branch_columns,
    by_size,
    factors_of,
    sensitivities_kw,
    sets_of,
)

_LISTED_SETS = 2000
_RATE_DRAWS = 200


@dataclass(frozen=True, eq=False)
class EstimateBuilder:
    """Turns the outage sets that a method found into an estimate."""

    failures: FailureModel
    load_mw: float
    blackout_share: float

    def exact(self, catalogue: pd.DataFrame, order: int, calls: int) -> RiskEstimate:
        return self.estimate("exact", exact_parts(catalogue, self.probability, order, calls))

    def chemistry(self, finds: FoundBlackouts, exact: pd.DataFrame) -> RiskEstimate:
        return self.estimate("rc", chemistry_parts(finds, exact, self.probability))

    def monte_carlo(self, draws: Draws) -> RiskEstimate:
        return self.estimate("mc", monte_carlo_parts(draws, self.load_mw))

    @property
    def probability(self) -> Floats:
        return self.failures.probability

    def estimate(self, method: str, parts: RiskComponents) -> RiskEstimate:
        table, uncertainty = parts.table, parts.uncertainty
        lost_mw, risk_kw = table["lost_mw"].to_numpy(), table["risk_kw"].to_numpy()
        total_kw, sensitivity_kw = float(risk_kw.sum()), self._sensitivities_kw(method, table)
        ranking = pd.DataFrame({"sensitivity_kw": sensitivity_kw, "risk_kw": sensitivity_kw * self.probability})
        count = self.failures.branch_count
        branches, events = ranking[:count].copy(), ranking[count:].reset_index(drop=True)
        branches.insert(0, "branch", np.arange(1, count + 1))
        named = pd.DataFrame([(each.name, each.kind) for each in self.failures.events], columns=["name", "kind"])
        named = named.join(events)
        method_notes = [note.ranked(Importance.HEADLINE) for note in as_notes(parts.notes, "method")]
        return RiskEstimate(
            method=method,
            risk_kw=total_kw,
            standard_error_kw=uncertainty.error_kw,
            interval_kw=(max(0.0, total_kw - uncertainty.below_kw), total_kw + uncertainty.above_kw),
            calls=parts.calls,
            by_order_kw={int(order): float(kw) for order, kw in table.groupby("order")["risk_kw"].sum().items()},
            by_size_kw=by_size(lost_mw, risk_kw, self.load_mw, self.blackout_share),
            branches=branches.sort_values("sensitivity_kw", ascending=False, kind="stable", ignore_index=True),
            notes=(*self._single_notes(table), *method_notes),
            by_kind_kw=self._by_kind_kw(table),
            events=named.sort_values("sensitivity_kw", ascending=False, kind="stable", ignore_index=True),
        )

    def _sensitivities_kw(self, method: str, table: pd.DataFrame) -> Floats:
        sets, risk_kw, probability = sets_of(table), table["risk_kw"].to_numpy(), self.probability
        if method == "mc":  # The likelihood ratio: Σ risk · (1/p_i where i failed, −1/(1 − p_i) where it did not).
            failed_kw = np.bincount(sets.ravel(), np.repeat(risk_kw, sets.shape[1]), len(probability) + 1)[1:]
            return failed_kw / np.where(probability > 0, probability, 1.0) - (risk_kw.sum() - failed_kw) / (
                1 - probability
            )
        if method == "hybrid" or self.failures.storms.time_share:
            plain_kw = KW_PER_MW * table["lost_mw"].to_numpy() * factors_of(sets, probability).prod(axis=1)
            table = table.assign(
                weight=np.divide(risk_kw, plain_kw, out=table["weight"].to_numpy(float, copy=True), where=plain_kw > 0)
            )
        return sensitivities_kw(table, probability)

    def _single_notes(self, table: pd.DataFrame) -> list[Note]:
        singles = table[table["order"] == 1].groupby("branch_1", sort=False)["risk_kw"].sum()
        if singles.empty:
            return []
        names = [*map(str, range(self.failures.branch_count + 1)), *(event.name for event in self.failures.events)]
        listed = ", ".join(names[item] for item in singles.nlargest(10).index)
        several = "single outages cause a blackout on their own, led by"
        blackouts = counted(len(singles), "single outage causes a blackout on its own", several)
        return [Note(f"{blackouts}: {listed}", "single_blackouts", Importance.HEADLINE)]

    def _by_kind_kw(self, table: pd.DataFrame) -> dict[str, float]:
        """Each set's kinds of item are the bits of one number, by which the sets are grouped."""
        kind_bits = np.bitwise_or.reduce(np.append(0, 1 << self.failures.kinds)[sets_of(table)], axis=1)
        sums_kw = table["risk_kw"].groupby(kind_bits).sum()
        return {
            " + ".join(kind for bit, kind in enumerate(KINDS) if bits >> bit & 1): float(kw)
            for bits, kw in sums_kw[sums_kw > 0].sort_values(ascending=False, kind="stable").items()
        }

    def range_over_draws_kw(self, sets: Ints, risk_kw: Floats, seed: int) -> tuple[float, float] | None:
        """Where rates are drawn, the risks that 95 of 100 draws lie between. The sets are only weighed anew."""
        if self.failures.draws is None:
            return None
        totals_kw, unchanged = [], np.ones(len(self.failures.events))
        for draw in range(_RATE_DRAWS):
            factors = np.append(self.failures.factors_for_another_draw(seed, draw), unchanged)
            totals_kw.append(risk_kw @ factors_of(sets, factors).prod(axis=1))
        low_kw, high_kw = np.percentile(totals_kw, [2.5, 97.5])
        return float(low_kw), float(high_kw)

    def detailed(
        self, estimate: RiskEstimate, table: pd.DataFrame, simulator: CheckedSimulator, execution: Execution
    ) -> RiskEstimate:
        """Add what needs the simulator or the durations."""
        met = table.groupby(branch_columns(table), as_index=False).agg(
            lost_mw=("lost_mw", "first"), risk_kw=("risk_kw", "sum")
        )
        at_once_kw, items, sets = None, simulator.traced, sets_of(met)
        if items:
            key = simulator.cache_key("shed at once", sets)
            at_once_mw = execution.remembered(key, lambda: {"mw": items.shed_at_once_mw(sets)})["mw"]
            at_once_kw = float((met["risk_kw"] * np.minimum(at_once_mw / met["lost_mw"], 1)).sum())
        met = met.sort_values("risk_kw", ascending=False, kind="stable", ignore_index=True).head(_LISTED_SETS)
        per_year = table["per_year"].to_numpy(float)
        branches = estimate.branches
        if simulator.items:
            case = simulator.items.case
            branches = case.with_names(branches.merge(case.branch_table(), how="left"))
        return replace(
            estimate,
            branches=branches,
            blackouts_per_year=float(per_year.sum()),
            blackouts_by_size=by_size(table["lost_mw"].to_numpy(), per_year, self.load_mw, self.blackout_share),
            shed_at_once_kw=at_once_kw,
            sets=pd.DataFrame(
                {"outages": simulator.texts(sets_of(met)), "lost_mw": met["lost_mw"], "risk_kw": met["risk_kw"]}
            ),
        )
