"""Frequency control: primary, under-frequency shedding, and secondary (the paper's equations 10 to 15)."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.studies.probabilistic._system import TreeSystem
from cascaderisk.studies.probabilistic._topology import Topology

_SETTLED_MW = 1e-9


class Event(NamedTuple):
    """The first three fields are as in `Cascade.events`. A redispatch has no subject, which is 0."""

    event: str
    subject: int
    amount: float
    description: str


@dataclass
class Operation:
    """How the grid is being run. Set-points are kept apart from outputs, so droop is never applied twice.

    `connected_mw` is load at nominal frequency, and `drawn_mw` what it draws at the present one.
    """

    online: Flags
    set_point_mw: Floats
    connected_mw: Floats
    stage: Ints
    schedule_mw: Floats
    output_mw: Floats
    drawn_mw: Floats
    deviation_hz: Floats
    events: list[Event] = field(default_factory=list)

    @classmethod
    def initial(cls, system: TreeSystem) -> "Operation":
        units, output_mw, load_mw = len(system.unit_bus), system.output_mw, system.load_mw
        stage, schedule_mw = np.zeros(len(load_mw), int), exports_mw(system, output_mw, load_mw)
        return cls(
            np.ones(units, bool), output_mw, load_mw, stage, schedule_mw, output_mw, load_mw, np.zeros(units)
        ).copy()

    def copy(self) -> "Operation":
        """A copy with no events."""
        return Operation(**{name: value.copy() for name, value in vars(self).items() if name != "events"})


def exports_mw(system: TreeSystem, set_point_mw: Floats, connected_mw: Floats) -> Floats:
    zones = system.zone.max() + 1
    generation_mw = np.bincount(system.zone[system.unit_bus], set_point_mw, zones)
    return (generation_mw - np.bincount(system.zone[system.load_bus], connected_mw, zones)).astype(float)


def gains_mw_per_hz(system: TreeSystem) -> Floats:
    return system.pmax_mw / (system.model.droop * system.model.frequency_hz)


def primary_control(system: TreeSystem, topology: Topology, operation: Operation) -> float:
    """Bring every island to a steady frequency, or let it collapse. Returns the load that this loses."""
    before_mw = operation.connected_mw.clip(min=0).sum()
    unit_island, load_island = topology.island[system.unit_bus], topology.island[system.load_bus]
    for island in range(topology.islands):
        units = np.flatnonzero((unit_island == island) & operation.online)
        loads = np.flatnonzero((load_island == island) & (operation.connected_mw != 0))
        if (len(units) or len(loads)) and (cause := _settle(system, operation, units, loads)):
            bus = system.case.bus_numbers[(topology.island == island).argmax()]
            lost_mw = operation.connected_mw[loads].clip(min=0).sum()
            words = f"the island of bus {bus} collapses, losing {lost_mw:.1f} MW: {cause}"
            operation.events.append(Event("shed", int(bus), lost_mw, words))
            operation.online[units] = False
            operation.set_point_mw[units] = operation.output_mw[units] = 0.0
            operation.connected_mw[loads] = operation.drawn_mw[loads] = 0.0
    return float(before_mw - operation.connected_mw.clip(min=0).sum())


def _settle(system: TreeSystem, operation: Operation, units: Ints, loads: Ints) -> str:
    """Why the island collapses, or nothing if it does not."""
    model, set_point_mw, pmax_mw = system.model, operation.set_point_mw[units], system.pmax_mw[units]
    if len(units) == 0:
        return "it has no generator"
    if abs(set_point_mw.sum() - operation.connected_mw[loads].sum()) > model.collapse_ratio * pmax_mw.sum():
        return "its imbalance is too large for its generators"
    gain = gains_mw_per_hz(system)[units]
    while True:
        connected_mw = operation.connected_mw[loads]
        damping_mw_per_hz = model.self_regulation_per_hz * connected_mw.clip(min=0)
        deviation_hz = _deviation_hz(set_point_mw, gain, pmax_mw, connected_mw.sum(), damping_mw_per_hz.sum())
        frequency_hz, stage = model.frequency_hz + deviation_hz, operation.stage[loads].max(initial=0)
        if len(loads) == 0 or stage >= len(model.shedding_hz) or frequency_hz >= model.shedding_hz[stage]:
            break
        shed_mw = np.minimum(connected_mw, model.shedding_share * system.load_mw[loads]).clip(min=0)
        operation.connected_mw[loads] -= shed_mw
        operation.stage[loads] += 1
        words = f"frequency falls below {model.shedding_hz[stage]:g} Hz: {shed_mw.sum():.1f} MW is shed"
        bus = system.case.bus_numbers[system.load_bus[loads[0]]]
        operation.events.append(Event("shed", int(bus), shed_mw.sum(), words))
    if not model.lowest_hz <= frequency_hz <= model.highest_hz:
        return f"its frequency is too {'high' if deviation_hz > 0 else 'low'}"
    operation.output_mw[units] = (set_point_mw - gain * deviation_hz).clip(0, pmax_mw)
    operation.drawn_mw[loads] = connected_mw + damping_mw_per_hz * deviation_hz
    operation.deviation_hz[units] = deviation_hz
    return ""


def _deviation_hz(set_point_mw: Floats, gain: Floats, pmax_mw: Floats, load_mw: float, damping: float) -> float:
    """Equation (11) or, where a limit binds, the root of the balance. Infinite if there is none within 20 Hz."""

    def surplus_mw(deviation_hz: float) -> float:
        return (set_point_mw - gain * deviation_hz).clip(0, pmax_mw).sum() - load_mw - damping * deviation_hz

    unlimited_hz = (set_point_mw.sum() - load_mw) / (gain.sum() + damping)
    if abs(surplus_mw(unlimited_hz)) < _SETTLED_MW:
        return unlimited_hz
    bound_hz = 20.0 if surplus_mw(0.0) > 0 else -20.0
    if surplus_mw(bound_hz) * bound_hz > 0:
        return np.inf * bound_hz
    return brentq(surplus_mw, 0.0, bound_hz, xtol=1e-13)


def secondary_control(system: TreeSystem, topology: Topology, operation: Operation) -> float:
    """Restore each zone's exports as far as its units can, unless several islands survive. Returns load lost."""
    islands = topology.island[system.unit_bus[operation.online]]
    if len(islands) == 0 or islands.min() != islands.max():
        return 0.0
    errors_mw = operation.schedule_mw - exports_mw(system, operation.set_point_mw, operation.connected_mw)
    before_mw = operation.set_point_mw.copy()
    for zone in np.flatnonzero(np.abs(errors_mw) > 1e-6):
        units = np.flatnonzero(operation.online & (system.zone[system.unit_bus] == zone))
        operation.set_point_mw[units] = _shared(operation.set_point_mw[units], system.pmax_mw[units], errors_mw[zone])
    return primary_control(system, topology, operation) if (operation.set_point_mw != before_mw).any() else 0.0


def _shared(set_point_mw: Floats, pmax_mw: Floats, change_mw: float) -> Floats:
    """Share a change in proportion to the gains, which are in proportion to Pmax, among units with room."""
    target_mw = set_point_mw.sum() + change_mw
    while abs(change_mw) > _SETTLED_MW:
        weight = pmax_mw * (set_point_mw < pmax_mw if change_mw > 0 else set_point_mw > 0)
        if not weight.any():
            break
        set_point_mw = (set_point_mw + change_mw * weight / weight.sum()).clip(0, pmax_mw)
        change_mw = target_mw - set_point_mw.sum()
    return set_point_mw
