"""A user's own cause, operator and cascade model, written with public names alone."""

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from support.cases import ppc
from support.small_study import six_buses

HOURS = pd.DataFrame({"time": ["night", "day"], "hours": [1, 3], "load_factor": [0.5, 1.0]})
PLAIN = {"unwanted_trip": 0, "stuck_breaker": 0}
BREAKDOWNS = ["causes", "mechanisms", "branches", "substations", "sizes", "buses", "areas"]


def three_lines(**options):
    """Any one of the three lines can carry the load of 100 MW."""
    case = ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)] * 3)
    return cr.Analysis(case, default_rate=1, repair_hours=30, workers=1, **options)


def meshed(**options):
    branches = [(1, 2, 0.1, 105)] * 2 + [(1, 3, 0.1, 105)] * 2 + [(2, 3, 0.1, 105), (2, 3, 0.2, 105)]
    case = ppc([0, 130, 110], [(1, 230, 400), (3, 10, 200)], branches)
    return cr.Analysis(case, default_rate=1, repair_hours=10, workers=1, **options)


def codes(result):
    return {note.code for note in result.notes}


class Tower:
    name, words, rate = "tower", "a tower that falls", 0.2

    def scenarios(self, search):
        return search.simulated([[1, 2, 3], [1]])

    def per_year(self, scenarios, failures, operation):
        return self.rate


@pytest.mark.parametrize("cause", [Tower, Tower(), f"{__name__}:Tower"])
def test_a_cause_with_three_elements_loses_what_a_hand_calculation_gives(cause):
    """The load waits for the first of three repairs of 30 h, which takes 10 h, or for its turn in 14.65 h."""
    result = three_lines().assess(causes=[cause], **PLAIN)
    dark_hours = 14.65 / 2 + 10**2 / (2 * 14.65)
    assert result.causes.set_index("cause")["mwh_per_year"]["tower"] == pytest.approx(0.2 * 100 * dark_hours)
    assert result.blackouts[["cause", "outages"]].to_numpy().tolist() == [["tower", "1 2 3"]]
    assert result.branches["blackouts_per_year"].tolist() == pytest.approx([0.2 / 3] * 3)
    assert "a tower that falls" in str(result).partition("The main cause is")[2][:30]
    for table in BREAKDOWNS:
        assert getattr(result, table)["mwh_per_year"].sum() == pytest.approx(result.mwh_per_year)


def test_hours_follow_a_cause_that_changes_between_runs(tmp_path, monkeypatch):
    grid, dark_hours = three_lines(cache=tmp_path), 14.65 / 2 + 10**2 / (2 * 14.65)
    for rate in (0.2, 0.5):
        monkeypatch.setattr(Tower, "rate", rate)
        result = grid.assess(HOURS, causes=[Tower], **PLAIN)
        assert result.hours["tower_mwh_per_year"].tolist() == pytest.approx(rate * dark_hours * np.array([50, 100]))
        assert result.mwh_per_year == pytest.approx(rate * dark_hours * 87.5)


def test_a_cause_that_worsens_an_outage_follows_its_rate_and_reaches_the_advice():
    class Scheme:
        name, words, worsens_outage = "scheme", "a scheme that misoperates", True

        def scenarios(self, search):
            return search.simulated([[1]], opened=[[2, 3]])

        def per_year(self, scenarios, failures, operation):
            return 0.1 * failures.per_year[scenarios.first - 1]

    result = three_lines().assess(causes=[Scheme], **PLAIN)
    assert result.mwh_per_year == pytest.approx(0.1 * 100 * 14.65 / 2)
    assert result.sensitivity.query("setting == 'outage rates'")["change"].tolist() == pytest.approx([-0.5, 1])
    advice = three_lines().upgrades(1, measure="assess", causes=[Scheme], **PLAIN)
    assert advice.risk_before_kw == pytest.approx(result.mwh_per_year / 8.76)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"name": "single"}, "is taken"),
        ({"rate": np.nan}, "finite frequency"),
        ({"scenarios": lambda *_: [[1, 2]]}, "search.simulated"),
        ({"scenarios": lambda _, search: search.simulated([["G1"]])}, "no repair time"),
    ],
)
def test_a_faulty_cause_gets_one_line(members, message):
    with pytest.raises(cr.InputError, match=message):
        three_lines().assess(causes=[type("Faulty", (Tower,), members)])


class Moves:
    def __init__(self, *change_mw):
        self.change_mw = change_mw

    def act(self, grid, threats):
        return cr.Action(self.change_mw)


def test_an_own_operator_is_judged_by_the_grid_that_they_leave():
    result, moved = meshed().assess(operator=Moves(-50, 50), **PLAIN), meshed().case.edited(gen={1: [180, 60]})
    assert set(result.operator_actions["moves"]) == {"G2 +50.0 MW, G1 -50.0 MW"}
    firsts, simulator = result.operator_actions["first_outage"].astype(int), cr.CascadeSimulator(moved)
    lost_mw = simulator.lost_mw([[first, second] for first in firsts for second in range(1, 7) if second != first])
    after_mw = result.causes.set_index("cause")["mw_per_year"]["pair_after_operator"]
    assert after_mw == pytest.approx(lost_mw[lost_mw >= 12].sum() * 10 * np.exp(-0.05) / 8760)
    idle = meshed().assess(operator=Moves(0, 0), **PLAIN)
    assert idle.mwh_per_year == pytest.approx(meshed().assess(response_minutes=np.inf, **PLAIN).mwh_per_year)


@pytest.mark.parametrize(("change_mw", "message"), [((0, 5), "out of balance"), ((-200, 200), "G2 beyond its limits")])
def test_an_impossible_action_is_refused(change_mw, message):
    with pytest.raises(cr.InputError, match=message):
        meshed().assess(operator=Moves(*change_mw))


class Empty(cr.CascadeSimulator):
    pass


class Halved(cr.CascadeSimulator):
    def lost_mw(self, outage_sets, stop_at_mw=np.inf):
        return super().lost_mw(outage_sets) / 2


class HalvedOutcomes(cr.CascadeSimulator):
    def outcomes(self, codes, stop_at_mw=np.inf):
        return super().outcomes(codes) * [[0.5], [1], [1]]


def test_an_empty_subclass_gives_what_its_parent_gives():
    plain, own = meshed(), meshed(cascade=Empty)
    tables = own.assess(HOURS).tables()
    for name, table in plain.assess(HOURS).tables().items():
        pd.testing.assert_frame_equal(tables[name], table)
    pd.testing.assert_frame_equal(own.upgrades(1).steps, plain.upgrades(1).steps)
    pd.testing.assert_frame_equal(own.mitigate().steps, plain.mitigate().steps)


@pytest.mark.parametrize("model", [Halved, HalvedOutcomes])
def test_the_losses_of_a_subclass_are_never_bypassed(model):
    plain, own = meshed(blackout_mw=1), meshed(blackout_mw=0.5, cascade=model)
    result = own.assess(HOURS)
    assert result.mw_per_year == pytest.approx(plain.assess(HOURS, response_minutes=np.inf).mw_per_year / 2)
    assert result.buses["mw_per_year"].sum() == pytest.approx(result.mw_per_year)
    assert own.simulate([1, 2]).lost_mw == pytest.approx(plain.simulate([1, 2]).lost_mw / 2)
    advice = own.upgrades(1)
    assert advice.risk_before_kw == pytest.approx(plain.upgrades(1).risk_before_kw / 2)
    assert "own_cascade" in codes(result) & codes(advice) & codes(own.mitigate())


def test_a_subclass_gets_its_report(tmp_path):
    cr.Analysis(six_buses(), cascade=Halved, dispatch="secure", workers=1).report(tmp_path / "page.html")
    assert "our cascade model gives every loss" in (tmp_path / "page.html").read_text()
