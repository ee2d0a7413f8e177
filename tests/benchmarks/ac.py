"""An AC solve of the Polish grid against PYPOWER's, and the AC cascade."""

from statistics import median

import numpy as np
from pypower.api import runpf

import cascaderisk as cr
from benchmarks.measure import Row, by_turns, cpu_s, scipy_step_s
from cascaderisk.ac import AcGrid
from cascaderisk.ac._simulator import AcSimulator
from cascaderisk.grid._outages import from_texts
from support import pypower_ac


def rows():
    simulator = cr.CascadeSimulator(cr.load_case("polish"))
    grid, after = AcGrid(simulator.case, reactive_limits=False), simulator.state_after([])
    expected = np.abs(pypower_ac.voltages(grid.case, after, False))
    np.testing.assert_allclose(np.abs(grid.solve(after).voltage), expected, atol=1e-6)
    ppc = {
        "version": "2",
        "baseMVA": 100.0,
        **{key: getattr(grid.case, key).copy() for key in ("bus", "gen", "branch")},
    }
    outage, grid.near = simulator.state_after([23]), grid.solve(after)
    ppc["branch"][22, 10] = 0
    plain_s, fast_s = by_turns(lambda: runpf(ppc, pypower_ac.OPTIONS), lambda: grid.solve(outage))
    ratio = plain_s / fast_s
    yield Row("AC solve after an outage, against PYPOWER", f"{ratio:.0f} times faster", "10 times", ratio >= 10)

    ac = AcSimulator(simulator.case)
    ac.follow([23])
    runs = [
        cpu_s(lambda pair=pair: ac.follow(pair))
        for pair in from_texts(cr.find_malignancies(simulator)["outages"])[::15]
    ]
    blackouts = [(seconds, each.trips) for seconds, each in runs if each.lost_mw >= 0.05 * ac.load_mw]
    seconds, trips = np.mean(blackouts, axis=0)
    steps = seconds / scipy_step_s.__wrapped__()
    yield Row(
        "Polish AC blackout cascade, mean", f"{steps:.0f} steps, for {trips:.0f} trips", "100 steps", steps <= 100
    )
    pairs = np.random.default_rng(0).choice(ac.branches, (300, 1, 2))
    steps = median(cpu_s(lambda pair=pair: ac.lost_mw(pair))[0] for pair in pairs) / scipy_step_s.__wrapped__()
    yield Row("Polish AC cascade after a random pair, median", f"{steps:.2f} steps", "1 step", steps <= 1)
