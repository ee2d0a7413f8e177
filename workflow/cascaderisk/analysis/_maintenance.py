"""The risk of having each branch out for maintenance.

Each is taken out, and the grid is dispatched and assessed anew.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, InputError, Note, SolveError, as_notes, counted, one_line
from cascaderisk.analysis._compare import with_the_threshold_of
from cascaderisk.analysis._inputs import Inputs
from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.grid import Change, Element, TableSource, element_codes, element_label
from cascaderisk.operation import Assessment, Operation
from cascaderisk.planning import added_energy_mwh, safest_window

_MOST_BRANCHES_ALL_TRIED, _TRIED_OTHERWISE = 300, 10
_NOTHING_MW = 1e-3


def maintenance_table(
    inputs: Inputs,
    branches: Iterable[Element] | str | None,
    hours: TableSource | None,
    window_hours: float,
    operation: Operation,
) -> pd.DataFrame:
    if not 0 < window_hours < np.inf:
        raise InputError(f"--window-hours: should be greater than 0, not {window_hours:g}")
    operation, case = replace(operation, sensitivity=False, sample_hours=0), inputs.undispatched
    numbers = None if branches is None else element_codes(branches, case)
    if others := [code for code in numbers or () if code > len(case.branch)]:
        raise InputError(f"--branches: {element_label(others[0], case)} is not a branch; compare takes any element out")
    if hours is not None and (length_h := inputs.year(hours, operation).hours.weights.sum()) < window_hours:
        raise InputError(f"--window-hours: {window_hours:g} h is longer than the table, which has {length_h:g} h")
    usual, notes = inputs.assessment(hours, operation), list[Note]()
    if numbers is None:
        numbers, notes = _worth_trying(inputs, usual, hours is not None)
    quiet = replace(inputs, execution=inputs.execution.quiet())

    def row_for(number: int) -> dict[str, Any]:
        without = replace(quiet, changes=(*inputs.changes, Change(out=(number,))))
        try:
            if hours is None:
                return _at_one_point(inputs, with_the_threshold_of(inputs, without)[0], usual, window_hours, operation)
            return _over_hours(without.assessment(hours, operation), usual, window_hours)
        except (InputError, SolveError) as error:
            return {"problem": one_line(error)}

    rows = replace(inputs.execution, workers=1).map("branches out", row_for, numbers)
    empty = {"mwh_per_year": np.nan, "added_mwh": np.nan, "shed_mw": np.nan}
    table = pd.DataFrame([empty | row for row in rows], columns=None if numbers else list(empty))
    table["problem"] = table.pop("problem").fillna("") if "problem" in table else ""
    table.insert(0, "element", [element_label(number, case) for number in numbers])
    table.insert(0, "branch", numbers)
    table = table.sort_values("added_mwh", ascending=False, na_position="first", kind="stable", ignore_index=True)
    table.attrs = {"notes": as_notes((*notes, *usual.notes)), "usual_mwh_per_year": usual.mwh_per_year}
    table.attrs["window_hours"] = window_hours
    return table


def _worth_trying(inputs: Inputs, usual: Assessment, has_hours: bool) -> tuple[list[int], list[Note]]:
    studied, on = inputs.planners_model.failures.studied, inputs.undispatched.branch_on
    every = (np.flatnonzero(on if studied is None else on & studied) + 1).tolist()
    if len(every) <= (_TRIED_OTHERWISE if has_hours else _MOST_BRANCHES_ALL_TRIED):
        return every, []
    leading = usual.branches["branch"].dropna().head(_TRIED_OTHERWISE).astype(int).tolist()
    text = (
        f"of the {len(every):,} branches, only the {len(leading)} that start most risk were tried, and "
        "another could be "
        "worse to have out; --branches names any"
    )
    return leading, [Note(text, "branches_left_out", Importance.HEADLINE)]


def _at_one_point(
    inputs: Inputs, without: Inputs, usual: Assessment, window_hours: float, operation: Operation
) -> dict[str, Any]:
    result, before, after = without.assessment(None, operation), inputs.point, without.point
    shed_mw = after.shed_mw + after.intact_loss_mw - before.shed_mw - before.intact_loss_mw
    shed_mw = shed_mw if abs(shed_mw) > _NOTHING_MW else 0.0
    return {
        "mwh_per_year": result.mwh_per_year,
        "added_mwh": ((result.mwh_per_year - usual.mwh_per_year) / HOURS_PER_YEAR + shed_mw) * window_hours,
        "shed_mw": shed_mw,
        "blackouts_per_year": result.blackouts_per_year,
        "single_outage_blackouts": int((result.blackouts["cause"] == "single").sum()),
        "cost_change": after.cost / (before.cost or np.nan) - 1,
    }


def _over_hours(result: Assessment, usual: Assessment, window_hours: float) -> dict[str, Any]:
    added_mwh, lengths_h = added_energy_mwh(usual.hours, result.hours), usual.hours["hours"].to_numpy()
    unknown = int(np.isnan(added_mwh).sum())
    return {
        "mwh_per_year": result.mwh_per_year,
        "added_mwh": np.nansum(added_mwh) / lengths_h[~np.isnan(added_mwh)].sum() * window_hours,
        "shed_mw": round((result.hours["shed_mw"] - usual.hours["shed_mw"]).max(), 3),
        "blackouts_per_year": result.blackouts_per_year,
        "problem": counted(unknown, "hour cannot be assessed", "hours cannot be assessed") if unknown else "",
    } | safest_window(usual.hours["time"].tolist(), lengths_h, added_mwh, window_hours)
