"""The stretch of hours in which a planned outage adds least risk."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Flags, Floats
from cascaderisk.failures import HOURS_PER_YEAR


def added_energy_mwh(usual: pd.DataFrame, with_outage: pd.DataFrame) -> Floats:
    """For each row of two tables of hours: the expected loss in blackouts that is added, and the load that is shed.

    It is NaN for an hour that cannot be assessed.
    """
    yearly, steady = ["mwh_per_year", "preventive_shedding_mwh"], ["shed_mw", "intact_loss_mw"]
    more = with_outage[yearly + steady] - usual[yearly + steady]
    more_mw = more[yearly].sum(axis=1, skipna=False) / HOURS_PER_YEAR + more[steady].sum(axis=1, skipna=False)
    return (more_mw * usual["hours"]).to_numpy()


def safest_window(
    times: Sequence[str], lengths_h: Floats, added_mwh: Floats, window_hours: float, gaps_after: Flags | None = None
) -> dict[str, Any]:
    """A window begins with a row and lasts `window_hours`, so it may hold only a part of its last row.

    One with an hour of unknown risk is passed over, and so is one that spans a gap between two rows.
    """
    elapsed_h, so_far_mwh, unknown = (
        np.append(0, values.cumsum()) for values in (lengths_h, np.nan_to_num(added_mwh), np.isnan(added_mwh))
    )
    ends = np.searchsorted(elapsed_h, elapsed_h[:-1] + window_hours - 1e-9)
    starts = np.flatnonzero(ends < len(elapsed_h))
    starts = starts[unknown[ends[starts]] == unknown[starts]]
    if gaps_after is not None:
        gaps = np.append(0, gaps_after.cumsum())
        starts = starts[gaps[ends[starts] - 1] == gaps[starts]]
    if not len(starts):
        return {"problem": "every window has a gap, or an hour that cannot be assessed"}
    totals_mwh = (np.interp(elapsed_h[starts] + window_hours, elapsed_h, so_far_mwh) - so_far_mwh[starts]).round(9)
    best = starts[totals_mwh.argmin()]
    return {
        "safest_from": times[best],
        "safest_until": times[ends[best] - 1],
        "added_in_safest_mwh": totals_mwh.min(),
        "worst_from": times[starts[totals_mwh.argmax()]],
        "added_in_worst_mwh": totals_mwh.max(),
    }
