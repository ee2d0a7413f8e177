"""Settings of the OPA study. docs/opa.md gives the origin of each value."""

from dataclasses import field
from typing import Annotated, Literal

from pydantic import Field

from cascaderisk._support import Count, InputError, NonNegative, Positive, Share, Whole, parameters
from cascaderisk.studies.opa._own_policies import is_own, own_policy

LoadDrawing = Literal["region", "bus", "system"]
AboveOne = Annotated[Positive, Field(gt=1)]


def list_length(policy: str) -> int:
    """The K of a policy called `n1_K`, and 0 for `direct`."""
    count = policy.removeprefix("n1_")
    if policy != "direct" and not (count != policy and count.isdecimal() and int(count) > 0):
        raise InputError(
            f"unknown policy '{policy}': choose direct, n1_K with K a whole number from 1, or module:Class"
        )
    return 0 if policy == "direct" else int(count)


@parameters
class OpaModel:
    """How the grid fails and grows."""

    daily_growth: Positive = 1.00005
    """What mean loads are multiplied by each day."""
    load_spread: Share = 0.67
    """Each day's loads are drawn within this share of their means."""
    load_drawing: LoadDrawing = "region"
    """What gets a draw of its own."""
    capacity_margin: Positive = 1.3
    """Generation is added while its capacity is below this multiple of the mean load."""
    capacity_step: Positive = 0.04
    """Each addition is this share of the mean load, divided by the number of generators."""
    first_limits: Literal["ratings", "flows"] = "ratings"
    """`ratings` starts each line at its normal rating if it has one. `flows` starts all by the rule below."""
    initial_limit_factor: Positive = 1.5
    """Any other line's first limit, as a multiple of its flow in the case."""
    least_limit_mw: Positive = 20.0
    """The lowest first limit."""
    failure_probability: Share = 0.001
    """Each line's chance of failing on a day."""
    overload_share: Share = 0.99
    """A line at this share of its limit may trip."""
    trip_probability: Share = 0.15
    """Its chance of tripping at each round."""
    upgrade_factor: AboveOne = 1.07
    """What an upgrade multiplies a limit by."""
    secure_share: Annotated[Share, Field(gt=0)] = 0.99
    """The n-1 policy upgrades a line until its worst flow is at most this share of its limit."""
    shed_cost: Positive = 100.0
    """The cost of a MW shed, where a MW generated costs 1."""
    tie_break: NonNegative = 0.001
    """Costs rise by this for each place in a random daily ranking, which makes the optimum unique."""
    negligible_shed: Share = 1e-5
    """Shedding below this share of the demand counts as none."""


@parameters
class OpaStudy:
    """The OPA study."""

    systems: tuple[str, ...] = ("ieee118",)
    """The systems to study."""
    policies: Annotated[tuple[str, ...], Field(min_length=1)] = ("direct", "n1_1", "n1_10", "n1_50")
    """`direct`, `n1_K` for the n-1 criterion with a list of K contingencies, or your own as `module:Class`."""
    days: Count = 50_000
    """The length of a run."""
    steady_days: Annotated[Count, Field(ge=20)] = 30_000
    """Statistics use this many days at the end."""
    seeds: Count = 5
    """Independent runs of each policy."""
    variant_seeds: Whole = 1
    """Runs of each policy under each of the two other ways of drawing load."""
    runs_per_job: Count = 1
    """Results do not depend on it."""
    model: OpaModel = field(default_factory=OpaModel)

    def __post_init__(self) -> None:
        if self.steady_days > self.days:
            raise ValueError("steady_days is above days")
        for name in self.policies:
            if is_own(name):
                own_policy(name)
            else:
                list_length(name)

    def runs(self, policies: list[str]) -> list[tuple[str, str, int]]:
        """The policy, load drawing and seed index of each run."""
        return [
            (policy, drawing, index)
            for drawing in ("region", "bus", "system")
            for policy in policies
            for index in range(self.seeds if drawing == self.model.load_drawing else self.variant_seeds)
        ]

    @property
    def jobs(self) -> list[list[tuple[str, str, int]]]:
        runs = self.runs(list(dict.fromkeys(self.policies)))
        return [runs[first : first + self.runs_per_job] for first in range(0, len(runs), self.runs_per_job)]
