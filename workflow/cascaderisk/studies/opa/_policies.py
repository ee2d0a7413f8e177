"""Upgrade policies. A new one is a subclass of `Policy` with an entry in `POLICIES`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cascaderisk._support._errors import InputError
from cascaderisk._support._types import Flags, Floats

if TYPE_CHECKING:
    from cascaderisk.studies.opa._grid import EvolvingGrid


class Policy:
    """Each hook returns how many times each line is to be upgraded."""

    def __init__(self, grid: "EvolvingGrid") -> None:
        self.grid = grid

    def before_cascade(self, flow_mw: Floats) -> Floats | int:
        return 0

    def after_cascade(self, lost: Flags, shed_mw: float) -> Flags | int:
        return 0


class DirectResponse(Policy):
    """Upgrade the lines lost in a cascade that shed load."""

    def after_cascade(self, lost: Flags, shed_mw: float) -> Flags | int:
        return lost if shed_mw > 0 else 0


class SingleOutageCriterion(Policy):
    """Upgrade every line that one of the most severe contingencies would overload."""

    def __init__(self, grid: "EvolvingGrid", listed: int) -> None:
        super().__init__(grid)
        self._contingencies = grid.contingencies(grid.ranking()[:listed])

    def before_cascade(self, flow_mw: Floats) -> Floats | int:
        grid = self.grid
        worst_mw = np.abs(self._contingencies.flows_mw(flow_mw, grid.capacity_mw)).max(axis=0)
        shortfall = np.maximum(1.0, worst_mw / (grid.model.secure_share * grid.limit_mw))
        return np.ceil(np.log(shortfall) / np.log(grid.model.upgrade_factor))


# K in a name stands for a whole number, which is passed to the class as `listed`.
POLICIES: dict[str, Callable[..., Policy]] = {"direct": DirectResponse, "n1_K": SingleOutageCriterion}


def policy_named(name: str) -> Callable[["EvolvingGrid"], Policy]:
    stem, _, count = name.rpartition("_")
    if count.isdecimal() and int(count) > 0 and f"{stem}_K" in POLICIES:
        return partial(POLICIES[f"{stem}_K"], listed=int(count))
    if name in POLICIES and count != "K":
        return POLICIES[name]
    raise InputError(f"unknown policy '{name}': choose {' or '.join(POLICIES)}, with K a whole number from 1")
