"""A second outage while the first is out: λ₁ λ₂ r₁ / 8760 times a year, of which e^(−τ/r₁) is after the operator."""

from cascaderisk._support import Floats
from cascaderisk.causes._search import CountedCause, ScenarioSearch
from cascaderisk.failures import FailureModel
from cascaderisk.operation import Operation, Scenarios


class PairBeforeOperator(CountedCause):
    name, words = "pair_before_operator", "a second outage before the operator has acted"
    is_overlap = is_split_by_kind = True

    def scenarios(self, search: ScenarioSearch) -> Scenarios:
        return search.responses.left if self.follows_operator else search.pair_rows(search.pairs.blackouts)

    def per_year(self, scenarios: Scenarios, failures: FailureModel, operation: Operation) -> Floats:
        rows = scenarios
        before, after = failures.pairs_per_year(rows.first, rows.second, operation.response_hours, rows.by_storms)
        return after if self.follows_operator else before


class PairAfterOperator(PairBeforeOperator):
    name, words = "pair_after_operator", "a second outage after the operator has acted"
    follows_operator = True


PAIR_BEFORE, PAIR_AFTER = PairBeforeOperator(), PairAfterOperator()
