"""From the blackouts of an operating point to sums that can be averaged over hours.

Every breakdown shares each scenario out in full, so each adds up to the same total.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any, get_args, get_origin

import numpy as np
import pandas as pd

from cascaderisk._support import Arrays, Floats, Ints
from cascaderisk.cascade import MECHANISMS, mechanisms_of
from cascaderisk.causes import (
    PAIR_AFTER,
    PAIR_BEFORE,
    SINGLE,
    STUCK_BREAKER,
    CountedCause,
    ScenarioSearch,
    cause_rows,
    kinds_of,
)
from cascaderisk.failures import hours_exposed
from cascaderisk.grid import extras_of
from cascaderisk.measures._controlled_shedding import IN_EACH_HOUR, SampleSizes, overload_sums
from cascaderisk.measures._result import MEASURES
from cascaderisk.operation import BLACKOUTS, MWH, NOT_WORKED_OUT, STATUSES, Response, Scenarios, summed
from cascaderisk.risk import pair_numbers

SIZE_CLASSES = 5  # Each begins at twice the loss of the one before.
_CELLS_AT_A_TIME = 4_000_000


@dataclass(frozen=True, eq=False)
class Totals:
    """Each series has the `MEASURES`, and each table has them as columns, with a row for each item, bus or size.

    `by_item` and `by_station` go by the cause's name, and `variants` has the sums by item under other settings.
    `sampled` is the part of the total that was sampled, and `unseen` is what one more sampled blackout would add. The
    total may lie `operator_below` or `operator_above` its value, since not every action was worked out.
    `overloads` are the sums of `overload_sums`.
    """

    by_cause: dict[str, pd.Series]
    by_mechanism: dict[str, pd.Series]
    by_item: dict[str, pd.DataFrame]
    by_station: dict[str, pd.DataFrame]
    variants: dict[str, pd.DataFrame]
    station_if_split: pd.DataFrame
    by_size: pd.DataFrame
    by_bus: pd.DataFrame
    interruptions_by_bus: Floats
    sampled: pd.Series
    error: pd.Series
    unseen: pd.Series
    operator_below: pd.Series
    operator_above: pd.Series
    small_losses_mwh: float
    waiting_mwh: float
    shed_mwh: float
    counts: dict[str, float]
    overloads: dict[str, float]

    @property
    def total(self) -> pd.Series:
        return sum(self.by_cause.values())

    @classmethod
    def labelled(cls, stored: Arrays) -> "Totals":
        """From the plain arrays in which hours are added up and stored. A key is a field, or `field:name`."""

        def label(kind: Any, values: Floats) -> Any:
            if kind is pd.DataFrame:
                return pd.DataFrame(values, columns=MEASURES)
            return pd.Series(values, MEASURES) if kind is pd.Series else float(values) if kind is float else values

        def value(name: str, kind: Any) -> Any:
            if get_origin(kind) is not dict:
                return label(kind, stored[name])
            keys = (key for key in stored if key.startswith(f"{name}:"))
            return {key.partition(":")[2]: label(get_args(kind)[1], stored[key]) for key in keys}

        return cls(**{field.name: value(field.name, field.type) for field in fields(cls)})


def _named(field: str, values: dict[str, Any]) -> Arrays:
    return {f"{field}:{name}": np.asarray(each, float) for name, each in values.items()}


def _shared_among_outages(rows: Scenarios, amounts: Floats) -> tuple[Ints, Floats]:
    """The items that fail, column by column, each with an equal part of its row. A lone outage takes two halves."""
    items = rows.failed.copy()
    items[:, 1] = np.where(rows.second > 0, rows.second, rows.first)
    parts = np.tile(amounts / np.count_nonzero(items, axis=1)[:, None], (items.shape[1], 1))
    return items.T.ravel()[taken := items.T.ravel() > 0], parts[taken]


def by_item(rows: Scenarios, amounts: Floats, causes: Sequence[CountedCause]) -> dict[str, Floats]:
    """By cause, and by the item whose outage starts it."""
    count = len(rows.point.failures.probability)
    sums: dict[str, Floats] = {cause.name: np.zeros((count, 3)) for cause in causes}
    for cause, own in rows.by_cause():
        items, parts = _shared_among_outages(rows.among(own), amounts[own])
        sums[cause.name] = summed(items - 1, parts, count)
    return sums


def _variants(search: ScenarioSearch, each_time: Floats) -> Iterator[tuple[str, Floats]]:
    """The sums by item with each setting that needs no simulation halved and doubled."""
    rows, operation, failures = search.blackouts, search.point.operation, search.point.failures
    limits = {"response_minutes": np.inf} | {cause.setting: 1.0 for cause in search.causes if cause.setting}
    for setting, factor in product([*limits, "outage rates"], (0.5, 2.0)):
        if setting in limits:
            changed: dict[str, Any] = {setting: min(factor * getattr(operation, setting), limits[setting])}
            per_year = rows.per_year(operation=replace(operation, **changed))
        else:
            per_year = rows.per_year(replace(failures, probability=factor * failures.probability))
        sums = by_item(rows, per_year[:, None] * each_time, search.causes)
        yield f"{setting}:{factor}", np.sum(list(sums.values()), axis=0)


def sums_of(search: ScenarioSearch, overload_sample: SampleSizes = IN_EACH_HOUR) -> Arrays:
    """The `Totals` of one operating point, as they are stored."""
    point, rows, causes = search.point, search.blackouts, search.causes
    each_time, kinds = rows.each_time(), kinds_of(rows)
    amounts, of_cause = rows.per_year()[:, None] * each_time, {cause: rows.cause == cause for cause in causes}
    size = np.minimum(np.log2(np.maximum(rows.lost_mw / point.threshold_mw, 1)).astype(int), SIZE_CLASSES - 1)
    named = sorted(cause_rows(causes, point.failures).items(), key=lambda each: causes.index(each[1][0]))
    if_split = search.counted(STUCK_BREAKER, STUCK_BREAKER.if_split(point, search.singles.items).simulated("layouts"))
    by_cause = {name: amounts[of_cause[cause] & (kinds == kind)].sum(axis=0) for name, (cause, kind) in named}
    by_station = {cause.name: _by_station(rows.among(own), amounts[own]) for cause, own in of_cause.items()}
    return {
        **_named("by_cause", by_cause),
        **_named("by_item", by_item(rows, amounts, causes)),
        **_named("by_station", by_station),
        **_named("variants", dict(_variants(search, each_time))),
        "station_if_split": summed(if_split.bus, if_split.amounts(), len(point.case.bus)),
        "by_size": summed(size, amounts, SIZE_CLASSES),
        "small_losses_mwh": search.singles.small_losses.with_cause(SINGLE).amounts()[:, MWH].sum(),
        **_by_customer(rows, amounts),
        **_sampling_error(search),
        **_of_the_operator(search),
        **_named("overloads", overload_sums(search, overload_sample)),
    }


def _by_station(rows: Scenarios, amounts: Floats) -> Floats:
    """A protection failure belongs to its bus. Any other outage belongs in halves to the ends of its first element."""
    point = rows.point
    case, buses = point.case, len(point.case.bus)
    starts = np.concatenate([[0], case.from_index, case.gen_index, np.arange(buses)])
    ends = np.concatenate([[0], case.to_index, case.gen_index, np.arange(buses)])
    if stars := extras_of(case).star_buses:
        starts, ends = (
            np.where(np.isin(case.bus_numbers[own], stars), other, own)
            for own, other in ((starts, ends), (ends, starts))
        )
    items, parts = _shared_among_outages(rows, amounts)
    elements, bus = point.items.elements[items, 0], np.resize(rows.bus, 2 * len(items))
    at = np.where(bus >= 0, bus, np.append(starts[elements], ends[elements]))
    return summed(at, np.tile(parts, (2, 1)) / 2, buses)


def _by_customer(rows: Scenarios, amounts: Floats) -> Arrays:
    """Who loses power, and by what mechanism.

    The energy of the usual restoration goes by the MW that are lost, and that of waiting goes to the stranded buses.
    """
    point, buses = rows.point, len(rows.point.case.bus)
    by_bus, by_mechanism = np.zeros((buses, 4)), np.zeros((len(MECHANISMS), 3))
    intact = point.simulator.breakdown(np.zeros((1, 1), np.int32)) if point.checked.intact_mw else None

    def shared_out(job: tuple[Response | None, Ints, Floats]) -> tuple[Floats, Floats]:
        response, codes, weights = job
        dark_mw, mechanisms_mw = (response.grid_after(point) if response else point.simulator).breakdown(codes)
        if intact:
            dark_mw, mechanisms_mw = dark_mw - intact.dark_mw, mechanisms_mw - intact.mechanisms_mw
        if (unexplained := mechanisms_mw.sum(axis=1) <= 1e-9).any():  # A subclass's own loss is spread by the load.
            dark_mw[unexplained] = point.case.bus_load_mw
            mechanisms_mw[unexplained, MECHANISMS.index("overload")] = point.case.bus_load_mw.sum()
        per_mw = weights / np.maximum(mechanisms_mw.sum(axis=1), 1e-9)[:, None]
        return np.column_stack([dark_mw.T @ per_mw, weights[:, BLACKOUTS] @ (dark_mw > 1e-6)]), mechanisms_mw.T @ per_mw

    waiting_mwh = amounts[:, BLACKOUTS] * point.waiting_mwh(rows.failed, rows.lost_mw)
    restored = amounts.copy()
    restored[:, MWH] = amounts[:, BLACKOUTS] * point.restoration_mwh(rows.lost_mw)
    jobs = list(_jobs(rows, restored))
    for of_buses, of_mechanisms in point.model.execution.map("who loses power", shared_out, jobs):
        by_bus += of_buses
        by_mechanism += of_mechanisms

    waits = waiting_mwh != 0
    broken = rows.failed[waits]
    hours = waiting_mwh[waits] / point.stranded.mw(broken)
    bus_mwh, main_island_mwh, cut_off_mwh = point.stranded.shared_out(broken, hours)
    by_bus[:, MWH] += bus_mwh
    by_mechanism[MECHANISMS.index("lack of reserve"), MWH] += main_island_mwh
    by_mechanism[MECHANISMS.index("cut off"), MWH] += cut_off_mwh
    declared, rows_of = mechanisms_of(point.simulator), zip(MECHANISMS, by_mechanism, strict=True)
    mechanisms = {name: each for name, each in rows_of if name in declared or each.any()}
    sums = {"by_bus": by_bus[:, :-1], "interruptions_by_bus": by_bus[:, -1], "waiting_mwh": waiting_mwh.sum()}
    return sums | _named("by_mechanism", mechanisms)


def _jobs(rows: Scenarios, amounts: Floats) -> Iterator[tuple[Response | None, Ints, Floats]]:
    """The distinct cascades in batches, each with the amounts of the rows that lead to it."""
    point, codes = rows.point, np.sort(rows.codes(), axis=1)[:, ::-1]
    # Where nothing moved and the loss is that of the pair itself, the cascade need not be followed a second time.
    before, is_plain, after = rows.cause == PAIR_BEFORE, np.ones(len(rows), bool), dict[Response, list[int]]()
    pair_mw = dict(zip(map(bytes, codes[before]), rows.lost_mw[before].tolist(), strict=True))
    for row, response in enumerate(rows.response):
        if response and (len(response.units) or pair_mw.get(bytes(codes[row])) != rows.lost_mw[row]):
            is_plain[row] = False
            after.setdefault(response, []).append(row)
    step = max(1, min(500, _CELLS_AT_A_TIME // len(point.case.bus)))
    for response, own in after.items():
        for batch in np.split(np.array(own), range(step, len(own), step)):
            yield response, point.items.elements[rows.second[batch]], amounts[batch]
    distinct, place = np.unique(codes[is_plain], axis=0, return_inverse=True)
    weights = summed(place.ravel(), amounts[is_plain], len(distinct))
    for start in range(0, len(distinct), step):
        yield None, distinct[start : start + step], weights[start : start + step]


def _sampling_error(search: ScenarioSearch) -> Arrays:
    point, found, sample = search.point, search.blackouts, search.pairs.blackouts
    sampled, variance, largest = np.zeros((3, 3))
    if len(before := found.among((found.cause == PAIR_BEFORE) & (found.inclusion_probability < 1))):
        share_left = np.zeros(len(point.failures.probability) + 1)
        for response in search.responses.each:
            share_left[response.first] = response.share_left
        rows = Scenarios.joined([before, replace(before.with_cause(PAIR_AFTER), share=share_left[before.first])])
        amounts, numbers = rows.amounts(), pair_numbers(sample.pairs)
        order, wanted = np.argsort(numbers), pair_numbers(np.column_stack([rows.first, rows.second]))
        by_pair = summed(order[np.searchsorted(numbers[order], wanted)], amounts, len(numbers))
        sampled, variance = amounts.sum(axis=0), np.array([sample.variance(column) for column in by_pair.T])
        largest = by_pair.max(axis=0)
    every, least_mw = search.pairs.sample or sample, np.array([point.threshold_mw])
    per_year = search.pair_rows(every.among(every.inclusion_probability < 1)).overlaps_per_year(np.inf)[0]
    one_more = 2 * per_year.sum() / max(len(per_year), 1) * np.array([1.0, *least_mw, *point.restoration_mwh(least_mw)])
    return {"sampled": sampled, "error": np.sqrt(variance), "unseen": np.maximum(one_more, largest)}


def _of_the_operator(search: ScenarioSearch) -> Arrays:
    (responses, _, (low, high)), rows, failures = search.responses, search.blackouts, search.point.failures
    skipped = [each for each in responses if each.status == NOT_WORKED_OUT]
    unguarded = rows.among((rows.cause == PAIR_BEFORE) & np.isin(rows.first, [each.first for each in skipped]))
    at_stake, share = unguarded.with_cause(PAIR_AFTER).amounts().sum(axis=0), skipped[0].share_left if skipped else 1.0
    first, statuses = np.array([each.first - 1 for each in responses], int), [each.status for each in responses]
    hours = failures.per_year[first] * hours_exposed(failures.hours[first], search.point.operation.response_hours)[1]
    counts = {status: statuses.count(status) for status in STATUSES} | {"pairs sampled": not search.pairs.is_complete}
    return {
        "operator_below": at_stake * np.maximum(share - low, 0),
        "operator_above": at_stake * np.maximum(high - share, 0),
        "shed_mwh": np.array(hours @ np.array([each.shed_mw.sum() * each.weight for each in responses])),
        **_named("counts", counts),
    }
