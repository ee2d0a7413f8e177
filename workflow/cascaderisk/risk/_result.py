"""A risk estimate with its uncertainty and its parts."""

from dataclasses import dataclass, field

import pandas as pd

from cascaderisk._support import Displayed


@dataclass(frozen=True, eq=False, repr=False)
class RiskEstimate(Displayed):
    """The expected load lost in blackouts, in kW.

    Attributes
    ----------
    method, calls, notes
        How it was found, the simulator calls made, and all that was assumed, checked, sampled and left out.
    risk_kw, standard_error_kw, interval_kw
        The 95 % interval is for sampling error. Only for `hybrid` and `mc` is it an interval for the true risk. It has
        no upper end where nothing limits what is unseen.
    by_order_kw, by_size_kw, by_kind_kw
        The risk by the size of the minimal set (for Monte Carlo, of the set drawn), by the share of the load lost, and
        by the kinds of event in the set.
    shed_at_once_kw
        The part of the risk that is lost before any branch trips. The rest is lost in the cascade. It is None for a
        simulator that does not tell.
    blackouts_per_year, blackouts_by_size
        How often a blackout begins, in all and by the share of the load lost.
    branches, events
        Each ranked by `sensitivity_kw`, the derivative of the risk by its outage probability. `risk_kw` there is the
        two multiplied.
    range_over_draws_kw
        Where the outage rates are drawn at random, the risks between which 95 of 100 draws lie. It is far wider than
        `interval_kw`, and is then the uncertainty that matters.
    sets
        The blackouts that were met, by falling risk, with `outages`, `lost_mw` and `risk_kw`. In AC, `dc_lost_mw` is
        what the DC cascade loses after the same outages.
    dc_risk_kw, only_in_ac_kw, insecure_in_ac_kw
        Set for the AC cascade alone. They are the DC cascade's risk, the part of the AC risk from sets that are no
        blackout in DC, and the part from sets with an outage that the dispatch withstands in DC but not in AC.
    """

    method: str
    risk_kw: float
    standard_error_kw: float
    interval_kw: tuple[float, float]
    calls: int
    by_order_kw: dict[int, float]
    by_size_kw: dict[str, float]
    branches: pd.DataFrame
    notes: tuple[str, ...]
    blackouts_per_year: float | None = None
    blackouts_by_size: dict[str, float] | None = None
    by_kind_kw: dict[str, float] | None = None
    shed_at_once_kw: float | None = None
    events: pd.DataFrame | None = field(default=None, repr=False)
    sets: pd.DataFrame | None = field(default=None, repr=False)
    range_over_draws_kw: tuple[float, float] | None = None
    dc_risk_kw: float | None = None
    only_in_ac_kw: float | None = None
    insecure_in_ac_kw: float | None = None
