"""The interaction graph: how often the loss of one branch is followed by the trip of another.

A cascade's branch outages and trips fall into stages. Outages with no trip between them are one stage, and so are trips
of one `step`. Branch B *follows* branch A if B trips in the stage right after the one in which A is lost.
"""

from collections.abc import Callable, Sequence

import pandas as pd

_TRIPS = ("trip", "trip in AC", "trip on DC flow")
_SUMS = ["per_year", "cascades"]


class InteractionGraph:
    """Sums over batches of events, in which the rows of a cascade stand together and in order.

    `alternatives` are columns such as the policy. Their frequencies must not be added, so each has a graph of its own.
    """

    def __init__(self, alternatives: Sequence[str] = ()) -> None:
        self._alternatives = list(alternatives)
        self._from = [*alternatives, "from_branch"]
        self._losses: pd.DataFrame | None = None
        self._links: pd.DataFrame | None = None
        self._unfinished: pd.DataFrame | None = None

    def add(self, events: pd.DataFrame) -> None:
        """The last cascade waits for the next batch, in which it may go on."""
        events = events[events["event"].isin(("outage", *_TRIPS)) & (events["per_year"] > 0)]
        if len(events):
            events = pd.concat([self._unfinished, events], ignore_index=True)
            is_last = events["cascade"] == events["cascade"].iloc[-1]
            self._unfinished = events[is_last]
            self._count(events[~is_last])

    def table(self, branch_label: Callable[[int], str]) -> pd.DataFrame:
        """A row for each link, the most frequent first. Call it after the last batch."""
        if self._unfinished is not None:
            self._count(self._unfinished)
            self._unfinished = None
        columns = [*self._from, "to_branch", "from_label", "to_label", "per_year", "conditional_probability"]
        columns += ["from_per_year", "cascades"]
        if self._links is None or self._losses is None:
            return pd.DataFrame(columns=columns)
        losses = self._losses[[*self._from, "per_year"]].rename(columns={"per_year": "from_per_year"})
        links = self._links.merge(losses)
        links = links.assign(
            from_label=links["from_branch"].map(branch_label),
            to_label=links["to_branch"].map(branch_label),
            conditional_probability=links["per_year"] / links["from_per_year"],
        )
        order = [*self._alternatives, "per_year", "from_branch", "to_branch"]
        return links.sort_values(order, ascending=[name != "per_year" for name in order], ignore_index=True)[columns]

    def _count(self, events: pd.DataFrame) -> None:
        if events.empty:
            return
        branch = events["subject"].astype(int)
        losses = events[[*self._alternatives, "cascade", "per_year"]].assign(
            from_branch=branch, stage=_stages(events), cascades=1
        )
        trips = losses[events["event"] != "outage"]
        next_trips = trips[["cascade"]].assign(to_branch=trips["from_branch"], stage=trips["stage"] - 1)
        self._losses = _summed(self._losses, losses, self._from)
        self._links = _summed(self._links, losses.merge(next_trips), [*self._from, "to_branch"])


def _stages(events: pd.DataFrame) -> pd.Series:
    """A number that rises by 1 with each stage."""
    is_trip, step = events["event"] != "outage", events["step"]
    return ((is_trip != is_trip.shift(fill_value=False)) | (is_trip & (step != step.shift()))).cumsum()


def _summed(so_far: pd.DataFrame | None, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A cascade counts once for each key, even if it loses a branch twice."""
    rows = rows.drop_duplicates(["cascade", *keys])[[*keys, *_SUMS]]
    return pd.concat([so_far, rows]).groupby(keys, as_index=False)[_SUMS].sum()
