import time
from statistics import median
from typing import NamedTuple


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def cpu_s(work):
    """The CPU seconds that a call takes, and its result."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def by_turns(*works, rounds=5):
    """The median CPU seconds of each. They take turns, so that a busy spell on the machine hits all alike."""
    times_s = [[cpu_s(work)[0] for work in works] for _ in range(rounds)]
    return [median(column) for column in zip(*times_s, strict=True)]
