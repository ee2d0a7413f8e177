"""Dispatching a system at each level of its curve, and finding its blackout sets there."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from cascaderisk._support import SERIAL, Floats, SolveError
from cascaderisk.cascade import Simulator
from cascaderisk.grid import Case, Dispatch, Dispatching, DispatchMethod, dc_flows, dispatch, scaled_dispatch
from cascaderisk.risk import (
    CheckedSimulator,
    FoundBlackouts,
    RiskSettings,
    affordable_order,
    chemistry_runs,
    enumerate_sets,
    joined,
    no_sets,
)


def study_levels(
    case: Case,
    simulator_of: Callable[[Case], Simulator],
    settings: RiskSettings,
    *,
    method: Literal["file", "economic", "secure", "proportional"],
    levels: Sequence[float],
    highest: float | None,
    shed_cost: float,
    rc_calls: int,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """Each level's operating point, flows and catalogue. `highest` is what proportional dispatch scales.

    A level that cannot be dispatched, or that blacks out with no outage, has a `failure` and no sets.
    """
    points, flows, catalogues = [], [], []

    def cheapest(method: DispatchMethod, level: float) -> Dispatch:
        """As in the paper, it is left to the solver where load is shed when several places would do."""
        return dispatch(case, Dispatching(method=method, load_level=level, shed_cost=shed_cost), break_ties=False)

    scaled, scaled_level = (cheapest("secure", highest).case, highest) if highest else (case, 1.0)
    for level in levels:
        key = {"dispatch": method, "load_level": level}
        facts: dict[str, object] = dict.fromkeys(("load_mw", "shed_mw", "cost", "intact_loss_mw"), np.nan)
        flow_mw: Floats = np.zeros(len(case.branch))
        catalogue, failure = no_sets(), ""
        try:
            if method == "secure" or method == "economic":
                point = cheapest(method, level)
            else:
                point = scaled_dispatch(scaled, level / scaled_level)
        except SolveError:
            failure = "no dispatch keeps the flows within their ratings"
        else:
            simulator, flow_mw = CheckedSimulator(simulator_of(point.case)), dc_flows(point.case)
            shed_mw = max(0.0, round(case.load_mw * level - simulator.load_mw, 6))
            facts = dict(zip(facts, (simulator.load_mw, shed_mw, point.cost, simulator.intact_mw), strict=True))
            if simulator.intact_mw >= settings.blackout_share * simulator.load_mw:
                failure = "blacks out with no outage; try 'load_curve: {dispatch: [secure]}' or 'ratings: derive'"
            else:
                catalogue = _catalogue(simulator, settings, rc_calls, seed)
        points.append({**key, **facts, "failure": failure})
        flows.append(pd.DataFrame({**key, "branch": np.arange(1, len(flow_mw) + 1), "flow_mw": flow_mw}))
        catalogues.append(catalogue.assign(**key))
    return {"points": pd.DataFrame(points), "flows": pd.concat(flows), "sets": joined(catalogues)}


def _catalogue(simulator: Simulator, settings: RiskSettings, rc_calls: int, seed: int) -> pd.DataFrame:
    order = affordable_order(len(simulator.branches), settings)
    exact = enumerate_sets(simulator, order, settings.blackout_share)
    if order == settings.max_order or rc_calls == 0:
        return exact
    runs = chemistry_runs(simulator, exact, rc_calls, settings, seed, SERIAL)
    return FoundBlackouts(runs, range(order + 1, settings.max_order + 1)).catalogue(exact)
