"""Settings of the risk study."""

from typing import Annotated, Literal

from pydantic import Field

from cascaderisk._support import Count, NonNegative, Positive, PositiveOrInfinite, Share, Whole, parameters

# Work is sampled in blocks, each from its own random stream. Changing either size changes the results.
RC_BLOCK_CALLS = 5_000
MC_BLOCK_CALLS = 10_000


@parameters
class RiskSettings:
    """What counts as a blackout, and how blackouts are searched for."""

    blackout_share: Annotated[Share, Field(gt=0)] = 0.05
    """A blackout is a loss of this share of the load, or more."""
    schedule: tuple[Count, ...] = (80, 40, 20, 14, 10, 7, 5)
    """The set sizes through which Random Chemistry shrinks a blackout."""
    tries: Count = 20
    """Random subsets tried at each size before a run is given up."""
    max_order: Annotated[Count, Field(le=5)] = 3
    """The largest minimal sets that count towards the risk."""
    exact_limit: Count = 6_000_000
    """An order is enumerated if it has at most this many sets."""
    all_pairs: bool = False
    """Let the hybrid method check every pair, however long that takes."""

    def __post_init__(self) -> None:
        sizes = list(self.schedule)
        if not sizes or sizes != sorted(set(sizes), reverse=True) or not 2 <= sizes[-1] <= 10:
            raise ValueError("schedule must fall strictly, and end between 2 and 10")


@parameters
class Budget:
    """How much is simulated for one system."""

    hybrid_calls: Count = 100_000
    """Draws of the hybrid method, which gives the headline risk."""
    hybrid_runs: Whole = 0
    """Independent runs of it whose intervals are checked against a long one. 0 leaves the check out."""
    hybrid_run_calls: Count = 10_000
    """Draws in each of those runs."""
    triple_shards: Whole = 0
    """Jobs that enumerate all triples, where `exact_limit` does not reach them. 0 leaves them out."""
    rc_calls: Count = 50_000
    """Simulator calls of Random Chemistry."""
    rc_shard_calls: Count = 50_000
    """Of those, the calls in one job. Results do not depend on it."""
    mc_calls: Count = 200_000
    """Simulator calls of each Monte Carlo run."""
    mc_shard_calls: Count = 10_000_000
    """Of those, the calls in one job. Results do not depend on it."""
    mc_runs: Count = 1
    """Independent Monte Carlo runs. The tables use the first; Figure 2 shows all."""
    bootstrap_calls: tuple[Count, ...] = ()
    """The call counts at which Table I compares the methods. Empty leaves the table out."""
    resamples: Annotated[Count, Field(ge=2)] = 1000
    """Bootstrap resamples."""
    coverage_calls: tuple[Count, ...] = ()
    """The call counts at which intervals are checked against enumeration. Empty leaves the check out."""
    superset_share: Share = 0.0
    """The share of the pairs' supersets simulated for Figure 7. 0 leaves the figure out."""
    superset_shards: Count = 1
    """Jobs that share the supersets. Results do not depend on it."""
    rate_draws: Annotated[Count, Field(ge=2)] = 1000
    """Draws over which results are given as a range, where outage rates are drawn."""


@parameters
class LoadCurve:
    """Risk against load level."""

    lowest: Positive = 0.8
    """The lowest load, as a multiple of the case's."""
    highest: Positive = 1.0
    """The highest load."""
    step: Annotated[Positive, Field(ge=0.001)] = 0.1
    """The distance between levels."""
    dispatch: tuple[Literal["file", "economic", "secure", "proportional"], ...] | None = None
    """A curve for each: the file's dispatch scaled, an economic or a secure one, or the highest secure one scaled down.
    Unset, the system's own method."""
    rc_calls: Whole = 10_000
    """Random Chemistry calls at each level, for the orders that are not enumerated."""
    levels_per_job: Count = 1
    """Results do not depend on it."""

    def __post_init__(self) -> None:
        if self.lowest > self.highest:
            raise ValueError("lowest is above highest")

    @property
    def levels(self) -> list[float]:
        steps = int((self.highest - self.lowest) / self.step + 1e-6)
        return sorted({round(self.lowest + index * self.step, 6) for index in range(steps + 1)} | {self.highest})


@parameters
class Experiments:
    """Further enumerations of the pairs, each with one thing changed."""

    horizon_s: tuple[PositiveOrInfinite, ...] = ()
    """Other horizons to try."""
    relay_s: tuple[Positive, ...] = ()
    """Other relay times to try."""
    ramp_s: tuple[NonNegative, ...] = ()
    """Other ramp times to try."""
    reinforce: Whole = 0
    """How many of the branches that carry most cascades have their ratings doubled."""
    events_at_level: Positive | None = None
    """The load level at which each family of events is tried at an assumed rate. Unset, that table is left out."""
    ac_levels: tuple[Positive, ...] = ()
    """The load levels at which the target `dc_against_ac` compares the two cascades. No other target runs these."""

    @property
    def variants(self) -> list[tuple[str, float]]:
        return [(name, value) for name in ("horizon_s", "relay_s", "ramp_s") for value in getattr(self, name)]


def blocks_for(calls: int, block_calls: int) -> int:
    return -(-calls // block_calls)


def shard_blocks(calls: int, shard_calls: int, block_calls: int) -> list[list[int]]:
    """The first block of each shard, and the one after its last."""
    blocks, step = blocks_for(calls, block_calls), blocks_for(shard_calls, block_calls)
    return [[first, min(first + step, blocks)] for first in range(0, blocks, step)]
