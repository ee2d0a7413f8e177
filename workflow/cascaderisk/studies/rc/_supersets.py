"""The test of Assumption 1: does one more outage change what a blackout pair loses? (Appendix II)"""

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, stream
from cascaderisk.cascade import Simulator
from cascaderisk.risk import KW_PER_MW, CheckedSimulator, factors_of, joined, set_table, sets_of

_BIN_PERCENT = 2.0


def simulate_supersets(
    simulator: Simulator, exact: pd.DataFrame, share: float, shard: int, shards: int, seed: int
) -> pd.DataFrame:
    """A seeded share of the supersets of this shard's pairs. The added branch stays in the third column."""
    simulator, pairs = CheckedSimulator.of(simulator), exact[exact["order"] == 2]
    tables = [set_table(np.zeros((0, 3), np.int32), np.zeros(0)).assign(pair_lost_mw=0.0)]
    for index in np.array_split(np.arange(len(pairs)), shards)[shard]:
        pair = sets_of(pairs.iloc[[index]])[0, :2]
        others = np.setdiff1d(simulator.branches, pair)
        others = others[stream(seed, "supersets", int(index)).random(len(others)) < share]
        sets = np.column_stack([np.tile(pair, (len(others), 1)), others])
        tables.append(set_table(sets, simulator.lost_mw(sets)).assign(pair_lost_mw=pairs["lost_mw"].iloc[index]))
    return joined(tables)


def superset_tables(
    supersets: pd.DataFrame, exact: pd.DataFrame, probability: Floats, branches: int, threshold_mw: float
) -> dict[str, pd.DataFrame]:
    pairs = sets_of(exact[exact["order"] == 2])[:, :2].tolist()
    actual_mw, assumed_mw = supersets["lost_mw"].to_numpy(), supersets["pair_lost_mw"].to_numpy()
    deviation = pd.Series(100 * (actual_mw - assumed_mw) / assumed_mw)
    kw_per_mw = KW_PER_MW * factors_of(sets_of(supersets), probability).prod(axis=1)
    actual_kw = (kw_per_mw * actual_mw)[actual_mw >= threshold_mw].sum()
    summary = {
        "supersets": len(pairs) * (branches - 2),
        "holding_several_pairs": count_shared_supersets(pairs),
        "simulated": len(supersets),
        "no_longer_blackouts": (actual_mw < threshold_mw).sum(),
        "deviation_p10_percent": deviation.quantile(0.1),
        "deviation_p90_percent": deviation.quantile(0.9),
        "risk_bias": (kw_per_mw * assumed_mw).sum() / actual_kw - 1 if actual_kw else np.nan,
    }
    bins = ((deviation / _BIN_PERCENT).round() * _BIN_PERCENT + 0.0).value_counts(normalize=True).sort_index()
    return {
        "supersets": pd.DataFrame([summary]),
        "fig7_supersets": pd.DataFrame({"deviation_percent": bins.index, "share": bins.to_numpy()}),
    }


def count_shared_supersets(pairs: list[list[int]]) -> int:
    """The triples that hold two or three blackout pairs."""
    partners: dict[int, set[int]] = {}
    for first, second in pairs:
        partners.setdefault(first, set()).add(second)
        partners.setdefault(second, set()).add(first)
    corners = sum(len(each) * (len(each) - 1) // 2 for each in partners.values())
    triangles = sum(len(partners[first] & partners[second]) for first, second in pairs) // 3
    return corners - 2 * triangles
