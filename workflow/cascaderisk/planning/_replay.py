"""The riskiest blackouts frame by frame, and how much risk each branch carries."""

import json

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.cascade import CascadeSimulator, describe
from cascaderisk.grid import element_label, parse_outages

_REPLAYED, _TRACED = 8, 500
_MOST_OVERLOADS_SHOWN = 60


def carried_risk_kw(simulator: CascadeSimulator, sets: pd.DataFrame) -> Floats:
    """For each branch, the risk of those leading blackouts in which it trips."""
    carried_kw = np.zeros(len(simulator.case.branch))
    for outages, risk_kw in sets[["outages", "risk_kw"]].head(_TRACED).itertuples(index=False):
        events = simulator.simulate(outages).events
        carried_kw[events["subject"].to_numpy()[events["event"].to_numpy() == "trip"] - 1] += risk_kw
    return carried_kw


def replay_table(simulator: CascadeSimulator, sets: pd.DataFrame) -> pd.DataFrame:
    """A row for each moment at which branches open. Its lists are JSON, and name branches and buses by row from 0.

    `islands` has the buses whose island changed, and `kept` the share of its demand that each island still serves.
    """
    case, rows = simulator.case, []
    intact = simulator.state_after([])._replace(island=np.zeros(len(case.bus), int))
    for outages, risk_kw in sets[["outages", "risk_kw"]].head(_REPLAYED).itertuples(index=False):
        codes = parse_outages(outages, case)
        title, events, before = (
            ", ".join(element_label(code, case) for code in codes),
            simulator.follow(codes).events,
            intact,
        )
        events = events.assign(text=describe(events, case))
        for time_s, happening in events.groupby("time_s"):
            after = simulator.state_after(codes, time_s)
            loading = np.abs(after.flow_mw) / case.emergency_mw
            over = np.argsort(-loading, kind="stable")[: min(_MOST_OVERLOADS_SHOWN, (loading > 1 + 1e-6).sum())]
            moved = np.flatnonzero(after.island != before.island)
            first = np.unique(after.island, return_index=True)[1]
            lists = {
                "events": happening["text"].tolist(),
                "opened": np.flatnonzero(before.live & ~after.live).tolist(),
                "overloaded": over.tolist(),
                "islands": np.column_stack([moved, after.island[moved]]).tolist(),
                "kept": after.kept[first].round(4).tolist(),
            }
            shown = {
                "outages": outages,
                "title": title,
                "risk_kw": risk_kw,
                "time_s": time_s,
                "lost_mw": round(after.lost_mw, 6),
            }
            rows.append(shown | {"frame": json.dumps(lists, separators=(",", ":"))})
            before = after
    return pd.DataFrame(rows, columns=["outages", "title", "risk_kw", "time_s", "lost_mw", "frame"])
