"""How work is carried out: threads, progress and the cache. Nothing here changes a result."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypeVar

from cascaderisk._support._cache import Arrays, Cache
from cascaderisk._support._types import Progress

Job = TypeVar("Job")
Result = TypeVar("Result")

# For the pool that runs this thread's job, and for each pool around that one, whether its results are still awaited.
_abandoned: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())


class _AbandonedError(BaseException):
    """It ends a job that nobody waits for. Like KeyboardInterrupt, it passes every handler of ordinary errors."""


def stop_if_abandoned() -> None:
    """A long job calls this now and then, so that it ends soon after Ctrl-C, or after an error in another job."""
    if any(each.is_set() for each in _abandoned.get()):
        raise _AbandonedError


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

        def run(job: Job) -> Result:
            stop_if_abandoned()
            return work(job)

        abandoned, waits_for_jobs = threading.Event(), True
        pool = ThreadPoolExecutor(self.workers, initializer=_abandoned.set, initargs=((*_abandoned.get(), abandoned),))
        try:
            self.report(stage, 0, len(jobs))
            results = pool.map(run, jobs) if self.workers > 1 else map(run, jobs)
            for done, result in enumerate(results, start=1):
                self.report(stage, done, len(jobs))
                yield result
        except KeyboardInterrupt:
            waits_for_jobs = False
            raise
        finally:
            abandoned.set()
            pool.shutdown(wait=waits_for_jobs, cancel_futures=True)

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
