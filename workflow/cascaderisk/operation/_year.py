"""Many hours, assessed in fixed blocks. No result depends on how the blocks are shared out, or on a restart."""

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cascaderisk._support import (
    RESULTS_FORMAT,
    SERIAL,
    Arrays,
    InputError,
    SolveError,
    code_digest,
    digest,
    has_note,
    one_line,
    replacing,
)
from cascaderisk.cascade import CascadeSimulator
from cascaderisk.grid import Case, Dispatching, balanced, described, extras_of, placeholder_signs
from cascaderisk.operation._findings import Findings, find_blackouts
from cascaderisk.operation._hour_sample import HourSample, choose_hours
from cascaderisk.operation._hourly_dispatch import HourlyDispatch
from cascaderisk.operation._hours import Hours
from cascaderisk.operation._ledger import CAUSES, ROW_KINDS
from cascaderisk.operation._point import Point
from cascaderisk.operation._settings import Operation, with_neighbours
from cascaderisk.operation._totals import MWH, amounts_of, totals_of
from cascaderisk.risk import RiskModel

_BUS_HOURS_IN_A_BLOCK, _MOST_HOURS_IN_A_BLOCK = 8000, 96
COUNTS = ("statuses", "incomplete")
HOUR_PREFIX = "hour_"


@dataclass(frozen=True, eq=False)
class Year:
    """`base` has in service every element that is so in some hour, and `model` has rates for all of those."""

    base: Case
    hours: Hours
    dispatching: Dispatching
    model: RiskModel
    operation: Operation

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
        if model.cascade_model is not CascadeSimulator and not is_dataclass(model.cascade_model):
            return None  # Nothing tells when a user's own model changes.
        failures = model.failures
        return digest(
            code_digest("grid", "failures", "cascade", "ac", "risk", "operation"),
            *(base.bus, base.gen, base.branch, base.dcline, base.gencost, base.base_mva, extras_of(base)),
            *(failures.probability, failures.hours, failures.studied, tuple(failures.events), failures.storms),
            *(model.cascade, model.settings, model.seed, model.blackout_mw, model.cascade_model),
            *(self.hours.fingerprint(), self.dispatching, replace(self.operation, value_of_lost_load=None)),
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

    def _block(self, number: int) -> Arrays:
        """The weighted sums, and with `HOUR_PREFIX` a value for each hour."""
        sums: Arrays = {}
        facts = []
        for place, hour in zip(self.blocks[number], self.points(self.blocks[number]), strict=True):
            causes, leading = np.full((len(CAUSES), len(ROW_KINDS), 3), np.nan), ""
            try:
                findings = hour.point and find_blackouts(hour.point)
            except SolveError as error:
                findings, hour = None, hour._replace(problem=one_line(error))
            if findings:
                totals = totals_of(findings)
                causes, leading = totals["cause"], _leading_blackout(findings)
                for key, values in totals.items():
                    sums[key] = sums.get(key, 0.0) + values * (1.0 if key in COUNTS else self.sample.share[place])
            facts.append({"causes": causes, "leading": leading, **hour.facts()})
        return sums | {HOUR_PREFIX + key: np.array([each[key] for each in facts]) for key in facts[0]}


class Hour(NamedTuple):
    """An hour that cannot be assessed has no point, and `problem` says why."""

    point: Point | None
    load_mw: float
    renewable_mw: float = np.nan
    shed_mw: float = np.nan
    intact_loss_mw: float = np.nan
    dispatch: str = ""
    problem: str = ""

    def facts(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if key != "point"}


class _HourMaker:
    """Keeps the factorisation, the screen's factors and the linear program from one hour of a block to the next."""

    def __init__(self, year: Year) -> None:
        self._year, self._dispatch = year, HourlyDispatch(year.base, year.hours, year.dispatching.shed_cost)
        self._model = replace(year.model, execution=SERIAL)
        self._simulator: CascadeSimulator | None = None
        self._point: Point | None = None
        self._method: str = year.dispatching.method
        if self._method == "auto" and "output_mw" not in year.hours.series and placeholder_signs(year.base):
            self._method = "secure"

    def hour(self, row: int) -> Hour:
        year = self._year
        given = year.hours.case_at(year.base, row, year.dispatching.load_level)
        try:
            return self._dispatched(given, row)
        except (InputError, SolveError) as error:
            return Hour(None, given.load_mw, problem=one_line(error))

    def _dc_simulator(self, case: Case) -> CascadeSimulator:
        case = with_neighbours(balanced(case), self._year.operation)
        self._simulator = self._simulator.at(case) if self._simulator else CascadeSimulator(case, self._model.cascade)
        return self._simulator

    def _dispatched(self, given: Case, row: int) -> Hour:
        year, model, method = self._year, self._model, self._method
        simulator: Any = self._dc_simulator(
            given if method in ("file", "auto") else self._dispatch.optimised(given, method)
        )
        if method == "auto":
            method = "secure" if simulator.outcomes(np.zeros((1, 1), np.int32))[0, 0] > 1e-6 else "file"
            if method == "secure":
                simulator = self._dc_simulator(self._dispatch.optimised(given, method))
        case = simulator.case
        if model.cascade_model is not CascadeSimulator:
            simulator = model.cascade_model(case, model.cascade)
        if (factors := year.hours.rate_factors(row, len(case.branch))) is not None:
            model = replace(model, failures=model.failures.with_rates_times(factors))
        self._point = point = Point.of(simulator, model, year.operation, self._point)
        renewable_mw = case.output_mw[year.hours.variable_units].sum() if len(year.hours.variable_units) else np.nan
        if has_note(case.notes, "dispatch_relaxed"):
            method += ", relaxed"
        return Hour(point, given.load_mw, renewable_mw, given.load_mw - case.load_mw, point.checked.intact_mw, method)


def _leading_blackout(findings: Findings) -> str:
    ledger = findings.ledger
    if not len(ledger.first):
        return ""
    leading = ledger.among(amounts_of(ledger, findings.point)[:, MWH].argmax(axis=0, keepdims=True))
    outages = described(sorted(leading.codes(findings.point)[0]), findings.point.case)
    return f"{CAUSES[leading.cause[0]].replace('_', ' ')}: {outages} loses {leading.lost_mw[0]:.0f} MW"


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
