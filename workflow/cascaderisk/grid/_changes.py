"""Changes to a grid: elements out, other ratings, other load and new lines. Every row keeps its place."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cascaderisk._support import Floats, Importance, InputError, NonNegative, Note, Positive, Real, parameters
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import OHM_PER_KM, Case, with_extras
from cascaderisk.grid._outages import (
    Element,
    bus_code,
    described,
    element_code,
    element_codes,
    element_label,
    elements_in_service,
)
from cascaderisk.grid._starting import not_on_standby, standby, with_running
from cascaderisk.grid._unserved import BUS_OUT, with_all_its_load, with_unserved

_CODE = "changed"


@parameters
class NewLine:
    """A line to add. Its reactance is given in per unit, or follows from its length at 0.46 ohm/km."""

    from_bus: int
    to_bus: int
    rating_mw: Positive
    x_pu: Positive | None = None
    length_km: Positive | None = None
    r_pu: NonNegative = 0.0
    b_pu: Real = 0.0
    outages_per_year: NonNegative | None = None
    repair_hours: Positive | None = None

    def __post_init__(self) -> None:
        if self.x_pu is None and self.length_km is None:
            raise ValueError("a new line needs x_pu or length_km")


@dataclass(frozen=True)
class Change:
    """`ratings` are emergency ratings in MW, and `loads` are in MW by bus number."""

    out: Sequence[Element] | str = ()
    ratings: Mapping[Element, float] = field(default_factory=dict)
    loads: Mapping[int, float] = field(default_factory=dict)
    new_lines: Sequence[NewLine] = ()

    def applied_to(self, case: Case) -> Case:
        """Load that an earlier dispatch shed is back, since the changed grid is dispatched anew."""
        case = with_all_its_load(case)
        for line in self.new_lines:
            case = _with_line(case, line)
        for element, rating_mw in self.ratings.items():
            case = _with_rating(case, branch_row(element, case), rating_mw)
        for bus, load_mw in self.loads.items():
            case = _with_load(case, bus, load_mw)
        if len(self.out):
            # A unit on standby may be named too, so that no dispatch starts it.
            codes = element_codes(self.out, with_running(case, standby(case)))
            text = f"out of service before the dispatch is chosen: {described(codes, case)}"
            case = without(case, codes).noting(Note(text, _CODE, Importance.HEADLINE))
        return case


def branch_row(element: Element, case: Case) -> int:
    if (code := element_code(element, case)) > len(case.branch):
        raise InputError(f"{element_label(code, case)} is not a branch")
    return code - 1


def without(case: Case, codes: Iterable[int]) -> Case:
    out = np.zeros(len(elements_in_service(case)), bool)
    out[np.array(list(codes), int) - 1] = True
    branches, units, buses = np.split(out, [len(case.branch), len(case.branch) + len(case.gen)])
    changed = case.edited(
        branch={col.BR_STATUS: np.where(branches, 0, case.branch[:, col.BR_STATUS])},
        gen={col.GEN_STATUS: np.where(units, 0, case.gen[:, col.GEN_STATUS])},
        bus={col.BUS_TYPE: np.where(buses, col.ISOLATED, case.bus[:, col.BUS_TYPE])},
    )
    changed = not_on_standby(changed, units)
    return with_unserved(changed, np.maximum(case.bus_load_mw[buses], 0).sum(), BUS_OUT, "load_unsupplied")


def with_ratings_times(case: Case, factors: Floats) -> Case:
    return case.edited(branch={each: case.branch[:, each] * factors for each in (col.RATE_A, col.RATE_B, col.RATE_C)})


def _with_rating(case: Case, row: int, rating_mw: float) -> Case:
    """The normal rating moves in proportion."""
    if not 0 < rating_mw < np.inf:
        raise InputError(f"the rating of branch {case.branch_label(row + 1)} must be above 0, not {rating_mw}")
    branch, ratings = case.branch.copy(), [col.RATE_A, col.RATE_B, col.RATE_C]
    if np.isfinite(case.emergency_mw[row]):
        branch[row, ratings] *= rating_mw / case.emergency_mw[row]
    branch[row, col.RATE_B] = rating_mw
    text = f"branch {case.branch_label(row + 1)} is given an emergency rating of {rating_mw:g} MW"
    return replace(case, branch=branch).noting(Note(text, _CODE, Importance.HEADLINE))


def _with_load(case: Case, number: int, load_mw: float) -> Case:
    """The bus keeps its power factor."""
    bus, row = case.bus.copy(), element_code(f"B{str(number).removeprefix('B')}", case) - bus_code(case, 0)
    if bus[row, col.PD]:
        bus[row, col.QD] *= load_mw / bus[row, col.PD]
    bus[row, col.PD] = load_mw
    text = f"bus {case.bus_numbers[row]} is given a load of {load_mw:g} MW"
    return replace(case, bus=bus).noting(Note(text, _CODE, Importance.HEADLINE))


def _with_line(case: Case, line: NewLine) -> Case:
    rows = [element_codes([f"B{bus}"], case)[0] - bus_code(case, 0) for bus in (line.from_bus, line.to_bus)]
    kv, x_pu = case.bus[rows, col.BASE_KV], line.x_pu
    if x_pu is None:
        if not kv[0] > 0 or not np.isclose(kv[0], kv[1], rtol=0.02):
            raise InputError(f"buses {line.from_bus} and {line.to_bus} have no common base voltage, so give x_pu")
        x_pu = OHM_PER_KM * (line.length_km or 0.0) * case.base_mva / kv[0] ** 2
    row = np.zeros(case.branch.shape[1])
    row[[col.F_BUS, col.T_BUS]] = case.bus_numbers[rows]
    row[[col.BR_R, col.BR_X, col.BR_B, col.BR_STATUS]] = line.r_pu, x_pu, line.b_pu, 1
    row[[col.RATE_A, col.RATE_B, col.RATE_C]] = line.rating_mw
    lengths_km = [*case._extras.length_km, *[0.0] * len(case.branch)][: len(case.branch)]
    case = with_extras(
        replace(case, branch=np.vstack([case.branch, row])), length_km=(*lengths_km, line.length_km or 0.0)
    )
    text = f"branch {case.branch_label(len(case.branch))} is new, with {x_pu:.4g} pu and {line.rating_mw:g} MW"
    return case.noting(Note(text, _CODE, Importance.HEADLINE))
