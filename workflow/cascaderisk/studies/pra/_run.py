"""The two-level study in one call."""

from pathlib import Path
from typing import Any

import pandas as pd

from cascaderisk._support import parse
from cascaderisk.grid import DEFAULT_SEED
from cascaderisk.studies.pra._data import load_factor_files, read_system
from cascaderisk.studies.pra._example import example_tables
from cascaderisk.studies.pra._level_two import run_variant
from cascaderisk.studies.pra._settings import PraStudy
from cascaderisk.studies.pra._slow_cascade import run_level_one
from cascaderisk.studies.pra._tables import level_one_tables, level_two_tables
from cascaderisk.studies.pra._year import read_year

# The folder is a link to resources/pra, which puts the paper's system into the wheel.
_PAPER_SYSTEM = Path(__file__).parent / "data" / "two_area.yaml"


def run_pra(system: str | Path | None = None, *, seed: int = DEFAULT_SEED, **settings: Any) -> dict[str, pd.DataFrame]:
    """Find how often line faults make a small system unstable, and follow its relays through dynamic event trees.

    Parameters
    ----------
    system
        The system's data file. Unset, the paper's two-area system.
    seed
        Every random stream derives from it.
    **settings
        Any other key under `pra` in the config, such as `histories`, `profiles`, `clusters` and `tree`.

    Returns
    -------
    The study's tables by name, as the workflow writes them but for the paper's values. Start with `table6_risk`.
    """
    path, study = system or _PAPER_SYSTEM, parse(PraStudy, settings, "run_pra")
    data = read_system(path)
    year = read_year(load_factor_files(path, data))
    histories, vegetation_m = run_level_one(data, year, study.histories, study.load_step, seed)
    runs = [(profile, variant) for profile in dict.fromkeys(study.profiles) for variant in study.variants]
    trees = pd.concat([run_variant(data, histories, study, *run) for run in runs], ignore_index=True)
    return {
        **level_one_tables(data, histories, study.histories, vegetation_m),
        **level_two_tables(data, trees, study.clustering),
        **example_tables(data, trees, study.clustering, study.tree),
    }
