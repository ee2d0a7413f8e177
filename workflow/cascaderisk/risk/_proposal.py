"""Importance sampling of outage states: a *seed* set, and natural outages on top of it.

If seed σ is drawn with probability g(σ), a state S is drawn with probability P(S) · Σ_{σ ⊆ S} g(σ) / Π_{i ∈ σ} p_i.
A seed of k items drawn one by one from a distribution t has g = k! · Π t_i, so its sum is k! times the elementary
symmetric polynomial of degree k in the t_i / p_i. A draw that repeats an item is void, and counts as a zero.
"""

from math import factorial
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.risk._holding import SetIndex, sorted_distinct
from cascaderisk.risk._sets import factors_of


class ProposalPart(NamedTuple):
    """A seed is a listed pair if `paired`, and `more` items drawn from `chance`."""

    share: float
    paired: bool
    more: int
    chance: Floats


def pick(rng: np.random.Generator, weights: Floats, shape: int | tuple[int, int]) -> Ints:
    ends = weights.cumsum()
    return np.searchsorted(ends, rng.random(shape) * ends[-1], side="right").clip(max=np.flatnonzero(weights)[-1])


def natural_outages(rng: np.random.Generator, probability: Floats, count: int, at_least_one: bool = False) -> Ints:
    """Each item fails if a Poisson stream with its hazard −ln(1 − p) strikes it at all."""
    hazard = -np.log1p(-probability)
    total = hazard.sum()
    if at_least_one:  # The first strike comes within the unit of time, and the others in what is left of it.
        strikes = 1 + rng.poisson(np.maximum(total + np.log1p(rng.random(count) * np.expm1(-total)), 0))
    else:
        strikes = rng.poisson(total, count)
    states = np.zeros((count, strikes.max(initial=0)), np.int32)
    states[np.arange(states.shape[1]) < strikes[:, None]] = 1 + pick(rng, hazard, int(strikes.sum()))
    return states


def _symmetric(ratios: Floats, degree: int) -> Floats:
    sums = np.zeros((degree + 1, len(ratios)))
    sums[0] = 1.0
    for column in ratios.T:
        sums[1:] += sums[:-1] * column
    return sums[degree]


class Proposal:
    def __init__(self, probability: Floats, parts: list[ProposalPart], pairs: Ints, pair_weights: Floats) -> None:
        kept = pair_weights > 0
        self._probability, self._pairs = probability, SetIndex(pairs[kept])
        self._pair_chance = pair_weights[kept] / (pair_weights.sum() or 1.0)
        usable = [part for part in parts if part.chance.any() and (kept.any() or not part.paired)]
        total = sum(part.share for part in usable)
        self._parts = [
            part._replace(share=part.share / total, chance=part.chance / part.chance.sum()) for part in usable
        ]

    def draw(self, rng: np.random.Generator, count: int) -> Ints:
        """The states of those of `count` draws that are not void."""
        width, seeds = max(part.more + 2 * part.paired for part in self._parts), []
        for part, draws in zip(self._parts, rng.multinomial(count, [part.share for part in self._parts]), strict=True):
            seed = 1 + pick(rng, part.chance, (draws, part.more))
            if part.paired:
                seed = np.column_stack([self._pairs.sets[pick(rng, self._pair_chance, draws)], seed])
            distinct = (np.diff(np.sort(seed, axis=1), axis=1) > 0).all(axis=1)
            seeds.append(np.pad(seed[distinct], ((0, 0), (0, width - seed.shape[1]))))
        return sorted_distinct(
            np.column_stack([np.vstack(seeds), natural_outages(rng, self._probability, sum(map(len, seeds)))])
        )

    def weights(self, states: Ints) -> Floats:
        """Each state's probability over its chance of being drawn."""
        rows, listed = self._pairs.held(states)
        pairs = self._pairs.sets[listed]
        pair_ratio = self._pair_chance[listed] / factors_of(pairs, self._probability).prod(axis=1)
        others = np.where((states[rows, :, None] == pairs[:, None, :]).any(axis=2), 0, states[rows])
        per_chance, total = 1 / np.where(self._probability > 0, self._probability, 1.0), np.zeros(len(states))
        for part in self._parts:
            ratios = factors_of(others if part.paired else states, part.chance * per_chance, padding=0.0)
            sums = part.share * factorial(part.more) * _symmetric(ratios, part.more)
            total += np.bincount(rows, pair_ratio * sums, len(states)) if part.paired else sums
        return 1 / total
