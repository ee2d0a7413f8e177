"""Each path of the cascade tree, as one of the disjoint ways in which the hour can end."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.grid import Case, as_text
from cascaderisk.studies.probabilistic._control import Event
from cascaderisk.studies.probabilistic._tree import CascadeTree, Node

_NODES_IN_A_BATCH = 5000
_ROUNDING = 1e-12
_COLUMNS = ["cascade", "outages", "lost_mw", "probability", "ending", "step", *Event._fields]


class _Ending(NamedTuple):
    """`controlled` says whether the path lasts until secondary control and redispatch have acted."""

    name: str
    probability: float
    controlled: bool


def tree_sequences(tree: CascadeTree, scenario: str) -> Iterator[pd.DataFrame]:
    """The tree is for one hour. Its frequencies are those of a year in which every hour is like that one."""
    followed: dict[tuple[Node | None, bool], float] = defaultdict(float)
    for node in tree.nodes:
        followed[node.parent, node.delayed] += node.probability
    for first in range(0, len(tree.nodes), _NODES_IN_A_BATCH):
        rows: list[tuple[object, ...]] = []
        for node in tree.nodes[first : first + _NODES_IN_A_BATCH]:
            outages = as_text(branch + 1 for start in node.path[:1] for branch in start.tripped)
            for ending in _endings(node, followed[node, False], followed[node, True]):
                events = list(_events(tree.system.case, node, ending.controlled))
                lost_mw = sum(event.amount for _, event in events if event.event == "shed")
                cascade = (len(rows), outages, lost_mw, ending.probability, ending.name)
                rows += [(*cascade, step, *event) for step, event in events]
        table = pd.DataFrame(rows, columns=_COLUMNS)
        per_year = table["probability"] * HOURS_PER_YEAR
        yield table.assign(cause="failure or forecast error", per_year=per_year, time_s=np.nan, scenario=scenario)


def _endings(node: Node, followed_at_once: float, followed_later: float) -> list[_Ending]:
    """The node's probability, less that of its children. An unexplored path goes on in a trip not followed."""
    before = node.probability - node.lasting - followed_at_once
    after = node.lasting - node.resting - followed_later
    if not node.later:  # Control does nothing here, so both have the same events.
        before, after = before + after, 0.0
    unexplored = [_Ending("unexplored", before, False), _Ending("unexplored", after, True)]
    at_rest = [_Ending("at rest", node.resting, True)] if node.resting else []
    return at_rest + [each for each in unexplored if each.probability > _ROUNDING * node.probability]


def _events(case: Case, node: Node, controlled: bool) -> Iterator[tuple[int, Event]]:
    """Each event with its step, its node's depth in the tree. A flow is uncertain, so a trip has no amount."""
    step = len(node.path)
    if node.parent:
        yield from _events(case, node.parent, node.delayed)
    for branch in node.tripped:
        name = f"branch {case.branch_label(branch + 1)}"
        if step == 1:
            yield step, Event("outage", branch + 1, 0.0, f"{name} fails")
        else:
            words = "after a lasting overload" if node.delayed else "at once"
            yield step, Event("trip", branch + 1, np.nan, f"{name} trips {words}")
    for event in node.at_once + (node.later if controlled else []):
        yield step, event
