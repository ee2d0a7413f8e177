"""Protection trips one healthy neighbour of a branch that fails."""

from cascaderisk._support import Ints
from cascaderisk.causes._protection import ProtectionFailure, with_a_neighbour
from cascaderisk.operation import PointModel, Scenarios


class UnwantedTrip(ProtectionFailure):
    name, words = "unwanted_trip", "protection that trips a healthy neighbouring branch"
    setting, setting_words = "unwanted_trip", "the chance of an unwanted trip"

    def candidates(self, point: PointModel, items: Ints) -> Scenarios:
        return with_a_neighbour(point, items, point.protection.unwanted_share)

    def device(self, scenarios: Scenarios) -> Ints:
        return scenarios.opened[:, 0]
