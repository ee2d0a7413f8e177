"""Putting two grids on the same footing, so that their difference is that of the grids alone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cascaderisk._support import Importance, InputError, Note
from cascaderisk.analysis._model import Model
from cascaderisk.analysis._one_method import (
    different_methods,
    have_the_same_outputs,
    offered_the_same_load,
    with_one_method,
    years_with_one_method,
)
from cascaderisk.analysis._provenance import provenance_table
from cascaderisk.failures import typical_rates
from cascaderisk.grid import LEAST_UNSERVED_MW, Case, NewLine, Replacement, aligned, elements_in_service
from cascaderisk.measures import Assessment, Year, assess_year, blackout_list, search_at
from cascaderisk.planning import Comparison, Side, comparison_of


def compared(first: Model, other: Model) -> Comparison:
    hours = first.settings.year.hours
    if other.has_hours and str(other.settings.year.hours) != str(hours):
        raise InputError("the second grid has other `hours` than the first; give them to compare, for both")
    second, notes = _on_the_same_footing(first, other.with_settings(hours=hours))
    first = offered_the_same_load(first, second)
    if not first.has_hours:
        before, after, own_notes = _at_one_point(first, second)
    else:
        before, after, own_notes = _over_hours(first.year(), second.year())
    own_notes += _weaker_is_safer_notes(first.undispatched, second.undispatched, before.assessment, after.assessment)
    provenance = provenance_table(first.sources + other.sources, first.settings.seed, "cascaderisk.compare, in Python")
    return comparison_of(before, after, [*notes, *own_notes], provenance)


def _weaker_is_safer_notes(first: Case, second: Case, before: Assessment, after: Assessment) -> list[Note]:
    was_on, is_on = elements_in_service(first), elements_in_service(second)
    has_less = len(was_on) == len(is_on) and (is_on <= was_on).all() and (is_on < was_on).any()
    serves_as_much = after.served_mw > before.served_mw - LEAST_UNSERVED_MW
    if not (has_less and serves_as_much and after.mwh_per_year < 0.99 * before.mwh_per_year):
        return []
    text = (
        "the grid with less in service shows the lower risk: what is out cannot fail or overload, and the dispatch "
        "differs, so check whether redispatching the whole grid or starting a unit would gain as much"
    )
    return [Note(text, "weaker_is_safer", Importance.HEADLINE)]


def _at_one_point(first: Model, second: Model) -> tuple[Side, Side, list[Note]]:
    (first, second), notes = with_one_method([first, second])
    second, threshold_notes = with_the_threshold_of(first, second)
    notes += threshold_notes + _dispatch_notes(first, second)
    return _side_of(first), _side_of(second), notes


def _over_hours(first: Year, second: Year) -> tuple[Side, Side, list[Note]]:
    (first, second), notes = years_with_one_method([first, second])
    if first.dispatching.method != second.dispatching.method:
        notes.append(different_methods(first.dispatching.method, second.dispatching.method))
    before = assess_year(first)
    second, after = assessed_with_the_thresholds_of(before, second)
    if second.served_mw_of_the_other and not np.isclose(before.served_mw, after.served_mw, rtol=1e-6):
        text = "the load that is served changes, and in each hour a blackout stays the same number of MW"
        notes.append(Note(text, "changed", Importance.HEADLINE))
    before_mwh, after_mwh = (each.hours["mwh_per_year"].to_numpy() for each in (before, after))
    if (np.isnan(before_mwh) != np.isnan(after_mwh)).any():
        text = "some hours can be assessed on one side only, so the two totals do not cover the same hours"
        notes.append(Note(text, "hours_failed", Importance.HEADLINE))
    if np.isnan(before_mwh + after_mwh).all():
        raise InputError("no hour can be assessed in both grids")
    worst = int(np.nanargmax(np.where(np.isnan(before_mwh), np.nan, after_mwh)))
    text = f"the blackouts that appear and vanish are those of the hour {after.hours['time'][worst]}"
    notes.append(Note(text, "hours", Importance.HEADLINE))
    lists = [blackout_list(search_at(year, worst), None) for year in (first, second)]
    return Side(before, lists[0]), Side(after, lists[1]), notes


def assessed_with_the_thresholds_of(first: Assessment, year: Year) -> tuple[Year, Assessment]:
    """`with_the_threshold_of`, hour by hour."""
    if year.model.blackout_mw is None:
        served_mw = (first.hours["load_mw"] - first.hours["shed_mw"]).dropna()
        rows = year.sample.rows[served_mw.index].tolist()
        year = replace(year, served_mw_of_the_other=dict(zip(rows, served_mw, strict=True)))
    return year, replace(assess_year(year), blackout_size=first.blackout_size)


def _side_of(model: Model) -> Side:
    search = model.scenario_search()
    return Side(model.assessment_of(search), blackout_list(search, None))


def _on_the_same_footing(first: Model, other: Model) -> tuple[Model, list[Note]]:
    """A grid that `changed` made from the first is so already. Any other is renumbered, and takes the first's rates."""
    is_related = other.original is first.original
    if is_related and other.changes[: len(first.changes)] == first.changes:
        return other, []
    base = first.original
    case = aligned(other.undispatched, base)
    earlier_lines = [line for change in first.changes for line in change.new_lines]
    if earlier_lines:  # The first grid's own new lines keep their numbers, so no other line may take those.
        case = aligned(other.undispatched, first.undispatched)
    new_lines = [*earlier_lines, *_new_lines(case, len(base.branch) + len(earlier_lines), other)]
    settings = replace(other.settings, without=None, dispatch=other.dispatching)
    second = Model(base, first.source, settings, other.execution, (Replacement(case, base, new_lines),))
    if is_related:
        return second, []
    shared = {key: getattr(first.settings, key) for key in ("outage_rates", "outages", "events", "seed")}
    text = "both grids have the first one's outage rates, events and random numbers"
    tables = (each.settings.keywords("rates", "events").values() for each in (other, first))
    has_its_own = any(own is not None and own is not used for own, used in zip(*tables, strict=True))
    note = Note(text, "same_rates", Importance.MAJOR if has_its_own else Importance.DETAIL)
    return replace(second, settings=replace(settings, **shared)), [note]


def _new_lines(case: Case, first_row: int, other: Model) -> Iterator[NewLine]:
    """Only their rates are used.

    A line that `changed` added keeps the rate that it was given, and others are typical.
    """
    given = {(line.from_bus, line.to_bus): line for change in other.changes for line in change.new_lines}
    hours = typical_rates(case)[1]
    for row in range(first_row, len(case.branch)):
        start, end = (int(case.bus_numbers[ends[row]]) for ends in (case.from_index, case.to_index))
        yield given.get((start, end)) or NewLine(
            from_bus=start, to_bus=end, rating_mw=1, x_pu=1, repair_hours=hours[row]
        )


def with_the_threshold_of(first: Model, second: Model) -> tuple[Model, list[Note]]:
    """With another load, a share of it would be another size of blackout, and blackouts would seem to vanish."""
    if second.settings.blackout_mw is not None or np.isclose(second.case.load_mw, first.case.load_mw, rtol=1e-9):
        return second, []
    threshold_mw = second.settings.search.blackout_share * first.case.load_mw
    text = (
        f"the load goes from {first.case.load_mw:,.0f} to {second.case.load_mw:,.0f} MW, and a blackout stays a "
        f"loss of {threshold_mw:,.4g} MW"
    )
    return second.with_settings(blackout_mw=threshold_mw), [Note(text, "changed", Importance.HEADLINE)]


def _dispatch_notes(first: Model, second: Model) -> list[Note]:
    before, after, notes = first.point, second.point, []
    if before.method != after.method and not have_the_same_outputs(first, second):
        notes.append(different_methods(before.method, after.method))
    if before.cost and abs(change := after.cost / before.cost - 1) > 5e-5:
        notes.append(Note(f"the cost of an hour's generation changes by {change:+.2%}", "cost", Importance.HEADLINE))
    return notes
