"""The DC cascade simulator, which gives the same losses as the DCSIMSEP of Hines and co-workers."""

import threading
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import Floats, InputError, Ints, SolveError, kernel
from cascaderisk.cascade._cascade import run_cascade
from cascaderisk.cascade._screen import (
    MAX_ORDER,
    Scratch,
    Screen,
    build_screen,
    new_scratch,
    no_screen,
    screened_loss_mw,
)
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._state import EVENTS, STEPS, TRIPS, Grid, State, build_grid, new_state
from cascaderisk.cascade._switching import refactorise, solve_angles
from cascaderisk.grid import Case, Network, as_text, balanced, cascade_notes

EVENT_NAMES = np.array(["outage", "trip", "split", "generation tripped", "shed"])
# Building the screen costs about as much as simulating this many small sets for each branch.
_CALLS_PER_BRANCH_BEFORE_SCREEN = 5
# Losses are rounded to a watt, so that they are the same to the bit whether screened or simulated.
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Cascade:
    """One cascade: the load lost, the number of relay trips, the flows solved and the timed events.

    `events` has the columns `time_s`, `event`, `subject` and `amount`:

    | event | subject | amount |
    |---|---|---|
    | outage | branch | 0 |
    | trip | branch | its flow in MW |
    | split | a bus of the new island | its number of buses |
    | generation tripped, shed | a bus of the island | MW |
    """

    lost_mw: float
    trips: int
    steps: int
    events: pd.DataFrame


@kernel
def _run_batch(
    grid: Grid,
    states: tuple[State, State],
    screen: Screen,
    scratch: Scratch,
    sets: Ints,
    stop_at_mw: float,
    results: Floats,
) -> None:
    state, intact = states
    for row in range(len(sets)):
        results[0, row] = screened_loss_mw(grid, screen, scratch, sets[row])
        if np.isnan(results[0, row]):
            results[0, row] = run_cascade(grid, state, intact, sets[row], stop_at_mw)
            results[1, row], results[2, row] = state.tally[TRIPS], state.tally[STEPS]


class CascadeSimulator:
    """Simulates cascades. One instance may serve several threads, and can be pickled for other processes.

    Parameters
    ----------
    case
        The grid. `self.case` is the same at its operating point, with notes on what was assumed.
    settings
        The times that govern a cascade.
    """

    def __init__(self, case: Case, settings: CascadeSettings | None = None) -> None:
        self._settings = settings = settings or CascadeSettings()
        self.case = balanced(case).noting(*cascade_notes(case))
        self.load_mw: float = self.case.load_mw
        self.branches: Ints = np.flatnonzero(self.case.branch_on) + 1
        self._network = Network(self.case)
        self._grid, case_row = build_grid(self._network, settings)
        self._intact = new_state(self._grid, self.case, self._network.island[case_row], settings.ramp_s)
        refactorise(self._grid, self._intact)
        solve_angles(self._grid, self._intact)
        self._check_intact_flows()
        self._screen = no_screen()
        self._calls_before_screen: float = _CALLS_PER_BRANCH_BEFORE_SCREEN * len(self.branches)
        self._screen_lock = threading.Lock()
        self._thread = threading.local()

    def __reduce__(self) -> tuple[type, tuple[Case, CascadeSettings]]:
        """A pickle holds the case and the settings. The rest is quicker to build again than to send."""
        return type(self), (self.case, self._settings)

    def _check_intact_flows(self) -> None:
        """The fixed elimination order does not pivot, which cancelling reactances could defeat."""
        grid, angle = self._grid, self._intact.angle
        flows_mw = grid.susceptance_mw * (angle[grid.from_bus] - angle[grid.to_bus] - grid.shift_rad)
        wrong = ~(np.abs(flows_mw - self._network.flows_mw(self.case.injection_mw)) < 1e-3)
        if wrong.any():
            branch = self.case.branch_label(int(wrong.argmax()) + 1)
            raise InputError(f"{self.case.name}: reactances cancel near branch {branch}: no accurate DC flow")
        overloaded = (np.abs(flows_mw) > grid.rating_mw + 1e-3).sum()
        if overloaded:
            self.case = self.case.noting(f"{overloaded} branches are above their ratings before any outage")

    def simulate(self, outages: Iterable[int]) -> Cascade:
        """The cascade that follows the loss of the given branches, numbered from 1."""
        numbers = list(outages)
        self.case.check_outages(numbers)
        lost_mw, trips, steps = self._run(np.array([numbers], np.int32), np.inf, no_screen())[:, 0]
        state = self._thread.state
        time_s, kind, subject, amount = (column[: state.tally[EVENTS]].copy() for column in state.log)
        events = {"time_s": time_s, "event": EVENT_NAMES[kind], "subject": subject, "amount": amount}
        return Cascade(float(lost_mw), int(trips), int(steps), pd.DataFrame(events))

    def lost_mw(self, outage_sets: ArrayLike, stop_at_mw: float = np.inf) -> Floats:
        """The load lost after each row of branch numbers, in which zeros are padding.

        A cascade that is sure to lose `stop_at_mw` or more is cut short, with a loss of at least that.
        Where negative load outweighs the load that is lost, the loss is 0.
        """
        return np.maximum(self._outcomes(outage_sets, stop_at_mw)[0], 0.0)

    def _outcomes(self, outage_sets: ArrayLike, stop_at_mw: float = np.inf) -> Floats:
        """Three rows: load lost, trips, and flows solved."""
        given = np.asarray(outage_sets)
        if given.ndim != 2 or (given.size and given.dtype.kind not in "iu"):
            raise InputError("outage sets must be a matrix of branch numbers, with one set in each row")
        if given.size and not (given.min() >= 0 and given.max() <= len(self.case.branch)):
            self.case.check_outages([given.min() if given.min() < 0 else given.max()])
        if given.shape[1] < MAX_ORDER:
            self._count_towards_screen(len(given))
        return self._run(np.array(given, np.int32, order="C"), stop_at_mw, self._screen)

    def _count_towards_screen(self, calls: int) -> None:
        with self._screen_lock:
            self._calls_before_screen -= calls
            if self._calls_before_screen <= 0:
                self._screen = build_screen(self._network, self._grid, deepcopy(self._intact), self._intact)
                self._calls_before_screen = np.inf

    def _run(self, sets: Ints, stop_at_mw: float, screen: Screen) -> Floats:
        thread = self._thread
        if not hasattr(thread, "state"):
            thread.state, thread.scratch = deepcopy(self._intact), new_scratch(len(self.case.branch))
        results = np.zeros((3, len(sets)))
        states = (thread.state, self._intact)
        _run_batch(self._grid, states, screen, thread.scratch, sets, float(stop_at_mw) + 10.0**-_DECIMALS, results)
        if np.isnan(results[0]).any():
            outages = as_text(sets[np.isnan(results[0]).argmax()])
            raise SolveError(f"{self.case.name}: reactances cancel after outages {outages}: no DC flow")
        return results.round(_DECIMALS) + 0.0
