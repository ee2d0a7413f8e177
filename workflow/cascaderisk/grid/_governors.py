"""What governors can give when a unit trips, and whether that is enough."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, Importance, Ints, Note, as_notes
from cascaderisk.grid import columns as col
from cascaderisk.grid._case import PLACEHOLDER_RATING_MW, Case, islands_of, with_values
from cascaderisk.grid._outages import element_label, generator_code

_NEGLIGIBLE_MW = 1e-3


class Governors(NamedTuple):
    """Each unit rises by at most `share` of its capacity. `fixed_units` are rows, besides those that the file fixes."""

    share: float = 1 / 6
    fixed_units: tuple[int, ...] = ()

    def most_rise_mw(self, case: Case) -> Floats:
        """What each unit could give if it were far below its maximum. Followers and fixed units give nothing."""
        responds = case.gen_on & case.gen_forms
        responds[[row for row in (*case._extras.fixed_units, *self.fixed_units) if row < len(responds)]] = False
        return self.share * governed_capacity_mw(case) * responds

    def reserve_mw(self, case: Case) -> Floats:
        return np.clip(case.pmax_mw - case.output_mw, 0.0, self.most_rise_mw(case))


USUAL_GOVERNORS = Governors()


def governed_capacity_mw(case: Case) -> Floats:
    """PMAX or, where that is a placeholder, the machine's MVA base if the file has one. A unit that is off has 0."""
    has_only_base = case.gen_on & (case.gen[:, col.PMAX] >= PLACEHOLDER_RATING_MW) & (case.gen[:, col.MBASE] > 0)
    return np.where(has_only_base, case.gen[:, col.MBASE], np.maximum(case.pmax_mw, 0.0))


def trips_mw(case: Case, cap_mw: float | None) -> Floats:
    """The output that each unit's trip takes away."""
    return np.clip(case.output_mw, 0.0, cap_mw or np.inf)


def pickups_mw(most_rise_mw: Floats, reserve_mw: Floats, tripped: Ints, trip_mw: Floats) -> Floats:
    """The rise of every unit of an island (rows) for each trip (columns), which may add up to less than the trip.

    All units rise by the same share of their most, and each stops when its reserve is used up.
    """
    ends = np.unique(np.append([0.0, 1.0], reserve_mw[most_rise_mw > 0] / most_rise_mw[most_rise_mw > 0]))
    rise_mw = np.minimum(most_rise_mw[:, None] * ends, reserve_mw[:, None])
    others_mw = rise_mw.sum(axis=0) - rise_mw[tripped]
    # The others' rise is linear between two ends, so each stretch is used in full, in part or not at all.
    used = np.clip((trip_mw[:, None] - others_mw[:, :-1]) / np.maximum(np.diff(others_mw), 1e-12), 0.0, 1.0)
    pickup_mw = np.minimum(most_rise_mw[:, None] * (used @ np.diff(ends)), reserve_mw[:, None])
    pickup_mw[tripped, np.arange(len(tripped))] = 0.0
    return pickup_mw


class ReserveCheck(NamedTuple):
    """The row of the unit whose trip is covered worst, that trip, and the other units' reserve in its island."""

    unit: int
    trip_mw: float
    reserve_mw: float

    @property
    def lacking_mw(self) -> float:
        lacking_mw = self.trip_mw - self.reserve_mw
        return lacking_mw if lacking_mw > _NEGLIGIBLE_MW else 0.0


def reserve_check(case: Case, cap_mw: float | None = None, governors: Governors = USUAL_GOVERNORS) -> ReserveCheck:
    """The worst trip of a balanced case. Its unit is −1 if nothing generates."""
    home, own_mw, trip_mw = islands_of(case)[case.gen_index], governors.reserve_mw(case), trips_mw(case, cap_mw)
    if not trip_mw.any():
        return ReserveCheck(-1, 0.0, 0.0)
    others_mw = np.bincount(home, own_mw)[home] - own_mw
    spare_mw = np.where(trip_mw > 0, others_mw - trip_mw, np.inf)
    unit = int(np.lexsort((case.bus_numbers[case.gen_index], -case.output_mw.round(3), spare_mw.round(3)))[0])
    return ReserveCheck(unit, float(trip_mw[unit]), float(others_mw[unit]))


def with_reserve_note(case: Case, cap_mw: float | None, governors: Governors, is_optimised: bool) -> Case:
    """A note that was saved with the case is replaced, since the load or the settings may have changed."""
    earlier = [note for note in as_notes(case.notes) if note.code not in ("reserve", "reserve_short")]
    return with_values(case, notes=(*earlier, *_reserve_notes(case, cap_mw, governors, is_optimised)))


def _reserve_notes(case: Case, cap_mw: float | None, governors: Governors, is_optimised: bool) -> list[Note]:
    """Names the unit that sets the need for reserve. A kept dispatch gets a note only if it holds too little."""
    check = reserve_check(case, cap_mw, governors)
    if check.unit < 0 or not (check.lacking_mw or is_optimised):
        return []
    trip = f"the trip of {element_label(generator_code(case, check.unit), case)}, {check.trip_mw:,.0f} MW"
    if check.trip_mw < case.output_mw[check.unit]:
        trip += f" of its {case.output_mw[check.unit]:,.0f} MW"
    if not check.lacking_mw:
        text = f"the governors hold {check.reserve_mw:,.0f} MW of reserve for {trip}, which is the hardest to cover"
        return [Note(text, "reserve", Importance.DETAIL)]
    text = (
        f"{'the dispatch' if is_optimised else 'the given dispatch'} lacks {check.lacking_mw:,.1f} MW of governor "
        f"reserve for {trip}, so that trip sheds load; "
    )
    if not is_optimised:
        text += "the dispatch 'secure' holds what reserve it can"
    else:
        text += "serving the load and n-1 security come first, and no unit is started for reserve"
    if cap_mw is None:
        text += "; if that row is a whole plant, set `reserve_cap_mw`"
    return [Note(text, "reserve_short", Importance.MAJOR)]
