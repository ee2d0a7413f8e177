"""The probabilistic DC load flow.

Each unit takes the share α = Pmax / Σ Pmax of its island's load error, so that every outcome is balanced:

    A_bl = Σ_g α_g · H_b,bus(g) − H_b,bus(l)        σ_b² = (A · Σ · Aᵀ)_bb
"""

import numpy as np

from cascaderisk._support import Floats
from cascaderisk.studies.probabilistic._control import Operation
from cascaderisk.studies.probabilistic._system import TreeSystem
from cascaderisk.studies.probabilistic._topology import Topology


def mean_flows_mw(system: TreeSystem, topology: Topology, operation: Operation) -> Floats:
    injection_mw = np.bincount(system.unit_bus, operation.output_mw, len(topology.island)).astype(float)
    injection_mw[system.load_bus] -= operation.drawn_mw
    return (topology.factors @ injection_mw + topology.circulating_mw) * topology.live


def deviations_mw(system: TreeSystem, topology: Topology, operation: Operation) -> Floats:
    """The standard deviation of each flow."""
    islands = np.arange(topology.islands)
    capacity_mw = (system.pmax_mw * operation.online)[:, None] * (topology.island[system.unit_bus, None] == islands)
    shares = capacity_mw / np.maximum(capacity_mw.sum(axis=0), 1e-12)
    load_island, load_deviation_mw = (
        topology.island[system.load_bus],
        system.model.load_deviation * np.abs(operation.connected_mw),
    )
    of_units, of_loads = topology.factors[:, system.unit_bus], topology.factors[:, system.load_bus]
    if system.model.variance == "paper":
        # Equations (4) to (7), island by island.
        own = topology.island[system.case.from_index, None] == islands
        unit_variance = shares * np.bincount(load_island, load_deviation_mw**2, len(islands))
        load_variance = load_deviation_mw[:, None] ** 2 * (load_island[:, None] == islands)
        from_units, from_loads = (
            ((of_units**2 @ unit_variance) * own).sum(axis=1),
            ((of_loads**2 @ load_variance) * own).sum(axis=1),
        )
        return np.abs(np.sqrt(from_units) - np.sqrt(from_loads)) * topology.live
    effect_mw = ((of_units @ shares)[:, load_island] - of_loads) * load_deviation_mw
    shared_mw = effect_mw @ system.mixing
    variance = system.own_variance * np.vecdot(effect_mw, effect_mw) + np.vecdot(shared_mw, shared_mw)
    return np.sqrt(variance) * topology.live
