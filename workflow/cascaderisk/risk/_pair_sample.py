"""The pairs that are blackouts, where there are too many to simulate: an unbiased sample with known chances.

Pairs on a given list are all simulated. For the rest, items are kept with chances that lean towards those that matter,
a screen (if there is one) rules out most pairs of the kept items, and those left are kept with chances of their own.
Each pair that is simulated then stands for one over its chance (Horvitz and Thompson's estimator). Every draw is tied
to the identity of its items, so two variants of a grid use the same random numbers.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Execution, Flags, Floats, Ints, stream, uniform_for_keys
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._enumeration import sets_holding

_MOST_ITEMS_SCREENED, _MOST_ITEMS_UNSCREENED = 8000, 4500
_PAIRS_AT_A_TIME = 200


class PairSample(NamedTuple):
    """The pairs that were simulated, with their losses. Only those of blackouts are exact.

    `chance` is each pair's chance of being simulated. `item_chance` is, by item, the part of that which it owes to
    each of its two items, unless it is `listed`.
    """

    pairs: Ints
    lost_mw: Floats
    chance: Floats
    listed: Flags
    item_chance: Floats

    def among(self, rows: Flags | Ints) -> "PairSample":
        return PairSample(self.pairs[rows], self.lost_mw[rows], self.chance[rows], self.listed[rows], self.item_chance)

    def variance(self, weighted: Floats) -> float:
        """Of a sum over the pairs, whose terms have been divided by their chances. It errs a little high."""
        by_item = np.bincount(self.pairs.ravel(), np.repeat(weighted * ~self.listed, 2), len(self.item_chance) + 1)[1:]
        return float((1 - self.chance) @ weighted**2 + (1 - self.item_chance) @ by_item**2)


class PairPlan(NamedTuple):
    """`leaning` and `keys` are by item. `favoured` pairs get up to half of the `budget` among themselves."""

    pool: Ints
    leaning: Floats
    keys: Ints
    listed: Ints
    budget: int
    seed: int
    favoured: Ints = np.zeros((0, 2), np.int32)


def inclusion_chances(sizes: Floats, count: float) -> Floats:
    """Chances in proportion to the sizes, none above 1, that add up to `count`."""
    if np.count_nonzero(sizes) <= count:
        return (sizes > 0).astype(float)
    certain, scale = 0, count / sizes.sum()
    while (now_certain := int((sure := scale * sizes >= 1).sum())) > certain:
        certain, scale = now_certain, (count - now_certain) / sizes[~sure].sum()
    return np.minimum(scale * sizes, 1.0)


def leaning_of(probability: Floats, stress_mw: Floats) -> Floats:
    """Items that are often out and handle much power. No item that can fail is left without a chance."""
    return probability * (stress_mw + 0.2 * stress_mw.mean() + 1e-9)


def pair_numbers(pairs: Ints) -> Ints:
    """One number for each pair, whichever way round it is."""
    return pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1)


def numbered_pairs(numbers: Ints) -> Ints:
    return np.column_stack([numbers >> 32, numbers & 0xFFFFFFFF]).astype(np.int32)


def sample_pairs(simulator: CheckedSimulator, threshold_mw: float, plan: PairPlan, execution: Execution) -> PairSample:
    pool = plan.pool[plan.leaning[plan.pool - 1] > 0]
    listed, favoured = (
        np.unique(pair_numbers(each[np.isin(each, pool).all(axis=1)])) for each in (plan.listed, plan.favoured)
    )
    candidates, item_chance = _candidates(simulator, threshold_mw, plan._replace(pool=pool), execution)
    candidates = candidates[~np.isin(candidates, listed)]
    pairs = numbered_pairs(candidates)
    both_kept = item_chance[pairs[:, 0] - 1] * item_chance[pairs[:, 1] - 1]
    sizes = plan.leaning[pairs[:, 0] - 1] * plan.leaning[pairs[:, 1] - 1] / both_kept
    is_favoured, chance = np.isin(candidates, favoured), np.zeros(len(pairs))
    for_favoured = min(is_favoured.sum(), max(plan.budget / 2, plan.budget - (~is_favoured).sum()))
    chance[is_favoured] = inclusion_chances(sizes[is_favoured], for_favoured)
    chance[~is_favoured] = inclusion_chances(sizes[~is_favoured], plan.budget - for_favoured)
    drawn = (
        uniform_for_keys(stream(plan.seed, "pairs"), plan.keys[pairs[:, 0] - 1] + plan.keys[pairs[:, 1] - 1]) < chance
    )
    pairs = np.vstack([numbered_pairs(listed), pairs[drawn]])
    batches = np.array_split(pairs, len(pairs) // _PAIRS_AT_A_TIME + 1) if len(pairs) else []
    lost_mw = np.concatenate([np.zeros(0), *execution.map("pairs", simulator.lost_mw, batches)])
    chance = np.append(np.ones(len(listed)), (chance * both_kept)[drawn])
    return PairSample(pairs, lost_mw, chance, np.arange(len(pairs)) < len(listed), item_chance)


def _candidates(
    simulator: CheckedSimulator, threshold_mw: float, plan: PairPlan, execution: Execution
) -> tuple[Ints, Floats]:
    """The pairs of the kept items that no screen rules out, and each item's chance of being kept."""
    items, luck = simulator.screened, uniform_for_keys(stream(plan.seed, "items"), plan.keys[plan.pool - 1])
    item_chance, screen = np.ones(len(plan.leaning)), None
    for most in (_MOST_ITEMS_SCREENED, _MOST_ITEMS_UNSCREENED):
        item_chance[plan.pool - 1] = inclusion_chances(plan.leaning[plan.pool - 1], most)
        kept = plan.pool[luck < item_chance[plan.pool - 1]]
        if items and most == _MOST_ITEMS_SCREENED and (screen := items.screen(kept, threshold_mw)):
            break
    batches = sets_holding(kept, kept[:0], 2)
    if screen:
        batches = [*(screen.batches(2) or ()), *sets_holding(np.setdiff1d(kept, screen.items), screen.items, 2)]
    found = execution.map("screening pairs", lambda batch: pair_numbers(batch()), batches)
    return np.sort(np.concatenate([np.zeros(0, np.int64), *found])), item_chance
