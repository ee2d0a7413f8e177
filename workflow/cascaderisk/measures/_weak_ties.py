"""A note on what the rule for restoration leaves out: lines that are connected, and too weak to carry the load."""

from cascaderisk._support import Importance, Note
from cascaderisk.measures._result import Assessment


def weak_tie_notes(assessment: Assessment) -> list[Note]:
    """An overload that one outage causes comes back with the load, for as long as the repair takes."""
    causes, mechanisms = assessment.causes, assessment.mechanisms
    single_mwh = causes["mwh_per_year"][causes["cause"].str.startswith("single")].sum()
    overload_mwh = mechanisms["mwh_per_year"][mechanisms["mechanism"] == "overload"].sum()
    if not (single_mwh > 0 and overload_mwh > 0):
        return []
    text = (
        "load that stays connected to enough plant is taken to return in the usual time, even where the lines that are "
        "left cannot carry it until the repair; with single outages that overload them, the energy can be far higher"
    )
    return [Note(text, "weak_ties", Importance.HEADLINE)]
