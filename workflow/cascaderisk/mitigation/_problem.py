"""All that stays the same while a grid is changed: its rates, events and settings."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints, Progress
from cascaderisk.cascade import CascadeSettings, CascadeSimulator
from cascaderisk.grid import DEFAULT_SEED, HOURS_PER_YEAR, Case, Events, OutageRates, draw_rates, outage_rates
from cascaderisk.risk import (
    Charged,
    Method,
    RiskEstimate,
    RiskSettings,
    Runner,
    enumerate_sets,
    estimate_risk,
    exposure_of,
    factors_of,
    sets_of,
)

_RATE_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Blackouts:
    """A grid's single outages and pairs that black out, by falling risk. `codes` are their elements."""

    simulator: CascadeSimulator
    items: Ints
    codes: Ints
    lost_mw: Floats
    risk_kw: Floats
    threshold_mw: float
    intact_mw: float

    @property
    def total_kw(self) -> float:
        return float(self.risk_kw.sum())

    def leading(self, share: float, most: int) -> int:
        """How many of the first carry this share of the risk."""
        return min(most, len(self.risk_kw), int(np.searchsorted(self.risk_kw.cumsum(), share * self.total_kw)) + 1)


@dataclass(frozen=True, eq=False)
class Problem:
    rates: OutageRates
    events: Events
    cascade: CascadeSettings
    settings: RiskSettings
    seed: int = DEFAULT_SEED
    workers: int = 1
    progress: Progress | None = None
    calls: int | None = None
    _estimates: dict[tuple[str, bytes], RiskEstimate] = field(init=False, default_factory=dict)

    @classmethod
    def of(
        cls,
        case: Case,
        rates: OutageRates | None,
        events: Events | None,
        cascade: CascadeSettings | None,
        settings: RiskSettings | None,
        seed: int,
        workers: int,
        progress: Progress | None,
    ) -> "Problem":
        given = (rates or outage_rates(case, seed=seed), Events() if events is None else events)
        return cls(*given, cascade or CascadeSettings(), settings or RiskSettings(), seed, workers, progress)

    def simulator(self, case: Case) -> CascadeSimulator:
        return CascadeSimulator(case, self.cascade)

    def report(self, stage: str, done: int, total: int) -> None:
        if self.progress:
            self.progress(stage, done, total)

    def estimate(self, case: Case, method: Method, show: bool = False) -> RiskEstimate:
        """Each is remembered, since every piece of advice starts from the same grid."""
        key = (method, b"".join(each.tobytes() for each in (case.bus, case.gen, case.branch, case.dcline)))
        if key not in self._estimates:
            self._estimates[key] = estimate_risk(
                self.simulator(case),
                self.rates,
                events=self.events,
                method=method,
                calls=self.calls,
                settings=self.settings,
                seed=self.seed,
                workers=self.workers,
                progress=self.progress if show else None,
            )
        return self._estimates[key]

    def blackouts(self, case: Case) -> Blackouts:
        simulator = self.simulator(case)
        charged, share = Charged(simulator, self.events), self.settings.blackout_share
        catalogue = enumerate_sets(charged, min(2, self.settings.max_order), share, Runner(self.workers))
        items, lost_mw = sets_of(catalogue), catalogue["lost_mw"].to_numpy()
        risk_kw = self._risks_kw(charged, items, lost_mw)
        order = np.argsort(-risk_kw, kind="stable")[: np.count_nonzero(risk_kw)]
        assert charged.insight
        codes = charged.insight.codes(items[order])
        return Blackouts(
            simulator,
            items[order],
            codes,
            lost_mw[order],
            risk_kw[order],
            charged.blackout_mw(share),
            charged.intact_mw,
        )

    def _risks_kw(self, charged: Charged, items: Ints, lost_mw: Floats) -> Floats:
        weathers = exposure_of(charged, self.rates, self.settings).weathers()
        return 1000 * lost_mw * sum(share * factors_of(items, each).prod(axis=1) for share, each in weathers)

    def at_horizon(self, case: Case, horizon_s: float) -> tuple[float, str]:
        """The risk from singles and pairs, and a note if a slight overload then has time to trip the intact grid."""
        other = replace(self, cascade=replace(self.cascade, horizon_s=horizon_s))
        lost_mw = other.simulator(case).simulate([]).lost_mw
        note = f"the intact grid then loses {lost_mw:.0f} MW, which is no part of the risk" * (lost_mw > 1e-6)
        return (
            np.nan if lost_mw >= self.settings.blackout_share * case.load_mw else other.blackouts(case).total_kw
        ), note

    def checks(self, before: Case, after: Case) -> pd.DataFrame:
        """Whether a gain survives what was not optimised against: larger sets, other rates and no horizon."""
        stage, rows = "checking the advice", []
        self.report(stage, 0, 3)
        true = [self.estimate(case, "hybrid") for case in (before, after)]
        limit = "" if np.isfinite(true[1].interval_kw[1]) else "; a lower bound"
        interval = "95 % interval after: {:.4g} to {:.4g} kW".format(*true[1].interval_kw) + limit
        rows.append(("true risk, by the hybrid method", true[0].risk_kw, true[1].risk_kw, interval))
        self.report(stage, 1, 3)
        rows.append(self._under_other_rates(self.blackouts(before), self.blackouts(after)))
        self.report(stage, 2, 3)
        (before_kw, first), (after_kw, second) = (self.at_horizon(case, np.inf) for case in (before, after))
        note = "; ".join(f"{when}, {text}" for when, text in (("before", first), ("after", second)) if text)
        rows.append(("singles and pairs, with no horizon", before_kw, after_kw, note))
        self.report(stage, 3, 3)
        table = pd.DataFrame(rows, columns=["check", "before_kw", "after_kw", "note"])
        table.insert(3, "change", table["after_kw"] / table["before_kw"].where(table["before_kw"] > 0) - 1)
        table.loc[2, "change"] = np.nan if note else table.loc[2, "change"]
        return table

    def _under_other_rates(self, before: Blackouts, after: Blackouts) -> tuple[str, float, float, str]:
        """Drawn rates are drawn anew. Known ones are each multiplied by a draw of the same spread, with a mean of 1."""
        rates, charged, totals_kw = self.rates, Charged(before.simulator, self.events), []
        for draw in range(1, _RATE_DRAWS + 1):
            drawn = draw_rates(len(rates.repair_hours), self.seed + 1, draw)
            per_year = drawn if rates._drawn else rates.outages_per_year * drawn / drawn.mean()
            most = HOURS_PER_YEAR / np.maximum(rates.repair_hours, 1e-9) * 0.5 * min(1, self.events._storms[0] or 1)
            other = replace(
                self,
                rates=replace(rates, outages_per_year=np.minimum(per_year, np.maximum(most, rates.outages_per_year))),
            )
            totals_kw.append([other._risks_kw(charged, each.items, each.lost_mw).sum() for each in (before, after)])
        before_kw, after_kw = np.array(totals_kw).T
        changes = after_kw / np.where(before_kw > 0, before_kw, np.inf) - 1
        low, high = np.percentile(changes, [5, 95])
        middle = np.argsort(changes, kind="stable")[len(changes) // 2]
        note = (
            f"of {_RATE_DRAWS} draws, that with the median change; nine in ten lie between {low:+.0%} and {high:+.0%}"
        )
        return "singles and pairs, under other outage rates", before_kw[middle], after_kw[middle], note
