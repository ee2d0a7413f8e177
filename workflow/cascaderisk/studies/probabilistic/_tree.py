"""The tree of successive outages, expanded from the likeliest node down.

Every split divides a node's probability among disjoint events. What goes neither to a child nor to the
remainder is unexplored, so the risk is a lower bound.
"""

import heapq
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from cascaderisk._support import Flags, Floats
from cascaderisk.grid import Network
from cascaderisk.studies.probabilistic._control import Event, Operation, primary_control, secondary_control
from cascaderisk.studies.probabilistic._load_flow import deviations_mw, mean_flows_mw
from cascaderisk.studies.probabilistic._redispatch import overloaded, redispatch
from cascaderisk.studies.probabilistic._system import TreeSystem
from cascaderisk.studies.probabilistic._topology import Topology
from cascaderisk.studies.probabilistic._tripping import tripping_probabilities

_ALMOST_CERTAIN = 1 - 1e-12
_CACHED_TOPOLOGY_BYTES = 200e6


@dataclass(slots=True, eq=False)
class Node:
    """`outages` is the whole path, and `tripped` its last step. The fields from `risk_mw` on are set on expansion.

    `lasting` is the probability that nothing more trips at once, and `resting` that nothing more trips at all.
    """

    probability: float
    parent: "Node | None"
    outages: tuple[int, ...]
    tripped: tuple[int, ...]
    delayed: bool
    risk_mw: float = 0.0
    lost_mw: float = 0.0
    lasting: float = 0.0
    resting: float = 0.0
    at_once: list[Event] = field(default_factory=list)
    later: list[Event] = field(default_factory=list)

    @property
    def path(self) -> list["Node"]:
        """From the first outage to this node."""
        return [*self.parent.path, self] if self.parent else []


class Loadings(NamedTuple):
    mean: Floats
    deviation: Floats
    immediate: Floats
    delayed: Floats


class Relief(NamedTuple):
    """Mean loadings around one redispatch."""

    overloads: int
    node: Node
    before: Floats
    after: Floats


class CascadeTree:
    """Built on construction. `nodes` is in the order of expansion, with the root first."""

    def __init__(self, system: TreeSystem) -> None:
        self.system = system
        self.nodes: list[Node] = []
        self.unexplored = 0.0
        self.widest_relief: Relief | None = None
        self._intact = Topology.of(Network(system.case))
        cached = max(16, int(_CACHED_TOPOLOGY_BYTES / self._intact.factors.nbytes))
        self._topology = lru_cache(cached)(self._topology_after)
        self._pending: list[tuple[float, int, Node, Operation, Floats]] = []
        self._order = count()

        operation = Operation.initial(system)
        self.initial = self._loadings(self._intact, operation)
        self._add(Node(1.0, None, (), (), False), operation, self.initial.mean)
        while self._pending and len(self.nodes) < system.model.max_steps:
            _, _, node, operation, parent_loading = heapq.heappop(self._pending)
            self._expand(node, operation.copy(), parent_loading)
            self.nodes.append(node)
        self.reached_step_limit = bool(self._pending)
        self.unexplored += sum(node.probability for _, _, node, _, _ in self._pending)
        self._pending.clear()

    def _topology_after(self, outages: tuple[int, ...]) -> Topology:
        return self._topology(outages[:-1]).without(outages[-1]) if outages else self._intact

    def _add(self, node: Node, operation: Operation, loading: Floats) -> None:
        heapq.heappush(self._pending, (-node.probability, next(self._order), node, operation, loading))

    def _loadings(self, topology: Topology, operation: Operation, deviation: Floats | None = None) -> Loadings:
        system = self.system
        mean = mean_flows_mw(system, topology, operation) / system.rating_mw
        if deviation is None:
            deviation = deviations_mw(system, topology, operation) / system.rating_mw
        immediate, delayed = tripping_probabilities(
            mean, deviation, system.base_probability, system.model.protective_limit
        )
        return Loadings(
            mean, deviation, np.minimum(immediate, _ALMOST_CERTAIN) * topology.live, delayed * topology.live
        )

    def _expand(self, node: Node, operation: Operation, parent_loading: Floats) -> None:
        system, model, topology = self.system, self.system.model, self._topology(node.outages)
        if node.parent is None or topology.islands > self._topology(node.parent.outages).islands:
            node.lost_mw, node.at_once = primary_control(system, topology, operation), operation.events
            node.risk_mw = node.probability * node.lost_mw
        if not operation.online.any():
            node.lasting = node.resting = node.probability
            return
        first = self._loadings(topology, operation)
        least_change = model.second_outage_filter if len(node.outages) == 1 else model.later_outage_filter
        followed = np.abs(first.mean - parent_loading) > (least_change if node.outages else -1.0)
        remainder = self._split(node, node.probability, first.immediate, followed, operation, first.mean, False)
        node.lasting = remainder
        if node.parent is None:  # The paper's first stage has only immediate outages (section II-D).
            node.resting = remainder
            return

        uncontrolled, operation = operation, operation.copy()
        later_lost_mw, node.later = secondary_control(system, topology, operation), operation.events
        node.risk_mw += remainder * later_lost_mw
        self._relieve(node, topology, operation)
        second = first
        if later_lost_mw or (operation.output_mw != uncontrolled.output_mw).any():
            second = self._loadings(topology, operation, None if later_lost_mw else first.deviation)
        delayed = np.minimum(second.delayed / (1 - second.immediate), _ALMOST_CERTAIN) * operation.online.any()
        node.resting = self._split(node, remainder, delayed, followed, operation, second.mean, True)

    def _relieve(self, node: Node, topology: Topology, operation: Operation) -> None:
        system = self.system
        flow_mw = mean_flows_mw(system, topology, operation)
        overloads = len(overloaded(system, flow_mw))
        if overloads:
            redispatch(system, topology, operation, flow_mw)
            if self.widest_relief is None or overloads > self.widest_relief.overloads:
                after = mean_flows_mw(system, topology, operation) / system.rating_mw
                self.widest_relief = Relief(overloads, node, flow_mw / system.rating_mw, after)

    def _split(
        self,
        node: Node,
        reach: float,
        chance: Floats,
        followed: Flags,
        operation: Operation,
        loading: Floats,
        delayed: bool,
    ) -> float:
        """Create the children, taking branches as independent. Returns the probability that nothing trips."""
        model = self.system.model
        nothing = reach * float(np.exp(np.log1p(-chance).sum()))
        alone = nothing * chance / (1 - chance)
        children: dict[tuple[int, ...], float] = {
            (int(each),): float(alone[each]) for each in np.flatnonzero(followed & (alone >= model.cut_off))
        }
        likely = np.flatnonzero(chance >= model.simultaneous_threshold)
        if len(likely) and (together := reach * float(chance[likely].prod())) >= model.cut_off:
            children[tuple(likely.tolist())] = together
        for tripped, probability in children.items():
            self._add(Node(probability, node, node.outages + tripped, tripped, delayed), operation, loading)
        self.unexplored += max(0.0, reach - nothing - sum(children.values()))
        return nothing
