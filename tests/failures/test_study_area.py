"""Which outages a study area keeps."""

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk.failures import Event, Events, FailureModel
from cascaderisk.failures._study_area import within_study_area
from cascaderisk.grid import columns as col
from support.cases import ppc


def row_of_buses():
    """Buses 1 and 2 are in area 1, and 3 and 4 in area 2. Branch 2 ties them. Every outage loses the load beyond it."""
    given = ppc([0, 100, 100, 100], [(1, 300, 400)], [(1, 2, 0.1, 500), (2, 3, 0.1, 500), (3, 4, 0.1, 500)])
    given["bus"][:, col.BUS_AREA], given["bus"][:, col.BASE_KV] = [1, 1, 2, 2], [20, 230, 230, 110]
    given["gen"][:, col.RAMP_AGC] = 400
    return cr.load_case(given)


@pytest.mark.parametrize(("area", "lost_mw"), [(1, [300, 200]), (2, [200, 100])])
def test_a_tie_line_is_in_both_its_areas(area, lost_mw):
    grid = cr.Analysis(row_of_buses(), dispatch="file", default_rate=2, repair_hours=10, area=area)
    causes = grid.assess(sensitivity=False, unwanted_trip=0, stuck_breaker=0).causes.set_index("cause")
    assert causes.loc["single", "blackouts_per_year"] == pytest.approx(2 * len(lost_mw))
    assert sorted(grid.blackouts(1)["lost_mw"], reverse=True) == lost_mw


@pytest.mark.parametrize(
    ("areas", "min_kv", "branches", "events"),
    [
        ([1], None, [1, 2], ["G1", "B1", "1+3"]),
        ([2], None, [2, 3], ["B3", "B4", "1+3"]),
        ([1], 230, [1, 2], ["G1", "1+3"]),
        ([], 200, [1, 2, 3], ["G1", "B3", "1+3"]),
    ],
)
def test_a_bus_must_reach_the_voltage_but_a_generator_need_not(areas, min_kv, branches, events):
    codes = {"G1": (4,), "B1": (5,), "B3": (7,), "B4": (8,), "1+3": (1, 3)}
    listed = Events(tuple(Event(name, "named", elements, 1.0) for name, elements in codes.items()))
    studied = within_study_area(FailureModel.of([0.01] * 3, listed), row_of_buses(), areas, min_kv)
    assert (np.flatnonzero(studied.studied) + 1).tolist() == branches
    assert [event.name for event in studied.events] == events
    assert f"{3 - len(branches)} of the 3 branches and {5 - len(events)} of the 5 events" in studied.notes[0]
