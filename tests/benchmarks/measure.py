import os
import subprocess
import sys
import time
from functools import cache
from statistics import median
from typing import NamedTuple

import pandas as pd

from cascaderisk.grid._outages import from_texts
from support import scipy_cascade
from support.cases import DATA, reference_simulator


class Row(NamedTuple):
    """A target that is known to be out of reach has a `limit`, and only going past that fails the benchmark."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None
    limit: str = ""
    within_limit: bool = False

    @property
    def fails(self):
        return bool(self.target) and not (self.met or self.within_limit)

    @property
    def verdict(self):
        if not self.target:
            return ""
        if self.met:
            return f"{self.target}: met"
        if self.within_limit:
            return f"{self.target}: **missed**; fails above {self.limit}"
        return f"{self.target}: **MISSED, which fails the benchmark**"


def steps_row(what, measured, steps, target, limit=None):
    """The step itself varies by a third with the load on the machine, so the limit allows for that."""
    limit = limit or round(target * 4 / 3)
    return Row(what, measured, f"{target:,} steps", steps <= target, f"{limit:,}", steps <= limit)


def cpu_s(work):
    """The CPU seconds that a call takes, and its result."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def by_turns(*works, rounds=5):
    """The median CPU seconds of each. They take turns, so that a busy spell on the machine hits all alike."""
    times_s = [[cpu_s(work)[0] for work in works] for _ in range(rounds)]
    return [median(column) for column in zip(*times_s, strict=True)]


def in_a_process(*arguments):
    """The CPU seconds and the peak MB of a new Python."""
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


@cache
def scipy_step_s():
    """The unit of work: one step of the plain simulator on the Polish grid."""
    pairs = from_texts(pd.read_csv(DATA / "polish_100_malignancies.csv")["outages"])[::130]
    case = reference_simulator("polish_100").case
    seconds, cascades = cpu_s(lambda: [scipy_cascade.simulate(case, pair) for pair in pairs])
    return seconds / sum(each.steps for each in cascades)
