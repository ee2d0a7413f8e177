"""Cascades that end with branches above their rating and below their relay, and the load that is shed for them.

Each kind of scenario is sampled by frequency, blackout or not, to find those that leave an overload. The operator's
relief is worked out for a second sample among those. A pair counts only for what it adds to its two outages alone.
"""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from cascaderisk._support import Floats, Ints, stream
from cascaderisk.cascade import SupportsOverloads, cost_of, declares
from cascaderisk.causes import SINGLE, ScenarioSearch
from cascaderisk.operation import PointModel, Scenarios
from cascaderisk.operators import OverloadRelief

_LEAST_OVERLOAD_MW = 0.01


class SampleSizes(NamedTuple):
    """For each kind of scenario: about how many cascades are run, and how many reliefs are worked out."""

    cascades: int
    reliefs: int


AT_ONE_POINT, IN_EACH_HOUR = SampleSizes(3000, 40), SampleSizes(150, 3)


class _Sample(NamedTuple):
    """`per_year` includes the rows that each stands for. `inclusion_probability` is 0 for draws with replacement."""

    rows: Scenarios
    per_year: Floats
    inclusion_probability: Floats
    are_pairs: bool = False

    def thinned(self, sizes: Floats, count: int, rng: np.random.Generator) -> "_Sample":
        probability = _inclusion_probabilities(sizes, count)
        taken = rng.random(len(sizes)) < probability
        per_year, both = self.per_year[taken] / probability[taken], (self.inclusion_probability * probability)[taken]
        return _Sample(self.rows.among(taken), per_year, both, self.are_pairs)

    def total_and_variance(self, each_time: Floats) -> tuple[float, float]:
        """By Horvitz and Thompson's estimator."""
        terms = self.per_year * each_time
        return float(terms.sum()), float((1 - self.inclusion_probability) @ terms**2)


def relays_leave_overloads(point: PointModel) -> bool:
    return point.model.cascade.trip_above > 1 or point.model.cascade.trip_above_table is not None


def overload_sums(search: ScenarioSearch, sizes: SampleSizes) -> dict[str, float]:
    """Sums that can be averaged over hours. There are none if the relays or the cascade model give no overloads.

    `per_year` is how often an overload is left, and `unrelieved_per_year` how often the operator cannot remove it.
    `mwh` is the energy that is shed, and `until_repair_mwh` the part of it that waits for a repair. `intact_mw` is the
    overload with no outage, which is charged to none.
    """
    point = search.point
    if not (relays_leave_overloads(point) and declares(point.simulator, SupportsOverloads) and point.can_redispatch):
        return {}
    # Each hour has a sample of its own, so that a year of small samples is a large one.
    hour = zlib.crc32(np.concatenate([point.case.bus_load_mw, point.failures.probability]).round(9).tobytes())
    rng, overloads = stream(point.model.seed, "overloads", hour), _Overloads(point)
    count = max(int(sizes.cascades / cost_of(point.simulator) ** 0.5), 1)
    parts = [overloads.sums(sample, sizes.reliefs, rng) for sample in _samples(search, count, rng)]
    sums = {key: sum(part[key] for part in parts) for key in parts[0]}
    return sums | {f"{key}_squared": sums[key] ** 2 for key in ("per_year", "mwh")} | {"intact_mw": overloads.intact_mw}


def _inclusion_probabilities(sizes: Floats, count: int) -> Floats:
    """In proportion to the sizes, but at most 1. They add up to `count`, or take all if there are no more."""
    is_certain = sizes > 0
    if is_certain.sum() <= count:
        return is_certain.astype(float)
    is_certain[:] = False
    while True:
        probability = np.where(is_certain, 1.0, sizes * (count - is_certain.sum()) / sizes[~is_certain].sum())
        if not (probability > 1).any():
            return probability
        is_certain |= probability > 1


def _samples(search: ScenarioSearch, count: int, rng: np.random.Generator) -> Iterator[_Sample]:
    """An outage at which protection fails is counted there, and not also as a single outage."""
    point = search.point
    singles = Scenarios.of(point, search.singles.items).with_cause(SINGLE)
    alone_per_year, listed = singles.per_year(), []
    for cause in search.causes:
        if cause is not SINGLE and not cause.is_overlap:
            rows = cause.scenarios(search).with_cause(cause)
            listed.append((rows, per_year := rows.per_year()))
            if cause.worsens_outage:
                alone_per_year -= np.bincount(rows.first, per_year, len(point.items.elements))[singles.first]
    for rows, per_year in [(singles, np.maximum(alone_per_year, 0.0)), *listed]:
        yield _Sample(rows, per_year, np.ones(len(rows))).thinned(per_year, count, rng)
    yield _pair_sample(point, search.singles.secure, count, rng)


def _pair_sample(point: PointModel, secure: Ints, count: int, rng: np.random.Generator) -> _Sample:
    """The first is drawn by the time that it is out, and the second by its rate. Few pairs are all taken."""
    per_year, hours = point.failures.per_year[secure - 1], point.failures.hours[secure - 1]
    takes_all = len(secure) ** 2 <= count or not (per_year * hours).any()
    if takes_all:
        first, second = np.indices((len(secure), len(secure))).reshape(2, -1)
        draws = np.ones(len(first))
    else:
        of_first, of_second = per_year * hours / (per_year @ hours), per_year / per_year.sum()
        first, second = (rng.choice(len(secure), count, p=each) for each in (of_first, of_second))
        draws = count * of_first[first] * of_second[second]
    rows = Scenarios.of(point, secure[first], secure[second], inclusion_probability=draws).among(first != second)
    overlaps_per_year = rows.overlaps_per_year(np.inf)[0]
    if point.failures.storms.time_share:
        in_storms = replace(rows, by_storms=np.maximum(rows.first, rows.second) <= len(point.case.branch))
        overlaps_per_year += in_storms.overlaps_per_year(np.inf)[0] * in_storms.by_storms
    return _Sample(rows, overlaps_per_year, np.full(len(rows), float(takes_all)), are_pairs=True)


class _Overloads:
    """Of one operating point. Every amount is what the outages add to that of the intact grid."""

    def __init__(self, point: PointModel) -> None:
        self._point, self._relief = point, OverloadRelief(point)
        self._model, self._nothing = cast(SupportsOverloads, point.simulator), point.items.elements[0]
        self.intact_mw = float(self._model.overload_left_mw(self._nothing[None, :])[0])

    def sums(self, sample: _Sample, reliefs: int, rng: np.random.Generator) -> dict[str, float]:
        point, rows = self._point, sample.rows
        overload_mw = self._overload_mw(rows.codes())
        is_new = overload_mw > 0
        if sample.are_pairs:
            alone_mw = self._overload_mw(point.items.elements[rows.failed[is_new].ravel()]).reshape(-1, 2).sum(axis=1)
            overload_mw[is_new] -= alone_mw
            is_new[is_new] = alone_mw == 0
        per_year, per_year_variance = sample.total_and_variance(is_new.astype(float))
        has_operator = np.isfinite(point.operation.response_minutes)
        # The energy grows with the overload, but a small overload too can need much shedding.
        sizes = sample.per_year * np.sqrt(overload_mw * (overload_mw > _LEAST_OVERLOAD_MW)) * has_operator
        relieved = sample.thinned(sizes, reliefs, rng)
        restored_mwh, waiting_mwh, is_unrelieved = self._each_time(relieved)
        mwh, mwh_variance = relieved.total_and_variance(restored_mwh + waiting_mwh)
        return {
            "per_year": per_year,
            "per_year_variance": per_year_variance,
            "unrelieved_per_year": min(float(relieved.per_year @ is_unrelieved), per_year)
            if has_operator
            else per_year,
            "mwh": mwh,
            "mwh_variance": mwh_variance,
            "until_repair_mwh": float(relieved.per_year @ waiting_mwh),
            "sampled": float((sample.inclusion_probability < 1).any() or len(relieved.rows) < np.count_nonzero(sizes)),
        }

    def _overload_mw(self, codes: Ints) -> Floats:
        if not len(codes):
            return np.zeros(0)
        distinct, place = np.unique(np.sort(codes, axis=1)[:, ::-1], axis=0, return_inverse=True)
        added_mw = self._model.overload_left_mw(distinct)[place.ravel()] - self.intact_mw
        return added_mw * (added_mw > _LEAST_OVERLOAD_MW)

    def _each_time(self, sample: _Sample) -> tuple[Floats, Floats, Floats]:
        """The MWh of the usual restoration, the MWh that wait for a repair, and 1 if an overload stays.

        Shed load returns as that of a blackout of its size does. What must still be shed when healthy plant is back in
        service and the units have had time to ramp waits as stranded load does.
        """
        point, rows = self._point, sample.rows
        shed_mw, lasting_mw, is_unrelieved = np.zeros((3, len(rows)))
        for row, (codes, failed) in enumerate(zip(rows.codes(), rows.failed, strict=True)):
            broken = point.items.elements[failed]
            alone = list(broken) if sample.are_pairs else []
            shed_mw[row] = self._added_shed_mw(codes, alone, given_time=False)
            is_unrelieved[row] = not self._relief.after(codes).is_enough
            if shed_mw[row]:
                lasting_mw[row] = min(self._added_shed_mw(broken.ravel(), alone, given_time=True), shed_mw[row])
        restoration_hours = point.operation.restoration_time_hours(shed_mw, point.checked.load_mw)
        wait_hours = point.operation.added_wait_hours(point.failures.first_repair_hours(rows.failed), restoration_hours)
        return point.restoration_mwh(shed_mw), lasting_mw * wait_hours, is_unrelieved

    def _added_shed_mw(self, codes: Ints, counted_alone: list[Ints], given_time: bool) -> float:
        def shed_mw(outages: Ints) -> float:
            with_them, intact = (self._relief.after(each, given_time).shed_mw for each in (outages, self._nothing))
            return max(with_them - intact, 0.0)

        together_mw = shed_mw(codes)
        return together_mw and max(together_mw - sum(map(shed_mw, counted_alone)), 0.0)
