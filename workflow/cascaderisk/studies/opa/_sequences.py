"""The lines that each day's cascade loses, in order."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk.grid import Case, as_text

_DAYS_PER_YEAR = 365


class Event(NamedTuple):
    """Random failures are step 0, and each round of trips is a step. The day's shedding comes last."""

    day: int
    step: int
    event: str
    subject: int
    amount: float


def event_rows(events: list[Event]) -> pd.DataFrame:
    return pd.DataFrame(events, columns=list(Event._fields)).astype(Event.__annotations__)


def opa_sequences(
    case: Case, shards: Iterable[pd.DataFrame], days: int, steady_days: int, seeds: int
) -> Iterator[pd.DataFrame]:
    """Each steady day of a policy's runs has an equal part of its year. As in Table I, earlier days have none."""
    for shard in shards:
        for _, run in shard.groupby(["policy", "seed"], sort=False):
            day, event = run["day"], run["event"]
            outages = run[event == "outage"].groupby("day")["subject"].agg(as_text)
            first_event = event.groupby(day).transform("first")
            yield run.assign(
                cascade=day,
                cause=first_event.map({"outage": "random failure", "trip": "overload", "shed": "no line lost"}),
                outages=[outages.get(each, "") for each in day],
                per_year=(day > days - steady_days) * _DAYS_PER_YEAR / (steady_days * seeds),
                lost_mw=run["amount"].where(event == "shed", 0.0).groupby(day).transform("sum"),
                time_s=np.nan,
                description=[_sentence(case, *row) for row in zip(event, run["subject"], run["amount"], strict=True)],
            )


def _sentence(case: Case, event: str, subject: int, amount: float) -> str:
    if event == "shed":
        return f"{amount:.2f} MW of load is shed, with the largest part at bus {case.bus_label(subject)}"
    return f"branch {case.branch_label(subject)} {'fails' if event == 'outage' else f'trips at {amount:.1f} MW'}"
