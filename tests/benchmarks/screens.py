"""The screens and the hybrid estimator, in steps of the plain SciPy simulator."""

import cascaderisk as cr
from benchmarks.measure import Row, cpu_s, in_a_process, scipy_step_s, steps_row
from cascaderisk.cascade import compile_kernels

LARGE = "import cascaderisk as cr; cr.find_malignancies(cr.CascadeSimulator(cr.load_case('matpower:case_ACTIVSg10k')))"


def in_steps(what, seconds, most, more="", limit=None):
    steps = seconds / scipy_step_s()
    return steps_row(what, f"{seconds:.1f} s, {steps:,.0f} steps{more}", steps, most, limit)


def rows():
    compile_kernels()
    case = cr.load_case("polish")
    yield in_steps("All Polish pairs", cpu_s(lambda: cr.find_malignancies(cr.CascadeSimulator(case)))[0], 500)
    seconds, peak_mb = in_a_process("-c", LARGE)
    yield in_steps("All pairs of ACTIVSg10k, with start-up", seconds, 4000, f", {peak_mb:.0f} MB")

    simulator, rates = cr.CascadeSimulator(case), cr.outage_rates(case)
    hybrid_s, hybrid = cpu_s(lambda: cr.estimate_risk(simulator, rates, method="hybrid"))
    error_kw = hybrid.standard_error_kw
    yield Row(
        "Polish risk by default",
        f"± {error_kw:.3f} kW in {hybrid_s:.0f} s",
        "0.1 kW in 60 s",
        error_kw < 0.1 and hybrid_s < 60,
        limit="0.15 kW",
        within_limit=error_kw < 0.15 and hybrid_s < 60,
    )
    # Random Chemistry's own interval is too narrow, so its error is taken against the hybrid estimate.
    runs = [cpu_s(lambda seed=seed: cr.estimate_risk(simulator, rates, method="rc", seed=seed)) for seed in range(3)]
    chemistry = sum(seconds * (run.risk_kw - hybrid.risk_kw) ** 2 for seconds, run in runs) / len(runs)
    stated = sum(seconds * run.standard_error_kw**2 for seconds, run in runs) / len(runs)
    ours = hybrid_s * error_kw**2
    measured = f"{ours / chemistry:.2g} of its squared error, {ours / stated:.2g} of its stated variance"
    yield Row("Variance × CPU time against Random Chemistry", measured, "0.1", ours < 0.1 * min(chemistry, stated))
