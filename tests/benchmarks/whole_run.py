"""The paper-scale run, from the logs of one that has finished on this machine. RESULTS names its folder."""

import os
from pathlib import Path

from benchmarks.measure import Row, scipy_step_s, steps_row
from cascaderisk._workflow import CPU_MARK
from support.cases import ROOT


def rows():
    run, what = Path(os.environ.get("RESULTS") or ROOT / "results" / "paper"), "All jobs of the paper-scale run"
    if not (run / "reproduction.csv").exists():
        yield Row(what, "not measured: run `snakemake --cores all` first")
        return
    seconds = sum(float(log.read_text().rpartition(CPU_MARK)[2]) for log in (run / "logs").rglob("*.log"))
    steps = seconds / scipy_step_s()
    yield steps_row(what, f"{seconds / 3600:.2f} core-hours, {steps:,.0f} steps", steps, 800_000, limit=2_400_000)
