"""What Random Chemistry's runs say about the sets of each order."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints
from cascaderisk.risk._set_size import SetSize, estimate_set_size
from cascaderisk.risk._sets import branch_columns, joined, risks_kw


class Sampled(NamedTuple):
    """The distinct sets found, as rows of `FoundBlackouts.sets`, and the size of all sets of their order."""

    order: int
    rows: Ints
    size: SetSize

    def risk_kw(self, set_risk_kw: Floats) -> float:
        """Equation (9)."""
        return self.size.weight * float(set_risk_kw[self.rows].sum())

    def variance_kw2(self, set_risk_kw: Floats) -> float:
        """From how many sets are unseen, and from what each may be worth if they are like those seen."""
        if not len(self.rows):
            return 0.0
        seen_kw, unseen = set_risk_kw[self.rows], self.size.estimate - self.size.distinct
        return float(unseen * self.size.weight * seen_kw.var() + self.size.variance * seen_kw.mean() ** 2)


class FoundBlackouts:
    """Runs with each distinct set numbered, so that any selection of them is quick to evaluate."""

    def __init__(self, runs: pd.DataFrame, orders: range) -> None:
        self.orders = orders
        self.calls = runs["calls"].to_numpy()
        self.order = runs["order"].to_numpy()
        self.label = runs.groupby(branch_columns(runs), sort=True).ngroup().to_numpy()
        first = np.unique(self.label, return_index=True)[1]
        self.sets = runs.iloc[first].drop(columns="calls").reset_index(drop=True).assign(weight=1.0)

    def labels(self, order: int, chosen: slice | Ints = slice(None)) -> Ints:
        return self.label[chosen][self.order[chosen] == order]

    def within(self, calls: float) -> slice:
        return slice(int(np.searchsorted(self.calls.cumsum(), calls, side="right")))

    def sampled(self, chosen: slice | Ints = slice(None)) -> list[Sampled]:
        labels = {order: self.labels(order, chosen) for order in self.orders}
        return [
            Sampled(order, np.flatnonzero(np.bincount(each)), estimate_set_size(each)) for order, each in labels.items()
        ]

    def set_risks_kw(self, probability: Floats) -> Floats:
        return risks_kw(self.sets, probability)

    def catalogue(self, exact: pd.DataFrame) -> pd.DataFrame:
        """The sampled orders with their weights, after the enumerated sets of every lower order."""
        parts = [self.sets.iloc[each.rows].assign(weight=each.size.weight) for each in self.sampled()]
        return joined([exact[exact["order"] < self.orders.start], *parts])
