"""A case's operating point: each slack takes its island's mismatch within its limits, and the rest is shared."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Complexes, Flags, Floats, Importance, Ints, Note, as_notes, counted
from cascaderisk.grid import columns as col
from cascaderisk.grid._balance import BALANCED_MW
from cascaderisk.grid._case import Case, islands_of, with_columns
from cascaderisk.grid._joint_balance import balance_freely
from cascaderisk.grid._links import own_demand_mw, with_link_shares
from cascaderisk.grid._network import slack_buses, slack_flows_mw
from cascaderisk.grid._unserved import LACK_OF_PLANT, with_shed_recorded, with_unserved

_WORTH_A_NOTE_MW = 1e-3
# A solved case is out by its losses, which are a few per cent.
ODD_MISMATCH_SHARE = 0.1
_LEAST_UNITS_FOR_A_PATTERN = 3


class Aftermath(NamedTuple):
    """A grid after outages, balanced anew. `island` and `kept`, the share of its demand that is served, are by bus.

    DC links are no part of that demand. `converter_mw` is what their converters draw at each bus.

    An AC model gives its flows in MVA, and adds each bus's `voltage` and the ratings that its relays keep to.
    """

    live: Flags
    island: Ints
    kept: Floats
    running: Flags
    output_mw: Floats
    flow_mw: Floats
    lost_mw: float
    converter_mw: Floats
    voltage: Complexes | None = None
    rating_mw: Floats | None = None


def dc_flows(case: Case) -> Floats:
    """The DC flows at the case's operating point.

    Parameters
    ----------
    case
        The grid. Its slack takes any mismatch within its limits, and all generators share the rest.

    Returns
    -------
    The flow in MW on each branch of the file, from its first bus to its second.
    """
    return slack_flows_mw(balanced(case))


def balanced(case: Case) -> Case:
    """The case with generation equal to demand in every island, and notes on what that took."""
    case = case.afresh()
    move_mw = _slack_moves_mw(case)
    if not move_mw.any():
        return shared(case)
    moved = with_columns(case, gen={col.PG: case.gen[:, col.PG] + move_mw})
    if np.abs(move_mw).sum() > _WORTH_A_NOTE_MW:
        moved = moved.noting(Note(f"the slack's output changed by {move_mw.sum():+.2f} MW to meet demand", "balanced"))
    return shared(moved)


def _slack_moves_mw(case: Case) -> Floats:
    """The units at a slack bus move in proportion to their room. An island of load buses alone has no slack."""
    island = islands_of(case)
    home, lack_mw = island[case.gen_index], -np.bincount(island, case.injection_mw)
    lack_mw[np.abs(lack_mw) <= BALANCED_MW] = 0.0
    if not lack_mw.any():
        return np.zeros(len(case.gen))
    slack = slack_buses(case, island)
    at_slack = case.gen_on & case.gen_forms & np.isin(case.gen_index, slack[case.bus[slack, col.BUS_TYPE] != col.PQ])
    room_mw = np.where(lack_mw[home] > 0, case.pmax_mw - case.output_mw, case.output_mw - case.pmin_mw)
    room_mw = np.maximum(room_mw, 0.0) * at_slack
    all_room_mw = np.bincount(home, room_mw, len(lack_mw))
    return room_mw * np.clip(lack_mw / np.where(all_room_mw > 0, all_room_mw, 1.0), -1.0, 1.0)[home]


def shared(case: Case) -> Case:
    """The case with each island's mismatch shared among its units by their size."""
    units, kept, links = balance_freely(case, islands_of(case))
    case = with_link_shares(case, links)
    if (units.output_mw == case.output_mw).all() and (kept == 1).all():
        return case
    tripped = case.gen_on & ~units.running
    shunt_mw = own_demand_mw(case) - case.bus_load_mw
    result = with_columns(
        case,
        bus={col.PD: case.bus[:, col.PD] * kept, col.GS: case.bus[:, col.GS] - shunt_mw * (1 - kept)},
        gen={
            col.PG: np.where(case.gen_on, units.output_mw, case.gen[:, col.PG]),
            col.GEN_STATUS: np.where(tripped, 0, case.gen[:, col.GEN_STATUS]),
        },
    )
    change_mw = (units.output_mw - case.output_mw).sum()
    shed_mw = case.load_mw - result.load_mw
    notes: list[str] = []
    if np.abs(units.output_mw - case.output_mw).sum() > _WORTH_A_NOTE_MW:
        notes.append(f"the dispatch was rebalanced: all generators share {change_mw:+.2f} MW that no slack could take")
    if tripped.any():
        notes.append(
            f"balancing switched off {counted(tripped.sum(), 'generator', 'generators')} that could go no lower"
        )
    if shed_mw < -_WORTH_A_NOTE_MW:
        text = f"{-shed_mw:.2f} MW of negative load cannot be taken up in the intact grid and is left out"
        notes.append(Note(text, "load_unsupplied", Importance.MAJOR))
    customers_mw = np.maximum(case.bus_load_mw, 0) * (1 - kept)
    result = with_shed_recorded(result.noting(*as_notes(notes, "balanced")), customers_mw)
    return with_unserved(result, customers_mw.sum(), LACK_OF_PLANT, "load_unsupplied")


def placeholder_notes(case: Case) -> list[Note]:
    """A warning for a placeholder dispatch that is used as it is."""
    advice = "consider the dispatch 'economic' or 'secure' (--dispatch, or 'dispatch' in the config)"
    if signs := placeholder_signs(case):
        text = f"the file's dispatch looks like a placeholder: {signs}; {advice}"
        return [Note(text, "placeholder_dispatch", Importance.HEADLINE)]
    return []


def placeholder_signs(case: Case) -> str:
    """What makes the file's dispatch look like a starting value for an optimisation, if anything does."""
    if case._extras.dispatched_by:
        return ""
    units = case.gen_on & case.gen_forms & (case.pmax_mw > case.pmin_mw)
    output_mw, low_mw, high_mw = case.output_mw[units], case.pmin_mw[units], case.pmax_mw[units]
    patterns = {
        "halfway between their limits": (low_mw + high_mw) / 2,
        "at 0 MW": 0 * low_mw,
        "at their maximum": high_mw,
    }
    signs = [
        f"all {units.sum()} generators stand {where}"
        for where, level_mw in patterns.items()
        if units.sum() >= _LEAST_UNITS_FOR_A_PATTERN and np.allclose(output_mw, level_mw, atol=0.01)
    ]
    demand_mw, generation_mw = case.bus_demand_mw.sum(), case.output_mw.sum()
    # A file may leave the slack's output for the power flow to find. That alone makes no placeholder.
    taken_mw = 0.0 if signs else _slack_moves_mw(case).sum()
    if abs(generation_mw + taken_mw - demand_mw) > ODD_MISMATCH_SHARE * abs(demand_mw) + _WORTH_A_NOTE_MW:
        signs.append(f"it generates {generation_mw:.0f} MW for a demand of {demand_mw:.0f} MW")
    return ", and ".join(signs)


def overloaded_branches(case: Case) -> Ints:
    """The rows of the branches that a balanced case has above their emergency ratings with no outage."""
    return np.flatnonzero(np.abs(slack_flows_mw(case)) > case.emergency_mw + _WORTH_A_NOTE_MW)
