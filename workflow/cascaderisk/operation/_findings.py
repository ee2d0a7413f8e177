"""All the blackouts of one operating point."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.operation._causes import FoundPairs, find_pairs, pair_rows, protection_blackouts, single_blackouts
from cascaderisk.operation._ledger import PAIR_BEFORE, Ledger
from cascaderisk.operation._operator import Action, operate
from cascaderisk.operation._point import Point


class Findings(NamedTuple):
    """`if_split` are the stuck breakers as they would be with a ring or a breaker-and-a-half at every bus."""

    point: Point
    ledger: Ledger
    pool: Ints
    pairs: FoundPairs
    actions: list[Action]
    if_split: Ledger

    def per_year(self) -> Floats:
        return self.ledger.per_year(self.point.failures, self.point.operation)


def find_blackouts(point: Point) -> Findings:
    singles, pool = single_blackouts(point)
    protection, if_split = protection_blackouts(point, pool)
    pairs = find_pairs(point, pool)
    before, actions = pair_rows(PAIR_BEFORE, pairs.blackouts), list[Action]()
    ledgers = [singles, before, protection]
    if np.isfinite(point.operation.response_minutes):
        actions, after = operate(point, pool, before)
        ledgers.append(after)
    return Findings(point, Ledger.joined(ledgers).with_storm_rows(point.failures), pool, pairs, actions, if_split)
