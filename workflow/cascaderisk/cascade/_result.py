"""What a cascade model says of one cascade."""

from dataclasses import dataclass

import pandas as pd

from cascaderisk._support import Displayed
from cascaderisk.grid import Case


@dataclass(frozen=True, eq=False, repr=False)
class Cascade(Displayed):
    """One cascade: the load lost, the number of relay trips, the flows solved and the timed events.

    `events` has the columns `time_s`, `event`, `subject` and `amount`:

    | event | subject | amount |
    |---|---|---|
    | outage | branch | 0 |
    | generator outage | generator, by row | its output in MW |
    | bus outage | bus | 0 |
    | trip | branch | its flow in MW |
    | split | a bus of the new island | its number of buses |
    | generation tripped, shed | a bus of the island | MW |
    | DC link stopped, DC link turned down | link, by row | the fall of its flow in MW |
    | under-frequency | a bus of the island | the number of steps that are shed |
    | under-frequency collapse, over-frequency collapse | a bus of the island | its deficit or surplus in MW |
    | trip in AC | branch | its flow in MVA |
    | trip on DC flow | branch, in an island with no AC solution | its flow in MW |
    | under-voltage shed, collapse shed | the bus that is worst off | MW |
    | collapse | the bus that is worst off | the number of buses that are cut out |

    Only the AC cascade has the last four rows. The MW that an island loses to its frequency follow as `shed`. Where
    relays are set above the ratings, a further column `relay_mw` has the setting of each relay that trips.
    """

    lost_mw: float
    trips: int
    steps: int
    events: pd.DataFrame
    notes: tuple[str, ...] = ()
    _case: Case | None = None


def case_of(cascade: Cascade) -> Case | None:
    """The grid in which a cascade ran, if its model recorded that."""
    return cascade._case
