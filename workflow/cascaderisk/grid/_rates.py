"""Outage rates, and the probability that a branch is out: rate × repair hours / 8760."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._errors import InputError
from cascaderisk._parameters import parse
from cascaderisk._seeds import stream
from cascaderisk._types import Floats
from cascaderisk.grid._case import Case
from cascaderisk.grid._rts96 import OUTAGES_PER_YEAR as RTS_OUTAGES_PER_YEAR
from cascaderisk.grid._settings import DEFAULT_SEED, Outages
from cascaderisk.grid._typed_tables import Row, misspelt, read_rows

HOURS_PER_YEAR = 8760.0
_RATE, _REPAIR = "outages_per_year", "repair_hours"


@dataclass(frozen=True, eq=False)
class OutageRates:
    """A value for each branch of the file, and what was assumed."""

    outages_per_year: Floats
    repair_hours: Floats
    notes: tuple[str, ...]

    @property
    def probability(self) -> Floats:
        return self.outages_per_year * self.repair_hours / HOURS_PER_YEAR


def outage_rates(
    case: Case,
    path: str | Path | None = None,
    *,
    default_per_year: float | None = Outages.default_per_year,
    repair_hours: float = Outages.repair_hours,
    draw: int = Outages.draw,
    seed: int = DEFAULT_SEED,
) -> OutageRates:
    """Rates from a table; with none, `default_per_year`, or RTS-96's own, or a seeded draw like them."""
    parse(Outages, {"default_per_year": default_per_year, "repair_hours": repair_hours}, "outage rates")
    count = len(case.branch)
    per_year = np.full(count, np.nan if default_per_year is None else float(default_per_year))
    hours = np.full(count, np.nan)
    notes = []
    if path is not None:
        notes += _fill_from_table(path, case, per_year, hours)
    elif default_per_year is not None:
        notes.append(f"every branch is given {default_per_year:g} outages a year")
    elif case.name == "rts96" and count == len(RTS_OUTAGES_PER_YEAR):
        per_year = RTS_OUTAGES_PER_YEAR
    else:
        per_year = draw_rates(count, seed, draw)
        notes.append(f"outage rates are drawn with the mean and variance of RTS-96's (seed {seed}, draw {draw})")
    unstated = np.isnan(hours)
    if unstated[case.branch_on].any():
        notes.append(f"an outage is taken to last {repair_hours:g} h on {unstated[case.branch_on].sum()} branches")
    hours[unstated] = repair_hours
    rates = OutageRates(np.where(case.branch_on, per_year, 0.0), hours, tuple(notes))
    if rates.probability.max() >= 1:
        branch = case.branch_label(int(rates.probability.argmax()) + 1)
        raise InputError(f"{path or 'outage rates'}: branch {branch} would be out for the whole year")
    return rates


def draw_rates(count: int, seed: int, draw: int) -> Floats:
    mean, variance = RTS_OUTAGES_PER_YEAR.mean(), RTS_OUTAGES_PER_YEAR.var()
    return stream(seed, "outage rates", draw).gamma(mean**2 / variance, variance / mean, count)


def rate_table(case: Case, rates: OutageRates) -> pd.DataFrame:
    return case.branch_table().assign(
        outages_per_year=rates.outages_per_year,
        repair_hours=rates.repair_hours,
        probability=rates.probability,
    )


def assumption_table(case: Case, rates: OutageRates) -> pd.DataFrame:
    return pd.DataFrame({"assumption": [*case.notes, *rates.notes]})


def _fill_from_table(path: str | Path, case: Case, per_year: Floats, hours: Floats) -> list[str]:
    rows = read_rows(path, _RATE)
    misspelt(rows[0], (_REPAIR, "circuit"))
    find_branch = _branch_finder(rows[0], case)
    listed_in: dict[int, int] = {}
    for row in rows:
        index = find_branch(row)
        if index in listed_in:
            raise row.error(f"duplicate branch {case.branch_label(index + 1)}, first in row {listed_in[index]}")
        listed_in[index] = row.line
        for column, values in ((_RATE, per_year), (_REPAIR, hours)):
            if column == _RATE or row.cells.get(column):
                values[index] = row.number(column)
                if values[index] < 0:
                    raise row.error(f"{column} {values[index]:g} is negative")
    missing = [index for index in np.flatnonzero(case.branch_on) if index not in listed_in]
    if not missing:
        return []
    if np.isnan(per_year[missing[0]]):
        raise InputError(
            f"{path}: no row for branch {case.branch_label(missing[0] + 1)} ({len(missing)} missing in all); "
            "add them, or set --default-rate or 'outages: default_per_year' in the config"
        )
    return [f"{len(missing)} branches missing from the rate table get {per_year[missing[0]]:g} outages a year"]


def _branch_finder(first: Row, case: Case) -> Callable[[Row], int]:
    has_buses = {"from_bus", "to_bus"} <= first.cells.keys()
    if not has_buses and "branch" not in first.cells:
        raise InputError(f"{first.path}: the table needs a 'branch' column, or 'from_bus' and 'to_bus'")
    circuits: dict[frozenset[int], list[int]] = defaultdict(list)
    for number, start, end in case.branch_table().itertuples(index=False):
        circuits[frozenset((start, end))].append(number - 1)

    def between(row: Row) -> list[int]:
        start, end = row.whole("from_bus"), row.whole("to_bus")
        if frozenset((start, end)) not in circuits:
            raise row.error(f"no branch joins buses {start} and {end}")
        return circuits[frozenset((start, end))]

    def by_number(row: Row) -> int:
        number = row.whole("branch")
        if not 1 <= number <= len(case.branch):
            raise row.error(f"unknown branch {number}: the case has branches 1 to {len(case.branch)}")
        if has_buses and row.cells["from_bus"] and number - 1 not in between(row):
            raise row.error(f"branch {case.branch_label(number)} does not join the buses in this row")
        return number - 1

    def by_buses(row: Row) -> int:
        parallel = between(row)
        if len(parallel) > 1 and not row.cells.get("circuit"):
            raise row.error(f"{len(parallel)} parallel branches join these buses; give a circuit, from 1")
        circuit = row.whole("circuit") if row.cells.get("circuit") else 1
        if not 1 <= circuit <= len(parallel):
            raise row.error(f"there is no circuit {circuit}: {len(parallel)} branches join these buses")
        return parallel[circuit - 1]

    return by_number if "branch" in first.cells else by_buses
