"""What changes the risk from single outages and pairs: the cascade's settings, and stronger branches."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from cascaderisk._support import Floats
from cascaderisk.cascade import Simulator
from cascaderisk.grid import Case
from cascaderisk.grid import columns as col
from cascaderisk.risk import enumerate_sets, risks_kw


def _against(baseline: pd.DataFrame, changed: pd.DataFrame, probability: Floats) -> dict[str, float]:
    before_kw, after_kw = (risks_kw(each[each["order"] <= 2], probability).sum() for each in (baseline, changed))
    pairs = int((changed["order"] == 2).sum())
    return {
        "pairs": pairs,
        "risk_kw": after_kw,
        "times_baseline": after_kw / before_kw if before_kw else np.nan,
    }


def settings_table(
    baseline: pd.DataFrame,
    configured: Mapping[str, float],
    variants: Sequence[tuple[Sequence, pd.DataFrame]],
    probability: Floats,
) -> pd.DataFrame:
    """`variants` pairs each (setting, value) with the sets enumerated under it."""
    tried = {(name, value): sets for (name, value), sets in variants}
    tried |= {(name, configured[name]): baseline for name, _ in tried}
    rows = [
        {
            "setting": name,
            "value": value,
            "configured": value == configured[name],
            **_against(baseline, sets, probability),
        }
        for (name, value), sets in tried.items()
    ]
    return pd.DataFrame(rows).sort_values(["setting", "value"])


def reinforcement_table(
    case: Case,
    simulator_of: Callable[[Case], Simulator],
    branches: Sequence[int],
    baseline: pd.DataFrame,
    probability: Floats,
    share: float,
) -> pd.DataFrame:
    """Double the ratings of some branches, keep the dispatch, and enumerate the pairs again."""
    factor = np.where(np.isin(np.arange(1, len(case.branch) + 1), branches), 2.0, 1.0)
    doubled = case.edited(branch={column: case.branch[:, column] * factor for column in (col.RATE_A, col.RATE_B)})
    trials = {
        "none": baseline,
        ", ".join(map(case.branch_label, branches)): enumerate_sets(simulator_of(doubled), 2, share),
    }
    return pd.DataFrame([{"doubled": name, **_against(baseline, sets, probability)} for name, sets in trials.items()])
