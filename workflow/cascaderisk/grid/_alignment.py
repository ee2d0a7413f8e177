"""Renumbering a grid like another version of it, so that each element has the same row in both.

Elements are matched by their identity: where they stand, their name or circuit, and then their data. What only the
first grid has stays as a row that is out of service, and what only the second has follows the last row.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, Importance, InputError, Ints, Note, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, Extras, extras_of, padded, with_extras
from cascaderisk.grid._changes import NewLine
from cascaderisk.grid._costs import with_free_units

_EXTRAS_BY_MATRIX: dict[str, dict[str, Any]] = {
    "bus": {"bus_names": "", "bus_x": np.nan, "bus_y": np.nan, "ignored_conductance": 0.0, "shed_mw": 0.0},
    "gen": {"gen_names": "", "unit_ids": ""},
    "branch": {"branch_names": "", "circuits": "", "ignored_taps": 0.0, "ignored_shifts": 0.0, "length_km": 0.0}
    | {"outages_per_year": 0.0, "repair_hours": 1.0},
}
_OUT_OF_SERVICE = {"bus": (col.BUS_TYPE, col.ISOLATED), "gen": (col.GEN_STATUS, 0), "branch": (col.BR_STATUS, 0)}


def aligned(other: Case, first: Case) -> Case:
    """`other` in the rows of `first`. A note says how many elements each has alone."""
    other = _with_bus_numbers_of(other, first)
    rows = {
        "bus": _with_the_rest(other.bus_index(first.bus_numbers), len(other.bus)),
        "gen": _matched_rows(_unit_keys(first), _unit_keys(other), first.gen_on, other.gen_on),
        "branch": _matched_rows(_branch_keys(first), _branch_keys(other), first.branch_on, other.branch_on),
    }
    if (rows["branch"][: len(first.branch)] < 0).all():
        raise InputError(
            f"{other.name} and {first.name} have no branch in common, so they are not versions of one grid"
        )
    # A branch that is open in the first grid has no outage rate there, so in service it is a new one.
    own, theirs = rows["branch"][: len(first.branch)], np.append(other.branch_on, False)
    rows["branch"] = _with_the_rest(np.where(~first.branch_on & theirs[own], -1, own), len(other.branch))
    matrices: dict[str, Any] = {name: _rows_of(name, places, other, first) for name, places in rows.items()}
    gencost = None
    if other.gencost is not None and len(other.gencost) == len(other.gen):
        gencost = cast(Floats, with_free_units(other, 1))[rows["gen"]]
    case = replace(other, **matrices, gencost=gencost, _extras=_extras_in_rows(rows, other, first))
    return case.noting(_difference_note(case, first))


def _with_bus_numbers_of(other: Case, first: Case) -> Case:
    """Formats that know their buses by name number them by position, which means nothing in another file."""
    own, theirs = extras_of(first), extras_of(other)
    by_name = all(
        extras.branch_names and len(set(extras.bus_names)) == len(case.bus)
        for case, extras in ((first, own), (other, theirs))
    )
    if not by_name or not set(own.bus_names) & set(theirs.bus_names):
        return other
    known, unused = dict(zip(own.bus_names, first.bus_numbers, strict=True)), count(first.bus_numbers.max() + 1)
    numbers = np.array([known[name] if name in known else next(unused) for name in theirs.bus_names])

    def renumbered(old: ArrayLike) -> Ints:
        return numbers[other.bus_index(old)]

    case = other.edited(
        bus={col.BUS_I: numbers},
        gen={col.GEN_BUS: numbers[other.gen_index]},
        branch={end: renumbered(other.branch[:, end]) for end in (col.F_BUS, col.T_BUS)},
        dcline={end: renumbered(other.dcline[:, end]) for end in (col.DC_FROM, col.DC_TO)},
    )
    return with_extras(case, star_buses=tuple(renumbered(theirs.star_buses).tolist()), merged_buses=())


def _keys(places: Sequence[Hashable], labels: Iterable[Hashable], matrix: Floats) -> list[list[Hashable]]:
    """A key for each row, several times over: from the strictest test of being the same element to the loosest."""
    rows = list(zip(places, labels, map(bytes, np.ascontiguousarray(matrix)), strict=True))
    named = [(place, label) if label else object() for place, label, _ in rows]
    return [list(rows), named, [(place, data) for place, _, data in rows], list(places)]


def _unit_keys(case: Case) -> list[list[Hashable]]:
    extras = extras_of(case)
    labels = padded(extras.gen_names or extras.unit_ids, len(case.gen))
    return _keys(case.gen[:, col.GEN_BUS].tolist(), labels, case.gen[:, [col.PMAX, col.PMIN, col.PG, col.RAMP_AGC]])


def _branch_keys(case: Case) -> list[list[Hashable]]:
    extras, ends = extras_of(case), np.sort(case.branch[:, [col.F_BUS, col.T_BUS]]).tolist()
    labels = padded(extras.branch_names or extras.circuits, len(case.branch))
    return _keys(list(map(tuple, ends)), labels, case.branch[:, [col.BR_R, col.BR_X, col.RATE_A, col.RATE_B]])


def _matched_rows(own: list[list[Hashable]], theirs: list[list[Hashable]], own_on: Flags, their_on: Flags) -> Ints:
    """For each row of the result, the second grid's row or −1. Elements in service are matched first."""
    found, taken = np.full(len(own_on), -1), np.zeros(len(their_on), bool)
    for own_keys, their_keys in zip(own, theirs, strict=True):
        waiting = defaultdict(list)
        for row in np.argsort(~their_on, kind="stable"):
            if not taken[row]:
                waiting[their_keys[row]].append(row)
        for row in np.argsort(~own_on, kind="stable"):
            if found[row] < 0 and waiting[own_keys[row]]:
                found[row] = waiting[own_keys[row]].pop(0)
                taken[found[row]] = True
    return _with_the_rest(found, len(their_on))


def _with_the_rest(found: Ints, rows: int) -> Ints:
    return np.append(found, np.setdiff1d(np.arange(rows), found))


def _rows_of(name: str, rows: Ints, other: Case, first: Case) -> Floats:
    matrix, missing = getattr(other, name)[rows], np.flatnonzero(rows < 0)
    width, (column, value) = col.WIDTHS[name], _OUT_OF_SERVICE[name]
    matrix[missing, :width] = getattr(first, name)[missing, :width]
    matrix[missing, column] = value
    return matrix


def _extras_in_rows(rows: dict[str, Ints], other: Case, first: Case) -> Extras:
    own, theirs, changes = extras_of(first), extras_of(other), dict[str, Any]()
    for name, fields in _EXTRAS_BY_MATRIX.items():
        for field, blank in fields.items():
            if values := getattr(theirs, field):
                given, earlier = dict(enumerate(values)), dict(enumerate(getattr(own, field)))
                places = enumerate(rows[name].tolist())
                changes[field] = tuple(
                    given.get(row, blank) if row >= 0 else earlier.get(at, blank) for at, row in places
                )
    branch_row = {row: place for place, row in enumerate(rows["branch"].tolist())}

    def units_in_rows(units: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.isin(rows["gen"], units)).tolist())

    return replace(
        theirs,
        **changes,
        followers=units_in_rows(theirs.followers),
        fixed_units=units_in_rows(theirs.fixed_units),
        standby_units=units_in_rows(theirs.standby_units),
        end_shunts=tuple((branch_row[row], end, mw, mvar) for row, end, mw, mvar in theirs.end_shunts),
        multi_section=(),
    )


def _difference_note(case: Case, first: Case) -> Note:
    parts = []
    for one, several, before, after in (
        ("branch", "branches", first.branch_on, case.branch_on),
        ("generator", "generators", first.gen_on, case.gen_on),
        ("bus", "buses", first.bus_on, case.bus_on),
    ):
        before = np.pad(before, (0, len(after) - len(before)))
        for word, differing in (("more", after & ~before), ("fewer", before & ~after)):
            if differing.any():
                parts.append(counted(differing.sum(), f"{word} {one}", f"{word} {several}"))
    text = f"it has {', '.join(parts) or 'the same elements'} in service, and is numbered like the first grid"
    return Note(text, "changed", Importance.HEADLINE)


@dataclass(frozen=True, eq=False)
class Replacement:
    """A change that puts an aligned grid in the place of the `original`. `new_lines` give its new branches' rates."""

    case: Case
    original: Case
    new_lines: Sequence[NewLine]

    def applied_to(self, case: Case) -> Case:
        """Units that a table of hours starts in the first grid are started in this one too."""
        started = np.flatnonzero(case.gen_on & ~self.original.gen_on)
        status = self.case.gen[:, col.GEN_STATUS].copy()
        status[started] = 1
        return self.case.edited(gen={col.GEN_STATUS: status})
