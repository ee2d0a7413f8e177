"""The scorecard: each published number beside ours, with a verdict that is computed."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from cascaderisk.studies import Score, read_published

COLUMNS = ["study", "id", "quantity", "published", "ours", "tolerance", "verdict", "note"]


_TOLERANCES: dict[str, Callable[..., bool]] = {
    r"(\S+) %": lambda ours, published, percent: abs(ours - published) <= abs(published) * percent / 100,
    r"±(\S+)": lambda ours, published, margin: abs(ours - published) <= margin * (1 + 1e-9),
    r"factor (\S+)": lambda ours, published, factor: published / factor <= ours <= published * factor,
    r"(\S+) to (\S+)": lambda ours, published, low, high: low <= ours <= high,
    r"at least (\S+)": lambda ours, published, low: ours >= low,
    r"at most (\S+)": lambda ours, published, high: ours <= high,
}


def agrees(score: Score, published: str, tolerance: str) -> bool:
    if tolerance == "holds":
        return bool(score.ours)
    if tolerance == "same set":
        return set(str(score.ours).split()) == set(published.split())
    if tolerance == "inside range":
        assert score.within is not None
        return bool(score.within[0] <= float(published) <= score.within[1])
    for pattern, test in _TOLERANCES.items():
        if match := re.fullmatch(pattern, tolerance):
            return bool(test(score.ours, float(published), *map(float, match.groups())))
    raise ValueError(f"unknown tolerance '{tolerance}'")


def scorecard(study: str, published: pd.DataFrame, scores: Mapping[str, Score]) -> pd.DataFrame:
    """`published` has `fitted`, which says what was chosen to match a row, and `cause`, shown if it differs."""
    if unknown := scores.keys() - set(published["id"]):
        raise ValueError(f"{study}: no published value for {sorted(unknown)}")
    rows = []
    for row in published.to_dict("records"):
        score = scores.get(row["id"])
        if score is None or pd.isna(score.ours):
            rows.append({**row, "ours": "", "verdict": "not run", "note": "This config does not produce it."})
            continue
        verdict = "fitted" if row["fitted"] else "reproduced"
        if not agrees(score, row["published"], row["tolerance"]):
            verdict = "differs"
        notes = [
            "Range: {:.4g} to {:.4g}".format(*score.within) if score.within else "",
            score.note,
            row["fitted"] and f"Fitted: {row['fitted']}",
            row["cause"] if verdict == "differs" else "",
        ]
        note = " ".join(f"{each.rstrip('.')}." for each in notes if each)
        rows.append({**row, "ours": _shown(score.ours), "verdict": verdict, "note": note})
    return pd.DataFrame(rows).assign(study=study)[COLUMNS]


def joined_scorecards(paths: list[str]) -> pd.DataFrame:
    return pd.concat(map(read_published, paths))


def _shown(value: float | bool | str) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, str):
        return value
    return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
