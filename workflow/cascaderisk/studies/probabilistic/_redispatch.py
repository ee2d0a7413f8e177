"""Redispatch by pairs of generators near each overload (the paper's equations 16 to 26). It sheds no load."""

import numpy as np

from cascaderisk._support import Floats, Ints
from cascaderisk.studies.probabilistic._control import Event, Operation, exports_mw, gains_mw_per_hz
from cascaderisk.studies.probabilistic._descent import best_change_mw
from cascaderisk.studies.probabilistic._system import TreeSystem
from cascaderisk.studies.probabilistic._topology import UNREACHABLE, Topology

_RELIEF_MW = 1e-6


def overloaded(system: TreeSystem, flow_mw: Floats) -> Ints:
    """The optimal dispatch leaves some flows exactly at their ratings, and those are not overloads."""
    return np.flatnonzero(np.abs(flow_mw) > system.rating_mw + _RELIEF_MW)


def chosen_units(system: TreeSystem, topology: Topology, operation: Operation, flow_mw: Floats) -> Ints:
    """For each overload, the pair with the best mix of nearness and relief."""
    branches = overloaded(system, flow_mw)
    hops = np.array([topology.hops_from(branch)[system.unit_bus] for branch in branches])
    usable = (hops < UNREACHABLE) & operation.online
    farthest = 2 * hops[usable].max(initial=0)
    movable_mw = np.minimum((system.pmax_mw - operation.output_mw)[:, None], operation.output_mw)
    chosen: set[int] = set()
    for branch, distance, able in zip(branches, hops, usable, strict=True):
        effect = np.sign(flow_mw[branch]) * topology.factors[branch, system.unit_bus]
        relief_mw = (effect - effect[:, None]) * movable_mw
        cleared = (relief_mw / (abs(flow_mw[branch]) - system.rating_mw[branch])).clip(0, 1)
        cost = (distance[:, None] + distance + farthest * (1 - cleared)).round(9)
        cost[(relief_mw <= _RELIEF_MW) | ~(able[:, None] & able)] = np.inf
        if np.isfinite(cost.min()):
            chosen.update(divmod(int(cost.argmin()), len(able)))
    return np.array(sorted(chosen), dtype=int)


def redispatch(system: TreeSystem, topology: Topology, operation: Operation, flow_mw: Floats) -> None:
    units = chosen_units(system, topology, operation, flow_mw)
    if len(units) == 0:
        return
    effect = topology.factors[:, system.unit_bus[units]] * (topology.live / system.rating_mw)[:, None]
    output_mw, island = operation.output_mw[units], topology.island[system.unit_bus[units]]
    bounds_mw = np.column_stack([-output_mw, system.pmax_mw[units] - output_mw])
    change_mw = best_change_mw(
        flow_mw / system.rating_mw, effect.T, bounds_mw, island, system.model.redispatch_exponent
    )
    if not change_mw.any():
        return
    before_mw = operation.set_point_mw.copy()
    operation.output_mw[units] += change_mw
    operation.set_point_mw[units] = (
        operation.output_mw[units] + (gains_mw_per_hz(system) * operation.deviation_hz)[units]
    )
    # The schedules follow, or secondary control would undo it.
    operation.schedule_mw += exports_mw(system, operation.set_point_mw - before_mw, 0 * system.load_mw)
    moved_mw = change_mw.clip(min=0).sum()
    words = f"redispatch moves {moved_mw:.1f} MW between {len(units)} generators"
    operation.events.append(Event("redispatch", 0, moved_mw, words))
