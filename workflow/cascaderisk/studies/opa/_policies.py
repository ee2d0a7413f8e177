"""Upgrade policies."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cascaderisk._support import Flags, Floats
from cascaderisk.studies.opa._grid import EvolvingGrid
from cascaderisk.studies.opa._own_policies import is_own, own_policy
from cascaderisk.studies.opa._settings import list_length


class OpaPolicy:
    """A rule for upgrading lines. Subclass it, and override either hook or both.

    Pass the class to `run_opa`, or name it among the config's `opa: policies` as `module:Class`.

    Parameters
    ----------
    grid
        The evolving grid, kept as `self.grid`. Read `limit_mw` there for each branch's present limit.

    Returns
    -------
    Each hook returns how many times each branch is to be upgraded: an array with a value for each, or 0.
    """

    def __init__(self, grid: EvolvingGrid) -> None:
        self.grid = grid

    def before_cascade(self, flow_mw: Floats) -> Floats | Flags | int:
        """Called each day with the flow on each branch of the intact grid."""
        return 0

    def after_cascade(self, lost: Flags, shed_mw: float) -> Floats | Flags | int:
        """Called each day with whether each branch was lost, and the load that was shed."""
        return 0


PolicyMaker = Callable[[EvolvingGrid], OpaPolicy]


class DirectResponse(OpaPolicy):
    """Upgrade the lines lost in a cascade that shed load."""

    def after_cascade(self, lost: Flags, shed_mw: float) -> Flags | int:
        return lost if shed_mw > 0 else 0


class SingleOutageCriterion(OpaPolicy):
    """Upgrade every line that one of the most severe contingencies would overload."""

    def __init__(self, grid: EvolvingGrid, listed: int) -> None:
        super().__init__(grid)
        self._contingencies = grid.contingencies(grid.ranking()[:listed])

    def before_cascade(self, flow_mw: Floats) -> Floats | int:
        grid = self.grid
        worst_mw = np.abs(self._contingencies.flows_mw(flow_mw, grid.capacity_mw)).max(axis=0)
        shortfall = np.maximum(1.0, worst_mw / (grid.model.secure_share * grid.limit_mw))
        return np.ceil(np.log(shortfall) / np.log(grid.model.upgrade_factor))


def policy_named(name: str) -> PolicyMaker:
    if is_own(name):
        return own_policy(name)
    listed = list_length(name)
    return partial(SingleOutageCriterion, listed=listed) if listed else DirectResponse
