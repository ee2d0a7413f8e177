"""An event tree for each cluster, reduced to its mean loss and its probabilities of blackout."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cascaderisk.studies.pra._clustering import cluster
from cascaderisk.studies.pra._data import SystemData
from cascaderisk.studies.pra._event_tree import EventTree
from cascaderisk.studies.pra._power_flow import AcNetwork
from cascaderisk.studies.pra._settings import PraStudy, TreeSettings


def run_variant(data: SystemData, histories: pd.DataFrame, study: PraStudy, profile: str, variant: str) -> pd.DataFrame:
    """A variant is a clustering, `fine` for the grid of loads that they are judged by, or `half_step`."""
    method = {"fine": "intervals", "half_step": study.clustering}.get(variant, variant)
    count = study.fine_loads if variant == "fine" else study.clusters
    settings = replace(study.tree, step_s=study.tree.step_s / 2) if variant == "half_step" else study.tree
    clusters = cluster(histories, data, method, count, study.bandwidth_quantile)
    return run_trees(data, clusters, profile, settings).assign(profile=profile, variant=variant)


def tree_of(network: AcNetwork, profile: str, row: pd.Series, settings: TreeSettings) -> EventTree:
    return EventTree(network, profile, row["load_mw"], (int(row["first"]), int(row["second"])), settings)


def run_trees(data: SystemData, clusters: pd.DataFrame, profile: str, settings: TreeSettings) -> pd.DataFrame:
    network, rows = AcNetwork(data), []
    for _, row in clusters.iterrows():
        leaves, dropped = tree_of(network, profile, row, settings).explore()
        probability = np.array([leaf.probability for leaf in leaves])
        dark = np.array([leaf.dark for leaf in leaves], dtype=bool).reshape(-1, len(data.loads))
        rows.append(
            {
                "loss_mw": probability @ [leaf.loss_mw for leaf in leaves],
                **{f"area_{area}": chance for area, chance in enumerate(probability @ dark, start=1)},
                "all_areas": probability @ dark.all(axis=1),
                "failure_free_blackout": bool(dark[:1].any()),
                "leaves": len(leaves),
                "dropped_probability": dropped,
            }
        )
    return clusters.join(pd.DataFrame(rows, index=clusters.index))
