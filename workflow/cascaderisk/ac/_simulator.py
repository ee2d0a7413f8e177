"""The AC cascade as a cascade model like any other."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Importance, Ints, Note, as_notes, code_digest, digest, stop_if_abandoned
from cascaderisk.ac._cascade import CascadeRunner, Relays
from cascaderisk.ac._flow import AcGrid
from cascaderisk.ac._intact import intact_state, relays_for
from cascaderisk.ac._network import has_reactive_data, lacks
from cascaderisk.ac._settings import Shedding
from cascaderisk.ac._state import OVERLOAD, GridState, Happening
from cascaderisk.cascade import (
    MECHANISMS,
    Breakdown,
    Cascade,
    CascadeSettings,
    CascadeSimulator,
    balancing_notes,
    relay_settings,
    with_relay_settings,
)
from cascaderisk.grid import Aftermath, Case, balanced, cascade_notes, dc_flows, extras_of, link_notes
from cascaderisk.grid import columns as col

_MOST_REMEMBERED, _MOST_BUS_LOSSES_REMEMBERED = 300_000, 20_000_000


@dataclass(frozen=True)
class AcModel:
    """Makes the AC simulator of a case, as `CascadeSimulator` makes the DC one."""

    shedding: Shedding = field(default_factory=Shedding)

    def __call__(self, case: Case, settings: CascadeSettings) -> "AcSimulator":
        return AcSimulator(case, settings, self.shedding)


class AcSimulator:
    """Its methods are those of the cascade protocols. A cascade costs so much that each result is remembered."""

    mechanisms, cost = MECHANISMS, 150.0

    def __init__(self, case: Case, settings: CascadeSettings | None = None, shedding: Shedding | None = None) -> None:
        self._settings, self._shedding = settings or CascadeSettings(), shedding or Shedding()
        self._trip_above, relay_notes = relay_settings(case, self._settings)
        case = balanced(case).noting(
            *cascade_notes(case), *link_notes(case), *relay_notes, *balancing_notes(self._settings)
        )
        self._intact = intact_state(AcGrid(case), case, self._settings)
        self.relays, note = relays_for(self._intact, self._settings, self._shedding, self._trip_above)
        self.case = case.noting(note, *_data_notes(case))
        self.load_mw: float = case.load_mw
        self.branches: Ints = np.flatnonzero(case.branch_on) + 1
        self._thread = threading.local()
        self._outcomes: dict[tuple[int, ...], tuple[float, int, int]] = {}
        self._breakdowns: dict[tuple[int, ...], tuple[Floats, Floats]] = {}

    def __reduce__(self) -> tuple[type, tuple[Case, CascadeSettings, Shedding]]:
        return type(self), (self.case, self._settings, self._shedding)

    @property
    def _runner(self) -> CascadeRunner:
        if not hasattr(self._thread, "runner"):
            self._thread.runner = CascadeRunner(AcGrid(self.case), self.relays)
        return self._thread.runner

    def _run(self, codes: Iterable[int], stop_at_mw: float = np.inf, until_s: float = np.inf) -> GridState:
        return _cascade_from(self._intact, self._runner, codes, stop_at_mw, until_s)

    def before_any_trip(self, codes: Iterable[int]) -> GridState:
        return self._run(codes, until_s=-1.0)

    def _outcome(self, codes: tuple[int, ...], stop_at_mw: float) -> tuple[float, int, int]:
        if codes in self._outcomes:
            return self._outcomes[codes]
        state = self._run(codes, stop_at_mw)
        outcome = round(state.lost_mw, 6) + 0.0, state.trips, state.steps
        if state.lost_mw < stop_at_mw and len(self._outcomes) < _MOST_REMEMBERED:
            self._outcomes[codes] = outcome
            if state.trips > 1 and len(self._breakdowns) * len(state.kept) < _MOST_BUS_LOSSES_REMEMBERED:
                self._breakdowns[codes] = state.dark_mw, state.mechanisms_mw
        return outcome

    def outcomes(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        return np.array([self._outcome(each, stop_at_mw) for each in _sets_in(codes)], float).reshape(-1, 3).T

    def lost_mw(self, outage_sets: Ints, stop_at_mw: float = np.inf) -> Floats:
        return np.maximum(self.outcomes(outage_sets, stop_at_mw)[0], 0.0)

    def element_lost_mw(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        return self.lost_mw(codes, stop_at_mw)

    def shed_at_once_mw(self, codes: Ints) -> Floats:
        return np.array([max(self.before_any_trip(each).lost_mw, 0.0) for each in _sets_in(codes)])

    def follow(self, codes: Iterable[int]) -> Cascade:
        return _followed(self._run(codes), self.case, self.relays)

    def state_after(self, codes: Iterable[int], time_s: float = -1.0) -> Aftermath:
        """Its flows are in MVA. A bus that is dark, or whose island has no solution for now, has the voltage NaN."""
        state = self._run(codes, until_s=time_s)
        voltage = np.where(state.energised & ~state.on_dc_flow, state.voltage, np.nan)
        return state.aftermath()._replace(voltage=voltage, rating_mw=self.relays.rating_mva)

    def breakdown(self, codes: Ints) -> Breakdown:
        rows = [self._breakdowns.get(each) or _losses_of(self._run(each)) for each in _sets_in(codes)]
        return Breakdown(*map(np.array, zip(*rows, strict=True)))

    def overload_left_mw(self, codes: Ints) -> Floats:
        """It is in MVA."""
        return np.array([self._runner.overload_mva(self._run(each)) for each in _sets_in(codes)])

    def operated_grid(self) -> "OperatedAcGrid":
        return OperatedAcGrid(self._intact, self._runner)

    def dc_model(self) -> CascadeSimulator:
        return self._dc_model

    @cached_property
    def _dc_model(self) -> CascadeSimulator:
        return CascadeSimulator(self.case, self._settings)

    def dc_guide(self) -> CascadeSimulator:
        above_dc_mva = np.maximum(self._intact.flow_mva - np.abs(dc_flows(self.case)), 0.0)
        rating_mw = np.nan_to_num((self.relays.pickup_mva - above_dc_mva) / self._trip_above, posinf=0.0)
        return CascadeSimulator(self.case.edited(branch={col.RATE_B: rating_mw}), self._settings)

    def fingerprint(self) -> str:
        return digest(self._dc_model.fingerprint(), code_digest("ac"), self._shedding, extras_of(self.case))


class OperatedAcGrid:
    """For one thread. Its methods are those of the protocol `SettledGrid`."""

    def __init__(self, intact: GridState, runner: CascadeRunner) -> None:
        self._intact, self._runner = intact, runner
        self._settled = self._start = intact

    def settle(self, codes: Ints) -> None:
        self._settled = self._start = _cascade_from(self._intact, self._runner, codes.tolist())

    def redispatch(self, change_mw: Floats, shed_mw: Floats) -> None:
        """The operator plans in DC. Whatever that plan leaves unbalanced here is shared by the running units."""
        state = self._start = self._settled.restarted()
        units, load_mw = state.units, state.case.bus_load_mw
        low_mw, high_mw = np.minimum(units.pmin_mw, units.output_mw), np.maximum(state.case.pmax_mw, units.output_mw)
        units.output_mw[:] = np.clip(units.output_mw + change_mw, low_mw, high_mw) * units.running
        share = np.minimum(np.divide(shed_mw, load_mw, out=np.zeros(len(load_mw)), where=load_mw > 0), state.kept)
        state.kept, state.shed_in_advance_mw = state.kept - share, share * load_mw
        state.balance(np.flatnonzero(state.energised), OVERLOAD, freely=True)
        self._runner.settle(state)

    def lost_mw(self, codes: Ints, stop_at_mw: float = np.inf) -> Floats:
        states = (_cascade_from(self._start, self._runner, each, stop_at_mw) for each in _sets_in(codes))
        return np.array([max(round(state.lost_mw, 6), 0.0) for state in states])

    def breakdown(self, codes: Ints) -> Breakdown:
        rows = [_losses_of(_cascade_from(self._start, self._runner, each)) for each in _sets_in(codes)]
        return Breakdown(*map(np.array, zip(*rows, strict=True)))

    def overload_left_mw(self, codes: Ints) -> Floats:
        states = (_cascade_from(self._start, self._runner, each) for each in _sets_in(codes))
        return np.array([self._runner.overload_mva(state) for state in states])

    def follow(self, codes: Iterable[int]) -> Cascade:
        return _followed(_cascade_from(self._start, self._runner, codes), self._start.case, self._runner.relays)


def _followed(state: GridState, case: Case, relays: Relays) -> Cascade:
    events = pd.DataFrame(state.events, columns=Happening._fields)
    events = events.astype({"time_s": float, "event": str, "subject": int, "amount": float})
    events = with_relay_settings(events, relays.pickup_mva, relays.rating_mva)
    return Cascade(round(state.lost_mw, 6) + 0.0, state.trips, state.steps, events, case.notes, case)


def _cascade_from(
    start: GridState, runner: CascadeRunner, codes: Iterable[int], stop_at_mw: float = np.inf, until_s: float = np.inf
) -> GridState:
    stop_if_abandoned()
    state = start.restarted()
    state.fail(codes)
    runner.run(state, stop_at_mw + 1e-6, until_s)
    return state


def _sets_in(codes: Ints) -> list[tuple[int, ...]]:
    return [tuple(sorted(filter(None, row))) for row in np.asarray(codes).tolist()]


def _losses_of(state: GridState) -> tuple[Floats, Floats]:
    return state.dark_mw, state.mechanisms_mw


def _data_notes(case: Case) -> tuple[Note, ...]:
    if has_reactive_data(case):
        return as_notes(lacks(case), "ac")
    text = "the case has no reactive data (reactive load, shunts, resistance or charging), so AC results are too kind"
    return (Note(text, "no_reactive_data", Importance.HEADLINE),)
