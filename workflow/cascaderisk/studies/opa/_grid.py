"""The part of a grid that evolves: mean loads, generator capacities and line limits."""

import numpy as np
import pandas as pd

from cascaderisk._support import Flags, Floats, InputError, Ints
from cascaderisk.grid import PLACEHOLDER_RATING_MW, Case, Network, slack_flows_mw
from cascaderisk.studies.opa._contingencies import Contingencies
from cascaderisk.studies.opa._settings import OpaModel

_RANKED_AT_A_TIME = 256


def _starts_at_rating(case: Case, model: OpaModel) -> Flags:
    return case.branch_on & (case.normal_mw < PLACEHOLDER_RATING_MW) & (model.first_limits == "ratings")


def set_up_table(case: Case, model: OpaModel) -> pd.DataFrame:
    """How many lines start from each rule."""
    rated = int(_starts_at_rating(case, model).sum())
    by_flow = f"{model.initial_limit_factor:g} times its flow, and at least {model.least_limit_mw:g} MW"
    rows = [("its normal rating in the case", rated), (by_flow, int(case.branch_on.sum()) - rated)]
    return pd.DataFrame(rows, columns=["first_limit", "lines"]).query("lines > 0").reset_index(drop=True)


class EvolvingGrid:
    """`regions` numbers each bus's load region from 0. Only generators that produce in the case are kept."""

    def __init__(self, case: Case, regions: Ints, model: OpaModel) -> None:
        units = np.flatnonzero(case.output_mw > 0)
        self.load_bus = np.flatnonzero(case.bus_demand_mw)
        self.mean_load_mw = case.bus_demand_mw[self.load_bus].copy()
        if len(units) == 0 or self.mean_load_mw.sum() <= 0:
            raise InputError(f"{case.name}: the OPA model needs load, and generators with an output above 0")
        self.model, self.network, self.unit_bus = model, Network(case), case.gen_index[units]
        size_mw = np.maximum(case.pmax_mw, case.output_mw)[units]
        self.capacity_mw = size_mw * model.capacity_margin * self.mean_load_mw.sum() / size_mw.sum()
        self.first_flow_mw = slack_flows_mw(case)
        by_flow_mw = np.maximum(model.initial_limit_factor * np.abs(self.first_flow_mw), model.least_limit_mw)
        self.limit_mw = np.where(_starts_at_rating(case, model), case.normal_mw, by_flow_mw)
        self.lines = np.flatnonzero(case.branch_on)
        at_unit = (case.from_index == self.unit_bus[:, None]) | (case.to_index == self.unit_bus[:, None])
        self._adjacent = (at_unit & case.branch_on).astype(float)
        loads = len(self.load_bus)
        groups = {"region": regions[self.load_bus], "bus": np.arange(loads), "system": np.zeros(loads, int)}
        self._group = groups[model.load_drawing]

    def grow(self, rng: np.random.Generator) -> None:
        """A day's load growth, then new generation wherever the lines around it can take it."""
        self.mean_load_mw *= self.model.daily_growth
        total_mw = self.mean_load_mw.sum()
        step_mw = self.model.capacity_step * total_mw / len(self.capacity_mw)
        while self.capacity_mw.sum() < self.model.capacity_margin * total_mw:
            able = np.flatnonzero(self._adjacent @ self.limit_mw >= self.capacity_mw + step_mw)
            if len(able) == 0:
                break
            self.capacity_mw[rng.choice(able)] += step_mw

    def draw_demand_mw(self, rng: np.random.Generator) -> Floats:
        spread = self.model.load_spread
        return self.mean_load_mw * rng.uniform(1 - spread, 1 + spread, self._group.max() + 1)[self._group]

    def contingencies(self, lines: Ints) -> Contingencies:
        return Contingencies(self.network, self.unit_bus, lines)

    def ranking(self) -> Ints:
        """Lines by the paper's impact index Σ (flow/limit)² / 2, most severe first. Call it on the first day."""
        blocks = np.array_split(self.lines, len(self.lines) // _RANKED_AT_A_TIME + 1)
        loadings = (
            self.contingencies(each).flows_mw(self.first_flow_mw, self.capacity_mw) / self.limit_mw for each in blocks
        )
        impact = np.concatenate([(loading**2).sum(axis=1) / 2 for loading in loadings])
        return self.lines[np.argsort(-impact.round(9), kind="stable")]
