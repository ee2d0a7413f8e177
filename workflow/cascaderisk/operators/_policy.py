"""A user's own operator, with its actions checked."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, InputError
from cascaderisk.cascade import OperatedGrid
from cascaderisk.grid import columns as col
from cascaderisk.operation import Scenarios

_ROUNDING_MW = 1e-3


class Action(NamedTuple):
    """The MW by which each generator moves, and the MW of load that is shed at each bus. Both go by row."""

    change_mw: ArrayLike = 0.0
    shed_mw: ArrayLike = 0.0


class OperatorPolicy(Protocol):
    """What the operator does after a first outage. Pass your own to `assess` as `operator`. Threads may share it."""

    def act(self, grid: OperatedGrid, threats: Scenarios) -> Action:
        """It is asked whenever some next outage would be a blackout. The action is taken even if it adds risk.

        `grid` has the `case`, and the `output_mw`, `running` and `served_mw` after the first outage. Its
        `redispatch(change_mw, shed_mw)` and `lost_mw(codes)` try an action out. `threats` are those blackouts, the
        riskiest first. The action must keep each island balanced, and each generator within its limits. No
        generator may move by more than its `threats.point.move_limit_mw`, which follows from `operator_limits`.
        """


def checked_action(action: Action, grid: OperatedGrid, move_limit_mw: Floats) -> tuple[Floats, Floats]:
    case = grid.case
    try:
        change_mw, shed_mw = (
            np.full(len(case.gen), action.change_mw, float),
            np.full(len(case.bus), action.shed_mw, float),
        )
    except (AttributeError, TypeError, ValueError):
        raise InputError("operator: act must return an Action, with a value for each generator and each bus") from None
    rise_mw = np.where(grid.running, np.maximum(case.pmax_mw - grid.output_mw, 0), 0) + _ROUNDING_MW
    fall_mw = np.where(grid.running, np.maximum(grid.output_mw - case.gen[:, col.PMIN], 0), 0) + _ROUNDING_MW
    if (beyond := ~((change_mw <= rise_mw) & (-change_mw <= fall_mw))).any():
        raise InputError(f"operator: the action moves G{beyond.argmax() + 1} beyond its limits, or while it is off")
    if (beyond := np.abs(change_mw) > move_limit_mw + _ROUNDING_MW).any():
        unit = beyond.argmax()
        raise InputError(
            f"operator: the action moves G{unit + 1} by {abs(change_mw[unit]):.6g} MW, but it is fixed or can ramp "
            f"only {move_limit_mw[unit]:.6g} MW in the response time; keep within threats.point.move_limit_mw, or set "
            "`operator_limits` to capacity"
        )
    if (beyond := ~((shed_mw >= 0) & (shed_mw <= np.maximum(grid.served_mw, 0) + _ROUNDING_MW))).any():
        raise InputError(f"operator: the action sheds load that bus {case.bus_numbers[beyond.argmax()]} does not have")
    surplus_mw = np.abs(np.bincount(grid.island, case.at_buses(change_mw) + shed_mw)).max()
    if surplus_mw > _ROUNDING_MW:
        raise InputError(f"operator: the action leaves an island out of balance by {surplus_mw:.3g} MW")
    return change_mw, shed_mw
