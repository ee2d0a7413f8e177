"""The headline results of each study, and the one table that a sweep makes of them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cascaderisk._support import Importance, Note, at_least, notes_in, read_table

_RESULT = ["quantity", "series", "result", "low", "high"]
_RC_SERIES = {
    "best": "equation (8), best estimate",
    "exact": "equation (8), enumerated sets",
    "rc": "equation (8), Random Chemistry",
}
_CONFIDENCE = 0.95
# Sums that are taken in another order differ by less than this share.
_ROUNDING = 1e-9


def _rows(
    quantity: str, series: Any, result: Any, low: Any = np.nan, high: Any = np.nan, note: Any = ""
) -> pd.DataFrame:
    return pd.DataFrame(dict(zip([*_RESULT, "note"], (quantity, series, result, low, high, note), strict=True)))


def _interval(mean: pd.Series, standard_error: pd.Series, degrees_of_freedom: Any) -> tuple[pd.Series, pd.Series]:
    """Student's interval, for a quantity that cannot be negative."""
    from scipy.special import stdtrit

    half_width = standard_error * stdtrit(degrees_of_freedom, (1 + _CONFIDENCE) / 2)
    return (mean - half_width).clip(lower=0), mean + half_width


def _assess(totals: pd.DataFrame, notes: pd.DataFrame) -> list[pd.DataFrame]:
    note = "; ".join(at_least(Importance.WARNING, notes_in(notes)))
    return [
        _rows(name, "all causes", totals[name], totals[f"{name}_low"], totals[f"{name}_high"], note)
        for name in ("blackouts_per_year", "mw_per_year", "mwh_per_year")
    ]


def _rc(risk: pd.DataFrame, assumptions: pd.DataFrame) -> list[pd.DataFrame]:
    assumed = at_least(Importance.WARNING, notes_in(assumptions, "assumption"))
    notes = ["; ".join(filter(None, [*assumed, note])) for note in risk["note"].fillna("")]
    series = risk["method"].map(_RC_SERIES).fillna("research measure")
    return [_rows("risk_kw", series, risk["risk_kw"], risk["low_kw"], risk["high_kw"], notes)]


def _opa(policies: pd.DataFrame, runs: pd.DataFrame) -> list[pd.DataFrame]:
    drifting = policies["policy"].isin(runs["policy"][~runs["stationary"]])
    note = np.where(drifting, "a run has not reached its steady state; raise opa.days", "")
    tables = []
    for name in ("frequency", "loading", "limit_per_mw"):
        low, high = _interval(policies[name], policies[f"{name}_error"], policies["seeds"] - 1)
        tables.append(_rows(name, policies["policy"], policies[name], low, high, note))
    return tables


def _pra(risk: pd.DataFrame, types: pd.DataFrame) -> list[pd.DataFrame]:
    total = risk[risk["type"] == "total"]
    low, high = _interval(types["per_year"], types["standard_error"], np.inf)
    faults = [f"type {row.type} ({row.corridors})" for row in types.itertuples()]
    return [
        _rows("mw_per_year", total["profile"], total["risk_mw"], note=total["basis"]),
        _rows("total_blackouts_per_year", total["profile"], total["all_areas"], note=total["basis"]),
        _rows("instabilities_per_year", faults, types["per_year"], low, high, types["basis"]),
    ]


def _probabilistic(*scenarios: pd.DataFrame) -> list[pd.DataFrame]:
    return [
        _rows(name, each["scenario"], each[name], note=each["note"].fillna(""))
        for name in ("risk_mw", "overall_percent")
        for each in scenarios
        if len(each)
    ]


class Headline(NamedTuple):
    """Where a study keeps its headline results, below the folder of a run, and how to take them out."""

    files: tuple[str, ...]
    rows: Callable[..., list[pd.DataFrame]]


HEADLINES = {
    "assess": Headline(("rc/{system}/assessment/totals.csv", "rc/{system}/assessment/notes.csv"), _assess),
    "rc": Headline(("rc/{system}/risk.csv", "rc/{system}/assumptions.csv"), _rc),
    "opa": Headline(("opa/{system}/table1.csv", "opa/{system}/stationarity.csv"), _opa),
    "pra": Headline(("pra/{system}/data/table6_risk.parquet", "pra/{system}/data/table1_frequencies.parquet"), _pra),
    "probabilistic": Headline(
        ("probabilistic/{system}/table1_ratings.csv", "probabilistic/{system}/table2_correlation.csv"), _probabilistic
    ),
}


def sweep_table(study: str, setting: str, files: Mapping[str, list[str]]) -> tuple[pd.DataFrame, list[Note]]:
    """A row for each value, quantity and series, and what the user must be told. `files` has each value's tables."""
    results = {
        value: pd.concat(HEADLINES[study].rows(*(read_table(path) for path in paths)), ignore_index=True)
        for value, paths in files.items()
    }
    table = pd.concat([rows.assign(value=value) for value, rows in results.items()], ignore_index=True)
    first, *others = results.values()
    no_effect = bool(others) and all(_same(first, other) for other in others)
    table = table.assign(study=study, setting=setting, no_effect=no_effect)
    notes = []
    if no_effect:
        text = (
            f"every value of {setting} gives the same results: the {study} study does not use this setting, or these "
            "values change nothing on this system"
        )
        notes.append(Note(text, "sweep_without_effect", Importance.HEADLINE))
        table["note"] = ["; ".join(filter(None, [text, note])) for note in table["note"]]
    return table[["study", "setting", "value", *_RESULT, "no_effect", "note"]], notes


def _same(first: pd.DataFrame, other: pd.DataFrame) -> bool:
    names, numbers = _RESULT[:2], _RESULT[2:]
    return first[names].equals(other[names]) and np.allclose(
        first[numbers].to_numpy(float), other[numbers].to_numpy(float), rtol=_ROUNDING, atol=0, equal_nan=True
    )
