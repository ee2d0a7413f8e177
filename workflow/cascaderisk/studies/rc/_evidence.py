"""Everything that enumeration and Random Chemistry found on one system, before any outage rate is applied."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from cascaderisk._support import Floats, read_table, read_tables
from cascaderisk.failures import FailureModel
from cascaderisk.risk import (
    EstimateBuilder,
    FoundBlackouts,
    RiskSettings,
    affordable_order,
    branch_columns,
    joined,
    runs_within,
)


def as_catalogue(shards: pd.DataFrame) -> pd.DataFrame:
    """Enumerated sets in their usual order, however they were sharded."""
    table = joined([shards]).drop_duplicates()
    return table.sort_values(["order", *branch_columns(table)], ignore_index=True)


class Evidence:
    def __init__(
        self, exact: pd.DataFrame, runs: pd.DataFrame, branches: int, load_mw: float, settings: RiskSettings
    ) -> None:
        self.exact, self.runs, self.settings = exact, joined([runs]), settings
        self.branches, self.load_mw = branches, load_mw
        self.exact_order = affordable_order(branches, settings)

    @classmethod
    def read(cls, point: str, exact: str, runs: Iterable[str], calls: int, settings: Mapping[str, Any]) -> "Evidence":
        facts = read_table(point).iloc[0]
        within = runs_within(read_tables(runs), calls)
        return cls(read_table(exact), within, int(facts["in_service"]), facts["load_mw"], RiskSettings(**settings))

    def add_triples(self, shards: Sequence[str]) -> None:
        """Take all triples as the truth too, if they were enumerated."""
        if shards and self.exact_order == 2:
            self.exact, self.exact_order = as_catalogue(pd.concat([self.exact, read_tables(shards)])), 3

    @cached_property
    def chemistry(self) -> FoundBlackouts:
        """Random Chemistry on its own, as in the paper."""
        return FoundBlackouts(self.runs, range(2, self.settings.max_order + 1))

    @cached_property
    def beyond_exact(self) -> FoundBlackouts:
        """Random Chemistry for the orders that were not enumerated."""
        return FoundBlackouts(self.runs, range(self.exact_order + 1, self.settings.max_order + 1))

    @cached_property
    def catalogue(self) -> pd.DataFrame:
        """The best knowledge of each order."""
        return self.beyond_exact.catalogue(self.exact)

    def exposure(self, probability: Floats) -> EstimateBuilder:
        return EstimateBuilder(FailureModel.of(probability), self.load_mw, self.settings.blackout_share)
