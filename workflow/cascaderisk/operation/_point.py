"""One operating point, with all that is needed to assess it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from cascaderisk._support import Flags, Floats, InputError, Ints
from cascaderisk.cascade import CascadeSimulator, SupportsOperation, declares
from cascaderisk.failures import FailureModel, Protection, item_keys, protection_of
from cascaderisk.grid import Case
from cascaderisk.operation._settings import Operation, buses_with_split_layout
from cascaderisk.operation._stranded import StrandedLoad
from cascaderisk.risk import CheckedSimulator, Items, RiskModel

# Simulations times buses that one stage may take: about a minute. An AC cascade costs about 150 DC ones.
_WORK, _AC_COST = 4e9, 150
_SETS_AT_A_TIME = 500


@dataclass(frozen=True, eq=False)
class Point:
    """`dc` is the grid that the operator plans with. It is the cascade model itself, unless that is an AC one."""

    checked: CheckedSimulator
    dc: CascadeSimulator
    failures: FailureModel
    operation: Operation
    protection: Protection
    split_layout: Flags
    threshold_mw: float
    model: RiskModel

    @classmethod
    def of(cls, simulator: Any, model: RiskModel, operation: Operation, earlier: "Point | None" = None) -> "Point":
        """What depends on the network alone is taken from an `earlier` point that has the same."""
        if not declares(simulator, SupportsOperation):
            raise InputError("assess needs a cascade model that declares SupportsOperation, as the DC and AC ones do")
        case, checked = simulator.case, CheckedSimulator.failing(simulator, model.failures)
        same = earlier is not None and np.array_equal(earlier.case.branch_on, case.branch_on)
        return cls(
            checked=checked,
            dc=simulator if isinstance(simulator, CascadeSimulator) else simulator.dc_guide(),
            failures=checked.matching(model.failures),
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
    def is_dc(self) -> bool:
        return self.dc is self.checked.model

    @property
    def affordable_simulations(self) -> float:
        if self.model.settings.all_pairs:
            return np.inf
        return _WORK / max(len(self.case.bus), 1000) / (1 if self.is_dc else _AC_COST)

    @cached_property
    def stranded(self) -> StrandedLoad:
        return StrandedLoad(self.items)

    def waiting_mwh(self, broken: Ints, lost_mw: Floats) -> Floats:
        """What each blackout loses beyond the usual restoration, because its `broken` items have stranded load."""
        stranded_mw = np.minimum(self.stranded.mw(broken), lost_mw)
        if not stranded_mw.any():
            return stranded_mw
        restoration_hours = self.operation.restoration_time_hours(lost_mw, self.checked.load_mw)
        return stranded_mw * self.operation.added_wait_hours(
            self.failures.first_repair_hours(broken), restoration_hours
        )

    def restoration_mwh(self, lost_mw: Floats) -> Floats:
        return self.operation.energy_mwh(lost_mw, self.checked.load_mw)

    def keys(self) -> Ints:
        return item_keys(self.case, [event.name for event in self.failures.events])

    def lost_mw(self, stage: str, codes: Ints) -> Floats:
        """The loss after each row of element codes, less what the intact grid loses."""
        at_a_time = _SETS_AT_A_TIME * (1 + 5000 // len(self.case.bus)) if self.is_dc else _SETS_AT_A_TIME // 10
        if len(codes) <= at_a_time:
            lost_mw = self.simulator.element_lost_mw(codes) if len(codes) else np.zeros(0)
        else:
            batches = np.array_split(codes, len(codes) // at_a_time + 1)
            lost_mw = np.concatenate(list(self.model.execution.map(stage, self.simulator.element_lost_mw, batches)))
        return np.maximum(lost_mw - self.checked.intact_mw, 0.0)
