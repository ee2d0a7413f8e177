"""Keeping Snakemake's scheduler idle while long jobs run."""

from collections.abc import Callable
from time import monotonic
from typing import Any

_WAKE_LATER = "_schedule_reevalutation"


def keep_one_timer(scheduler: Any) -> None:
    """Let a pass of the scheduler set a timer for the next only if none is running.

    In Snakemake 9.27 every pass sets one, so each finished job adds a pass a second for as long as any job waits.
    A version without this method is left as it is.
    """
    wake_later: Callable[[float], None] | None = getattr(scheduler, _WAKE_LATER, None)
    if wake_later is None:
        return
    due_s = monotonic()

    def unless_running(delay_s: float) -> None:
        nonlocal due_s
        if (now_s := monotonic()) >= due_s:
            due_s = now_s + delay_s
            wake_later(delay_s)

    setattr(scheduler, _WAKE_LATER, unless_running)
