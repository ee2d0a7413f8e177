"""What both kinds of advice return."""

from dataclasses import dataclass, field

import pandas as pd

from cascaderisk._support import Displayed, Note
from cascaderisk.grid import Case
from cascaderisk.mitigation._checks import check_table

NO_RISK = Note("no single outage or pair causes a blackout, so there is no risk to remove", "no_risk")


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Displayed):
    """A changed grid, and what the change gains.

    Attributes
    ----------
    case
        The grid with its safer dispatch, or with its upgrades.
    steps
        For a dispatch, the frontier. `cost_change` counts from the cheapest secure dispatch, as the budget does.
        `cost_change_from_given`, `risk_change` and `moved_mw` count from the dispatch that was given. `still_lost_kw`
        is what former blackouts still lose, now below the threshold. For upgrades, each `branch` in order of choice.
        Every `risk_kw` is that of the method `exact` on the changed grid or, under the measure `assess`, the energy
        not served spread over the year.
    risk_before_kw, risk_after_kw
        The same for the grid as it was given, and for `case`.
    moves
        For a dispatch, each generator that moves.
    checks
        The risk before and after by the hybrid method, under other outage rates, with no horizon, at a lower blackout
        threshold and with generator outages. A note names each in which the gain does not hold.
    notes
        What was assumed, or why there is no advice.
    """

    case: Case
    steps: pd.DataFrame
    risk_before_kw: float
    risk_after_kw: float
    checks: pd.DataFrame = field(default_factory=check_table)
    moves: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()
