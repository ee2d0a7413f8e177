"""Governor reserve in the dispatch's linear program.

For each unit:    output = minimum + its pieces;   reserve ≤ its most rise;   output + reserve ≤ maximum;
                  its island's reserve − its own + what the island lacks ≥ its trip.
"""

import numpy as np
from scipy import sparse

from cascaderisk._support import Flags, Floats, Ints
from cascaderisk.grid._case import Case
from cascaderisk.grid._costs import Pieces
from cascaderisk.grid._governors import Governors
from cascaderisk.grid._program import NetworkProgram, add_rows

_SAME_MW = 1e-4


class ReserveRows:
    """A trip is the smaller of the output and the cap, which no linear program can say. Either is on the safe side.

    So the row of a unit that could exceed the cap starts with the cap, and `recap` changes to whichever is smaller.
    """

    def __init__(self, program: NetworkProgram, case: Case, pieces: Pieces, island: Ints, lack_price: float) -> None:
        self._solver, units = program.solver, len(case.gen)
        homes, self._home = np.unique(island[case.gen_index], return_inverse=True)
        self.output_columns = program.add_columns(np.zeros(units), lower=-np.inf)
        self._reserve_columns = program.add_columns(np.zeros(units))
        total_columns = program.add_columns(np.zeros(len(homes)))
        self.lack_columns = program.add_columns(np.full(len(homes), lack_price))

        def entries(rows: Ints, columns: Ints, height: int = units) -> sparse.csr_array:
            return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (height, program.width))

        every, islands = np.arange(units), np.arange(len(homes))
        output, reserve = entries(every, self.output_columns), entries(every, self._reserve_columns)
        cover = entries(every, total_columns[self._home]) + entries(every, self.lack_columns[self._home])
        rows = [
            output + reserve,
            cover - reserve - output,
            output - entries(pieces.unit, program.source_columns[: len(pieces.unit)]),
            entries(self._home, self._reserve_columns, len(homes)) - entries(islands, total_columns, len(homes)),
        ]
        self._rows = program.solver.getNumRow() + np.arange(2 * units, dtype=np.int32)
        target_mw = np.concatenate([np.zeros(2 * units), case.pmin_mw, np.zeros(len(homes))])
        add_rows(program.solver, sparse.vstack(rows, format="csr"), target_mw, target_mw)
        self._is_capped = np.zeros(units, bool)

    def change_units(self, case: Case, cap_mw: float | None, governors: Governors) -> None:
        units, no_limit = len(case.gen), np.full(len(case.gen), np.inf)
        self._cap_mw, self._governors, rise_mw = cap_mw or np.inf, governors, governors.most_rise_mw(case)
        self._solver.changeColsBounds(units, self._reserve_columns, np.zeros(units), rise_mw)
        lower_mw = np.where(self._is_capped, self._cap_mw, 0.0)
        upper_mw = np.where(rise_mw > 0, case.pmax_mw, np.inf)
        self._solver.changeRowsBounds(
            2 * units, self._rows, np.append(-no_limit, lower_mw), np.append(upper_mw, no_limit)
        )
        self._cap(case.pmax_mw > self._cap_mw, afresh=True)

    def _cap(self, is_capped: Flags, afresh: bool = False) -> None:
        for unit in np.flatnonzero((is_capped != self._is_capped) | (is_capped & afresh)):
            row = self._rows[len(is_capped) + unit]
            self._solver.changeCoeff(row, self.output_columns[unit], 0.0 if is_capped[unit] else -1.0)
            self._solver.changeRowBounds(row, self._cap_mw if is_capped[unit] else 0.0, np.inf)
        self._is_capped = is_capped

    def _others_mw(self, case: Case) -> Floats:
        own_mw = self._governors.reserve_mw(case)
        return np.bincount(self._home, own_mw)[self._home] - own_mw

    def recap(self, case: Case) -> bool:
        """Ease the rows that bind at this dispatch and ask for more than the true trip. Returns whether any did."""
        if np.isinf(self._cap_mw):
            return False
        asked_mw = np.where(self._is_capped, self._cap_mw, case.output_mw)
        trip_mw = np.minimum(case.output_mw, self._cap_mw)
        eased = (self._others_mw(case) < asked_mw + _SAME_MW) & (asked_mw > trip_mw + _SAME_MW)
        self._cap(self._is_capped ^ eased)
        return bool(eased.any())

    def uncap(self, case: Case) -> bool:
        """Where the reserve cannot reach the cap, ask for the output instead, which can be backed down below it."""
        short = self._is_capped & (self._others_mw(case) < self._cap_mw - _SAME_MW)
        self._cap(self._is_capped & ~short)
        return bool(short.any())
