"""The risk that advice lowers. By default it is the main paper's measure."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints, Note
from cascaderisk.cascade import CascadeSimulator, override_notes, own_lost_mw
from cascaderisk.failures import FailureModel
from cascaderisk.grid import Case, Dispatching, balanced, unserved_mw
from cascaderisk.risk import KW_PER_MW, RiskModel, enumerate_sets, sets_of


@dataclass(frozen=True, eq=False)
class Blackouts:
    """The outage sets that black out one operating point, by falling risk. `codes` are their elements.

    `risk_under` gives each set's risk under another failure model. `share` is the point's share of the year.
    """

    simulator: CascadeSimulator
    codes: Ints
    lost_mw: Floats
    risk_kw: Floats
    threshold_mw: float
    risk_under: Callable[[FailureModel], Floats]
    share: float = 1.0

    @property
    def total_kw(self) -> float:
        return float(self.risk_kw.sum())

    def leading(self, share: float, most: int) -> int:
        """How many of the first carry this share of the risk."""
        return min(most, len(self.risk_kw), int(np.searchsorted(self.risk_kw.cumsum(), share * self.total_kw)) + 1)

    def losses_in_mw(self, other: CascadeSimulator, count: int | None = None) -> Floats:
        """What the first sets lose in a changed grid, whether or not that is still a blackout."""
        return np.maximum(own_lost_mw(other, self.codes[:count]) - intact_mw(other), 0.0)


def intact_mw(simulator: CascadeSimulator) -> float:
    return float(own_lost_mw(simulator, np.zeros((1, 1), np.int32))[0])


def by_falling_risk(risk_kw: Floats) -> Ints:
    return np.argsort(-risk_kw, kind="stable")[: np.count_nonzero(risk_kw)]


@dataclass(frozen=True, eq=False)
class Measure:
    """The expected load that is dark, in kW, at one operating point with no operator and perfect protection.

    `securing` is how a grid gets a new secure dispatch.
    """

    model: RiskModel
    securing: Dispatching = field(default=Dispatching(method="secure"), kw_only=True)
    name: ClassVar[str] = "exact"
    has_one_dispatch: ClassVar[bool] = True
    searched: ClassVar[str] = "singles and pairs"

    def risk_kw(self, case: Case) -> float:
        """The risk that is reported."""
        return self.model.estimate(case, "exact").risk_kw

    def blackouts(self, case: Case) -> Blackouts:
        """The part of the risk that a search works on: single outages and pairs."""
        model, checked = self.model, self.model.checked(case)
        share = model.share_of(checked.load_mw)
        catalogue = enumerate_sets(checked, min(2, model.settings.max_order), share, model.execution.quiet())
        items, lost_mw = sets_of(catalogue), catalogue["lost_mw"].to_numpy()

        def risk_under(failures: FailureModel) -> Floats:
            return KW_PER_MW * lost_mw * checked.matching(failures).outage_probability(items)

        order = by_falling_risk(risk_under(model.failures))
        items, lost_mw = items[order], lost_mw[order]
        assert checked.items
        codes, risk_kw = checked.items.codes(items), risk_under(model.failures)
        return Blackouts(model.simulator(case), codes, lost_mw, risk_kw, checked.blackout_mw(share), risk_under)

    def blackouts_by_hour(self, case: Case) -> list[Blackouts]:
        """The same for each operating point that the measure covers, with risks that add up to the whole."""
        return [self.blackouts(case)]

    def searched_kw(self, case: Case) -> float:
        return sum(blackouts.total_kw for blackouts in self.blackouts_by_hour(case))

    def prepared(self, case: Case) -> Case:
        return balanced(case)

    def served_mw(self, case: Case) -> float:
        return case.load_mw

    def unserved_mw(self, case: Case) -> float:
        return unserved_mw(case) + self.intact_loss_mw(case)

    def as_it_is_saved(self, case: Case) -> tuple[Case, list[Note]]:
        """The advised grid, such that it gives the claimed risk when it is read again, and what else that needs."""
        return case, []

    def notes(self, case: Case) -> tuple[str, ...]:
        return (
            *override_notes(simulator := self.model.simulator(case)),
            *simulator.case.notes,
            *self.model.failures.notes,
        )

    def intact_loss_mw(self, case: Case) -> float:
        return intact_mw(self.model.simulator(case))

    def with_model(self, model: RiskModel) -> Self:
        return replace(self, model=model)

    def in_its_own_units(self, steps: pd.DataFrame) -> pd.DataFrame:
        """A table with a `risk_kw` column, and any further columns that this measure is better known by."""
        return steps
