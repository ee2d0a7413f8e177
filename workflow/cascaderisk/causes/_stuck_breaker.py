"""A breaker does not open. That clears a single busbar, or takes one more branch of a ring or a breaker-and-a-half."""

import numpy as np

from cascaderisk._support import Ints
from cascaderisk.causes._protection import ProtectionFailure, with_a_neighbour
from cascaderisk.grid import bus_code
from cascaderisk.operation import PointModel, Scenarios


class StuckBreaker(ProtectionFailure):
    name, words = "stuck_breaker", "a breaker that fails to open"
    setting, setting_words = "stuck_breaker", "the chance of a stuck breaker"

    def candidates(self, point: PointModel, items: Ints) -> Scenarios:
        branch, bus, one_more = point.protection.end_branch, point.protection.end_bus, self.if_split(point, items)
        whole_bus = Scenarios.of(point, branch, opened=bus_code(point.case, 0) + bus[:, None], bus=bus)
        whole_bus = whole_bus.among(np.isin(branch, items) & ~point.split_layout[bus])
        return Scenarios.joined([whole_bus, one_more.among(point.split_layout[one_more.bus])])

    def if_split(self, point: PointModel, items: Ints) -> Scenarios:
        """The candidates if every bus had a layout that loses only one more branch."""
        protection = point.protection
        has_breakers = np.isin(protection.neighbours.bus, protection.end_bus)
        return with_a_neighbour(point, items, has_breakers / protection.others_at_bus)

    def device(self, scenarios: Scenarios) -> Ints:
        return scenarios.bus


STUCK_BREAKER = StuckBreaker()
