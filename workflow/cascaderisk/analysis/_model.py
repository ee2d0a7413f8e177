"""The one place where a grid, its changes, its operating point and its failure model are put together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import pandas as pd

from cascaderisk._support import Cache, Execution, InputError, Note, as_notes, own_part, plain
from cascaderisk.ac import AcModel
from cascaderisk.analysis._option import Topic
from cascaderisk.analysis._point import PointSettings
from cascaderisk.analysis._rules import default_rules
from cascaderisk.analysis._settings import Settings, options_in
from cascaderisk.cascade import CascadeSimulator, OperatingPoint
from cascaderisk.causes import ScenarioSearch, find_blackouts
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
    Case,
    Change,
    Dispatching,
    Replacement,
    Source,
    extras_of,
    prepare,
    standby,
    with_all_its_load,
    with_running,
)
from cascaderisk.hours import hours_for_a_changed_grid, read_hours
from cascaderisk.measures import Assessment, Year, assess_year, assessment_of
from cascaderisk.mitigation import Measure, OperatedMeasure, year_measure
from cascaderisk.operation import buses_with_split_layout, point_of, with_neighbours
from cascaderisk.risk import CascadeModel, RiskModel

T = TypeVar("T")
Tables = dict[str, pd.DataFrame]
# Settings of these topics leave the operating point, the rates and the cascade as they are.
OF_ONE_QUESTION = (Topic.OPERATION, Topic.HOURS, Topic.ADVICE, Topic.AC_CHECK, Topic.PAGE)


class Answer(NamedTuple):
    """Tables by name, what was assumed, single figures by name, and the grid that results if there is one."""

    tables: Tables
    notes: Sequence[str] = ()
    facts: Mapping[str, Any] = {}
    case: Case | None = None


def _once(memory: dict[str, Any], name: str, work_out: Callable[[], T]) -> T:
    if name not in memory:
        memory[name] = work_out()
    return cast(T, memory[name])


@dataclass(frozen=True, eq=False)
class Model:
    """The case at its operating point, what fails in it, its cascade and the settings. Each is worked out on first use.

    `original` is the grid before any change and any dispatch. Tables of rates and events refer to it, so every element
    keeps its own through the changes. With `replaces_own_dispatch`, `auto` is secure even if the file's would do.
    """

    original: Case
    source: Source
    settings: Settings
    execution: Execution
    later_changes: tuple[Change | Replacement, ...] = ()
    replaces_own_dispatch: bool = False
    _of_the_grid: dict[str, Any] = field(init=False, default_factory=dict)
    _of_failures: dict[str, Any] = field(init=False, default_factory=dict)

    def changed(self, change: Change) -> "Model":
        return self if change == Change() else replace(self, later_changes=(*self.later_changes, change))

    def with_settings(self, **keywords: Any) -> "Model":
        """The two models share all that the keywords cannot alter, so that it is worked out once."""
        other = replace(self, settings=self.settings.with_keywords(keywords))
        before, after = ((each.settings.preparation, each.settings.seed) for each in (self, other))
        if before != after:
            other = replace(other, original=prepare(self.source, *after))
        topics = {options_in()[name].topic for name in keywords}
        if not topics & {Topic.GRID, Topic.POINT, Topic.MODEL, Topic.CASCADE}:
            vars(other)["_of_the_grid"] = self._of_the_grid
        if topics <= set(OF_ONE_QUESTION):
            vars(other)["_of_failures"] = self._of_failures
        return other

    def asked(self, question: str) -> "Model":
        """Under the question's own default rules, unless the user chose some."""
        rules = default_rules(question)
        is_settled = "rules" in self.settings.given or rules == self.settings.rules
        return self if is_settled else replace(self, settings=self.settings.under(rules))

    def dispatched_by(self, dispatching: PointSettings) -> "Model":
        """Unlike a keyword, this does not count as the user's choice."""
        return replace(self, settings=replace(self.settings, dispatch=dispatching))

    @property
    def changes(self) -> tuple[Change | Replacement, ...]:
        without = self.settings.without
        return (Change(out=without), *self.later_changes) if without else self.later_changes

    @property
    def undispatched(self) -> Case:
        def with_the_changes() -> Case:
            given = self.settings.dispatch.before_changes(self.original)
            return reduce(lambda case, change: change.applied_to(case), self.changes, given)

        return _once(self._of_the_grid, "case", with_the_changes)

    @property
    def is_another_file(self) -> bool:
        """Whether this is a second grid, numbered like the first that it is compared with."""
        return bool(self.changes) and isinstance(self.changes[-1], Replacement)

    @property
    def dispatching(self) -> PointSettings:
        """A grid that was saved with an optimised dispatch keeps it, until a change or another load outdates it."""
        case, chosen = self.undispatched, self.settings.dispatch
        is_changed = bool(self.changes) and not self.is_another_file
        is_outdated = is_changed or chosen.load_level != 1 or extras_of(case).to_be_dispatched_by
        return chosen.renewed(case) if is_outdated else chosen

    @property
    def secure_dispatching(self) -> Dispatching:
        """How advice and experiments dispatch anew the case that they are handed."""
        kept = self.settings.keywords("serves_load_first", "reserve_cap_mw", "spread_losses")
        return Dispatching(method="secure", **kept)

    @property
    def point(self) -> OperatingPoint:
        given = (self.settings.cascade, self.settings.shedding, self.execution, self.replaces_own_dispatch)
        return _once(self._of_the_grid, "point", lambda: self.dispatching.point(self.undispatched, *given))

    @property
    def case(self) -> Case:
        return self.point.case

    @property
    def cascade_model(self) -> CascadeModel:
        choice: Any = self.settings.cascade_model
        built_in = {"dc": CascadeSimulator, "ac": AcModel(self.settings.shedding)}
        return cast(CascadeModel, choice if callable(choice) else built_in.get(choice) or own_part(choice))

    @property
    def sheds_for_voltage(self) -> bool:
        return hasattr(self.cascade_model, "shedding")

    @property
    def sources(self) -> list[Any]:
        """The grid, and each table that the settings name, as it was given."""
        return [self.source, *(each.value_in(self.settings) for each in options_in().values() if each.file)]

    @property
    def rates(self) -> OutageRates:
        return _once(self._of_failures, "rates", lambda: self._rates_from(self.settings.outage_rates))

    def _rates_from(self, source: Any) -> OutageRates:
        if not isinstance(source, OutageRates):
            source = outage_rates(self.original, source, seed=self.settings.seed, **plain(self.settings.outages))
        return carried_rates(source, self.undispatched, [line for each in self.changes for line in each.new_lines])

    @property
    def planners_rates(self) -> OutageRates:
        """A random draw would decide a planner's ranking, so typical rates take its place.

        They also take the place of RTS-96's rates in the main paper, which count transient outages.
        """
        has_rates = self.settings.outage_rates is not None or self.settings.outages.default_per_year is not None
        if has_rates or (has_own_rates(self.original) and self.original.name != "rts96"):
            return self.rates
        return _once(self._of_failures, "typical", lambda: self._rates_from("typical"))

    @property
    def research(self) -> RiskModel:
        """What the research measure works with."""
        return _once(self._of_failures, "research", lambda: self._risk_model(self.rates, self.case))

    @property
    def planning(self) -> RiskModel:
        """What the yearly risk works with."""
        return _once(self._of_failures, "planning", lambda: self._risk_model(self.planners_rates, self.case))

    def _risk_model(self, rates: OutageRates, case: Case) -> RiskModel:
        settings = self.settings
        if isinstance(made := settings.events.file, Events):
            events = carried_events(made, self.original, self.undispatched)
        else:
            events = configured_events(case, rates, settings.events, None, self.original if self.changes else None)
        # The key of what is kept on disk would not show an edit to the module that `module:Class` names.
        is_named = isinstance(settings.cascade_model, str) and ":" in settings.cascade_model
        return RiskModel(
            failures=within_study_area(FailureModel.of(rates, events), case, settings.area, settings.min_kv),
            cascade=settings.cascade,
            settings=settings.search,
            seed=settings.seed,
            execution=replace(self.execution, cache=Cache()) if is_named else self.execution,
            calls=settings.calls,
            blackout_mw=settings.blackout_mw,
            cascade_model=self.cascade_model,
        )

    @property
    def has_hours(self) -> bool:
        return self.settings.year.hours is not None

    def year(self) -> Year:
        """A table that gives outputs has them used, unless a dispatch was asked for."""
        settings, operation = self.settings, self.settings.operation
        if settings.dispatch.method == "ac-secure":
            raise InputError("`dispatch` ac-secure is for one operating point; with `hours`, use `dispatch` secure")
        assert settings.year.hours is not None
        hours = read_hours(settings.year.hours, self.original, self.source)
        dispatching = settings.dispatch.renewed(self.undispatched).without_ac
        if "output_mw" in hours.series and "dispatch" not in settings.given:
            dispatching = replace(dispatching, method="auto")
        is_offered_anew = dispatching.method in ("secure", "economic") or "shed_mw" in hours.series
        offered = with_all_its_load if is_offered_anew else Case.afresh
        widest, hours = hours.with_all_that_ever_runs(offered(self.original))
        other = replace(self, original=widest)
        base = offered(other.undispatched)
        hours = hours_for_a_changed_grid(hours, widest, base)
        with_neighbours(base, operation), buses_with_split_layout(base, operation)  # A bad name is refused at once.
        may_start_units = dispatching.serves_load_first and dispatching.method != "file"
        can_fail = with_running(base, standby(base)) if may_start_units else base
        return Year(base, hours, dispatching, other._risk_model(other.planners_rates, can_fail), operation)

    @property
    def shown_name(self) -> str:
        """A page is passed on, and the folder of the case's file is nobody's business."""
        name = self.original.name
        return Path(name).name if name == str(self.source) else name

    @property
    def notes(self) -> tuple[Note, ...]:
        return as_notes((*self.case.notes, *self.research.failures.notes))

    def assessment(self) -> Assessment:
        return assess_year(self.year()) if self.has_hours else self.assessment_of(self.scenario_search())

    def scenario_search(self) -> ScenarioSearch:
        return find_blackouts(point_of(self.case, self.planning, self.settings.operation))

    def assessment_of(self, search: ScenarioSearch) -> Assessment:
        assessment = assessment_of(search)
        return replace(assessment, notes=as_notes((*assessment.notes, *self.case.notes)))

    def measure(self) -> tuple[Case, Measure]:
        """The grid that advice starts from, and the risk that it lowers. Hours imply the measure `assess`."""
        if self.research.is_guided:
            raise InputError("advice is searched for with the DC cascade; check the result with `cascade` ac")
        if self.has_hours:
            return self.undispatched, year_measure(self.year())
        securing = self.secure_dispatching
        if self.settings.advice.measure == "assess":
            return self.case, OperatedMeasure(self.planning, self.settings.operation, securing=securing)
        if self.settings.operation != Settings().under(self.settings.rules).operation:
            raise InputError("settings of the operator and of protection need `measure` assess")
        # This measure enumerates the triples many times over, which repays compiling the screens.
        research = replace(self.research, execution=replace(self.execution, spares_compiling=False))
        return self.case, Measure(research, securing=securing)
