"""The probability that a branch with a normally distributed loading trips, at once or after a delay."""

import numpy as np
from scipy.special import ndtr

from cascaderisk._support import Floats

# A certain loading is treated as a very narrow distribution, which gives the weights themselves.
_LEAST_DEVIATION = 1e-12


def weights(loading: Floats, base: Floats | float, limit: float) -> tuple[Floats, Floats]:
    """The two probabilities at a known loading. The events are disjoint, so the delayed one ends at the limit."""
    size = np.abs(loading)
    ramp = (1 - base) * (size - 1).clip(min=0) / (limit - 1)
    return np.where(size >= limit, 1.0, base), np.where(size >= limit, 0.0, ramp)


def normal_density(score: Floats) -> Floats:
    return np.exp(-0.5 * score * score) / np.sqrt(2 * np.pi)


def tripping_probabilities(
    mean: Floats, deviation: Floats, base: Floats | float, limit: float
) -> tuple[Floats, Floats]:
    """The weights integrated in closed form against the density, over both directions of flow."""
    centre, spread = np.array([mean, -mean]), np.maximum(deviation, _LEAST_DEVIATION)
    at_rating, at_limit = (1 - centre) / spread, (limit - centre - _LEAST_DEVIATION * 50) / spread
    beyond = ndtr(-at_limit)
    ramp = (centre - 1) * (ndtr(-at_rating) - beyond) + spread * (normal_density(at_rating) - normal_density(at_limit))
    return base + (1 - base) * beyond.sum(axis=0), (1 - base) * ramp.sum(axis=0).clip(min=0) / (limit - 1)
