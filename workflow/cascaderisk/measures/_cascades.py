"""Every blackout's whole sequence, as tables with one event in each row."""

from collections.abc import Iterator
from itertools import count

import numpy as np
import pandas as pd

from cascaderisk.cascade import describe
from cascaderisk.causes import ScenarioSearch, find_blackouts
from cascaderisk.grid import as_text
from cascaderisk.measures._assess_year import added_up
from cascaderisk.measures._result import Assessment
from cascaderisk.measures._year import Year

_CASCADES_IN_A_BATCH = 2000
_EVENT_COLUMNS = {"step": int, "time_s": float, "event": str, "subject": int, "amount": float}
CASCADE_COLUMNS = {"cascade": int, "cause": str, "outages": str, "per_year": float, "lost_mw": float}
CASCADE_COLUMNS |= _EVENT_COLUMNS | {"description": str}


def cascade_tables(
    search: ScenarioSearch, share: float = 1.0, numbers: Iterator[int] | None = None
) -> Iterator[pd.DataFrame]:
    """Batches of whole cascades, and at least one. Over the cascades, `per_year` adds up to the blackouts a year.

    The two orders of a pair are one cascade, unless the operator has acted between them.
    """
    rows, numbers = search.blackouts.without_offsets(), numbers or count()
    per_year, places = rows.per_year(), dict[tuple[object, ...], int]()
    outages = [as_text(sorted(filter(None, codes)), search.case) for codes in rows.codes().tolist()]
    keys = zip(rows.cause, outages, rows.response, rows.lost_mw.tolist(), strict=True)
    per_year = share * np.bincount(
        np.array([places.setdefault(key, row) for row, key in enumerate(keys)], int), per_year
    )
    wanted = np.flatnonzero(per_year > 0)
    if not len(wanted):
        yield pd.DataFrame(columns=list(CASCADE_COLUMNS)).astype(CASCADE_COLUMNS)
    for start in range(0, len(wanted), _CASCADES_IN_A_BATCH):
        batch = wanted[start : start + _CASCADES_IN_A_BATCH]
        sequences = [cascade.events for cascade in rows.among(batch).cascades()]
        heads = [(next(numbers), rows.cause[row].name, outages[row], per_year[row], rows.lost_mw[row]) for row in batch]
        table = pd.DataFrame(heads, columns=list(CASCADE_COLUMNS)[:5])
        table = table.loc[table.index.repeat([len(each) for each in sequences])].reset_index(drop=True)
        table = table.join(pd.concat(sequences, ignore_index=True)[list(_EVENT_COLUMNS)].astype(_EVENT_COLUMNS))
        yield table.assign(description=describe(table, search.case)).astype(CASCADE_COLUMNS)


def year_cascade_tables(year: Year, assessment: Assessment | None = None) -> Iterator[pd.DataFrame]:
    """The same for every hour that can be assessed, with its `time`. The year's `assessment` spares finding which."""
    hourly = added_up(year.results(range(len(year.blocks))))[1] if assessment is None else assessment.hours
    solved, numbers = np.asarray(hourly["problem"]) == "", count()
    shares = year.sample.share / (year.sample.covered(solved) or 1.0)
    for block in year.blocks:
        for place, hour in zip(block, year.points(block), strict=True):
            if hour.point and solved[place]:
                for table in cascade_tables(find_blackouts(hour.point), shares[place], numbers):
                    yield table.assign(time=pd.Series(year.hours.times[year.sample.rows[place]], table.index, str))
