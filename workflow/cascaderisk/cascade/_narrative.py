"""A cascade's events in words."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cascaderisk._support import InputError, Ints, as_notes, counted
from cascaderisk.cascade._protocols import SupportsTracing, declares, override_notes
from cascaderisk.cascade._result import Cascade
from cascaderisk.cascade._simulator import CascadeSimulator
from cascaderisk.grid import Case, element_label, generator_code
from cascaderisk.grid import columns as col


def describe(events: pd.DataFrame, case: Case) -> list[str]:
    rows = events[["event", "subject", "amount"]].itertuples(index=False)
    sentences = [_sentence(event, subject, amount, case) for event, subject, amount in rows]
    for place, (event, relay_mw) in enumerate(zip(events["event"], events.get("relay_mw", ()), strict=False)):
        if relay_mw:
            sentences[place] += f", with its relay set at {relay_mw:.1f} {'MVA' if event == 'trip in AC' else 'MW'}"
    return sentences


def _sentence(event: str, subject: int, amount: float, case: Case) -> str:
    if event == "outage":
        return f"branch {case.branch_label(subject)} fails"
    if event == "generator outage":
        return f"{element_label(generator_code(case, subject - 1), case)} fails at {amount:.1f} MW"
    if event == "bus outage":
        return f"bus {case.bus_label(subject)} fails"
    if event == "trip":
        rating_mw = case.emergency_mw[subject - 1]
        return f"branch {case.branch_label(subject)} trips at {amount:.1f} MW, rated {rating_mw:g} MW"
    if event == "trip in AC":
        return f"branch {case.branch_label(subject)} trips at {amount:.1f} MVA"
    if event == "trip on DC flow":
        return f"branch {case.branch_label(subject)} trips at a DC flow of {amount:.1f} MW, with no AC solution"
    if event in ("DC link stopped", "DC link turned down"):
        start, end = (case.bus_label(bus) for bus in case.dcline[subject - 1, [col.DC_FROM, col.DC_TO]])
        what = "stops at" if event == "DC link stopped" else "is turned down by"
        return f"DC link {subject} ({start} to {end}) {what} {amount:.1f} MW"
    if event == "redispatch":
        unit = element_label(generator_code(case, subject - 1), case)
        return f"the operator {'raises' if amount > 0 else 'lowers'} {unit} by {abs(amount):.1f} MW"
    if event == "not worked out":
        return "the operator's action was not worked out; the frequency allows for what such actions save"
    bus = case.bus_label(subject)
    if event == "preventive shed":
        return f"the operator sheds {amount:.2f} MW at bus {bus}"
    if event == "under-frequency":
        return f"under-frequency relays shed {counted(amount, 'step', 'steps')} of load in the island of bus {bus}"
    if event == "under-frequency collapse":
        return f"the island of bus {bus} collapses: it lacks {amount:.1f} MW, too much for governors and load shedding"
    if event == "over-frequency collapse":
        return f"the island of bus {bus} collapses: its surplus of {amount:.1f} MW is too much for its governors"
    if event == "under-voltage shed":
        return f"{amount:.2f} MW of load is shed for low voltage around bus {bus}"
    if event == "collapse shed":
        return f"{amount:.2f} MW of load is shed to halt a voltage collapse around bus {bus}"
    if event == "collapse":
        return (
            f"the voltage collapses far from any load, so {counted(amount, 'bus', 'buses')} around bus {bus} drop out"
        )
    if event == "split":
        if amount == 1:
            return f"the grid splits: bus {bus} is cut off"
        return f"the grid splits: {amount:.0f} buses form an island with bus {bus}"
    if event == "shed":
        return f"{amount:.2f} MW of load is shed in the island of bus {bus}"
    return f"{amount:.2f} MW of generation trips in the island of bus {bus}"


def event_table(simulator: CascadeSimulator, sets: Ints) -> pd.DataFrame:
    """The events after each set. The column `cascade` is the set's row."""
    tables = [simulator.simulate(outages[outages > 0]).events.assign(cascade=row) for row, outages in enumerate(sets)]
    events = pd.concat(tables or [simulator.simulate([]).events.head(0).assign(cascade=0)], ignore_index=True)
    return events.assign(description=pd.Series(describe(events, simulator.case), dtype=str))


def narrated_cascade(simulator: Any, codes: Sequence[int]) -> Cascade:
    """One cascade as a user reads it: with a sentence for each event, and less what the intact grid loses."""
    if not hasattr(simulator, "follow") or not (declares(simulator, SupportsTracing) or override_notes(simulator)):
        raise InputError("this cascade model cannot tell its events, since it does not declare SupportsTracing")
    cascade, intact_mw = simulator.follow(codes), simulator.follow([]).lost_mw
    if not declares(simulator, SupportsTracing):
        own_mw, intact_mw = simulator.element_lost_mw(np.array([[*codes, 0], [0] * (len(codes) + 1)])).tolist()
        cascade = replace(cascade, lost_mw=own_mw)
    notes = as_notes((*override_notes(simulator), *simulator.case.notes))
    events = cascade.events.assign(description=pd.Series(describe(cascade.events, simulator.case), dtype=str))
    lost_mw = max(cascade.lost_mw - intact_mw, 0.0) if intact_mw else cascade.lost_mw
    return replace(cascade, lost_mw=lost_mw, events=events, notes=notes, _case=simulator.case)
