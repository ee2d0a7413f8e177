"""The settings as keywords, for editors and type checkers. `make manual` writes this file."""

from typing import Any, Literal, TypedDict


class Keywords(TypedDict, total=False):
    ratings: Literal["file", "derive"] | None
    rating_rule: Any
    ignore_taps: bool | None
    zero_pmin: bool | None
    cost_spread: float | None
    negative_load: Literal["net", "generation"] | None
    snapshot: Any
    without: Any
    seed: int
    rules: Literal["paper", "utility"]
    dispatch: Literal["auto", "file", "economic", "secure", "ac-secure"] | None
    load_level: float
    shed_cost: float
    serves_load_first: bool
    reserve_cap_mw: float | None
    spread_losses: bool
    balancing_units: Any
    default_rate: float | None
    repair_hours: float
    draw: int
    draw_rule: Literal["by_branch", "paper", "by_row"] | None
    listed_events: Any
    event_rate: float | None
    event_hours: float
    generator_rate: float | Literal["own"]
    bus_rate: float
    parallel_share: float
    storm_time_share: float
    storm_failure_share: float
    storm_hours: float | None
    shed_below_pu: float
    shed_step: float
    relay_s: float
    horizon_s: float
    ramp_s: float
    trip_above: float
    trip_above_table: Any
    balancing: Literal["ramp", "governors"]
    governor_share: float
    shedding_step: float
    shedding_steps: int
    collapse_surplus: float
    fixed_units: Any
    blackout_mw: float | None
    area: Any
    min_kv: float | None
    blackout_share: float
    schedule: Any
    tries: int
    max_order: int
    exact_limit: int
    all_pairs: bool
    response_minutes: float
    preventive_shedding: bool
    unwanted_trip: float
    stuck_breaker: float
    ring: Any
    breaker_and_a_half: Any
    neighbour: Any
    restoration_hours: float
    restoration_hours_per_percent: float
    switching_hours: float | None
    value_of_lost_load: float | None
    sensitivity: bool
    sampled_pairs: int | None
    sample_hours: int | None
    causes: Any
    operator: Any
    restoration: Literal["even", "exponential"]
    operator_limits: Literal["capacity", "ramp"]
    sections: Any
