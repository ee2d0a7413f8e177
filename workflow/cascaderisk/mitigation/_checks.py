"""Whether a gain survives what it was not optimised against."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, Note
from cascaderisk.failures import HOURS_PER_YEAR, generator_events
from cascaderisk.grid import LEAST_UNSERVED_MW, Case
from cascaderisk.measures import NEVER_SERVED
from cascaderisk.mitigation._measure import Measure

_RATE_DRAWS = 200
_LOWER_THRESHOLD = 0.2
_GENERATOR_TRIPS_PER_YEAR = 8760 / 1100  # RTS-96's large units run 1100 h between failures.
_SHARE_THAT_HOLDS = 0.8


class Check(NamedTuple):
    """`comparable` is false where the two risks leave out different things."""

    check: str
    before_kw: float
    after_kw: float
    note: str = ""
    comparable: bool = True

    @property
    def change(self) -> float:
        return self.after_kw / self.before_kw - 1 if self.comparable and self.before_kw > 0 else np.nan


def check_table(checks: Iterable[Check] = ()) -> pd.DataFrame:
    rows = [(each.check, each.before_kw, each.after_kw, each.change, each.note) for each in checks]
    return pd.DataFrame(rows, columns=["check", "before_kw", "after_kw", "change", "note"])


def check_gain(measure: Measure, before: Case, after: Case) -> list[Check]:
    steps = [_under_other_rates, _with_no_horizon, _at_a_lower_threshold, _with_generator_outages]
    if measure.name == "exact":
        steps.insert(0, _by_the_hybrid_method)
    in_turn = replace(measure.model.execution, workers=1)
    checks = in_turn.map("checking the advice", lambda step: step(measure, before, after), steps)
    same_load = not other_load_notes(measure, before, after)
    return [check._replace(comparable=check.comparable and same_load) for check in checks]


def check_warnings(checks: Iterable[Check], before_kw: float, after_kw: float) -> list[Note]:
    """A note for each check in which less than four fifths of the claimed gain is left."""
    claimed, notes = after_kw / before_kw - 1 if before_kw > 0 else 0.0, []
    for each in checks:
        if claimed < 0 and each.change > _SHARE_THAT_HOLDS * claimed:
            text = (
                f"the gain of {-claimed:.1%} does not hold in full: the change is {each.change:+.1%} for {each.check}"
            )
            notes.append(Note(text, "gain_does_not_hold", Importance.HEADLINE))
    return notes


def never_served_notes(measure: Measure, case: Case) -> list[Note]:
    missing_mw = measure.unserved_mw(case)
    if missing_mw <= LEAST_UNSERVED_MW:
        return []
    text = (
        f"on average {missing_mw:,.4g} MW of load is never served, or {missing_mw * HOURS_PER_YEAR:,.0f} MWh a year; "
        "this advice is chosen for blackouts alone, so see assess for the cause, and compare for what would serve it"
    )
    return [Note(text, NEVER_SERVED, Importance.HEADLINE)]


def other_load_notes(measure: Measure, before: Case, after: Case) -> list[Note]:
    """Two grids that serve different load have risks that cannot be set side by side as a percentage."""
    more_mw = measure.served_mw(after) - measure.served_mw(before)
    if abs(more_mw) <= LEAST_UNSERVED_MW:
        return []
    text = (
        f"the advised grid serves {abs(more_mw):,.4g} MW {'more' if more_mw > 0 else 'less'} load on average, or "
        f"{abs(more_mw) * HOURS_PER_YEAR:,.0f} MWh a year, which the risks leave out"
    )
    return [Note(text, "serves_other_load", Importance.HEADLINE)]


def risk_if_it_stands_kw(measure: Measure, case: Case) -> tuple[float, str]:
    """The searched risk, or NaN if the intact grid is itself a blackout. The note says what the intact grid loses."""
    lost_mw = measure.intact_loss_mw(case)
    note = f"the intact grid then loses {lost_mw:.0f} MW, which is no part of the risk" if lost_mw > 1e-6 else ""
    if lost_mw >= measure.model.share_of(case.load_mw) * case.load_mw:
        return np.nan, note
    return measure.searched_kw(case), note


def _under(measure: Measure, words: str, before: Case, after: Case) -> Check:
    (before_kw, first), (after_kw, second) = (risk_if_it_stands_kw(measure, case) for case in (before, after))
    note = "; ".join(f"{when}, {text}" for when, text in (("before", first), ("after", second)) if text)
    return Check(f"{measure.searched}, {words}", before_kw, after_kw, note, comparable=not note)


def _by_the_hybrid_method(measure: Measure, before: Case, after: Case) -> Check:
    first, second = (measure.model.estimate(case, "hybrid") for case in (before, after))
    note = "95 % interval after: {:.4g} to {:.4g} kW".format(*second.interval_kw)
    if np.isinf(second.interval_kw[1]):
        note += "; a lower bound"
    return Check("true risk, by the hybrid method", first.risk_kw, second.risk_kw, note)


def _with_no_horizon(measure: Measure, before: Case, after: Case) -> Check:
    return _under(measure.with_model(measure.model.with_times(horizon_s=np.inf)), "with no horizon", before, after)


def _at_a_lower_threshold(measure: Measure, before: Case, after: Case) -> Check:
    lower = measure.with_model(measure.model.with_threshold_times(_LOWER_THRESHOLD))
    return _under(lower, "at a fifth of the blackout threshold", before, after)


def _with_generator_outages(measure: Measure, before: Case, after: Case) -> Check:
    failures = measure.model.failures
    if any(event.kind == "generator" for event in failures.events):
        check = _under(measure, "with generator outages", before, after)
        return check._replace(note=check.note or "at the rates that were given")
    trips = [event._replace(per_year=_GENERATOR_TRIPS_PER_YEAR) for event in generator_events(before)]
    tripping = measure.with_model(replace(measure.model, failures=failures.with_added_events(trips)))
    check = _under(tripping, "with generator outages", before, after)
    return check._replace(note=check.note or "each generator is taken to trip once in 1100 h")


def _under_other_rates(measure: Measure, before: Case, after: Case) -> Check:
    model, totals_kw = measure.model, []
    sides = [measure.blackouts_by_hour(case) for case in (before, after)]
    for draw in range(1, _RATE_DRAWS + 1):
        failures = model.failures.with_other_rates(model.seed + 1, draw)
        totals_kw.append([sum(hour.risk_under(failures).sum() for hour in side) for side in sides])
    before_kw, after_kw = np.array(totals_kw).T
    changes = after_kw / np.where(before_kw > 0, before_kw, np.inf) - 1
    low, high = np.percentile(changes, [5, 95])
    middle = np.argsort(changes, kind="stable")[len(changes) // 2]
    note = f"of {_RATE_DRAWS} draws, that with the median change; nine in ten lie between {low:+.0%} and {high:+.0%}"
    return Check(f"{measure.searched}, under other outage rates", before_kw[middle], after_kw[middle], note)
