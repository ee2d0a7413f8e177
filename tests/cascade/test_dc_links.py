"""No power comes from a dead source, or goes into one: DC links in both cascades, by hand and on generated grids."""

from itertools import combinations

import numpy as np
import pytest

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.ac._simulator import AcSimulator
from cascaderisk.cascade import _contingency_screen
from cascaderisk.grid import as_matrix, elements_in_service, parse_outages
from cascaderisk.grid import columns as col
from cascaderisk.risk import CheckedSimulator
from support import scipy_cascade
from support.cases import DATA
from support.linked_grids import LAYOUTS, linked, random_linked_grid

MODELS = pytest.mark.parametrize("model", [cr.CascadeSimulator, AcSimulator])


def export(sender_mw=(400, 0), own_load_mw=0, rating_mw=0, loss_share=0.0, ramp_mw=1000.0):
    """Bus 2 sends 400 MW to a load of 500 MW at bus 3, whose own unit can give 150 MW. No sender can rise."""
    units = [(1, sender_mw[0], sender_mw[0]), (1, sender_mw[1], sender_mw[1]), (4, 100 + 400 * loss_share, 150)]
    branches = [(1, 2, rating_mw), (1, 2, rating_mw), (3, 4), (3, 4)]
    return linked([own_load_mw, 0, 500, 0], units, branches, [(2, 3, 400, loss_share)], ramp_mw)


def chain():
    """Bus 1 sends 200 MW to bus 2, which uses 100 MW and sends 200 MW on to bus 3. No unit can rise."""
    units = [(1, 100, 100), (1, 100, 100), (2, 100, 100), (3, 100, 100)]
    return linked([0, 100, 300, 0], units, [(3, 4)], [(1, 2, 200), (2, 3, 200)])


def fed_by_a_link_alone(sent_mw=100):
    return linked([50, 60, 40], [(1, 50 + sent_mw, 300)], [(2, 3)], [(1, 2, sent_mw)])


BY_HAND = {
    "the sending bus fails": (export, "B2", 350),
    "the sending bus is cut off": (export, "1 2", 350),
    "the sending island loses its units": (export, "G1 G2", 350),
    "the sending bus goes dark after a trip": (lambda: export(rating_mw=300), "1", 350),
    "the receiving bus fails, and the sender backs down": (lambda: export((300, 200), 100), "B3", 500),
    # The sender keeps 300 of 500 MW, so it sheds 40 MW and sends 240 MW.
    "the sender is short": (lambda: export((300, 200), 100), "G2", 40 + 500 - 240 - 150),
    "the losses fall with the flow": (lambda: export((300, 100), loss_share=0.1), "G2", 500 - 270 - 150),
    "no load is shed for an export that stops": (lambda: export((300, 200), 100), "G2 G3", 500),
    # Its one unit ramps 20 MW down and then trips, which leaves none that produces.
    "the sender cannot ramp down in time": (lambda: export((500, 0), 100, ramp_mw=20), "B3", 600),
    "a short receiver keeps all its import": (
        lambda: linked([0, 500, 0], [(1, 400, 400), (2, 50, 50), (3, 50, 50)], [(2, 3)], [(1, 2, 400)]),
        "1",
        50,
    ),
    "a unit ramps once for its own loss and the link's": (
        lambda: linked(
            [0, 300, 0], [(1, 50, 50), (1, 50, 50), (2, 100, 300), (3, 100, 100)], [(2, 3)], [(1, 2, 100)], 30
        ),
        "1 G1",
        150 - 30,
    ),
    "a receiver takes no more than its load": (
        lambda: linked([20, 100, 300], [(1, 320, 400), (2, 100, 100)], [(2, 3)], [(1, 2, 300)]),
        "1",
        300,
    ),
    "a receiver needs a unit, though the link meets its load": (
        lambda: linked([0, 100, 0], [(1, 100, 200), (3, 0, 100)], [(2, 3)], [(1, 2, 100)]),
        "1",
        100,
    ),
    # Bus 2 has 200 of 300 MW, or with its link stopped 100 MW, and passes that share of its export on.
    "a deficit runs down a chain": (chain, "G1", 100 / 3 + 200 / 3),
    "a stop runs down a chain": (chain, "B1", 200 / 3 + 400 / 3),
    "the middle of a chain fails": (chain, "B2", 100 + 200),
    "a link within one island stops": (
        lambda: linked([0, 0, 100], [(1, 100, 200)], [(1, 2), (1, 3, 50)], [(2, 3, 80)]),
        "1",
        100,
    ),
    "an island with no unit lives on its link": (fed_by_a_link_alone, "1", 40),
    "an island with no unit dies with its link": (fed_by_a_link_alone, "G1", 150),
    "the converter of an island with no unit fails": (fed_by_a_link_alone, "B2", 100),
}


@MODELS
@pytest.mark.parametrize("story", BY_HAND)
def test_losses_by_hand(story, model):
    grid, outages, lost_mw = BY_HAND[story]
    simulator = model(grid())
    cascade = simulator.follow(parse_outages(outages, simulator.case))
    assert cascade.lost_mw == pytest.approx(lost_mw, abs=1e-5)
    assert cascade.events.query("event == 'shed'")["amount"].sum() == pytest.approx(lost_mw, abs=1e-5)


@pytest.mark.parametrize("cascade", ["dc", "ac"])
def test_the_command_says_that_the_link_stops(run, cascade):
    told = run("simulate", DATA / "faults" / "dc_link.m", "--outages", "B2", "--cascade", cascade).out
    assert told.index("DC link 1 (2 to 3) stops at 400.0 MW") < told.index("350.00 MW of load is shed")
    assert told.splitlines()[-1].startswith("lost 350.00 MW")


def test_the_events_say_by_how_much_a_link_is_turned_down():
    events = cr.Analysis(export((300, 200), 100), dispatch="file").simulate("G2").events
    assert "DC link 1 (2 to 3) is turned down by 160.0 MW" in events["description"].tolist()


@pytest.mark.parametrize(
    ("case", "sent_mw", "load_mw"),
    [
        (lambda: export((200, 100)), 300, 450),
        (lambda: export().edited(gen={col.GEN_STATUS: [0, 0, 1]}), 0, 150),
        (lambda: export((500, 0), 100).edited(gen={col.GEN_STATUS: [1, 1, 0]}), 0, 100),
        (lambda: fed_by_a_link_alone(130), 100, 150),
        (lambda: fed_by_a_link_alone(70), 70, 120),
    ],
)
def test_the_intact_grid_sends_only_what_both_ends_can_take(case, sent_mw, load_mw, tmp_path):
    simulator = cr.CascadeSimulator(case())
    point = simulator.case
    assert [*point.dcline[0, [col.DC_PF, col.DC_PT]], point.load_mw] == pytest.approx([sent_mw, sent_mw, load_mw])
    assert [point.output_mw.sum(), simulator.simulate([]).lost_mw] == pytest.approx([load_mw, 0])
    assert has_note(point.notes, "links_turned_down") == (sent_mw != case().dcline[0, col.DC_PF])
    cr.save_case(point, tmp_path / "point.m")
    np.testing.assert_allclose(cr.load_case(tmp_path / "point.m").injection_mw, point.injection_mw, atol=1e-6)


@MODELS
def test_a_converter_that_is_taken_to_form_a_grid_is_noted(model):
    assert has_note(model(fed_by_a_link_alone()).case.notes, "converter_forms_grid")
    assert not has_note(model(export()).case.notes, "converter_forms_grid")


@MODELS
def test_a_link_keeps_its_state_after_the_operator_has_acted(model):
    """The first outage leaves 240 MW on the link and 390 MW served at bus 3, of which the operator sheds 30 MW."""
    simulator = model(export((300, 200), 100))
    grid, codes = simulator.operated_grid(), lambda text: np.array(parse_outages(text, simulator.case))
    grid.settle(codes("G2"))
    grid.redispatch(np.array([0.0, 0.0, -30.0]), np.array([0.0, 0.0, 30.0, 0.0]))
    lost_mw = grid.lost_mw(as_matrix([codes("B2"), codes("3"), codes("1 2")]))
    # Bus 3 is then left with 150 MW. The DC grid counts the operator's 30 MW at the share that the island kept.
    before_mw = 150 if model is AcSimulator else 40 + (500 - 30 / 0.78) * 0.22
    assert lost_mw - before_mw == pytest.approx([210, 0, 210], abs=1e-5)


def some_sets(case, seed, count):
    rng, codes = np.random.default_rng(seed), np.flatnonzero(elements_in_service(case)) + 1
    return [rng.choice(codes, rng.integers(1, 5), replace=False) for _ in range(count)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_agrees_with_the_plain_simulator(layout):
    changed = 0
    for seed in range(4):
        simulator = cr.CascadeSimulator(random_linked_grid(layout, seed))
        for codes in some_sets(simulator.case, seed, 15):
            fast, plain = simulator.follow(codes), scipy_cascade.simulate(simulator.case, codes)
            assert (fast.lost_mw, fast.trips) == (pytest.approx(plain.lost_mw, abs=1e-4), plain.trips)
            changed += fast.events["event"].str.startswith("DC link").any()
    assert changed > 10


@MODELS
@pytest.mark.parametrize("layout", LAYOUTS)
def test_all_power_comes_from_a_running_unit_and_reaches_a_live_bus(layout, model):
    """The flow of each link is taken from the events, so that the narrative is held to the balance too."""
    simulator = model(random_linked_grid(layout, 7))
    case = simulator.case
    ends, schedule_mw = case.bus_index(case.dcline[:, :2].ravel()), case.dcline[:, [col.DC_PF, col.DC_PT]] * [1, -1]
    for codes in some_sets(case, 0, 40 if model is cr.CascadeSimulator else 10):
        after, events = simulator.state_after(codes, 1800.0), simulator.follow(codes).events
        told = events[events["event"].str.startswith("DC link")]
        cut_mw = np.bincount(told["subject"] - 1, told["amount"], len(schedule_mw))
        draw_mw = (schedule_mw * (1 - cut_mw / np.maximum(np.abs(schedule_mw[:, 0]), 1e-12))[:, None]).ravel()
        demand_mw = (case.bus_load_mw + case.bus[:, col.GS]) * after.kept + np.bincount(ends, draw_mw, len(case.bus))
        surplus_mw = case.at_buses(after.output_mw * after.running) - demand_mw
        np.testing.assert_allclose(np.bincount(after.island, surplus_mw), 0, atol=1e-5)
        is_lit = np.bincount(after.island, after.kept) > 0
        assert is_lit[after.island[ends[np.abs(draw_mw) > 1e-6]]].all()
        if model is cr.CascadeSimulator:
            leaving_mw = np.bincount(case.from_index, after.flow_mw, len(case.bus))
            leaving_mw -= np.bincount(case.to_index, after.flow_mw, len(case.bus))
            np.testing.assert_allclose(leaving_mw, surplus_mw, atol=1e-4)
            assert (np.abs(after.flow_mw) <= _contingency_screen._most_flows_mw(case) + 1e-5).all()


def test_the_ac_flow_carries_what_the_link_now_sends():
    after = AcSimulator(export((300, 200), 100)).state_after([6])
    np.testing.assert_allclose(after.flow_mw, [120, 120, 75, 75], rtol=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_screen_changes_or_dismisses_a_loss(layout, seed):
    simulator = cr.CascadeSimulator(random_linked_grid(layout, seed))
    items = CheckedSimulator(simulator, cr.outage_events(simulator.case, generator_per_year=1)).items
    members, threshold_mw = np.append(simulator.branches, items.of_events), 0.2 * simulator.load_mw
    for order in (2, 3):
        sets = np.array(list(combinations(members, order)), np.int32)
        codes = np.ascontiguousarray(items.codes(sets))
        lost_mw, trips = simulator._batches.run(codes)[:2]
        screened = simulator._batches.run(codes, screen=simulator._factor_table())
        assert (screened[2] == 0).any()
        np.testing.assert_allclose(screened[:2], [lost_mw, trips], atol=2e-6, rtol=0)
        batches = items.screen(members, threshold_mw).batches(order)
        suspects = {tuple(sorted(row)) for batch in batches for row in batch().tolist()}
        assert set(map(tuple, sets[(trips > 0) | (lost_mw >= threshold_mw)].tolist())) <= suspects
        assert len(suspects) < len(sets)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_screen_of_next_outages_passes_only_those_that_change_nothing(layout, monkeypatch):
    monkeypatch.setattr("cascaderisk.cascade._operated._LEAST_BRANCHES_SCREENED", 0)
    simulator, passed = cr.CascadeSimulator(random_linked_grid(layout, 1)), 0
    grid = simulator.operated_grid()
    for first in range(1, len(simulator.case.branch) + len(simulator.case.gen) + 1):
        grid.settle(np.array([first], np.int32))
        if (unsafe := grid.branches_to_simulate()) is not None:
            seconds = np.setdiff1d(simulator.branches[~unsafe[simulator.branches - 1]], first)
            passed += len(seconds)
            np.testing.assert_allclose(grid.lost_mw(seconds[:, None]), grid.lost_mw(np.zeros((1, 1), int))[0])
    assert passed
