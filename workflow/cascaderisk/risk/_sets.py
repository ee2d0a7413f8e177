"""Tables of outage sets, and the risk that they stand for.

A table has the columns `branch_1`, `branch_2`, … (rising, padded with zeros), `order` and `lost_mw`. A
*catalogue* is a table of distinct minimal sets with a `weight`: the estimated number of sets of that order
over the number found, which is 1 where they were enumerated. By the paper's equations (8) to (10),

    risk = Σ weight · lost · Π p_i        and, by (13) and (14),        ∂risk/∂p_i = Σ weight · lost · Π_{j≠i} p_j
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Floats, Ints
from cascaderisk.grid import as_text
from cascaderisk.risk._intervals import Uncertainty

KW_PER_MW = 1000.0
SIZE_EDGES = (0.1, 0.2, 0.4)


class RiskComponents(NamedTuple):
    """An estimate as a table of sets, each with its `risk_kw` and the `chance` that it stands for."""

    table: pd.DataFrame
    uncertainty: Uncertainty
    calls: int
    notes: tuple[str, ...]


def set_table(sets: Ints, lost_mw: Floats) -> pd.DataFrame:
    columns = {f"branch_{place + 1}": sets[:, place].astype(np.int32) for place in range(sets.shape[1])}
    return pd.DataFrame({**columns, "order": (sets > 0).sum(axis=1), "lost_mw": lost_mw})


def no_sets() -> pd.DataFrame:
    """An empty catalogue."""
    return set_table(np.zeros((0, 1), np.int32), np.zeros(0)).assign(weight=1.0)


def branch_columns(table: pd.DataFrame) -> list[str]:
    names = (name for name in table.columns if name.startswith("branch_") and name[7:].isdigit())
    return sorted(names, key=lambda name: int(name[7:]))


def sets_of(table: pd.DataFrame) -> Ints:
    """The padded matrix. Joined tables of different widths have gaps, which are padding too."""
    return table[branch_columns(table)].fillna(0).to_numpy(np.int32)


def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    table[branch_columns(table)] = sets_of(table)
    return table


def outage_texts(table: pd.DataFrame) -> list[str]:
    return [as_text(outages) for outages in sets_of(table).tolist()]


def factors_of(sets: Ints, by_branch: Floats, padding: float = 1.0) -> Floats:
    """A value for each member of each set."""
    return np.append(padding, by_branch)[sets]


def risks_kw(catalogue: pd.DataFrame, probability: Floats) -> Floats:
    """Each set's part of the risk."""
    return _stakes_kw(catalogue) * factors_of(sets_of(catalogue), probability).prod(axis=1)


def sensitivities_kw(catalogue: pd.DataFrame, probability: Floats) -> Floats:
    sets, stakes_kw = sets_of(catalogue), _stakes_kw(catalogue)
    factors, total_kw = factors_of(sets, probability), np.zeros(len(probability) + 1)
    for place in range(sets.shape[1]):
        others = np.delete(factors, place, axis=1).prod(axis=1)
        total_kw += np.bincount(sets[:, place], stakes_kw * others, len(total_kw))
    return total_kw[1:]


def _stakes_kw(catalogue: pd.DataFrame) -> Floats:
    return KW_PER_MW * catalogue["weight"].to_numpy(float) * catalogue["lost_mw"].to_numpy(float)


def by_size(lost_mw: Floats, risk_kw: Floats, load_mw: float, blackout_share: float) -> dict[str, float]:
    """Risk by the share of the load that is lost."""
    edges = [blackout_share, *(edge for edge in SIZE_EDGES if edge > blackout_share)]
    names = [f"{100 * low:g}-{100 * high:g} %" for low, high in zip(edges, [*edges[1:], 1], strict=True)]
    size = np.searchsorted(edges[1:], lost_mw / load_mw, side="right")
    return dict(zip(names, np.bincount(size, risk_kw, len(names)).astype(float).tolist(), strict=True))
