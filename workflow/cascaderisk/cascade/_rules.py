"""What the settings mean for one case: where each relay is set, and how each unit responds. DC and AC share this."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError, Note, as_notes, has_note
from cascaderisk.cascade._settings import MOST_TRIP_ABOVE, CascadeSettings
from cascaderisk.grid import (
    BranchRows,
    Case,
    GovernorRules,
    Governors,
    Units,
    element_code_of_kind,
    extras_of,
    generator_code,
    governed_capacity_mw,
    read_rows,
    units_of,
    unused_notes,
)

# The codes of the note by which an answer says which rules it used.
PAPER_RULES_NOTE, UTILITY_RULES_NOTE = "paper_rules", "utility_rules"


def rules_named_in(notes: Iterable[str]) -> str:
    return "utility" if has_note(notes, UTILITY_RULES_NOTE) else "paper"


class RelaySettings(NamedTuple):
    """Each relay heats above `trip_above` times its branch's emergency rating."""

    trip_above: Floats
    notes: tuple[Note, ...]


def relay_settings(case: Case, settings: CascadeSettings) -> RelaySettings:
    trip_above = np.full(len(case.branch), float(settings.trip_above))
    if settings.trip_above_table is None:
        return RelaySettings(trip_above, ())
    rows = read_rows(settings.trip_above_table, "trip_above")
    listed = BranchRows(rows, case)
    for branch, row in listed.rows.items():
        trip_above[branch] = row.number("trip_above")
        if not 1 <= trip_above[branch] <= MOST_TRIP_ABOVE:
            raise row.error(
                f"trip_above {row.cells['trip_above']} is not between 1 and {MOST_TRIP_ABOVE:g}; "
                "give a multiple of the emergency rating, such as 1.15"
            )
    notes = [*listed.notes, *unused_notes(rows, {"trip_above", *listed.columns})]
    return RelaySettings(trip_above, as_notes(notes, "relay_table"))


def with_relay_settings(events: pd.DataFrame, pickup_mw: Floats, rating_mw: Floats) -> pd.DataFrame:
    """Where any relay is set above its rating, add the column `relay_mw`: the setting of each that trips."""
    if np.array_equal(pickup_mw, rating_mw):
        return events
    is_trip = events["event"].str.startswith("trip").to_numpy(bool)
    return events.assign(relay_mw=np.where(is_trip, pickup_mw[np.where(is_trip, events["subject"] - 1, 0)], 0.0))


def governors_of(settings: CascadeSettings) -> GovernorRules:
    act = settings.balancing == "governors"
    return GovernorRules(act, float(settings.shedding_step), settings.shedding_steps, float(settings.collapse_surplus))


def dispatch_governors(case: Case, settings: CascadeSettings | None) -> Governors:
    """The governors for which a dispatch holds reserve, which are those that the cascade will have."""
    settings = settings or CascadeSettings()
    return Governors(settings.governor_share, tuple(_unit_row(text, case) for text in settings.fixed_units))


def responding_units(case: Case, settings: CascadeSettings) -> Units:
    """The units, each with the move that it can make in one balancing."""
    fixed = np.zeros(len(case.gen), bool)
    fixed[[_unit_row(text, case) for text in settings.fixed_units]] = True
    if settings.balancing == "ramp":
        return units_of(case, case.ramp_mw_per_min * settings.ramp_s / 60.0, fixed)
    fixed |= np.isin(np.arange(len(fixed)), extras_of(case).fixed_units)
    capacity_mw = np.maximum(governed_capacity_mw(case), 0.0)
    return units_of(case, settings.governor_share * capacity_mw, fixed | ~case.gen_forms)


def _unit_row(text: str, case: Case) -> int:
    try:
        return element_code_of_kind(text, "G", case) - generator_code(case, 0)
    except InputError as error:
        raise InputError(f"fixed_units: {error}") from None


def balancing_notes(settings: CascadeSettings) -> list[Note]:
    if settings.balancing == "ramp":
        return []
    text = (
        "the governors' response, the steps of under-frequency shedding and the limits at which an island collapses "
        "are assumed; each balancing starts with all of that response and all steps again, which is optimistic"
    )
    return [Note(text, "governors")]
