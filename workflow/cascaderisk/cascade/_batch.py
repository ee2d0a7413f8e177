"""Running a batch of outage sets from one starting state."""

import numpy as np

from cascaderisk._support import Floats, Ints, SolveError, kernel
from cascaderisk.cascade._cascade import run_cascade
from cascaderisk.cascade._protocols import MECHANISMS, Breakdown
from cascaderisk.cascade._screen import NO_SCREEN, FactorTable, Scratch, new_scratch, screened_loss_mw
from cascaderisk.cascade._state import ISLANDS, STEPS, TRIPS, Grid, State, copy_of
from cascaderisk.grid import Case, as_text

# Losses are rounded to a watt, so that they are the same to the bit whether screened or simulated.
_DECIMALS = 6
_NOT_KEPT = np.zeros((0, 0))


@kernel
def _run_batch(
    grid: Grid,
    states: tuple[State, State],
    screen: FactorTable,
    scratch: Scratch,
    sets: Ints,
    stop_at_mw: float,
    outputs: tuple[Floats, Floats],
) -> None:
    (state, start), (results, kept) = states, outputs
    islands = state.islands
    for row in range(len(sets)):
        results[0, row] = screened_loss_mw(grid, screen, scratch, sets[row])
        if np.isnan(results[0, row]):
            results[0, row] = run_cascade(grid, state, start, sets[row], stop_at_mw)
            results[1, row], results[2, row] = state.tally[TRIPS], state.tally[STEPS]
            main = 0
            for island in range(state.tally[ISLANDS]):
                if islands.load_mw[island] > islands.load_mw[main]:
                    main = island
            results[3, row] = islands.load_mw[main] * (1.0 - islands.kept[main])
            results[4, row] = islands.kept[main]
            if row < len(kept):
                for bus in range(kept.shape[1]):
                    kept[row, bus] = islands.kept[islands.of_bus[grid.bus_of_row[bus]]]


class Batches:
    """One thread's means of simulating from `start`. `state` is left as the last cascade ended."""

    def __init__(self, case: Case, grid: Grid, start: State) -> None:
        self.case, self.grid, self.start = case, grid, start
        self.state, self._scratch = copy_of(start), new_scratch(len(case.branch))

    def run(
        self, sets: Ints, stop_at_mw: float = np.inf, screen: FactorTable = NO_SCREEN, kept: Floats = _NOT_KEPT
    ) -> Floats:
        """Five rows: load lost, trips, flows solved, and the load lost and the share kept in the main island.

        The last two, and the share that each bus keeps, which is put into `kept`, need the sets to be unscreened.
        """
        sets, results = np.array(sets, np.int32, order="C"), np.zeros((5, len(sets)))
        stop_at_mw = float(stop_at_mw) + 10.0**-_DECIMALS
        _run_batch(self.grid, (self.state, self.start), screen, self._scratch, sets, stop_at_mw, (results, kept))
        if np.isnan(results[0]).any():
            outages = as_text(sets[np.isnan(results[0]).argmax()], self.case)
            raise SolveError(f"{self.case.name}: reactances cancel after outages {outages}: no DC flow")
        return results.round(_DECIMALS) + 0.0

    def breakdown(self, codes: Ints) -> Breakdown:
        kept = np.empty((len(codes), len(self.case.bus)))
        lost_mw = self.run(codes, kept=kept)[0]
        at_once_mw, _, _, main_mw, main_kept = self.run(codes, -np.inf)
        reserve_mw = main_mw * (main_kept > 0)  # A main island with no supply at all is cut off, like any other.
        mechanisms_mw = np.zeros((len(codes), len(MECHANISMS)))
        mechanisms_mw[:, :3] = np.column_stack([at_once_mw - reserve_mw, reserve_mw, lost_mw - at_once_mw])
        return Breakdown((1 - kept) * self.grid.load_mw[self.grid.bus_of_row], mechanisms_mw)
