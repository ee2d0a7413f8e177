"""One operating point, with all that is needed to assess it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from cascaderisk._support import Flags, Floats, InputError, Ints, digest
from cascaderisk.cascade import (
    CascadeSimulator,
    SupportsOperation,
    agrees_with_losses,
    cost_of,
    declares,
    override_notes,
)
from cascaderisk.failures import FailureModel, Protection, item_keys, protection_of
from cascaderisk.grid import Case, elements_in_service
from cascaderisk.operation._settings import Operation, buses_with_split_layout, move_limits_mw, with_neighbours
from cascaderisk.operation._stranded import StrandedLoad
from cascaderisk.risk import CheckedSimulator, Items, RiskModel, sorted_distinct

_WORK = 4e9  # DC simulations times buses that one stage may take: about a minute.


@dataclass(frozen=True, eq=False)
class PointModel:
    """`given` is the case that the cascade model was made from."""

    given: Case
    checked: CheckedSimulator
    failures: FailureModel
    operation: Operation
    protection: Protection
    split_layout: Flags
    threshold_mw: float
    model: RiskModel
    _known_mw: dict[str, Floats] = field(init=False, default_factory=dict)

    @classmethod
    def of(
        cls, given: Case, simulator: Any, model: RiskModel, operation: Operation, earlier: "PointModel | None" = None
    ) -> "PointModel":
        """What depends on the network alone is taken from an `earlier` point that has the same."""
        if not (
            declares(simulator, SupportsOperation) or (override_notes(simulator) and hasattr(simulator, "breakdown"))
        ):
            raise InputError("assess needs a cascade model that declares SupportsOperation, as the DC and AC ones do")
        case, checked = simulator.case, CheckedSimulator.failing(simulator, model.failures)
        same = earlier is not None and np.array_equal(earlier.case.branch_on, case.branch_on)
        failures = checked.matching(model.failures)
        if len(failures.hours) == len(model.failures.hours):  # A cause may break a branch that is not studied.
            failures = replace(failures, hours=np.where(model.failures.hours > 0, model.failures.hours, failures.hours))
        return cls(
            given=given,
            checked=checked,
            failures=failures,
            operation=operation,
            protection=earlier.protection if earlier and same else protection_of(case),
            split_layout=earlier.split_layout if earlier else buses_with_split_layout(case, operation),
            threshold_mw=checked.blackout_mw(model.share_of(checked.load_mw)),
            model=model,
        )

    @property
    def simulator(self) -> SupportsOperation:
        return cast(SupportsOperation, self.checked.model)

    @property
    def case(self) -> Case:
        return self.simulator.case

    @property
    def items(self) -> Items:
        return cast(Items, self.checked.items)

    @property
    def can_redispatch(self) -> bool:
        """An inherited `operated_grid` would bypass the losses of a subclass that has its own."""
        return agrees_with_losses(self.simulator, "operated_grid")

    @cached_property
    def move_limit_mw(self) -> Floats:
        """How far the operator can move each unit within the response time."""
        return move_limits_mw(self.case, self.operation, self.model.cascade.fixed_units)

    @cached_property
    def guide(self) -> Any:
        """The DC model that the operator plans with, if they cannot plan in the cascade model itself."""
        model: Any = self.simulator
        return model.dc_guide() if hasattr(model, "dc_guide") else CascadeSimulator(self.case, self.model.cascade)

    @property
    def affordable_simulations(self) -> float:
        if self.model.settings.all_pairs:
            return np.inf
        return _WORK / max(len(self.case.bus), 1000) / cost_of(self.simulator)

    @cached_property
    def stranded(self) -> StrandedLoad:
        return StrandedLoad(self.items)

    def waiting_mwh(self, broken: Ints, lost_mw: Floats) -> Floats:
        """What each blackout loses beyond the usual restoration, because its `broken` items have stranded load."""
        stranded_mw = np.minimum(self.stranded.mw(broken), lost_mw)
        if not stranded_mw.any():
            return stranded_mw
        restoration_hours = self.operation.restoration_time_hours(lost_mw, self.checked.load_mw)
        is_in_service = np.append(False, elements_in_service(self.case))[self.items.elements].max(axis=1)
        repair_hours = self.failures.first_repair_hours(broken * (is_in_service[broken] | (stranded_mw == 0)[:, None]))
        return stranded_mw * self.operation.added_wait_hours(repair_hours, restoration_hours)

    def restoration_mwh(self, lost_mw: Floats) -> Floats:
        return self.operation.energy_mwh(lost_mw, self.checked.load_mw)

    def keys(self) -> Ints:
        return item_keys(self.case, [event.name for event in self.failures.events])

    def lost_mw(self, stage: str, codes: Ints) -> Floats:
        """The loss after each row of element codes, less what the intact grid loses."""
        return self.checked.element_lost_mw(codes, stage, self.model.execution)

    def distinct_lost_mw(self, stage: str, *codes: Ints) -> Floats:
        """The same when all these elements fail together. Each distinct set is simulated once."""
        if not len(codes[0]):
            return np.zeros(0)
        sets, place = np.unique(sorted_distinct(np.column_stack(codes)), axis=0, return_inverse=True)
        if (key := digest(sets)) not in self._known_mw:
            self._known_mw[key] = self.lost_mw(stage, sets)
        return self._known_mw[key][place.ravel()]


def point_of(case: Case, model: RiskModel, operation: Operation) -> PointModel:
    case = with_neighbours(case, operation)
    return PointModel.of(case, model.simulator(case), model, operation)
