"""Running a batch of outage sets from one starting state."""

import numpy as np

from cascaderisk._support import Floats, Ints, SolveError, inner, kernel
from cascaderisk.cascade._cascade import OVERLOAD_MW, run_cascade
from cascaderisk.cascade._protocols import MECHANISMS, Breakdown
from cascaderisk.cascade._screen import NO_SCREEN, FactorTable, Scratch, new_scratch, screened_loss_mw
from cascaderisk.cascade._state import ISLANDS, LEAVES, STEPS, TRIPS, Grid, State, copy_of
from cascaderisk.cascade._switching import flow_mw, solve_angles
from cascaderisk.grid import Case, as_text

# Losses are rounded to a watt, so that they are the same to the bit whether screened or simulated.
_DECIMALS = 6
_NOT_KEPT, _NOT_WANTED = np.zeros((0, 0)), np.zeros(0)


@inner
def _overload_mw(grid: Grid, state: State, rating_mw: Floats) -> float:
    """The flow above the ratings at the end of a cascade, summed over the branches that are still energised."""
    state.tally[LEAVES], islands, total_mw = True, state.islands, 0.0
    solve_angles(grid, state)
    for branch in range(len(rating_mw)):
        excess_mw = abs(flow_mw(grid, state, np.uint32(branch))) - rating_mw[branch]
        if excess_mw > OVERLOAD_MW and state.live[branch] and islands.kept[islands.of_bus[grid.from_bus[branch]]] > 0:
            total_mw += excess_mw
    return total_mw


@kernel
def _run_batch(
    grid: Grid,
    states: tuple[State, State],
    screen: FactorTable,
    scratch: Scratch,
    sets: Ints,
    stop_at_mw: float,
    rating_mw: Floats,
    outputs: tuple[Floats, Floats, Floats],
) -> None:
    (state, start), (results, kept, overload_mw) = states, outputs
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
            results[4, row] = islands.kept[main] > 0 or islands.responses[main]["collapse_mw"] != 0
            if row < len(overload_mw):
                overload_mw[row] = _overload_mw(grid, state, rating_mw)
            if row < len(kept):
                for bus in range(kept.shape[1]):
                    kept[row, bus] = islands.kept[islands.of_bus[grid.bus_of_row[bus]]]


class Batches:
    """One thread's means of simulating from `start`. `state` is left as the last cascade ended."""

    def __init__(self, case: Case, grid: Grid, start: State) -> None:
        self.case, self.grid, self.start = case, grid, start
        self.state, self._scratch = copy_of(start), new_scratch(len(case.branch))

    def run(
        self,
        sets: Ints,
        stop_at_mw: float = np.inf,
        screen: FactorTable = NO_SCREEN,
        kept: Floats = _NOT_KEPT,
        overload_mw: Floats = _NOT_WANTED,
    ) -> Floats:
        """Five rows: load lost, trips, flows solved, the load lost in the main island, and whether that had supply.

        The last two need the sets to be unscreened. So do the share that each bus keeps and the overload that is left,
        which are put into `kept` and `overload_mw`.
        """
        sets, results = np.array(sets, np.int32, order="C"), np.zeros((5, len(sets)))
        stop_at_mw = float(stop_at_mw) + 10.0**-_DECIMALS
        states, outputs = (self.state, self.start), (results, kept, overload_mw)
        _run_batch(self.grid, states, screen, self._scratch, sets, stop_at_mw, self.case.emergency_mw, outputs)
        if np.isnan(results[0]).any():
            outages = as_text(sets[np.isnan(results[0]).argmax()], self.case)
            raise SolveError(f"{self.case.name}: reactances cancel after outages {outages}: no DC flow")
        return results.round(_DECIMALS) + 0.0

    def overload_left_mw(self, codes: Ints) -> Floats:
        overload_mw = np.zeros(len(codes))
        self.run(codes, overload_mw=overload_mw)
        return overload_mw.round(_DECIMALS)

    def breakdown(self, codes: Ints) -> Breakdown:
        kept = np.empty((len(codes), len(self.case.bus)))
        lost_mw = self.run(codes, kept=kept)[0]
        at_once_mw, _, _, main_mw, had_supply = self.run(codes, -np.inf)
        reserve_mw = main_mw * had_supply  # A main island with no supply at all is cut off, like any other.
        mechanisms_mw = np.zeros((len(codes), len(MECHANISMS)))
        mechanisms_mw[:, :3] = np.column_stack([at_once_mw - reserve_mw, reserve_mw, lost_mw - at_once_mw])
        return Breakdown((1 - kept) * self.grid.load_mw[self.grid.bus_of_row], mechanisms_mw)
