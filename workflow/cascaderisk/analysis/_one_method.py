"""One dispatch method for all the grids that an answer compares.

Left to itself, `auto` can keep the file's outputs on one side and replace them on the other. That alone can move the
risk a hundredfold, and would be taken for the effect of the change.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cascaderisk._support import Importance, Note, counted, has_note
from cascaderisk.analysis._model import Model
from cascaderisk.cascade import faults_of_own_dispatch
from cascaderisk.grid import Change, extras_of
from cascaderisk.measures import Year

_CODE = "one_dispatch_method"


def offered_the_same_load(first: Model, changed: Model) -> Model:
    """A change brings back the load that a saved dispatch had shed, so the unchanged grid must have it back too."""
    is_changed = len(changed.changes) > len(first.changes) and not changed.is_another_file
    if is_changed and extras_of(first.undispatched).shed_mw:
        return replace(first, later_changes=(*first.later_changes, Change()))
    return first


def with_one_method(grids: Sequence[Model]) -> tuple[list[Model], list[Note]]:
    """A method that the user chose stays, and so does a safer dispatch that was saved in order to be compared."""
    if not all(map(_is_left_to_auto, grids)):
        return list(grids), []
    if renewed := {each.dispatching.method for each in grids} - {"auto"}:
        text = "the saved dispatch is chosen anew by its own method, before the change as well as after it"
        settled = [each.dispatched_by(each.settings.dispatch.renewed(each.undispatched)) for each in grids]
        return settled, [Note(text, _CODE, Importance.DETAIL)] if len(renewed) == 1 else []
    faulty = [
        bool(faults_of_own_dispatch(each.undispatched, each.dispatching.without_ac, each.settings.cascade))
        for each in grids
    ]
    if all(faulty) or not any(faulty):
        return list(grids), []
    text = (
        f"the file's dispatch cannot be kept in {sum(faulty)} of the {len(grids)} grids that are compared, so all get "
        "a secure one; assess keeps the file's where it can, and may therefore give another figure"
    )
    return [_secured(each) for each in grids], [Note(text, _CODE, Importance.HEADLINE)]


def years_with_one_method(years: Sequence[Year]) -> tuple[list[Year], list[Note]]:
    """An hour that needs a secure dispatch in any of the grids gets one in all."""
    needed = [year.hours_needing_secure() for year in years]
    in_any = frozenset[int]().union(*needed)
    only_in_some = in_any - frozenset.intersection(*needed)
    if not only_in_some or any(year.dispatching.method != "auto" for year in years):
        return list(years), []
    text = (
        f"in {counted(len(only_in_some), 'hour', 'hours')} the given dispatch cannot be kept in one of the grids that "
        "are compared, so all get a secure one then; assess may therefore give another figure"
    )
    return [replace(year, secure_hours=in_any) for year in years], [Note(text, _CODE, Importance.HEADLINE)]


def different_methods(before: str, after: str) -> Note:
    text = (
        f"the first grid is dispatched by the method '{before}' and the second by '{after}', which is part of the "
        "difference; `dispatch` chooses one for both"
    )
    return Note(text, "dispatch_differs", Importance.HEADLINE)


def have_the_same_outputs(first: Model, second: Model) -> bool:
    before_mw, after_mw = first.case.output_mw, second.case.output_mw
    return before_mw.shape == after_mw.shape and np.allclose(before_mw, after_mw, atol=1e-3)


def _is_left_to_auto(grid: Model) -> bool:
    is_advised = has_note(grid.undispatched.notes, "dispatch_advised")
    return grid.settings.dispatch.method == "auto" and not (is_advised and grid.is_another_file)


def _secured(grid: Model) -> Model:
    renewed = grid.settings.dispatch.renewed(grid.undispatched)
    return replace(grid, replaces_own_dispatch=True) if renewed.method == "auto" else grid.dispatched_by(renewed)
