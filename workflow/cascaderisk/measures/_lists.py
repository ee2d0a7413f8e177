"""The riskiest blackouts of an operating point, and the n-1-1 table, in words."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, InputError, Ints
from cascaderisk.causes import PAIR_AFTER, PAIR_BEFORE, ScenarioSearch, find_blackouts
from cascaderisk.grid import as_text, described
from cascaderisk.grid import columns as col
from cascaderisk.measures._result import MEASURES
from cascaderisk.operation import BLACKOUTS, MW, MWH, PointModel, Response, Scenarios, summed
from cascaderisk.operators import ControlRoom, dangerous_after, risk_of

_MOST_BLACKOUTS_LISTED = 2000
_LEAST_MOVE_LISTED_MW = 0.05


def blackout_list(search: ScenarioSearch, most: int | None = _MOST_BLACKOUTS_LISTED) -> pd.DataFrame:
    """A row for each cause and set of outages. The two orders of a pair are one row, with their mean loss."""
    point, rows, causes = search.point, search.blackouts.without_offsets(), search.causes
    places = np.zeros(len(rows), int)
    for cause, own in rows.by_cause():
        places[own] = causes.index(cause)
    keys = np.column_stack([places, -np.sort(-rows.codes(), axis=1)])
    keys, place = np.unique(keys, axis=0, return_inverse=True)
    amounts = summed(place.ravel(), rows.amounts(), len(keys))
    order = np.argsort(-amounts[:, MWH], kind="stable")
    order = order[amounts[order, BLACKOUTS] > 0][:most]
    sets = [sorted(filter(None, codes)) for codes in keys[order, 1:].tolist()]
    words = {
        "cause": [causes[place].name for place in keys[order, 0]],
        "outages": [as_text(codes, point.case) for codes in sets],
        "elements": [described(codes, point.case) for codes in sets],
    }
    table = pd.DataFrame(words, dtype=str).assign(lost_mw=amounts[order, MW] / amounts[order, BLACKOUTS])
    return table.assign(**dict(zip(MEASURES, amounts[order].T, strict=True)))


def action_after(point: PointModel, first: int) -> pd.DataFrame:
    """The row of the n-1-1 table for one first outage, with nothing sampled. It is empty if no action is needed."""
    search = find_blackouts(point)
    dangerous = dangerous_after(point, search.singles.secure, first).with_cause(PAIR_BEFORE)
    if first not in search.singles.secure or not risk_of(dangerous):
        return action_list(dangerous, [])
    if not point.can_redispatch:
        raise InputError("--after: your cascade model has losses of its own, and needs its own operated_grid too")
    action, left = ControlRoom(point, search.singles.secure).act(dangerous)
    return action_list(search.with_storms(Scenarios.joined([dangerous, left.with_cause(PAIR_AFTER)])), [action])


def action_list(scenarios: Scenarios, actions: list[Response]) -> pd.DataFrame:
    """After this outage, these next outages are blackouts; move these units; this much risk is left.

    Both risks are for the time after the operator has acted, in MWh a year. A plant is the units at one bus.
    """
    point, case, items = scenarios.point, scenarios.point.case, len(scenarios.point.items.elements)
    unguarded = scenarios.among(scenarios.cause == PAIR_BEFORE).with_cause(PAIR_AFTER)
    left = scenarios.among(scenarios.cause == PAIR_AFTER)
    without_mwh, with_mwh = (np.bincount(each.first, each.amounts()[:, MWH], items) for each in (unguarded, left))

    def texts(item_numbers: Iterable[int]) -> str:
        return ", ".join(as_text(point.items.elements[item], case).replace(" ", "+") for item in item_numbers)

    def plant(bus: float) -> str:
        return f"bus {case.bus_label(bus)}"

    def area(number: float) -> str:
        return f"area {number:.0f}"

    rows = [
        (
            texts([action.first]),
            described(point.items.elements[action.first], case),
            texts(action.dangerous),
            action.status,
            _moves_text(action),
            float(np.maximum(action.change_mw, 0).sum()),
            float(action.shed_mw.sum()),
            without_mwh[action.first] / action.weight,
            with_mwh[action.first] / action.weight,
            _grouped_moves_text(action.change_mw, case.bus_numbers[case.gen_index[action.units]], plant),
            _grouped_moves_text(action.change_mw, case.bus[case.gen_index[action.units], col.BUS_AREA], area),
        )
        for action in actions
    ]
    columns = ["first_outage", "element", "dangerous_next_outages", "status", "moves", "moved_mw", "shed_mw"]
    columns += ["risk_without_action_mwh", "risk_left_mwh", "moves_by_plant", "moves_by_area"]
    table = pd.DataFrame(rows, columns=columns)
    return table.sort_values("risk_without_action_mwh", ascending=False, kind="stable", ignore_index=True)


def _moves_text(action: Response) -> str:
    order = np.argsort(-action.change_mw, kind="stable")
    moves = zip(action.units[order], action.change_mw[order], strict=True)
    return ", ".join(
        f"G{unit + 1} {change_mw:+.1f} MW" for unit, change_mw in moves if abs(change_mw) >= _LEAST_MOVE_LISTED_MW
    )


def _grouped_moves_text(change_mw: Floats, groups: Floats | Ints, label: Callable[[float], str]) -> str:
    """The net move of each group, with those that move most MW first. One that moves both ways shows both."""
    names, place = np.unique(groups, return_inverse=True)
    up_mw, down_mw = (np.bincount(place, np.maximum(sign * change_mw, 0), len(names)) for sign in (1, -1))
    parts = []
    for group in np.argsort(-(up_mw + down_mw).round(3), kind="stable"):
        up, down = up_mw[group], down_mw[group]
        if max(up, down) >= _LEAST_MOVE_LISTED_MW:
            both_ways = f" ({up:.1f} up, {down:.1f} down)" if min(up, down) >= _LEAST_MOVE_LISTED_MW else ""
            parts.append(f"{label(names[group])} {round(up - down, 1) + 0.0:+.1f} MW{both_ways}")
    return ", ".join(parts)
