"""All the blackouts of one operating point."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.operation._causes import (
    FoundPairs,
    SingleOutages,
    find_pairs,
    pair_rows,
    protection_blackouts,
    single_outages,
)
from cascaderisk.operation._first_outages import Operations, operate
from cascaderisk.operation._ledger import PAIR_BEFORE, Ledger
from cascaderisk.operation._operator import Action
from cascaderisk.operation._point import Point
from cascaderisk.operation._validity import check_probabilities


class Findings(NamedTuple):
    """`if_split` are the stuck breakers as they would be with a ring or a breaker-and-a-half at every bus.

    `share_range` is as in `Operations`.
    """

    point: Point
    ledger: Ledger
    singles: SingleOutages
    pairs: FoundPairs
    actions: list[Action]
    if_split: Ledger
    share_range: Floats

    @property
    def pool(self) -> Ints:
        return self.singles.pool

    def per_year(self) -> Floats:
        return self.ledger.per_year(self.point.failures, self.point.operation)


def find_blackouts(point: Point) -> Findings:
    check_probabilities(point.failures, point.case)
    singles = single_outages(point)
    protection, if_split = protection_blackouts(point, singles)
    pool = singles.pool
    pairs = find_pairs(point, pool)
    before = pair_rows(PAIR_BEFORE, pairs.blackouts)
    done = Operations([], before.among(np.zeros(0, int)))
    if np.isfinite(point.operation.response_minutes):
        done = operate(point, pool, before, pairs.is_complete)
    ledger = Ledger.joined([singles.blackouts, before, protection, done.left]).with_storm_rows(point.failures)
    return Findings(point, ledger, singles, pairs, done.actions, if_split, done.share_range)
