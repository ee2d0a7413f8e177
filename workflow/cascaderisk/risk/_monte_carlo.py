"""Monte Carlo on independent outages, drawing only sets of two or more.

risk = Σ_i P(only i fails) · lost_i + P(two or more fail) · mean(lost)
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import SERIAL, Execution, Floats, Ints, stream
from cascaderisk.cascade import Simulator
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._sets import KW_PER_MW, joined, set_table
from cascaderisk.risk._settings import MC_BLOCK_CALLS


class Sampler:
    """Lays the branches end to end, each as long as its hazard −ln(1 − p). Failures are Poisson arrivals."""

    def __init__(self, probability: Floats) -> None:
        self._branches = (np.flatnonzero(probability) + 1).astype(np.int32)
        chance = probability[probability > 0]
        hazard = -np.log1p(-chance)
        self._end = hazard.cumsum()
        self._any_later = -np.expm1(-(hazard[::-1].cumsum()[::-1] - hazard))
        self._first_of_several = (chance * np.exp(hazard - self._end) * self._any_later).cumsum()
        self.none_fail = float(np.exp(-hazard.sum()))
        self.several_fail = float(self._first_of_several[-1]) if len(chance) > 1 else 0.0

    def draw(self, rng: np.random.Generator, count: int) -> Ints:
        last = len(self._end) - 1
        first = np.searchsorted(self._first_of_several, rng.random(count) * self.several_fail).clip(0, last - 1)
        gap = -np.log1p(-rng.random(count) * self._any_later[first])
        latest = np.searchsorted(self._end, self._end[first] + gap, side="right").clip(0, last)
        columns, rows = [self._branches[first]], np.arange(count)
        while len(rows):
            columns.append(np.zeros(count, np.int32))
            columns[-1][rows] = self._branches[latest]
            reach = self._end[latest] + rng.standard_exponential(len(rows))
            rows, reach = rows[reach < self._end[-1]], reach[reach < self._end[-1]]
            latest = np.searchsorted(self._end, reach, side="right")
        return np.column_stack(columns)


def monte_carlo(
    simulator: Simulator,
    probability: Floats,
    blocks: range,
    *,
    share: float,
    seed: int,
    run: int = 0,
    execution: Execution = SERIAL,
) -> pd.DataFrame:
    """The draws that were blackouts, each with its `call`, counted from 0, and its `run`."""
    simulator = CheckedSimulator.of(simulator)
    sampler, threshold_mw = Sampler(probability), simulator.blackout_mw(share)

    def hits(block: int) -> pd.DataFrame:
        sets: Ints = np.zeros((0, 2), np.int32)
        if sampler.several_fail:
            sets = sampler.draw(stream(seed, f"monte carlo {run}", block), MC_BLOCK_CALLS)
        lost_mw = simulator.lost_mw(sets)
        rows = np.flatnonzero(lost_mw >= threshold_mw)
        return set_table(sets[rows], lost_mw[rows]).assign(call=block * MC_BLOCK_CALLS + rows, run=run)

    return joined(list(execution.map("Monte Carlo", hits, blocks)))


class Draws(NamedTuple):
    """One run's blackouts, with what turns them into risk."""

    hits: pd.DataFrame
    calls: int
    kw_per_mw: float
    singles: pd.DataFrame

    @classmethod
    def of(cls, hits: pd.DataFrame, calls: int, exact: pd.DataFrame, probability: Floats) -> "Draws":
        sampler, singles = Sampler(probability), exact[exact["order"] == 1]
        chance = probability[singles["branch_1"].to_numpy() - 1]
        risk_kw = KW_PER_MW * singles["lost_mw"] * sampler.none_fail * chance / (1 - chance)
        return cls(
            hits[hits["call"] < calls],
            calls,
            KW_PER_MW * sampler.several_fail,
            singles.assign(risk_kw=risk_kw),
        )

    def part(self, first: int, calls: int) -> "Draws":
        hits = self.hits.assign(call=self.hits["call"] - first)
        return self._replace(hits=hits[hits["call"].between(0, calls - 1)], calls=calls)

    def contributions(self) -> pd.DataFrame:
        """Each blackout with its part of the risk."""
        return joined([self.singles, self.hits.assign(risk_kw=self.hits["lost_mw"] * self.kw_per_mw / self.calls)])

    def risk_kw(self) -> float:
        return float(self.singles["risk_kw"].sum() + self.hits["lost_mw"].sum() * self.kw_per_mw / self.calls)

    def standard_error_kw(self) -> float:
        lost_mw = self.hits["lost_mw"].to_numpy()
        variance = (lost_mw**2).sum() / self.calls - (lost_mw.sum() / self.calls) ** 2
        return float(self.kw_per_mw * np.sqrt(max(variance, 0.0) / self.calls))

    def resample_kw(self, rng: np.random.Generator, calls: int) -> float:
        """The risk from `calls` draws taken with replacement. Only how many are blackouts, and which, matters."""
        lost_mw = rng.choice(self.hits["lost_mw"].to_numpy(), rng.binomial(calls, len(self.hits) / self.calls))
        return float(self.singles["risk_kw"].sum() + lost_mw.sum() * self.kw_per_mw / calls)
