"""Random Chemistry: shrink a large blackout set through random subsets to a minimal one (Appendix I).

Many runs advance in step, so that the simulator is called with whole batches.
"""

from itertools import combinations
from math import ceil

import numpy as np
import pandas as pd

from cascaderisk._support import SERIAL, Execution, Flags, Floats, Ints, stream
from cascaderisk.cascade import Simulator
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._sets import joined, set_table
from cascaderisk.risk._settings import RC_BLOCK_CALLS, RiskSettings

_PROBES = 40
_FIRST_WAVE = 24


class RandomChemistry:
    """A search among the branches that cause no blackout alone; those that do are known exactly."""

    def __init__(self, simulator: Simulator, known: pd.DataFrame, settings: RiskSettings, seed: int) -> None:
        self._simulator, self._settings, self._seed = CheckedSimulator.of(simulator), settings, seed
        self._threshold_mw = self._simulator.blackout_mw(settings.blackout_share)
        self._pool = np.setdiff1d(simulator.branches, known["branch_1"][known["order"] == 1]).astype(np.int32)
        self._blackout_mw: dict[tuple[int, ...], float] = {}
        self.schedule = self._fitting_schedule()

    def _fitting_schedule(self) -> list[int]:
        """The schedule cut down for a small grid, and doubled upwards until its first size finds blackouts.

        It is empty if even the loss of every branch causes none.
        """
        count, rng = len(self._pool), stream(self._seed, "random chemistry probes")
        if count < 2:
            return []
        sizes = [size for size in self._settings.schedule if size <= count * 2 / 3]
        sizes = sizes or [min(count, self._settings.schedule[-1])]
        while not self._black_out(self._draw(rng, _PROBES, sizes[0])).any():
            if sizes[0] == count:
                return []
            sizes.insert(0, min(2 * sizes[0], count))
        return sizes

    def run(self, blocks: range, execution: Execution = SERIAL) -> pd.DataFrame:
        """A row for each run: the set that it found (order 0 if none), and the `calls` that it made."""
        if not self.schedule:
            return set_table(np.zeros((0, 2), np.int32), np.zeros(0)).assign(calls=np.zeros(0, int))
        return joined(list(execution.map("Random Chemistry", self._block, blocks)))

    def _block(self, block: int) -> pd.DataFrame:
        rng = stream(self._seed, "random chemistry", block)
        runs = self._wave(rng, _FIRST_WAVE)
        while (remaining := RC_BLOCK_CALLS - runs["calls"].sum()) > 0:
            wave = self._wave(rng, ceil(remaining / runs["calls"].mean()) + 1)
            runs = pd.concat([runs, wave], ignore_index=True)
        return runs

    def _wave(self, rng: np.random.Generator, count: int) -> pd.DataFrame:
        calls = np.zeros(count, dtype=np.int64)
        alive: Ints = np.arange(count)
        sets = None
        for size in self.schedule:
            sets, alive = self._shrink(rng, sets, size, alive, calls)
        assert sets is not None
        minimal, lost_mw = np.zeros_like(sets), np.zeros(count)
        for size in range(2, sets.shape[1]):
            subsets = np.array(list(combinations(range(sets.shape[1]), size)))
            turns = rng.permuted(np.tile(np.arange(len(subsets)), (count, 1)), axis=1)
            for turn in turns.T:
                candidates = sets[alive[:, None], subsets[turn[alive]]]
                calls[alive] += 1
                losses_mw = self._losses_mw(candidates)
                hit = losses_mw >= self._threshold_mw
                minimal[alive[hit], :size], lost_mw[alive[hit]] = candidates[hit], losses_mw[hit]
                alive = alive[~hit]
        minimal[alive], lost_mw[alive] = sets[alive], self._losses_mw(sets[alive])
        return set_table(minimal, lost_mw).assign(calls=calls)

    def _shrink(
        self, rng: np.random.Generator, sets: Ints | None, size: int, alive: Ints, calls: Ints
    ) -> tuple[Ints, Ints]:
        """For each live run, a subset of this size that still blacks out. Returns them, and who found one."""
        smaller, pending = np.zeros((len(calls), size), np.int32), alive
        for _ in range(self._settings.tries):
            if len(pending) == 0:
                break
            if sets is None:
                candidates = self._draw(rng, len(pending), size)
            else:
                candidates = np.sort(rng.permuted(sets[pending], axis=1)[:, :size], axis=1)
            calls[pending] += 1
            hit = self._black_out(candidates)
            smaller[pending[hit]] = candidates[hit]
            pending = pending[~hit]
        return smaller, np.setdiff1d(alive, pending)

    def _draw(self, rng: np.random.Generator, count: int, size: int) -> Ints:
        return np.sort([rng.choice(self._pool, size, replace=False) for _ in range(count)], axis=1)

    def _black_out(self, sets: Ints) -> Flags:
        return self._simulator.lost_mw(sets, self._threshold_mw) >= self._threshold_mw

    def _losses_mw(self, sets: Ints) -> Floats:
        """Whole losses. Small blackout sets are found again and again, so they are remembered."""
        keys = list(map(tuple, sets.tolist()))
        lost_mw = np.array([self._blackout_mw.get(key, np.nan) for key in keys])
        new = np.flatnonzero(np.isnan(lost_mw))
        if len(new):
            lost_mw[new] = self._simulator.lost_mw(sets[new])
            for row in new[lost_mw[new] >= self._threshold_mw]:
                self._blackout_mw[keys[row]] = lost_mw[row]
        return lost_mw


def runs_within(runs: pd.DataFrame, calls: int) -> pd.DataFrame:
    """The first runs, up to the one that uses up a budget of calls."""
    return runs[runs["calls"].cumsum() - runs["calls"] < calls]
