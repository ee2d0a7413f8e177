"""How many sets there are, from the rate at which a search finds them again.

The paper's equation (12):   distinct(i) = m · (1 − exp(−(i/λ)^μ))^ν
Chao's lower bound:          distinct + f1·(f1 − 1) / (2·(f2 + 1)),   with f_k the sets found exactly k times
"""

from dataclasses import dataclass

import numpy as np
import scipy  # Its optimisers load on first use, and most jobs fit nothing.

from cascaderisk._support import Floats, Ints

_FIT_POINTS = 200
_LEAST_REPEATS = 20
# Four parameters can bend to any early part of the curve, and then level off at once or never. A fit that
# is clearly below the lower bound, or far above it, has done so.
_TIMES_CHAO = (0.8, 1.5)


@dataclass(frozen=True)
class SetSize:
    """`estimate` is the fit or, where `fitted` is false because that failed, the Chao1 bound."""

    finds: int
    distinct: int
    chao1: float
    estimate: float
    fitted: bool
    variance: float

    @property
    def weight(self) -> float:
        return self.estimate / self.distinct if self.distinct else 0.0


def distinct_so_far(labels: Ints) -> Ints:
    first = np.full(int(labels.max(initial=-1)) + 1, len(labels))
    first[labels[::-1]] = np.arange(len(labels))[::-1]
    return np.bincount(first, minlength=len(labels) + 1)[:-1].cumsum()


def estimate_set_size(labels: Ints) -> SetSize:
    """`labels` names, in order, the set that each find was, by numbers from 0."""
    times = np.bincount(labels)
    distinct, once, twice = int((times > 0).sum()), int((times == 1).sum()), int((times == 2).sum())
    unseen = once * (once - 1) / (2 * (twice + 1))
    chao1 = distinct + unseen
    fit = _fit(distinct_so_far(labels), chao1) if len(labels) - distinct >= _LEAST_REPEATS else np.nan
    fitted = bool(_TIMES_CHAO[0] * chao1 <= fit <= _TIMES_CHAO[1] * chao1)
    estimate = max(fit, distinct) if fitted else chao1
    chao_variance = unseen + (once * (2 * once - 1) ** 2 / 4 + unseen**2 * twice) / (twice + 1) ** 2
    return SetSize(len(labels), distinct, chao1, estimate, fitted, chao_variance + (estimate - chao1) ** 2)


def _fit(curve: Ints, chao1: float) -> float:
    """m by least squares in the logarithms of the parameters, or NaN."""
    places = np.unique(np.linspace(0, len(curve) - 1, _FIT_POINTS).astype(int))
    log_finds, observed = np.log(places + 1.0), curve[places] / chao1

    def terms(logs: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        exponent = np.exp(logs[2]) * (log_finds - logs[1])
        power = np.exp(np.clip(exponent, -600, 6))
        base = -np.expm1(-power)
        return np.exp(logs[0]) * base ** np.exp(logs[3]), exponent, power * np.exp(-power) / base, base

    def jacobian(logs: Floats) -> Floats:
        model, exponent, slope, base = terms(logs)
        by_exponent = model * np.exp(logs[3]) * slope
        by_outer = model * np.exp(logs[3]) * np.log(base)
        return np.column_stack([model, -by_exponent * np.exp(logs[2]), by_exponent * exponent, by_outer])

    start = np.array([0.0, np.log(chao1), 0.0, 0.0])
    with np.errstate(all="ignore"):
        logs, *_, status = scipy.optimize.leastsq(
            lambda x: terms(x)[0] - observed, start, Dfun=jacobian, full_output=True
        )
        return float(chao1 * np.exp(logs[0])) if 1 <= status <= 4 else np.nan
