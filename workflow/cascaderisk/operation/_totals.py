"""From the blackouts of an operating point to sums that can be averaged over hours.

The last axis of each sum has blackouts, MW lost and MWh lost, each a year. Every breakdown shares each row of the
ledger out in full, so each adds up to the same total.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cascaderisk._support import Arrays, Floats, Ints
from cascaderisk.cascade import MECHANISMS
from cascaderisk.failures import hours_exposed
from cascaderisk.grid import extras_of
from cascaderisk.operation._findings import Findings
from cascaderisk.operation._ledger import CAUSES, PAIR_AFTER, PAIR_BEFORE, ROW_KINDS, Ledger
from cascaderisk.operation._operator import NOT_WORKED_OUT, STATUSES, Action
from cascaderisk.operation._point import Point
from cascaderisk.operation._settings import Operation
from cascaderisk.risk import pair_numbers

BLACKOUTS, MW, MWH = range(3)
SIZE_CLASSES = 5  # Each begins at twice the loss of the one before.
_CELLS_AT_A_TIME = 4_000_000


def amounts_of(ledger: Ledger, point: Point, operation: Operation | None = None) -> Floats:
    return ledger.per_year(point.failures, operation or point.operation)[:, None] * ledger.each_time(point)


def summed(places: Ints, amounts: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(places, column, count) for column in amounts.T]).astype(float)


def _initiators(ledger: Ledger) -> Ints:
    """Two items for each row, which take half of it each. Only in a pair do they differ."""
    return np.append(ledger.first, np.where(ledger.is_pair, ledger.second, ledger.first))


def by_item(ledger: Ledger, amounts: Floats, items: int) -> Floats:
    """By cause, and by the item whose outage starts it."""
    places = np.tile(ledger.cause, 2) * items + _initiators(ledger) - 1
    return summed(places, np.vstack([amounts, amounts]) / 2, len(CAUSES) * items).reshape(len(CAUSES), items, 3)


def totals_of(findings: Findings) -> Arrays:
    point, ledger = findings.point, findings.ledger
    amounts, items, kinds = amounts_of(ledger, point), len(point.failures.probability), len(ROW_KINDS)
    size = np.minimum(np.log2(np.maximum(ledger.lost_mw / point.threshold_mw, 1)).astype(int), SIZE_CLASSES - 1)
    by_cause = summed(ledger.cause * kinds + ledger.kinds(point.failures), amounts, len(CAUSES) * kinds)
    other_times = [
        replace(point.operation, response_minutes=factor * point.operation.response_minutes) for factor in (0.5, 2)
    ]
    return {
        "cause": by_cause.reshape(len(CAUSES), kinds, 3),
        "item": by_item(ledger, amounts, items),
        "item_at_other_response": np.array(
            [by_item(ledger, amounts_of(ledger, point, each), items).sum(axis=0) for each in other_times]
        ),
        "station": _by_station(ledger, amounts, point),
        "station_if_split": summed(findings.if_split.bus, amounts_of(findings.if_split, point), len(point.case.bus)),
        "size": summed(size, amounts, SIZE_CLASSES),
        "small_losses_mwh": amounts_of(findings.singles.small_losses, point)[:, MWH].sum(),
        **_by_customer(findings, amounts),
        **_sampling_error(findings),
        **_error_of_the_actions(findings),
        **_operator_counts(findings),
    }


def _by_station(ledger: Ledger, amounts: Floats, point: Point) -> Floats:
    """A protection failure belongs to its bus. Any other outage belongs in halves to the ends of its first element."""
    case, buses = point.case, len(point.case.bus)
    starts = np.concatenate([[0], case.from_index, case.gen_index, np.arange(buses)])
    ends = np.concatenate([[0], case.to_index, case.gen_index, np.arange(buses)])
    if stars := extras_of(case).star_buses:
        starts, ends = (
            np.where(np.isin(case.bus_numbers[own], stars), other, own)
            for own, other in ((starts, ends), (ends, starts))
        )
    elements = point.items.elements[_initiators(ledger), 0]
    at = np.where(np.tile(ledger.bus, 4) >= 0, np.tile(ledger.bus, 4), np.append(starts[elements], ends[elements]))
    places = np.tile(ledger.cause, 4) * buses + at
    return summed(places, np.tile(amounts, (4, 1)) / 4, len(CAUSES) * buses).reshape(len(CAUSES), buses, 3)


def _by_customer(findings: Findings, amounts: Floats) -> Arrays:
    """Who loses power, and by what mechanism. The fourth column by bus is how often it loses any.

    The energy of the usual restoration goes by the MW that are lost, and that of waiting goes to the stranded buses.
    """
    point, buses = findings.point, len(findings.point.case.bus)
    by_bus, by_mechanism = np.zeros((buses, 4)), np.zeros((len(MECHANISMS), 3))
    intact = point.simulator.breakdown(np.zeros((1, 1), np.int32)) if point.checked.intact_mw else None

    def shared_out(job: tuple[Action | None, Ints, Floats]) -> tuple[Floats, Floats]:
        action, codes, weights = job
        grid: Any = point.simulator
        if action:
            action.applied_to(grid := point.simulator.operated_grid(), point)
        dark_mw, mechanisms_mw = grid.breakdown(codes)
        if intact:
            dark_mw, mechanisms_mw = dark_mw - intact.dark_mw, mechanisms_mw - intact.mechanisms_mw
        per_mw = weights / np.maximum(mechanisms_mw.sum(axis=1), 1e-9)[:, None]
        return np.column_stack([dark_mw.T @ per_mw, weights[:, BLACKOUTS] @ (dark_mw > 1e-6)]), mechanisms_mw.T @ per_mw

    ledger = findings.ledger
    waiting_mwh = amounts[:, BLACKOUTS] * point.waiting_mwh(ledger.broken, ledger.lost_mw)
    restored = amounts.copy()
    restored[:, MWH] = amounts[:, BLACKOUTS] * point.restoration_mwh(ledger.lost_mw)
    jobs = list(_jobs(findings, restored))
    for of_buses, of_mechanisms in point.model.execution.map("who loses power", shared_out, jobs):
        by_bus += of_buses
        by_mechanism += of_mechanisms

    waits = waiting_mwh != 0
    broken = ledger.broken[waits]
    hours = waiting_mwh[waits] / point.stranded.mw(broken)
    bus_mwh, main_island_mwh, cut_off_mwh = point.stranded.shared_out(broken, hours)
    by_bus[:, MWH] += bus_mwh
    by_mechanism[MECHANISMS.index("lack of reserve"), MWH] += main_island_mwh
    by_mechanism[MECHANISMS.index("cut off"), MWH] += cut_off_mwh
    return {"bus": by_bus, "mechanism": by_mechanism, "waiting_mwh": waiting_mwh.sum()}


def _jobs(findings: Findings, amounts: Floats) -> Iterator[tuple[Action | None, Ints, Floats]]:
    """The distinct cascades of the ledger in batches, each with the amounts of the rows that lead to it."""
    point, ledger = findings.point, findings.ledger
    action, codes = ledger.action.copy(), np.sort(ledger.codes(point), axis=1)[:, ::-1]
    # Where nothing moved and the loss is that of the pair itself, the cascade need not be followed a second time.
    before, after = ledger.cause == PAIR_BEFORE, np.flatnonzero(ledger.cause == PAIR_AFTER)
    pair_mw = dict(zip(map(bytes, codes[before]), ledger.lost_mw[before].tolist(), strict=True))
    for row in after:
        if not len(findings.actions[action[row]].units) and pair_mw.get(bytes(codes[row])) == ledger.lost_mw[row]:
            action[row] = -1
    step = max(1, min(500, _CELLS_AT_A_TIME // len(point.case.bus)))
    for place in np.unique(action[action >= 0]):
        of_action = np.flatnonzero(action == place)
        for rows in np.split(of_action, range(step, len(of_action), step)):
            yield findings.actions[place], point.items.elements[ledger.second[rows]], amounts[rows]
    distinct, place = np.unique(codes[action < 0], axis=0, return_inverse=True)
    weights = summed(place.ravel(), amounts[action < 0], len(distinct))
    for start in range(0, len(distinct), step):
        yield None, distinct[start : start + step], weights[start : start + step]


def _sampling_error(findings: Findings) -> Arrays:
    """The part of the total that was sampled, its standard error, and what one more sampled blackout would add."""
    point, ledger, sample = findings.point, findings.ledger, findings.pairs.blackouts
    sampled, variance, largest = np.zeros((3, 3))
    if (is_unsure := (ledger.cause == PAIR_BEFORE) & (ledger.chance < 1)).any():
        share_left = np.zeros(len(point.failures.probability) + 1)
        for action in findings.actions:
            share_left[action.first] = action.share_left
        before = ledger.among(is_unsure)
        rows = Ledger.joined([before, before.with_cause(PAIR_AFTER)._replace(share=share_left[before.first])])
        amounts, numbers = amounts_of(rows, point), pair_numbers(sample.pairs)
        order, wanted = np.argsort(numbers), pair_numbers(np.column_stack([rows.first, rows.second]))
        by_pair = summed(order[np.searchsorted(numbers[order], wanted)], amounts, len(numbers))
        sampled, variance = amounts.sum(axis=0), np.array([sample.variance(column) for column in by_pair.T])
        largest = by_pair.max(axis=0)
    least_mw = np.array([point.threshold_mw])
    one_more = np.array([1.0, least_mw[0], point.restoration_mwh(least_mw)[0]])
    return {
        "sampled": sampled,
        "error": np.sqrt(variance),
        "unseen": np.maximum(findings.pairs.unseen_per_year * one_more, largest),
    }


def _error_of_the_actions(findings: Findings) -> Arrays:
    """How far below and above the total may lie, since not all of the operator's actions were worked out."""
    skipped = [action for action in findings.actions if action.status == NOT_WORKED_OUT]
    if not skipped:
        return {"operator_below": np.zeros(3), "operator_above": np.zeros(3)}
    ledger, share, (low, high) = findings.ledger, skipped[0].share_left, findings.share_range
    rows = (ledger.cause == PAIR_BEFORE) & np.isin(ledger.first, [action.first for action in skipped])
    at_stake = amounts_of(ledger.among(rows).with_cause(PAIR_AFTER), findings.point).sum(axis=0)
    return {
        "operator_below": at_stake * np.maximum(share - low, 0),
        "operator_above": at_stake * np.maximum(high - share, 0),
    }


def hours_after_action(point: Point, first: Ints) -> Floats:
    """For how many hours a year each of these items is out with the operator's action in force."""
    failures = point.failures
    return failures.per_year[first - 1] * hours_exposed(failures.hours[first - 1], point.operation.response_hours)[1]


def _operator_counts(findings: Findings) -> Arrays:
    actions = findings.actions
    hours = hours_after_action(findings.point, np.array([action.first for action in actions], int))
    statuses = [action.status for action in actions]
    return {
        "statuses": np.array([statuses.count(status) for status in STATUSES], float),
        "shed_mwh": np.array(hours @ np.array([action.shed_mw.sum() * action.weight for action in actions])),
        "incomplete": np.array(float(not findings.pairs.is_complete)),
    }
