"""The page's tables of advice. Each ends in one action, whose gain is measured by `assess` whatever found it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from cascaderisk._support import has_note, note_table
from cascaderisk.analysis._model import Answer, Model
from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.grid import Advising, Case, balanced, usable_costs, with_ratings_times
from cascaderisk.mitigation import (
    Advice,
    Measure,
    OperatedMeasure,
    UpgradeChoice,
    safer_dispatch,
    upgrades,
    year_measure,
)
from cascaderisk.risk import KW_PER_MW

_ACTION_COLUMNS = ["action", "cost", "before_mwh", "after_mwh", "holds", "is_of_the_year"]


def own_notes(notes: Iterable[str], model: Model) -> pd.DataFrame:
    """A section's own notes, without the assumptions that the page lists once for all."""
    assumed = {*model.notes, *model.planning.failures.notes}
    return note_table(note for note in notes if note not in assumed)


def _measures(model: Model) -> tuple[Measure, OperatedMeasure]:
    """The risk that advice lowers, and the yearly risk by which its gain is stated. Both are in DC."""
    securing = model.secure_dispatching
    yearly = OperatedMeasure(model.planning.guide(), model.settings.operation, securing=securing)
    research = Measure(model.research.guide(), securing=securing)
    return yearly if model.settings.advice.measure == "assess" else research, yearly


def upgrade_choice(advising: Advising) -> UpgradeChoice:
    return UpgradeChoice(advising.upgrades, advising.factor, advising.candidates, advising.costs)


def _action(words: str, cost: str, cases: tuple[Case, Case], advice: Advice, yearly: OperatedMeasure) -> pd.DataFrame:
    before_mwh, after_mwh = (yearly.risk_kw(case) * HOURS_PER_YEAR / KW_PER_MW for case in cases)
    holds = not has_note(advice.notes, "gain_does_not_hold")
    return pd.DataFrame(
        [(words, cost, before_mwh, after_mwh, holds, not yearly.has_one_dispatch)], columns=_ACTION_COLUMNS
    )


def dispatch_section(model: Model) -> Answer:
    measure, yearly = _measures(model)
    advice = safer_dispatch(model.case, measure, model.settings.advice.max_cost)
    action, best = pd.DataFrame(columns=_ACTION_COLUMNS), advice.steps.iloc[-1]
    if len(advice.moves):
        cost = "an unknown cost, since the case has no generation costs"
        if usable_costs(model.case) and np.isfinite(change := best["cost_change_from_given"]):
            cost = f"a change of {100 * change:+.2f} % in the cost of generation"
        words = f"redispatch {best['moved_mw']:,.0f} MW of generation"
        action = _action(words, cost, (balanced(model.case), advice.case), advice, yearly)
    tables = {
        "frontier": advice.steps.assign(given_risk_kw=advice.risk_before_kw),
        "dispatch_moves": advice.moves,
        "dispatch_checks": advice.checks,
        "dispatch_notes": own_notes(advice.notes, model),
        "dispatch_action": action,
    }
    return Answer(tables, case=advice.case)


def upgrade_section(model: Model) -> Answer:
    (measure, yearly), case, factor = _measures(model), model.case, model.settings.advice.factor
    if model.has_hours:
        year = model.year()
        case, measure = year.base, (yearly := year_measure(replace(year, model=year.model.guide())))
    advice = upgrades(case, measure, upgrade_choice(model.settings.advice))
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
    tables = {
        "upgrades": advice.steps.assign(factor=factor, given_risk_kw=advice.risk_before_kw),
        "upgrade_checks": advice.checks,
        "upgrade_notes": own_notes(advice.notes, model),
        "upgrade_action": action,
    }
    return Answer(tables, case=advice.case)
