"""Many hours, assessed in fixed blocks. No result depends on how the blocks are shared out, or on a restart."""

import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cascaderisk._support import (
    RESULTS_FORMAT,
    SERIAL,
    Arrays,
    Floats,
    Importance,
    InputError,
    Ints,
    Note,
    SolveError,
    code_digest,
    counted,
    digest,
    has_note,
    one_line,
    replacing,
)
from cascaderisk.cascade import CascadeSimulator, dispatch_governors, own_lost_mw, relay_settings
from cascaderisk.causes import ScenarioSearch, cause_rows, causes_of, find_blackouts
from cascaderisk.grid import (
    Case,
    Dispatching,
    balanced,
    extras_of,
    placeholder_signs,
    reserve_check,
    standby,
    unserved_mw,
    with_all_its_load,
    with_load_shed,
    with_unserved_times,
)
from cascaderisk.hours import HourlyDispatch, Hours, HourSample, choose_hours
from cascaderisk.measures._lists import blackout_list
from cascaderisk.measures._never_served import main_cause
from cascaderisk.measures._result import MEASURES
from cascaderisk.measures._totals import sums_of
from cascaderisk.operation import Operation, PointModel, with_neighbours
from cascaderisk.risk import RiskModel

_BUS_HOURS_IN_A_BLOCK, _MOST_HOURS_IN_A_BLOCK = 8000, 96
_MOST_OUTPUT_SHARE = 1.1
_HOURS_NAMED = 3
COUNTS = "counts:"
HOUR_PREFIX = "hour_"


@dataclass(frozen=True, eq=False)
class Year:
    """`base` has in service every element that is so in some hour, and `model` has rates for all of those.

    The last two fields put a year on the footing of another that it is compared with. Both go by the table's rows: the
    hours in which the dispatch `auto` is to be the secure one whatever this grid needs, and the load of which a
    blackout is a share.
    """

    base: Case
    hours: Hours
    dispatching: Dispatching
    model: RiskModel
    operation: Operation
    secure_hours: frozenset[int] = frozenset()
    served_mw_of_the_other: Mapping[int, float] = field(default_factory=dict)

    @cached_property
    def sample(self) -> HourSample:
        return choose_hours(self.hours, self.base, self.operation.sample_hours, self.model.seed)

    @cached_property
    def blocks(self) -> list[range]:
        """Places in the sample."""
        size, count = (
            min(_MOST_HOURS_IN_A_BLOCK, 1 + _BUS_HOURS_IN_A_BLOCK // len(self.base.bus)),
            len(self.sample.rows),
        )
        return [range(start, min(start + size, count)) for start in range(0, count, size)]

    @cached_property
    def _key(self) -> str | None:
        model, base = self.model, self.base
        is_built_in = getattr(model.cascade_model, "__module__", "").startswith("cascaderisk.")
        if not is_built_in or self.operation.causes or self.operation.operator is not None:
            return None  # Nothing tells when a user's own part changes.
        failures = model.failures
        return digest(
            code_digest(
                "grid", "failures", "cascade", "ac", "risk", "hours", "operation", "operators", "causes", "measures"
            ),
            *(base.bus, base.gen, base.branch, base.dcline, base.gencost, base.base_mva, extras_of(base)),
            *(failures.probability, failures.hours, failures.studied, tuple(failures.events), failures.storms),
            *(model.cascade, model.settings, model.seed, model.blackout_mw, model.cascade_model),
            relay_settings(base, model.cascade).trip_above,
            *(self.hours.fingerprint(), self.dispatching, replace(self.operation, value_of_lost_load=None)),
            *(sorted(self.secure_hours), sorted(self.served_mw_of_the_other.items())),
        )

    def results(self, numbers: Sequence[int]) -> Iterator[Arrays]:
        """Those of some blocks, in order. A block that an earlier run finished comes from the cache."""
        execution, key = self.model.execution, self._key

        def result(number: int) -> Arrays:
            return execution.remembered(key and digest(key, number), lambda: self._block(number), in_memory=False)

        return execution.map("hours", result, numbers)

    def points(self, block: range) -> Iterator["Hour"]:
        maker = _HourMaker(self)
        return (maker.hour(int(self.sample.rows[place])) for place in block)

    def hours_needing_secure(self) -> frozenset[int]:
        """The sampled rows of the table in which the dispatch `auto` cannot keep the given outputs."""
        maker = _HourMaker(self)
        rows = self.sample.rows.tolist() if self.dispatching.method == "auto" else []
        return frozenset(row for row in rows if maker.method_for(maker.given(row), row) == "secure")

    def dispatch_notes(self, hourly: Arrays) -> Iterator[Note]:
        """The units that were started, and the hours that lack reserve. `hourly` has the facts of each hour."""
        if started := [each for each in hourly["started_units"].tolist() if each]:
            names = ", ".join(dict.fromkeys(" ".join(started).split()))
            text = (
                f"in {counted(len(started), 'hour', 'hours')} the running units cannot serve the load within the "
                f"ratings, so units that were off are started: {names}; take out any that could not run"
            )
            yield Note(text, "units_started", Importance.HEADLINE)
        lacking_mw, times = hourly["lacking_reserve_mw"], [self.hours.times[row] for row in self.sample.rows]
        if not len(short := np.flatnonzero(lacking_mw)):
            return
        worst = short[np.argsort(-lacking_mw[short], kind="stable")[:_HOURS_NAMED]]
        text = (
            f"the dispatch holds too little governor reserve in {len(short):,} of the "
            f"{counted(len(times), 'hour', 'hours')} assessed, so one unit's trip then sheds load; it lacks most at "
            + ", ".join(f"{times[place]} ({lacking_mw[place]:,.1f} MW)" for place in worst)
        )
        if (hourly["dispatch"][short] == "file").any():
            text += "; `dispatch` secure holds what reserve it can"
        yield Note(text, "reserve_short", Importance.HEADLINE)

    def _block(self, number: int) -> Arrays:
        """The weighted sums, and with `HOUR_PREFIX` a value for each hour."""
        sums: Arrays = {}
        facts, names = [], cause_rows(causes_of(self.operation), self.model.failures)
        for place, hour in zip(self.blocks[number], self.points(self.blocks[number]), strict=True):
            own, leading = {}, ""
            try:
                if hour.point:
                    own, leading = sums_of(search := find_blackouts(hour.point)), _leading_blackout(search)
            except SolveError as error:
                hour = hour._replace(problem=one_line(error))
            for key, values in own.items():
                sums[key] = sums.get(key, 0.0) + values * (1.0 if key.startswith(COUNTS) else self.sample.share[place])
            causes = {name: own.get(f"by_cause:{name}", np.full(len(MEASURES), np.nan)) for name in names}
            total = (
                sum(own[key] for key in own if key.startswith("by_cause:")) if own else np.full(len(MEASURES), np.nan)
            )
            fact = {"leading": leading, "preventive_shedding_mwh": own.get("shed_mwh", np.nan), **hour.facts()}
            facts.append(fact | {"total": total} | {f"cause:{name}": each for name, each in causes.items()})
        return sums | {HOUR_PREFIX + key: np.array([each[key] for each in facts]) for key in facts[0]}


class Hour(NamedTuple):
    """An hour that cannot be assessed has no point, and `problem` says why."""

    point: PointModel | None
    load_mw: float
    renewable_mw: float = np.nan
    shed_mw: float = np.nan
    intact_loss_mw: float = np.nan
    dispatch: str = ""
    problem: str = ""
    unserved_because: str = ""
    lacking_reserve_mw: float = 0.0
    started_units: str = ""

    def facts(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if key != "point"}


class _HourMaker:
    """Keeps the factorisation, the screen's factors and the linear program from one hour of a block to the next."""

    def __init__(self, year: Year) -> None:
        self._governors = dispatch_governors(year.base, year.model.cascade)
        self._year, self._dispatch = year, HourlyDispatch(year.base, year.hours, year.dispatching, self._governors)
        self._model = replace(year.model, execution=SERIAL)
        self._simulator: CascadeSimulator | None = None
        self._point: PointModel | None = None
        self._method: str = year.dispatching.method
        if self._method == "auto" and "output_mw" not in year.hours.series and placeholder_signs(year.base):
            self._method = "secure"

    def given(self, row: int) -> Case:
        year = self._year
        case = year.hours.case_at(year.base, row, year.dispatching.load_level)
        case = with_unserved_times(case, case.load_mw / (year.base.load_mw or np.inf))
        buses, shed_mw = year.hours.at("shed_mw", row)
        if not shed_mw.any():
            return case
        return with_load_shed(case, year.dispatching.load_level * np.bincount(buses, shed_mw, len(case.bus)))

    def hour(self, row: int) -> Hour:
        given = self.given(row)
        try:
            return self._dispatched(given, row)
        except (InputError, SolveError) as error:
            return Hour(None, given.load_mw, problem=one_line(error))

    def method_for(self, given: Case, row: int) -> str:
        if self._method != "auto":
            return self._method
        if row in self._year.secure_hours or self._dispatch.must_replace(given):
            return "secure"
        simulator = self._dc_simulator(self._dispatch.kept(given))
        return "secure" if own_lost_mw(simulator, np.zeros((1, 1), np.int32))[0] > 1e-6 else "file"

    def _dc_simulator(self, case: Case) -> CascadeSimulator:
        self._case, model = with_neighbours(balanced(case), self._year.operation), self._model
        self._simulator = (
            self._simulator.at(self._case) if self._simulator else model.dc_cascade(self._case, model.cascade)
        )
        return self._simulator

    def _dispatched(self, given: Case, row: int) -> Hour:
        year, model = self._year, self._model
        _check_outputs(given, *year.hours.at("output_mw", row))
        method = self.method_for(given, row)
        simulator: Any = self._simulator
        if (self._method, method) != ("auto", "file"):  # Else the simulator has just been set to this hour.
            whole = with_all_its_load(given)
            simulator = self._dc_simulator(
                self._dispatch.kept(given) if method == "file" else self._dispatch.optimised(whole, method)
            )
        case = simulator.case
        if not np.isclose(other_mw := year.served_mw_of_the_other.get(row, case.load_mw), case.load_mw, atol=1e-5):
            model = replace(model, blackout_mw=model.settings.blackout_share * other_mw)
        if model.is_guided:
            simulator = model.cascade_model(case, model.cascade)
        if (factors := year.hours.rate_factors(row, len(case.branch))) is not None:
            model = replace(model, failures=model.failures.with_rates_times(factors))
        self._point = point = PointModel.of(
            case if model.is_guided else self._case, simulator, model, year.operation, self._point
        )
        renewable_mw = case.output_mw[year.hours.variable_units].sum() if len(year.hours.variable_units) else np.nan
        if has_note(case.notes, "dispatch_relaxed"):
            method += ", relaxed"
        shed_mw, intact_mw = unserved_mw(case), point.checked.intact_mw
        load_mw, cause = given.load_mw + unserved_mw(given), main_cause(case, intact_mw)
        hour = Hour(point, load_mw, renewable_mw, shed_mw, intact_mw, method, unserved_because=cause)
        if not year.dispatching.serves_load_first:
            return hour
        reserve = reserve_check(case, year.dispatching.reserve_cap_mw, self._governors)
        started = " ".join(f"G{row + 1}" for row in np.flatnonzero(standby(given) & case.gen_on[: len(given.gen)]))
        return hour._replace(lacking_reserve_mw=reserve.lacking_mw, started_units=started)


def _check_outputs(given: Case, units: Ints, output_mw: Floats) -> None:
    """An output that no unit could give is a slip in the table, and balancing would switch that unit off for it."""
    impossible = (output_mw > _MOST_OUTPUT_SHARE * given.pmax_mw[units] + 1) & (output_mw > given.load_mw)
    if (impossible := impossible & given.gen_on[units]).any():
        unit, unit_mw = units[impossible][0], output_mw[impossible][0]
        raise InputError(
            f"the table gives G{unit + 1} an output of {unit_mw:,.6g} MW, though its maximum is "
            f"{given.pmax_mw[unit]:,.6g} MW and the whole load {given.load_mw:,.6g} MW"
        )


def _leading_blackout(search: ScenarioSearch) -> str:
    """The first of the hour's own list of blackouts."""
    rows = blackout_list(search, 1).itertuples()
    return next((f"{row.cause.replace('_', ' ')}: {row.elements} loses {row.lost_mw:.0f} MW" for row in rows), "")


def write_shard(year: Year, shard: int, shards: int, path: str | Path) -> None:
    """Every `shards`-th block, each kept apart so that they can be added in one order whatever the number of shards."""
    numbers = range(len(year.blocks))[shard::shards]
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("format"), str(RESULTS_FORMAT))
        for number, result in zip(numbers, year.results(numbers), strict=True):
            for key, values in result.items():
                with archive.open(f"{number}/{key}.npy", "w") as file:
                    np.save(file, values)


def read_shards(year: Year, paths: Sequence[str | Path]) -> Iterator[Arrays]:
    for number in range(len(year.blocks)):
        with np.load(paths[number % len(paths)]) as stored:
            yield {name.partition("/")[2]: stored[name] for name in stored.files if name.startswith(f"{number}/")}
