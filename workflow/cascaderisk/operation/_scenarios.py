"""The table of scenarios: a row for each way in which a blackout can start. Frequencies follow from the rates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.cascade import Cascade
from cascaderisk.failures import FailureModel
from cascaderisk.grid import bus_code
from cascaderisk.operation._point import PointModel
from cascaderisk.operation._response import cascade_after
from cascaderisk.operation._settings import Operation

BLACKOUTS, MW, MWH = range(3)
_USUAL = {"bus": -1, "share": 1.0, "inclusion_probability": 1.0, "by_storms": False}


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """A table of the outages of one operating point, as an array for each column. Zeros pad a row of outages.

    Attributes
    ----------
    failed
        What breaks and needs a repair, in the order of failing: a branch by its number, and the events counted on from
        the last branch. `first` and `second` are its first two columns.
    opened
        The element codes of healthy plant that is switched off with them. `bus` is the row of the bus at which
        protection does so, or −1.
    cause, response
        The `Cause`, and what the operator did between the first outage and the next, or None.
    share, inclusion_probability
        The row's factor on its cause's frequency, and its probability of being in a sample. A negative share marks an
        *offset*, which takes back the single outage's blackout that the row before it has made larger.
    by_storms
        Whether the row is just what storms add to an overlap.
    lost_mw
        The load that its cascade loses.
    """

    point: PointModel
    failed: Ints
    opened: Ints
    bus: Ints
    cause: NDArray[Any]
    response: NDArray[Any]
    share: Floats
    inclusion_probability: Floats
    by_storms: Flags
    lost_mw: Floats

    @classmethod
    def of(cls, point: PointModel, *failed: ArrayLike, lost_mw: ArrayLike = 0.0, **given: Any) -> "Scenarios":
        """From the columns of `failed`. Any other column may be one value for all."""
        items = np.column_stack(np.broadcast_arrays(*failed, *[0] * (2 - len(failed)))).astype(int)
        count, usual = len(items), _USUAL | {"lost_mw": 0.0}
        given |= {"lost_mw": lost_mw}
        columns = {key: np.full(count, given.get(key, value), type(value)) for key, value in usual.items()}
        opened, unset = given.get("opened", np.zeros((count, 1), int)), np.full(count, None)
        return cls(point, items, opened, cause=unset, response=unset, **columns)

    @classmethod
    def joined(cls, tables: Iterable["Scenarios"]) -> "Scenarios":
        parts = list(tables)
        return cls(parts[0].point, *(_stacked([getattr(each, name) for each in parts]) for name in _COLUMNS))

    def __len__(self) -> int:
        return len(self.lost_mw)

    def among(self, rows: Flags | Ints) -> "Scenarios":
        """Some of the rows."""
        return Scenarios(self.point, *(getattr(self, name)[rows] for name in _COLUMNS))

    def with_cause(self, cause: object) -> "Scenarios":
        return replace(self, cause=np.full(len(self), cause))

    def by_cause(self) -> Iterator[tuple[Any, Flags]]:
        return ((cause, self.cause == cause) for cause in dict.fromkeys(self.cause.tolist()))

    @property
    def first(self) -> Ints:
        return self.failed[:, 0]

    @property
    def second(self) -> Ints:
        return self.failed[:, 1]

    def simulated(self, stage: str) -> "Scenarios":
        """The same rows with their losses, with no operator. Each distinct set of outages is simulated once."""
        return replace(self, lost_mw=self.point.distinct_lost_mw(stage, self.codes()))

    def codes(self) -> Ints:
        """The elements that go out in each row. A bus that protection clears stands for its branches."""
        case = self.point.case
        if not len(self):
            return np.zeros((0, 2), np.int32)
        is_branch = self.opened <= len(case.branch)
        codes = self.point.items.codes(np.hstack([self.failed, self.opened * is_branch]))
        clears_its_bus = (self.bus >= 0) & (self.opened[:, 0] == bus_code(case, 0) + self.bus)
        codes = np.hstack([codes * ~clears_its_bus[:, None], self.opened * ~is_branch])
        codes = np.take_along_axis(codes, np.argsort(codes == 0, axis=1, kind="stable"), axis=1)
        return codes[:, : max(1, codes.any(axis=0).sum())].astype(np.int32)

    def per_year(self, failures: FailureModel | None = None, operation: Operation | None = None) -> Floats:
        """How often each row happens, together with those that it stands for in a sample."""
        per_year, point = np.zeros(len(self)), self.point
        for cause, rows in self.by_cause():
            per_year[rows] = cause.per_year(self.among(rows), failures or point.failures, operation or point.operation)
        return per_year * self.share / self.inclusion_probability

    def overlaps_per_year(self, response_hours: float) -> tuple[Floats, Floats]:
        """The same for pairs of any cause or none: before an operator who takes so long has acted, and after."""
        before, after = self.point.failures.pairs_per_year(self.first, self.second, response_hours, self.by_storms)
        return before * self.share / self.inclusion_probability, after * self.share / self.inclusion_probability

    def energy_mwh(self) -> Floats:
        """The energy that is not served each time that a row happens."""
        return self.point.restoration_mwh(self.lost_mw) + self.point.waiting_mwh(self.failed, self.lost_mw)

    def each_time(self) -> Floats:
        return np.column_stack([np.ones(len(self)), self.lost_mw, self.energy_mwh()])

    def amounts(self) -> Floats:
        """The `BLACKOUTS`, `MW` and `MWH` a year of each row."""
        return self.per_year()[:, None] * self.each_time()

    def without_offsets(self) -> "Scenarios":
        """The same totals, with each single outage as frequent as it is with nothing that worsens it."""
        offsets, failures = self.among(self.share < 0), self.point.failures
        probability = -offsets.per_year(failures.once_a_year())
        worsened = np.bincount(offsets.first, probability, self.first.max(initial=0) + 1)[self.first]
        share = self.share.copy()
        for cause, rows in self.by_cause():
            if cause.takes_offsets:
                share[rows] = np.maximum(share - worsened, 0.0)[rows]
        return replace(self, share=share).among(self.share >= 0)

    def cascades(self) -> Iterator[Cascade]:
        """Each row's cascade. Its events have a `step`, which counts the moments at which something happens."""
        for codes, second, response, lost_mw in zip(
            self.codes(), self.second, self.response, self.lost_mw, strict=True
        ):
            yield cascade_after(self.point, codes[codes > 0], response, second, lost_mw)


_COLUMNS = [field.name for field in fields(Scenarios)[1:]]


def _stacked(columns: list[NDArray[Any]]) -> NDArray[Any]:
    if len(widths := {each.shape[1:] for each in columns}) > 1:
        columns = [np.pad(each, ((0, 0), (0, max(widths)[0] - each.shape[1]))) for each in columns]
    return np.concatenate(columns)


def summed(places: Ints, amounts: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(places, column, count) for column in amounts.T]).astype(float)
