"""How work is carried out: threads, progress and the cache. Nothing here changes a result."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from cascaderisk._support._cache import Arrays, Cache
from cascaderisk._support._types import Progress

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Execution:
    """With `spares_compiling`, a small grid's outage sets are all simulated.

    Compiling its screens would take longer.
    """

    workers: int = 1
    progress: Progress | None = None
    cache: Cache | None = None
    spares_compiling: bool = False

    def map(self, stage: str, work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
        """Run independent jobs on threads, and yield their results in the order of the jobs."""
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(self.workers)
        try:
            self.report(stage, 0, len(jobs))
            results = pool.map(work, jobs) if self.workers > 1 else map(work, jobs)
            for done, result in enumerate(results, start=1):
                self.report(stage, done, len(jobs))
                yield result
        finally:
            pool.shutdown(cancel_futures=True)

    def report(self, stage: str, done: int, total: int) -> None:
        if self.progress:
            self.progress(stage, done, total)

    def quiet(self) -> "Execution":
        """The same, for a step inside a stage that already shows its progress."""
        return replace(self, progress=None)

    def remembered(self, key: str | None, compute: Callable[[], Arrays], in_memory: bool = True) -> Arrays:
        return self.cache.remembered(key, compute, in_memory) if self.cache else compute()


SERIAL = Execution()


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1
