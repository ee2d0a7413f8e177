"""`Analysis`, which is thin: each method hands its inputs to a package."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cascaderisk._support import (
    PAGE_OUTPUT,
    Cache,
    Execution,
    InputError,
    InputWarning,
    Note,
    Progress,
    as_notes,
    available_cores,
    check_output,
    parse,
)
from cascaderisk.ac import AcModel, Shedding
from cascaderisk.analysis._compare import compared
from cascaderisk.analysis._inputs import Inputs
from cascaderisk.analysis._maintenance import maintenance_table
from cascaderisk.analysis._options import Options, not_default
from cascaderisk.analysis._provenance import files_behind, files_named
from cascaderisk.analysis._tables import PageChoices, Tables, write_page
from cascaderisk.analysis._unused import Usage, unused_notes
from cascaderisk.cascade import Cascade, CascadeSimulator, narrated_cascade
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
from cascaderisk.mitigation import Advice, UpgradeChoice, safer_dispatch, upgrades
from cascaderisk.operation import Assessment, Operation
from cascaderisk.planning import AcCheck, Comparison, ac_check, sections_without
from cascaderisk.risk import CascadeModel, Method, RiskEstimate, blackout_table

Result = TypeVar("Result", AcCheck, Advice, Assessment, Cascade, Comparison, RiskEstimate)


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
        `"dc"`, `"ac"`, or your own model: a class or function that takes a `Case` and `CascadeSettings`.
    workers, progress
        Threads, which are all cores by default, and a function that is told a stage, the work done and the work in all.
    cache
        `True` keeps each operating point's blackouts in your cache folder, a path keeps them there, and `False` keeps
        them in memory alone.
    **options
        The command's flags, with underscores: `dispatch="secure"`, `load_level=1.1`, `blackout_mw=300`, `area=2`,
        `generator_rate=8`, `horizon_s=900`, `seed=2` and so on. The manual's page on the library lists them.

    Examples
    --------
    >>> grid = Analysis("rts_gmlc")
    >>> grid.changed(out=["A27"])
    <Analysis of rts_gmlc: 73 buses, 119 branches in service>
    """

    __slots__ = ("_given", "_inputs")

    def __init__(
        self,
        source: Source,
        *,
        rates: TableSource | OutageRates | None = None,
        events: TableSource | Events | None = None,
        cascade: str | CascadeModel = "dc",
        workers: int | None = None,
        progress: Progress | None = None,
        cache: bool | str | Path = True,
        **options: Any,
    ) -> None:
        chosen = parse(Options, options, "options")
        preparation, dispatching = chosen.for_the_grid(source)
        if workers is not None and workers < 1:
            raise InputError(f"workers must be at least 1, not {workers}")
        self._given = not_default(chosen) | ({} if cascade == "dc" else {"cascade": cascade})
        self._inputs = Inputs(
            outages=chosen.outages,
            contingencies=chosen.contingencies,
            times=chosen.times,
            search=chosen.search,
            cascade_model=cascade_model(cascade, chosen.shedding),
            ac_secure=AcModel(chosen.shedding) if chosen.dispatch == "ac-secure" else None,
            original=prepare(source, preparation, chosen.seed),
            dispatching=dispatching,
            rate_source=_own_copy(rates),
            event_source=_own_copy(events),
            blackout_mw=chosen.blackout_mw,
            areas=chosen.area,
            min_kv=chosen.min_kv,
            seed=chosen.seed,
            source=source,
            dispatch_was_chosen=chosen.dispatch is not None,
            execution=Execution(workers or available_cores(), progress, Cache.chosen(cache), spares_compiling=True),
        )

    def __repr__(self) -> str:
        case = self._inputs.undispatched
        return f"<Analysis of {case.name}: {len(case.bus)} buses, {case.branch_on.sum()} branches in service>"

    @property
    def case(self) -> Case:
        """The grid at its operating point."""
        return self._inputs.case

    @property
    def notes(self) -> tuple[Note, ...]:
        """All that was assumed about the grid and about what fails in it."""
        return self._inputs.notes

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
        inputs = self._inputs
        lines = [each if isinstance(each, NewLine) else parse(NewLine, dict(each), "new line") for each in new_lines]
        elements = out if isinstance(out, str) else tuple(np.atleast_1d(np.array(out, dtype=object)))
        change = Change(elements, dict(ratings or {}), dict(loads or {}), tuple(lines))
        if change != Change():
            inputs = replace(inputs, changes=(*inputs.changes, change))
        if load_level is not None:
            level = parse(Options, {"load_level": load_level}, "options").load_level * inputs.dispatching.load_level
            inputs = replace(inputs, dispatching=replace(inputs.dispatching, load_level=level))
        if rates is not None:
            inputs = inputs.on_the_same_grid(rate_source=_own_copy(rates))
        inputs.undispatched.afresh()  # A change that cannot be made is refused here, and not on first use.
        return analysis_of(inputs, self._given)

    def simulate(self, outages: Iterable[Element] | str) -> Cascade:
        """Follow the cascade after some outages, such as `[23, "G31", "B115", "303-324"]`.

        What the intact grid loses with no outage at all is not counted.
        """
        cascade = narrated_cascade(self._inputs.model.simulator(self.case), element_codes(outages, self.case))
        return _noting(cascade, unused_options(self, "simulate"))

    def blackouts(self, order: int = 2) -> pd.DataFrame:
        """Every set of up to `order` outages that causes a blackout, and holds no smaller set that does.

        The columns are `outages`, `lost_mw` and `elements`, which is the set in words. `attrs["notes"]` lists what
        was assumed.
        """
        model, case = self._inputs.model, self.case
        table = blackout_table(model.checked(case), order, model.search(case, "exact", show_progress=True))
        table["elements"] = pd.Series(
            [described(parse_outages(each, case), case) for each in table["outages"]], dtype=str
        )
        unused = unused_options(self, "malignancies")
        left_out = [note for note in model.failures.notes if note.code == "study_area"]
        table.attrs["notes"] = as_notes((*left_out, *case.notes, *table.attrs["notes"], *unused))
        return table

    def risk(self, method: Method = "hybrid", calls: int | None = None) -> RiskEstimate:
        """The main paper's measure: the expected load that is dark, with no operator and perfect protection.

        `method` and `calls` are as for `estimate_risk`.
        """
        model = self._inputs.model if calls is None else replace(self._inputs.model, calls=calls)
        estimate = model.estimate(self.case, method, show_progress=True)
        return _noting(estimate, (*self.notes, *unused_options(self, "risk", method=method, calls=calls)))

    def assess(self, hours: TableSource | None = None, **settings: Any) -> Assessment:
        """The planner's measure: blackouts and MWh a year, with an operator and with protection that can fail.

        Parameters
        ----------
        hours
            A table of operating points as CSV, Parquet or a DataFrame, a MATPOWER change table, or `"all"` for those
            that come with the grid. Unset, this analysis's one operating point stands for the whole year.
        **settings
            `response_minutes`, `unwanted_trip`, `stuck_breaker`, `ring`, `breaker_and_a_half`, `neighbour`,
            `value_of_lost_load` and the command's other flags, with underscores.
        """
        operation = parse(Operation, settings, "options")
        assessment = replace(self._inputs.assessment(hours, operation), _read_from=_files_read(self, hours))
        return _noting(assessment, unused_options(self, "assess", operation, hours=hours))

    def maintenance(
        self,
        branches: Iterable[Element] | str | None = None,
        hours: TableSource | None = None,
        window_hours: float = 168.0,
        **settings: Any,
    ) -> pd.DataFrame:
        """Rank branches by the risk of having each one out for `window_hours`, the riskiest first.

        Unset, `branches` are all of them or, on a large grid or with `hours`, the ten that start most risk. `hours` and
        `settings` are as for `assess`. `mwh_per_year` is the risk while the branch is out, and `shed_mw` is load that
        then cannot be served at all. `added_mwh` is what the outage adds through both. With hours, the safest and the
        worst window follow. `attrs["notes"]` lists what was assumed.
        """
        operation = parse(Operation, settings, "options")
        table = maintenance_table(self._inputs, branches, hours, window_hours, operation)
        table.attrs["notes"] = (*table.attrs["notes"], *unused_options(self, "maintenance", operation, hours=hours))
        return table

    def ac_check(
        self,
        blackouts: int = AcChecking.blackouts,
        pairs: int = AcChecking.pairs,
        reactive_limits: bool = AcChecking.reactive_limits,
    ) -> AcCheck:
        """Solve the AC flow just after each of many outages. The arguments are those of `check_ac`."""
        given = {"blackouts": blackouts, "pairs": pairs, "reactive_limits": reactive_limits}
        check = ac_check(self.case, self._inputs.model.in_dc(), parse(AcChecking, given, "options"))
        return _noting(check, unused_options(self, "ac-check"))

    def mitigate(self, max_cost: float = Advising.max_cost, *, measure: str = "risk", **settings: Any) -> Advice:
        """The safest n-1 secure dispatch that costs at most `max_cost`, as a share, more than the cheapest.

        `measure` is the risk to lower: `"risk"`, or `"assess"` with that method's `settings`.
        """
        advice = safer_dispatch(*self._inputs.measure(measure, None, settings), max_cost)
        unused = unused_options(self, "mitigate", parse(Operation, settings, "options"), measure=measure)
        return _noting(replace(advice, case=made_from(advice.case, _files_read(self))), unused)

    def upgrades(
        self,
        count: int = Advising.upgrades,
        *,
        factor: float = Advising.factor,
        candidates: Iterable[Element] | None = None,
        costs: TableSource | None = None,
        measure: str = "risk",
        hours: TableSource | None = None,
        **settings: Any,
    ) -> Advice:
        """The branches whose higher ratings lower the risk most. The first arguments are those of `choose_upgrades`.

        `measure` is as for `mitigate`. With `hours`, the upgrades are chosen for the whole year.
        """
        choice, operation = UpgradeChoice(count, factor, candidates, costs), parse(Operation, settings, "options")
        advice = upgrades(*self._inputs.measure(measure, hours, settings), choice)
        unused = unused_options(self, "upgrades", operation, hours=hours, measure=_unless(measure, "risk"))
        return _noting(replace(advice, case=made_from(advice.case, _files_read(self, hours, costs))), unused)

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
        **settings: Any,
    ) -> Path:
        """Write one self-contained page about the grid, and return its path.

        `hours` and `settings` are as for `assess`. `skip` names slow sections to leave out, or is `"all"`.
        `coordinates` is a table of `bus`, `x` and `y`. The rest are as for `mitigate`, `upgrades` and `risk`.
        """
        advising = parse(Advising, {"max_cost": max_cost, "upgrades": count, "measure": measure}, "options")
        choices = PageChoices(
            sections_without(skip), advising, parse(Operation, settings, "options"), hours, coordinates
        )
        write_report(self, choices, calls, path)
        return Path(path)


def compare(before: Analysis, after: Analysis, hours: TableSource | None = None, **settings: Any) -> Comparison:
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
    operation = parse(Operation, settings, "options")
    comparison = compared(inputs_of(before), inputs_of(after), hours, operation)
    files = (*_files_read(before, hours), *_files_read(after))
    sides = {side: replace(getattr(comparison, side), _read_from=files) for side in ("before", "after")}
    first, second = (unused_options(each, "compare", operation, hours=hours) for each in (before, after))
    return _noting(replace(comparison, **sides, _read_from=files), [note for note in first if note in second])


def write_report(analysis: Analysis, choices: PageChoices, calls: int | None, path: str | Path) -> Tables:
    """A page's result is only its path, so an option that it does not use is named in a warning."""
    check_output(path, PAGE_OUTPUT, _files_read(analysis, choices.hours, choices.coordinates))
    tables = write_page(inputs_of(analysis).on_the_same_grid(calls=calls), choices, path)
    arguments = {
        "hours": choices.hours,
        "calls": calls,
        "measure": _unless(choices.advising.measure, "assess"),
        "max_cost": _unless(choices.advising.max_cost, Advising.max_cost),
        "count": _unless(choices.advising.upgrades, Advising.upgrades),
    }
    for note in unused_options(analysis, "report", choices.operation, choices.sections, **arguments):
        warnings.warn(note, InputWarning, stacklevel=3)
    return tables


def unused_options(
    analysis: Analysis,
    question: str,
    operation: Operation | None = None,
    sections: Collection[str] = (),
    **arguments: Any,
) -> tuple[Note, ...]:
    """A note for each option that plays no part in a command's question. An argument that was not given is None."""
    operation = operation or Operation()
    given = (
        analysis._given | not_default(operation) | {key: each for key, each in arguments.items() if each is not None}
    )
    return unused_notes(Usage(question, analysis._inputs, given, operation, sections))


def _unless(value: object, default: object) -> object:
    return None if value == default else value


def _noting(result: Result, notes: Iterable[Note]) -> Result:
    return replace(result, notes=as_notes((*result.notes, *notes)))


def _files_read(analysis: Analysis, *others: object) -> tuple[Path, ...]:
    return files_named([analysis._inputs.original, *files_behind(analysis._inputs), *others])


def _own_copy(table: Any) -> Any:
    """A later edit to the user's DataFrame must not change the analysis."""
    return table.copy() if isinstance(table, pd.DataFrame) else table


def cascade_model(choice: str | CascadeModel, shedding: Shedding) -> CascadeModel:
    if callable(choice):
        return choice
    if choice not in ("dc", "ac"):
        raise InputError(f"unknown cascade model '{choice}': choose dc or ac")
    return AcModel(shedding) if choice == "ac" else CascadeSimulator


def analysis_of(inputs: Inputs, given: Mapping[str, Any] | None = None) -> Analysis:
    """`given` are the options that were not left at their defaults."""
    analysis = Analysis.__new__(Analysis)
    analysis._inputs, analysis._given = inputs, dict(given or {})
    return analysis


def inputs_of(analysis: Analysis) -> Inputs:
    """For the command and the workflow, which show more than the public methods give."""
    return analysis._inputs
