"""Settings for preparing a grid."""

from collections.abc import Mapping
from dataclasses import field
from types import MappingProxyType
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from cascaderisk._support import Count, Elements, InputFile, Named, NonNegative, Positive, Share, Whole, parameters

DispatchMethod = Literal["auto", "file", "economic", "secure"]
DrawRule = Literal["by_branch", "paper", "by_row"]


@parameters
class RatingRule:
    """How ratings are derived from flows."""

    load_levels: Annotated[tuple[Positive, ...], Field(min_length=1)] = (1.0, 1.1)
    """The loads at which flows are measured, as multiples of the case's. Some flows fall as load rises."""
    slack_load_levels: tuple[Positive, ...] = ()
    """Further loads, at which the slack takes the whole mismatch whatever its limit, as in the main paper."""
    normal_margin: Positive = 1.05
    """Normal rating over the intact flow."""
    emergency_margin: Positive = 1.01
    """Emergency rating over the worst flow after any one outage."""


def _as_text(value: object) -> str | None:
    """YAML reads a snapshot's name as a number or a time."""
    return None if value is None else str(value)


def _as_words(value: object) -> str:
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


@parameters
class Preparation:
    """What is done to a case file before any study uses it."""

    ratings: Literal["file", "derive"] = "file"
    """Keep the file's ratings, or raise them by `rating_rule`."""
    rating_rule: RatingRule = field(default_factory=RatingRule)
    """How ratings are derived, as in `{normal_margin: 1.2}`."""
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
    that survives any single outage. `auto` is `secure` if the file's dispatch is a placeholder or loses load with no
    outage, and else `file`."""
    load_level: Positive = 1.0
    """Load as a multiple of the case's."""
    shed_cost: Positive = 1e5
    """Cost of each MW that a secure dispatch sheds. The default stands for 1000 times the highest marginal cost, so
    that it suits any currency. Any other value is in the case's own unit."""
    serves_load_first: bool = False
    """An optimised dispatch serves all the load that it can, starting units if it must, and only then seeks n-1
    security, governor reserve and the least cost, in that order and whatever `shed_cost` is."""
    reserve_cap_mw: Positive | None = None
    """The largest trip that a dispatch which serves load first must cover, for generator rows that are whole plants."""
    spread_losses: bool = False
    """Take the losses that a solved AC case generates off all units in proportion, and not off the slack alone."""
    balancing_units: tuple[Annotated[str, BeforeValidator(_as_text)], ...] = ()
    """The generators, such as `G12`, that make up for a change before the slack does, where the dispatch is kept."""


UTILITY_DISPATCHING: Mapping[str, Any] = MappingProxyType({"serves_load_first": True, "spread_losses": True})


@parameters
class Outages:
    """Outage data for the branches that a table does not cover."""

    default_per_year: Annotated[NonNegative | None, Named("default_rate")] = None
    """The rate of branches missing from the table or, with no table, of all. Unset, rates are drawn."""
    repair_hours: Positive = 1.0
    """How long an outage lasts, where the table does not say."""
    draw: Whole = 0
    """Which of the seeded draws of rates to use."""
    draw_rule: DrawRule | None = None
    """`by_branch` ties a gamma draw to each branch's name or buses, and `paper` a draw from the main paper's normal
    distribution. `by_row` draws in the order of the rows. Unset, `by_row` for a system that a config of version 1
    defines, else `paper` for `polish` and `by_branch` for any other."""


@parameters
class ListedEvent:
    """Elements that fail together."""

    outages: Annotated[str, BeforeValidator(_as_words)]
    per_year: NonNegative
    name: Annotated[str | None, BeforeValidator(_as_text)] = None
    hours: Positive | None = None


@parameters
class Contingencies:
    """What fails besides single branches. All of it is off by default."""

    file: Annotated[str | None, Named("events"), InputFile()] = None
    """A table of `name`, `outages`, `per_year` and `hours`, or a PSS/E .con file."""
    listed: Annotated[tuple[ListedEvent, ...], Named("listed_events")] = ()
    """Further events, each with `outages` such as `23 G31 B115`, `per_year`, and perhaps `name` and `hours`."""
    per_year: Annotated[NonNegative | None, Named("event_rate")] = None
    """The rate of a .con file's events, and of rows of the table that give none."""
    hours: Annotated[Positive, Named("event_hours")] = 1.0
    """How long an event lasts, where the table does not say."""
    generator_per_year: Annotated[NonNegative | Literal["own"], Named("generator_rate")] = 0.0
    """Trips a year of every generator. `own` takes a built-in system's failure times."""
    bus_per_year: Annotated[NonNegative, Named("bus_rate")] = 0.0
    """Faults a year at every bus."""
    parallel_share: NonNegative = 0.0
    """Parallel circuits fail together at this share of their mean rate."""
    storm_time_share: Annotated[Share, Field(lt=1)] = 0.0
    """The share of the time that is stormy."""
    storm_failure_share: Share = 0.0
    """The share of the branch failures that fall in that time."""

    storm_hours: Positive | None = None
    """How long a storm lasts on average. Unset, storms outlast every repair, which gives an upper limit."""

    def __post_init__(self) -> None:
        if self.storm_hours and not self.storm_time_share:
            raise ValueError("storm_hours needs storm_time_share and storm_failure_share")
        if (self.storm_time_share > 0) != (self.storm_failure_share > 0):
            raise ValueError("storms need both storm_time_share and storm_failure_share")


@parameters
class AcChecking:
    """The AC check."""

    blackouts: Whole = 50
    """How many of the riskiest DC blackouts are checked."""
    pairs: Whole = 300
    """How many DC-safe pairs are drawn."""
    reactive_limits: bool = True
    """Whether generators keep to their reactive limits."""


@parameters
class Advising:
    """The safer dispatch and the upgrades."""

    max_cost: NonNegative = 0.01
    """The share by which the safer dispatch may cost more or, with no costs, the share of the load that may move."""
    measure: Literal["risk", "assess"] = "risk"
    """The risk that the advice is chosen to lower. The page states its gain by `assess` either way."""
    upgrades: Annotated[Count, Named("count")] = 6
    """The most branches to upgrade."""
    factor: Annotated[Positive, Field(gt=1)] = 2.0
    """What an upgrade multiplies a branch's ratings by."""
    candidates: Elements | None = None
    """The branches that may be upgraded. Unset, all."""
    costs: Annotated[str | None, InputFile()] = None
    """A table of `branch` and `cost`, to choose by risk saved for the money."""


DEFAULT_SEED = 1

BUILT_IN: dict[str, tuple[Preparation, Dispatching]] = {
    "rts96": (Preparation(ignore_taps=True, zero_pmin=True, cost_spread=0.02), Dispatching(method="secure")),
    "polish": (
        Preparation(
            ratings="derive",
            rating_rule=RatingRule(load_levels=(1.1,), slack_load_levels=(1.0,)),
            ignore_taps=True,
            zero_pmin=True,
        ),
        Dispatching(method="secure"),
    ),
    "iit118": (Preparation(), Dispatching()),
    "rts_gmlc": (Preparation(), Dispatching(method="secure")),
}


def defaults_for(source: object) -> tuple[Preparation, Dispatching]:
    """The paper's systems come prepared and securely dispatched; any other is taken as it is."""
    return BUILT_IN.get(source if isinstance(source, str) else "", (Preparation(), Dispatching()))
