"""An AC solve of the Polish grid, against PYPOWER's."""

import numpy as np
from pypower.api import runpf

import cascaderisk as cr
from benchmarks.measure import Row, by_turns
from cascaderisk.ac import AcGrid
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
    plain_s, fast_s = by_turns(lambda: runpf(ppc, pypower_ac.OPTIONS), lambda: grid.solve(after))
    ratio = plain_s / fast_s
    yield Row("AC solve, against PYPOWER", f"{1e3 * fast_s:.1f} ms, {ratio:.0f} times faster", "10 times", ratio >= 10)
