"""The pairs that are blackouts, where there are too many to simulate: an unbiased sample with known probabilities.

Pairs on a given list are all simulated. For the rest, items are drawn by their sampling weights, a screen (if there is
one) rules out most pairs of those items, and the pairs that are left are drawn in turn. Each pair that is simulated
stands for one over its inclusion probability (Horvitz and Thompson's estimator). Every draw is tied to the identity of
its items, so two variants of a grid use the same random numbers.
"""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Execution, Flags, Floats, Ints, stream, uniform_for_keys
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._enumeration import candidate_batches

_MOST_ITEMS_SCREENED, _MOST_ITEMS_UNSCREENED = 8000, 4500
_PAIRS_AT_A_TIME = 200


class PairSample(NamedTuple):
    """The pairs that were simulated, with their losses. Only those of blackouts are exact.

    Unless a pair is `listed`, its probability of being simulated holds that of each of its two items as a factor.
    """

    pairs: Ints
    lost_mw: Floats
    inclusion_probability: Floats
    listed: Flags
    item_inclusion_probability: Floats

    def among(self, rows: Flags | Ints) -> "PairSample":
        return PairSample(
            self.pairs[rows],
            self.lost_mw[rows],
            self.inclusion_probability[rows],
            self.listed[rows],
            self.item_inclusion_probability,
        )

    def variance(self, weighted: Floats) -> float:
        """Of a sum over the pairs, whose terms have been divided by their probabilities. It errs a little high."""
        by_item = np.bincount(
            self.pairs.ravel(), np.repeat(weighted * ~self.listed, 2), len(self.item_inclusion_probability) + 1
        )[1:]
        return float(
            (1 - self.inclusion_probability) @ weighted**2 + (1 - self.item_inclusion_probability) @ by_item**2
        )


class PairPlan(NamedTuple):
    """`sampling_weight` and `keys` are by item. `favoured` pairs get up to half of the `budget` among themselves."""

    secure: Ints
    sampling_weight: Floats
    keys: Ints
    listed: Ints
    budget: int
    seed: int
    favoured: Ints = np.zeros((0, 2), np.int32)


def inclusion_probabilities(sizes: Floats, count: float) -> Floats:
    """Probabilities in proportion to the sizes, none above 1, that add up to `count`."""
    if np.count_nonzero(sizes) <= count:
        return (sizes > 0).astype(float)
    certain, scale = 0, count / sizes.sum()
    while (now_certain := int((sure := scale * sizes >= 1).sum())) > certain:
        certain, scale = now_certain, (count - now_certain) / sizes[~sure].sum()
    return np.minimum(scale * sizes, 1.0)


def sampling_weights(probability: Floats, stress_mw: Floats) -> Floats:
    """Items that are often out and handle much power. No item that can fail is left without a weight."""
    return probability * (stress_mw + 0.2 * stress_mw.mean() + 1e-9)


def pair_numbers(pairs: Ints) -> Ints:
    """One number for each pair, whichever way round it is."""
    return pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1)


def numbered_pairs(numbers: Ints) -> Ints:
    return np.column_stack([numbers >> 32, numbers & 0xFFFFFFFF]).astype(np.int32)


def sample_pairs(simulator: CheckedSimulator, threshold_mw: float, plan: PairPlan, execution: Execution) -> PairSample:
    secure = plan.secure[plan.sampling_weight[plan.secure - 1] > 0]
    listed, favoured = (
        np.unique(pair_numbers(each[np.isin(each, secure).all(axis=1)])) for each in (plan.listed, plan.favoured)
    )
    candidates, item_inclusion_probability = _candidates(
        simulator, threshold_mw, plan._replace(secure=secure), execution
    )
    candidates = candidates[~np.isin(candidates, listed)]
    pairs = numbered_pairs(candidates)
    both_kept = item_inclusion_probability[pairs[:, 0] - 1] * item_inclusion_probability[pairs[:, 1] - 1]
    sizes = plan.sampling_weight[pairs[:, 0] - 1] * plan.sampling_weight[pairs[:, 1] - 1] / both_kept
    is_favoured, inclusion_probability = np.isin(candidates, favoured), np.zeros(len(pairs))
    for_favoured = min(is_favoured.sum(), max(plan.budget / 2, plan.budget - (~is_favoured).sum()))
    inclusion_probability[is_favoured] = inclusion_probabilities(sizes[is_favoured], for_favoured)
    inclusion_probability[~is_favoured] = inclusion_probabilities(sizes[~is_favoured], plan.budget - for_favoured)
    drawn = (
        uniform_for_keys(stream(plan.seed, "pairs"), plan.keys[pairs[:, 0] - 1] + plan.keys[pairs[:, 1] - 1])
        < inclusion_probability
    )
    pairs = np.vstack([numbered_pairs(listed), pairs[drawn]])
    batches = np.array_split(pairs, len(pairs) // _PAIRS_AT_A_TIME + 1) if len(pairs) else []
    lost_mw = np.concatenate([np.zeros(0), *execution.map("pairs", simulator.lost_mw, batches)])
    inclusion_probability = np.append(np.ones(len(listed)), (inclusion_probability * both_kept)[drawn])
    return PairSample(
        pairs, lost_mw, inclusion_probability, np.arange(len(pairs)) < len(listed), item_inclusion_probability
    )


def _candidates(
    simulator: CheckedSimulator, threshold_mw: float, plan: PairPlan, execution: Execution
) -> tuple[Ints, Floats]:
    """The pairs of the kept items that no screen rules out, and each item's probability of that."""
    items, luck = simulator.screened, uniform_for_keys(stream(plan.seed, "items"), plan.keys[plan.secure - 1])
    item_inclusion_probability, screen = np.ones(len(plan.sampling_weight)), None
    for most in (_MOST_ITEMS_SCREENED, _MOST_ITEMS_UNSCREENED):
        item_inclusion_probability[plan.secure - 1] = inclusion_probabilities(
            plan.sampling_weight[plan.secure - 1], most
        )
        kept = plan.secure[luck < item_inclusion_probability[plan.secure - 1]]
        if items and most == _MOST_ITEMS_SCREENED and (screen := items.screen(kept, threshold_mw)):
            break
    batches = candidate_batches(screen, kept, 2)
    found = execution.map("screening pairs", lambda batch: pair_numbers(batch()), batches)
    return np.sort(np.concatenate([np.zeros(0, np.int64), *found])), item_inclusion_probability
