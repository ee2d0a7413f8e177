"""Settings for preparing a grid."""

from dataclasses import field
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from cascaderisk._support import NonNegative, Positive, Share, Whole, parameters

DispatchMethod = Literal["auto", "file", "economic", "secure"]


@parameters
class RatingRule:
    """How ratings are derived from flows."""

    load_levels: Annotated[tuple[Positive, ...], Field(min_length=1)] = (1.0, 1.1)
    """The loads at which flows are measured, as multiples of the case's. Some flows fall as load rises."""
    normal_margin: Positive = 1.05
    """Normal rating over the intact flow."""
    emergency_margin: Positive = 1.01
    """Emergency rating over the worst flow after any one outage."""


def _as_text(value: object) -> str | None:
    """YAML reads a snapshot's name as a number or a time."""
    return None if value is None else str(value)


@parameters
class Preparation:
    """What is done to a case file before any study uses it."""

    ratings: Literal["file", "derive"] = "file"
    """Keep the file's ratings, or raise them by `rating_rule`."""
    rating_rule: RatingRule = field(default_factory=RatingRule)
    ignore_taps: bool = False
    """Leave out taps, phase shifts and shunt conductance, so that susceptance is 1/x."""
    zero_pmin: bool = False
    """Let every generator go down to 0 MW."""
    cost_spread: Share = 0.0
    """Keep only the linear cost, times a seeded draw within this share of 1, to break ties between units."""
    negative_load: Literal["net", "generation"] = "net"
    """Net negative load against the load that is lost, or take it as generation that cannot keep an island alive."""
    snapshot: Annotated[str | None, BeforeValidator(_as_text)] = None
    """For a PyPSA folder, the snapshot's name or its position from 0. Unset, the first."""


@parameters
class Dispatching:
    """How a grid's operating point is set."""

    method: DispatchMethod = "auto"
    """`file` keeps the file's dispatch, `economic` is the cheapest within the ratings, and `secure` the cheapest
    that survives any single outage. `auto` is `file`, unless the intact grid would lose load, and else `secure`."""
    load_level: Positive = 1.0
    """Load as a multiple of the case's."""
    shed_cost: Positive = 1e5
    """Cost of each MW that a secure dispatch sheds."""


@parameters
class Outages:
    """Outage data for the branches that a table does not cover."""

    default_per_year: NonNegative | None = None
    """The rate of branches missing from the table or, with no table, of all. Unset, rates are drawn."""
    repair_hours: Positive = 1.0
    """How long an outage lasts, where the table does not say."""
    draw: Whole = 0
    """Which of the seeded draws of rates to use."""


DEFAULT_SEED = 1

BUILT_IN: dict[str, tuple[Preparation, Dispatching]] = {
    "rts96": (Preparation(ignore_taps=True, zero_pmin=True, cost_spread=0.02), Dispatching(method="secure")),
    "polish": (
        Preparation(ratings="derive", rating_rule=RatingRule(load_levels=(1.1,)), ignore_taps=True, zero_pmin=True),
        Dispatching(method="secure"),
    ),
}


def defaults_for(source: object) -> tuple[Preparation, Dispatching]:
    """The paper's systems come prepared and securely dispatched; any other is taken as it is."""
    return BUILT_IN.get(source if isinstance(source, str) else "", (Preparation(), Dispatching()))
