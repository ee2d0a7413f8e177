"""A comparison, and the table of maintenance outages, in a planner's words."""

from collections.abc import Iterator

import pandas as pd

from cascaderisk._support import counted
from cascaderisk.planning import Comparison
from cascaderisk.report._assessment_text import cause_words
from cascaderisk.report._wording import how_often, rounded, sentence, signed, summary_text


def comparison_sentences(result: Comparison) -> list[str]:
    before, after = result.before, result.after
    if (result.causes["change_mwh"] == 0).all() and result.appeared.empty and result.vanished.empty:
        return [f"The risk is the same in both grids: {rounded(before.mwh_per_year)} MWh a year."]
    energy = (
        f"The energy not served goes from {rounded(before.mwh_per_year, 3)} to {rounded(after.mwh_per_year, 3)} "
        "MWh a year"
    )
    if before.mwh_per_year:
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
        f"{energy}.",
        f"A blackout of {before.blackout_size} or more comes {often}.",
        f"The cause that moves most is {cause_words(main['cause'])}, which {move}.",
        f"Of the ways in which a blackout can start, {len(result.appeared):,} are new and "
        f"{len(result.vanished):,} are gone.",
    ]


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
    sentences = [f"With every branch in service, blackouts leave {rounded(usual_mwh, 3)} MWh a year unserved."]
    if len(table):
        sentences += _outage_sentences(table.iloc[0], window_hours)
    shown = {
        f"Branches by what {window_hours:g} h out would add ({min(top, len(table))} of {len(table)})": table.head(top)
    }
    return summary_text(sentences, shown if len(table) > 1 else {}, table.attrs["notes"])


def _outage_sentences(row: pd.Series, window_hours: float) -> Iterator[str]:
    if pd.isna(row["mwh_per_year"]):
        yield f"With {row['element']} out, the grid cannot be assessed: {row['problem']}."
        return
    yield f"With {row['element']} out, that is {rounded(row['mwh_per_year'], 3)} MWh a year."
    if row["shed_mw"] > 0:
        yield f"Up to {rounded(row['shed_mw'], 3)} MW of load then cannot be served securely at all."
    if row.get("single_outage_blackouts", 0):
        yield f"{counted(row['single_outage_blackouts'], 'single outage is', 'single outages are')} then a blackout."
    yield f"An outage of {window_hours:g} h changes the expected energy not served by {signed(row['added_mwh'])} MWh."
    if isinstance(row.get("safest_from"), str):
        yield (
            f"The safest window is {row['safest_from']} to {row['safest_until']}, with "
            f"{signed(row['added_in_safest_mwh'])} MWh. "
            f"The worst starts at {row['worst_from']}, with {signed(row['added_in_worst_mwh'])} MWh."
        )
    if row["problem"]:
        yield sentence(row["problem"])
