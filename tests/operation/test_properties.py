"""What holds on any grid, and how often the intervals hold the truth."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.causes import find_blackouts
from cascaderisk.grid import columns as col
from cascaderisk.hours._hour_sample import choose_hours
from cascaderisk.measures import MEASURES, assessment_of
from cascaderisk.operation import Operation
from cascaderisk.risk import gamma_around
from support.cases import ppc, random_grid
from support.models import model_of

TWIN = ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)] * 2)
BREAKDOWNS = ("causes", "mechanisms", "branches", "substations", "sizes", "buses", "areas")


def stranded_by_a_plain_search(case, codes):
    branches, units = len(case.branch), len(case.gen)
    failed_buses = {code - branches - units - 1 for code in codes}
    islands = [{bus} for bus in range(len(case.bus))]
    for row, ends in enumerate(zip(case.from_index, case.to_index, strict=True)):
        if case.branch_on[row] and row + 1 not in codes and failed_buses.isdisjoint(ends):
            joined = set().union(*(each for each in islands if not each.isdisjoint(ends)))
            islands = [joined, *(each for each in islands if each.isdisjoint(ends))]
    stranded_mw = 0.0
    for island in islands:
        running = [row for row in range(units) if case.gen_index[row] in island - failed_buses]
        capacity_mw = sum(case.pmax_mw[row] for row in running if branches + row + 1 not in codes)
        stranded_mw += max(case.bus_load_mw[list(island)].sum() - capacity_mw, 0)
    return stranded_mw


@pytest.mark.parametrize("seed", range(3))
def test_stranded_load_is_what_a_plain_search_finds(seed):
    given = random_grid(seed, 20, awkward=False)
    given["gen"][:, col.PMAX] /= 2
    grid = cr.Analysis(given, default_rate=1, generator_rate=1, bus_rate=0.1)
    point = model_of(grid, Operation(response_minutes=np.inf)).scenario_search().point
    sets = np.random.default_rng(seed).integers(0, len(point.items.elements), (300, 3))
    expected_mw = [stranded_by_a_plain_search(point.case, set(point.items.elements[each].ravel())) for each in sets]
    assert point.stranded.mw(sets) == pytest.approx(expected_mw, abs=1e-5)
    assert 30 < np.count_nonzero(expected_mw) < 290


@pytest.mark.parametrize("seed", range(6))
def test_a_lower_threshold_never_gives_less(seed):
    """It can give fewer pairs, since an outage that is a blackout alone forms none, and the operator guards more.

    So all else is held to this, and pairs with no operator are held to it while no further outage is a blackout alone.
    """
    given, results = random_grid(seed), []
    settings = {"ring": "all" if seed % 2 else (), "response_minutes": np.inf if seed < 4 else 30, "sensitivity": False}
    for share in (0.6, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02):
        grid = cr.Analysis(given, default_rate=0.5, repair_hours=20, blackout_share=share, cache=False)
        results.append(result := grid.assess(**settings))
        for name in BREAKDOWNS:
            assert getattr(result, name)["mwh_per_year"].sum() == pytest.approx(result.mwh_per_year)
        assert (result.causes[MEASURES] >= 0).all(axis=None)
    for higher, lower in pairwise(results):
        gain = lower.causes.set_index("cause") - higher.causes.set_index("cause")
        assert (gain.loc[["single", "unwanted_trip", "stuck_breaker"]].sum() >= -1e-9).all()
        if not gain.loc["single"].any():
            assert (gain.loc["pair_before_operator"] >= -1e-9).all()


def a_year(kind):
    """A table of hours and a risk for each, which is NaN where an hour fails."""
    rng, hour = np.random.default_rng(0), np.arange(2000)
    table = pd.DataFrame({"load_factor": rng.uniform(0.5, 1, len(hour))})
    risk = table["load_factor"].to_numpy() ** 2
    if "storms" in kind:
        table["rate_factor"] = factor = np.where(rng.random(len(hour)) < 0.02, 30, 1)
        risk = risk * factor * (1 + factor / 35)
    if "outage" in kind:
        table["on:1"] = (hour >= 6).astype(int)
        risk = risk * np.where(hour < 6, 100, 1)
    if "skewed" in kind:
        risk = risk * rng.lognormal(0, 1, len(hour))
    if "failed" in kind:
        risk = np.where(table["load_factor"] > 0.913, np.nan, risk)
    return table, risk


@pytest.mark.parametrize("kind", ["storms", "outage", "skewed", "failed", "storms, failed"])
def test_sampled_hours_are_unbiased_and_their_interval_holds(kind):
    table, risk = a_year(kind)
    year, means, held = model_of(cr.Analysis(TWIN), Operation(), hours=table).year(), [], 0
    for seed in range(200):
        sample = choose_hours(year.hours, year.base, 100, seed)
        values = risk[sample.rows]
        means.append(mean := sample.mean(values))
        spread = gamma_around(mean, sample.error_of_the_mean(values) ** 2, sample.largest_draw(values))
        held += mean - spread.below_kw <= np.nanmean(risk) <= mean + spread.above_kw
    assert held >= 184  # An interval that holds 95 times in 100 passes this 98 times in 100.
    assert np.mean(means) == pytest.approx(np.nanmean(risk), abs=3 * np.std(means) / np.sqrt(200))


def test_a_stormy_year_is_not_divided_by_the_weight_of_its_sample():
    """With no pairs the risk follows the rate factor, as the draws do, so every sample gives the total itself."""
    table = pd.DataFrame({"rate_factor": np.where(np.arange(500) % 50, 1, 30)})
    grid = cr.Analysis(ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)]), default_rate=0.1, repair_hours=20)
    result = grid.assess(table, sample_hours=12)
    assert result.hours["share_of_year"].sum() != pytest.approx(1)
    assert result.mwh_per_year == pytest.approx(0.1 * table["rate_factor"].mean() * 100 * 20)
    assert not has_note(result.notes, "hours_skewed")
    assert has_note(grid.assess(table, sample_hours=4).notes, "hours_skewed")


@pytest.mark.parametrize(("sampled_pairs", "minutes"), [(15, np.inf), (None, 30)], ids=["pairs", "actions"])
def test_the_intervals_of_sampled_pairs_and_actions_hold_in_every_measure(monkeypatch, sampled_pairs, minutes):
    operation = Operation(response_minutes=minutes, sensitivity=False, unwanted_trip=0, stuck_breaker=0)
    findings = model_of(cr.Analysis("rts96", load_level=0.75, blackout_mw=100, workers=1), operation).scenario_search()
    exact, held, totals = assessment_of(findings), np.zeros(3), []
    point = replace(findings.point, operation=replace(operation, sampled_pairs=sampled_pairs))
    monkeypatch.setattr("cascaderisk.operators._first_outages._STAGES_OF_WORK", 0.0008)
    for seed in range(40):
        result = assessment_of(find_blackouts(replace(point, model=replace(point.model, seed=seed))))
        held += [low <= getattr(exact, key) <= high for key, (low, high) in result.intervals.items()]
        totals.append(result.mwh_per_year)
    assert held.min() >= 35  # An interval that holds 95 times in 100 passes this 99 times in 100.
    assert 0 < abs(np.mean(totals) - exact.mwh_per_year) < 3 * np.std(totals) / np.sqrt(40)
