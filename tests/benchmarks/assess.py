"""The yearly risk: of the Polish grid, and hour by hour on RTS-GMLC."""

import numpy as np

import cascaderisk as cr
from benchmarks.measure import Row, cpu_s, in_a_process, scipy_step_s
from benchmarks.screens import in_steps
from cascaderisk.cascade import compile_kernels
from cascaderisk.operation import Operation
from support.models import model_of


def rows():
    compile_kernels()
    seconds, peak_mb = in_a_process("-m", "cascaderisk.cli", "assess", "polish", "--no-cache", "--cores", "1")
    yield in_steps("`cascaderisk assess polish`", seconds, 5000)
    yield Row("Its peak memory", f"{peak_mb:.0f} MB", "1000 MB", peak_mb < 1000)
    inputs = model_of(cr.Analysis("rts_gmlc", workers=1, cache=False))
    for words, minutes, most in (("no operator", np.inf, 3), ("the operator", 30, 15)):
        year = inputs.with_settings(hours="all", **vars(Operation(response_minutes=minutes))).year()
        blocks = range(5, len(year.blocks), 18)
        seconds, _ = cpu_s(lambda year=year, blocks=blocks: list(year.results(blocks)))
        steps = seconds / sum(len(year.blocks[each]) for each in blocks) / scipy_step_s.__wrapped__()
        yield Row(f"An hour of RTS-GMLC with {words}", f"{steps:.1f} steps", f"{most} steps", steps <= most)
