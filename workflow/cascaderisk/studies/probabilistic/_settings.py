"""Settings of the probabilistic cascade study. docs/probabilistic.md gives the origin of each value."""

from dataclasses import field
from typing import Annotated, Any, Literal

from pydantic import Field

from cascaderisk._support import Count, NonNegative, Positive, Real, Share, parameters, parse, plain


@parameters
class TreeModel:
    """The grid's uncertainty, protection and control, and how far the tree is followed."""

    ignore_taps: bool = True
    """Leave out taps, phase shifts and shunt conductance."""
    load_deviation: NonNegative = 0.5
    """The standard deviation of each load's forecast, as a share of the load."""
    variance: Literal["balanced", "paper"] = "balanced"
    """`paper` uses its equations (4) to (7), which depend on the slack bus and ignore correlation."""
    line_outages_per_km_year: NonNegative = 0.0038
    """Used where the system has no table of outage rates."""
    ohm_per_km: Positive = 0.4
    """Turns a line's reactance into its length."""
    high_voltage_ohm_per_km: Positive = 0.3
    """The same, above `high_voltage_kv`."""
    high_voltage_kv: Positive = 200.0
    """Where the second figure takes over."""
    transformer_outages_per_year: NonNegative = 0.02
    """Used where the system has no table of outage rates."""
    protective_limit: Annotated[Positive, Field(gt=1)] = 1.5
    """The loading at which a branch trips at once."""
    second_outage_filter: NonNegative = 0.05
    """A second outage is followed only on a branch whose loading the first moved by more than this."""
    later_outage_filter: NonNegative = 0.10
    """The same, for later outages."""
    simultaneous_threshold: Annotated[Share, Field(gt=0)] = 0.5
    """Branches this likely to trip are also followed tripping together."""
    cut_off: Annotated[Share, Field(gt=0)] = 1e-9
    """Less likely paths are left unexplored."""
    max_steps: Count = 200_000
    """The tree stops, and says so, after expanding this many nodes."""
    frequency_hz: Positive = 50.0
    """The nominal frequency."""
    droop: Positive = 0.05
    """The share by which frequency falls as a unit goes from no output to full."""
    self_regulation_per_hz: NonNegative = 0.01
    """The share by which load follows frequency."""
    shedding_hz: tuple[Positive, ...] = (49.0, 48.8, 48.6, 48.4)
    """The frequencies at which a stage of load is shed."""
    shedding_share: Share = 0.125
    """Each stage's share of the initial load."""
    lowest_hz: Positive = 47.5
    """An island that ends below this collapses."""
    highest_hz: Positive = 51.5
    """So does one that ends above this."""
    collapse_ratio: Positive = 0.2
    """So does one whose imbalance is above this share of its capacity."""
    redispatch_exponent: Annotated[Count, Field(ge=2, le=40)] = 10
    """Redispatch minimises the sum of the loadings to this power."""

    def __post_init__(self) -> None:
        if not self.lowest_hz < self.frequency_hz < self.highest_hz:
            raise ValueError("frequency_hz must lie between lowest_hz and highest_hz")
        if sorted(self.shedding_hz, reverse=True) != list(self.shedding_hz):
            raise ValueError("shedding_hz must fall")


@parameters
class Scenario:
    """One tree."""

    name: str
    """Its name in tables and figures."""
    rating_factor: Positive = 1.0
    """What the ratings are multiplied by. The dispatch stays the same."""
    correlated: bool = False
    """Whether load errors are correlated: by the system's matrix or, with none, within each zone."""
    zone_correlation: Annotated[Real, Field(ge=-1, le=1)] = 0.3
    """The correlation within a zone."""


@parameters
class Cause(Scenario):
    """A scenario that differs from the paper's set-up in one thing."""

    system: str | None = None
    """Another system to run it on."""
    model: dict[str, Any] = field(default_factory=dict)
    """Keys of the model to change."""


@parameters
class ProbabilisticStudy:
    """The probabilistic cascade study."""

    systems: tuple[str, ...] = ("ieee118",)
    """The systems to study."""
    scenarios: Annotated[tuple[Scenario, ...], Field(min_length=1)] = (
        Scenario(name="base"),
        Scenario(name="stressed", rating_factor=0.9),
        Scenario(name="correlated", correlated=True),
    )
    """Each has a `name`, and may set `rating_factor`, `correlated` and `zone_correlation`."""
    causes: tuple[Cause, ...] = ()
    """Further trees on `iit118`, each with one change, that test why results differ from the paper's. Each is a
    scenario that may also set `system`, and keys under `model`."""
    model: TreeModel = field(default_factory=TreeModel)

    def model_of(self, cause: Cause) -> TreeModel:
        return parse(TreeModel, plain(self.model) | cause.model, f"cause '{cause.name}'")

    def __post_init__(self) -> None:
        for cause in self.causes:
            self.model_of(cause)
        if len({scenario.name for scenario in self.scenarios}) < len(self.scenarios):
            raise ValueError("two scenarios have the same name")


@parameters
class TreeData:
    """Files that the probabilistic study needs beyond the case."""

    ratings: str | None = None
    """A table of `branch` and `rating_mw`. Unset, the case's normal ratings."""
    zones: str | None = None
    """A table of `bus` and `zone`, the control zones. Unset, the case's areas."""
    correlation: str | None = None
    """The correlation matrix of the load errors, with bus numbers along its top and down its side."""
