"""Outage rates that are drawn at random, as stand-ins where a grid has none. All have RTS-96's mean and spread."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtri

from cascaderisk._support import Floats, Importance, Ints, Note, stream, uniform_for_keys
from cascaderisk.grid import RTS96_OUTAGES_PER_YEAR, Case, DrawRule, branch_identities

_RATE_FOR_A_NEGATIVE_DRAW = 0.02


@dataclass(frozen=True, eq=False)
class RateDraws:
    """The draws for one grid. `keys` has a number for each branch that depends on its identity alone."""

    rule: DrawRule
    keys: Ints

    @classmethod
    def of(cls, case: Case, rule: DrawRule) -> "RateDraws":
        return cls(rule, item_keys(case, ()))

    def outages_per_year(self, seed: int, draw: int) -> Floats:
        mean, variance = RTS96_OUTAGES_PER_YEAR.mean(), RTS96_OUTAGES_PER_YEAR.var()
        shape, scale, rng = mean**2 / variance, variance / mean, stream(seed, "outage rates", draw)
        if self.rule == "by_row":
            return rng.gamma(shape, scale, len(self.keys))
        quantile = uniform_for_keys(rng, self.keys)
        if self.rule == "paper":
            per_year = mean + np.sqrt(variance) * ndtri(quantile)
            return np.where(per_year < 0, _RATE_FOR_A_NEGATIVE_DRAW, per_year)
        return scale * gammaincinv(shape, quantile)

    def note(self, seed: int, draw: int) -> Note:
        how = {
            "by_branch": "with the mean and variance of RTS-96's",
            "by_row": "with the mean and variance of RTS-96's, in the order of the rows, so a new row changes them",
            "paper": "as in the paper, from a normal distribution with the mean and variance of RTS-96's",
        }
        return Note(
            f"outage rates are drawn {how[self.rule]} (seed {seed}, draw {draw})", "rates_drawn", Importance.MAJOR
        )


def item_keys(case: Case, event_names: Sequence[str]) -> Ints:
    """A number for each branch and each event that depends on its identity alone, to tie random numbers to."""
    texts = [*branch_identities(case), *event_names]
    return np.frombuffer(b"".join(hashlib.sha256(text.encode()).digest()[:8] for text in texts), "<u8")
