"""A planner's question, from what the workflow has stored and from a slice of its config."""

from collections.abc import Mapping
from typing import Any

from cascaderisk._support import read_table
from cascaderisk.cascade import CascadeSettings
from cascaderisk.grid import Case, Contingencies, OutageRates, configured_events, read_case
from cascaderisk.mitigation import Problem
from cascaderisk.risk import RiskSettings


def stored_question(case_file: str, rate_file: str, given: Mapping[str, Any]) -> tuple[Case, Problem]:
    case, table = read_case(case_file), read_table(rate_file)
    rates = OutageRates(
        table["outages_per_year"].to_numpy(float), table["repair_hours"].to_numpy(float), (), given["drawn"]
    )
    events = configured_events(case, rates, Contingencies(**given["events"]))
    settings = (CascadeSettings(**given["cascade"]), RiskSettings(**given["search"]))
    return case, Problem(rates, events, *settings, given["seed"], calls=given["calls"])
