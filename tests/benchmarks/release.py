"""Starting the command, and the cascade step against the first release, which is taken from the git history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median

import cascaderisk as cr
from benchmarks.measure import Row, in_a_process, scipy_step_s, steps_row
from cascaderisk.cascade import compile_kernels
from support.cases import DATA, ROOT, reference_case

RELEASE = "aaf1945"
TIMER = """
import sys, time, pandas, cascaderisk as cr
simulator = cr.CascadeSimulator(cr.load_case(sys.argv[1]))
pairs = [list(map(int, each.split())) for each in pandas.read_csv(sys.argv[2])["outages"][::3]]
print(simulator.lost_mw(pairs).tolist(), flush=True)
for _ in sys.stdin:
    start = time.process_time()
    simulator.lost_mw(pairs)
    print(time.process_time() - start, flush=True)
"""


def timer(checkout, case):
    command = [sys.executable, "-c", TIMER, case, DATA / "polish_100_malignancies.csv"]
    environment = os.environ | {"PYTHONPATH": str(checkout / "workflow")}
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def turn_s(process):
    print(file=process.stdin, flush=True)
    return float(process.stdout.readline())


def rows():
    compile_kernels()
    for arguments, most, limit in (("--version", 70, None), ("--help", 70, None), ("info polish", 450, 800)):
        command = ("-m", "cascaderisk.cli", *arguments.split())
        turns = [(in_a_process(*command)[0], scipy_step_s.__wrapped__()) for _ in range(5)]
        seconds, steps = median(each for each, _ in turns), median(each / step_s for each, step_s in turns)
        yield steps_row(f"`cascaderisk {arguments}`", f"{seconds:.2f} s, {steps:.0f} steps", steps, most, limit)

    archive = subprocess.run(["git", "archive", RELEASE, "workflow"], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as name, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(name, filter="data")
        cr.save_case(reference_case("polish_100"), case := Path(name, "polish.m"))
        with timer(Path(name), case) as old, timer(ROOT, case) as new:
            assert old.stdout.readline() == new.stdout.readline()
            old_s, new_s = map(sum, zip(*((turn_s(old), turn_s(new)) for _ in range(10)), strict=True))
    yield Row(
        f"Cascade step against commit {RELEASE}", f"{old_s / new_s:.2f} times faster", "1.3 times", old_s >= 1.3 * new_s
    )
