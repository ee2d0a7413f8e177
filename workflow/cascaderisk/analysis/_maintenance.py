"""The risk of having each branch out for maintenance.

Each is taken out, and the grid is dispatched and assessed anew.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, InputError, Note, SolveError, as_notes, at_least, counted, one_line
from cascaderisk.analysis._compare import assessed_with_the_thresholds_of, with_the_threshold_of
from cascaderisk.analysis._model import Model
from cascaderisk.analysis._one_method import offered_the_same_load, with_one_method, years_with_one_method
from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.grid import LEAST_UNSERVED_MW, Change, Element, element_codes, element_label
from cascaderisk.hours import gaps_after
from cascaderisk.measures import Assessment, assess_year
from cascaderisk.operation import Operation
from cascaderisk.planning import added_energy_mwh, safest_window

_MOST_BRANCHES_ALL_TRIED, _TRIED_OTHERWISE = 300, 10
_SAID_BY_THE_TABLE = {"changed", "out_of_service", "dispatch_sheds", "load_unsupplied", "intact_loss"}


def maintenance_table(model: Model, branches: Iterable[Element] | str | None, window_hours: float) -> pd.DataFrame:
    if not 0 < window_hours < np.inf:
        raise InputError(f"`window_hours`: should be greater than 0, not {window_hours:g}")
    model = model.with_settings(sensitivity=False, sample_hours=0)
    operation, case = model.settings.operation, model.undispatched
    numbers = None if branches is None else element_codes(branches, case)
    if others := [code for code in numbers or () if code > len(case.branch)]:
        raise InputError(f"`branches`: {element_label(others[0], case)} is not a branch; compare takes any element out")
    if model.has_hours and (length_h := model.year().hours.weights.sum()) < window_hours:
        raise InputError(f"`window_hours`: {window_hours:g} h is longer than the table, which has {length_h:g} h")
    notes = list[Note]()
    if numbers is None:
        numbers, notes = _worth_trying(model)
    # Load that is stranded only because of the planned outage is back when that ends: after half the window on average.
    # The same limit on every wait of the usual grid cancels the waits that the outage has no part in.
    longest_wait_h = np.inf if operation.switching_hours is None else operation.switching_hours
    brief = model.with_settings(switching_hours=min(window_hours / 2, longest_wait_h))
    quiet = replace(brief, execution=model.execution.quiet())
    grids = [brief, *(quiet.changed(Change(out=(number,))) for number in numbers)]
    grids[0] = offered_the_same_load(brief, grids[-1])
    outages = _OverHours(grids) if model.has_hours else _AtOnePoint(grids)
    usual = outages.usual_under(operation)
    notes_by_row: list[tuple[Note, ...]] = []

    def row_for(place: int) -> dict[str, Any]:
        try:
            result, row = outages.row(place, window_hours)
        except (InputError, SolveError) as error:
            notes_by_row.append(())
            return {"problem": one_line(error)}
        notes_by_row.append(_own_notes(result, outages.usual))
        row["mwh_per_year"] += usual.mwh_per_year - outages.usual.mwh_per_year
        if operation.preventive_shedding:
            row["preventive_shedding_mwh"] = result.preventive_shedding_mwh
        if operation.value_of_lost_load is not None:
            row["added_cost"] = operation.value_of_lost_load * row["added_mwh"]
        return row | {"notes": "; ".join(notes_by_row[-1])}

    rows = replace(model.execution, workers=1).map("branches out", row_for, range(1, len(grids)))
    empty = {"mwh_per_year": np.nan, "added_mwh": np.nan, "shed_mw": np.nan}
    table = pd.DataFrame([empty | row for row in rows], columns=None if numbers else list(empty))
    for name in ("problem", "notes"):
        table[name] = table.pop(name).fillna("") if name in table else ""
    labels = [element_label(number, case) for number in numbers]
    table.insert(0, "element", labels)
    table.insert(0, "branch", numbers)
    table = table.sort_values("added_mwh", ascending=False, na_position="first", kind="stable", ignore_index=True)
    notes += [*outages.notes, *usual.notes, *_notes_by_kind(labels, notes_by_row)]
    table.attrs = {"notes": as_notes(notes), "usual_mwh_per_year": usual.mwh_per_year}
    table.attrs["window_hours"] = window_hours
    return table


def _own_notes(result: Assessment, usual: Assessment) -> tuple[Note, ...]:
    """What one run has to say that the usual grid's does not. The table's own columns cover the rest."""
    known = {note.code for note in usual.notes} | _SAID_BY_THE_TABLE
    return tuple(note for note in at_least(Importance.WARNING, result.notes) if note.code not in known)


def _notes_by_kind(labels: list[str], notes_by_row: list[tuple[Note, ...]]) -> Iterator[Note]:
    """One note for each kind, from the first branch that has it."""
    by_code = defaultdict(list)
    for label, notes in zip(labels, notes_by_row, strict=True):
        for note in {note.code: note for note in notes}.values():
            by_code[note.code].append((label, note))
    for (label, note), *others in by_code.values():
        alike = f" (and likewise with {counted(len(others), 'other', 'others')})" if others else ""
        yield Note(f"with {label} out{alike}, {note}", f"{note.code}_with_a_branch_out", note.importance)


def _worth_trying(model: Model) -> tuple[list[int], list[Note]]:
    studied, on = model.planning.failures.studied, model.undispatched.branch_on
    every = (np.flatnonzero(on if studied is None else on & studied) + 1).tolist()
    if len(every) <= (_TRIED_OTHERWISE if model.has_hours else _MOST_BRANCHES_ALL_TRIED):
        return every, []
    leading = model.assessment().branches["branch"].dropna().head(_TRIED_OTHERWISE).astype(int).tolist()
    text = (
        f"of the {len(every):,} branches, only the {len(leading)} that start most risk were tried, and another could "
        "be worse to have out; `branches` names any"
    )
    return leading, [Note(text, "branches_left_out", Importance.HEADLINE)]


class _AtOnePoint:
    """The first of the `grids` is the usual one, and each other has one branch out."""

    def __init__(self, grids: list[Model]) -> None:
        self._grids, self.notes = with_one_method(grids)
        self.usual = self._grids[0].assessment()

    def usual_under(self, operation: Operation) -> Assessment:
        return self._grids[0].with_settings(switching_hours=operation.switching_hours).assessment()

    def row(self, place: int, window_hours: float) -> tuple[Assessment, dict[str, Any]]:
        first, usual = self._grids[0], self.usual
        without = with_the_threshold_of(first, self._grids[place])[0]
        result = without.assessment()
        shed_mw = (result.never_served_mwh - usual.never_served_mwh) / HOURS_PER_YEAR
        shed_mw = shed_mw if abs(shed_mw) > LEAST_UNSERVED_MW else 0.0
        more_mwh = (
            result.mwh_per_year + result.preventive_shedding_mwh - usual.mwh_per_year - usual.preventive_shedding_mwh
        )
        return result, {
            "mwh_per_year": result.mwh_per_year,
            "added_mwh": (more_mwh / HOURS_PER_YEAR + shed_mw) * window_hours,
            "shed_mw": shed_mw,
            "blackouts_per_year": result.blackouts_per_year,
            "single_outage_blackouts": int((result.blackouts["cause"] == "single").sum()),
            "cost_change": without.point.cost / (first.point.cost or np.nan) - 1,
        }


class _OverHours:
    """As `_AtOnePoint`."""

    def __init__(self, grids: list[Model]) -> None:
        self._years, self.notes = years_with_one_method([grid.year() for grid in grids])
        self.usual = assess_year(self._years[0])

    def usual_under(self, operation: Operation) -> Assessment:
        return assess_year(replace(self._years[0], operation=operation))

    def row(self, place: int, window_hours: float) -> tuple[Assessment, dict[str, Any]]:
        usual, result = self.usual, assessed_with_the_thresholds_of(self.usual, self._years[place])[1]
        added_mwh, lengths_h = added_energy_mwh(usual.hours, result.hours), usual.hours["hours"].to_numpy()
        times, unknown = usual.hours["time"].tolist(), int(np.isnan(added_mwh).sum())
        return result, {
            "mwh_per_year": result.mwh_per_year,
            "added_mwh": np.nansum(added_mwh) / lengths_h[~np.isnan(added_mwh)].sum() * window_hours,
            "shed_mw": round((result.hours["shed_mw"] - usual.hours["shed_mw"]).max(), 3),
            "blackouts_per_year": result.blackouts_per_year,
            "problem": counted(unknown, "hour cannot be assessed", "hours cannot be assessed") if unknown else "",
        } | safest_window(times, lengths_h, added_mwh, window_hours, gaps_after(times, lengths_h))
