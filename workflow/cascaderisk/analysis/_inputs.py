"""The one place where a grid, its changes, its operating point and its failure model are put together."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

from cascaderisk._support import Cache, Execution, Note, as_notes, plain
from cascaderisk.cascade import CascadeSettings, CascadeSimulator, OperatingPoint, operating_point
from cascaderisk.failures import (
    Events,
    FailureModel,
    OutageRates,
    carried_events,
    carried_rates,
    configured_events,
    outage_rates,
    within_study_area,
)
from cascaderisk.grid import (
    DEFAULT_SEED,
    Case,
    Change,
    Contingencies,
    Dispatching,
    DispatchMethod,
    Outages,
    TableSource,
    extras_of,
)
from cascaderisk.risk import CascadeModel, RiskModel, RiskSettings


@dataclass(frozen=True, eq=False)
class Inputs:
    """`original` is the grid before any change and any dispatch. All that follows from it is worked out on first use.

    Tables of rates and events refer to the original, so every element keeps its own through the changes.
    """

    original: Case
    dispatching: Dispatching
    rate_source: TableSource | OutageRates | None = None
    event_source: TableSource | Events | None = None
    outages: Outages = field(default_factory=Outages)
    contingencies: Contingencies = field(default_factory=Contingencies)
    times: CascadeSettings = field(default_factory=CascadeSettings)
    cascade_model: CascadeModel = CascadeSimulator
    search: RiskSettings = field(default_factory=RiskSettings)
    blackout_mw: float | None = None
    areas: tuple[int, ...] = ()
    min_kv: float | None = None
    calls: int | None = None
    seed: int = DEFAULT_SEED
    execution: Execution = field(default_factory=lambda: Execution(cache=Cache()))
    changes: tuple[Change, ...] = ()

    @cached_property
    def undispatched(self) -> Case:
        case = self.original
        for change in self.changes:
            case = change.applied_to(case)
        return case

    @cached_property
    def dispatch_settings(self) -> Dispatching:
        """A grid that came with an optimised dispatch is optimised again in the same way once it is changed."""
        earlier = extras_of(self.original).dispatched_by
        if self.changes and earlier and self.dispatching.method == "auto":
            return replace(self.dispatching, method=cast(DispatchMethod, earlier))
        return self.dispatching

    @cached_property
    def point(self) -> OperatingPoint:
        return operating_point(self.undispatched, self.dispatch_settings, self.times)

    @property
    def case(self) -> Case:
        return self.point.case

    @cached_property
    def rates(self) -> OutageRates:
        return self._rates_from(self.rate_source)

    def _rates_from(self, source: TableSource | OutageRates | None) -> OutageRates:
        if not isinstance(source, OutageRates):
            source = outage_rates(self.original, source, seed=self.seed, **plain(self.outages))
        return carried_rates(source, self.undispatched, [line for each in self.changes for line in each.new_lines])

    def events_with(self, rates: OutageRates) -> Events:
        if isinstance(self.event_source, Events):
            return carried_events(self.event_source, self.original, self.undispatched)
        original = self.original if self.changes else None
        return configured_events(self.case, rates, self.contingencies, self.event_source, original)

    @cached_property
    def model(self) -> RiskModel:
        return self._model_with(self.rates)

    def _model_with(self, rates: OutageRates) -> RiskModel:
        failures = FailureModel.of(rates, self.events_with(rates))
        return RiskModel(
            failures=within_study_area(failures, self.case, self.areas, self.min_kv),
            cascade=self.times,
            settings=self.search,
            seed=self.seed,
            execution=self.execution,
            calls=self.calls,
            blackout_mw=self.blackout_mw,
            cascade_model=self.cascade_model,
        )

    @property
    def notes(self) -> tuple[Note, ...]:
        return as_notes((*self.case.notes, *self.model.failures.notes))

    def on_the_same_grid(self, **changes: Any) -> "Inputs":
        """Other inputs that leave the operating point as it is, and so need not find it again."""
        other = replace(self, **changes)
        vars(other).update(undispatched=self.undispatched, point=self.point)
        return other
