"""A single outage that is a blackout. It comes λ₁ times a year."""

from cascaderisk._support import Floats
from cascaderisk.causes._search import CountedCause, ScenarioSearch
from cascaderisk.failures import FailureModel
from cascaderisk.operation import Operation, Scenarios


class Single(CountedCause):
    name, words = "single", "a single outage"
    takes_offsets = is_split_by_kind = True

    def scenarios(self, search: ScenarioSearch) -> Scenarios:
        return search.singles.blackouts

    def per_year(self, scenarios: Scenarios, failures: FailureModel, operation: Operation) -> Floats:
        return failures.per_year[scenarios.first - 1]


SINGLE = Single()
