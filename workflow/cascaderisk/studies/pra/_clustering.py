"""Reducing the dangerous histories of each type to a few loads, each with its share of the frequency."""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints
from cascaderisk.studies.pra._data import SystemData
from cascaderisk.studies.pra._power_flow import AcNetwork

_MEAN_SHIFT_SAMPLE = 1000
_MEAN_SHIFT_SEEDS = 50
_MEAN_SHIFT_STEPS = 301
_SETTLED = 1e-3  # A step below this share of the bandwidth is the last.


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
    """Modes of the bus injections, by mean shift with a flat kernel. Each history joins the nearest.

    All injections are in proportion to the total load, so the modes are sought along that one axis.
    """
    injection = _injection_per_mw(data)
    sample_mw = np.sort(load_mw[:_MEAN_SHIFT_SAMPLE])
    distances_mw = np.sort(np.abs(sample_mw[:, None] - sample_mw), axis=1)
    neighbours = max(int(len(sample_mw) * quantile), 1)
    bandwidth_mw = float(distances_mw[:, neighbours - 1].mean() or 1 / np.linalg.norm(injection))
    seeds_mw = sample_mw[np.linspace(0, len(sample_mw) - 1, _MEAN_SHIFT_SEEDS).astype(int)]
    histories_at = dict(_climb(seed_mw, sample_mw, bandwidth_mw) for seed_mw in seeds_mw)
    # Of modes within a bandwidth, the one with more histories stays, or else the one whose first injection is larger.
    first_injection = injection[injection != 0][0]
    modes_mw: list[float] = []
    for mode_mw in sorted(histories_at, key=lambda mw: (histories_at[mw], mw * first_injection), reverse=True):
        if all(abs(mode_mw - kept_mw) > bandwidth_mw for kept_mw in modes_mw):
            modes_mw.append(mode_mw)
    centres_mw = np.sort(modes_mw)
    return centres_mw, np.searchsorted((centres_mw[1:] + centres_mw[:-1]) / 2, load_mw)


def _injection_per_mw(data: SystemData) -> Floats:
    network = AcNetwork(data)
    output = np.bincount(network.plant_bus, network.peak_output, network.buses)
    load = np.bincount(network.load_bus, network.peak_load.real, network.buses)
    return (output - load) * data.base_mva / data.peak_mw


def _climb(centre_mw: float, sample_mw: Floats, bandwidth_mw: float) -> tuple[float, int]:
    """Move to the mean of the loads within the bandwidth until that settles. Gives the mode, and how many they are."""
    for _ in range(_MEAN_SHIFT_STEPS):
        near_mw = sample_mw[np.abs(sample_mw - centre_mw) <= bandwidth_mw]
        last_mw, centre_mw = centre_mw, float(near_mw.mean())
        if abs(centre_mw - last_mw) <= _SETTLED * bandwidth_mw:
            break
    return centre_mw, len(near_mw)
