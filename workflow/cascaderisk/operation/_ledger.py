"""The ledger: a row for each way in which a blackout can start, with its loss. Frequencies follow from the rates.

| Cause | Times a year |
|---|---|
| single | λ₁ |
| pair before the operator | λ₁ λ₂ r₁ (1 − e^(−τ/r₁)) / 8760 |
| pair after the operator | λ₁ λ₂ r₁ e^(−τ/r₁) / 8760 |
| unwanted trip | λ₁ q, shared among the neighbours |
| stuck breaker | λ₁ b, at each end |

A branch whose outage alone is a blackout has its whole frequency under `single`. Where a protection failure makes that
blackout larger, its row is followed by an *offset*: a row with a negative share, which takes back the smaller blackout.
The protection failure's cause then holds just what it adds.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.failures import KINDS, FailureModel
from cascaderisk.grid import bus_code
from cascaderisk.operation._point import Point
from cascaderisk.operation._settings import Operation

CAUSES = ("single", "pair_before_operator", "pair_after_operator", "unwanted_trip", "stuck_breaker")
SINGLE, PAIR_BEFORE, PAIR_AFTER, UNWANTED_TRIP, STUCK_BREAKER = range(5)
# A row is of the last of these kinds that takes part in it.
ROW_KINDS = (*KINDS, "storm")
STORM = len(KINDS)


class Ledger(NamedTuple):
    """`first` and `second` are items, where a second of 0 is none or, for a stuck breaker, the whole `bus`.

    `bus` is the row of the bus at which protection fails, or −1. `share` is the row's part of its cause's frequency,
    and `chance` is its chance of being in a sample. `action` is the place of the operator's action in a list, or −1.
    """

    cause: Ints
    first: Ints
    second: Ints
    bus: Ints
    share: Floats
    chance: Floats
    action: Ints
    by_storms: Flags
    lost_mw: Floats

    @classmethod
    def of(cls, cause: int, first: Ints, lost_mw: Floats, **given: ArrayLike) -> "Ledger":
        usual = {"cause": cause, "second": 0, "bus": -1, "share": 1.0, "chance": 1.0, "action": -1, "by_storms": False}
        columns = {key: np.full(len(first), given.get(key, value), type(value)) for key, value in usual.items()}
        return cls(first=first.astype(int), lost_mw=lost_mw, **columns)

    @classmethod
    def joined(cls, ledgers: Iterable["Ledger"]) -> "Ledger":
        return cls._make(map(np.concatenate, zip(*ledgers, strict=True)))

    def among(self, rows: Flags | Ints) -> "Ledger":
        return Ledger._make(column[rows] for column in self)

    def with_cause(self, cause: int) -> "Ledger":
        return self._replace(cause=np.full(len(self.first), cause))

    @property
    def is_pair(self) -> Flags:
        return (self.cause == PAIR_BEFORE) | (self.cause == PAIR_AFTER)

    @property
    def is_offset(self) -> Flags:
        return self.share < 0

    @property
    def broken(self) -> Ints:
        """The items of each row that need a repair. What protection opened is healthy, and is switched back in."""
        return np.column_stack([self.first, self.second * self.is_pair])

    def without_offsets(self, operation: Operation) -> "Ledger":
        """The same totals, with each single outage as frequent as it is with no protection failure that worsens it."""
        offsets = self.among(self.is_offset)
        probability = -offsets.share * _per_outage(operation)[offsets.cause]
        worsened = np.bincount(offsets.first, probability, self.first.max(initial=0) + 1)[self.first]
        share = np.where(self.cause == SINGLE, np.maximum(self.share - worsened, 0.0), self.share)
        return self._replace(share=share).among(~self.is_offset)

    def energy_mwh(self, point: Point) -> Floats:
        """The energy that is not served each time that a row happens."""
        return point.restoration_mwh(self.lost_mw) + point.waiting_mwh(self.broken, self.lost_mw)

    def each_time(self, point: Point) -> Floats:
        """The blackouts, the MW and the MWh of each row, each time that it happens."""
        return np.column_stack([np.ones(len(self.first)), self.lost_mw, self.energy_mwh(point)])

    def kinds(self, failures: FailureModel) -> Ints:
        kinds = np.append(0, failures.kinds)
        return np.where(self.by_storms, STORM, np.maximum(kinds[self.first], kinds[self.second]))

    def with_storm_rows(self, failures: FailureModel) -> "Ledger":
        if not failures.storms.time_share:
            return self
        bunched = self.among(self.is_pair & (self.kinds(failures) == 0))
        return Ledger.joined([self, bunched._replace(by_storms=np.ones(len(bunched.first), bool))])

    def per_year(self, failures: FailureModel, operation: Operation) -> Floats:
        """How often each row happens, together with those that it stands for in a sample."""
        per_year, pair = failures.per_year[self.first - 1] * _per_outage(operation)[self.cause], self.is_pair
        before, after = failures.pairs_per_year(
            self.first[pair], self.second[pair], operation.response_hours, self.by_storms[pair]
        )
        per_year[pair] = np.where(self.cause[pair] == PAIR_BEFORE, before, after)
        return per_year * self.share / self.chance

    def codes(self, point: Point) -> Ints:
        """The elements that fail in each row."""
        codes = point.items.codes(np.column_stack([self.first, self.second])) if len(self.first) else np.zeros((0, 2))
        codes = codes.astype(np.int32)
        whole_bus = (self.cause == STUCK_BREAKER) & (self.second == 0) & ~self.is_offset
        codes[whole_bus] = 0
        codes[whole_bus, 0] = bus_code(point.case, 0) + self.bus[whole_bus]
        return codes


def _per_outage(operation: Operation) -> Floats:
    """By cause, the probability that it comes with an outage. Pairs have formulas of their own."""
    return np.array([1.0, 0.0, 0.0, operation.unwanted_trip, operation.stuck_breaker])
