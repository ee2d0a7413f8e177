"""One event tree in detail (Figures 8 to 10): the third cluster of the first type, as in the paper."""

import numpy as np
import pandas as pd

from cascaderisk.studies.pra._data import SystemData
from cascaderisk.studies.pra._event_tree import EventTree, Leaf
from cascaderisk.studies.pra._level_two import tree_of
from cascaderisk.studies.pra._power_flow import AcNetwork
from cascaderisk.studies.pra._settings import TreeSettings
from cascaderisk.studies.pra._tables import basis

_CLUSTER = 3
_BRANCHES = 5


def example_tables(
    data: SystemData, trees: pd.DataFrame, clustering: str, settings: TreeSettings
) -> dict[str, pd.DataFrame]:
    network, main = AcNetwork(data), trees[(trees["variant"] == clustering) & (trees["type"] == trees["type"].min())]
    tables: dict[str, list[pd.DataFrame]] = {"fig8_tree": [], "fig9_no_failure": [], "fig10_blackout": []}
    events = []
    for profile, clusters in main.groupby("profile", sort=False):
        row = clusters.head(_CLUSTER).iloc[-1]
        tree = tree_of(network, profile, row, settings)
        leaves = tree.explore()[0]
        riskiest = sorted(leaves, key=lambda leaf: -leaf.probability * leaf.loss_mw)
        key = {"profile": profile, "type": row["type"], "cluster": row["cluster"], "basis": basis(data, profile)}
        for rank, leaf in enumerate(riskiest[:_BRANCHES], start=1):
            tables["fig8_tree"].append(_events(tree, leaf).assign(rank=rank, **key))
        chosen = {"fig9_no_failure": leaves[:1], "fig10_blackout": [leaf for leaf in riskiest if any(leaf.dark)][:1]}
        for name, found in chosen.items():
            tables[name] += [_voltages(tree, leaf, data).assign(**key) for leaf in found]
            branch = "no failure" if name == "fig9_no_failure" else "blackout"
            events += [
                (profile, branch, event.time_s, *tree.timers[event.timer].label, event.acted)
                for leaf in found
                for event in leaf.events
            ]
    joined = {name: pd.concat(parts) if parts else pd.DataFrame(columns=["profile"]) for name, parts in tables.items()}
    columns = ["profile", "branch", "time_s", "device", "name", "relay", "acted"]
    return {**joined, "example_events": pd.DataFrame(events, columns=columns)}


def _events(tree: EventTree, leaf: Leaf) -> pd.DataFrame:
    """The last row is the end of the branch."""
    rows = [
        (event.time_s, str(tree.timers[event.timer].label), "acts" if event.acted else "fails") for event in leaf.events
    ]
    dark = " and ".join(str(area) for area, is_dark in enumerate(leaf.dark, start=1) if is_dark)
    rows.append((leaf.end_s, f"blackout in area {dark}" if dark else "no blackout", "end"))
    return pd.DataFrame(rows, columns=["time_s", "relay", "outcome"]).assign(
        probability=leaf.probability, loss_mw=leaf.loss_mw
    )


def _voltages(tree: EventTree, leaf: Leaf, data: SystemData) -> pd.DataFrame:
    table = pd.DataFrame(tree.voltages(leaf), columns=[f"bus_{bus}_pu" for bus in data.buses])
    table.insert(0, "time_s", np.arange(len(table)) * tree.model.step_s)
    events = _events(tree, leaf).head(-1)
    step = ((events["time_s"] / tree.model.step_s).round().astype(int)).clip(upper=len(table) - 1)
    return table.assign(events=(events["relay"] + " " + events["outcome"]).groupby(step).agg("; ".join))
