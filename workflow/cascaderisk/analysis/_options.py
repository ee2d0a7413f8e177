"""The keywords of `Analysis`, which are the command's flags, and how they become the packages' own settings."""

from dataclasses import fields
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from cascaderisk._support import NonNegative, Positive, PositiveOrInfinite, Share, Whole, parameters, parse
from cascaderisk.ac import Shedding
from cascaderisk.cascade import CascadeSettings
from cascaderisk.grid import (
    DEFAULT_SEED,
    Contingencies,
    Dispatching,
    DispatchMethod,
    DrawRule,
    Outages,
    Preparation,
    Source,
    settings_for,
)
from cascaderisk.risk import RiskSettings

_EVENT_KEYS = {
    "per_year": "event_rate",
    "hours": "event_hours",
    "generator_per_year": "generator_rate",
    "bus_per_year": "bus_rate",
    "parallel_share": "parallel_share",
    "storm_time_share": "storm_time_share",
    "storm_failure_share": "storm_failure_share",
    "storm_hours": "storm_hours",
}


def _as_list(value: object) -> object:
    """One area may be given without a list, and several as text such as `1,2`."""
    if isinstance(value, str):
        return value.replace(",", " ").split()
    return [value] if isinstance(value, int | np.integer) else value


Areas = Annotated[tuple[int, ...], BeforeValidator(_as_list)]


def not_default(settings: Any) -> dict[str, Any]:
    """The settings that were given another value than their default, by keyword."""
    values = {each.name: (getattr(settings, each.name), each.default) for each in fields(settings)}
    return {keyword: value for keyword, (value, default) in values.items() if value != default}


@parameters
class Options:
    """Each default stands with the settings that it belongs to."""

    ratings: Literal["file", "derive"] | None = None
    ignore_taps: bool | None = None
    negative_load: Literal["net", "generation"] | None = None
    snapshot: str | int | None = None
    dispatch: DispatchMethod | Literal["ac-secure"] | None = None
    load_level: Positive = Dispatching.load_level
    default_rate: NonNegative | None = Outages.default_per_year
    repair_hours: Positive = Outages.repair_hours
    draw_rule: DrawRule | None = Outages.draw_rule
    event_rate: NonNegative | None = Contingencies.per_year
    event_hours: Positive = Contingencies.hours
    generator_rate: NonNegative | Literal["own"] = Contingencies.generator_per_year
    bus_rate: NonNegative = Contingencies.bus_per_year
    parallel_share: NonNegative = Contingencies.parallel_share
    storm_time_share: Share = Contingencies.storm_time_share
    storm_failure_share: Share = Contingencies.storm_failure_share
    storm_hours: Positive | None = Contingencies.storm_hours
    horizon_s: PositiveOrInfinite = CascadeSettings.horizon_s
    relay_s: Positive = CascadeSettings.relay_s
    ramp_s: NonNegative = CascadeSettings.ramp_s
    shed_below_pu: Annotated[float, Field(ge=0, lt=1)] = Shedding.shed_below_pu
    shed_step: Annotated[float, Field(ge=1e-4, le=1)] = Shedding.shed_step
    blackout_share: Share = RiskSettings.blackout_share
    blackout_mw: Positive | None = None
    all_pairs: bool = RiskSettings.all_pairs
    area: Areas = ()
    min_kv: Positive | None = None
    seed: Whole = DEFAULT_SEED

    def for_the_grid(self, source: Source) -> tuple[Preparation, Dispatching]:
        keys = ("ratings", "ignore_taps", "negative_load", "snapshot", "load_level")
        dispatch = "secure" if self.dispatch == "ac-secure" else self.dispatch
        return settings_for(source, dispatch=dispatch, **{key: getattr(self, key) for key in keys})

    @property
    def shedding(self) -> Shedding:
        return Shedding(shed_below_pu=self.shed_below_pu, shed_step=self.shed_step)

    @property
    def outages(self) -> Outages:
        return Outages(default_per_year=self.default_rate, repair_hours=self.repair_hours, draw_rule=self.draw_rule)

    @property
    def contingencies(self) -> Contingencies:
        return parse(Contingencies, {key: getattr(self, own) for key, own in _EVENT_KEYS.items()}, "options")

    @property
    def times(self) -> CascadeSettings:
        return CascadeSettings(horizon_s=self.horizon_s, relay_s=self.relay_s, ramp_s=self.ramp_s)

    @property
    def search(self) -> RiskSettings:
        return parse(RiskSettings, {"blackout_share": self.blackout_share, "all_pairs": self.all_pairs}, "options")
