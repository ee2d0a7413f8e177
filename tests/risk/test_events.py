"""Generators, buses, named events and storms."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from support.all_states import true_risk_kw
from support.cases import DATA, REFERENCES, m_text, ppc, reference_simulator, ring

TWINS = [(1, 2, 0.1, 70), (1, 2, 0.1, 70), (2, 3, 0.1, 70), (1, 3, 0.1, 70)]
GRID = ppc([0, 80, 40], [(1, 100, 600), (3, 20, 200)], TWINS)
TABLE = "Name;Outages;Per year;Hours\n=Tower;1 2;40;10\nPlant;G2 3;300;\nYard;B3 2;100;2\n"


@pytest.fixture
def saved(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


@pytest.mark.parametrize("name", REFERENCES)
def test_losses_after_generators_and_buses_match_the_reference(name):
    reference = pd.read_csv(DATA / f"{name}_elements.csv")
    lost_mw = reference_simulator(name).lost_mw([each.split() for each in reference["outages"]])
    np.testing.assert_allclose(lost_mw, reference["lost_mw"], atol=0.01, rtol=0)


@pytest.mark.parametrize("storms", [(0, 0), (0.2, 0.6)])
@pytest.mark.parametrize("method", ["hybrid", "mc", "exact"])
def test_events_that_share_elements_against_the_sum_over_all_states(saved, method, storms):
    """Equation (8) is right only where outages are rare, so it gets a hundredth of the durations."""
    simulator, scale = cr.CascadeSimulator(cr.load_case(GRID)), 0.01 if method == "exact" else 1
    rates = cr.outage_rates(simulator.case, default_per_year=400 * scale)
    listed = [
        {"outages": each, "per_year": rate * scale} for each, rate in (("1 2", 400), ("G2 3", 300), ("B3 2", 200))
    ]
    options = {"generator_per_year": 150 * scale, "storm_time_share": storms[0], "storm_failure_share": storms[1]}
    events = cr.outage_events(simulator.case, listed=listed, **options)
    others = [(each["outages"].split(), each["per_year"] / 8760) for each in listed]
    others += [([each], 150 * scale / 8760) for each in ("G1", "G2")]
    truth_kw = sum(
        time
        * true_risk_kw(simulator, [([each], 400 * scale / 8760 * failures / time) for each in range(1, 5)] + others)
        for time, failures in ((1 - storms[0], 1 - storms[1]), storms)
        if time
    )
    found = cr.estimate_risk(simulator, rates, events=events, method=method)
    assert found.risk_kw == pytest.approx(truth_kw, abs=3.5 * found.standard_error_kw or 0.005 * truth_kw)
    assert sum(found.by_kind_kw.values()) == pytest.approx(found.risk_kw)


def test_the_risk_is_split_by_kind_and_by_when_the_load_is_lost(run, saved):
    options = ("--default-rate", 0, "--events", saved("events.csv", TABLE), "--method", "exact", "--json")
    summary = json.loads(run("risk", saved("grid.m", m_text(GRID)), *options).out)
    assert summary["top_events"][0]["name"] == "=Tower"
    assert list(summary["by_kind_kw"]) == ["named"]
    assert 0 < summary["shed_at_once_kw"] < summary["risk_kw"]


def test_the_contingency_table(run, saved):
    text = run("contingencies", saved("grid.m", m_text(GRID)), "--events", saved("events.csv", TABLE)).out
    table = pd.read_csv(io.StringIO(text)).set_index("name")
    assert table["lost_mw"].is_monotonic_decreasing
    assert table.loc["generator G1 (at bus 1)"].tolist() == ["G1", 90, 90, 0]
    assert table.loc["bus 3"].tolist() == ["B3", 40, 40, 0]
    assert table.loc["'=Tower"].tolist() == table.loc["parallel circuits 1-2"].tolist()
    assert table.loc["'=Tower", ["shed_at_once_mw", "trips"]].tolist() == [0, 1]
    assert "generator G2 (at bus 3)" not in table.index


def test_simulate_takes_generators_and_buses(run, saved):
    lines = run("simulate", saved("grid.m", m_text(GRID)), "--outages", "g2,B3").out.splitlines()
    assert "generator G2 (at bus 3) fails at 20.0 MW" in lines[0]
    assert lines[-1].startswith("lost 40.00 MW")


CON = """COM a list
CONTINGENCY 'Tower <1>'
 OPEN BRANCH FROM BUS 3 TO BUS 1 CKT 2 / the second
 trip line from bus 1 to bus 3
END
CONTINGENCY PLANT
 REMOVE MACHINE 1 FROM BUS 2
 DISCONNECT BUS 1
END
END
"""


def test_a_con_file(saved):
    events = cr.outage_events(cr.load_case(DATA / "faults" / "tight.raw"), saved("list.con", CON), per_year=2)
    assert [(each.name, each.elements, each.per_year) for each in events] == [
        ("Tower <1>", (2, 1), 2),
        ("PLANT", (6, 7), 2),
    ]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("list.con", "SET BUS 3 LOAD TO 5 MW\n" + CON, "line 1: 'SET BUS 3 LOAD TO 5 MW' is not supported outside"),
        ("list.con", CON.replace("CKT 2", "CKT 7"), "line 3: unknown circuit '7': the case has only 1, 2"),
        ("list.con", CON.replace("MACHINE 1 FROM BUS 2", "MACHINE 1 FROM BUS 3"), "line 7: unknown machine"),
        ("list.con", CON[:-8], "cut off"),
        ("list.con", CON, "'Tower <1>' has no rate"),
        ("list.csv", TABLE.replace("G2", "G9"), "row 3: unknown generator G9"),
        ("list.csv", TABLE.replace("B3", "B8"), "row 4: unknown bus B8"),
        ("list.csv", TABLE.replace("300", "-1"), "row 3: a rate of -1"),
        ("list.csv", TABLE.replace("300", ""), "row 3: per_year is empty"),
        ("list.csv", TABLE.replace("Yard", "Plant"), "row 4: a second event"),
    ],
)
def test_a_bad_event_is_refused_by_its_line(saved, name, text, cause):
    with pytest.raises(cr.InputError, match=cause):
        cr.outage_events(cr.load_case(DATA / "faults" / "tight.raw"), saved(name, text))


def test_another_simulator_takes_storms_but_no_other_events():
    class Twins:
        branches, load_mw = np.array([1, 2]), 10.0

        def lost_mw(self, outage_sets, stop_at_mw=np.inf):
            return 10.0 * ((outage_sets > 0).sum(axis=1) == 2)

    case = cr.load_case(ring())
    storms = cr.outage_events(case, storm_time_share=0.01, storm_failure_share=0.3)
    assert cr.estimate_risk(Twins(), [1e-3] * 2, events=storms).risk_kw == pytest.approx(0.01 * (0.49 / 0.99 + 9))
    with pytest.raises(cr.InputError, match="need a CascadeSimulator"):
        cr.estimate_risk(Twins(), [1e-3] * 2, events=cr.outage_events(case, bus_per_year=1))


def test_rts_gmlc_has_its_own_rates_failure_times_and_places():
    case = cr.load_case("rts_gmlc")
    rates, first = cr.outage_rates(case), next(iter(cr.outage_events(case, generator_per_year="own")))
    assert (rates.outages_per_year[0], rates.repair_hours[0], rates.notes) == (0.24, 16, ())
    assert first.per_year == pytest.approx(8760 / 450)
    assert (case._extras.bus_names[0], round(case._extras.bus_y[0], 1)) == ("Abel", 33.4)
