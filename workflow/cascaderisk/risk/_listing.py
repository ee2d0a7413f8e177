"""The minimal blackout sets as users read them."""

from math import comb

import numpy as np
import pandas as pd

from cascaderisk._support import Execution, Importance, InputError, Note, Progress
from cascaderisk.cascade import Simulator, SupportsDcGuide, declares
from cascaderisk.grid import DEFAULT_SEED
from cascaderisk.risk._checked import CheckedSimulator
from cascaderisk.risk._enumeration import enumerate_sets
from cascaderisk.risk._repeatability import check_repeatable
from cascaderisk.risk._search import Search
from cascaderisk.risk._sets import branch_columns, sets_of
from cascaderisk.risk._settings import RiskSettings
from cascaderisk.risk._stratified import sample_strata

_MOST_AC_SETS = 400_000


def find_malignancies(
    simulator: Simulator,
    order: int = 2,
    *,
    settings: RiskSettings | None = None,
    workers: int = 1,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Every minimal blackout set up to an order.

    Parameters
    ----------
    simulator, settings, workers, progress
        As for `estimate_risk`.
    order
        The most outages in a set.

    Returns
    -------
    A table with the columns `outages` and `lost_mw`, by rising order and then by branch number.
    """
    search = Search("exact", None, settings or RiskSettings(), DEFAULT_SEED, Execution(workers, progress))
    return blackout_table(CheckedSimulator(simulator), order, search)


def blackout_table(simulator: CheckedSimulator, order: int, search: Search) -> pd.DataFrame:
    """Its `attrs["notes"]` lists what was assumed about the grid, and what was left out."""
    if order < 1:
        raise InputError(f"the order must be at least 1, not {order}")
    count, notes = len(simulator.branches), simulator.notes
    equal = np.ones(len(simulator.items.elements) - 1 if simulator.items else simulator.branches.max(initial=0))
    is_too_costly = declares(simulator.model, SupportsDcGuide) and order > 1 and comb(count, order) > _MOST_AC_SETS
    if is_too_costly and not search.settings.all_pairs:
        strata = sample_strata(simulator, equal, search)
        found = strata.catalogue()
        found = found.sort_values(["order", *branch_columns(found)], ignore_index=True)
        missing = f"about {float((found['weight'] - 1).sum()):,.0f} more blackout pairs lie among those not simulated"
        larger = ", and larger sets were not tried" if order > 2 else ""
        text = f"this list is not complete: {strata.coverage()}; {missing}{larger}; --all-pairs simulates every set"
        notes = (Note(text, "pairs_sampled", Importance.HEADLINE), *notes)
    else:
        found = enumerate_sets(simulator, order, search.settings.blackout_share, search.execution)
    check_repeatable(simulator, sets_of(found), equal, count)
    table = pd.DataFrame({"outages": simulator.texts(sets_of(found)), "lost_mw": found["lost_mw"]})
    table.attrs["notes"] = notes
    return table
