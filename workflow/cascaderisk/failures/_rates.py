"""Outage rates, and the probability that a branch is out: rate × repair hours / 8760."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Importance, InputError, Note, as_notes, counted, parse
from cascaderisk.failures._draws import RateDraws
from cascaderisk.failures._typical import typical_rates
from cascaderisk.grid import (
    DEFAULT_SEED,
    RTS96_OUTAGES_PER_YEAR,
    BranchRows,
    Case,
    DrawRule,
    NewLine,
    Outages,
    TableSource,
    build_rts_gmlc,
    extras_of,
    is_rts_gmlc,
    read_case,
    read_rows,
    refuse_misspelt_columns,
    unused_notes,
)

HOURS_PER_YEAR = 8760.0
TYPICAL = "typical"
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
    _draws: RateDraws | None = None

    @property
    def probability(self) -> Floats:
        return self.outages_per_year * self.repair_hours / HOURS_PER_YEAR


def outage_rates(
    case: Case,
    path: TableSource | None = None,
    *,
    default_per_year: float | None = Outages.default_per_year,
    repair_hours: float = Outages.repair_hours,
    draw: int = Outages.draw,
    seed: int = DEFAULT_SEED,
    draw_rule: DrawRule | None = Outages.draw_rule,
) -> OutageRates:
    """How often each branch fails, and for how long.

    Parameters
    ----------
    case
        The grid.
    path
        A table of rates as a file or a DataFrame, a DCSIMSEP `.mat` file, or `"typical"` for typical rates by voltage
        and length. With none, `default_per_year` is used, or else the case's own rates, or else a seeded draw.
    default_per_year
        The rate of branches that no table covers.
    repair_hours
        How long an outage lasts, where no table says.
    draw, seed
        Which draw of rates to use.
    draw_rule
        `by_branch` ties a gamma draw to each branch's name or buses. `paper` does so with the main paper's normal
        distribution, and is the default for `polish`. `by_row` gives the gamma draws of earlier releases.

    Returns
    -------
    The rates, durations and probabilities of all branches, with notes on what was assumed.
    """
    given = {"default_per_year": default_per_year, "repair_hours": repair_hours, "draw_rule": draw_rule}
    parse(Outages, given, "outage rates")
    count, draws = len(case.branch), None
    per_year = np.full(count, np.nan if default_per_year is None else float(default_per_year))
    hours = np.full(count, np.nan)
    notes: list[str] = []
    if isinstance(path, str) and path == TYPICAL:
        per_year, hours, typical_notes = typical_rates(case)
        notes += typical_notes
    elif isinstance(path, str | Path) and Path(path).suffix.lower() == ".mat":
        per_year = _rates_of_another_case(path, case)
    elif path is not None:
        notes += _fill_from_table(path, case, per_year, hours)
    elif default_per_year is not None:
        notes.append(
            Note(f"every branch is given {default_per_year:g} outages a year", "rates_equal", Importance.MAJOR)
        )
    elif (own := _own_rates(case)) is not None:
        per_year, hours = own
    else:
        draws = RateDraws.of(case, draw_rule or default_draw_rule(case))
        per_year = draws.outages_per_year(seed, draw)
        notes.append(draws.note(seed, draw))
    unstated = np.isnan(hours)
    if unstated[case.branch_on].any():
        branches = counted(unstated[case.branch_on].sum(), "branch", "branches")
        notes.append(
            Note(f"an outage is taken to last {repair_hours:g} h on {branches}", "repair_time", Importance.MAJOR)
        )
    hours[unstated] = repair_hours
    per_year = np.where(case.branch_on, per_year, 0.0)
    rates = OutageRates(per_year, hours, as_notes(notes, "rate_table"), draws is not None, draws)
    if rates.probability.max() >= 1:
        branch = case.branch_label(int(rates.probability.argmax()) + 1)
        source = path if isinstance(path, str | Path) else "outage rates"
        raise InputError(f"{source}: branch {branch} would be out for the whole year")
    return rates


def default_draw_rule(case: Case) -> DrawRule:
    return "paper" if case.name == "polish" else "by_branch"


def has_own_rates(case: Case) -> bool:
    return _own_rates(case) is not None


def _own_rates(case: Case) -> tuple[Floats, Floats] | None:
    """The rates and repair hours that came with the case. Hours that it does not state are NaN."""
    extras, count = extras_of(case), len(case.branch)
    if not extras.outages_per_year and is_rts_gmlc(case):  # An earlier release stored it without them.
        extras = extras_of(build_rts_gmlc())
    if len(extras.outages_per_year) == count:
        return np.array(extras.outages_per_year), np.array(extras.repair_hours or [np.nan] * count, dtype=float)
    if case.name == "rts96" and count == len(RTS96_OUTAGES_PER_YEAR):
        return RTS96_OUTAGES_PER_YEAR, np.full(count, np.nan)
    return None


def _rates_of_another_case(path: str | Path, case: Case) -> Floats:
    """Branches are matched by their buses, and parallel ones by their order."""
    other = read_case(path)
    if not extras_of(other).outages_per_year:
        raise InputError(f"{path}: it has no outage rates; a DCSIMSEP case keeps them in column 21 of 'branch'")
    listed: dict[frozenset[int], list[float]] = defaultdict(list)
    for branch, rate in zip(other.branch_table().itertuples(), extras_of(other).outages_per_year, strict=True):
        listed[frozenset((branch.from_bus, branch.to_bus))].append(rate)
    per_year = np.zeros(len(case.branch))
    for row, branch in enumerate(case.branch_table().itertuples()):
        if parallel := listed[frozenset((branch.from_bus, branch.to_bus))]:
            per_year[row] = parallel.pop(0)
        elif case.branch_on[row]:
            raise InputError(f"{path}: it has no rate for branch {case.branch_label(row + 1)} of {case.name}")
    return per_year


def stored_rates(case: Case, table: pd.DataFrame, drawn_by: DrawRule | None) -> OutageRates:
    """The rates that `rate_table` wrote. `drawn_by` is the rule by which they were drawn, if they were."""
    draws = RateDraws.of(case, drawn_by) if drawn_by else None
    return OutageRates(table[_RATE].to_numpy(float), table[_REPAIR].to_numpy(float), (), draws is not None, draws)


def rate_table(case: Case, rates: OutageRates) -> pd.DataFrame:
    values = {name: getattr(rates, name) for name in (_RATE, _REPAIR, "probability")}
    return case.with_names(case.branch_table().assign(**values))


def _fill_from_table(source: TableSource, case: Case, per_year: Floats, hours: Floats) -> list[str]:
    rows = read_rows(source, _RATE, _OTHER_NAMES)
    refuse_misspelt_columns(rows[0], (_REPAIR, "circuit"))
    listed = BranchRows(rows, case)
    notes = listed.notes + unused_notes(rows, {*listed.columns, _RATE, _REPAIR})
    for index, row in listed.rows.items():
        for column, values in ((_RATE, per_year), (_REPAIR, hours)):
            if column == _RATE or row.cells.get(column):
                values[index] = row.number(column)
                if values[index] < 0:
                    raise row.error(f"{column} {values[index]:g} is negative")
        if hours[index] == 0 and per_year[index] > 0:
            raise row.error(f"{_REPAIR} should be greater than 0, since a branch that fails is out for some time")
    missing = [index for index in np.flatnonzero(case.branch_on) if index not in listed.rows]
    if not missing:
        return notes
    if np.isnan(per_year[missing[0]]):
        raise InputError(
            f"{rows[0].path}: no row for branch {case.branch_label(missing[0] + 1)} ({len(missing)} missing in all); "
            "add them, or set --default-rate or 'outages: default_per_year' in the config"
        )
    get = counted(len(missing), "branch missing from the rate table gets", "branches missing from the rate table get")
    return [*notes, Note(f"{get} {per_year[missing[0]]:g} outages a year", "rates_missing")]


def carried_rates(rates: OutageRates, changed: Case, new_lines: Sequence[NewLine]) -> OutageRates:
    """A grid's rates for a changed copy of it, in which every branch keeps its own.

    A new line with no rate gets a typical one for its voltage and length, and the median repair time of the others.
    """
    count, notes = len(changed.branch) - len(new_lines), list(rates.notes)
    if len(rates.outages_per_year) != count:
        raise InputError(f"the outage rates are for {len(rates.outages_per_year)} branches, and the grid has {count}")
    per_year, hours = rates.outages_per_year.tolist(), rates.repair_hours.tolist()
    for row, line in enumerate(new_lines, count):
        per_year.append(typical_rates(changed)[0][row] if line.outages_per_year is None else line.outages_per_year)
        hours.append(line.repair_hours or float(np.median(rates.repair_hours)))
        text = f"the new branch {row + 1} fails {per_year[row]:.2g} times a year, for {hours[row]:g} h"
        notes.append(Note(text, "changed"))
    draws = rates._draws
    if draws and new_lines:
        draws = replace(draws, keys=np.append(draws.keys, RateDraws.of(changed, draws.rule).keys[count:]))
    per_year_in_service = np.where(changed.branch_on, per_year, 0.0)
    return replace(
        rates, outages_per_year=per_year_in_service, repair_hours=np.array(hours), notes=tuple(notes), _draws=draws
    )
