"""The yearly risk of `assess` as the measure that advice lowers. Its kW are the lost MWh, spread over the year."""

import warnings
from dataclasses import dataclass, field, replace
from typing import ClassVar, cast

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Importance, InputWarning, Note, counted, digest
from cascaderisk.cascade import CascadeSimulator, override_notes
from cascaderisk.causes import ScenarioSearch, find_blackouts
from cascaderisk.failures import HOURS_PER_YEAR, FailureModel
from cascaderisk.grid import Case, remembering, replace_extras, unserved_mw
from cascaderisk.grid import columns as col
from cascaderisk.measures import Year
from cascaderisk.mitigation._measure import Blackouts, Measure, by_falling_risk
from cascaderisk.operation import MWH, Operation, point_of
from cascaderisk.risk import KW_PER_MW, RiskModel

_KW_PER_MWH_A_YEAR = KW_PER_MW / HOURS_PER_YEAR
_MOST_HOURS_SEARCHED = 48


def _blackouts_of(search: ScenarioSearch, share: float = 1.0) -> Blackouts:
    point = search.point
    scenarios = search.blackouts.without_offsets()
    scenarios = scenarios.among(by_falling_risk(scenarios.amounts()[:, MWH]))
    kw_each_time = share * _KW_PER_MWH_A_YEAR * scenarios.energy_mwh()

    def risk_under(failures: FailureModel) -> Floats:
        return kw_each_time * scenarios.per_year(failures)

    risk_kw = risk_under(point.failures)
    return Blackouts(
        cast(CascadeSimulator, point.simulator),
        scenarios.codes(),
        scenarios.lost_mw,
        risk_kw,
        point.threshold_mw,
        risk_under,
        share,
    )


@dataclass(frozen=True, eq=False)
class OperatedMeasure(Measure):
    """At one operating point."""

    operation: Operation
    name: ClassVar[str] = "assess"
    searched: ClassVar[str] = "the yearly risk"
    _found: dict[str, list[Blackouts]] = field(init=False, default_factory=dict)

    def risk_kw(self, case: Case) -> float:
        return self.searched_kw(case)

    def blackouts(self, case: Case) -> Blackouts:
        return self.blackouts_by_hour(case)[0]

    def blackouts_by_hour(self, case: Case) -> list[Blackouts]:
        key = digest(case.bus, case.gen, case.branch, case.dcline)
        if key not in self._found:
            self._found[key] = self._search(case, replace(self.model, execution=self.model.execution.quiet()))
        return self._found[key]

    def _search(self, case: Case, model: RiskModel) -> list[Blackouts]:
        return [_blackouts_of(find_blackouts(point_of(case, model, self.operation)))]

    def in_its_own_units(self, steps: pd.DataFrame) -> pd.DataFrame:
        return steps.assign(mwh_per_year=steps["risk_kw"] / _KW_PER_MWH_A_YEAR)


@dataclass(frozen=True, eq=False)
class YearMeasure(OperatedMeasure):
    """Over a sample of the hours. Each hour is dispatched anew, so an upgrade's capacity is used at once."""

    year: Year
    has_one_dispatch: ClassVar[bool] = False

    def _year_of(self, case: Case, model: RiskModel) -> Year:
        """Only ratings differ between the grids that advice compares."""
        ratings = {each: case.branch[:, each] for each in (col.RATE_A, col.RATE_B, col.RATE_C)}
        return replace(self.year, base=self.year.base.edited(branch=ratings), model=model)

    def _search(self, case: Case, model: RiskModel) -> list[Blackouts]:
        year = self._year_of(case, model)
        points = [hour.point for block in year.blocks for hour in year.points(block)]
        solved = [(point, share) for point, share in zip(points, year.sample.share, strict=True) if point]
        if len(solved) < len(points):
            text = (
                f"{len(points) - len(solved)} of {len(points)} hours cannot be assessed, and play no part in the advice"
            )
            warnings.warn(text, InputWarning, stacklevel=2)
        covered = year.sample.covered(np.array([point is not None for point in points]))
        return [_blackouts_of(find_blackouts(point), share / covered) for point, share in solved]

    def prepared(self, case: Case) -> Case:
        return case

    def served_mw(self, case: Case) -> float:
        return sum(hour.share * hour.simulator.case.load_mw for hour in self.blackouts_by_hour(case))

    def unserved_mw(self, case: Case) -> float:
        return sum(hour.share * unserved_mw(hour.simulator.case) for hour in self.blackouts_by_hour(case))

    def as_it_is_saved(self, case: Case) -> tuple[Case, list[Note]]:
        dispatching, texts = self.year.dispatching, []
        if dispatching.method in ("secure", "economic"):
            case = remembering(replace_extras(case, to_be_dispatched_by=dispatching.method), dispatching)
        if dispatching.load_level != 1:
            texts.append(
                f"the upgraded case keeps its own load, so assess it with --load-level {dispatching.load_level:g}"
            )
        left_to_itself = replace(self._year_of(case, self.model), secure_hours=frozenset())
        if relieved := self.year.secure_hours - left_to_itself.hours_needing_secure():
            texts.append(
                f"in {counted(len(relieved), 'hour', 'hours')} the upgrades make the given dispatch usable, so assess "
                "would keep it and give another figure; the gain is for a secure dispatch on both sides"
            )
        return case, [Note(text, "advice", Importance.HEADLINE) for text in texts]

    def notes(self, case: Case) -> tuple[str, ...]:
        count, every = len(self.blackouts_by_hour(case)), len(self.year.hours.times)
        text = f"the choice and its risks rest on {count} of the {every:,} hours; --sample-hours takes more"
        sampled = [Note(text, "hours_sampled", Importance.HEADLINE)] if count < every else []
        sampled = sampled or [Note(f"the choice and its risks rest on all {every:,} hours", "hours", Importance.DETAIL)]
        own = override_notes(self.blackouts(case).simulator)
        return (*own, *sampled, *self.year.hours.notes, *case.notes, *self.model.failures.notes)

    def intact_loss_mw(self, case: Case) -> float:
        return 0.0  # Each hour deals with its own.


def year_measure(year: Year) -> YearMeasure:
    """An hour whose given dispatch is replaced before the upgrades has it replaced after them too."""
    count = _MOST_HOURS_SEARCHED if year.operation.sample_hours is None else year.operation.sample_hours
    year = replace(year, operation=replace(year.operation, sample_hours=count))
    return YearMeasure(year.model, year.operation, replace(year, secure_hours=year.hours_needing_secure()))
