"""Where the DC answer cannot be trusted: the AC flow of the first step after each of many outages."""

import threading
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cascaderisk._support import Displayed, Flags, Floats, InputError, Ints, Note, Progress, as_notes, stream
from cascaderisk.ac import AcGrid, AcState, has_reactive_data, lacks
from cascaderisk.cascade import CascadeSettings, CascadeSimulator, own_lost_mw
from cascaderisk.failures import Events, OutageRates, generator_events
from cascaderisk.grid import DEFAULT_SEED, AcChecking, Aftermath, Case, as_matrix, as_text
from cascaderisk.grid import columns as col
from cascaderisk.mitigation import Measure
from cascaderisk.risk import RiskModel, RiskSettings

COLUMNS = ["outages", "status", "lowest_voltage_pu", "highest_loading", "dc_lost_mw", "kind", "at_bus", "at_branch"]
COLUMNS += ["small_island_status", "small_island_mw"]
STATUSES = ("ok", "low voltage", "overload", "no solution")
NO_DATA = Note(
    "the case has no reactive data (reactive load, shunts, resistance or charging), so there is nothing to check",
    "no_reactive_data",
)
SAFE_PAIR = "DC-safe pair"
# What the intact grid already violates counts again only if it gets this much worse.
_WORSE_PU, _WORSE_LOADING = 0.02, 0.05
# Where some voltages are low already, others stand so near their limits that any outage at all would take them across.
_CROSSING_PU = 0.005
_SETS_AT_A_TIME = 25


@dataclass(frozen=True, eq=False, repr=False)
class AcCheck(Displayed):
    """What the AC flow says of outages that the DC model has judged.

    Attributes
    ----------
    sets
        A row for each set, with `outages`, `status`, `lowest_voltage_pu`, `highest_loading`, `dc_lost_mw` and `kind`.
        `at_bus` and `at_branch` say where a status arises. Islands that are cut off with too little load to be a
        blackout are judged apart: `small_island_status` is the worst of theirs, and `small_island_mw` their load.
    summary
        For each kind of set, the count of each status, and the share that is not `ok`. Sampled kinds have its 95 %
        interval.
    notes
        The findings in words, and what the case lacks.
    """

    sets: pd.DataFrame
    summary: pd.DataFrame
    notes: tuple[str, ...]


def check_ac(
    case: Case,
    rates: OutageRates | None = None,
    *,
    blackouts: int = AcChecking.blackouts,
    pairs: int = AcChecking.pairs,
    reactive_limits: bool = AcChecking.reactive_limits,
    events: Events | None = None,
    cascade: CascadeSettings | None = None,
    settings: RiskSettings | None = None,
    seed: int = DEFAULT_SEED,
    workers: int = 1,
    progress: Progress | None = None,
) -> AcCheck:
    """Solve the AC flow just after each single outage, each event, the riskiest DC blackouts and some DC-safe pairs.

    This checks the first step only. It is not an AC cascade.

    Parameters
    ----------
    case
        The grid. Its own taps and shunts are used, even if the DC flow ignores them.
    rates
        They rank the blackouts. Unset, those of `outage_rates(case)`.
    blackouts, pairs
        How many of the riskiest DC blackouts to check, and how many DC-safe pairs to draw.
    reactive_limits
        Whether generators keep to them.
    cascade
        The times that govern a cascade.
    events, settings, seed, workers, progress
        As for `estimate_risk`.

    Returns
    -------
    The status of every set, a summary and notes. A case with no reactive data has no rows, and one note.
    """
    if min(blackouts, pairs) < 0:
        raise InputError("the numbers of blackouts and of pairs cannot be negative")
    checking = AcChecking(blackouts=blackouts, pairs=pairs, reactive_limits=reactive_limits)
    model = RiskModel.of(
        case, rates, events, cascade=cascade, settings=settings, seed=seed, workers=workers, progress=progress
    )
    return ac_check(case, model, checking)


def ac_check(case: Case, model: RiskModel, checking: AcChecking) -> AcCheck:
    if not has_reactive_data(case):
        return _result(pd.DataFrame(columns=COLUMNS), [NO_DATA])
    simulator, notes = model.simulator(case), lacks(case)
    blackout_mw = model.share_of(simulator.load_mw) * simulator.load_mw
    judge = _Judge(simulator, checking.reactive_limits, blackout_mw)
    if judge.intact is None and checking.reactive_limits and (relaxed := _Judge(simulator, False, blackout_mw)).intact:
        judge = relaxed
        notes.insert(0, "the intact grid has no AC solution within its reactive limits, so they are left out")
    listed = [("intact", ())] + (_sets(simulator, model, checking) if judge.intact else [])
    codes = as_matrix([each for _, each in listed])
    batches = np.array_split(codes, len(codes) // _SETS_AT_A_TIME + 1)
    rows = [row for batch in model.execution.map("AC flows", judge, batches) for row in batch]
    lost_mw = own_lost_mw(simulator, codes)
    table = pd.DataFrame(rows).assign(
        outages=[as_text(each, case) for _, each in listed],
        dc_lost_mw=np.maximum(lost_mw - lost_mw[0] * (np.arange(len(codes)) > 0), 0.0),
        kind=[kind for kind, _ in listed],
    )
    check = _result(table[COLUMNS].astype({"at_bus": "Int64", "at_branch": "Int64"}), [judge.intact_note(), *notes])
    return replace(check, notes=as_notes((*check.notes, *simulator.case.notes, *model.failures.notes)))


def _sets(simulator: CascadeSimulator, model: RiskModel, checking: AcChecking) -> list[tuple[str, tuple[int, ...]]]:
    listed: list[tuple[str, tuple[int, ...]]] = [("branch", (code,)) for code in simulator.branches.tolist()]
    listed += [("generator", event.elements) for event in generator_events(simulator.case)]
    listed += [("event", event.elements) for event in model.failures.events if event.kind != "generator"]
    if checking.blackouts:
        seen, known = {frozenset(codes) for _, codes in listed}, Measure(model).blackouts(simulator.case).codes
        new = [codes for row in known.tolist() if frozenset(codes := tuple(filter(None, row))) not in seen]
        listed += [("DC blackout", codes) for codes in new[: checking.blackouts]]
    # Far more are drawn than needed, since some are blackouts and some are drawn twice.
    drawn = np.sort(stream(model.seed, "AC pairs").choice(simulator.branches, (3 * checking.pairs, 2)), axis=1)
    drawn = drawn[np.sort(np.unique(drawn, axis=0, return_index=True)[1])]
    drawn = drawn[drawn[:, 0] < drawn[:, 1]]
    lost_mw = simulator.lost_mw(drawn) - own_lost_mw(simulator, np.zeros((1, 1), int))
    safe = drawn[lost_mw < model.share_of(simulator.load_mw) * simulator.load_mw][: checking.pairs]
    return listed + [(SAFE_PAIR, tuple(pair)) for pair in safe.tolist()]


class _Judge:
    """Gives the status of sets, in any thread."""

    def __init__(self, simulator: CascadeSimulator, reactive_limits: bool, blackout_mw: float) -> None:
        self._simulator, self._reactive_limits, self._thread = simulator, reactive_limits, threading.local()
        self._case, self._blackout_mw = simulator.case, blackout_mw
        self._least_pu = np.nan_to_num(self._case.bus[:, col.VMIN])
        after = simulator.state_after([])
        state = AcGrid(self._case, reactive_limits).solve(after)
        self.intact = None if state.unsolved[self._in_large_islands(after)].any() else state

    def __call__(self, sets: Ints) -> list[dict[str, object]]:
        if not hasattr(self._thread, "grid"):
            self._thread.grid = AcGrid(self._case, self._reactive_limits)
            self._thread.grid.near = self.intact
        return [self._row(codes) for codes in sets]

    def _in_large_islands(self, after: Aftermath) -> Flags:
        """The buses of the island with most load, and of any other whose loss would be a blackout."""
        load_mw = np.bincount(after.island, self._case.bus_load_mw * after.kept)
        return (load_mw >= min(self._blackout_mw, load_mw.max()))[after.island]

    def _row(self, codes: Ints) -> dict[str, object]:
        after = self._simulator.state_after(codes)
        state, large = self._thread.grid.solve(after), self._in_large_islands(after)
        row = self._judged(state, large, bool(codes.any()))
        small = ~large & (state.unsolved | np.isfinite(state.voltage))
        row["small_island_status"] = self._judged(state, small, bool(codes.any()))["status"] if small.any() else ""
        row["small_island_mw"] = float((self._case.bus_load_mw * after.kept)[small].sum())
        return row

    def _limits(self, against_intact: bool) -> tuple[Floats, Floats]:
        """The lowest voltage of each bus and the highest loading of each branch that count as ok."""
        least_pu, most_loading = self._least_pu, np.ones(len(self._case.branch))
        if against_intact and self.intact:
            before_pu, before = np.abs(self.intact.voltage), self.intact.loading
            if (already := before_pu < least_pu - 1e-6).any():
                least_pu = np.fmin(least_pu, before_pu - np.where(already, _WORSE_PU, _CROSSING_PU))
            most_loading = np.where(before > 1, before + _WORSE_LOADING, most_loading)
        return least_pu, most_loading

    def _judged(self, state: AcState, buses: Flags, against_intact: bool) -> dict[str, object]:
        row: dict[str, object] = dict.fromkeys(("lowest_voltage_pu", "highest_loading", "at_bus", "at_branch"), np.nan)
        if state.unsolved[buses].any():
            return {**row, "status": "no solution"}
        least_pu, most_loading = self._limits(against_intact)
        magnitude = np.where(buses, np.abs(state.voltage), np.nan)
        loading = state.loading * buses[self._case.from_index]
        short_pu, excess = np.nan_to_num(least_pu - magnitude), loading - most_loading
        row |= {"status": "ok", "lowest_voltage_pu": np.fmin.reduce(magnitude), "highest_loading": loading.max()}
        if short_pu.max() > 1e-6:
            row |= {"status": "low voltage", "at_bus": self._case.bus_numbers[short_pu.argmax()]}
        if excess.max() > 1e-6:
            row |= {"status": "overload", "at_branch": excess.argmax() + 1}
        return row

    def intact_note(self) -> str:
        if self.intact is None:
            return "the intact grid has no AC solution at this dispatch, so no outage was checked: doubt the DC answer"
        magnitude, loading = np.abs(self.intact.voltage), self.intact.loading
        low, over = (magnitude < self._least_pu - 1e-6).sum(), (loading > 1 + 1e-6).sum()
        note = f"the intact grid solves, with {self.intact.losses_mw:.4g} MW of losses"
        note += f" and a lowest voltage of {np.fmin.reduce(magnitude):.3f} pu"
        if low:
            note += (
                f"; it already has low voltage at {low} of its buses, so those count only if an outage lowers them by "
                f"{_WORSE_PU:g} pu, and others by {_CROSSING_PU:g} pu"
            )
        if over:
            note += (
                f"; it already overloads {over} of its branches, which count only if loaded {_WORSE_LOADING:.0%} more"
            )
        return note


def _result(sets: pd.DataFrame, notes: list[str]) -> AcCheck:
    from scipy.stats import binomtest  # It is slow to load, and most commands need none of it.

    rows = []
    for kind, statuses in sets[sets["kind"] != "intact"].groupby("kind", sort=False)["status"]:
        count, bad = len(statuses), int((statuses != "ok").sum())
        low, high = binomtest(bad, count).proportion_ci(method="exact")
        interval = (low, high) if kind == SAFE_PAIR else (np.nan, np.nan)
        rows.append((kind, count, *((statuses == each).sum() for each in STATUSES), bad / count, *interval))
        if kind == SAFE_PAIR:
            notes.insert(
                0,
                f"{bad} of {count} pairs that the DC model calls safe are not ok in AC: {bad / count:.1%}, "
                f"with a 95 % interval of {low:.1%} to {high:.1%}",
            )
    columns = [
        "kind",
        "checked",
        *(each.replace(" ", "_") for each in STATUSES),
        "share_not_ok",
        "share_low",
        "share_high",
    ]
    return AcCheck(sets, pd.DataFrame(rows, columns=columns), as_notes(notes, "ac_check"))
