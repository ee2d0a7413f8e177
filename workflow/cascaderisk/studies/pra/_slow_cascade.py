"""Level I: how often a line fault, and a second one within the hour, leave the grid unstable.

Histories are stratified by the corridor of the first fault, whose circuits are alike. A dangerous pair is
weighted by the probability of the second fault, which is far too small to count hits.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cascaderisk._support import Floats, InputError, stream
from cascaderisk.studies.pra._data import SystemData
from cascaderisk.studies.pra._power_flow import AcNetwork
from cascaderisk.studies.pra._stability import Instability, StabilityChecks
from cascaderisk.studies.pra._thermal import hottest_c, log_no_flashover, sag_m, steady_temperature_c
from cascaderisk.studies.pra._year import Air, draw_hours

_HOURS_PER_YEAR = 8760
_CHUNK = 8000  # Histories heated at a time, so that the arrays stay in cache.


class LevelOne(NamedTuple):
    """`histories` has a row for each dangerous outcome of each history, with its part of the yearly frequency.

    `first` and `second` are corridors; a fault that is dangerous alone is a `second` with a `first` of −1.
    """

    histories: pd.DataFrame
    vegetation_m: float


def run_level_one(data: SystemData, year: pd.DataFrame, count: int, load_step: float, seed: int) -> LevelOne:
    checks = StabilityChecks(AcNetwork(data))
    lowest, highest = year["load_factor"].min(), year["load_factor"].max()
    levels = np.linspace(lowest, highest, max(2, round((highest - lowest) / load_step) + 1))
    if checks.network.islands(checks.network.intact).max() > 0 or checks.flow((), highest) is None:
        raise InputError("the intact system is in several parts, or its power flow diverges at peak load")
    outcomes = pd.concat(
        [
            _stratum(checks, first, levels, year, stream(seed, "pra histories", first), count)
            for first in range(len(data.corridors))
        ],
        ignore_index=True,
    )
    if outcomes.empty:
        raise InputError("no single or double line fault makes this system unstable, so there is no risk to assess")
    outcomes["type"] = _listed_types(data, outcomes)
    vegetation_m = _fit_vegetation_m(data, outcomes) if data.span.vegetation_m is None else data.span.vegetation_m
    histories = outcomes.assign(per_year=_frequencies(data, outcomes, vegetation_m))
    unlisted = histories[histories["type"] == 0].groupby("corridors")["per_year"].sum().sort_values(ascending=False)
    for number, corridors in enumerate(unlisted.index, start=len(data.types) + 1):
        histories.loc[histories["corridors"] == corridors, "type"] = number
    return LevelOne(histories.drop(columns=["exposure", "circuits", "sag_before_m", "sag_after_m"]), vegetation_m)


def _stratum(
    checks: StabilityChecks, first: int, levels: Floats, year: pd.DataFrame, rng: np.random.Generator, count: int
) -> pd.DataFrame:
    network, data = checks.network, checks.network.data
    load_factor, air = draw_hours(year, data.weather, rng, count)
    operator_s = 60 * rng.lognormal(
        np.log(data.slow_cascade.operator_median_min), data.slow_cascade.operator_log_deviation, count
    )
    level = np.rint((load_factor - levels[0]) / (levels[1] - levels[0] or 1.0)).astype(int)
    histories = pd.DataFrame({"stratum": first, "history": np.arange(count), "load_mw": load_factor * data.peak_mw})
    histories["exposure"] = network.intact[first] * data.circuit.faults_per_year / count

    def checked(corridors: tuple[int, int]) -> pd.DataFrame:
        failed = np.array([checks.check(corridors, each) for each in levels])[level]
        names = sorted(each for each in corridors if each >= 0)
        key = {
            "first": corridors[0],
            "second": corridors[1],
            "corridors": " + ".join(data.corridors[each].name for each in names),
        }
        return histories.assign(**key, **dict(zip(Instability._fields, failed.T, strict=True)))[failed.any(axis=1)]

    def amperes(lost: tuple[int, ...], corridor: int, rows: np.ndarray) -> Floats:
        by_level = [checks.currents_pu(lost, each)[corridor] for each in levels]
        return np.interp(load_factor[rows], levels, by_level) * 1000 * data.base_mva / (np.sqrt(3) * data.base_kv)

    alone = checked((-1, first)).assign(circuits=0, sag_before_m=0.0, sag_after_m=0.0)
    tables = [alone]
    for second in np.flatnonzero(network.without(first)).tolist():
        pairs = checked((first, second)).drop(alone.index, errors="ignore")
        for start in range(0, len(pairs), _CHUNK):
            chunk = pairs.iloc[start : start + _CHUNK]
            rows = chunk.index.to_numpy()
            currents_a = (amperes((), second, rows), amperes((first,), second, rows))
            before_m, after_m = _sags_m(data, *currents_a, operator_s[rows], Air(*(each[rows] for each in air)))
            tables.append(
                chunk.assign(circuits=network.without(first)[second], sag_before_m=before_m, sag_after_m=after_m)
            )
    return pd.concat(tables)


def _sags_m(data: SystemData, before_a: Floats, after_a: Floats, operator_s: Floats, air: Air) -> tuple[Floats, Floats]:
    """Before the first fault, and the deepest after it. The operator brings an overload down to the rating."""
    slow = data.slow_cascade
    times_s = np.linspace(0, 60 * slow.duration_min, int(np.ceil(60 * slow.duration_min / slow.step_s)) + 1)
    start_c = steady_temperature_c(data.conductor, before_a, air)
    currents_a = (after_a, np.minimum(after_a, data.circuit.rating_a))
    peak_c = hottest_c(data.conductor, start_c, currents_a, operator_s, air, times_s)
    return sag_m(data.span, start_c), sag_m(data.span, peak_c)


def _frequencies(data: SystemData, outcomes: pd.DataFrame, vegetation_m: float) -> Floats:
    at_random = data.circuit.faults_per_year * data.slow_cascade.duration_min / 60 / _HOURS_PER_YEAR
    sags_m = (outcomes[name].to_numpy() for name in ("sag_before_m", "sag_after_m"))
    second_fault = -np.expm1(log_no_flashover(data.span, vegetation_m, *sags_m) - at_random)
    return outcomes["exposure"].to_numpy() * np.where(outcomes["first"] < 0, 1.0, outcomes["circuits"] * second_fault)


def _listed_types(data: SystemData, outcomes: pd.DataFrame) -> pd.Series:
    """The number of each outcome's type in the data, or 0."""
    names = [corridor.name for corridor in data.corridors]
    numbers = {" + ".join(sorted(each.corridors, key=names.index)): n for n, each in enumerate(data.types, start=1)}
    return outcomes["corridors"].map(numbers).fillna(0).astype(int)


def _fit_vegetation_m(data: SystemData, outcomes: pd.DataFrame) -> float:
    fit = data.span.fit_vegetation
    assert fit is not None
    fitted = outcomes[outcomes["type"].isin(fit.types)]

    def excess(vegetation_m: float) -> float:
        return _frequencies(data, fitted, vegetation_m).sum() - fit.per_year

    if not excess(0.0) < 0 < excess(data.span.height_m):
        raise InputError(f"span.fit_vegetation.per_year: no height of trees gives {fit.per_year:g} a year")
    return brentq(excess, 0.0, data.span.height_m, xtol=1e-9)
