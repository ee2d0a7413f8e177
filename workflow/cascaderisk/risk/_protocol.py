"""All that the estimators know of a simulator."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from cascaderisk._errors import InputError
from cascaderisk._types import Floats, Ints, Progress

Item = TypeVar("Item")
Result = TypeVar("Result")


class Simulator(Protocol):
    """Outage sets in, MW lost out. Any object with these three members can drive the estimators."""

    @property
    def branches(self) -> Ints:
        """The numbers, from 1, of the branches that can fail."""

    @property
    def load_mw(self) -> float:
        """The load before any outage."""

    def lost_mw(self, outage_sets: Ints, stop_at_mw: float = np.inf) -> Floats:
        """The load lost after each row of branch numbers, in which zeros are padding.

        A loss that is sure to reach `stop_at_mw` may be given as any value from there up.
        """


def intact_loss_mw(simulator: Simulator) -> float:
    return float(simulator.lost_mw(np.zeros((1, 1), np.int32))[0])


def blackout_mw(simulator: Simulator, share: float) -> float:
    """The loss that counts as a blackout. A grid that suffers one with no outage at all is refused."""
    if not simulator.load_mw > 0:
        raise InputError("the grid serves no load, so it can have no blackout")
    threshold_mw, lost_mw = share * simulator.load_mw, intact_loss_mw(simulator)
    if lost_mw >= threshold_mw:
        raise InputError(
            f"the grid loses {lost_mw:.0f} MW with no outage at all, because its own flows are above its "
            "ratings; use a secure dispatch (--dispatch secure) or derived ratings (--ratings derive)"
        )
    return threshold_mw


@dataclass(frozen=True)
class Runner:
    """Runs independent pieces of work on threads, and reports progress. Results keep their order."""

    workers: int = 1
    progress: Progress | None = None

    def map(self, stage: str, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.workers)
        try:
            if self.progress:
                self.progress(stage, 0, len(items))
            for done, result in enumerate((pool.map if self.workers > 1 else map)(work, items), start=1):
                if self.progress:
                    self.progress(stage, done, len(items))
                yield result
        finally:
            pool.shutdown(cancel_futures=True)


SERIAL = Runner()
