"""`Analysis`, which is thin: each method hands its model to a package."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, Unpack, cast

import numpy as np
import pandas as pd

from cascaderisk._support import (
    Cache,
    Execution,
    Importance,
    InputError,
    InputWarning,
    Note,
    Progress,
    as_notes,
    available_cores,
    did_you_mean,
    parse,
)
from cascaderisk.analysis._advice_tables import upgrade_choice
from cascaderisk.analysis._answers import ANSWERS
from cascaderisk.analysis._compare import compared
from cascaderisk.analysis._keywords import Keywords
from cascaderisk.analysis._maintenance import maintenance_table
from cascaderisk.analysis._model import Answer, Model
from cascaderisk.analysis._provenance import files_named
from cascaderisk.analysis._settings import TAKEN_BY, Settings, options_in, without_unset
from cascaderisk.analysis._unused import unused_notes
from cascaderisk.cascade import Cascade, narrated_cascade
from cascaderisk.failures import Events, OutageRates
from cascaderisk.grid import (
    AcChecking,
    Advising,
    Case,
    Change,
    Element,
    NewLine,
    Source,
    TableSource,
    described,
    element_codes,
    made_from,
    parse_outages,
    prepare,
)
from cascaderisk.measures import Assessment
from cascaderisk.mitigation import Advice, safer_dispatch, upgrades
from cascaderisk.planning import AcCheck, Comparison, ac_check, sections_without
from cascaderisk.risk import CascadeModel, Method, RiskEstimate, blackout_table

Result = TypeVar("Result", AcCheck, Advice, Assessment, Cascade, Comparison, RiskEstimate)
Asking = TypeVar("Asking", bound=Callable[..., Any])


class Prepared(NamedTuple):
    """A source that the workflow has prepared already, and whose kernels it has compiled."""

    case: Case
    source: Source = None


def _takes_settings(method: Asking) -> Asking:
    """The method finds all the settings that its caller gave, by place or by keyword, in its analysis's model."""

    @wraps(method)
    def ask(*arguments: Any, **keywords: Any) -> Any:
        call = inspect.signature(method).bind(*arguments, **keywords)
        named = {name: value for name, value in call.arguments.items() if name in options_in()}
        settings = named | call.arguments.get("settings", {})
        for name, value in call.arguments.items():
            if isinstance(value, Analysis):
                model = value._model.with_settings(**without_unset(settings))
                call.arguments[name] = _with_model(value, model.asked(method.__name__))
        return method(*call.args, **call.kwargs)

    return cast(Asking, ask)


class Analysis:
    """A grid, what can fail in it, how it cascades and what counts as a blackout. It never changes.

    Parameters
    ----------
    source
        A file or folder in any format that `load_case` reads, a built-in name such as `"rts_gmlc"`, a `Case`, a
        PYPOWER dict, or a live pandapower or PyPSA network.
    rates
        The branches' outage rates: a file, a DataFrame, `OutageRates` or `"typical"`.
    events
        Further things that fail: a table as a file or a DataFrame, a PSS/E `.con` file, or `Events`.
    cascade
        `"dc"`, `"ac"`, or your own model: a class or function of a `Case` and `CascadeSettings`, or `"module:Class"`.
    workers, progress
        Threads, which are all cores by default, and a function that is told a stage, the work done and the work in all.
    cache
        `True` keeps each operating point's blackouts in your cache folder, a path keeps them there, and `False` keeps
        them in memory alone.
    **options
        Any setting. They are the command's flags with underscores, and the config's keys: `dispatch="secure"`,
        `load_level=1.1`, `area=2` and so on. Each method takes them too, for that one answer.

    Examples
    --------
    >>> grid = Analysis("rts_gmlc")
    >>> grid.changed(out=["A27"])
    <Analysis of rts_gmlc: 73 buses, 119 branches in service>
    """

    __slots__ = ("_model",)

    def __init__(
        self,
        source: Source | Prepared,
        *,
        rates: TableSource | OutageRates | None = None,
        events: TableSource | Events | None = None,
        cascade: str | CascadeModel = "dc",
        workers: int | None = None,
        progress: Progress | None = None,
        cache: bool | str | Path = True,
        **options: Unpack[Keywords],
    ) -> None:
        origin = source.source if isinstance(source, Prepared) else source
        named = {"rates": rates, "events": events} | ({} if cascade == "dc" else {"cascade": cascade})
        settings = Settings.usual_for(origin).with_keywords(without_unset({**named, **options}))
        if workers is not None and workers < 1:
            raise InputError(f"`workers` must be at least 1, not {workers}")
        case = source.case if isinstance(source, Prepared) else prepare(source, settings.preparation, settings.seed)
        execution = Execution(workers or available_cores(), progress, Cache.chosen(cache), origin is source)
        self._model = Model(case, origin, settings, execution)
        self._model.undispatched.afresh()  # Elements that cannot be taken out are refused here, and not on first use.

    def __repr__(self) -> str:
        case = self._model.undispatched
        return f"<Analysis of {case.name}: {len(case.bus)} buses, {case.branch_on.sum()} branches in service>"

    @property
    def case(self) -> Case:
        """The grid at its operating point."""
        return self._model.case

    @property
    def notes(self) -> tuple[Note, ...]:
        """All that was assumed about the grid and about what fails in it."""
        return self._model.notes

    def changed(
        self,
        *,
        out: Sequence[Element] | Element = (),
        ratings: Mapping[Any, float] | None = None,
        loads: Mapping[Any, float] | None = None,
        load_level: float | None = None,
        new_lines: Sequence[NewLine | Mapping[str, Any]] = (),
        rates: TableSource | OutageRates | None = None,
    ) -> "Analysis":
        """A new analysis of a changed grid. This is what `--without` and `compare` do.

        The change is made first, and the dispatch is then chosen anew by this analysis's own method. Every element
        keeps its number, its name, its rating and its outage rate, unless the change gives it another.

        Parameters
        ----------
        out
            Branches, generators and buses to take out of service.
        ratings
            Emergency ratings in MW, by branch. The normal ratings move in proportion.
        loads, load_level
            Loads in MW by bus number, and a factor on all load.
        new_lines
            Lines to add, each a `NewLine` or a mapping of its fields. They are numbered after the last branch.
        rates
            Other outage rates. They cost no new simulation.
        """
        lines = [each if isinstance(each, NewLine) else parse(NewLine, dict(each), "new line") for each in new_lines]
        elements = out if isinstance(out, str) else tuple(np.atleast_1d(np.array(out, dtype=object)))
        model = self._model.changed(Change(elements, dict(ratings or {}), dict(loads or {}), tuple(lines)))
        if load_level is not None:
            factor = Settings().with_keywords({"load_level": load_level}).dispatch.load_level
            model = model.with_settings(load_level=factor * model.settings.dispatch.load_level)
        model = model.with_settings(**without_unset({"rates": rates}))
        model.undispatched.afresh()  # A change that cannot be made is refused here, and not on first use.
        return _with_model(self, model)

    @_takes_settings
    def simulate(self, outages: Iterable[Element] | str, **settings: Unpack[Keywords]) -> Cascade:
        """Follow the cascade after some outages, such as `[23, "G31", "B115", "303-324"]`.

        What the intact grid loses with no outage at all is not counted.
        """
        cascade = narrated_cascade(self._model.research.simulator(self.case), element_codes(outages, self.case))
        return _noting(cascade, _closing_notes("simulate", self._model))

    @_takes_settings
    def blackouts(self, order: int = 2, **settings: Unpack[Keywords]) -> pd.DataFrame:
        """Every set of up to `order` outages that causes a blackout, and holds no smaller set that does.

        The columns are `outages`, `lost_mw` and `elements`, which is the set in words. `attrs["notes"]` lists what
        was assumed.
        """
        model, case = self._model.research, self.case
        table = blackout_table(model.checked(case), order, model.search(case, "exact", show_progress=True))
        table["elements"] = pd.Series(
            [described(parse_outages(each, case), case) for each in table["outages"]], dtype=str
        )
        closing = _closing_notes("malignancies", self._model)
        left_out = [note for note in model.failures.notes if note.code == "study_area"]
        table.attrs["notes"] = as_notes((*left_out, *case.notes, *table.attrs["notes"], *closing))
        return table

    @_takes_settings
    def risk(self, method: Method = "hybrid", calls: int | None = None, **settings: Unpack[Keywords]) -> RiskEstimate:
        """The main paper's measure: the expected load that is dark, with no operator and perfect protection.

        `method` and `calls` are as for `estimate_risk`.
        """
        estimate = self._model.research.estimate(self.case, method, show_progress=True)
        return _noting(estimate, (*self.notes, *_closing_notes("risk", self._model, method=method)))

    @_takes_settings
    def assess(self, hours: TableSource | None = None, **settings: Unpack[Keywords]) -> Assessment:
        """The planner's measure: blackouts and MWh a year, with an operator and with protection that can fail.

        Parameters
        ----------
        hours
            A table of operating points as CSV, Parquet or a DataFrame, a MATPOWER change table, or `"all"` for those
            that come with the grid. Unset, this analysis's one operating point stands for the whole year.
        **settings
            Any setting, such as `response_minutes`, `unwanted_trip`, `stuck_breaker` or `value_of_lost_load`.
        """
        assessment = replace(self._model.assessment(), _read_from=_files_read(self))
        return _noting(assessment, _closing_notes("assess", self._model))

    @_takes_settings
    def maintenance(
        self,
        branches: Iterable[Element] | str | None = None,
        hours: TableSource | None = None,
        window_hours: float = 168.0,
        **settings: Unpack[Keywords],
    ) -> pd.DataFrame:
        """Rank branches by the risk of having each one out for `window_hours`, the riskiest first.

        Unset, `branches` are all of them or, on a large grid or with `hours`, the ten that start most risk. `hours` and
        `settings` are as for `assess`. `mwh_per_year` is the risk while the branch is out, and `shed_mw` is load that
        then cannot be served at all. `added_mwh` is what the outage adds through both. With hours, the safest and the
        worst window follow. `attrs["notes"]` lists what was assumed.
        """
        table = maintenance_table(self._model, branches, window_hours)
        table.attrs["notes"] = (*table.attrs["notes"], *_closing_notes("maintenance", self._model))
        return table

    @_takes_settings
    def ac_check(
        self,
        blackouts: int = AcChecking.blackouts,
        pairs: int = AcChecking.pairs,
        reactive_limits: bool = AcChecking.reactive_limits,
        **settings: Unpack[Keywords],
    ) -> AcCheck:
        """Solve the AC flow just after each of many outages. The arguments are those of `check_ac`."""
        check = ac_check(self.case, self._model.research.guide(), self._model.settings.ac)
        return _noting(check, _closing_notes("ac-check", self._model))

    @_takes_settings
    def mitigate(
        self, max_cost: float = Advising.max_cost, *, measure: str = "risk", **settings: Unpack[Keywords]
    ) -> Advice:
        """The safest n-1 secure dispatch that costs at most `max_cost`, as a share, more than the cheapest.

        `measure` is the risk to lower: `"risk"`, or `"assess"` with that method's `settings`.
        """
        advice = safer_dispatch(*self._model.with_settings(hours=None).measure(), self._model.settings.advice.max_cost)
        closing = _closing_notes("mitigate", self._model)
        return _noting(replace(advice, case=made_from(advice.case, _files_read(self))), closing)

    @_takes_settings
    def upgrades(
        self,
        count: int = Advising.upgrades,
        *,
        factor: float = Advising.factor,
        candidates: Iterable[Element] | None = None,
        costs: TableSource | None = None,
        measure: str = "risk",
        hours: TableSource | None = None,
        **settings: Unpack[Keywords],
    ) -> Advice:
        """The branches whose higher ratings lower the risk most. The first arguments are those of `choose_upgrades`.

        `measure` is as for `mitigate`. With `hours`, the upgrades are chosen for the whole year.
        """
        advice = upgrades(*self._model.measure(), upgrade_choice(self._model.settings.advice))
        closing = _closing_notes("upgrades", self._model)
        return _noting(replace(advice, case=made_from(advice.case, _files_read(self))), closing)

    @_takes_settings
    def report(
        self,
        path: str | Path = "grid.html",
        *,
        hours: TableSource | None = None,
        skip: Iterable[str] | str = (),
        coordinates: str | Path | None = None,
        measure: str = "assess",
        max_cost: float = Advising.max_cost,
        count: int = Advising.upgrades,
        calls: int | None = None,
        **settings: Unpack[Keywords],
    ) -> Path:
        """Write one self-contained page about the grid, and return its path.

        `hours` and `settings` are as for `assess`. `skip` names slow sections to leave out, or is `"all"`.
        `coordinates` is a table of `bus`, `x` and `y`. The rest are as for `mitigate`, `upgrades` and `risk`.
        """
        for note in self.answer("report", path=path, skip=skip).notes:
            warnings.warn(note, InputWarning, stacklevel=3)
        return Path(path)

    def answer(self, question: str, **arguments: Any) -> Answer:
        """The `tables`, `facts`, `notes` and `case` behind a smaller command, or behind one step of the workflow.

        `"info"`, `"flows"`, `"dispatch"`, `"contingencies"` and `"operating_point"` need no arguments. The other
        questions are those of the command and the workflow, and may change in any release.
        """
        if question not in ANSWERS:
            raise InputError(f"unknown question '{question}'{did_you_mean(question, ANSWERS)}")
        model = self._model.with_settings(**{key: arguments.pop(key) for key in options_in() if key in arguments})
        model, notes = model.asked(question), list[Note]()
        if question == "report":
            kept = sorted({*sections_without(arguments.pop("skip", ()))} & {*model.settings.page.sections})
            if "dispatch" in kept and "dispatch" not in model.settings.possible_sections:
                kept.remove("dispatch")
                notes.append(Note("the page has no safer dispatch, which needs the paper's rules", "no_safer_dispatch"))
            model = model.with_settings(sections=kept, measure=model.settings.given.get("measure", "assess"))
        answer = ANSWERS[question](model, **arguments)
        if question in TAKEN_BY:  # The page has the rules among its own notes.
            notes += (unused_notes if question in ("info", "report") else _closing_notes)(question, model)
        return answer._replace(notes=as_notes((*answer.notes, *notes)))


@_takes_settings
def compare(
    before: Analysis, after: Analysis, hours: TableSource | None = None, **settings: Unpack[Keywords]
) -> Comparison:
    """The yearly risk of two versions of a grid, and what differs.

    Elements are matched by their identity and not by their row. Both sides use the same outage rates and random
    numbers, so an unchanged grid differs by exactly 0.

    Parameters
    ----------
    before, after
        The two grids. The second may come from `before.changed(...)`, or from another file.
    hours, **settings
        As for `Analysis.assess`. A table of hours numbers its elements as the first grid does.

    Returns
    -------
    The risk by cause before and after, the blackouts that appear and vanish, and the branches whose risk moves.

    Examples
    --------
    >>> grid = Analysis("rts_gmlc")
    >>> len(compare(grid, grid).appeared)
    0
    """
    comparison, files = compared(before._model, after._model), (*_files_read(before), *_files_read(after))
    rules = {"before": before._model.settings.rules_note, "after": after._model.settings.rules_note}
    sides = {side: _noting(replace(getattr(comparison, side), _read_from=files), [rules[side]]) for side in rules}
    first, second = (unused_notes("compare", each._model) for each in (before, after))
    notes = [rules["before"]]
    if rules["before"] != rules["after"]:
        notes = [note.prefixed(f"{side} the change, ").ranked(Importance.HEADLINE) for side, note in rules.items()]
    notes += [note for note in first if note in second]
    return _noting(replace(comparison, **sides, _read_from=files), notes)


def _closing_notes(question: str, model: Model, **arguments: Any) -> tuple[Note, ...]:
    """The rules that an answer used, and the options that it did not."""
    return (model.settings.rules_note, *unused_notes(question, model, **arguments))


def _noting(result: Result, notes: Iterable[Note]) -> Result:
    return replace(result, notes=as_notes((*result.notes, *notes)))


def _files_read(analysis: Analysis) -> tuple[Path, ...]:
    return files_named([analysis._model.original, *analysis._model.sources])


def _with_model(analysis: Analysis, model: Model) -> Analysis:
    other = copy(analysis)
    other._model = model
    return other
