"""What an assessment says of the overloads that cascades leave, and of the load that is shed to relieve them."""

from collections.abc import Iterator
from dataclasses import replace
from math import isinf, sqrt

from cascaderisk._support import Importance, Note
from cascaderisk.cascade import SupportsDcGuide, declares
from cascaderisk.measures._controlled_shedding import relays_leave_overloads
from cascaderisk.measures._result import Assessment
from cascaderisk.operation import PointModel, number_text, percent_text


def with_controlled_shedding(assessment: Assessment, sums: dict[str, float], point: PointModel) -> Assessment:
    """`sums` are those of `overload_sums`."""
    if not relays_leave_overloads(point):
        return assessment
    if not sums:
        text = (
            "a cascade can end with branches above their rating, but your cascade model has no overload_left_mw or "
            "operated_grid of its own, so the load that would be shed to relieve them is not estimated"
        )
        return replace(assessment, notes=(*assessment.notes, Note(text, "controlled_shedding", Importance.HEADLINE)))
    return replace(
        assessment,
        overloads_per_year=sums["per_year"],
        controlled_shedding_mwh=sums["mwh"],
        controlled_shedding_error_mwh=sqrt(sums["mwh_variance"]),
        notes=(*assessment.notes, *_notes(sums, point)),
    )


def _with_margin(value: float, variance: float, unit: str) -> str:
    margin = f" (± {number_text(2 * sqrt(variance))} for sampling error)" if variance else ""
    return f"{number_text(value)} {unit}{margin}"


def _notes(sums: dict[str, float], point: PointModel) -> Iterator[Note]:
    yield Note(_main_text(sums, point), "controlled_shedding", Importance.HEADLINE)
    if sums["intact_mw"] > 0:
        text = (
            "branches are above their rating with no outage at all; the overloads and the controlled shedding count "
            "only what outages add to that"
        )
        yield Note(text, "intact_overload", Importance.HEADLINE)
    if isinf(point.operation.response_minutes) or not sums["per_year"]:
        return
    if sums["unrelieved_per_year"]:
        text = (
            f"about {number_text(sums['unrelieved_per_year'])} times a year neither redispatch nor shedding removes "
            "the overload within the operator's limits; what follows from that is not counted"
        )
        yield Note(text, "overload_unrelieved", Importance.HEADLINE)
    text = "for the controlled shedding, overlapping outages are taken to come at once, with no action between them"
    if declares(point.simulator, SupportsDcGuide):
        text += "; the relief is planned in DC, and not checked in AC"
    if point.operation.operator is not None:
        text += "; the relief is by the built-in rule, and not by your operator"
    yield Note(text, "controlled_shedding_method", Importance.MAJOR)


def _main_text(sums: dict[str, float], point: PointModel) -> str:
    ends, in_sample = "with a branch above its rating and below its relay", " in a sample" if sums["sampled"] else ""
    if not sums["per_year"]:
        return f"no cascade{in_sample} ends {ends}, so no controlled shedding is counted"
    text = f"a cascade ends {ends} {_with_margin(sums['per_year'], sums['per_year_variance'], 'times a year')}"
    if isinf(point.operation.response_minutes):
        return f"{text}; with no operator those overloads stay, and what follows from them is not counted"
    if not sums["mwh"]:
        return f"{text}; the operator shed no load for that{in_sample}"
    text += (
        f"; to relieve that, the operator sheds {_with_margin(sums['mwh'], sums['mwh_variance'], 'MWh a year')}, which "
        "is controlled shedding and not part of the totals; it is taken to last as long as a blackout of its size"
    )
    if sums["until_repair_mwh"]:
        until = "the repair" if point.operation.switching_hours is None else "the repair or the switching"
        share = percent_text(sums["until_repair_mwh"] / sums["mwh"])
        text += f", but what no running unit can take over waits for {until}, which is {share} of that energy"
    return text
