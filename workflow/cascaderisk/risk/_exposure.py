"""From the parts of an estimate to its totals, its splits and its rankings."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints, counted
from cascaderisk.grid import HOURS_PER_YEAR, Events, as_text
from cascaderisk.risk._finds import Finds
from cascaderisk.risk._methods import chemistry_parts, exact_parts, monte_carlo_parts
from cascaderisk.risk._monte_carlo import Draws
from cascaderisk.risk._protocol import Charged
from cascaderisk.risk._result import RiskEstimate
from cascaderisk.risk._sets import KW_PER_MW, Parts, branch_columns, by_size, factors_of, sensitivities_kw, sets_of

_LISTED_SETS = 2000


@dataclass(frozen=True, eq=False)
class Exposure:
    """What turns outage sets into risk. `probability` and `hours` are by item: the branches, and then the events."""

    probability: Floats
    load_mw: float
    blackout_share: float
    hours: Floats | None = None
    events: Events = field(default_factory=Events)

    def exact(self, catalogue: pd.DataFrame, order: int, calls: int) -> RiskEstimate:
        return self.estimate("exact", exact_parts(catalogue, self.probability, order, calls))

    def chemistry(self, finds: Finds, exact: pd.DataFrame) -> RiskEstimate:
        return self.estimate("rc", chemistry_parts(finds, exact, self.probability))

    def monte_carlo(self, draws: Draws) -> RiskEstimate:
        return self.estimate("mc", monte_carlo_parts(draws, self.load_mw))

    @property
    def branches(self) -> int:
        return len(self.probability) - len(self.events)

    def weathers(self) -> list[tuple[float, Floats]]:
        """The shares of calm and of storms, each with its probabilities. Storms bunch only branch failures."""
        time, failures = self.events._storms
        is_branch = np.arange(len(self.probability)) < self.branches
        shares = [(1 - time, 1 - failures), (time, failures)][: 1 + (time > 0)]
        return [(part, self.probability * np.where(is_branch, failing / part, 1.0)) for part, failing in shares]

    def estimate(self, method: str, parts: Parts) -> RiskEstimate:
        table, uncertainty = parts.table, parts.uncertainty
        lost_mw, risk_kw = table["lost_mw"].to_numpy(), table["risk_kw"].to_numpy()
        total_kw, sensitivity_kw = float(risk_kw.sum()), self._sensitivities_kw(method, table)
        ranking = pd.DataFrame({"sensitivity_kw": sensitivity_kw, "risk_kw": sensitivity_kw * self.probability})
        branches, events = ranking[: self.branches].copy(), ranking[self.branches :].reset_index(drop=True)
        branches.insert(0, "branch", np.arange(1, self.branches + 1))
        named = pd.DataFrame([(each.name, each.kind) for each in self.events], columns=["name", "kind"]).join(events)
        return RiskEstimate(
            method=method,
            risk_kw=total_kw,
            standard_error_kw=uncertainty.error_kw,
            interval_kw=(max(0.0, total_kw - uncertainty.below_kw), total_kw + uncertainty.above_kw),
            calls=parts.calls,
            by_order_kw={int(order): float(kw) for order, kw in table.groupby("order")["risk_kw"].sum().items()},
            by_size_kw=by_size(lost_mw, risk_kw, self.load_mw, self.blackout_share),
            branches=branches.sort_values("sensitivity_kw", ascending=False, kind="stable", ignore_index=True),
            notes=(*self._single_notes(table), *parts.notes),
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
        if method == "hybrid" or self.events._storms[0]:
            plain_kw = KW_PER_MW * table["lost_mw"].to_numpy() * factors_of(sets, probability).prod(axis=1)
            table = table.assign(
                weight=np.divide(risk_kw, plain_kw, out=table["weight"].to_numpy(float, copy=True), where=plain_kw > 0)
            )
        return sensitivities_kw(table, probability)

    def _single_notes(self, table: pd.DataFrame) -> list[str]:
        singles = table[table["order"] == 1].groupby("branch_1", sort=False)["risk_kw"].sum()
        names = [*map(str, range(self.branches + 1)), *(event.name for event in self.events)]
        listed = ", ".join(names[item] for item in singles.nlargest(10).index)
        several = "single outages cause a blackout on their own, led by"
        blackouts = counted(len(singles), "single outage causes a blackout on its own", several)
        return [f"{blackouts}: {listed}"] * bool(len(singles))

    def _by_kind_kw(self, table: pd.DataFrame) -> dict[str, float]:
        kinds = ["", "branch", "generator", "bus", "parallel", "named"]
        of_item = np.array([0, *[1] * self.branches, *(kinds.index(event.kind) for event in self.events)])
        present = np.bitwise_or.reduce(1 << of_item[sets_of(table)], axis=1) & ~1
        sums = (
            table["risk_kw"].groupby(present).sum().loc[lambda kw: kw > 0].sort_values(ascending=False, kind="stable")
        )
        return {
            " + ".join(kind for bit, kind in enumerate(kinds) if mask >> bit & 1): float(kw)
            for mask, kw in sums.items()
        }

    def detailed(
        self, estimate: RiskEstimate, table: pd.DataFrame, minimal: pd.DataFrame, simulator: Charged
    ) -> RiskEstimate:
        """Add what needs the simulator or the durations. A minimal set begins P(S) · Σ 8760 / hours times a year."""
        hours = np.ones(len(self.probability)) if self.hours is None else self.hours
        repairs = np.divide(HOURS_PER_YEAR, hours, out=np.zeros(len(hours)), where=hours > 0)
        per_year = minimal["chance"].to_numpy() * factors_of(sets_of(minimal), repairs, padding=0.0).sum(axis=1)
        met = table.groupby(branch_columns(table), as_index=False).agg(
            lost_mw=("lost_mw", "first"), risk_kw=("risk_kw", "sum")
        )
        met, at_once_kw = met.sort_values("risk_kw", ascending=False, kind="stable", ignore_index=True), None
        if simulator.insight:
            at_once_mw = simulator.insight.shed_at_once_mw(sets_of(met)) if len(met) else 0.0
            at_once_kw = float((met["risk_kw"] * np.minimum(at_once_mw / met["lost_mw"], 1)).sum())
        met = met.head(_LISTED_SETS)
        return replace(
            estimate,
            blackouts_per_year=float(per_year.sum()),
            blackouts_by_size=by_size(minimal["lost_mw"].to_numpy(), per_year, self.load_mw, self.blackout_share),
            shed_at_once_kw=at_once_kw,
            sets=pd.DataFrame(
                {"outages": set_texts(sets_of(met), simulator), "lost_mw": met["lost_mw"], "risk_kw": met["risk_kw"]}
            ),
        )


def set_texts(sets: Ints, simulator: Charged) -> pd.Series:
    """The elements of each set."""
    insight = simulator.insight
    case, codes = (insight.engine.case, insight.codes(sets)) if insight and len(sets) else (None, sets)
    return pd.Series([as_text(row, case) for row in codes.tolist()], dtype=str)
