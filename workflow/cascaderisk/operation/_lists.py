"""The riskiest blackouts of an operating point, and the n-1-1 table, in words."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cascaderisk.grid import as_text, described
from cascaderisk.operation._causes import single_outages
from cascaderisk.operation._findings import Findings
from cascaderisk.operation._ledger import CAUSES, PAIR_AFTER, PAIR_BEFORE, Ledger
from cascaderisk.operation._operator import Action, Operator, dangerous_after, risk_of
from cascaderisk.operation._point import Point
from cascaderisk.operation._result import MEASURES
from cascaderisk.operation._totals import BLACKOUTS, MW, MWH, amounts_of, summed

_MOST_BLACKOUTS_LISTED = 2000
_LEAST_MOVE_LISTED_MW = 0.05


def blackout_list(findings: Findings, most: int | None = _MOST_BLACKOUTS_LISTED) -> pd.DataFrame:
    """A row for each cause and set of outages. The two orders of a pair are one row, with their mean loss."""
    point, ledger = findings.point, findings.ledger.without_offsets(findings.point.operation)
    keys = np.column_stack([ledger.cause, -np.sort(-ledger.codes(point), axis=1)])
    keys, place = np.unique(keys, axis=0, return_inverse=True)
    amounts = summed(place.ravel(), amounts_of(ledger, point), len(keys))
    order = np.argsort(-amounts[:, MWH], kind="stable")
    order = order[amounts[order, BLACKOUTS] > 0][:most]
    sets = [sorted(filter(None, codes)) for codes in keys[order, 1:].tolist()]
    words = {
        "cause": [CAUSES[cause] for cause in keys[order, 0]],
        "outages": [as_text(codes, point.case) for codes in sets],
        "elements": [described(codes, point.case) for codes in sets],
    }
    table = pd.DataFrame(words, dtype=str).assign(lost_mw=amounts[order, MW] / amounts[order, BLACKOUTS])
    return table.assign(**dict(zip(MEASURES, amounts[order].T, strict=True)))


def action_after(point: Point, first: int) -> pd.DataFrame:
    """The row of the n-1-1 table for one first outage, with nothing sampled. It is empty if no action is needed."""
    pool = single_outages(point).pool
    dangerous = dangerous_after(point, pool, first)
    if first not in pool or not risk_of(point, dangerous):
        return action_list(point, dangerous, [])
    action, left = Operator(point, pool).act(dangerous)
    before = dangerous.with_cause(PAIR_BEFORE)
    return action_list(point, Ledger.joined([before, left]).with_storm_rows(point.failures), [action])


def action_list(point: Point, ledger: Ledger, actions: list[Action]) -> pd.DataFrame:
    """After this outage, these next outages are blackouts; move these units; this much risk is left.

    Both risks are for the time after the operator has acted, in MWh a year.
    """
    case, items = point.case, len(point.failures.probability) + 1
    unguarded = ledger.among(ledger.cause == PAIR_BEFORE).with_cause(PAIR_AFTER)
    left = ledger.among(ledger.cause == PAIR_AFTER)
    without_mwh, with_mwh = (
        np.bincount(each.first, amounts_of(each, point)[:, MWH], items) for each in (unguarded, left)
    )

    def texts(item_numbers: Iterable[int]) -> str:
        return ", ".join(as_text(point.items.elements[item], case).replace(" ", "+") for item in item_numbers)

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
        )
        for action in actions
    ]
    columns = ["first_outage", "element", "dangerous_next_outages", "status", "moves", "moved_mw", "shed_mw"]
    table = pd.DataFrame(rows, columns=[*columns, "risk_without_action_mwh", "risk_left_mwh"])
    return table.sort_values("risk_without_action_mwh", ascending=False, kind="stable", ignore_index=True)


def _moves_text(action: Action) -> str:
    order = np.argsort(-action.change_mw, kind="stable")
    moves = zip(action.units[order], action.change_mw[order], strict=True)
    return ", ".join(
        f"G{unit + 1} {change_mw:+.1f} MW" for unit, change_mw in moves if abs(change_mw) >= _LEAST_MOVE_LISTED_MW
    )
