"""What each table of an assessment says, against sums by hand on tiny grids."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.measures import MEASURES
from support.cases import DATA, ppc
from support.models import model_of

FAULTS = DATA / "faults"
NO_PROTECTION_FAILURES = {"unwanted_trip": 0, "stuck_breaker": 0}
TWIN = ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)] * 2)


def rates(per_year, hours):
    return pd.DataFrame({"branch": np.arange(len(per_year)) + 1, "outages_per_year": per_year, "repair_hours": hours})


def event(outages, per_year, hours):
    return pd.DataFrame({"name": ["event"], "outages": [outages], "per_year": [per_year], "hours": [hours]})


def column(table, key, measure="mwh_per_year"):
    return table.set_index(key)[measure].to_dict()


def note(result, code):
    return next(each for each in result.notes if each.code == code)


def usual_mwh(lost_mw, load_mw):
    return lost_mw * (0.65 + 14 * lost_mw / load_mw) / 2


@cache
def star():
    """Bus 1 feeds four spurs of 60, 110, 230 and 450 MW, and 150 MW of its own. Each repair outlasts restoration."""
    case = ppc([150, 60, 110, 230, 450], [(1, 1000, 1500)], [(1, bus, 0.1, 900) for bus in (2, 3, 4, 5)])
    case["bus"][:, 6] = 1, 1, 2, 2, 3
    case["gen"][:, 16] = 1000
    return cr.Analysis(case, rates=rates([1, 0.5, 0.2, 0.1], [20, 30, 40, 50]))


SPUR_PER_YEAR, SPUR_MW = np.array([1, 0.5, 0.2, 0.1]), np.array([60, 110, 230, 450])
SPUR_MWH = SPUR_PER_YEAR * SPUR_MW * [20, 30, 40, 50]


def test_the_tables_of_single_outages():
    result = star().assess(**NO_PROTECTION_FAILURES)
    assert column(result.branches, "branch") == pytest.approx(dict(enumerate(SPUR_MWH, 1)))
    assert column(result.buses, "bus") == pytest.approx(dict(enumerate(SPUR_MWH, 2)))
    assert column(result.buses, "bus", "interruptions_per_year") == pytest.approx(dict(enumerate(SPUR_PER_YEAR, 2)))
    assert column(result.areas, "area") == pytest.approx({1: SPUR_MWH[0], 2: SPUR_MWH[1:3].sum(), 3: SPUR_MWH[3]})
    assert column(result.substations, "bus") == pytest.approx(dict(enumerate([SPUR_MWH.sum() / 2, *SPUR_MWH / 2], 1)))
    assert result.mechanisms["mwh_per_year"].tolist() == pytest.approx([SPUR_MWH.sum(), 0, 0])
    assert result.blackouts["outages"].tolist() == ["4", "3", "2", "1"]
    assert result.blackouts["mwh_per_year"].tolist() == pytest.approx(SPUR_MWH[::-1])


def test_a_stuck_breaker_adds_to_a_single_outage_and_moves_it_to_a_larger_size():
    """At bus 1 it darkens all 1,000 MW for up to 14.65 h, and only the broken spur's load waits longer."""
    result = star().assess(unwanted_trip=0, stuck_breaker=0.01)
    stuck_per_year, added_mw = 0.01 * SPUR_PER_YEAR, 1000 - SPUR_MW
    added_mwh = stuck_per_year @ added_mw * 14.65 / 2
    causes = result.causes.set_index("cause")[MEASURES]
    assert causes.loc["single"].tolist() == pytest.approx([1.8, SPUR_PER_YEAR @ SPUR_MW, SPUR_MWH.sum()])
    assert causes.loc["stuck_breaker"].tolist() == pytest.approx([0, stuck_per_year @ added_mw, added_mwh])
    names = [f"{size} % of the load" for size in ("5 to 10", "10 to 20", "20 to 40", "40 to 80")]
    expected = dict(zip(names, 0.99 * SPUR_PER_YEAR, strict=True)) | {"80 % of the load or more": 0.018}
    assert column(result.sizes, "size", "blackouts_per_year") == pytest.approx(expected)
    assert column(result.substations, "bus", "saved_by_perfect_protection_mwh")[1] == pytest.approx(added_mwh)
    assert column(result.buses, "bus")[1] == pytest.approx(0.018 * 150 * 14.65 / 2)
    assert column(result.buses, "bus")[2] == pytest.approx(SPUR_MWH[0] + 0.008 * 60 * 14.65 / 2)
    listed = column(result.blackouts, "outages", "blackouts_per_year")
    assert listed == pytest.approx({"1": 0.99, "2": 0.495, "3": 0.198, "4": 0.099, "B1": 0.018})
    assert result.blackouts["mwh_per_year"].sum() == pytest.approx(result.mwh_per_year)


def test_advice_starts_from_the_same_total():
    case, measure = model_of(star(), measure="assess").measure()
    assert measure.risk_kw(case) * 8.76 == pytest.approx(star().assess().mwh_per_year)


@pytest.mark.parametrize("cascade", ["dc", "ac"])
def test_load_behind_one_transformer_waits_for_its_repair(cascade):
    grid = cr.Analysis(FAULTS / "one_transformer.m", cascade=cascade)
    result = grid.assess()
    assert column(result.causes, "cause")["single"] == pytest.approx(0.02 * 100 * 768)
    assert column(result.buses, "bus")[2] == pytest.approx(1536)
    assert result.mwh_per_year == pytest.approx(1536 + 0.02 * 0.003 * 900 * 14.65 / 2)
    assert has_note(result.notes, "waits_for_repair")
    year = grid.assess(pd.DataFrame({"load_factor": [1, 0.5]}), stuck_breaker=0)
    assert year.hours["mwh_per_year"].tolist() == pytest.approx([1536, 768])


@pytest.mark.parametrize("switching_hours", [0, 1, 4, 1000])
def test_each_mw_returns_at_the_later_of_the_switching_and_its_turn(switching_hours):
    turns_h = (np.arange(10_000) + 0.5) / 10_000 * (0.65 + 1.4)
    result = cr.Analysis(FAULTS / "one_transformer.m").assess(switching_hours=switching_hours, stuck_breaker=0)
    assert result.mwh_per_year == pytest.approx(2 * np.maximum(turns_h, min(switching_hours, 768)).mean())


def test_the_earlier_repair_ends_the_wait_and_a_healthy_branch_needs_none():
    result = cr.Analysis(TWIN, rates=rates([0.1, 0.2], [100, 300])).assess()
    found, pairs_per_year = column(result.causes, "cause"), 0.1 * 0.2 * (100 + 300) / 8760
    assert found["pair_before_operator"] + found["pair_after_operator"] == pytest.approx(pairs_per_year * 100 * 75)
    assert found["unwanted_trip"] == pytest.approx(0.3 * 0.05 * usual_mwh(100, 100))
    assert found["stuck_breaker"] == pytest.approx(0.3 * 2 * 0.003 * usual_mwh(100, 100))
    after_mwh = {"1": 0.02 * 100 * np.exp(-0.5 / 100) / 8760 * 7500, "2": 0.02 * 300 * np.exp(-0.5 / 300) / 8760 * 7500}
    for measure in ("risk_without_action_mwh", "risk_left_mwh"):
        assert column(result.operator_actions, "first_outage", measure) == pytest.approx(after_mwh)


@pytest.mark.parametrize(
    ("outages", "waiting_mw", "mechanism"),
    [("G1", {1: 30, 2: 10}, "lack of reserve"), ("B2", {2: 50}, "cut off"), ("1 2", {2: 20}, "cut off")],
)
def test_an_event_strands_only_what_the_remaining_plant_cannot_supply(outages, waiting_mw, mechanism):
    """With no time for the usual restoration, all the energy is that of waiting."""
    case = ppc([150, 50], [(1, 100, 300), (1, 80, 130), (2, 20, 30)], [(1, 2, 0.1, 500)] * 2)
    events = event(outages, 0.1, 40)
    grid = cr.Analysis(case, rates=rates([0, 0], [1, 1]), events=events)
    result = grid.assess(restoration_hours=0, restoration_hours_per_percent=0)
    by_bus = {bus: mwh for bus, mwh in column(result.buses, "bus").items() if mwh}
    assert by_bus == pytest.approx({bus: 4 * mw for bus, mw in waiting_mw.items()})
    assert column(result.mechanisms, "mechanism")[mechanism] == pytest.approx(4 * sum(waiting_mw.values()))


def test_a_spur_below_the_threshold_is_said_and_above_it_keeps_its_stuck_breaker():
    high, low = (
        cr.Analysis(FAULTS / "spur.m", rates=FAULTS / "spur_rates.csv", blackout_mw=mw).assess() for mw in (25, 15)
    )
    assert "another 200 MWh a year" in note(high, "below_threshold")
    newly_counted_mwh = 0.997 * 20 * 10 + 0.3 * 0.05 / 3 * usual_mwh(20, 5020)
    assert low.mwh_per_year == pytest.approx(high.mwh_per_year + newly_counted_mwh)


def test_a_longer_horizon_lets_a_slow_overload_trip():
    """After one of the twin lines the other is 1 % overloaded, which trips it in 12 minutes."""
    case = ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 99)] * 2)

    def per_year(horizon_s):
        table = cr.Analysis(case, default_rate=1, horizon_s=horizon_s).assess(**NO_PROTECTION_FAILURES).sensitivity
        return column(table.query("setting == 'horizon_s'"), "factor", "blackouts_per_year")

    assert per_year(500) == pytest.approx({0.5: 2 / 8760, 2: 2})
    assert per_year(1000) == pytest.approx({0.5: 0, 2: 2}, abs=3 / 8760)


def test_a_longer_ramp_time_gives_more_reserve():
    """When the line fails, the unit at bus 2 has to rise by 100 MW, at 30 MW a minute."""
    case = ppc([0, 200], [(1, 100, 200), (2, 100, 300)], [(1, 2, 0.1, 500)])
    case["gen"][:, 16] = 30
    table = cr.Analysis(case, default_rate=1, ramp_s=60).assess(**NO_PROTECTION_FAILURES).sensitivity
    assert column(table.query("setting == 'ramp_s'"), "factor", "mw_per_year") == pytest.approx({0.5: 85, 2: 40})


def test_the_other_sensitivities():
    """The operator's shedding removes every pair that comes after the response time."""
    grid = cr.Analysis(ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 60)] * 3), default_rate=1, repair_hours=10)
    table = grid.assess(preventive_shedding=True).sensitivity.set_index(["setting", "factor"])["blackouts_per_year"]

    def per_year(response_minutes=1, unwanted_trip=1, stuck_breaker=1, outage_rates=1):
        pairs = 6 * outage_rates**2 * 10 * (1 - np.exp(-0.05 * response_minutes)) / 8760
        return pairs + 3 * outage_rates * (0.05 * unwanted_trip + 2 * 0.003 * stuck_breaker)

    for setting in ("response_minutes", "unwanted_trip", "stuck_breaker", "outage rates"):
        for factor in (0.5, 2):
            assert table[setting, factor] == pytest.approx(per_year(**{setting.replace(" ", "_"): factor}))


def test_storms_add_pairs_by_the_variance_of_their_factor():
    storms = {"storm_time_share": 0.1, "storm_failure_share": 0.55, "storm_hours": 20}
    result = cr.Analysis(TWIN, default_rate=2, repair_hours=10, **storms).assess()
    variance, hours = 0.9 * 0.5**2 + 0.1 * 5.5**2 - 1, 1 / (1 / 10 + 1 / (20 * 0.9))
    found, pairs_per_year = column(result.causes, "cause", "blackouts_per_year"), 2 * 2 * 2 * hours / 8760 * variance
    assert found["pair_after_operator_storm"] == pytest.approx(pairs_per_year * np.exp(-0.5 / hours))
    assert found["pair_before_operator_storm"] == pytest.approx(pairs_per_year * (1 - np.exp(-0.5 / hours)))


def test_the_third_order_of_three_parallel_lines():
    """Only all three are a blackout: by two unwanted trips, by one while a line is out, or by three outages."""
    case = ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)] * 3)
    result = cr.Analysis(case, default_rate=1, repair_hours=10).assess(stuck_breaker=0, switching_hours=0)
    out, each_trip = 10 / 8760, 0.05 / 2
    per_year = 3 * each_trip**2 + 6 * out * each_trip + 6 * out * 10 * (1 - np.exp(-0.05)) / 8760
    margin_mwh = float(note(result, "third_order").split("± ")[1].split()[0])
    assert 0 < margin_mwh < 0.05 * result.third_order_mwh
    assert result.third_order_mwh == pytest.approx(per_year * usual_mwh(100, 100), abs=1.5 * margin_mwh)


def test_pairs_with_an_outage_that_is_a_blackout_alone_are_estimated_apart():
    """The only pair is that of two spurs, which are then restored as one larger blackout."""
    case = ppc([0, 100, 100], [(1, 200, 300)], [(1, 2, 0.1, 500), (1, 3, 0.1, 500)])
    case["gen"][:, 16] = 1000
    grid = cr.Analysis(case, default_rate=40, repair_hours=20)
    result = grid.assess(switching_hours=0, **NO_PROTECTION_FAILURES)
    added_mwh = 2 * 40 * 40 * 20 / 8760 * (usual_mwh(200, 200) - 2 * usual_mwh(100, 200))
    added, margin = (float(each.split()[-1]) for each in note(result, "pairs_with_a_blackout").split(" %")[:2])
    assert added == pytest.approx(100 * added_mwh / result.mwh_per_year, abs=1.5 * margin)


@pytest.mark.parametrize(
    ("model", "hours"),
    [
        (lambda p: {"default_rate": 876 * p}, None),
        (lambda p: {"default_rate": 1, "events": event("B2", 876 * p, 10)}, None),
        (lambda p: {"default_rate": 17.52 * p, "storm_time_share": 0.01, "storm_failure_share": 0.5}, None),
        (lambda p: {"default_rate": p}, {"rate_factor": [0, 876]}),
        (lambda p: {"default_rate": p}, {"rate_factor:2": [876, 1]}),
    ],
)
def test_a_high_outage_probability_gets_a_note_and_then_a_refusal(model, hours):
    def assessed(probability):
        grid = cr.Analysis(TWIN, repair_hours=10, **model(probability))
        return grid.assess(hours and pd.DataFrame(hours), sensitivity=False)

    assert not has_note(assessed(0.05).notes, "outage_probability")
    assert "outage probability of 0.3 " in note(assessed(0.3), "outage_probability")
    with pytest.raises(cr.InputError, match=r"outage probability of 0\.7 "):
        assessed(0.7)


def test_advice_refuses_such_hours_too():
    with pytest.raises(cr.InputError, match="outage probability"):
        cr.Analysis(TWIN).upgrades(1, hours=pd.DataFrame({"rate_factor": [1e6, 0]}))


def test_a_note_on_all_the_hours_says_100_per_cent():
    result = cr.Analysis(TWIN, dispatch="secure").assess(pd.DataFrame({"load_factor": [95, 80]}), sensitivity=False)
    assert "with 100 % of the weight" in " ".join(result.notes)
