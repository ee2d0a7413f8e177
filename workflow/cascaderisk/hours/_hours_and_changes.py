"""A change to a grid, such as a new load or rating, where a table of hours sets the same values."""

from dataclasses import replace

import numpy as np

from cascaderisk._support import Importance, Note
from cascaderisk.grid import Case, extras_of, with_all_its_load
from cascaderisk.hours._hours import Hours

_HOURS_TRIED = 5


def hours_for_a_changed_grid(hours: Hours, given: Case, changed: Case) -> Hours:
    """The hours of `given`, for the grid that a change made of it. A note names what the table undoes."""
    given = with_all_its_load(given) if not extras_of(changed).shed_mw else given
    if len(changed.bus) == len(given.bus) and not np.array_equal(changed.bus_load_mw, given.bus_load_mw):
        hours = replace(hours, written_for_mw=given.bus_load_mw)
    buses, branches, undone = len(given.bus), len(given.branch), {}
    other_load = ~np.isclose(changed.bus_load_mw[:buses], given.bus_load_mw)
    other_rating = ~np.isclose(changed.emergency_mw[:branches], given.emergency_mw)
    if not (other_load.any() or other_rating.any()):
        return hours
    for hour in np.linspace(0, len(hours.times) - 1, _HOURS_TRIED).astype(int):
        before, after = (hours.case_at(case, hour, 1.0) for case in (given, changed))
        if np.isclose(before.load_mw, after.load_mw) and not np.isclose(given.load_mw, changed.load_mw):
            undone["the total load"] = True
        for row in np.flatnonzero(other_load & np.isclose(before.bus_load_mw, after.bus_load_mw[:buses])):
            undone[f"the load at bus {given.bus_numbers[row]}"] = True
        for row in np.flatnonzero(other_rating & np.isclose(before.emergency_mw, after.emergency_mw[:branches])):
            undone[f"the rating of branch {given.branch_label(row + 1)}"] = True
    if not undone:
        return hours
    named = ", ".join(list(undone)[:3]) + (" and more" if len(undone) > 3 else "")
    text = f"the table of hours sets {named}, which undoes the change there; make that change in the table"
    return replace(hours, notes=(Note(text, "change_undone", Importance.HEADLINE), *hours.notes))
