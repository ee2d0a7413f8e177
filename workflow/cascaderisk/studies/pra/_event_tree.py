"""Level II: a dynamic event tree, which forks whenever a relay that may fail is demanded."""

from typing import NamedTuple

import numpy as np

from cascaderisk._support import Floats, InputError, SolveError, did_you_mean
from cascaderisk.studies.pra._arrays import State, new_work
from cascaderisk.studies.pra._initial import at_rest
from cascaderisk.studies.pra._integration import DIVERGED, ENDED, advance
from cascaderisk.studies.pra._power_flow import AcNetwork
from cascaderisk.studies.pra._protection import answer_demand
from cascaderisk.studies.pra._relays import list_timers
from cascaderisk.studies.pra._settings import TreeSettings

_NO_TRACE = np.zeros((0, 0))


class Event(NamedTuple):
    time_s: float
    timer: int
    acted: bool


class Leaf(NamedTuple):
    """`dark` says for each area whether its island has no running plant."""

    probability: float
    loss_mw: float
    dark: tuple[bool, ...]
    events: tuple[Event, ...]
    end_s: float


class EventTree:
    def __init__(
        self, network: AcNetwork, profile_name: str, load_mw: float, corridors: tuple[int, int], settings: TreeSettings
    ) -> None:
        data = network.data
        if profile_name not in data.profiles:
            hint = did_you_mean(profile_name, data.profiles, f"the profiles are {', '.join(data.profiles)}")
            raise InputError(f"unknown relay profile '{profile_name}'{hint}")
        profile, self._cut_off = data.profiles[profile_name], settings.cut_off
        self.timers = list_timers(data, profile)
        self.model, self._start = at_rest(
            network,
            load_mw / data.peak_mw,
            corridors,
            settings,
            fault_s=profile.fault_s,
            timers=self.timers,
            low_voltage_pu=profile.low_voltage_pu,
        )
        self._work = new_work(self.model, network.buses)
        self.first_status = self._start.status.copy()

    def _advance(self, state: State, trace: Floats = _NO_TRACE) -> int:
        demanded = advance(self.model, state, self._work, trace)
        if demanded == DIVERGED:
            raise SolveError(f"the simulation diverged; a step of {self.model.step_s:g} s is too long for these data")
        return demanded

    def explore(self) -> tuple[list[Leaf], float]:
        """The leaves, with the failure-free one first, and the probability dropped at the cut-off."""
        leaves, dropped = [], 0.0
        waiting: list[tuple[State, float, tuple[Event, ...]]] = [(self._start.copy(), 1.0, ())]
        while waiting:
            state, probability, events = waiting.pop()
            demanded = self._advance(state)
            time_s = float(state.clock[0] * self.model.step_s)
            if demanded == ENDED:
                leaves.append(self._leaf(state, probability, events, time_s))
                continue
            failure = self.timers[demanded].failure
            for acts, chance in ((False, probability * failure), (True, probability * (1 - failure))):
                if chance < self._cut_off:
                    dropped += chance
                    continue
                branch = state if acts else state.copy()
                answer_demand(self.model, branch, demanded, acts)
                waiting.append((branch, chance, (*events, Event(time_s, demanded, acts))))
        return leaves, dropped

    def _leaf(self, state: State, probability: float, events: tuple[Event, ...], end_s: float) -> Leaf:
        loads, supplied = self.model.loads, state.island[self.model.plants["bus"][state.running]].tolist()
        lit = np.array([island in supplied for island in state.island[loads["bus"]].tolist()])
        loss_mw = float(loads["initial_mw"] @ (1 - state.connected * lit))
        return Leaf(probability, loss_mw, tuple((~lit).tolist()), events, end_s)

    def voltages(self, leaf: Leaf) -> Floats:
        """Replay a branch. A row for each step, and a column for each bus."""
        state = self._start.copy()
        trace = np.zeros((round(leaf.end_s / self.model.step_s), len(state.voltage) + 2 * len(state.x)))
        for event in leaf.events:
            answer_demand(self.model, state, self._advance(state, trace), event.acted)
        self._advance(state, trace)
        return trace[:, : len(state.voltage)]
