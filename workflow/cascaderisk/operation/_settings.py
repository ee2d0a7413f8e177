"""Settings of the yearly assessment. docs/assess-method.md gives the origin of each default."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, WrapValidator

from cascaderisk._support import (
    Count,
    Flags,
    Floats,
    Importance,
    InputError,
    NonNegative,
    Note,
    Share,
    Whole,
    own_part,
    parameters,
)
from cascaderisk.grid import Case, bus_code, element_code_of_kind, extras_of, generator_code, with_values
from cascaderisk.grid import columns as col

_TIME_CONSTANTS = 3  # In the restoration time, by the end of which 95 % of the load is back.


def _as_names(value: object) -> object:
    """Elements may be given as a list, or as text with commas between them."""
    if isinstance(value, str):
        return [name.strip() for name in re.split("[,;]", value) if name.strip()]
    return [str(each) for each in value] if isinstance(value, list | tuple) else [str(value)]


Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]


def _as_parts(value: object) -> object:
    return _as_names(value) if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]


# A config or a flag gives `module:Class`. Python may also give the class itself, or an object.
OwnPart = Annotated[str, WrapValidator(lambda value, _: value)]


def made_part(given: object, setting: str, members: tuple[str, ...]) -> Any:
    part = own_part(given) if isinstance(given, str) else given
    try:
        part = part() if isinstance(part, type) else part
    except TypeError as error:
        raise InputError(f"{setting}: {given!r} cannot be made with no arguments ({error})") from None
    if missing := [member for member in members if not hasattr(part, member)]:
        raise InputError(f"{setting}: {given!r:.80} has no '{missing[0]}'; it needs {', '.join(members)}")
    return part


@parameters
class Operation:
    """How a grid is operated and protected, and what a blackout costs."""

    response_minutes: Annotated[float, Field(ge=0)] = 30.0
    """How long the operator takes to redispatch after an outage. `inf` means that there is no operator."""
    preventive_shedding: bool = False
    """Let the operator shed load in advance where redispatch is not enough. That energy is given apart."""
    unwanted_trip: Share = 0.05
    """The probability that a branch's outage also trips a neighbouring branch."""
    stuck_breaker: Share = 0.003
    """The probability, at each end of a branch that fails, that its breaker does not open."""
    ring: Names = ()
    """Buses built as a ring, or `all`. A stuck breaker there takes out one more branch, and not the whole bus."""
    breaker_and_a_half: Names = ()
    """Buses built as a breaker-and-a-half, or `all`. They are treated as a ring is."""
    neighbour: Names = ()
    """Generators that stand for a neighbouring grid, or `slack`. They follow at once and without limit."""
    restoration_hours: NonNegative = 0.65
    """The time over which load returns after the smallest blackout."""
    restoration_hours_per_percent: NonNegative = 0.14
    """What each per cent of the load that is lost adds to that time."""
    switching_hours: NonNegative | None = None
    """The time in which load that broken elements have stranded is fed another way. Unset, it waits for the repair."""
    value_of_lost_load: NonNegative | None = None
    """Money for each MWh that is not served. Unset, no money is shown."""
    sensitivity: bool = True
    """Whether to simulate again with other horizons and ramp times, and to estimate the higher orders."""
    sampled_pairs: Count | None = None
    """Sample about this many pairs. Unset, all are checked wherever that is affordable."""
    sample_hours: Whole | None = None
    """Sample about this many of the hours; 0 takes them all. Unset, 200 on a grid of over 500 buses, and else all."""
    causes: Annotated[tuple[OwnPart, ...], BeforeValidator(_as_parts)] = ()
    """Your own causes of blackouts, each as `module:Class`. They are counted beside the built-in ones."""
    operator: OwnPart | None = None
    """Your own operator, as `module:Class`. Unset, the operator moves the fewest MW that guard the next outages."""
    restoration: Literal["even", "exponential"] = "even"
    """Whether load returns evenly over the restoration time H, or the load still out falls as exp(−3t/H)."""
    operator_limits: Literal["capacity", "ramp"] = "capacity"
    """With `ramp`, the operator moves a unit by at most its ramp over the response time, and a fixed unit never."""

    @property
    def response_hours(self) -> float:
        return self.response_minutes / 60

    def restoration_time_hours(self, lost_mw: Floats, load_mw: float) -> Floats:
        """The time over which the load of a blackout returns, unless it is stranded."""
        return self.restoration_hours + self.restoration_hours_per_percent * 100 * lost_mw / load_mw

    def energy_mwh(self, lost_mw: Floats, load_mw: float) -> Floats:
        """Of the usual restoration. On average a MW is dark for half of the time, or a third if it is exponential."""
        parts = _TIME_CONSTANTS if self.restoration == "exponential" else 2
        return lost_mw * self.restoration_time_hours(lost_mw, load_mw) / parts

    def added_wait_hours(self, repair_hours: Floats, restoration_hours: Floats) -> Floats:
        """How much longer stranded load is dark than other load, on average.

        Each MW returns at the later of two times: the repair or the switching, and its turn in the usual restoration.
        """
        wait_hours = repair_hours if self.switching_hours is None else np.minimum(repair_hours, self.switching_hours)
        if self.restoration == "exponential":
            mean_hours = restoration_hours / _TIME_CONSTANTS
            return wait_hours + mean_hours * np.expm1(-wait_hours / np.maximum(mean_hours, 1e-12))
        within_hours = np.minimum(wait_hours, restoration_hours)
        return wait_hours - within_hours + within_hours**2 / np.maximum(2 * restoration_hours, 1e-12)


UTILITY_OPERATION: Mapping[str, Any] = MappingProxyType({"restoration": "exponential", "operator_limits": "ramp"})
"""The settings in which a utility's operation differs from the defaults."""


def move_limits_mw(case: Case, operation: Operation, fixed_units: tuple[str, ...]) -> Floats:
    """How far the operator can move each unit, besides its own limits. The case may fix more than `fixed_units`."""
    if operation.operator_limits == "capacity":
        return np.full(len(case.gen), np.inf)
    fixed = [*extras_of(case).fixed_units, *(_row_of("`fixed_units`", "G", name, case) for name in fixed_units)]
    return np.where(np.isin(np.arange(len(case.gen)), fixed), 0.0, case.ramp_mw_per_min * operation.response_minutes)


def buses_with_split_layout(case: Case, operation: Operation) -> Flags:
    marked = np.zeros(len(case.bus), bool)
    for flag, names in (("--ring", operation.ring), ("--breaker-and-a-half", operation.breaker_and_a_half)):
        for name in names:
            if name.lower() == "all":
                marked[:] = True
            else:
                marked[_row_of(flag, "B", name, case)] = True
    return marked


def with_neighbours(case: Case, operation: Operation) -> Case:
    """This comes after the dispatch, so a neighbour helps in an emergency and changes no schedule."""
    if not operation.neighbour:
        return case
    marked = np.zeros(len(case.gen), bool)
    for name in operation.neighbour:
        if name.lower() == "slack":
            marked |= case.bus[case.gen_index, col.BUS_TYPE] == col.SLACK
        else:
            marked[_row_of("--neighbour", "G", name, case)] = True
    gen = case.gen.copy()
    gen[np.ix_(marked, np.array([col.PMAX, col.PMIN, col.RAMP_AGC]))] = np.inf, -np.inf, np.inf
    names = ", ".join(f"G{row + 1}" for row in np.flatnonzero(marked & case.gen_on))
    text = f"these generators stand for neighbouring grids, and follow at once without limit: {names or 'none'}"
    return with_values(case, gen=gen).noting(Note(text, "neighbours", Importance.MAJOR))


def _row_of(flag: str, kind: str, name: str, case: Case) -> int:
    try:
        return element_code_of_kind(name, kind, case) - (bus_code if kind == "B" else generator_code)(case, 0)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
