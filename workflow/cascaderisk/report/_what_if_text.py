"""A comparison, and the table of maintenance outages, in a planner's words."""

import math
from collections.abc import Iterable, Iterator

import pandas as pd

from cascaderisk._support import Note, counted, has_note
from cascaderisk.cascade import rules_named_in
from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.grid import LEAST_UNSERVED_MW
from cascaderisk.measures import NEVER_SERVED, Assessment
from cascaderisk.planning import Comparison
from cascaderisk.report._assessment_text import cause_words, caveat_sentences
from cascaderisk.report._wording import how_often, rounded, sentence, signed, summary_text

_SAME = 1e-9


def comparison_sentences(result: Comparison) -> list[str]:
    before, after = result.before, result.after
    caveats = [*_total_sentences(result), *_load_sentences(before, after)]
    caveats += caveat_sentences(_not_about_load(result.notes))
    caveats += [sentence(note) for note in result.notes if note.code in ("dispatch_differs", "weaker_is_safer")]
    if (
        (result.causes["change_mwh"].abs() <= _SAME * before.mwh_per_year).all()
        and result.appeared.empty
        and result.vanished.empty
    ):
        risk = "risk of blackouts" if caveats else "risk"
        return [*caveats, f"The {risk} is the same in both grids: {rounded(before.mwh_per_year)} MWh a year."]
    energy = (
        f"The energy not served in blackouts goes from {rounded(before.mwh_per_year, 3)} to "
        f"{rounded(after.mwh_per_year, 3)} MWh a year"
    )
    if before.mwh_per_year and _serve_the_same_load(before, after) and not has_note(result.notes, "hours_failed"):
        energy += f" ({after.mwh_per_year / before.mwh_per_year - 1:+.1%})"
    if before.cost_per_year is not None and after.cost_per_year is not None:
        energy += f", and its cost from {rounded(before.cost_per_year)} to {rounded(after.cost_per_year)} a year"
    often = (
        f"{how_often(before.blackouts_per_year)} before the change, and {how_often(after.blackouts_per_year)} after it"
    )
    causes = result.causes.iloc[:-1]
    main = causes.loc[causes["change_mwh"].abs().idxmax()]
    move = f"{'rises' if main['change_mwh'] > 0 else 'falls'} by {rounded(abs(main['change_mwh']))} MWh a year"
    return [
        *caveats,
        f"{energy}.",
        f"A blackout of {before.blackout_size} or more comes {often}.",
        f"The cause that moves most is {cause_words(main['cause'])}, which {move}.",
        f"Of the ways in which a blackout can start, {len(result.appeared):,} are new and "
        f"{len(result.vanished):,} are gone.",
    ]


def _not_about_load(notes: Iterable[Note]) -> list[Note]:
    return [note for note in notes if note.code != NEVER_SERVED]


def _serve_the_same_load(before: Assessment, after: Assessment) -> bool:
    shed_alike = math.isclose(before.preventive_shedding_mwh, after.preventive_shedding_mwh, abs_tol=1e-6)
    return shed_alike and math.isclose(before.served_mw, after.served_mw, abs_tol=LEAST_UNSERVED_MW)


def _total_sentences(result: Comparison) -> Iterator[str]:
    """A utility counts load that it never serves, so that a weaker grid cannot read as the safer one."""
    sides = (result.before, result.after)
    if rules_named_in(result.notes) == "utility" and any(each.never_served_mwh for each in sides):
        first_mwh, second_mwh = (each.mwh_per_year + each.never_served_mwh for each in sides)
        yield (
            f"Blackouts and load that is never served together leave {rounded(first_mwh, 3)} MWh a year unserved "
            f"before the change, and {rounded(second_mwh, 3)} MWh after it."
        )


def _load_sentences(before: Assessment, after: Assessment) -> Iterator[str]:
    """A grid that serves less has less to lose in a blackout, and must not read as the safer one for that."""
    if before.never_served_mwh or after.never_served_mwh:
        first_mwh, second_mwh = (rounded(each.never_served_mwh, 3) for each in (before, after))
        first_mw, second_mw = (rounded(each.never_served_mwh / HOURS_PER_YEAR, 3) for each in (before, after))
        yield (
            f"The load that is never served goes from {first_mw} to {second_mw} MW on average, or from {first_mwh} to "
            f"{second_mwh} MWh a year, on top of the blackouts."
        )
    if before.preventive_shedding_mwh or after.preventive_shedding_mwh:
        first_mwh, second_mwh = (rounded(each.preventive_shedding_mwh, 3) for each in (before, after))
        yield f"Apart from blackouts, the operator sheds {first_mwh} MWh a year before, and {second_mwh} MWh after."
    if before.controlled_shedding_mwh or after.controlled_shedding_mwh:
        first_mwh, second_mwh = (rounded(each.controlled_shedding_mwh or 0.0) for each in (before, after))
        yield f"Shedding to relieve overloads goes from {first_mwh} to {second_mwh} MWh a year, apart from blackouts."
    if not math.isclose(before.served_mw, after.served_mw, abs_tol=LEAST_UNSERVED_MW):
        more_mw = after.served_mw - before.served_mw
        yield (
            f"The second grid serves {rounded(abs(more_mw), 3)} MW {'more' if more_mw > 0 else 'less'} load than the "
            "first, so their blackouts are not compared as a percentage."
        )


def comparison_tables(result: Comparison, top: int) -> dict[str, pd.DataFrame]:
    listed = ["cause", "elements", "lost_mw", "mwh_per_year"]
    return {
        "By cause": result.causes.drop(columns=["mw_per_year_before", "mw_per_year_after"]),
        "Outages whose risk moves most": result.branches.head(top),
        "Blackouts that appear": result.appeared.head(top)[listed],
        "Blackouts that vanish": result.vanished.head(top)[listed],
    }


def comparison_text(result: Comparison, top: int) -> str:
    return summary_text(comparison_sentences(result), comparison_tables(result, top), result.notes)


def maintenance_text(table: pd.DataFrame, top: int) -> str:
    usual_mwh, window_hours = table.attrs["usual_mwh_per_year"], table.attrs["window_hours"]
    sentences = caveat_sentences(table.attrs["notes"])
    sentences.append(f"With every branch in service, blackouts leave {rounded(usual_mwh, 3)} MWh a year unserved.")
    if len(table):
        sentences += _outage_sentences(table.iloc[0], window_hours, rules_named_in(table.attrs["notes"]))
    title = f"Branches by what {window_hours:g} h out would add ({min(top, len(table))} of {len(table)})"
    shown = {title: table.head(top).drop(columns="notes")}
    return summary_text(sentences, shown if len(table) > 1 else {}, table.attrs["notes"])


def _outage_sentences(row: pd.Series, window_hours: float, rules: str) -> Iterator[str]:
    if pd.isna(row["mwh_per_year"]):
        yield f"With {row['element']} out, the grid cannot be assessed: {row['problem']}."
        return
    yield f"With {row['element']} out, that is {rounded(row['mwh_per_year'], 3)} MWh a year."
    if row["shed_mw"] > 0:
        served = "served securely" if rules == "paper" else "served"
        yield f"Up to {rounded(row['shed_mw'], 3)} MW of load then cannot be {served} at all."
    if row.get("preventive_shedding_mwh", 0) > 0:
        yield f"The operator then also sheds {rounded(row['preventive_shedding_mwh'], 3)} MWh a year in advance."
    if row.get("single_outage_blackouts", 0):
        yield f"{counted(row['single_outage_blackouts'], 'single outage is', 'single outages are')} then a blackout."
    yield f"An outage of {window_hours:g} h changes the expected energy not served by {signed(row['added_mwh'])} MWh."
    if "added_cost" in row:
        yield f"At the value of lost load, that is {signed(row['added_cost'])}."
    if isinstance(row.get("safest_from"), str):
        yield (
            f"The safest window is {row['safest_from']} to {row['safest_until']}, with "
            f"{signed(row['added_in_safest_mwh'])} MWh. "
            f"The worst starts at {row['worst_from']}, with {signed(row['added_in_worst_mwh'])} MWh."
        )
    if row["problem"]:
        yield sentence(row["problem"])
