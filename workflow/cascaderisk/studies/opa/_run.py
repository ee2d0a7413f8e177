"""The OPA study in one call."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cascaderisk._support import parse
from cascaderisk.grid import DEFAULT_SEED, Case, bus_zones
from cascaderisk.studies.opa._evolution import run_all
from cascaderisk.studies.opa._grid import set_up_table
from cascaderisk.studies.opa._policies import PolicyMaker
from cascaderisk.studies.opa._settings import OpaStudy
from cascaderisk.studies.opa._tables import opa_tables


def run_opa(
    case: Case,
    *,
    own_policies: Mapping[str, PolicyMaker] | None = None,
    load_regions: str | Path | None = None,
    seed: int = DEFAULT_SEED,
    **settings: Any,
) -> dict[str, pd.DataFrame]:
    """Let a grid evolve under upgrade policies, with one cascade a day.

    Parameters
    ----------
    case
        The grid on the first day.
    own_policies
        Subclasses of `OpaPolicy` by name. They are run after the built-in `policies`.
    load_regions
        A table of `bus` and `zone`. Unset, the case's areas.
    seed
        Every random stream derives from it.
    **settings
        Any key under `opa` in the config, such as `days`, `steady_days`, `seeds`, `policies` and `model`. If only
        `days` is given, the last 60 % of them are the steady ones.

    Returns
    -------
    The study's tables by name, as the workflow writes them, starting with `table1`. `days` has every day of every run.
    """
    if isinstance(settings.get("days"), int):
        settings.setdefault("steady_days", settings["days"] * OpaStudy.steady_days // OpaStudy.days)
    study, own = parse(OpaStudy, settings, "run_opa"), dict(own_policies or {})
    runs = study.runs(list(dict.fromkeys([*study.policies, *own])))
    raw = run_all(case, bus_zones(case, load_regions), study.model, runs, study.days, seed, own)
    days, limits = (raw[name].reset_index(drop=True) for name in ("days", "limits"))
    tables = opa_tables(days, limits, study.steady_days, study.model.load_drawing)
    return {**tables, "set_up": set_up_table(case, study.model), "days": days}
