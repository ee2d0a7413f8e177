"""Estimate the risk of cascading blackouts in power grids.

The names in `__all__` are the library's whole public surface. Modules whose names start with an underscore
are private and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cascaderisk._support._errors import InputError, SolveError
    from cascaderisk.cascade._loading import load_case
    from cascaderisk.cascade._settings import CascadeSettings
    from cascaderisk.cascade._simulator import Cascade, CascadeSimulator
    from cascaderisk.grid._case import Case
    from cascaderisk.grid._dispatch import secure_dispatch
    from cascaderisk.grid._dispatch_program import Dispatch
    from cascaderisk.grid._operating import dc_flows
    from cascaderisk.grid._rates import OutageRates, outage_rates
    from cascaderisk.grid.formats._write import save_case
    from cascaderisk.risk._estimate import estimate_risk, find_malignancies
    from cascaderisk.risk._protocol import Simulator
    from cascaderisk.risk._result import RiskEstimate
    from cascaderisk.risk._settings import RiskSettings

__all__ = [
    "Cascade",
    "CascadeSettings",
    "CascadeSimulator",
    "Case",
    "Dispatch",
    "InputError",
    "OutageRates",
    "RiskEstimate",
    "RiskSettings",
    "Simulator",
    "SolveError",
    "dc_flows",
    "estimate_risk",
    "find_malignancies",
    "load_case",
    "outage_rates",
    "save_case",
    "secure_dispatch",
]

# Imported on first use: a workflow job that only draws a figure should not wait for numba and HiGHS.
_HOMES = {
    "_errors": ("InputError", "SolveError"),
    "cascade._settings": ("CascadeSettings",),
    "cascade._simulator": ("Cascade", "CascadeSimulator"),
    "grid._case": ("Case",),
    "grid._dispatch": ("Dispatch", "secure_dispatch"),
    "grid._operating": ("dc_flows",),
    "cascade._loading": ("load_case",),
    "grid._rates": ("OutageRates", "outage_rates"),
    "grid.formats._write": ("save_case",),
    "risk._estimate": ("estimate_risk", "find_malignancies"),
    "risk._protocol": ("Simulator",),
    "risk._result": ("RiskEstimate",),
    "risk._settings": ("RiskSettings",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
