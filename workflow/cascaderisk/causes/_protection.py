"""Protection that fails at a branch's outage: λ₁ q times a year for an unwanted trip, and λ₁ b at each breaker."""

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.causes._search import CountedCause, ScenarioSearch
from cascaderisk.failures import FailureModel
from cascaderisk.operation import Operation, PointModel, Scenarios


class ProtectionFailure(CountedCause):
    worsens_outage = True

    def candidates(self, point: PointModel, items: Ints) -> Scenarios:
        """Every such failure at the outage of one of these items, not yet simulated."""
        raise NotImplementedError

    def device(self, scenarios: Scenarios) -> Ints:
        """What fails in each row. It cannot fail twice at one fault."""
        raise NotImplementedError

    def scenarios(self, search: ScenarioSearch) -> Scenarios:
        return self.candidates(search.point, search.singles.items).simulated(f"{self.name.replace('_', ' ')}s")

    def per_year(self, scenarios: Scenarios, failures: FailureModel, operation: Operation) -> Floats:
        return failures.per_year[scenarios.first - 1] * getattr(operation, self.setting)


def with_a_neighbour(point: PointModel, items: Ints, share: Floats) -> Scenarios:
    first, second, bus = point.protection.neighbours
    return Scenarios.of(point, first, opened=second[:, None], bus=bus, share=share).among(np.isin(first, items))
