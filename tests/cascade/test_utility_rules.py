"""Relay settings, governors and under-frequency shedding: by hand, against references, and as properties."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import cascaderisk as cr
from cascaderisk._support import has_note
from cascaderisk.ac._simulator import AcSimulator
from cascaderisk.cascade import MECHANISMS, UTILITY_RULES, narrated_cascade
from cascaderisk.grid import as_matrix, elements_in_service, parse_outages
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import with_extras
from support import scipy_cascade
from support.cases import DATA, random_grid, reference_case
from support.linked_grids import LAYOUTS, linked, random_linked_grid
from support.screened_grids import grid_of

MODELS = pytest.mark.parametrize("model", [cr.CascadeSimulator, AcSimulator])


def utility(**changes):
    return cr.CascadeSettings(**{**UTILITY_RULES, **changes})


def some_sets(case, seed, count):
    rng, codes = np.random.default_rng(seed), np.flatnonzero(elements_in_service(case)) + 1
    return as_matrix([rng.choice(codes, rng.integers(1, 5), replace=False) for _ in range(count)])


def codes_of(text, simulator):
    return as_matrix([parse_outages(text, simulator.case)])


def test_every_loss_matches_the_reference():
    reference = pd.read_csv(DATA / "rts96_075_utility.csv", dtype={"outages": str})
    simulator = cr.CascadeSimulator(reference_case("rts96_075"), utility())
    codes = as_matrix([parse_outages(text, simulator.case) for text in reference["outages"]])
    assert len(codes) == 747
    np.testing.assert_allclose(simulator.element_lost_mw(codes), reference["lost_mw"], atol=0.01, rtol=0)


def town(tripping_mw):
    """1000 MW of load. The unit that is left has a governor response of 200 MW."""
    return linked([0, 1000], [(1, 1000 - tripping_mw, 1200), (1, tripping_mw, 600)], [(1, 2)], [])


def plant(local_mw, pmax_mw=600):
    """A plant at 600 MW, which branch 1 leaves with its local load. The rest of the grid has reserve enough."""
    return linked([local_mw, 0, 2000], [(1, 600, pmax_mw), (2, 1400 + local_mw, 9000)], [(1, 2), (2, 3)], [])


def exporter():
    """Buses 1 and 2 send 200 MW to buses 3 and 4. The governors of G1 and G3 can give 100 MW each."""
    units = [(1, 380, 600), (1, 220, 220), (3, 300, 600)]
    return linked([0, 400, 0, 500], units, [(1, 2), (3, 4)], [(1, 3, 200)])


BY_HAND = {
    "governors cover a trip to the last MW": (town(200), {}, "G2", 0),
    "one MW more takes a whole step": (town(201), {}, "G2", 50),
    "a deficit of just two steps takes two": (town(300), {}, "G2", 100),
    "six steps are enough": (town(500), {}, "G2", 300),
    "seven are too many": (town(501), {}, "G2", 1000),
    "other steps": (town(501), {"shedding_step": 0.1, "shedding_steps": 4}, "G2", 400),
    "no steps": (town(201), {"shedding_steps": 0}, "G2", 1000),
    "weaker governors": (town(200), {"governor_share": 0.1}, "G2", 100),
    "a fixed unit gives no rise": (town(200), {"fixed_units": ("G1",)}, "G2", 200),
    "nor does it by ramping": (town(130), {"fixed_units": ("G1",), "balancing": "ramp"}, "G2", 130),
    "a surplus of half is cut": (plant(300), {}, "1", 0),
    "with less local load the island collapses": (plant(299), {}, "1", 299),
    "unless governors can remove the surplus": (plant(100, 3000), {}, "1", 0),
    "or the limit is higher": (plant(299), {"collapse_surplus": 0.6}, "1", 0),
    "an export is shed with the load": (exporter(), {}, "G2", 80),
    "a collapse stops a link, and the far side sheds": (exporter(), {}, "G1", 400 + 100),
    "a stopped link leaves a surplus that is cut": (exporter(), {}, "B3", 500),
}


@MODELS
@pytest.mark.parametrize("story", BY_HAND)
def test_losses_by_hand(story, model):
    case, changes, outages, lost_mw = BY_HAND[story]
    simulator = model(case, utility(**changes))
    cascade = simulator.follow(parse_outages(outages, simulator.case))
    assert cascade.lost_mw == pytest.approx(lost_mw, abs=1e-5)
    assert cascade.events.query("event == 'shed'")["amount"].sum() == pytest.approx(lost_mw, abs=1e-5)


@MODELS
@pytest.mark.parametrize(
    ("case", "outages", "sentence", "mechanism"),
    [
        (town(300), "G2", "under-frequency relays shed 2 steps of load in the island", "lack of reserve"),
        (town(501), "G2", "collapses: it lacks 501.0 MW", "lack of reserve"),
        (plant(299), "1", "bus 1 collapses: its surplus of 301.0 MW", "cut off"),
        (town(300), "G1 G2", "1000.00 MW of load is shed", "cut off"),
    ],
)
def test_the_narrative_and_the_breakdown_give_the_cause(case, outages, sentence, mechanism, model):
    simulator = model(case, utility())
    cascade = narrated_cascade(simulator, parse_outages(outages, case))
    assert cascade.events["description"].str.contains(sentence).sum() == 1
    assert has_note(cascade.notes, "governors")
    by_mechanism = simulator.breakdown(codes_of(outages, simulator)).mechanisms_mw[0]
    assert by_mechanism == pytest.approx([cascade.lost_mw * (each == mechanism) for each in MECHANISMS])


def test_a_follower_gives_no_rise():
    case = linked([0, 1000], [(1, 400, 600), (1, 200, 200), (2, 400, 1200)], [(1, 2)], [])
    losses_mw = [
        cr.CascadeSimulator(each, utility()).simulate("G2").lost_mw
        for each in (case, with_extras(case, followers=(2,)))
    ]
    assert losses_mw == [0, 100]


def twin_lines(load_mw):
    return linked([0, load_mw], [(1, load_mw, 600)], [(1, 2, 100), (1, 2, 100)], [])


@MODELS
def test_a_relay_heats_only_above_its_setting(model):
    cascade = narrated_cascade(model(twin_lines(172.5), utility()), [1])
    trip = cascade.events[cascade.events["event"].str.startswith("trip")].iloc[0]
    assert trip["time_s"] == pytest.approx(15, rel=1e-3)
    assert "with its relay set at 115.0 M" in trip["description"]


@MODELS
def test_an_overload_below_the_relay_is_left_for_the_operator(model):
    simulator, codes = model(twin_lines(112), utility()), np.array([[0, 0], [1, 0], [1, 2]])
    assert simulator.lost_mw(codes).tolist() == [0, 0, 112]
    assert simulator.overload_left_mw(codes) == pytest.approx([0, 12, 0], abs=0.02)
    grid = simulator.operated_grid()
    grid.settle(codes[1])
    grid.redispatch(np.array([-5.0]), np.array([0.0, 5.0]))
    assert grid.overload_left_mw(np.array([[0], [2]])) == pytest.approx([7, 0], abs=0.02)


def test_the_operator_aims_at_the_rating():
    grid = cr.CascadeSimulator(twin_lines(112), utility()).operated_grid()
    grid.settle(np.array([0]))
    assert grid.overloads(np.array([[1]]), with_loads=True).line.tolist() == [1]


@MODELS
def test_a_table_sets_the_relays_that_it_lists(model, tmp_path):
    table = tmp_path / "relays.csv"
    table.write_text("branch,trip_above,owner\n2,1.5,east\n")
    simulator = model(twin_lines(140), utility(trip_above_table=table))
    assert pickle.loads(pickle.dumps(simulator)).lost_mw(np.array([[1], [2]])).tolist() == [0, 140]
    assert has_note(simulator.case.notes, "unused_columns")
    before = simulator.fingerprint()
    table.write_text("branch,trip_above,owner\n2,1.3,east\n")
    assert model(twin_lines(140), utility(trip_above_table=table)).fingerprint() != before


def test_another_operating_point_keeps_the_rules():
    assert cr.CascadeSimulator(twin_lines(50), utility()).at(twin_lines(112)).simulate([1]).lost_mw == 0


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2,115", "row 3: trip_above 115 is not between 1 and 10"),
        ("2,0.9", "row 3: trip_above 0.9 is not between"),
        ("2,high", "row 3: trip_above 'high' is not a plain number"),
        ("3,1.2", "row 3: unknown branch 3"),
        ("1,1.2", "row 3: duplicate branch 1"),
    ],
)
def test_a_bad_row_is_named(rows, cause, tmp_path):
    (tmp_path / "relays.csv").write_text(f"branch,trip_above\n1,1.3\n{rows}\n")
    with pytest.raises(cr.InputError, match=f"relays.csv: {cause}"):
        cr.CascadeSimulator(twin_lines(50), utility(trip_above_table=tmp_path / "relays.csv"))


def test_bad_settings_are_named():
    with pytest.raises(cr.InputError, match=r"fixed_units: .* is not a generator"):
        cr.CascadeSimulator(twin_lines(50), utility(fixed_units=("B1",)))
    with pytest.raises(ValidationError, match="trip_above"):
        utility(trip_above=115)


RULES = [
    (1.15, scipy_cascade.Governors()),
    (1.0, scipy_cascade.Governors(share=0.03, step=0.08, steps=9, surplus=0.3, fixed=(1,))),
    (1.3, None),
]


@pytest.mark.parametrize("kind", ["awkward", "islands", "remote units", "followers", *LAYOUTS])
def test_agrees_with_the_plain_simulator(kind):
    for seed, (trip_above, rules) in enumerate(RULES):
        case = random_linked_grid(kind, seed) if kind in LAYOUTS else grid_of(kind, seed)
        settings = cr.CascadeSettings(trip_above=trip_above)
        if rules:
            steps = {"shedding_step": rules.step, "shedding_steps": rules.steps, "collapse_surplus": rules.surplus}
            fixed = tuple(f"G{row + 1}" for row in rules.fixed)
            settings = replace(settings, balancing="governors", governor_share=rules.share, fixed_units=fixed, **steps)
        simulator = cr.CascadeSimulator(case, settings)
        codes = some_sets(simulator.case, seed, 15 if rules else 4)
        fast = np.vstack([simulator.outcomes(codes)[:2], simulator.overload_left_mw(codes)])
        plain = [
            scipy_cascade.simulate(simulator.case, row[row > 0], trip_above=trip_above, governors=rules)
            for row in codes
        ]
        np.testing.assert_allclose(fast.T, [(each.lost_mw, each.trips, each.overload_mw) for each in plain], atol=1e-3)


@MODELS
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_island_ends_balanced_and_every_lost_mw_has_a_cause(layout, model):
    simulator = model(random_linked_grid(layout, 7), utility())
    case = simulator.case
    codes = some_sets(case, 0, 40 if model is cr.CascadeSimulator else 4)
    for row, *parts_mw in zip(codes, *simulator.breakdown(codes), strict=True):
        after = simulator.state_after(row[row > 0], 1800.0)
        demand_mw = (case.bus_load_mw + case.bus[:, col.GS]) * after.kept + after.converter_mw
        np.testing.assert_allclose(np.bincount(after.island, case.at_buses(after.output_mw) - demand_mw), 0, atol=1e-5)
        assert (after.output_mw <= np.maximum(case.pmax_mw, case.output_mw) + 1e-9).all()
        assert [each.sum() for each in parts_mw] == pytest.approx([after.lost_mw] * 2, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_neither_the_order_of_the_rows_nor_splitting_a_unit_changes_a_loss(seed):
    case = cr.CascadeSimulator(reference_case("rts96_075") if seed == 0 else cr.load_case(random_grid(seed))).case
    rng = np.random.default_rng(seed)
    sets = np.array([rng.choice(np.flatnonzero(case.branch_on), 6, replace=False) for _ in range(300)])
    lost_mw = cr.CascadeSimulator(case, utility()).lost_mw(sets + 1)
    assert (lost_mw > 0).sum() > 10

    parts, share = [case.gen.copy(), case.gen.copy()], rng.uniform(0.1, 0.9, (len(case.gen), 1))
    parts[0][:, [col.PG, col.PMIN, col.PMAX]] *= share
    parts[1][:, [col.PG, col.PMIN, col.PMAX]] *= 1 - share
    order = rng.permutation(len(case.branch))
    tables = {"bus": rng.permutation(case.bus), "gen": rng.permutation(np.vstack(parts)), "branch": case.branch[order]}
    other = cr.CascadeSimulator(cr.load_case({"baseMVA": case.base_mva, **tables}), utility())
    np.testing.assert_allclose(other.lost_mw(np.argsort(order)[sets] + 1), lost_mw, atol=1e-5)
