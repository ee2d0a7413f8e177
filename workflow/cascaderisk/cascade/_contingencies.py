"""The n-1 table, with each cascade followed to its end."""

import numpy as np
import pandas as pd

from cascaderisk._support import InputError
from cascaderisk.cascade._protocols import override_notes, own_lost_mw
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.failures import Event, Events, bus_events, generator_events, parallel_events
from cascaderisk.grid import as_matrix, as_text, element_label

_A_WATT_MW = 1e-6


def list_contingencies(simulator: CascadeSimulator, events: Events | None = None) -> pd.DataFrame:
    """Each single branch, generator, bus, group of parallel circuits and named event that loses load.

    Parameters
    ----------
    simulator
        The grid.
    events
        Its named events are added. Rates play no part.

    Returns
    -------
    The columns `name`, `outages`, `lost_mw`, `shed_at_once_mw` and `trips`, worst first. What the intact grid loses is
    not counted.
    """
    if not hasattr(simulator, "outcomes"):
        raise InputError("contingencies need a cascade model that declares SupportsTracing, as the DC and AC ones do")
    case = simulator.case
    every = [Event(element_label(code, case), "branch", (code,)) for code in simulator.branches.tolist()]
    every += [*generator_events(case), *bus_events(case), *parallel_events(case)]
    every += [event for event in events or () if event.kind == "named"]
    codes = as_matrix([event.elements for event in every])
    lost_mw, trips, _ = simulator.outcomes(codes)
    lost_mw = own_lost_mw(simulator, codes) if override_notes(simulator) else lost_mw
    lost_mw = lost_mw - own_lost_mw(simulator, as_matrix([[]]))
    table = pd.DataFrame(
        {
            "name": [event.name for event in every],
            "outages": [as_text(event.elements, case) for event in every],
            "lost_mw": lost_mw,
            "shed_at_once_mw": np.minimum(simulator.shed_at_once_mw(codes), lost_mw),
            "trips": trips.astype(int),
        }
    )
    return table[lost_mw > _A_WATT_MW].sort_values("lost_mw", ascending=False, kind="stable", ignore_index=True)
