"""Results in a terminal and a notebook. Each becomes a few sentences and a few tables."""

from html import escape
from typing import Any, NamedTuple

import pandas as pd

from cascaderisk._support import Importance, at_least, has_note
from cascaderisk.cascade import Cascade, case_of, describe
from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.measures import Assessment
from cascaderisk.mitigation import Advice
from cascaderisk.planning import Comparison
from cascaderisk.report._assessment_text import assessment_sentences, assessment_tables, caveat_sentences
from cascaderisk.report._risk_text import (
    beside_dc_sentences,
    leading_branches,
    leading_events,
    risk_headline,
    risk_text,
)
from cascaderisk.report._what_if_text import comparison_sentences, comparison_tables
from cascaderisk.report._wording import rounded, sentence, text_table
from cascaderisk.risk import RiskEstimate

_ROWS_SHOWN = 15


class View(NamedTuple):
    sentences: list[str]
    tables: dict[str, pd.DataFrame]


def cascade_summary(cascade: Cascade) -> str:
    case = case_of(cascade)
    share = f" {cascade.lost_mw / case.load_mw:.1%} of the load," if case and case.load_mw else ""
    return f"lost {cascade.lost_mw:.2f} MW,{share} after {cascade.trips} trips"


def advice_summary(advice: Advice) -> str:
    """The gain, and beside it the cost from the same starting point."""
    text = f"The risk goes from {advice.risk_before_kw:.4g} to {advice.risk_after_kw:.4g} kW"
    if "mwh_per_year" in advice.steps:
        before_mwh, after_mwh = (
            rounded(kw * HOURS_PER_YEAR / 1000, 3) for kw in (advice.risk_before_kw, advice.risk_after_kw)
        )
        text = f"The energy not served goes from {before_mwh} to {after_mwh} MWh a year"
    if advice.risk_before_kw and not has_note(advice.notes, "serves_other_load"):
        text += f" ({advice.risk_after_kw / advice.risk_before_kw - 1:+.1%})"
    if "cost_change_from_given" in advice.steps:
        cost_change = advice.steps["cost_change_from_given"].iloc[-1]
        text += f", for a cost change of {cost_change:+.2%}. Both count from the dispatch that was given"
    return " ".join([*caveat_sentences(advice.notes), f"{text}."])


def _view(result: Any) -> View:
    if isinstance(result, Cascade):
        events, case = result.events, case_of(result)
        if case:
            events = events[["time_s"]].assign(event=describe(events, case))
        return View([sentence(cascade_summary(result))], {"Events": events})
    if isinstance(result, RiskEstimate):
        tables = {"Branches": leading_branches(result, 10), "Events": leading_events(result, 10)}
        return View([risk_headline(result), *beside_dc_sentences(result)], tables)
    if isinstance(result, Assessment):
        return View(assessment_sentences(result), assessment_tables(result, 5))
    if isinstance(result, Comparison):
        return View(comparison_sentences(result), comparison_tables(result, 5))
    if isinstance(result, Advice):
        tables = {"Steps": result.steps, "Generators that move": result.moves, "Does the gain hold?": result.checks}
        return View([advice_summary(result)], tables)
    return View([], {"By kind of outage": result.summary})


def _caption(title: str, table: pd.DataFrame) -> str:
    return f"{title} (the first {_ROWS_SHOWN} of {len(table)})" if len(table) > _ROWS_SHOWN else title


def result_text(result: Any) -> str:
    warnings = at_least(Importance.WARNING, result.notes)
    if isinstance(result, RiskEstimate):
        lines = [f"Warning: {note}" for note in warnings if note.importance < Importance.HEADLINE]
        return "\n".join([*lines, risk_text(result)])
    view = _view(result)
    lines = list(view.sentences)
    for title, table in view.tables.items():
        if len(table):
            lines += [f"{_caption(title, table)}:", text_table(table.head(_ROWS_SHOWN))]
    return "\n".join([*lines, *(f"Note: {note}" for note in warnings)])


def result_html(result: Any) -> str:
    view = _view(result)
    parts = [f"<p>{escape(each)}</p>" for each in view.sentences]
    for title, table in view.tables.items():
        if len(table):
            parts.append(f"<p><b>{escape(_caption(title, table))}</b></p>")
            parts.append(table.head(_ROWS_SHOWN).to_html(index=False, float_format="{:.4g}".format, na_rep=""))
    notes = "".join(f"<li>{escape(sentence(note))}</li>" for note in at_least(Importance.WARNING, result.notes))
    return f"<div>{''.join(parts)}<ul>{notes}</ul></div>"


def result_figure(result: Any) -> Any:
    from cascaderisk.report.figures._results import figure_of  # Matplotlib is slow to load, and text needs none.

    return figure_of(result)
