"""An assessment in a planner's words."""

from collections.abc import Iterable

import pandas as pd

from cascaderisk._support import Importance, at_least
from cascaderisk.cascade import OTHER_RELAY_SETTINGS
from cascaderisk.causes import CAUSES
from cascaderisk.measures import NEVER_SERVED, Assessment, own_cause_words
from cascaderisk.report._wording import how_often, percent, rounded, sentence, summary_text

_SAID_FIRST = (NEVER_SERVED, "unrated", "hours_failed", "change_undone")
_CAUSE_WORDS = {cause.name: cause.words for cause in CAUSES}
_KIND_WORDS = {"generator": "a generator", "bus": "a bus", "parallel": "parallel circuits", "named": "a named event"}
SETTING_WORDS = {
    "response_minutes": "the operator's response time",
    **{cause.setting: cause.setting_words for cause in CAUSES if cause.setting},
    "outage rates": "the outage rates",
    "horizon_s": "the time for which an overload is left alone",
    "ramp_s": "the time that generators have to ramp",
    "trip_above": "the relay setting",
}


def cause_words(cause: str) -> str:
    base, _, kind = cause.rpartition("_")
    if base not in _CAUSE_WORDS or kind not in (*_KIND_WORDS, "storm"):
        return _CAUSE_WORDS.get(cause, cause.replace("_", " "))
    return f"{_CAUSE_WORDS[base]}, {'added by storms' if kind == 'storm' else 'with ' + _KIND_WORDS[kind]}"


def caveat_sentences(notes: Iterable[str]) -> list[str]:
    """What makes the figures mislead unless it is read first: load that is never served, and a grid with no ratings."""
    headlines = at_least(Importance.HEADLINE, notes)
    return [sentence(note) for code in _SAID_FIRST for note in headlines if note.code == code]


def how_often_sentence(result: Assessment) -> str:
    if not result.blackouts_per_year:
        return f"No blackout of {result.blackout_size} or more was found."
    return f"Expect a blackout of {result.blackout_size} or more {how_often(result.blackouts_per_year)}."


def energy_sentence(result: Assessment) -> str:
    low, high = result.intervals["mwh_per_year"]
    digits = 3 if low < high else 2  # With fewer digits than its interval, the total could seem to lie outside it.
    text = f"On average, blackouts leave {rounded(result.mwh_per_year, digits)} MWh a year unserved"
    if low < high:
        text += f" (95 % interval for sampling error: {rounded(low, digits)} to {rounded(high, digits)} MWh)"
    if result.cost_per_year is not None:
        text += f", which costs {rounded(result.cost_per_year)} a year"
    return f"{text}."


def cause_sentence(result: Assessment) -> str:
    if not result.mwh_per_year:
        return "There is no cause to name."
    main = result.causes.loc[result.causes["mwh_per_year"].idxmax()]
    share = main["mwh_per_year"] / result.mwh_per_year
    words = own_cause_words(result).get(main["cause"]) or cause_words(main["cause"])
    return f"The main cause is {words}, with {percent(share)} of that energy."


def overriding_doubt(result: Assessment) -> str:
    """A fault of the inputs that outweighs every uncertain setting, if there is one."""
    for note in at_least(Importance.HEADLINE, result.notes):
        if note.code == "hours_failed":
            return "The largest doubt is the risk of the hours that are left out."
        if note.code in ("unrated", "placeholder_dispatch"):
            return f"The largest doubt is that {note.partition('; ')[0]}."
    return ""


def doubt_sentence(result: Assessment) -> str:
    if doubt := overriding_doubt(result):
        return doubt
    if not result.mwh_per_year:
        return "The largest doubt is what the model leaves out, which the notes list."
    ranges = result.sensitivity.groupby("setting")["mwh_per_year"].agg(["min", "max"])
    widest = (ranges["max"] - ranges["min"]).idxmax()
    if widest == "trip_above":
        totals_mwh = result.sensitivity.query("setting == 'trip_above'")["mwh_per_year"]
        low, high = (
            f"{rounded(mwh)} MWh a year at {100 * setting:g} %"
            for setting, mwh in zip(OTHER_RELAY_SETTINGS, totals_mwh, strict=True)
        )
        return f"The largest doubt is {SETTING_WORDS[widest]}: it gives {low} of the rating, and {high}."
    low, high = map(rounded, ranges.loc[widest])
    return f"The largest doubt is {SETTING_WORDS[widest]}: halving and doubling gives {low} to {high} MWh a year."


def assessment_sentences(result: Assessment) -> list[str]:
    figures = [how_often_sentence(result), energy_sentence(result), cause_sentence(result), doubt_sentence(result)]
    return caveat_sentences(result.notes) + figures


def assessment_tables(result: Assessment, top: int) -> dict[str, pd.DataFrame]:
    """The tables that are worth a look, cut to what fits a terminal."""
    measures = ["blackouts_per_year", "mwh_per_year"]
    stations = result.substations.query("saved_by_perfect_protection_mwh > 0").nlargest(
        top, "saved_by_perfect_protection_mwh"
    )
    names = ["name"] if (result.buses["name"].fillna("") != "").any() else []
    tables = {
        "By cause": result.causes,
        "By how the load is lost": result.mechanisms[["mechanism", "mwh_per_year"]],
        "Outages that start most risk": result.branches.head(top)[
            ["element", "mwh_per_year", "main_cause", "stays_in_top_ten"]
        ],
        "Substations where better protection or layout would save most": stations[
            ["bus", *names, "saved_by_perfect_protection_mwh", "saved_by_breaker_and_a_half_mwh"]
        ],
        "Buses that lose most energy": result.buses.head(top)[
            ["bus", *names, "area", "interruptions_per_year", "mwh_per_year"]
        ],
    }
    if len(result.hours):
        worst = result.hours.nlargest(top, "mwh_per_year").dropna(axis=1, how="all")
        shown = worst.columns.intersection(
            ["time", "load_mw", "renewable_mw", *measures, "leading_blackout"], sort=False
        )
        tables["The worst hours, each as if it lasted all year"] = worst[shown]
    return tables


def assessment_text(result: Assessment, top: int = 5) -> str:
    if not result.mw_per_year:
        return summary_text(assessment_sentences(result)[:-2], {}, result.notes)
    return summary_text(assessment_sentences(result), assessment_tables(result, top), result.notes)
