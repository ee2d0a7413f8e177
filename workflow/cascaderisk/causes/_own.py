"""A user's own cause, with its answers checked."""

import numpy as np

from cascaderisk._support import Floats, InputError
from cascaderisk.causes._search import Cause, CountedCause, ScenarioSearch
from cascaderisk.failures import FailureModel
from cascaderisk.operation import Operation, Scenarios, made_part


class OwnCause(CountedCause):
    def __init__(self, given: object) -> None:
        self._cause: Cause = made_part(given, "causes", ("name", "words", "scenarios", "per_year"))
        self.name, self.words = str(self._cause.name), str(self._cause.words)
        self.worsens_outage = getattr(self._cause, "worsens_outage", False)

    def scenarios(self, search: ScenarioSearch) -> Scenarios:
        try:
            rows = self._cause.scenarios(search)
        except InputError as error:
            raise InputError(f"the cause {self.name}: {error}") from None
        if not isinstance(rows, Scenarios) or rows.point is not search.point:
            raise InputError(f"the cause {self.name}: scenarios must return what search.simulated gives, in each call")
        return rows

    def per_year(self, scenarios: Scenarios, failures: FailureModel, operation: Operation) -> Floats:
        per_year = np.asarray(self._cause.per_year(scenarios, failures, operation), float)
        if per_year.shape not in ((), (len(scenarios),)) or not (np.isfinite(per_year) & (per_year >= 0)).all():
            raise InputError(
                f"the cause {self.name}: per_year must give a finite frequency of at least 0, as one number or one for "
                "each scenario that it is asked about"
            )
        return per_year
