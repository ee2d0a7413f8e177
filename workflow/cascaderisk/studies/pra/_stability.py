"""Level I's four checks of whether a grid is electrically unstable after a fault."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats
from cascaderisk.studies.pra._arrays import new_work
from cascaderisk.studies.pra._initial import at_rest
from cascaderisk.studies.pra._integration import DIVERGED, advance
from cascaderisk.studies.pra._power_flow import AcNetwork, Flow
from cascaderisk.studies.pra._settings import TreeSettings


class Instability(NamedTuple):
    frequency: bool
    voltage: bool
    overcurrent: bool
    angle: bool


class StabilityChecks:
    """Corridors are named by their place in the data, and −1 is none. Power flows are kept."""

    def __init__(self, network: AcNetwork) -> None:
        self.network, self._settings = network, network.data.slow_cascade
        self._flow = cache(lambda lost, load_factor: network.solve(network.without(*lost), load_factor))

    def flow(self, lost: tuple[int, ...], load_factor: float) -> Flow | None:
        return self._flow(tuple(sorted(each for each in lost if each >= 0)), load_factor)

    def currents_pu(self, lost: tuple[int, ...], load_factor: float) -> Floats:
        """Zero where the power flow diverges."""
        flow, circuits = self.flow(lost, load_factor), self.network.without(*lost)
        return self.network.circuit_current(flow, circuits) if flow else np.zeros(len(circuits))

    def check(self, corridors: tuple[int, int], load_factor: float) -> Instability:
        """With a circuit of the first corridor already out, one of the second is faulted and removed."""
        return Instability(
            frequency=self._frequency_fails(corridors, load_factor),
            voltage=self.flow(corridors, load_factor) is None,
            overcurrent=bool(self.currents_pu(corridors, load_factor).max() > self._settings.overcurrent_pu),
            angle=self._angles_part(corridors, load_factor),
        )

    def _frequency_fails(self, corridors: tuple[int, int], load_factor: float) -> bool:
        network, data = self.network, self.network.data
        island = network.islands(network.without(*corridors))

        def by_island(buses: np.ndarray, values: list[float]) -> Floats:
            return np.bincount(island[buses], values, island.max() + 1).astype(float)

        designs = data.plant_designs
        load_mw = by_island(network.load_bus, [load_factor * load.peak_mw for load in data.loads])
        output_mw = by_island(network.plant_bus, [load_factor * design.peak_mw for design in designs])
        capacity_mw = by_island(network.plant_bus, [design.max_mw for design in designs])
        mw_per_pu = by_island(network.plant_bus, [design.max_mw / design.governor.droop for design in designs])
        return bool(
            ((abs(output_mw - load_mw) > self._settings.frequency_limit_pu * mw_per_pu) | (load_mw > capacity_mw)).any()
        )

    def _angles_part(self, corridors: tuple[int, int], load_factor: float) -> bool:
        """Whether the rotors of an island spread beyond 180°, with impedance loads and no relays."""
        network, settings = (
            self.network,
            TreeSettings(longest_s=self._settings.angle_check_s, quiet_s=self._settings.angle_check_s),
        )
        flow = self.flow(corridors[:1], load_factor)
        if flow is None:
            return False
        model, state = at_rest(network, load_factor, corridors, settings, fault_s=self._settings.fault_s, flow=flow)
        plants = len(model.plants)
        trace = np.zeros((round(settings.longest_s / settings.step_s), network.buses + 2 * plants))
        if advance(model, state, new_work(model, network.buses), trace) == DIVERGED:
            return True
        island, angles = state.island[network.plant_bus], trace[:, -plants:]
        return any(np.ptp(angles[:, island == each], axis=1).max() > np.pi for each in set(island))
