"""Outage rates, and the probability that a branch is out: rate × repair hours / 8760."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError, counted, parse, stream
from cascaderisk.grid._branch_rows import BranchRows
from cascaderisk.grid._case import Case
from cascaderisk.grid._rts96 import OUTAGES_PER_YEAR as RTS_OUTAGES_PER_YEAR
from cascaderisk.grid._rts_gmlc import RATE_TABLE, is_rts_gmlc
from cascaderisk.grid._settings import DEFAULT_SEED, Outages
from cascaderisk.grid._typed_tables import misspelt, read_rows, unused_notes

HOURS_PER_YEAR = 8760.0
_RATE, _REPAIR = "outages_per_year", "repair_hours"
# As RTS-GMLC has them. Its transient outages last no time, and are left out.
_OTHER_NAMES = {"perm_outrate": _RATE, "duration": _REPAIR}


@dataclass(frozen=True, eq=False)
class OutageRates:
    """A value for each branch of the file, and what was assumed."""

    outages_per_year: Floats
    repair_hours: Floats
    notes: tuple[str, ...]
    _drawn: bool = False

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
    """How often each branch fails, and for how long.

    Parameters
    ----------
    case
        The grid.
    path
        A table of rates. With none, `default_per_year` is used, or a built-in system's own rates, or a seeded draw.
    default_per_year
        The rate of branches that no table covers.
    repair_hours
        How long an outage lasts, where no table says.
    draw, seed
        Which draw of rates to use.

    Returns
    -------
    The rates, durations and probabilities of all branches, with notes on what was assumed.
    """
    parse(Outages, {"default_per_year": default_per_year, "repair_hours": repair_hours}, "outage rates")
    count = len(case.branch)
    per_year = np.full(count, np.nan if default_per_year is None else float(default_per_year))
    hours = np.full(count, np.nan)
    notes, drawn = [], False
    if path is not None:
        notes += _fill_from_table(path, case, per_year, hours)
    elif default_per_year is not None:
        notes.append(f"every branch is given {default_per_year:g} outages a year")
    elif is_rts_gmlc(case):
        _fill_from_table(RATE_TABLE, case, per_year, hours)
    elif case.name == "rts96" and count == len(RTS_OUTAGES_PER_YEAR):
        per_year = RTS_OUTAGES_PER_YEAR
    else:
        per_year, drawn = draw_rates(count, seed, draw), True
        notes.append(f"outage rates are drawn with the mean and variance of RTS-96's (seed {seed}, draw {draw})")
    unstated = np.isnan(hours)
    if unstated[case.branch_on].any():
        branches = counted(unstated[case.branch_on].sum(), "branch", "branches")
        notes.append(f"an outage is taken to last {repair_hours:g} h on {branches}")
    hours[unstated] = repair_hours
    rates = OutageRates(np.where(case.branch_on, per_year, 0.0), hours, tuple(notes), drawn)
    if rates.probability.max() >= 1:
        branch = case.branch_label(int(rates.probability.argmax()) + 1)
        raise InputError(f"{path or 'outage rates'}: branch {branch} would be out for the whole year")
    return rates


def draw_rates(count: int, seed: int, draw: int) -> Floats:
    mean, variance = RTS_OUTAGES_PER_YEAR.mean(), RTS_OUTAGES_PER_YEAR.var()
    return stream(seed, "outage rates", draw).gamma(mean**2 / variance, variance / mean, count)


def rate_table(case: Case, rates: OutageRates) -> pd.DataFrame:
    values = {name: getattr(rates, name) for name in (_RATE, _REPAIR, "probability")}
    return case.with_names(case.branch_table().assign(**values))


def _fill_from_table(path: str | Path, case: Case, per_year: Floats, hours: Floats) -> list[str]:
    rows = read_rows(path, _RATE, _OTHER_NAMES)
    misspelt(rows[0], (_REPAIR, "circuit"))
    listed = BranchRows(rows, case)
    notes = listed.notes + unused_notes(rows, {*listed.columns, _RATE, _REPAIR})
    for index, row in listed.rows.items():
        for column, values in ((_RATE, per_year), (_REPAIR, hours)):
            if column == _RATE or row.cells.get(column):
                values[index] = row.number(column)
                if values[index] < 0:
                    raise row.error(f"{column} {values[index]:g} is negative")
    missing = [index for index in np.flatnonzero(case.branch_on) if index not in listed.rows]
    if not missing:
        return notes
    if np.isnan(per_year[missing[0]]):
        raise InputError(
            f"{path}: no row for branch {case.branch_label(missing[0] + 1)} ({len(missing)} missing in all); "
            "add them, or set --default-rate or 'outages: default_per_year' in the config"
        )
    get = counted(len(missing), "branch missing from the rate table gets", "branches missing from the rate table get")
    return [*notes, f"{get} {per_year[missing[0]]:g} outages a year"]
