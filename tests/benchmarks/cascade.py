"""The cascade on the Polish grid, against the plain SciPy simulator."""

import resource
import sys

import numpy as np
import pandas as pd

import cascaderisk as cr
from benchmarks.measure import Row, by_turns, cpu_s
from cascaderisk.cascade._warm_up import compile_kernels
from cascaderisk.grid._outages import from_texts
from support import scipy_cascade
from support.cases import DATA, reference_case


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def rows():
    compile_kernels()
    case = reference_case("polish_100")
    simulator, reference = cr.CascadeSimulator(case), pd.read_csv(DATA / "polish_100_malignancies.csv")
    pairs = from_texts(reference["outages"])
    sample = pairs[::130]
    plain = [scipy_cascade.simulate(simulator.case, pair) for pair in sample]
    lost_mw, _, steps = simulator.outcomes(pairs)
    np.testing.assert_allclose([each.lost_mw for each in plain], lost_mw[::130], atol=1e-5)
    plain_s, fast_s = by_turns(
        lambda: [scipy_cascade.simulate(simulator.case, pair) for pair in sample],
        lambda: simulator.lost_mw(pairs),
    )
    baseline_s, step_s = plain_s / sum(each.steps for each in plain), fast_s / steps.sum()
    yield Row("SciPy cascade step (baseline)", f"{1e3 * baseline_s:.2f} ms")
    ratio = baseline_s / step_s
    yield Row("Cascade step", f"{1e6 * step_s:.1f} µs, {ratio:.0f} times faster", "150 times", ratio >= 150)

    probability, calls = cr.outage_rates(case).probability, 2_000_000
    seconds, _ = cpu_s(lambda: cr.estimate_risk(cr.CascadeSimulator(case), probability, method="mc", calls=calls))
    ratio = baseline_s * calls / seconds
    yield Row(
        "Monte Carlo call", f"{1e6 * seconds / calls:.2f} µs, 1/{ratio:.0f} of a baseline step", "1/400", ratio >= 400
    )

    seconds, estimate = cpu_s(lambda: cr.estimate_risk(simulator, probability, method="rc", calls=20_000))
    call_s = seconds / estimate.calls
    yield Row("Random Chemistry call", f"{1e6 * call_s:.0f} µs, 1/{baseline_s / call_s:.0f} of a baseline step")
    yield Row("Peak memory for all the above", f"{peak_mb():.0f} MB", "1000 MB", peak_mb() < 1000)
