"""What both kinds of advice return."""

from dataclasses import dataclass, field

import pandas as pd

from cascaderisk.grid import Case

NO_RISK = "no single outage or pair causes a blackout, so there is no risk to remove"


def no_checks() -> pd.DataFrame:
    return pd.DataFrame(columns=["check", "before_kw", "after_kw", "change", "note"])


@dataclass(frozen=True, eq=False)
class Advice:
    """A changed grid, and what the change gains.

    Attributes
    ----------
    case
        The grid with its safer dispatch, or with its upgrades.
    steps
        For a dispatch, the frontier: `cost_change`, `risk_kw` and `moved_mw`. For upgrades, each `branch` in order of
        choice, with `risk_kw` after it. Every risk is that of the method `exact` on the changed grid.
    risk_before_kw, risk_after_kw
        The same for the grid as it was given, and for `case`.
    moves
        For a dispatch, each generator that moves.
    checks
        The risk before and after by the hybrid method, under other outage rates and with no horizon.
    notes
        What was assumed, or why there is no advice.
    """

    case: Case
    steps: pd.DataFrame
    risk_before_kw: float
    risk_after_kw: float
    checks: pd.DataFrame = field(default_factory=no_checks)
    moves: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()
