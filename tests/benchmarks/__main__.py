"""Run all benchmarks, or those named, on one core. Prints a Markdown table, and fails on a loss of speed."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

for library in ("NUMBA", "OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "highspy"))
print(f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, {packages}; CPU time\n")
print("| Benchmark | Measured | Target |\n|---|---|---|")
missed = False
for name in sys.argv[1:] or (
    "cascade",
    "release",
    "screens",
    "peers",
    "assess",
    "ac",
    "size",
    "opa",
    "pra",
    "probabilistic",
    "triples",
    "whole_run",
):
    for row in import_module(f"benchmarks.{name}").rows():
        print(f"| {row.what} | {row.measured} | {row.verdict} |", flush=True)
        missed |= row.fails
sys.exit(missed)
