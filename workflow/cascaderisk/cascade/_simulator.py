"""The DC cascade simulator, which gives the same losses as the DCSIMSEP of Hines and co-workers."""

import threading
from collections.abc import Iterable
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cascaderisk._support import (
    Floats,
    Importance,
    InputError,
    Ints,
    Note,
    SolveError,
    code_digest,
    counted,
    digest,
    kernel,
)
from cascaderisk.cascade._cascade import run_cascade
from cascaderisk.cascade._contingency_screen import Columns, ContingencyScreen
from cascaderisk.cascade._protocols import SupportsTracing, declares
from cascaderisk.cascade._result import Cascade
from cascaderisk.cascade._screen import (
    MAX_ORDER,
    FactorTable,
    Scratch,
    build_screen,
    new_scratch,
    no_screen,
    screened_loss_mw,
)
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._state import EVENTS, STEPS, TRIPS, Grid, State, aftermath, build_grid, new_state
from cascaderisk.cascade._switching import refactorise, solve_angles
from cascaderisk.grid import (
    Aftermath,
    Case,
    Element,
    Network,
    as_matrix,
    as_text,
    balanced,
    cascade_notes,
    element_codes,
    element_text,
    parse_outages,
)

EVENT_NAMES = np.array(["outage", "trip", "split", "generation tripped", "shed", "generator outage", "bus outage"])
# Building the screen costs about as much as simulating this many small sets for each branch.
_CALLS_PER_BRANCH_BEFORE_SCREEN = 5
# Losses are rounded to a watt, so that they are the same to the bit whether screened or simulated.
_DECIMALS = 6


@kernel
def _run_batch(
    grid: Grid,
    states: tuple[State, State],
    screen: FactorTable,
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
            above = counted(overloaded, "branch is above its rating", "branches are above their ratings")
            self.case = self.case.noting(Note(f"{above} before any outage", "intact_overload", Importance.MAJOR))

    def simulate(self, outages: Iterable[Element]) -> Cascade:
        """Follow one cascade.

        Parameters
        ----------
        outages
            What fails at time 0: branches by their rows from 1, generators such as `"G31"` and buses such as `"B115"`.

        Returns
        -------
        The loss and the timed events.
        """
        return self.follow(
            parse_outages(outages, self.case) if isinstance(outages, str) else element_codes(outages, self.case)
        )

    def follow(self, codes: Iterable[int]) -> Cascade:
        """As `simulate`, for element codes."""
        lost_mw, trips, steps = self._run(np.array([list(codes)], np.int32), np.inf, no_screen())[:, 0]
        state = self._thread.state
        time_s, kind, subject, amount = (column[: state.tally[EVENTS]].copy() for column in state.log)
        events = {"time_s": time_s, "event": EVENT_NAMES[kind], "subject": subject, "amount": amount}
        return Cascade(float(lost_mw), int(trips), int(steps), pd.DataFrame(events), self.case.notes, self.case)

    def lost_mw(self, outage_sets: ArrayLike | Iterable[Iterable[Element]], stop_at_mw: float = np.inf) -> Floats:
        """The load lost after each of many outage sets.

        Parameters
        ----------
        outage_sets
            A matrix with one set of branch numbers in each row, in which zeros are padding. Or lists of any length,
            which may also hold generators such as `"G31"` and buses such as `"B115"`.
        stop_at_mw
            A cascade that is sure to lose this much or more is cut short, with a loss of at least that.

        Returns
        -------
        The loss from each set, in MW. Where negative load outweighs the load that is lost, it is 0.
        """
        return np.maximum(self.outcomes(self._as_codes(outage_sets), stop_at_mw)[0], 0.0)

    def _as_codes(self, outage_sets: Any) -> Ints:
        try:
            given = np.asarray(outage_sets)
        except ValueError:  # Rows of unequal length.
            given = np.empty((0, 0), object)
        if given.ndim == 2 and given.dtype.kind in "OU":
            rows = ([each for each in row if str(each) not in ("0", "")] for row in outage_sets)
            return as_matrix([element_codes(row, self.case) for row in rows])
        if given.ndim != 2 or (given.size and given.dtype.kind not in "iu"):
            raise InputError("outage sets must be a matrix of branch numbers, with one set in each row")
        if given.size and not (given.min() >= 0 and given.max() <= len(self.case.branch)):
            element_codes([given.min() if given.min() < 0 else given.max()], self.case)
        return given

    def outcomes(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        """Three rows: load lost, trips, and flows solved."""
        if self._calls_before_screen < np.inf:
            self._count_towards_screen(int((~codes[:, MAX_ORDER - 1 :].any(axis=1)).sum()))
        return self._run(np.array(codes, np.int32, order="C"), stop_at_mw, self._screen)

    def shed_at_once_mw(self, codes: Ints) -> Floats:
        """The load that each row of element codes loses before any relay trips."""
        return np.maximum(self._run(np.array(codes, np.int32, order="C"), -np.inf, no_screen())[0], 0.0)

    def state_after(self, codes: Iterable[int], time_s: float = -1.0) -> Aftermath:
        """The grid once all that trips by this time has tripped. By default, before anything trips."""
        grid = self._grid._replace(horizon_s=float(time_s))
        lost_mw = self._run(np.array([list(codes)], np.int32), np.inf, no_screen(), grid)[0, 0]
        return aftermath(grid, self._thread.state, float(lost_mw))

    @cached_property
    def _columns(self) -> Columns:
        return Columns(self._network, self._grid, self._intact)

    def element_lost_mw(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        """As `lost_mw`, for rows of element codes. A subclass's own `lost_mw` gets elements such as `"G31"`."""
        if declares(self, SupportsTracing):
            return np.maximum(self.outcomes(codes, stop_at_mw)[0], 0.0)
        sets: Any = codes
        if codes.max(initial=0) > len(self.case.branch):
            texts = [[element_text(code, self.case) for code in row] for row in codes.tolist()]
            sets = np.array([[int(text) if text.isdigit() else text for text in row] for row in texts], dtype=object)
        return self.lost_mw(sets) if np.isinf(stop_at_mw) else self.lost_mw(sets, stop_at_mw)

    def screen(self, items: Ints, codes: Ints, threshold_mw: float) -> ContingencyScreen | None:
        """A screen of pairs and triples, for items with the given codes. None if the intact grid is overloaded."""
        columns = self._columns
        return ContingencyScreen(columns, items, columns.survey(codes), threshold_mw) if columns.usable else None

    def fingerprint(self) -> str:
        """A text that changes with the operating point, the settings and the simulator's code."""
        case = self.case
        matrices = (case.bus, case.gen, case.branch, case.dcline, case.gen_forms)
        return digest(code_digest("grid", "cascade"), type(self), self._settings, case.base_mva, *matrices)

    def _count_towards_screen(self, calls: int) -> None:
        with self._screen_lock:
            self._calls_before_screen -= calls
            if self._calls_before_screen <= 0:
                self._screen = build_screen(self._network, self._grid, deepcopy(self._intact), self._intact)
                self._calls_before_screen = np.inf

    def _run(self, sets: Ints, stop_at_mw: float, screen: FactorTable, grid: Grid | None = None) -> Floats:
        thread = self._thread
        if not hasattr(thread, "state"):
            thread.state, thread.scratch = deepcopy(self._intact), new_scratch(len(self.case.branch))
        results = np.zeros((3, len(sets)))
        states = (thread.state, self._intact)
        _run_batch(
            grid or self._grid, states, screen, thread.scratch, sets, float(stop_at_mw) + 10.0**-_DECIMALS, results
        )
        if np.isnan(results[0]).any():
            outages = as_text(sets[np.isnan(results[0]).argmax()], self.case)
            raise SolveError(f"{self.case.name}: reactances cancel after outages {outages}: no DC flow")
        return results.round(_DECIMALS) + 0.0
