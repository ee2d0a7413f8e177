"""Other takers of a mismatch than the slack: all units for a solved case's losses, and named ones for a change."""

from collections.abc import Iterable

import numpy as np

from cascaderisk._support import Floats, Importance, InputError, Note
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import Case, islands_of, replace_extras, with_columns
from cascaderisk.grid._governors import governed_capacity_mw
from cascaderisk.grid._operating import ODD_MISMATCH_SHARE, placeholder_signs
from cascaderisk.grid._outages import Element, element_code, element_label, generator_code

_WORTH_A_NOTE_MW = 1e-3


def unit_rows(elements: Iterable[Element], case: Case, setting: str) -> tuple[int, ...]:
    """The rows of generators that a setting names, as `G12` or by name."""
    rows = []
    for element in elements:
        try:
            code = element_code(element, case)
        except InputError as error:
            raise InputError(f"{setting}: {error}") from None
        if not 0 <= (row := code - generator_code(case, 0)) < len(case.gen):
            raise InputError(f"{setting}: {element_label(code, case)} is no generator; write one as G12, or by name")
        rows.append(row)
    return tuple(rows)


def _moves_mw(case: Case, lack_mw: Floats, weights: Floats) -> Floats:
    """Units make up their island's lack in proportion to their weights. What one cannot take passes to the others."""
    home = islands_of(case)[case.gen_index]
    room_mw = np.maximum(np.where(lack_mw[home] > 0, case.pmax_mw - case.output_mw, case.output_mw - case.pmin_mw), 0)
    move_mw, moving = np.zeros(len(home)), weights > 0
    while True:
        left_mw = np.abs(lack_mw) - np.bincount(home, move_mw * ~moving, len(lack_mw))
        total = np.bincount(home, weights * moving, len(lack_mw))
        asked_mw = weights * (left_mw / np.where(total > 0, total, 1.0))[home]
        move_mw[moving] = np.minimum(asked_mw, room_mw)[moving]
        if not (full := moving & (asked_mw > room_mw)).any():
            return move_mw * np.sign(lack_mw)[home]
        moving &= ~full


def with_losses_spread(case: Case) -> Case:
    """Each island's surplus, if it is small enough to be losses, taken off its units in proportion to their outputs.

    What is left is each unit's output net of its share of the losses, so it may lie a little below the unit's minimum.
    Do this before the grid is changed, since a change has a mismatch of its own. It is done only once to a case.
    """
    if case._extras.losses_spread or placeholder_signs(case):
        return case
    island = islands_of(case)
    surplus_mw = np.bincount(island, case.injection_mw)
    are_losses = (surplus_mw > _WORTH_A_NOTE_MW) & (
        surplus_mw <= ODD_MISMATCH_SHARE * np.bincount(island, case.bus_demand_mw)
    )
    home, output_mw = island[case.gen_index], np.maximum(case.output_mw, 0) * case.gen_forms
    total_mw = np.bincount(home, output_mw, len(surplus_mw))
    move_mw = -output_mw * (surplus_mw * are_losses / np.maximum(total_mw, np.abs(surplus_mw) + 1e-9))[home]
    spread = replace_extras(with_columns(case, gen={col.PG: case.gen[:, col.PG] + move_mw}), losses_spread=True)
    text = f"a surplus of {-move_mw.sum():.2f} MW is taken for losses, and comes off the units in proportion to output"
    return spread.noting(Note(text, "losses_spread", Importance.DETAIL)) if move_mw.any() else spread


def with_mismatch_taken_by(case: Case, units: Iterable[Element]) -> Case:
    """The named units take each island's mismatch in proportion to their capacity, as far as their limits allow."""
    is_named = np.isin(np.arange(len(case.gen)), unit_rows(units, case, "balancing_units"))
    lack_mw = -np.bincount(islands_of(case), case.injection_mw).astype(float)
    if np.abs(lack_mw).sum() <= _WORTH_A_NOTE_MW:
        return case
    move_mw = _moves_mw(case, lack_mw, governed_capacity_mw(case) * is_named)
    text, importance = f"the balancing units' output changed by {move_mw.sum():+.2f} MW", Importance.WARNING
    if (left_mw := np.abs(lack_mw).sum() - np.abs(move_mw).sum()) > _WORTH_A_NOTE_MW:
        text += f"; they are off, elsewhere or at their limits for another {left_mw:.2f} MW, which goes to the slack"
        importance = Importance.MAJOR
    return with_columns(case, gen={col.PG: case.gen[:, col.PG] + move_mw}).noting(Note(text, "balanced", importance))
