"""A cascade model as the estimators use it: over items, with its answers checked, and less the intact grid's loss."""

from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from cascaderisk._support import (
    Execution,
    Flags,
    Floats,
    InputError,
    Ints,
    Note,
    as_notes,
    code_digest,
    digest,
    stop_if_abandoned,
)
from cascaderisk.cascade import (
    Simulator,
    SupportsCaching,
    SupportsElementOutages,
    SupportsScreening,
    SupportsTracing,
    cost_of,
    declares,
    override_notes,
)
from cascaderisk.failures import Events, FailureModel
from cascaderisk.grid import as_text, intact_loss_note
from cascaderisk.risk._items import Items

_A_WATT_MW = 1e-6
_ROUNDING_MW = 1e-6
_SETS_AT_A_TIME = 500


class CheckedSimulator:
    """Its `branches` are the items that can fail: the `studied` branches in service, and then the events."""

    def __init__(self, simulator: Simulator, events: Events | None = None, studied: Flags | None = None) -> None:
        self.model, self.load_mw = simulator, simulator.load_mw
        self.events = Events() if events is None else events
        self.items: Items | None = None
        self.branches = np.asarray(simulator.branches)
        if studied is not None:
            self.branches = self.branches[studied[self.branches - 1]]
        if declares(simulator, SupportsElementOutages):
            self.items = Items(cast(SupportsElementOutages, simulator), self.events)
            self.branches = np.concatenate([self.branches, self.items.of_events])
        elif len(self.events):
            raise InputError(
                "generator, bus and named events need a CascadeSimulator, or another model that declares "
                "SupportsElementOutages; this one takes branches alone"
            )
        self.intact_mw = float(self._checked_losses_mw(np.zeros((1, 1), np.int32), np.inf)[0])

    @classmethod
    def of(cls, simulator: Simulator) -> "CheckedSimulator":
        return simulator if isinstance(simulator, CheckedSimulator) else cls(simulator)

    @classmethod
    def failing(cls, simulator: Simulator, failures: FailureModel) -> "CheckedSimulator":
        return cls(simulator, failures.events, failures.studied)

    @property
    def traced(self) -> Items | None:
        """The items, if the model can tell how their losses come about."""
        return self.items if declares(self.model, SupportsTracing) else None

    @property
    def screened(self) -> Items | None:
        """The items, if the model can also screen them."""
        return self.traced if declares(self.model, SupportsScreening) else None

    def matching(self, failures: FailureModel) -> FailureModel:
        """The failure model with just these items able to fail."""
        numbers = self.branches[: len(self.branches) - len(self.events)]
        return failures.for_branches(numbers, len(self.items.case.branch) if self.items else None)

    @cached_property
    def _fingerprint(self) -> str | None:
        if not declares(self.model, SupportsCaching):
            return None
        elements = self.items.elements if self.items else None
        return digest(cast(SupportsCaching, self.model).fingerprint(), code_digest("risk"), self.branches, elements)

    def cache_key(self, *question: object) -> str | None:
        """The key of an answer that depends on the model, the items and the question. It holds no rate."""
        return self._fingerprint and digest(self._fingerprint, *question)

    def lost_mw(self, outage_sets: Ints, stop_at_mw: float = np.inf) -> Floats:
        lost_mw = self._checked_losses_mw(outage_sets, stop_at_mw + self.intact_mw)
        return np.maximum(lost_mw - self.intact_mw, 0.0) if self.intact_mw else lost_mw

    def element_lost_mw(self, codes: Ints, stage: str, execution: Execution) -> Floats:
        """As `lost_mw`, for any number of rows of element codes."""
        model = cast(SupportsElementOutages, self.model)
        size = _SETS_AT_A_TIME // 10 if cost_of(model) > 1 else _SETS_AT_A_TIME * (1 + 5000 // len(model.case.bus))

        def losses_mw(batch: Ints) -> Floats:
            return self._checked_losses_mw(batch, np.inf, model.element_lost_mw) if len(batch) else np.zeros(0)

        batches = np.array_split(codes, len(codes) // size + 1)
        found_mw = list(execution.map(stage, losses_mw, batches)) if len(codes) > size else [losses_mw(codes)]
        return np.maximum(np.concatenate(found_mw) - self.intact_mw, 0.0)

    def _checked_losses_mw(self, outage_sets: Ints, stop_at_mw: float, ask: Any = None) -> Floats:
        """The model's answer, unless it could pass for safe without being so."""
        stop_if_abandoned()
        ask = ask or (self.items.lost_mw if self.items else self.model.lost_mw)
        lost_mw = np.asarray(ask(outage_sets) if np.isinf(stop_at_mw) else ask(outage_sets, stop_at_mw), dtype=float)
        if lost_mw.shape != (len(outage_sets),):
            raise InputError(f"the simulator gave losses of shape {lost_mw.shape} for {len(outage_sets)} outage sets")
        bad = ~(lost_mw >= -_ROUNDING_MW) | (np.isinf(lost_mw) & np.isinf(stop_at_mw))
        if bad.any():
            outages = as_text(outage_sets[bad.argmax()]) or "none"
            raise InputError(
                f"the simulator gave a loss of {lost_mw[bad.argmax()]} MW for the outages {outages}; "
                "a loss must be a finite number, and not negative"
            )
        return lost_mw

    def blackout_mw(self, share: float) -> float:
        """The loss that counts as a blackout. A grid that suffers one with no outage at all is refused."""
        if not self.load_mw > 0:
            raise InputError("the grid serves no load, so it can have no blackout")
        if self.intact_mw >= share * self.load_mw:
            raise InputError(
                f"the grid loses {self.intact_mw:.0f} MW with no outage at all, because its own flows are above its "
                "ratings; use a secure dispatch (--dispatch secure, or 'dispatch: secure' in the config) or derived "
                "ratings (--ratings derive, or 'ratings: derive')"
            )
        # One step of under-frequency shedding equals the default threshold, so rounding must not decide.
        return share * self.load_mw - min(_A_WATT_MW, share * self.load_mw / 2)

    @property
    def notes(self) -> tuple[Note, ...]:
        """All that was assumed about the grid."""
        notes = [*override_notes(self.model), *(self.items.case.notes if self.items else ())]
        if self.intact_mw:
            notes.append(intact_loss_note(self.intact_mw))
        return as_notes(notes)

    def texts(self, sets: Ints) -> pd.Series:
        """The elements of each set of items, as users write them."""
        if self.items and len(sets):
            return pd.Series([as_text(row, self.items.case) for row in self.items.codes(sets).tolist()], dtype=str)
        return pd.Series([as_text(row) for row in sets.tolist()], dtype=str)
