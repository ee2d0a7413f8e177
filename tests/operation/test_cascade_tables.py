"""Cascades as data: whole sequences, whose frequencies and losses add up to the assessment's."""

import numpy as np
import pandas as pd
import pytest

import cascaderisk as cr
from cascaderisk.measures import cascade_tables, year_cascade_tables
from cascaderisk.operation import Operation
from support.cases import ppc
from support.models import model_of
from support.small_study import six_buses


def check_totals(table, result):
    cascades = table.drop_duplicates("cascade")
    assert cascades["cascade"].tolist() == list(range(len(cascades)))
    assert cascades["per_year"].sum() == pytest.approx(result.blackouts_per_year)
    assert cascades["per_year"] @ cascades["lost_mw"] == pytest.approx(result.mw_per_year)
    assert (table.groupby("cascade")[["step", "time_s"]].diff().fillna(0) >= 0).all(axis=None)


def test_the_events_are_those_of_the_simulator_and_of_the_operator(monkeypatch):
    monkeypatch.setattr("cascaderisk.measures._cascades._CASCADES_IN_A_BATCH", 100)
    grid, settings = cr.Analysis("rts96", load_level=0.75, bus_rate=0.01), {"sensitivity": False}
    batches = list(cascade_tables(model_of(grid, Operation(**settings)).scenario_search()))
    table = pd.concat(batches, ignore_index=True)
    assert len(batches) > 1
    check_totals(table, grid.assess(**settings))
    shed_mw = table.query("event == 'shed'").groupby("cascade")["amount"].sum()
    assert np.allclose(shed_mw, table.groupby("cascade")["lost_mw"].first(), atol=1e-3)

    one = table[table["cascade"] == table.query("cause == 'unwanted_trip'")["cascade"].iloc[0]]
    assert sorted(one["description"]) == sorted(grid.simulate(one["outages"].iloc[0]).events["description"])
    after = table[table["cascade"] == table.query("event == 'redispatch'")["cascade"].iloc[0]]
    moves = after.query("event == 'redispatch'")
    assert moves["amount"].sum() == pytest.approx(0, abs=1e-4) and set(moves["time_s"]) == {1800}
    starts = after[after["event"].str.endswith("outage")]["step"]
    assert starts.min() < moves["step"].iloc[0] < starts.max()


@pytest.mark.parametrize("cascade", ["dc", "ac"])
def test_a_year_has_the_cascades_of_every_hour(cascade):
    hours = pd.DataFrame({"time": ["night", "day"], "hours": [1, 3], "load_factor": [0.7, 0.9]})
    grid = cr.Analysis(six_buses(), dispatch="secure", cascade=cascade, workers=1)
    table = pd.concat(year_cascade_tables(model_of(grid, Operation(), hours=hours).year()), ignore_index=True)
    assert set(table["time"]) == {"night", "day"} and "pair_after_operator" in set(table["cause"])
    check_totals(table, grid.assess(hours, sensitivity=False))


def test_a_grid_with_no_blackout_gives_an_empty_table():
    grid = cr.Analysis(ppc([0, 100], [(1, 100, 200)], [(1, 2, 0.1, 200)] * 3))
    [table] = cascade_tables(model_of(grid, Operation(stuck_breaker=0)).scenario_search())
    assert table.empty and {"cascade", "per_year", "description"} <= set(table)
