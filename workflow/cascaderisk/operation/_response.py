"""What the operator did after a first outage, and the cascade that a next outage then starts."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError, Ints
from cascaderisk.cascade import Cascade, SettledGrid
from cascaderisk.operation._point import PointModel

STATUSES = ("redispatched", "as near as possible", "no redispatch helps", "no solution", "not worked out")
GUARDED, NOT_ENOUGH, NO_RELIEF, UNSOLVED, NOT_WORKED_OUT = STATUSES


@dataclass(frozen=True, eq=False)
class Response:
    """What follows the item `first`. `dangerous` are the next outages that were blackouts before.

    `share_left` is the share of their risk that remains. `weight` is the number of such first outages that this one
    stands for, which is 1 unless pairs are sampled.
    """

    first: int
    dangerous: Ints
    status: str
    share_left: float
    units: Ints = field(default_factory=lambda: np.zeros(0, int))
    change_mw: Floats = field(default_factory=lambda: np.zeros(0))
    buses: Ints = field(default_factory=lambda: np.zeros(0, int))
    shed_mw: Floats = field(default_factory=lambda: np.zeros(0))
    weight: float = 1.0

    def grid_after(self, point: PointModel) -> SettledGrid:
        grid = point.simulator.operated_grid()
        grid.settle(point.items.elements[self.first])
        change_mw = np.bincount(self.units, self.change_mw, len(point.case.gen)).astype(float)
        grid.redispatch(change_mw, np.bincount(self.buses, self.shed_mw, len(point.case.bus)).astype(float))
        return grid


def cascade_after(point: PointModel, codes: Ints, response: Response | None, second: int, lost_mw: float) -> Cascade:
    """The clock runs from the first outage, and the next outage comes as soon as the operator is done."""
    if response is None:
        return _in_sequence([point.simulator.follow(codes.tolist())], lost_mw)
    moves = [("redispatch", unit + 1, mw) for unit, mw in zip(response.units, response.change_mw, strict=True)]
    buses = point.case.bus_numbers[response.buses]
    moves += [("preventive shed", bus, mw) for bus, mw in zip(buses, response.shed_mw, strict=True)]
    together = None if moves else point.simulator.follow(codes.tolist())
    if together and np.isclose(together.lost_mw - point.checked.intact_mw, lost_mw):
        unknown = [_moves([(NOT_WORKED_OUT, 0, 0.0)], 0.0)] if response.status == NOT_WORKED_OUT else []
        return _in_sequence([*unknown, together], lost_mw)
    if not hasattr(grid := response.grid_after(point), "follow"):
        raise InputError("this cascade model cannot tell the events after a redispatch: its operated_grid needs follow")
    first_codes, next_codes = (each[each > 0].tolist() for each in point.items.elements[[response.first, second]])
    first, following = point.simulator.follow(first_codes), grid.follow(next_codes)
    acted_s = first.events["time_s"].to_numpy().max(initial=60 * point.operation.response_minutes)
    following = replace(following, events=following.events.assign(time_s=following.events["time_s"] + acted_s))
    return _in_sequence([first, _moves(moves, acted_s), following], lost_mw)


def _moves(rows: list[tuple[str, int, float]], time_s: float) -> Cascade:
    events = pd.DataFrame([(time_s, *row) for row in rows], columns=["time_s", "event", "subject", "amount"])
    return Cascade(0.0, 0, 0, events)


def _in_sequence(parts: list[Cascade], lost_mw: float) -> Cascade:
    tables: list[pd.DataFrame] = []
    for events in (part.events for part in parts if len(part.events)):
        start = tables[-1]["step"].max() + 1 if tables else 0
        tables.append(events.assign(step=start + np.unique(events["time_s"], return_inverse=True)[1]))
    events = (
        pd.concat(tables, ignore_index=True) if len(tables) > 1 else (tables or [parts[-1].events.assign(step=0)])[0]
    )
    trips, steps = sum(part.trips for part in parts), sum(part.steps for part in parts)
    return replace(parts[-1], lost_mw=float(lost_mw), trips=trips, steps=steps, events=events)
