"""An `Analysis` of what the workflow has stored, under a slice of its config."""

from collections.abc import Mapping
from typing import Any

from cascaderisk._support import read_table
from cascaderisk.analysis import Analysis, Inputs, analysis_of
from cascaderisk.cascade import CascadeSettings
from cascaderisk.failures import OutageRates, default_draw_rule, has_own_rates, stored_rates
from cascaderisk.grid import Contingencies, Dispatching, Outages, read_case
from cascaderisk.risk import RiskSettings


def stored_analysis(files: Any, given: Mapping[str, Any]) -> Analysis:
    """`files` has the dispatched `case` and, once they have been worked out, the `rates`.

    Snakemake keeps track of what must be redone, so nothing is cached on disk.
    """
    case, outages = read_case(files.case), Outages(**given["outages"])
    rates: str | OutageRates | None = given["outage_rates"]
    if stored := getattr(files, "rates", None):
        is_drawn = rates is None and outages.default_per_year is None and not has_own_rates(case)
        rates = stored_rates(
            case, read_table(stored), (outages.draw_rule or default_draw_rule(case)) if is_drawn else None
        )
    inputs = Inputs(
        original=case,
        dispatching=Dispatching(method="file"),
        rate_source=rates,
        outages=outages,
        contingencies=Contingencies(**given["events"]),
        times=CascadeSettings(**given["cascade"]),
        search=RiskSettings(**given["search"]),
        calls=given["calls"],
        seed=given["seed"],
    )
    return analysis_of(inputs)
