"""Load that is not served even when nothing has failed. It can dwarf the blackouts, so an answer opens with it."""

from dataclasses import replace

import pandas as pd

from cascaderisk._support import Importance, Note, counted
from cascaderisk.failures import HOURS_PER_YEAR
from cascaderisk.grid import LEAST_UNSERVED_MW, Case, extras_of, unserved_mw
from cascaderisk.measures._result import Assessment
from cascaderisk.operation import number_text

NEVER_SERVED = "never_served"
_INTACT_CASCADE = "the given dispatch overloads the intact grid"


def main_cause(case: Case, intact_loss_mw: float) -> str:
    """Why most of the unserved load is not served, as a clause. It is empty if all load is served."""
    cause, largest_mw = max([*extras_of(case).unserved, (_INTACT_CASCADE, intact_loss_mw)], key=lambda part: part[1])
    return cause if largest_mw > LEAST_UNSERVED_MW else ""


def with_unserved_at_one_point(assessment: Assessment, case: Case, intact_loss_mw: float) -> Assessment:
    missing_mw, served_mw = unserved_mw(case) + intact_loss_mw, case.load_mw - intact_loss_mw
    several = len({cause for cause, _ in extras_of(case).unserved}) + (intact_loss_mw > LEAST_UNSERVED_MW) > 1
    text = (
        f"{number_text(missing_mw, 3)} MW of the {number_text(missing_mw + served_mw, 3)} MW of load is never served, "
        f"{'mainly ' if several else ''}because {main_cause(case, intact_loss_mw)}"
    )
    return _with_unserved(assessment, served_mw, missing_mw, text)


def with_unserved_over_hours(assessment: Assessment) -> Assessment:
    hours = assessment.hours[assessment.hours["problem"] == ""]
    missing_mw = hours["shed_mw"] + hours["intact_loss_mw"]
    share = hours["share_of_year"] / hours["share_of_year"].sum()
    worst, count = hours.loc[missing_mw.idxmax()], int((missing_mw > LEAST_UNSERVED_MW).sum())
    text = (
        f"load is not served even with no outage in {count:,} of the {counted(len(hours), 'hour', 'hours')} assessed, "
        f"and most at {worst['time']}: {number_text(missing_mw.max(), 3)} MW, because {worst['unserved_because']}"
    )
    served_mw = pd.Series(hours["load_mw"] - missing_mw)
    return _with_unserved(assessment, float(share @ served_mw), float(share @ missing_mw) if count else 0.0, text)


def _with_unserved(assessment: Assessment, served_mw: float, missing_mw: float, text: str) -> Assessment:
    if not missing_mw > 1e-6:
        return replace(assessment, served_mw=served_mw)
    energy_mwh = missing_mw * HOURS_PER_YEAR
    text += f"; that is {number_text(energy_mwh, 3)} MWh a year, on top of the blackouts"
    notes = (Note(text, NEVER_SERVED, Importance.HEADLINE), *assessment.notes)
    return replace(assessment, served_mw=served_mw, never_served_mwh=energy_mwh, notes=notes)
