"""Reducing the dangerous histories of each type to a few loads, each with its share of the frequency."""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints
from cascaderisk.studies.pra._data import SystemData
from cascaderisk.studies.pra._power_flow import AcNetwork

_MEAN_SHIFT_SAMPLE = 1000
_MEAN_SHIFT_SEEDS = 50


def cluster(histories: pd.DataFrame, data: SystemData, method: str, count: int, quantile: float) -> pd.DataFrame:
    """A row for each cluster. Each order of a type's two faults is clustered on its own."""
    tables = []
    for (number, corridors, first, second), own in histories.groupby(["type", "corridors", "first", "second"]):
        load_mw = own["load_mw"].to_numpy()
        if method == "mean_shift":
            centres_mw, label = _mean_shift(load_mw, data, quantile)
        elif method == "paper" and number <= len(data.types):
            centres_mw, label = _intervals(
                load_mw, data.types[number - 1].lowest_mw, data.types[number - 1].highest_mw, count
            )
        else:
            centres_mw, label = _intervals(load_mw, load_mw.min(), load_mw.max(), count)
        key = {"type": number, "corridors": corridors, "first": first, "second": second}
        per_year = np.bincount(label, own["per_year"], len(centres_mw))
        tables.append(
            pd.DataFrame(
                {**key, "cluster": np.arange(1, len(per_year) + 1), "load_mw": centres_mw, "per_year": per_year}
            )
        )
    clusters = pd.concat(tables, ignore_index=True)
    return clusters.assign(probability=clusters["per_year"] / clusters.groupby("type")["per_year"].transform("sum"))


def _intervals(load_mw: Floats, lowest_mw: float, highest_mw: float, count: int) -> tuple[Floats, Ints]:
    """Equal intervals and their midpoints. A load outside the range joins the nearest."""
    edges_mw = np.linspace(lowest_mw, highest_mw, (count if highest_mw > lowest_mw else 1) + 1)
    return (edges_mw[1:] + edges_mw[:-1]) / 2, np.searchsorted(edges_mw[1:-1], load_mw, side="right")


def _mean_shift(load_mw: Floats, data: SystemData, quantile: float) -> tuple[Floats, Ints]:
    """Modes of the bus injections, each turned back into the total load that comes nearest to it."""
    from sklearn.cluster import MeanShift, estimate_bandwidth

    network = AcNetwork(data)
    output = np.bincount(network.plant_bus, network.peak_output, network.buses)
    pattern = (
        (output - np.bincount(network.load_bus, network.peak_load.real, network.buses)) * data.base_mva / data.peak_mw
    )
    sample = np.outer(np.sort(load_mw[:_MEAN_SHIFT_SAMPLE]), pattern)
    bandwidth = estimate_bandwidth(sample, quantile=quantile) or 1.0
    seeds = sample[np.linspace(0, len(sample) - 1, _MEAN_SHIFT_SEEDS).astype(int)]
    model = MeanShift(bandwidth=bandwidth, seeds=seeds).fit(sample)
    centres_mw = model.cluster_centers_ @ pattern / (pattern @ pattern)
    rank = np.argsort(np.argsort(centres_mw))
    return np.sort(centres_mw), rank[model.predict(np.outer(load_mw, pattern))]
