"""Each path of the event trees, from its faults to its loss."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk.studies.pra._arrays import FAULTED, OPEN, OPEN_CIRCUIT, TRIP_PLANT
from cascaderisk.studies.pra._data import SystemData
from cascaderisk.studies.pra._event_tree import EventTree, Leaf
from cascaderisk.studies.pra._level_two import tree_of
from cascaderisk.studies.pra._power_flow import AcNetwork
from cascaderisk.studies.pra._relays import circuit_names
from cascaderisk.studies.pra._settings import TreeSettings


class _Row(NamedTuple):
    time_s: float
    event: str
    subject: int
    amount: float
    description: str
    relay: str = ""


def circuit_label(data: SystemData, number: int) -> str:
    """Circuits are numbered from 1, in the order of the corridors."""
    return f"{number} ({circuit_names(data)[number - 1]})"


def pra_sequences(data: SystemData, clusters: pd.DataFrame, settings: TreeSettings) -> Iterator[pd.DataFrame]:
    """A batch for each cluster's tree. A path's frequency is the cluster's times the path's probability."""
    network = AcNetwork(data)
    for _, cluster in clusters.iterrows():
        tree = tree_of(network, cluster["profile"], cluster, settings)
        faults = list(_faults(data, tree))
        rows = [
            (number, leaf.loss_mw, leaf.probability, *row)
            for number, leaf in enumerate(tree.explore()[0])
            for row in (*faults, *_consequences(data, tree, leaf))
        ]
        table = pd.DataFrame(rows, columns=["cascade", "lost_mw", "path_probability", *_Row._fields])
        yield table.assign(
            cause="line fault" if len(faults) == 1 else "two line faults",
            outages=" ".join(str(fault.subject) for fault in faults),
            step=table["time_s"].fillna(-np.inf),
            per_year=cluster["per_year"] * table["path_probability"],
            **cluster[["profile", "type", "cluster", "load_mw"]].to_dict(),
        )


def _faults(data: SystemData, tree: EventTree) -> Iterator[_Row]:
    """The first of two faults comes at an unknown time in the slow cascade, before the clock starts."""
    for status, time_s, words in ((OPEN, np.nan, "is out after an earlier fault"), (FAULTED, 0.0, "has a fault")):
        for number in (np.flatnonzero(tree.first_status == status) + 1).tolist():
            yield _Row(time_s, "outage", number, 0.0, f"line {circuit_label(data, number)} {words}")


def _consequences(data: SystemData, tree: EventTree, leaf: Leaf) -> Iterator[_Row]:
    """The tree keeps no flows or outputs, so only shedding has an amount."""
    initial_mw = tree.model.loads["initial_mw"]
    connected_mw = initial_mw.copy()
    for time_s, index, acted in leaf.events:
        timer, amount_mw = tree.timers[index], np.nan
        device, name, relay = timer.label
        if timer.action == OPEN_CIRCUIT:
            event, subject, words = "trip", timer.element + 1, "trips"
            name = circuit_label(data, subject)
        elif timer.action == TRIP_PLANT:
            event, subject, words = "generation tripped", data.plants[timer.element].bus, "trips"
        else:
            amount_mw = min(connected_mw[timer.element], timer.shed_share * initial_mw[timer.element])
            connected_mw[timer.element] -= amount_mw * acted
            event, subject, words = "shed", data.loads[timer.element].bus, f"sheds {amount_mw:.1f} MW"
        if acted:
            yield _Row(time_s, event, subject, amount_mw, f"{device} {name} {words} by {relay}", str(timer.label))
        else:
            words = f"the {relay} relay of {device} {name} fails to act"
            yield _Row(time_s, "relay failure", subject, 0.0, words, str(timer.label))
    for area in np.flatnonzero(leaf.dark):
        words = f"area {area + 1} ends with no running plant, and loses its last {connected_mw[area]:.1f} MW"
        yield _Row(leaf.end_s, "shed", data.loads[area].bus, connected_mw[area], words)
