"""Dispatching a system at its own load and at each level of its curve, and finding its blackout sets there."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cascaderisk._errors import InputError
from cascaderisk.grid._case import Case
from cascaderisk.grid._dispatch import dispatch, scaled_dispatch, secure_dispatch
from cascaderisk.grid._network import dc_flows
from cascaderisk.grid._prepare import cascade_notes
from cascaderisk.grid._settings import Dispatching
from cascaderisk.risk._enumeration import affordable_order, enumerate_sets
from cascaderisk.risk._estimate import search
from cascaderisk.risk._finds import Finds
from cascaderisk.risk._protocol import SERIAL, Simulator, intact_loss_mw
from cascaderisk.risk._sets import joined
from cascaderisk.risk._settings import RiskSettings


def base_point(
    case: Case, simulator_of: Callable[[Case], Simulator], settings: Dispatching, blackout_share: float
) -> tuple[Case, pd.DataFrame]:
    """The dispatched case, and what later steps need to know of it without reading it."""
    method, point = "secure" if settings.method == "secure" else "file", dispatch(case, settings)
    if settings.method == "auto":
        lost_mw = intact_loss_mw(simulator_of(point.case))
        if lost_mw > 0 and lost_mw >= blackout_share * point.case.load_mw:
            note = f"the file's dispatch overloads the intact grid and loses {lost_mw:.0f} MW, so a secure one is used"
            method, point = "secure", dispatch(case.noting(note), replace(settings, method="secure"))
    case = point.case.noting(*cascade_notes(point.case))
    facts = {
        "buses": len(case.bus),
        "branches": len(case.branch),
        "in_service": case.branch_on.sum(),
        "generators": len(case.gen),
        "dispatch": method,
        "load_mw": case.load_mw,
        "shed_mw": point.shed_mw,
        "cost": point.cost,
    }
    return case, pd.DataFrame([facts])


def study_levels(
    case: Case,
    simulator_of: Callable[[Case], Simulator],
    settings: RiskSettings,
    *,
    method: str,
    levels: Sequence[float],
    highest: float | None,
    shed_cost: float,
    rc_calls: int,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """Each level's operating point, flows and catalogue. `highest` is what proportional dispatch scales."""
    points, flows, catalogues = [], [], []
    scaled, scaled_level = (secure_dispatch(case, highest, shed_cost).case, highest) if highest else (case, 1.0)
    for level in levels:
        if method == "secure":
            point = secure_dispatch(case, level, shed_cost)
        else:
            point = scaled_dispatch(scaled, level / scaled_level)
        key = {"dispatch": method, "load_level": level}
        load_mw = point.case.load_mw
        shed_mw = max(0.0, round(case.load_mw * level - load_mw, 6))
        points.append({**key, "load_mw": load_mw, "shed_mw": shed_mw, "cost": point.cost})
        flow_mw = dc_flows(point.case)
        flows.append(pd.DataFrame({**key, "branch": np.arange(1, len(flow_mw) + 1), "flow_mw": flow_mw}))
        try:
            catalogues.append(_catalogue(simulator_of(point.case), settings, rc_calls, seed).assign(**key))
        except InputError as error:
            raise InputError(f"{case.name} at load level {level:g}: {error}") from None
    return {"points": pd.DataFrame(points), "flows": pd.concat(flows), "sets": joined(catalogues)}


def _catalogue(simulator: Simulator, settings: RiskSettings, rc_calls: int, seed: int) -> pd.DataFrame:
    order = affordable_order(len(simulator.branches), settings)
    exact = enumerate_sets(simulator, order, settings.blackout_share)
    if order == settings.max_order or rc_calls == 0:
        return exact
    runs = search(simulator, exact, rc_calls, settings, seed, SERIAL)
    return Finds(runs, range(order + 1, settings.max_order + 1)).catalogue(exact)
