"""The riskiest blackouts frame by frame, and how much risk each branch carries."""

import json
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints
from cascaderisk.cascade import SupportsTracing, cost_of, describe
from cascaderisk.grid import Aftermath, Case, described, parse_outages

_REPLAYED, _TRACED, _TRACED_IN_AC = 8, 500, 50
_MOST_OVERLOADS_SHOWN, _MOST_LOW_BUSES_SHOWN = 60, 400
_LOW_VOLTAGE_PU = 0.93


def carried_risk_kw(simulator: SupportsTracing, sets: pd.DataFrame) -> Floats:
    """For each branch, the risk of those leading blackouts in which it trips."""
    carried_kw = np.zeros(len(simulator.case.branch))
    count = _TRACED_IN_AC if cost_of(simulator) > 1 else _TRACED
    for outages, risk_kw in sets[["outages", "risk_kw"]].head(count).itertuples(index=False):
        events = simulator.follow(parse_outages(outages, simulator.case)).events
        carried_kw[events["subject"][events["event"].str.startswith("trip")].to_numpy() - 1] += risk_kw
    return carried_kw


def replay_table(simulator: SupportsTracing, blackouts: pd.DataFrame) -> pd.DataFrame:
    """A row for each moment at which something happens, for the leading blackouts of an assessment.

    Those that follow a redispatch are left out, since they start from another state of the grid.
    """
    case, rows = simulator.case, []
    at_risk_mwh = blackouts.query("cause != 'pair_after_operator'").groupby("outages")["mwh_per_year"].sum()
    for outages, mwh_per_year in at_risk_mwh.nlargest(_REPLAYED).items():
        codes = parse_outages(outages, case)
        events, before = simulator.follow(codes).events, simulator.state_after([])
        before = before._replace(island=np.zeros(len(case.bus), int), kept=np.ones(len(case.bus)))
        for time_s, happening in events.assign(text=describe(events, case)).groupby("time_s"):
            after = simulator.state_after(codes, time_s)
            frame = json.dumps(
                {"events": happening["text"].tolist()} | _frame(case, before, after), separators=(",", ":")
            )
            rows.append((outages, described(codes, case), mwh_per_year, time_s, round(after.lost_mw, 6), frame))
            before = after
    return pd.DataFrame(rows, columns=["outages", "title", "mwh_per_year", "time_s", "lost_mw", "frame"])


def _frame(case: Case, before: Aftermath, after: Aftermath) -> dict[str, Any]:
    """Branches and buses go by their rows from 0. `apart` and `kept` list only the buses that changed.

    `apart` is a bus's island, where 0 is the largest. `kept` is the share of its load that it still has. `low` has
    the buses whose voltage is low, with that voltage, and `lowest_pu` is None for a model with no voltages.
    """
    loading = np.abs(after.flow_mw) / (case.emergency_mw if after.rating_mw is None else after.rating_mw)
    overloaded = np.argsort(-loading, kind="stable")[: min(_MOST_OVERLOADS_SHOWN, (loading > 1 + 1e-6).sum())]
    island, kept = _island_labels(after), after.kept.round(2)
    moved, shed = np.flatnonzero(island != _island_labels(before)), np.flatnonzero(kept != before.kept.round(2))
    voltage_pu = np.full(1, np.nan) if after.voltage is None else np.abs(after.voltage).round(3)
    low = np.argsort(voltage_pu, kind="stable")[: min(_MOST_LOW_BUSES_SHOWN, (voltage_pu < _LOW_VOLTAGE_PU).sum())]
    return {
        "opened": np.flatnonzero(before.live & ~after.live).tolist(),
        "overloaded": overloaded.tolist(),
        "apart": np.column_stack([moved, island[moved]]).tolist(),
        "kept": list(zip(shed.tolist(), kept[shed].tolist(), strict=True)),
        "low": list(zip(low.tolist(), voltage_pu[low].tolist(), strict=True)),
        "lowest_pu": None if np.isnan(voltage_pu).all() else float(np.nanmin(voltage_pu)),
    }


def _island_labels(state: Aftermath) -> Ints:
    """An island goes by its first bus, so that it keeps its label from frame to frame."""
    _, first, place, sizes = np.unique(state.island, return_index=True, return_inverse=True, return_counts=True)
    return np.where(place == sizes.argmax(), 0, first[place] + 1)
