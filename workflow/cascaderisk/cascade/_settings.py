"""Settings of the cascade."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Annotated, Any, Literal

from pydantic import Field

from cascaderisk._support import InputFile, NonNegative, Positive, PositiveOrInfinite, Real, Share, Whole, parameters

# No relay is set higher. A larger factor is a percentage, or a flow in MW.
MOST_TRIP_ABOVE = 10.0
# The settings between which a utility's relays are taken to lie.
OTHER_RELAY_SETTINGS = (1.0, 1.5)


@parameters
class CascadeSettings:
    """The rules of a cascade: when relays trip, and how an island is balanced. The defaults are the main paper's."""

    relay_s: Positive = 7.5
    """A relay trips when the flow above its setting, summed over time, reaches this many seconds of that setting."""
    horizon_s: PositiveOrInfinite = 1800.0
    """The cascade stops before the first trip later than this."""
    ramp_s: NonNegative = 60.0
    """How much of its ramp a generator may use each time that its island is balanced."""
    trip_above: Annotated[Real, Field(ge=1, le=MOST_TRIP_ABOVE)] = 1.0
    """A relay heats only above this many times its branch's emergency rating."""
    trip_above_table: Annotated[str | None, InputFile()] = None
    """A table whose column `trip_above` gives that factor for each branch that it lists."""
    balancing: Literal["ramp", "governors"] = "ramp"
    """Whether an island is balanced by ramping and tripping units, or by governors and under-frequency relays."""
    governor_share: Share = 1 / 6
    """The share of its capacity by which a governor can move its unit each time that the island is balanced."""
    shedding_step: Annotated[Real, Field(ge=1e-4, le=1)] = 0.05
    """The share of an island's present demand that one step of under-frequency shedding takes."""
    shedding_steps: Whole = 6
    """An island collapses if this many steps of under-frequency shedding cannot cover its deficit."""
    collapse_surplus: Share = 0.5
    """An island collapses if its surplus is above this share of its generation, and governors cannot remove it."""
    fixed_units: tuple[str, ...] = ()
    """Generators, such as `G31`, whose output does not rise when their island is short of power."""


UTILITY_RULES: Mapping[str, Any] = MappingProxyType({"trip_above": 1.15, "balancing": "governors"})
"""The settings in which a utility's rules differ from the defaults."""
