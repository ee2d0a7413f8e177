"""The spread of the two estimators at equal call counts (Table I), and whether their intervals hold the truth.

A resample of Random Chemistry's runs holds fewer distinct sets than the runs themselves, so the spread over
disjoint blocks of runs stands beside it.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints, stream
from cascaderisk.risk import Z_95, Draws, risks_kw
from cascaderisk.studies.rc._evidence import Evidence

_MOST_BLOCKS = 100
_COVERAGE_RESAMPLES = 100


class _Chemistry:
    """The risk from any selection of runs, with the set sizes fitted anew."""

    def __init__(self, evidence: Evidence, probability: Floats) -> None:
        self.finds = evidence.chemistry
        self._set_kw = self.finds.set_risks_kw(probability)
        self._singles_kw = risks_kw(evidence.exact[evidence.exact["order"] == 1], probability).sum()

    def risk_kw(self, runs: Ints) -> float:
        return self._singles_kw + sum(each.risk_kw(self._set_kw) for each in self.finds.sampled(runs))

    def standard_error_kw(self, runs: Ints) -> float:
        return sum(each.variance_kw2(self._set_kw) for each in self.finds.sampled(runs)) ** 0.5

    def blocks(self, calls: int) -> Sequence[Ints]:
        spent = self.finds.calls.cumsum()
        count = min(_MOST_BLOCKS, int(self.finds.calls.sum()) // calls)
        return np.split(np.arange(len(spent)), np.searchsorted(spent, calls * np.arange(1, count + 1), "right"))[:-1]


def _mc_blocks(draws: Draws, calls: int) -> list[Draws]:
    return [draws.part(block * calls, calls) for block in range(min(_MOST_BLOCKS, draws.calls // calls))]


def bootstrap_table(
    evidence: Evidence, probability: Floats, draws: Draws, budgets: Sequence[int], resamples: int, seed: int
) -> pd.DataFrame:
    chemistry, rows = _Chemistry(evidence, probability), []
    run_calls = chemistry.finds.calls
    for calls in budgets:
        rng = stream(seed, "bootstrap", calls)
        runs = round(calls / run_calls.mean()) if len(run_calls) else 0
        estimates_kw = {
            "mc": (
                [draws.resample_kw(rng, calls) for _ in range(resamples)],
                [block.risk_kw() for block in _mc_blocks(draws, calls)],
            ),
            "rc": (
                [chemistry.risk_kw(rng.integers(max(1, len(run_calls)), size=runs)) for _ in range(resamples)],
                [chemistry.risk_kw(block) for block in chemistry.blocks(calls)],
            ),
        }
        for method, (resampled_kw, blocks_kw) in estimates_kw.items():
            rows.append(
                {
                    "calls": calls,
                    "method": method,
                    "mean_kw": np.mean(resampled_kw),
                    "variance_kw2": np.var(resampled_kw, ddof=1),
                    "low_kw": np.percentile(resampled_kw, 2.5),
                    "high_kw": np.percentile(resampled_kw, 97.5),
                    "blocks": len(blocks_kw),
                    "block_mean_kw": np.mean(blocks_kw) if blocks_kw else np.nan,
                    "block_variance_kw2": np.var(blocks_kw, ddof=1) if len(blocks_kw) > 1 else np.nan,
                }
            )
    return pd.DataFrame(rows)


def coverage_table(
    evidence: Evidence, probability: Floats, draws: Draws, budgets: Sequence[int], seed: int
) -> pd.DataFrame:
    """Treat each disjoint block as a whole study, and count how often its 95 % intervals hold the truth."""
    chemistry, truth_kw, rows = (
        _Chemistry(evidence, probability),
        risks_kw(evidence.exact, probability).sum(),
        [],
    )

    def judge(calls: int, method: str, risk_kw: float, error_kw: float, resampled_kw: list[float]) -> None:
        low_kw, high_kw = np.percentile(resampled_kw, [2.5, 97.5])
        slack_kw = 1e-9 * truth_kw
        held = (
            low_kw - slack_kw <= truth_kw <= high_kw + slack_kw,
            abs(risk_kw - truth_kw) <= Z_95 * error_kw + slack_kw,
        )
        rows.append((calls, method, *held, risk_kw / truth_kw - 1 if truth_kw else np.nan))

    for calls in budgets:
        rng, again = stream(seed, "coverage", calls), range(_COVERAGE_RESAMPLES)
        for part in _mc_blocks(draws, calls):
            judge(
                calls,
                "mc",
                part.risk_kw(),
                part.standard_error_kw(),
                [part.resample_kw(rng, calls) for _ in again],
            )
        for runs in chemistry.blocks(calls):
            resampled_kw = [chemistry.risk_kw(rng.choice(runs, len(runs))) for _ in again]
            judge(calls, "rc", chemistry.risk_kw(runs), chemistry.standard_error_kw(runs), resampled_kw)
    columns = ["calls", "method", "bootstrap_coverage", "stated_coverage", "mean_error"]
    groups = pd.DataFrame(rows, columns=columns).groupby(["calls", "method"])
    return groups.mean().assign(blocks=groups.size()).reset_index()
