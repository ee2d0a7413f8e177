"""Settings of the two-level study. The system itself is described in a data file."""

from dataclasses import field
from typing import Annotated, Literal

from pydantic import Field

from cascaderisk._support import Count, Positive, Share, Whole, parameters

Clustering = Literal["paper", "intervals", "mean_shift"]


@parameters
class TreeSettings:
    """How a dynamic event tree is followed."""

    step_s: Annotated[Positive, Field(le=0.02)] = 0.01
    """The integration step."""
    quiet_s: Positive = 8.0
    """A branch ends after this long without a relay acting or failing."""
    longest_s: Positive = 120.0
    """A branch ends at this time in any case."""
    cut_off: Annotated[Share, Field(gt=0, lt=1)] = 1e-7
    """Less likely branches are dropped, and their probability is reported."""


@parameters
class PraStudy:
    """The two-level probabilistic risk assessment."""

    system: str = "resources/pra/two_area.yaml"
    """The data file of the system."""
    profiles: Annotated[tuple[str, ...], Field(min_length=1)] = ("fitted", "textbook")
    """The relay profiles to run. The scorecard takes the first."""
    histories: Annotated[Count, Field(ge=2)] = 100_000
    """Level-I histories for each corridor's initiating fault."""
    load_step: Annotated[Share, Field(ge=0.001)] = 0.005
    """Power flows and stability checks are made at load factors this far apart."""
    clustering: Clustering = "paper"
    """Equal intervals of the paper's load ranges, of the histories' own, or mean shift."""
    clusters: Count = 10
    """Intervals for each type."""
    bandwidth_quantile: Annotated[Share, Field(gt=0)] = 0.1
    """Mean shift's bandwidth is the typical distance to this share of the histories."""
    fine_loads: Whole = 40
    """Loads for each type against which the clusterings' errors are measured. 0 leaves that out."""
    halve_step: bool = True
    """Whether the trees are also run at half the step."""
    tree: TreeSettings = field(default_factory=TreeSettings)

    @property
    def variants(self) -> list[str]:
        """The sets of trees that each profile needs."""
        others = ["paper", "intervals", "mean_shift", "fine"] if self.fine_loads else []
        if self.halve_step:
            others.append("half_step")
        return list(dict.fromkeys([self.clustering, *others]))
