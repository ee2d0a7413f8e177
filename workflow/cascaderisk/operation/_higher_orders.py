"""What the sum over single outages and pairs leaves out, by importance sampling. No operator acts here.

Each estimate is an array of the MWh a year that would be added, and their standard error.
"""

from dataclasses import replace

import numpy as np

from cascaderisk._support import Floats, Ints, stream
from cascaderisk.operation._causes import every_protection_failure
from cascaderisk.operation._findings import Findings
from cascaderisk.operation._ledger import PAIR_BEFORE, STUCK_BREAKER, Ledger
from cascaderisk.operation._point import Point
from cascaderisk.risk import leaning_of, pair_numbers, sorted_distinct

_DRAWS = 3000


def third_order_mwh(findings: Findings) -> Floats:
    """Three outages, a protection failure while another element is out, and two protection failures at one fault."""
    rng = stream(findings.point.model.seed, "third order")
    return _mean_and_error(_with_an_earlier_outage(findings, rng) + _with_two_protection_failures(findings, rng))


def pairs_with_a_blackout_mwh(findings: Findings) -> Floats:
    """What it adds to the outages that are blackouts alone that another one can overlap them."""
    point, singles, failures = findings.point, findings.singles, findings.point.failures
    rng, leaning = stream(point.model.seed, "pairs with a blackout"), _leaning(point)
    if not leaning[singles.blackouts.first - 1].any():
        return np.zeros(2)
    first, first_chance = _draw(point, rng, singles.blackouts.first, leaning[singles.blackouts.first - 1])
    second, second_chance = _draw(point, rng, singles.items, leaning[singles.items - 1])
    pairs = Ledger.of(PAIR_BEFORE, first, np.zeros(len(first)), second=second, chance=first_chance * second_chance)
    no_operator = replace(point.operation, response_minutes=np.inf)
    per_year = sum(each.per_year(failures, no_operator) for each in (pairs, pairs._replace(first=second, second=first)))
    alone_mw = np.bincount(singles.blackouts.first, singles.blackouts.lost_mw, len(leaning) + 1).astype(float)
    lost_mw = _blackout_mw(point, pairs.codes(point))
    stranded_apart_mw = point.stranded.mw(first[:, None]) + point.stranded.mw(second[:, None])
    stranded_mw = point.stranded.mw(pairs.broken)
    newly_stranded = np.maximum(1 - stranded_apart_mw / np.maximum(stranded_mw, 1e-9), 0.0)
    apart_mwh = point.restoration_mwh(alone_mw[first]) + point.restoration_mwh(alone_mw[second])
    added_mwh = np.maximum(point.restoration_mwh(lost_mw) - apart_mwh, 0.0)
    added_mwh += newly_stranded * point.waiting_mwh(pairs.broken, lost_mw)
    # Two that are both blackouts alone can be drawn either way round.
    return _mean_and_error(per_year * added_mwh * (first != second) * np.where(alone_mw[second] > 0, 0.5, 1.0))


def _mean_and_error(terms: Floats) -> Floats:
    return np.array([terms.mean(), terms.std() / np.sqrt(len(terms))])


def _leaning(point: Point) -> Floats:
    return leaning_of(point.failures.probability, point.items.stress_mw)


def _draw_count(point: Point) -> int:
    return int(min(_DRAWS, point.affordable_simulations / 30))


def _draw(point: Point, rng: np.random.Generator, values: Ints, sizes: Floats) -> tuple[Ints, Floats]:
    """Values drawn in proportion to their sizes, and the probability of each draw."""
    places = rng.choice(len(values), _draw_count(point), p=sizes / sizes.sum())
    return values[places], sizes[places] / sizes.sum()


def _draw_protection_failures(point: Point, rng: np.random.Generator, every: Ledger) -> Ledger | None:
    sizes = every.per_year(point.failures, point.operation) * (point.items.stress_mw[every.first - 1] + 1)
    if not sizes.any():
        return None
    rows, chance = _draw(point, rng, np.arange(len(sizes)), sizes)
    return every.among(rows)._replace(chance=chance)


def _blackout_mw(point: Point, *codes: Ints) -> Floats:
    """The loss when all these elements fail together, or 0 if that is no blackout."""
    sets, place = np.unique(sorted_distinct(np.column_stack(codes)), axis=0, return_inverse=True)
    lost_mw = point.lost_mw("higher orders", sets)[place.ravel()]
    return lost_mw * (lost_mw >= point.threshold_mw)


def _with_an_earlier_outage(findings: Findings, rng: np.random.Generator) -> Floats:
    """The risk that is added when an element is already out as protection fails, or as two outages come together."""
    point, pool = findings.point, findings.pool
    leaning = _leaning(point)[pool - 1]
    if not leaning.any():
        return np.zeros(_draw_count(point))
    earlier, earlier_chance = _draw(point, rng, pool, leaning)
    first, first_chance = _draw(point, rng, pool, leaning)
    second, second_chance = _draw(point, rng, pool, leaning)
    pairs = Ledger.of(PAIR_BEFORE, first, np.zeros(len(first)), second=second, chance=first_chance * second_chance)
    terms = _added_by_earlier_mwh(findings, pairs, earlier) * (first != second)
    if np.isinf(point.operation.response_minutes):
        terms /= 2  # Each triple would be counted both here and with its first two outages exchanged.
    if (rows := _draw_protection_failures(point, rng, every_protection_failure(point, pool))) is not None:
        terms += _added_by_earlier_mwh(findings, rows, earlier)
    return terms * point.failures.probability[earlier - 1] / earlier_chance


def _added_by_earlier_mwh(findings: Findings, rows: Ledger, earlier: Ints) -> Floats:
    """For each row, its MWh a year with the `earlier` item out, less those without, unless that is counted already."""
    point, codes = findings.point, rows.codes(findings.point)
    without_mwh = rows._replace(lost_mw=_blackout_mw(point, codes)).energy_mwh(point)
    with_mw = _blackout_mw(point, codes, point.items.elements[earlier])
    # The repair of the earlier item does not end the wait of load that is stranded without it.
    waits_mwh = [point.waiting_mwh(each, with_mw) for each in (rows.broken, np.column_stack([rows.broken, earlier]))]
    with_mwh = point.restoration_mwh(with_mw) + np.maximum(*waits_mwh)
    known = pair_numbers(findings.pairs.blackouts.pairs)
    counted_already = np.isin(pair_numbers(np.column_stack([earlier, rows.first])), known) | (earlier == rows.first)
    counted_already |= rows.is_pair & (
        np.isin(pair_numbers(np.column_stack([earlier, rows.second])), known) | (earlier == rows.second)
    )
    return rows.per_year(point.failures, point.operation) * (with_mwh - without_mwh) * ~counted_already


def _with_two_protection_failures(findings: Findings, rng: np.random.Generator) -> Floats:
    """Those of one fault are independent. The sum has counted each of the two as if it came alone."""
    point = findings.point
    every = every_protection_failure(point, findings.singles.items)
    every = every.among(np.argsort(every.first, kind="stable"))
    if (one := _draw_protection_failures(point, rng, every)) is None:
        return np.zeros(_draw_count(point))
    # The second is drawn from those of the same fault, in proportion to their probabilities.
    outages_per_year = np.maximum(point.failures.per_year[every.first - 1], 1e-300)
    edges = np.append(0.0, (every.per_year(point.failures, point.operation) / outages_per_year).cumsum())
    start, end = (np.searchsorted(every.first, one.first, side) for side in ("left", "right"))
    probability = edges[end] - edges[start]
    marks = edges[start] + rng.random(len(start)) * probability
    other = every.among((np.searchsorted(edges, marks, "right") - 1).clip(start, end - 1))

    def energy_mwh(*codes: Ints) -> Floats:
        return one._replace(lost_mw=_blackout_mw(point, *codes)).energy_mwh(point)

    ones, others, fault = one.codes(point), other.codes(point), point.items.elements[one.first]
    added_mwh = energy_mwh(ones, others) - energy_mwh(ones) - energy_mwh(others) + energy_mwh(fault)
    # One breaker cannot stick twice, and one neighbour cannot trip twice.
    is_same = (one.cause == other.cause) & np.where(
        one.cause == STUCK_BREAKER, one.bus == other.bus, one.second == other.second
    )
    return one.per_year(point.failures, point.operation) * probability / 2 * added_mwh * ~is_same
