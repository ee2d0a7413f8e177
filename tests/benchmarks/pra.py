"""The time-domain simulation, against ANDES where the variable ANDES_PYTHON names a Python that has it."""

import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, by_turns, cpu_s
from cascaderisk.studies.pra._data import load_factor_files
from cascaderisk.studies.pra._level_two import run_variant
from cascaderisk.studies.pra._settings import PraStudy
from cascaderisk.studies.pra._slow_cascade import run_level_one
from cascaderisk.studies.pra._year import read_year
from support.cases import ROOT
from support.two_area import SYSTEM, network, opening_trace


def andes_s(python, trace):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "andes.csv")
        printed = subprocess.check_output([python, ROOT / "tests/support/andes_reference.py", path], text=True)
        reference = pd.read_csv(path)
    ours = trace[(100 * reference["time_s"]).round().astype(int), :7]
    np.testing.assert_allclose(ours, reference.filter(like="voltage"), atol=2e-3)
    return float(printed.split()[-1])


def rows():
    trace = opening_trace()
    [ours_s] = by_turns(opening_trace, rounds=21)
    python = os.environ.get("ANDES_PYTHON") or (sys.executable if find_spec("andes") else None)
    if python:
        baseline_s = andes_s(python, trace)
        yield Row("20 s of dynamics in ANDES (baseline)", f"{baseline_s:.1f} s")
        ratio = baseline_s / ours_s
        yield Row("20 s of dynamics", f"{1e3 * ours_s:.1f} ms, {ratio:.0f} times faster", "500 times", ratio >= 500)
    else:
        yield Row("20 s of dynamics", f"{1e3 * ours_s:.1f} ms; set ANDES_PYTHON to compare with ANDES")
    data = network().data
    histories = run_level_one(data, read_year(load_factor_files(SYSTEM, data)), 2000, 0.2, 1).histories
    seconds, trees = cpu_s(lambda: run_variant(data, histories, PraStudy(), "fitted", "paper"))
    yield Row(
        f"All {len(trees)} event trees", f"{seconds:.0f} s for {trees['leaves'].sum():,} leaves", "60 s", seconds <= 60
    )
