"""Overloads that a cascade leaves below the relays, and the load that is shed for them, against sums by hand."""

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.grid import columns as col
from cascaderisk.measures import assessment_from
from cascaderisk.measures._controlled_shedding import SampleSizes, overload_sums
from cascaderisk.operation import UTILITY_OPERATION, Operation
from support.cases import ppc
from support.models import model_of

PLAIN = {"sensitivity": False, "unwanted_trip": 0, "stuck_breaker": 0, **UTILITY_OPERATION}


def town(circuits=2, local_pmax_mw=100, local_ramp=0.1, trip_above=1.15, import_mw=110, **settings):
    """One circuit of 100 MW alone is 10 MW over its rating. By default the town's unit ramps 3 MW in 30 minutes."""
    given = ppc([0, import_mw + 10], [(1, import_mw, 300), (2, 10, local_pmax_mw)], [(1, 2, 0.1, 100)] * circuits)
    given["gen"][:, col.RAMP_AGC] = 10, local_ramp
    return cr.Analysis(given, dispatch="file", default_rate=1, repair_hours=10, trip_above=trip_above, **settings)


def shed_mwh(shed_mw, lasting_mw=0, repair_hours=10):
    mean_hours = (0.65 + 14 * shed_mw / 120) / 3
    return (shed_mw - lasting_mw) * mean_hours + lasting_mw * (
        repair_hours + mean_hours * np.exp(-repair_hours / mean_hours)
    )


@pytest.mark.parametrize(
    ("unit", "each_time_mwh"),
    [({"local_ramp": 1}, 0), ({}, shed_mwh(7)), ({"local_pmax_mw": 15}, shed_mwh(7, lasting_mw=5))],
)
def test_the_operator_sheds_what_the_units_cannot_take_over(unit, each_time_mwh):
    result = town(**unit).assess(**PLAIN)
    assert result.overloads_per_year == pytest.approx(2, rel=2e-3)
    assert result.controlled_shedding_mwh == pytest.approx(result.overloads_per_year * each_time_mwh, rel=1e-4)
    assert result.controlled_shedding_error_mwh == 0 and not has_note(result.notes, "overload_unrelieved")
    assert result.to_dict()["controlled_shedding_mwh"] == result.controlled_shedding_mwh
    assert assessment_from(result.tables()).controlled_shedding_mwh == result.controlled_shedding_mwh


def test_pairs_and_unwanted_trips_that_are_no_blackout_count():
    """Of three circuits, two must be out. A healthy one is closed again, so only a pair waits for a repair."""
    result = town(3, local_pmax_mw=15).assess(**PLAIN | {"unwanted_trip": 0.1})
    pairs, trips = 6 * 10 / 8760, 3 * 0.1
    assert result.blackouts_per_year == 0
    assert result.overloads_per_year == pytest.approx(pairs + trips, rel=2e-3)
    by_hand = pairs * shed_mwh(7, lasting_mw=5, repair_hours=5) + trips * shed_mwh(7)
    assert result.controlled_shedding_mwh == pytest.approx(by_hand, rel=3e-3)


def test_an_outage_at_which_protection_fails_is_not_also_counted_alone():
    assert town().assess(**PLAIN | {"unwanted_trip": 0.25}).overloads_per_year == pytest.approx(1.5, rel=2e-3)


def test_what_is_not_relieved_or_not_estimated_is_said():
    assert town(trip_above=1).assess(**PLAIN).controlled_shedding_mwh is None
    assert has_note(town().assess(response_minutes=0, **PLAIN).notes, "overload_unrelieved")
    absent = town().assess(response_minutes=np.inf, **PLAIN)
    assert absent.controlled_shedding_mwh == 0 and any("those overloads stay" in note for note in absent.notes)
    always = town(import_mw=210).assess(**PLAIN)
    assert always.overloads_per_year == 0 and has_note(always.notes, "intact_overload")


def test_hours_are_averaged():
    hours = pd.DataFrame({"time": ["peak", "night"], "load_factor": [1, 0.5]})
    one, year = town().assess(**PLAIN), town().assess(hours=hours, **PLAIN)
    assert year.overloads_per_year == pytest.approx(one.overloads_per_year / 2)
    assert year.controlled_shedding_mwh == pytest.approx(one.controlled_shedding_mwh / 2)


def test_the_sample_is_unbiased_and_its_error_is_its_spread(monkeypatch):
    search = model_of(town(3, local_pmax_mw=15), Operation(unwanted_trip=0.01, **UTILITY_OPERATION)).scenario_search()
    exact, samples = overload_sums(search, SampleSizes(1000, 1000)), []
    for seed in range(100):
        monkeypatch.setattr(
            "cascaderisk.measures._controlled_shedding.stream", lambda *_, seed=seed: np.random.default_rng(seed)
        )
        samples.append(overload_sums(search, SampleSizes(6, 2)))
    table = pd.DataFrame(samples)
    for key in ("per_year", "mwh"):
        assert table[key].mean() == pytest.approx(exact[key], abs=3 * table[key].sem())
        assert 0.7 < table[f"{key}_variance"].mean() / table[key].var() < 2


def test_storms_make_the_overloads_of_pairs_as_much_more_frequent_as_their_blackouts():
    storms = {"storm_time_share": 0.01, "storm_failure_share": 0.4}
    overloads = town(3, **storms).assess(**PLAIN).overloads_per_year
    blackouts = town(3, trip_above=1, **storms).assess(**PLAIN | {"response_minutes": np.inf}).blackouts_per_year
    assert overloads == pytest.approx(blackouts) and overloads > 2 * town(3).assess(**PLAIN).overloads_per_year
