"""All that stays the same while a grid is changed: what fails, how it cascades, and what counts as a blackout."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from cascaderisk._support import Cache, Execution, InputError, digest
from cascaderisk.cascade import CascadeSettings, CascadeSimulator, Simulator
from cascaderisk.failures import Events, FailureModel, OutageRates, outage_rates
from cascaderisk.grid import DEFAULT_SEED, Case
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._estimate import estimate_with
from cascaderisk.risk._result import RiskEstimate
from cascaderisk.risk._search import Method, Search
from cascaderisk.risk._settings import RiskSettings

_SIMULATORS_KEPT = 2

CascadeModel = Callable[[Case, CascadeSettings], Simulator]


@dataclass(frozen=True, eq=False)
class RiskModel:
    """`blackout_mw`, if it is set, takes the place of the settings' share of the load."""

    failures: FailureModel
    cascade: CascadeSettings = field(default_factory=CascadeSettings)
    settings: RiskSettings = field(default_factory=RiskSettings)
    seed: int = DEFAULT_SEED
    execution: Execution = field(default_factory=lambda: Execution(cache=Cache()))
    calls: int | None = None
    blackout_mw: float | None = None
    cascade_model: CascadeModel = CascadeSimulator
    _simulators: dict[str, Any] = field(init=False, default_factory=dict)
    _estimates: dict[tuple[str, str], RiskEstimate] = field(init=False, default_factory=dict)

    @classmethod
    def of(cls, case: Case, rates: OutageRates | None, events: Events | None, **given: Any) -> "RiskModel":
        """From the arguments of the released functions: `cascade`, `settings`, `seed`, `workers` and `progress`."""
        execution = Execution(given.pop("workers"), given.pop("progress"), Cache())
        failures = FailureModel.of(rates or outage_rates(case, seed=given["seed"]), events)
        return cls(failures, execution=execution, **{key: value for key, value in given.items() if value is not None})

    def simulator(self, case: Case) -> Any:
        """The cascade model of a case. The last few are kept, since they take a moment to set up."""
        key = _key(case)
        if (simulator := self._simulators.get(key)) is None:
            simulator = self._simulators[key] = self.cascade_model(case, self.cascade)
            for older in list(self._simulators)[:-_SIMULATORS_KEPT]:
                self._simulators.pop(older, None)
        return simulator

    @property
    def dc_cascade(self) -> type[CascadeSimulator]:
        """The DC model that the cascade model declares as its guide, or else the built-in one."""
        return getattr(self.cascade_model, "dc_cascade", CascadeSimulator.dc_cascade)()

    @property
    def is_guided(self) -> bool:
        """Whether plans are made with another model than the one that judges them."""
        return self.dc_cascade != self.cascade_model

    def guide(self) -> "RiskModel":
        return replace(self, cascade_model=self.dc_cascade) if self.is_guided else self

    def checked(self, case: Case) -> CheckedSimulator:
        return CheckedSimulator.failing(self.simulator(case), self.failures)

    def share_of(self, load_mw: float) -> float:
        """The share of a load whose loss is a blackout."""
        if self.blackout_mw is None:
            return self.settings.blackout_share
        if self.blackout_mw > load_mw:
            raise InputError(f"--blackout-mw: {self.blackout_mw:g} MW is more than the whole load of {load_mw:.6g} MW")
        return self.blackout_mw / load_mw * (1 - 1e-12)  # Rounding must not lift the threshold above an exact loss.

    def with_threshold_times(self, factor: float) -> "RiskModel":
        if self.blackout_mw is not None:
            return replace(self, blackout_mw=self.blackout_mw * factor)
        return replace(self, settings=replace(self.settings, blackout_share=self.settings.blackout_share * factor))

    def with_times(self, **times_s: Any) -> "RiskModel":
        return replace(self, cascade=replace(self.cascade, **times_s))

    def search(self, case: Case, method: Method, show_progress: bool = False) -> Search:
        return self.search_at(self.simulator(case).load_mw, method, show_progress)

    def search_at(self, load_mw: float, method: Method, show_progress: bool = False) -> Search:
        settings = replace(self.settings, blackout_share=self.share_of(load_mw))
        return Search(
            method, self.calls, settings, self.seed, self.execution if show_progress else self.execution.quiet()
        )

    def estimate(self, case: Case, method: Method, show_progress: bool = False) -> RiskEstimate:
        """Each is remembered, since every piece of advice starts from the same grid."""
        key = (method, _key(case))
        if key not in self._estimates:
            self._estimates[key] = estimate_with(
                self.simulator(case), self.failures, self.search(case, method, show_progress)
            )
        return self._estimates[key]


def _key(case: Case) -> str:
    return digest(case.bus, case.gen, case.branch, case.dcline)
