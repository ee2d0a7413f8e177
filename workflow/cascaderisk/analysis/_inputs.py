"""The one place where a grid, its changes, its operating point and its failure model are put together."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from cascaderisk._support import Cache, Execution, InputError, Note, as_notes, has_note, parse, plain
from cascaderisk.ac import AcModel, ac_secure_dispatch
from cascaderisk.cascade import CascadeSettings, CascadeSimulator, OperatingPoint, operating_point
from cascaderisk.failures import (
    Events,
    FailureModel,
    OutageRates,
    carried_events,
    carried_rates,
    configured_events,
    has_own_rates,
    outage_rates,
    within_study_area,
)
from cascaderisk.grid import (
    DEFAULT_SEED,
    Case,
    Change,
    Contingencies,
    Dispatch,
    Dispatching,
    DispatchMethod,
    Outages,
    Replacement,
    Source,
    TableSource,
    as_remembered,
    extras_of,
    with_all_its_load,
    with_losses_spread,
)
from cascaderisk.mitigation import Measure, OperatedMeasure, year_measure
from cascaderisk.operation import (
    Assessment,
    Findings,
    Operation,
    Year,
    assess_year,
    assessment_of,
    buses_with_split_layout,
    find_blackouts,
    hours_for_a_changed_grid,
    point_of,
    read_hours,
    with_neighbours,
)
from cascaderisk.risk import CascadeModel, RiskModel, RiskSettings


@dataclass(frozen=True, eq=False)
class Inputs:
    """`original` is the grid before any change and any dispatch. All that follows from it is worked out on first use.

    Tables of rates and events refer to the original, so every element keeps its own through the changes.
    `ac_secure` is the AC model in which the dispatch is to be secure too, if there is one. With
    `replaces_own_dispatch`, the dispatch `auto` is the secure one even if the file's would do.
    """

    original: Case
    dispatching: Dispatching
    rate_source: TableSource | OutageRates | None = None
    event_source: TableSource | Events | None = None
    outages: Outages = field(default_factory=Outages)
    contingencies: Contingencies = field(default_factory=Contingencies)
    times: CascadeSettings = field(default_factory=CascadeSettings)
    cascade_model: CascadeModel = CascadeSimulator
    ac_secure: AcModel | None = None
    search: RiskSettings = field(default_factory=RiskSettings)
    blackout_mw: float | None = None
    areas: tuple[int, ...] = ()
    min_kv: float | None = None
    calls: int | None = None
    seed: int = DEFAULT_SEED
    execution: Execution = field(default_factory=lambda: Execution(cache=Cache()))
    changes: tuple[Change | Replacement, ...] = ()
    source: Source = None
    dispatch_was_chosen: bool = True
    replaces_own_dispatch: bool = False

    @cached_property
    def undispatched(self) -> Case:
        case = self.original
        if self.dispatching.spread_losses and self.dispatching.method in ("auto", "file"):
            case = with_losses_spread(case)  # Before the changes, which have a mismatch of their own.
        for change in self.changes:
            case = change.applied_to(case)
        return case

    @property
    def is_another_file(self) -> bool:
        """Whether this is a second grid, numbered like the first that it is compared with."""
        return bool(self.changes) and isinstance(self.changes[-1], Replacement)

    @cached_property
    def dispatch_settings(self) -> Dispatching:
        """A grid that was saved with an optimised dispatch keeps it, until a change or another load outdates it."""
        is_changed = bool(self.changes) and not self.is_another_file
        is_outdated = is_changed or self.dispatching.load_level != 1 or extras_of(self.undispatched).to_be_dispatched_by
        return self.renewed_dispatch if is_outdated else self.dispatching

    @property
    def renewed_dispatch(self) -> Dispatching:
        """For a grid that was saved with an optimised dispatch, `auto` stands for the method that chose it.

        A safer dispatch is none that a method would choose again, so it counts as the file's own.
        """
        case = self.undispatched
        method = extras_of(case).to_be_dispatched_by or extras_of(case).dispatched_by
        if self.dispatching.method != "auto" or not method or has_note(case.notes, "dispatch_advised"):
            return self.dispatching
        return replace(as_remembered(case, self.dispatching), method=cast(DispatchMethod, method))

    @cached_property
    def point(self) -> OperatingPoint:
        point = operating_point(self.undispatched, self.dispatch_settings, self.times, self.replaces_own_dispatch)
        if self.ac_secure is None:
            return point
        in_dc = Dispatch(point.case, point.cost, point.shed_mw)
        in_ac = ac_secure_dispatch(in_dc, self.ac_secure, self.times, self.execution)
        return replace(point, case=in_ac.case, method="ac-secure", cost=in_ac.cost)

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

    @cached_property
    def planners_rates(self) -> OutageRates:
        """A random draw would decide a planner's ranking, so typical rates take its place.

        They also take the place of RTS-96's rates in the main paper, which count transient outages.
        """
        has_rates = self.rate_source is not None or self.outages.default_per_year is not None
        if has_rates or (has_own_rates(self.original) and self.original.name != "rts96"):
            return self.rates
        return self._rates_from("typical")

    @cached_property
    def planners_model(self) -> RiskModel:
        return self._model_with(self.planners_rates, self.case)

    def year(self, choice: TableSource, operation: Operation) -> Year:
        """A table that gives outputs has them used, unless a dispatch was asked for."""
        if self.ac_secure:
            raise InputError("--dispatch ac-secure is for one operating point; with --hours, use --dispatch secure")
        hours, dispatching = read_hours(choice, self.original, self.source), self.renewed_dispatch
        if "output_mw" in hours.series and not self.dispatch_was_chosen:
            dispatching = replace(dispatching, method="auto")
        is_offered_anew = dispatching.method in ("secure", "economic") or "shed_mw" in hours.series
        offered = with_all_its_load if is_offered_anew else Case.afresh
        widest, hours = hours.with_all_that_ever_runs(offered(self.original))
        other = replace(self, original=widest)
        base = offered(other.undispatched)
        hours = hours_for_a_changed_grid(hours, widest, base)
        with_neighbours(base, operation), buses_with_split_layout(base, operation)  # A bad name is refused at once.
        return Year(base, hours, dispatching, other._model_with(other.planners_rates, base), operation)

    def _events_with(self, rates: OutageRates, case: Case) -> Events:
        if isinstance(self.event_source, Events):
            return carried_events(self.event_source, self.original, self.undispatched)
        original = self.original if self.changes else None
        return configured_events(case, rates, self.contingencies, self.event_source, original)

    @cached_property
    def model(self) -> RiskModel:
        return self._model_with(self.rates, self.case)

    def _model_with(self, rates: OutageRates, case: Case) -> RiskModel:
        failures = FailureModel.of(rates, self._events_with(rates, case))
        return RiskModel(
            failures=within_study_area(failures, case, self.areas, self.min_kv),
            cascade=self.times,
            settings=self.search,
            seed=self.seed,
            execution=self.execution,
            calls=self.calls,
            blackout_mw=self.blackout_mw,
            cascade_model=self.cascade_model,
        )

    @property
    def shown_name(self) -> str:
        """A page is passed on, and the folder of the case's file is nobody's business."""
        name = self.original.name
        return Path(name).name if name == str(self.source) else name

    @property
    def notes(self) -> tuple[Note, ...]:
        return as_notes((*self.case.notes, *self.model.failures.notes))

    def assessment(self, hours: TableSource | None, operation: Operation) -> Assessment:
        if hours is not None:
            return assess_year(self.year(hours, operation))
        return self.assessment_of(self.findings(operation))

    def findings(self, operation: Operation) -> Findings:
        return find_blackouts(point_of(self.case, self.planners_model, operation))

    def assessment_of(self, findings: Findings) -> Assessment:
        assessment = assessment_of(findings)
        return replace(assessment, notes=as_notes((*assessment.notes, *self.case.notes)))

    def measure(self, name: str, hours: TableSource | None, settings: Mapping[str, Any]) -> tuple[Case, Measure]:
        """The grid that advice starts from, and the risk that it lowers. Hours imply the measure `assess`."""
        operation = parse(Operation, dict(settings), "options")
        if name not in ("risk", "assess"):
            raise InputError(f"unknown measure '{name}': choose risk or assess")
        if self.cascade_model is not CascadeSimulator:
            raise InputError(
                "advice is searched for with the DC cascade; check the result with --cascade ac afterwards"
            )
        if hours is not None:
            year = self.year(hours, operation)
            return self.undispatched, year_measure(year)
        if name == "assess":
            return self.case, OperatedMeasure(self.planners_model, operation)
        if operation != Operation():
            raise InputError("settings of the operator and of protection need --measure assess")
        # This measure enumerates the triples many times over, which repays compiling the screens.
        return self.case, Measure(replace(self.model, execution=replace(self.execution, spares_compiling=False)))

    def on_the_same_grid(self, **changes: Any) -> "Inputs":
        """Other inputs that leave the operating point as it is, and so need not find it again."""
        other = replace(self, **changes)
        vars(other).update(undispatched=self.undispatched, point=self.point)
        return other
