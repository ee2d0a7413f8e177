"""Every table of the OPA study, those behind Figures 2 to 11 included."""

import numpy as np
import pandas as pd

from cascaderisk.studies.opa._own_policies import is_own
from cascaderisk.studies.opa._statistics import statistics_tables, with_ratios

_EARLY_DAYS = 5000
_LINES_SHOWN = 6
_SIZE_EDGES = np.geomspace(1e-3, 10, 33)
_EXCEEDANCE_SIZES = np.append(0, np.geomspace(1e-3, 10, 161))


def opa_tables(days: pd.DataFrame, limits: pd.DataFrame, steady_days: int, drawing: str) -> dict[str, pd.DataFrame]:
    days, length = with_ratios(days), int(days["day"].max())
    steady = days[days["day"] > length - steady_days]
    main, first = steady[steady["drawing"] == drawing], days[(days["drawing"] == drawing) & (days["seed"] == 0)]
    compared, sample = _compared(first), _of(first, "n1_10")
    sizes = _size_distribution(main)
    return {
        **statistics_tables(steady, drawing, length),
        "fig2_load": sample[["day", "mean_load_mw", "demand_mw"]],
        "fig3_shedding": sample[["policy", "day", "fraction_shed"]],
        "fig4_exceedance": _exceedance(_compared(main)),
        "fig5_size_density": _compared(sizes),
        "fig6_risk_density": _compared(sizes),
        "fig7_loading": compared[compared["day"] <= _EARLY_DAYS][["policy", "day", "loading"]],
        "fig8_limits_n1": _typical_lines(_of(limits, "n1_10")),
        "fig9_limit_per_mw": compared[["policy", "day", "limit_per_mw"]],
        "fig10_limits_direct": _typical_lines(_of(limits, "direct")),
        "fig11_list_length": _of(sizes, "n1_10", "n1_1", "n1_50"),
    }


def _of(table: pd.DataFrame, *policies: str) -> pd.DataFrame:
    """The rows of the paper's policies for a figure or, if this run has none of them, of its own first."""
    present = list(table["policy"].unique())
    return table[table["policy"].isin([each for each in policies if each in present] or present[: len(policies)])]


def _compared(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the two policies that the paper compares, and of each that the user has written."""
    own = filter(is_own, table["policy"].unique())
    return table[table["policy"].isin([*_of(table, "n1_10", "direct")["policy"].unique(), *own])]


def _exceedance(steady: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (policy, size, (shed > size).mean())
        for policy, shed in steady.groupby("policy", sort=False)["fraction_shed"]
        for size in _EXCEEDANCE_SIZES
    ]
    return pd.DataFrame(rows, columns=["policy", "fraction_shed", "probability"]).query("probability > 0")


def _size_distribution(steady: pd.DataFrame) -> pd.DataFrame:
    """Probability for a day, per unit of size, and that times the size, which is the paper's risk."""
    middles, tables = np.sqrt(_SIZE_EDGES[1:] * _SIZE_EDGES[:-1]), []
    for policy, shed in steady.groupby("policy", sort=False)["fraction_shed"]:
        counts = np.histogram(shed.dropna(), _SIZE_EDGES)[0]
        density = counts / len(shed) / np.diff(_SIZE_EDGES)
        columns = {"fraction_shed": middles, "days": counts, "density": density, "risk_density": density * middles}
        tables.append(pd.DataFrame({"policy": policy, **columns})[counts > 0])
    return pd.concat(tables)


def _typical_lines(limits: pd.DataFrame) -> pd.DataFrame:
    """Lines at evenly spaced ranks of their final growth."""
    final = limits[limits["day"] == limits["day"].max()].sort_values("growth", kind="stable")["branch"]
    chosen = final.iloc[((np.arange(_LINES_SHOWN) + 0.5) * len(final) / _LINES_SHOWN).astype(int)]
    return limits[limits["branch"].isin(chosen)][["policy", "branch", "from_bus", "to_bus", "day", "growth"]]
