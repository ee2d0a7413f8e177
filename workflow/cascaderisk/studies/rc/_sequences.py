"""The events of every set in the catalogue of blackouts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.cascade import CascadeSimulator, event_table
from cascaderisk.risk import factors_of, outage_texts, sets_of

_SETS_IN_A_BATCH = 2000


def rc_sequences(simulator: CascadeSimulator, catalogue: pd.DataFrame, rates: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A set's probability and frequency include its `weight`, by which it stands in for sets that were not found."""
    for first in range(0, len(catalogue), _SETS_IN_A_BATCH):
        batch = catalogue.iloc[first : first + _SETS_IN_A_BATCH].reset_index(drop=True)
        sets = sets_of(batch)
        probabilities = factors_of(sets, rates["probability"].to_numpy())
        failures_per_year = factors_of(sets, rates["outages_per_year"].to_numpy(), padding=0.0)
        cascades = batch[["lost_mw", "weight"]].assign(
            cause="independent outages",
            outages=outage_texts(batch),
            per_year=batch["weight"] * _overlaps_per_year(probabilities, failures_per_year),
            probability=batch["weight"] * probabilities.prod(axis=1),
        )
        events = event_table(simulator, sets)
        yield events.assign(step=events["time_s"]).join(cascades, on="cascade")


def _overlaps_per_year(probabilities: Floats, failures_per_year: Floats) -> Floats:
    """How often any one branch of a set fails while all its others are out."""
    total = np.zeros(len(probabilities))
    for last in range(probabilities.shape[1]):
        total += failures_per_year[:, last] * np.delete(probabilities, last, axis=1).prod(axis=1)
    return total
