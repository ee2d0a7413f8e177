"""The list of causes, from which every breakdown follows."""

from collections.abc import Sequence

import numpy as np

from cascaderisk._support import InputError, Ints
from cascaderisk.causes._own import OwnCause
from cascaderisk.causes._pairs import PAIR_AFTER, PAIR_BEFORE
from cascaderisk.causes._search import CountedCause, ScenarioSearch
from cascaderisk.causes._single import SINGLE
from cascaderisk.causes._stuck_breaker import STUCK_BREAKER
from cascaderisk.causes._unwanted_trip import UnwantedTrip
from cascaderisk.failures import KINDS, FailureModel
from cascaderisk.operation import Operation, PointModel, Scenarios

CAUSES = (SINGLE, PAIR_BEFORE, PAIR_AFTER, UnwantedTrip(), STUCK_BREAKER)
_SUFFIXES = ("", *(f"_{kind}" for kind in KINDS[1:]), "_storm")


def causes_of(operation: Operation) -> list[CountedCause]:
    own = [OwnCause(each) for each in operation.causes]
    taken = {"total", *(cause.name + suffix for cause in CAUSES for suffix in _SUFFIXES)}
    for cause in own:
        if cause.name in taken or not cause.name.isidentifier():
            raise InputError(f"causes: the name '{cause.name}' is taken, or is not one word; choose another")
        taken.add(cause.name)
    return [*CAUSES, *own]


def find_blackouts(point: PointModel) -> ScenarioSearch:
    return ScenarioSearch(point, causes_of(point.operation))


def cause_rows(causes: Sequence[CountedCause], failures: FailureModel) -> dict[str, tuple[CountedCause, int]]:
    """The name of each row of the table of causes, with its cause and its kind, as `kinds_of` gives that."""
    rows = [(cause, 0) for cause in causes]
    for kind in np.unique(failures.kinds[failures.kinds > 0]).tolist():
        rows += [(cause, kind) for cause in causes if cause.is_split_by_kind]
    rows += [(cause, len(KINDS)) for cause in causes if cause.is_overlap and failures.storms.time_share]
    return {cause.name + _SUFFIXES[kind]: (cause, kind) for cause, kind in rows}


def kinds_of(scenarios: Scenarios) -> Ints:
    """A row is of the last of the `KINDS` that takes part in it. Storms come after them all."""
    kinds = np.append(0, scenarios.point.failures.kinds)[scenarios.failed].max(axis=1)
    for cause, rows in scenarios.by_cause():
        kinds[rows] *= cause.is_split_by_kind
    return np.where(scenarios.by_storms, len(KINDS), kinds)
