"""The page's tables of advice. Each ends in one action, whose gain is measured by `assess` whatever found it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cascaderisk._support import has_note, note_table
from cascaderisk.analysis._inputs import Inputs
from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.grid import Case, balanced, usable_costs, with_ratings_times
from cascaderisk.mitigation import Advice, OperatedMeasure
from cascaderisk.operation import Operation
from cascaderisk.risk import KW_PER_MW

_ACTION_COLUMNS = ["action", "cost", "before_mwh", "after_mwh", "holds", "is_of_the_year"]


def own_notes(notes: Iterable[str], inputs: Inputs) -> pd.DataFrame:
    """A section's own notes, without the assumptions that the page lists once for all."""
    assumed = {*inputs.notes, *inputs.planners_model.failures.notes}
    return note_table(note for note in notes if note not in assumed)


def yearly_measure(inputs: Inputs, operation: Operation) -> OperatedMeasure:
    return OperatedMeasure(inputs.planners_model.in_dc(), operation)


def _action(words: str, cost: str, cases: tuple[Case, Case], advice: Advice, yearly: OperatedMeasure) -> pd.DataFrame:
    before_mwh, after_mwh = (yearly.risk_kw(case) * HOURS_PER_YEAR / KW_PER_MW for case in cases)
    holds = not has_note(advice.notes, "gain_does_not_hold")
    return pd.DataFrame(
        [(words, cost, before_mwh, after_mwh, holds, not yearly.has_one_dispatch)], columns=_ACTION_COLUMNS
    )


def dispatch_tables(advice: Advice, inputs: Inputs, yearly: OperatedMeasure) -> dict[str, pd.DataFrame]:
    action, best = pd.DataFrame(columns=_ACTION_COLUMNS), advice.steps.iloc[-1]
    if len(advice.moves):
        cost = "an unknown cost, since the case has no generation costs"
        if usable_costs(inputs.case) and np.isfinite(change := best["cost_change_from_given"]):
            cost = f"a change of {100 * change:+.2f} % in the cost of generation"
        words = f"redispatch {best['moved_mw']:,.0f} MW of generation"
        action = _action(words, cost, (balanced(inputs.case), advice.case), advice, yearly)
    return {
        "frontier": advice.steps.assign(given_risk_kw=advice.risk_before_kw),
        "dispatch_moves": advice.moves,
        "dispatch_checks": advice.checks,
        "dispatch_notes": own_notes(advice.notes, inputs),
        "dispatch_action": action,
    }


def upgrade_tables(
    advice: Advice, factor: float, inputs: Inputs, yearly: OperatedMeasure, case: Case
) -> dict[str, pd.DataFrame]:
    action, given = pd.DataFrame(columns=_ACTION_COLUMNS), yearly.prepared(case)
    if len(advice.steps):
        first = advice.steps.iloc[0]
        row, before_mw = int(first["branch"]) - 1, first["rating_before_mw"]
        upgraded = with_ratings_times(given, np.where(np.arange(len(given.branch)) == row, factor, 1.0))
        words = (
            f"raise the rating of branch {given.branch_label(row + 1)} from {before_mw:,.0f} to "
            f"{factor * before_mw:,.0f} MW"
        )
        cost = f"a cost of {first['cost']:,.6g}" if "cost" in first else "a cost that these inputs do not give"
        action = _action(words, cost, (given, upgraded), advice, yearly)
    return {
        "upgrades": advice.steps.assign(factor=factor, given_risk_kw=advice.risk_before_kw),
        "upgrade_checks": advice.checks,
        "upgrade_notes": own_notes(advice.notes, inputs),
        "upgrade_action": action,
    }
