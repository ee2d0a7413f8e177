"""All that the estimators know of a simulator."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from cascaderisk._support import Floats, InputError, Ints, Progress
from cascaderisk.grid import Events, as_text, intact_loss_note

_ROUNDING_MW = 1e-6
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


class Sifter(Protocol):
    """A sound screen. Between them, its pieces give every set of its items that could be a blackout."""

    items: Ints

    def among(self, items: Ints) -> "Sifter": ...
    def pieces(self, order: int) -> list[Callable[[], Ints]] | None: ...


class Insight(Simulator, Protocol):
    """What the library's own simulator offers besides. Its `branches` go on to number the events.

    `cost` is in proportion to the work of one simulation, and `stress_mw` is the power that each item handles.
    """

    engine: Any
    cost: int

    @property
    def stress_mw(self) -> Floats: ...
    def codes(self, sets: Ints) -> Ints: ...
    def outcomes(self, sets: Ints, stop_at_mw: float = ...) -> Floats: ...
    def shed_at_once_mw(self, sets: Ints) -> Floats: ...
    def sieve(self, items: Ints, threshold_mw: float) -> Sifter | None: ...


def _insight(simulator: Simulator, events: Events) -> Insight | None:
    """A wrapper that passes every attribute on may still change the losses, so it gets none."""
    insight = getattr(simulator, "_items", lambda _: None)(events)
    if insight is not None and insight.engine is simulator:
        return insight
    if len(events):
        raise InputError(
            "generator, bus and named events need a CascadeSimulator; another simulator takes branches alone"
        )
    return None


def checked_losses_mw(simulator: Simulator, outage_sets: Ints, stop_at_mw: float = np.inf) -> Floats:
    """The simulator's answer, unless it could pass for safe without being so."""
    lost_mw = np.asarray(simulator.lost_mw(outage_sets, *([] if np.isinf(stop_at_mw) else [stop_at_mw])), dtype=float)
    if lost_mw.shape != (len(outage_sets),):
        raise InputError(f"the simulator gave losses of shape {lost_mw.shape} for {len(outage_sets)} outage sets")
    bad = ~(lost_mw >= -_ROUNDING_MW) | (np.isinf(lost_mw) & np.isinf(stop_at_mw))
    if bad.any():
        outages = as_text(outage_sets[bad.argmax()]) or "none"
        raise InputError(
            f"the simulator gave a loss of {lost_mw[bad.argmax()]} MW for the outages {outages}; "
            "a loss must be a finite number, and not negative"
        )
    return lost_mw


def intact_loss_mw(simulator: Simulator) -> float:
    return float(checked_losses_mw(simulator, np.zeros((1, 1), np.int32))[0])


class Charged:
    """A simulator as the estimators see it: checked, and less what the grid loses with no outage at all."""

    def __init__(self, simulator: Simulator, events: Events | None = None) -> None:
        self.events = Events() if events is None else events
        self.insight = _insight(simulator, self.events)
        self.inner = self.insight or simulator
        self.branches, self.load_mw = np.asarray(self.inner.branches), simulator.load_mw
        self.intact_mw = intact_loss_mw(self.inner)

    @classmethod
    def of(cls, simulator: Simulator) -> "Charged":
        return simulator if isinstance(simulator, Charged) else cls(simulator)

    def lost_mw(self, outage_sets: Ints, stop_at_mw: float = np.inf) -> Floats:
        lost_mw = checked_losses_mw(self.inner, outage_sets, stop_at_mw + self.intact_mw)
        return np.maximum(lost_mw - self.intact_mw, 0.0) if self.intact_mw else lost_mw

    def blackout_mw(self, share: float) -> float:
        """The loss that counts as a blackout. A grid that suffers one with no outage at all is refused."""
        if not self.load_mw > 0:
            raise InputError("the grid serves no load, so it can have no blackout")
        if self.intact_mw >= share * self.load_mw:
            raise InputError(
                f"the grid loses {self.intact_mw:.0f} MW with no outage at all, because its own flows are above its "
                "ratings; use a secure dispatch (--dispatch secure, or 'dispatch: secure' in the config) or derived "
                "ratings (--ratings derive, or 'ratings: derive')"
            )
        return share * self.load_mw

    @property
    def notes(self) -> tuple[str, ...]:
        return (intact_loss_note(self.intact_mw),) if self.intact_mw else ()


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
