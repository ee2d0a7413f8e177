"""The one case type: MATPOWER's matrices as read, and their meaning in MW."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Flags, Floats, Index, InputError, Ints, as_notes
from cascaderisk.grid import columns as col
from cascaderisk.grid._checks import checked_matrices
from cascaderisk.grid._islands import find_islands

TINY_REACTANCE_PU = 1e-6
DEFAULT_RAMP_SHARE = 0.05
PLACEHOLDER_RATING_MW = 9900.0
OHM_PER_KM = 0.46  # A typical overhead line's reactance.


@dataclass(frozen=True)
class Extras:
    """What MATPOWER's matrices have no column for. Each is empty, or has an entry for each row of its matrix.

    `branch_names` and `gen_names` are set only where a format knows its elements by name. `circuits` and
    `unit_ids` are PSS/E's identifiers. `followers` lists the rows of generators that cannot keep an island alive.
    The three `ignored_` fields keep for the AC flow what `ignore_taps` took out of the matrices.

    `outages_per_year`, `repair_hours` and `length_km` are a file's own data for its branches, where a length of 0 is
    unknown. `end_shunts` has a row for each shunt that opens with its branch: the branch's row, the end (0 or 1), and
    the MW and Mvar that it adds to that bus's GS and BS. `merged_buses` pairs the number of a bus that a closed switch
    merged away with that of the bus that stands for it. `star_buses` are the numbers of the points that join the
    windings of a transformer. A `multi_section` line is its two end buses, its identifier and the rows of its
    sections. `dispatched_by` is the method that chose the generators' outputs, if the file's own were not kept, and
    `to_be_dispatched_by` is the method that has yet to choose them. `unserved` has the cause and the MW of each part
    of the load that was taken out of the case because it cannot be served, and `shed_mw` has by bus what of that a new
    dispatch may serve again.

    `fixed_units` are the rows of the generators that the file names as nuclear, and `standby_units` of those that it
    has off and that a dispatch may start. `dispatched_with` has the further settings of the dispatch that are not at
    their defaults. `losses_spread` tells that any mismatch which is left is no longer the losses of a solved case.
    """

    bus_names: tuple[str, ...] = ()
    branch_names: tuple[str, ...] = ()
    gen_names: tuple[str, ...] = ()
    circuits: tuple[str, ...] = ()
    unit_ids: tuple[str, ...] = ()
    bus_x: tuple[float, ...] = ()
    bus_y: tuple[float, ...] = ()
    followers: tuple[int, ...] = ()
    ignored_taps: tuple[float, ...] = ()
    ignored_shifts: tuple[float, ...] = ()
    ignored_conductance: tuple[float, ...] = ()
    outages_per_year: tuple[float, ...] = ()
    repair_hours: tuple[float, ...] = ()
    length_km: tuple[float, ...] = ()
    end_shunts: tuple[tuple[int, int, float, float], ...] = ()
    merged_buses: tuple[tuple[int, int], ...] = ()
    star_buses: tuple[int, ...] = ()
    multi_section: tuple[tuple[int, int, str, tuple[int, ...]], ...] = ()
    dispatched_by: str = ""
    to_be_dispatched_by: str = ""
    unserved: tuple[tuple[str, float], ...] = ()
    shed_mw: tuple[float, ...] = ()
    fixed_units: tuple[int, ...] = ()
    standby_units: tuple[int, ...] = ()
    dispatched_with: tuple[tuple[str, bool | float | tuple[str, ...]], ...] = ()
    losses_spread: bool = False


def padded(names: tuple[str, ...], rows: int) -> list[str]:
    """A name for each row, blank for rows that were added later."""
    return [*names, *[""] * (rows - len(names))][:rows]


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A grid at one operating point. Get one from `load_case`.

    Every row of the file keeps its place, in service or not, so branch number k is always index k − 1.
    `notes` lists what was assumed on the user's behalf. A case that is built or edited is checked like one that
    is read, and raises `InputError` if it is impossible.
    """

    name: str
    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats
    gencost: Floats | None
    dcline: Floats
    notes: tuple[str, ...] = ()
    _extras: Extras = Extras()
    _read_from: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        try:
            if not 1e-9 < self.base_mva < 1e12:
                raise InputError(f"baseMVA must be above 0 and finite, not {self.base_mva}")
            matrices = checked_matrices(vars(self))
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        for name, matrix in matrices.items():
            matrix.flags.writeable = False
            object.__setattr__(self, name, matrix)

    def afresh(self) -> Self:
        """The case, checked again if it is a deep copy, whose matrices can be edited in place."""
        return with_values(self)

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.bus)} buses, {len(self.branch)} branches>"

    def edited(self, **changes: Mapping[int, ArrayLike]) -> Self:
        """A copy with whole columns replaced, as in `case.edited(gen={PMIN: 0})`."""
        matrices = {name: getattr(self, name).copy() for name in changes}
        for name, columns in changes.items():
            for column, values in columns.items():
                matrices[name][:, column] = values
        return replace(self, **matrices)

    def noting(self, *notes: str) -> Self:
        return with_values(self, notes=as_notes((*self.notes, *notes)))

    def noting_first(self, *notes: str) -> Self:
        return with_values(self, notes=as_notes((*notes, *self.notes)))

    @cached_property
    def bus_numbers(self) -> Ints:
        return self.bus[:, col.BUS_I].astype(np.int64)

    def bus_index(self, numbers: ArrayLike) -> Ints:
        """The rows of the given bus numbers, or −1 for an unknown one."""
        return self._bus_lookup.get_indexer(np.asarray(numbers, dtype=np.int64))

    @cached_property
    def _bus_lookup(self) -> pd.Index:
        lookup = pd.Index(self.bus_numbers)
        lookup.get_indexer(self.bus_numbers[:1])  # pandas builds its table on first use, which is not safe in threads.
        return lookup

    @cached_property
    def from_index(self) -> Ints:
        return self.bus_index(self.branch[:, col.F_BUS])

    @cached_property
    def to_index(self) -> Ints:
        return self.bus_index(self.branch[:, col.T_BUS])

    @cached_property
    def gen_index(self) -> Ints:
        return self.bus_index(self.gen[:, col.GEN_BUS])

    @cached_property
    def _link_ends(self) -> tuple[Ints, Ints]:
        return self.bus_index(self.dcline[:, col.DC_FROM]), self.bus_index(self.dcline[:, col.DC_TO])

    @cached_property
    def bus_on(self) -> Flags:
        return self.bus[:, col.BUS_TYPE] != col.ISOLATED

    @cached_property
    def branch_on(self) -> Flags:
        return (self.branch[:, col.BR_STATUS] > 0) & self.bus_on[self.from_index] & self.bus_on[self.to_index]

    @cached_property
    def _islands(self) -> Ints:
        return find_islands(len(self.bus), self.from_index, self.to_index, self.branch_on)

    @cached_property
    def gen_on(self) -> Flags:
        return (self.gen[:, col.GEN_STATUS] > 0) & self.bus_on[self.gen_index]

    @cached_property
    def gen_forms(self) -> Flags:
        """Whether each generator can keep an island alive."""
        forms = np.ones(len(self.gen), bool)
        forms[[row for row in self._extras.followers if 0 <= row < len(forms)]] = False
        return forms

    @cached_property
    def bus_load_mw(self) -> Floats:
        return np.where(self.bus_on, self.bus[:, col.PD], 0.0)

    @property
    def load_mw(self) -> float:
        return float(self.bus_load_mw.sum())

    @cached_property
    def _own_demand_mw(self) -> Floats:
        return self.bus_load_mw + np.where(self.bus_on, self.bus[:, col.GS], 0.0)

    @cached_property
    def bus_demand_mw(self) -> Floats:
        """What each bus draws: its load, its shunt conductance and the ends of DC lines."""
        demand_mw = self._own_demand_mw.copy()
        start, end = self._link_ends
        on = (self.dcline[:, col.DC_STATUS] > 0) & self.bus_on[start] & self.bus_on[end]
        np.add.at(demand_mw, start[on], self.dcline[on, col.DC_PF])
        np.add.at(demand_mw, end[on], -self.dcline[on, col.DC_PT])
        return demand_mw

    @cached_property
    def output_mw(self) -> Floats:
        return np.where(self.gen_on, self.gen[:, col.PG], 0.0)

    @cached_property
    def pmin_mw(self) -> Floats:
        return self._finite_limit_mw(col.PMIN)

    @cached_property
    def pmax_mw(self) -> Floats:
        return self._finite_limit_mw(col.PMAX)

    @cached_property
    def _enough_mw(self) -> float:
        """The whole demand, or all that followers feed in: no unit can need to give or take more."""
        return float(max(np.abs(self.bus_demand_mw).sum(), self.output_mw[~self.gen_forms].sum()))

    def _finite_limit_mw(self, column: int) -> Floats:
        limit_mw = np.nan_to_num(self.gen[:, column], posinf=self._enough_mw, neginf=-self._enough_mw)
        return np.where(self.gen_on, limit_mw, 0.0)

    @cached_property
    def ramp_mw_per_min(self) -> Floats:
        given = np.minimum(self.gen[:, col.RAMP_AGC], self._enough_mw)
        return np.where(given > 0, given, np.maximum(1.0, DEFAULT_RAMP_SHARE * self.pmax_mw))

    @cached_property
    def susceptance_mw(self) -> Floats:
        """MW per radian: base / (x · tap), and zero out of service."""
        reactance, tap = self.branch[:, col.BR_X], self.branch[:, col.TAP]
        reactance = np.where(reactance == 0, TINY_REACTANCE_PU, reactance) * np.where(tap == 0, 1.0, tap)
        return np.where(self.branch_on, self.base_mva / reactance, 0.0)

    @cached_property
    def shift_rad(self) -> Floats:
        return np.where(self.branch_on, np.radians(self.branch[:, col.SHIFT]), 0.0)

    @cached_property
    def normal_mw(self) -> Floats:
        return np.where(self.branch[:, col.RATE_A] > 0, self.branch[:, col.RATE_A], np.inf)

    @cached_property
    def emergency_mw(self) -> Floats:
        """The flow above which a branch's relay heats: RATE_B, or else RATE_A."""
        return np.where(self.branch[:, col.RATE_B] > 0, self.branch[:, col.RATE_B], self.normal_mw)

    @property
    def has_ratings(self) -> bool:
        return bool((self.emergency_mw[self.branch_on] < PLACEHOLDER_RATING_MW).any())

    def at_buses(self, unit_mw: Floats) -> Floats:
        """A quantity for each generator, summed by bus."""
        return np.bincount(self.gen_index, unit_mw, len(self.bus)).astype(float)

    @cached_property
    def injection_mw(self) -> Floats:
        return self.at_buses(self.output_mw) - self.bus_demand_mw

    def branch_table(self) -> pd.DataFrame:
        """Each branch's number and its two buses."""
        return pd.DataFrame(
            {
                "branch": np.arange(1, len(self.branch) + 1),
                "from_bus": self.bus_numbers[self.from_index],
                "to_bus": self.bus_numbers[self.to_index],
            }
        )

    def with_names(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with a `branch` column, and then the user's names for it and its buses, if there are any."""
        if not self._extras.branch_names:
            return table
        rows, buses = table["branch"].to_numpy(int) - 1, np.array(padded(self._extras.bus_names, len(self.bus)))
        return table.assign(
            name=np.array(padded(self._extras.branch_names, len(self.branch)))[rows],
            from_name=buses[self.from_index[rows]],
            to_name=buses[self.to_index[rows]],
        )

    def branch_label(self, number: Index) -> str:
        """The branch's number, with its name if it has one, and its buses."""
        start, end = (self.bus_label(bus) for bus in self.branch[number - 1, [col.F_BUS, col.T_BUS]])
        names = self._extras.branch_names
        if number <= len(names) and names[number - 1]:
            return f"{number} ({names[number - 1]}: {start} to {end})"
        return f"{number} ({start}-{end})"

    def bus_label(self, number: float) -> str:
        """The bus's name in a format that knows its elements by name, and else its number."""
        names = self._extras.bus_names
        row = int(self.bus_index([number])[0]) if self._extras.branch_names else -1
        if 0 <= row < len(names) and names[row] and names[row] != f"bus {number:.0f}":
            return names[row]
        return f"{number:.0f}"

    def branch_named(self, name: str) -> int:
        names = self._extras.branch_names
        if names.count(name) != 1:
            fault = "several branches have that name; use its number" if name in names else "no branch has that name"
            raise InputError(f"'{name}': {fault}")
        return names.index(name) + 1

    def check_outages(self, numbers: Iterable[int]) -> None:
        """Refuse a branch that does not exist, is out of service or is named twice."""
        seen = set()
        for number in numbers:
            if not 1 <= number <= len(self.branch):
                raise InputError(f"unknown branch {number}: {self.name} has branches 1 to {len(self.branch)}")
            if not self.branch_on[number - 1]:
                raise InputError(f"branch {self.branch_label(number)} is already out of service")
            if number in seen:
                raise InputError(f"branch {number} is named twice")
            seen.add(number)


# What a case has worked out from its bus numbers, and from the state of its branches.
_FROM_NUMBERS = (
    "bus_numbers",
    "_bus_lookup",
    "from_index",
    "to_index",
    "gen_index",
    "_link_ends",
    "gen_forms",
    "bus_on",
)
_FROM_BRANCHES = ("branch_on", "_islands", "susceptance_mw", "shift_rad", "normal_mw", "emergency_mw")
AnyCase = TypeVar("AnyCase", bound=Case)


def with_values(case: AnyCase, **changes: Any) -> AnyCase:
    """`replace`, without its checks, for the library's own changes to powers, ratings, states and notes.

    No bus number or bus type may change. What follows from those is carried over, which matters for a year of hours.
    """
    known, other = vars(case), object.__new__(type(case))
    if case.bus.flags.writeable:  # A deep copy, which its user may have edited in place.
        return replace(case, **changes)
    carried = (*Case.__dataclass_fields__, *_FROM_NUMBERS, *(() if "branch" in changes else _FROM_BRANCHES))
    vars(other).update({key: known[key] for key in carried if key in known}, **changes)
    for key in col.WIDTHS.keys() & changes.keys():
        changes[key].flags.writeable = False
    return other


def with_columns(case: Case, **changes: Mapping[int, ArrayLike]) -> Case:
    """`Case.edited`, under the conditions of `with_values`."""
    matrices = {name: getattr(case, name).copy() for name in changes}
    for name, columns in changes.items():
        for column, values in columns.items():
            matrices[name][:, column] = values
    return with_values(case, **matrices)


def islands_of(case: Case) -> Ints:
    """The island of each bus in the intact grid."""
    return case._islands


def extras_of(case: Case) -> Extras:
    """What the library knows of a case beyond its matrices. It is kept off the case's public face."""
    return case._extras


def files_of(case: Case) -> tuple[Path, ...]:
    """The files and folders that the case was made from, which `save_case` will not replace."""
    return case._read_from


def made_from(case: Case, files: Iterable[Path]) -> Case:
    return with_values(case, _read_from=(*case._read_from, *files))


def with_extras(case: Case, **changes: Any) -> Case:
    return replace(case, _extras=replace(case._extras, **changes))


def replace_extras(case: Case, **changes: Any) -> Case:
    """`with_extras`, under the conditions of `with_values`."""
    return with_values(case, _extras=replace(case._extras, **changes))
