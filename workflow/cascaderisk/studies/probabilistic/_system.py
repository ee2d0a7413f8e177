"""A case made ready for the tree: rated, optimally dispatched, zoned and given outage probabilities."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cascaderisk._support import Floats, InputError, Ints
from cascaderisk.failures import HOURS_PER_YEAR, outage_rates
from cascaderisk.grid import Case, bus_zones, economic_dispatch, read_rows, warn_of_unused
from cascaderisk.grid import columns as col
from cascaderisk.studies.probabilistic._correlation import (
    check_correlation,
    read_correlation,
    split_correlation,
    zone_correlation,
)
from cascaderisk.studies.probabilistic._settings import Scenario, TreeData, TreeModel

MAX_BUSES = 3000  # Each step works on a dense matrix of branches by buses.
_ONLINE_MW = 1e-3
_COST_PIECES = 40
_REFINEMENTS = 5


@dataclass(frozen=True, eq=False)
class TreeSystem:
    """Only the units that are online. The loads' correlation is own_variance·I + mixing·mixingᵀ."""

    case: Case
    model: TreeModel
    rating_mw: Floats
    base_probability: Floats
    zone: Ints
    unit_bus: Ints
    output_mw: Floats
    pmax_mw: Floats
    load_bus: Ints
    load_mw: Floats
    own_variance: float
    mixing: Floats


def build_system(
    case: Case,
    data: TreeData,
    model: TreeModel,
    scenario: Scenario,
    rates: str | Path | None = None,
    default_rate: float | None = None,
) -> TreeSystem:
    if len(case.bus) > MAX_BUSES:
        raise InputError(f"{case.name}: the probabilistic study takes grids of up to {MAX_BUSES} buses")
    if rates or default_rate is not None:
        per_year = outage_rates(case, rates, default_per_year=default_rate).outages_per_year
    else:
        per_year = _rates_from_lengths(case, model)
    if data.ratings:
        case = _with_ratings(case, data.ratings)
    if not case.has_ratings:
        raise InputError(f"{case.name}: the case has no ratings; set 'probabilistic: ratings' or 'ratings: derive'")
    if model.ignore_taps:
        case = case.edited(branch={col.TAP: 0, col.SHIFT: 0}, bus={col.GS: 0})
    case = _optimal_power_flow(case.edited(gen={col.PMIN: 0}))
    units, loads, zone = case.output_mw > _ONLINE_MW, np.flatnonzero(case.bus_demand_mw), bus_zones(case, data.zones)
    own_variance = 1.0
    mixing: Floats = np.zeros((len(loads), 0))
    if scenario.correlated:
        matrix = (
            read_correlation(data.correlation, case)
            if data.correlation
            else zone_correlation(zone, scenario.zone_correlation)
        )
        check_correlation(matrix[np.ix_(loads, loads)], case.bus_numbers[loads], f"scenario '{scenario.name}'")
        own_variance, mixing = split_correlation(matrix[np.ix_(loads, loads)])
    return TreeSystem(
        case=case,
        model=model,
        rating_mw=case.normal_mw * scenario.rating_factor,
        base_probability=per_year / HOURS_PER_YEAR,
        zone=zone,
        unit_bus=case.gen_index[units],
        output_mw=case.output_mw[units],
        pmax_mw=case.pmax_mw[units],
        load_bus=loads,
        load_mw=case.bus_demand_mw[loads],
        own_variance=own_variance,
        mixing=mixing,
    )


def _optimal_power_flow(case: Case) -> Case:
    """Solve on linear pieces, then again on ever finer ones around the answer, to reach the curves' optimum."""
    narrowed, width_mw = case, case.pmax_mw
    for _ in range(_REFINEMENTS):
        best = economic_dispatch(narrowed, _COST_PIECES).case
        width_mw = width_mw * 6 / _COST_PIECES
        low_mw, high_mw = np.clip([best.output_mw - width_mw / 2, best.output_mw + width_mw / 2], 0, case.pmax_mw)
        narrowed = case.edited(gen={col.PMIN: low_mw, col.PMAX: high_mw})
    return best.edited(gen={col.PMIN: 0, col.PMAX: case.pmax_mw})


def _rates_from_lengths(case: Case, model: TreeModel) -> Floats:
    start_kv, end_kv = case.bus[case.from_index, col.BASE_KV], case.bus[case.to_index, col.BASE_KV]
    if not (start_kv > 0).all():
        raise InputError(f"{case.name}: line lengths need each bus's base voltage; add it, or give outage_rates")
    ohm_per_km = np.where(start_kv > model.high_voltage_kv, model.high_voltage_ohm_per_km, model.ohm_per_km)
    length_km = np.abs(case.branch[:, col.BR_X]) * start_kv**2 / case.base_mva / ohm_per_km
    transformer = (case.branch[:, col.TAP] != 0) | (start_kv != end_kv)
    return np.where(transformer, model.transformer_outages_per_year, model.line_outages_per_km_year * length_km)


def _with_ratings(case: Case, path: str | Path) -> Case:
    """Branches that the table leaves out keep the case's ratings."""
    ratings_mw, seen = case.branch[:, [col.RATE_A, col.RATE_B]].copy(), set()
    rows = read_rows(path, "rating_mw")
    warn_of_unused(rows, ["branch", "rating_mw"])
    for row in rows:
        if "branch" not in row.cells:
            raise InputError(f"{path}: the table needs a 'branch' column")
        number = row.whole("branch")
        if not 1 <= number <= len(ratings_mw) or number in seen:
            raise row.error(f"{'duplicate' if number in seen else 'unknown'} branch {number}")
        if row.number("rating_mw") < 0:
            raise row.error("rating_mw is negative")
        ratings_mw[number - 1] = row.number("rating_mw")
        seen.add(number)
    return case.edited(branch={col.RATE_A: ratings_mw[:, 0], col.RATE_B: ratings_mw[:, 1]})
