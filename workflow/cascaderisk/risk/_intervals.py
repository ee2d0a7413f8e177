"""How far the truth may lie from an estimate, at 95 %."""

from dataclasses import dataclass
from math import hypot

from scipy.special import gammaincinv

from cascaderisk._support import Floats

Z_95 = 1.96


@dataclass(frozen=True)
class Uncertainty:
    """Those of independent parts add in squares, each side on its own (Zou and Donner's method)."""

    error_kw: float = 0.0
    below_kw: float = 0.0
    above_kw: float = 0.0

    def __add__(self, other: "Uncertainty") -> "Uncertainty":
        return Uncertainty(*map(hypot, vars(self).values(), vars(other).values()))

    def __mul__(self, factor: float) -> "Uncertainty":
        return Uncertainty(*(factor * value for value in vars(self).values()))


def normal_uncertainty(error_kw: float) -> Uncertainty:
    return Uncertainty(float(error_kw), Z_95 * float(error_kw), Z_95 * float(error_kw))


def gamma_uncertainty(hits_kw: Floats, unseen_kw: float) -> Uncertainty:
    """Fay and Feuer's interval for a sum of rare terms. It allows for one more: the largest again, or `unseen_kw`."""
    return gamma_around(float(hits_kw.sum()), float((hits_kw**2).sum()), float(hits_kw.max(initial=unseen_kw)))


def gamma_around(total: float, variance: float, largest: float) -> Uncertainty:
    """The same, from the sum, its variance and the size of the one more term."""

    def quantile(mean: float, variance: float, share: float) -> float:
        return float(gammaincinv(mean**2 / variance, share) * variance / mean) if variance > 0 else 0.0

    if variance == 0 and largest == 0:
        return Uncertainty()
    high = quantile(total + largest, variance + largest**2, 0.975)
    return Uncertainty(variance**0.5, total - quantile(total, variance, 0.025), high - total)
