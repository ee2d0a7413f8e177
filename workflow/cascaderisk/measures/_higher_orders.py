"""What the sum over single outages and pairs leaves out, by importance sampling. No operator acts here."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Ints, stream
from cascaderisk.causes import PAIR_BEFORE, ProtectionFailure, ScenarioSearch
from cascaderisk.operation import PointModel, Scenarios
from cascaderisk.risk import pair_numbers, sampling_weights

_DRAWS = 3000


class Added(NamedTuple):
    """The MWh a year that would be added, and their standard error."""

    mwh: float
    error_mwh: float


def third_order_mwh(search: ScenarioSearch) -> Added:
    """Three outages, a protection failure while another element is out, and two protection failures at one fault."""
    rng = stream(search.point.model.seed, "third order")
    return _mean_and_error(_with_an_earlier_outage(search, rng) + _with_two_protection_failures(search, rng))


def pairs_with_a_blackout_mwh(search: ScenarioSearch) -> Added:
    """The added risk when another outage overlaps one that is a blackout alone."""
    point, singles = search.point, search.singles
    rng, sampling_weight = stream(point.model.seed, "pairs with a blackout"), _weights(point)
    if not sampling_weight[singles.blackouts.first - 1].any():
        return Added(0.0, 0.0)
    first, first_probability = _draw(point, rng, singles.blackouts.first, sampling_weight[singles.blackouts.first - 1])
    second, second_probability = _draw(point, rng, singles.items, sampling_weight[singles.items - 1])
    pairs = Scenarios.of(point, first, second, inclusion_probability=first_probability * second_probability)
    per_year = sum(each.overlaps_per_year(np.inf)[0] for each in (pairs, replace(pairs, failed=pairs.failed[:, ::-1])))
    alone_mw = np.bincount(singles.blackouts.first, singles.blackouts.lost_mw, len(sampling_weight) + 1).astype(float)
    lost_mw = _blackout_mw(point, pairs.codes())
    stranded_apart_mw = point.stranded.mw(first[:, None]) + point.stranded.mw(second[:, None])
    stranded_mw = point.stranded.mw(pairs.failed)
    newly_stranded = np.maximum(1 - stranded_apart_mw / np.maximum(stranded_mw, 1e-9), 0.0)
    apart_mwh = point.restoration_mwh(alone_mw[first]) + point.restoration_mwh(alone_mw[second])
    added_mwh = np.maximum(point.restoration_mwh(lost_mw) - apart_mwh, 0.0)
    added_mwh += newly_stranded * point.waiting_mwh(pairs.failed, lost_mw)
    # Two that are both blackouts alone can be drawn either way round.
    return _mean_and_error(per_year * added_mwh * (first != second) * np.where(alone_mw[second] > 0, 0.5, 1.0))


def _mean_and_error(terms: Floats) -> Added:
    return Added(terms.mean(), terms.std() / np.sqrt(len(terms)))


def _weights(point: PointModel) -> Floats:
    return sampling_weights(point.failures.probability, point.items.stress_mw)


def _draw_count(point: PointModel) -> int:
    return int(min(_DRAWS, point.affordable_simulations / 30))


def _draw(point: PointModel, rng: np.random.Generator, values: Ints, sizes: Floats) -> tuple[Ints, Floats]:
    """Values drawn in proportion to their sizes, and the probability of each draw."""
    places = rng.choice(len(values), _draw_count(point), p=sizes / sizes.sum())
    return values[places], sizes[places] / sizes.sum()


def _every_protection_failure(search: ScenarioSearch, items: Ints) -> Scenarios:
    causes = (cause for cause in search.causes if isinstance(cause, ProtectionFailure))
    return Scenarios.joined(cause.candidates(search.point, items).with_cause(cause) for cause in causes)


def _draw_protection_failures(point: PointModel, rng: np.random.Generator, every: Scenarios) -> Scenarios | None:
    sizes = every.per_year() * (point.items.stress_mw[every.first - 1] + 1)
    if not sizes.any():
        return None
    rows, inclusion_probability = _draw(point, rng, np.arange(len(sizes)), sizes)
    return replace(every.among(rows), inclusion_probability=inclusion_probability)


def _blackout_mw(point: PointModel, *codes: Ints) -> Floats:
    """The loss when all these elements fail together, or 0 if that is no blackout."""
    lost_mw = point.distinct_lost_mw("higher orders", *codes)
    return lost_mw * (lost_mw >= point.threshold_mw)


def _with_an_earlier_outage(search: ScenarioSearch, rng: np.random.Generator) -> Floats:
    """The risk that is added when an element is already out as protection fails, or as two outages come together."""
    point, secure = search.point, search.singles.secure
    sampling_weight = _weights(point)[secure - 1]
    if not sampling_weight.any():
        return np.zeros(_draw_count(point))
    earlier, earlier_probability = _draw(point, rng, secure, sampling_weight)
    first, first_probability = _draw(point, rng, secure, sampling_weight)
    second, second_probability = _draw(point, rng, secure, sampling_weight)
    pairs = Scenarios.of(point, first, second, inclusion_probability=first_probability * second_probability)
    terms = _added_by_earlier_mwh(search, pairs.with_cause(PAIR_BEFORE), earlier) * (first != second)
    if np.isinf(point.operation.response_minutes):
        terms /= 2  # Each triple would be counted both here and with its first two outages exchanged.
    if (rows := _draw_protection_failures(point, rng, _every_protection_failure(search, secure))) is not None:
        terms += _added_by_earlier_mwh(search, rows, earlier)
    return terms * point.failures.probability[earlier - 1] / earlier_probability


def _added_by_earlier_mwh(search: ScenarioSearch, rows: Scenarios, earlier: Ints) -> Floats:
    """For each row, its MWh a year with the `earlier` item out, less those without, unless that is counted already."""
    point, codes = search.point, rows.codes()
    without_mwh = replace(rows, lost_mw=_blackout_mw(point, codes)).energy_mwh()
    with_mw = _blackout_mw(point, codes, point.items.elements[earlier])
    # The repair of the earlier item does not end the wait of load that is stranded without it.
    waits_mwh = [point.waiting_mwh(each, with_mw) for each in (rows.failed, np.column_stack([rows.failed, earlier]))]
    with_mwh = point.restoration_mwh(with_mw) + np.maximum(*waits_mwh)
    known = pair_numbers(search.pairs.blackouts.pairs)
    counted_already = np.isin(pair_numbers(np.column_stack([earlier, rows.first])), known) | (earlier == rows.first)
    counted_already |= (rows.second > 0) & (
        np.isin(pair_numbers(np.column_stack([earlier, rows.second])), known) | (earlier == rows.second)
    )
    return rows.per_year() * (with_mwh - without_mwh) * ~counted_already


def _with_two_protection_failures(search: ScenarioSearch, rng: np.random.Generator) -> Floats:
    """Those of one fault are independent. The sum has counted each of the two as if it came alone."""
    point = search.point
    every = _every_protection_failure(search, search.singles.items)
    every = every.among(np.argsort(every.first, kind="stable"))
    if (one := _draw_protection_failures(point, rng, every)) is None:
        return np.zeros(_draw_count(point))
    # The second is drawn from those of the same fault, in proportion to their probabilities.
    outages_per_year = np.maximum(point.failures.per_year[every.first - 1], 1e-300)
    edges = np.append(0.0, (every.per_year() / outages_per_year).cumsum())
    start, end = (np.searchsorted(every.first, one.first, side) for side in ("left", "right"))
    probability = edges[end] - edges[start]
    marks = edges[start] + rng.random(len(start)) * probability
    other = every.among((np.searchsorted(edges, marks, "right") - 1).clip(start, end - 1))

    def energy_mwh(*codes: Ints) -> Floats:
        return replace(one, lost_mw=_blackout_mw(point, *codes)).energy_mwh()

    ones, others, fault = one.codes(), other.codes(), point.items.elements[one.first]
    added_mwh = energy_mwh(ones, others) - energy_mwh(ones) - energy_mwh(others) + energy_mwh(fault)
    is_same = one.cause == other.cause
    for cause, rows in one.by_cause():
        is_same[rows] &= (cause.device(one) == cause.device(other))[rows]
    return one.per_year() * probability / 2 * added_mwh * ~is_same
