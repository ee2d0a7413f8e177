"""The DC cascade simulator, which gives the same losses as the DCSIMSEP of Hines and co-workers."""

import threading
from collections.abc import Iterable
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
    code_digest,
    counted,
    digest,
)
from cascaderisk.cascade._batch import Batches
from cascaderisk.cascade._contingency_screen import Columns, ContingencyScreen
from cascaderisk.cascade._operated import OperatedGrid
from cascaderisk.cascade._protocols import MECHANISMS, Breakdown, SupportsTracing, declares
from cascaderisk.cascade._result import Cascade
from cascaderisk.cascade._rules import balancing_notes, relay_settings, responding_units, with_relay_settings
from cascaderisk.cascade._screen import (
    MAX_ORDER,
    NO_SCREEN,
    FactorTable,
    build_table,
    can_screen,
)
from cascaderisk.cascade._settings import CascadeSettings
from cascaderisk.cascade._state import (
    EVENTS,
    aftermath,
    build_grid,
    flows_in,
    new_state,
    operating_fields,
)
from cascaderisk.cascade._switching import refactorise, solve_angles
from cascaderisk.grid import (
    Aftermath,
    Case,
    Element,
    Network,
    as_matrix,
    balanced,
    cascade_notes,
    element_codes,
    element_text,
    link_notes,
    parse_outages,
)

EVENT_NAMES = np.array(
    [
        "outage",
        "trip",
        "split",
        "generation tripped",
        "shed",
        "generator outage",
        "bus outage",
        "DC link stopped",
        "DC link turned down",
        "under-frequency",
        "under-frequency collapse",
        "over-frequency collapse",
    ]
)
# Building the screen costs about as much as simulating this many small sets for each branch.
_CALLS_PER_BRANCH_BEFORE_SCREEN = 5


class CascadeSimulator:
    """Simulates cascades. One instance may serve several threads, and can be pickled for other processes.

    Parameters
    ----------
    case
        The grid. `self.case` is the same at its operating point, with notes on what was assumed.
    settings
        The rules of the cascade.
    """

    mechanisms: tuple[str, ...] = MECHANISMS[:3]
    cost: float = 1.0

    @classmethod
    def dc_cascade(cls) -> type["CascadeSimulator"]:
        """The DC model that guides this one. A DC model guides itself, and so does a subclass."""
        return cls

    def __init__(self, case: Case, settings: CascadeSettings | None = None) -> None:
        self._settings = settings = settings or CascadeSettings()
        self._trip_above, relay_notes = relay_settings(case, settings)
        notes = (*cascade_notes(case), *link_notes(case), *relay_notes, *balancing_notes(settings))
        self.case = balanced(case).noting(*notes)
        self._network = Network(self.case)
        self._grid, self._case_row = build_grid(self._network, settings, self._trip_above)
        self._earlier_table = NO_SCREEN
        self._set_up()
        self._check_intact_flows()

    def _set_up(self) -> None:
        self.load_mw: float = self.case.load_mw
        self.branches: Ints = np.flatnonzero(self.case.branch_on) + 1
        units = responding_units(self.case, self._settings)
        self._intact = new_state(self._grid, self.case, self._network.island[self._case_row], units)
        refactorise(self._grid, self._intact)
        solve_angles(self._grid, self._intact)
        self._table: FactorTable | None = None
        self._screen = NO_SCREEN
        self._calls_before_screen: float = _CALLS_PER_BRANCH_BEFORE_SCREEN * len(self.branches)
        self._screen_lock = threading.RLock()
        self._thread = threading.local()

    def at(self, case: Case) -> "CascadeSimulator":
        """The simulator of another balanced operating point. With the same branches in service, it is quick to make."""
        same_network = all(
            np.array_equal(getattr(case, key), getattr(self.case, key))
            for key in ("susceptance_mw", "shift_rad", "from_index", "to_index", "gen_index")
        )
        if not same_network or type(self) is not CascadeSimulator:
            return type(self)(case, self._settings)
        other = CascadeSimulator.__new__(CascadeSimulator)
        other.case, other._settings, other._network, other._case_row = (
            case,
            self._settings,
            self._network,
            self._case_row,
        )
        other._trip_above = self._trip_above
        other._grid = self._grid._replace(**operating_fields(case, self._case_row, self._trip_above))
        other._earlier_table = self._earlier_table if self._table is None else self._table
        other._set_up()
        return other

    def __reduce__(self) -> tuple[type, tuple[Case, CascadeSettings]]:
        """A pickle holds the case and the settings. The rest is quicker to build again than to send."""
        return type(self), (self.case, self._settings)

    def _check_intact_flows(self) -> None:
        """The fixed elimination order does not pivot, which cancelling reactances could defeat."""
        flows_mw = flows_in(self._grid, self._intact)
        wrong = ~(np.abs(flows_mw - self._network.flows_mw(self.case.injection_mw)) < 1e-3)
        if wrong.any():
            branch = self.case.branch_label(int(wrong.argmax()) + 1)
            raise InputError(f"{self.case.name}: reactances cancel near branch {branch}: no accurate DC flow")
        overloaded = (np.abs(flows_mw) > self.case.emergency_mw + 1e-3).sum()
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
        return self._followed(self._batches, codes)

    def _followed(self, batches: Batches, codes: Iterable[int]) -> Cascade:
        lost_mw, trips, steps = batches.run(np.array([list(codes)]))[:3, 0]
        state = batches.state
        time_s, kind, subject, amount = (column[: state.tally[EVENTS]].copy() for column in state.log)
        events = pd.DataFrame({"time_s": time_s, "event": EVENT_NAMES[kind], "subject": subject, "amount": amount})
        events = with_relay_settings(events, self._grid.pickup_mw, self.case.emergency_mw)
        return Cascade(float(lost_mw), int(trips), int(steps), events, self.case.notes, self.case)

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
        return self._batches.run(codes, stop_at_mw, self._screen)[:3]

    def shed_at_once_mw(self, codes: Ints) -> Floats:
        """The load that each row of element codes loses before any relay trips."""
        return np.maximum(self._batches.run(codes, -np.inf)[0], 0.0)

    def state_after(self, codes: Iterable[int], time_s: float = -1.0) -> Aftermath:
        """The grid once all that trips by this time has tripped. By default, before anything trips."""
        batches = self._batches
        batches.grid = self._grid._replace(horizon_s=float(time_s))
        try:
            lost_mw = batches.run(np.array([list(codes)]))[0, 0]
        finally:
            batches.grid = self._grid
        return aftermath(self._grid, batches.state, float(lost_mw))

    def breakdown(self, codes: Ints) -> Breakdown:
        """Where each row of element codes loses its load, and by what mechanism."""
        return self._batches.breakdown(codes)

    def overload_left_mw(self, codes: Ints) -> Floats:
        """For each row of element codes, the MW by which branches end above their emergency ratings, summed."""
        return self._batches.overload_left_mw(codes)

    def operated_grid(self) -> OperatedGrid:
        """A copy of the grid for one thread, in which an outage can settle and an operator can act."""
        batches = Batches(self.case, self._grid, self._intact)
        return OperatedGrid(batches, self._factor_table, self._followed, lambda: self._columns)

    @property
    def _batches(self) -> Batches:
        if not hasattr(self._thread, "batches"):
            self._thread.batches = Batches(self.case, self._grid, self._intact)
        return self._thread.batches

    def _factor_table(self) -> FactorTable:
        with self._screen_lock:
            if self._table is None:
                states = (self._batches.state, self._intact)
                self._table = build_table(self._network, self._grid, states, self._earlier_table)
            return self._table

    @cached_property
    def _columns(self) -> Columns:
        return Columns(self.case, self._grid, self._intact)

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
        case, units = self.case, self._intact.units
        matrices = (case.bus, case.gen, case.branch, case.dcline, case.gen_forms)
        rules = (self._settings, self._trip_above, units.ramp_mw, units.ceiling_mw)
        return digest(code_digest("grid", "cascade"), type(self), *rules, case.base_mva, *matrices)

    def _count_towards_screen(self, calls: int) -> None:
        with self._screen_lock:
            self._calls_before_screen -= calls
            if self._calls_before_screen <= 0:
                table = self._factor_table()
                self._screen = table if can_screen(table) else NO_SCREEN
                self._calls_before_screen = np.inf
