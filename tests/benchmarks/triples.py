"""All Polish triples. A few pieces of the work take most of the time, so a sample of them would mislead."""

import cascaderisk as cr
from benchmarks.measure import cpu_s
from benchmarks.screens import in_steps
from cascaderisk.cascade import compile_kernels


def rows():
    compile_kernels()
    simulator = cr.CascadeSimulator(cr.load_case("polish"))
    seconds, found = cpu_s(lambda: cr.find_malignancies(simulator, 3))
    count = (found["outages"].str.split().str.len() == 3).sum()
    yield in_steps("All Polish triples", seconds, 75_000, f", {count:,} found", limit=200_000)
