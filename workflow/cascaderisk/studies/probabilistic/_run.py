"""The probabilistic study in one call."""

from pathlib import Path
from typing import Any

import pandas as pd

from cascaderisk._support import parse
from cascaderisk.grid import Case
from cascaderisk.studies.probabilistic._settings import ProbabilisticStudy, TreeData
from cascaderisk.studies.probabilistic._study import study_tables
from cascaderisk.studies.probabilistic._system import build_system
from cascaderisk.studies.probabilistic._tables import tree_tables
from cascaderisk.studies.probabilistic._tree import CascadeTree


def run_cascade_tree(
    case: Case,
    *,
    ratings: str | Path | None = None,
    zones: str | Path | None = None,
    correlation: str | Path | None = None,
    outage_rates: str | Path | None = None,
    default_per_year: float | None = None,
    **settings: Any,
) -> dict[str, pd.DataFrame]:
    """Expand the tree of successive outages under uncertain loads, for each scenario.

    Parameters
    ----------
    case
        The grid. It is given its cheapest dispatch within the ratings.
    ratings, zones, correlation
        Tables of `branch` and `rating_mw`, of `bus` and `zone`, and of the correlation between buses' load errors.
        Unset, the case's normal ratings and areas, and each scenario's correlation within a zone.
    outage_rates, default_per_year
        A table of rates, and the rate of branches that it leaves out. With neither, rates follow from line lengths.
    **settings
        `scenarios` and `model`, as under `probabilistic` in the config.

    Returns
    -------
    The study's tables by name, as the workflow writes them. Start with `table1_ratings`.
    """
    study = parse(ProbabilisticStudy, settings, "run_cascade_tree")
    files = {"ratings": ratings, "zones": zones, "correlation": correlation}
    data = TreeData(**{key: str(path) for key, path in files.items() if path})
    trees = [
        tree_tables(CascadeTree(build_system(case, data, study.model, each, outage_rates, default_per_year)), each)
        for each in study.scenarios
    ]
    joined = {name: pd.concat([tables[name] for tables in trees], ignore_index=True) for name in trees[0]}
    return study_tables(joined, study.model.protective_limit)
