"""The scorecard: each published number beside ours, with a verdict that is computed."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from cascaderisk.report._pages import VERDICTS
from cascaderisk.studies import Score, read_published

COLUMNS = ["study", "id", "quantity", "published", "ours", "tolerance", "verdict", "note", "role", "claim"]
ALL_CELLS = "all cells"
Row = dict[str, str]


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
    """The headline claims, the other claims and then the checks, each with its cells beneath it.

    resources/README.md explains the columns of `published`.
    """
    if unknown := scores.keys() - set(published["id"]):
        raise ValueError(f"{study}: no published value for {sorted(unknown)}")
    rows = published.to_dict("records")
    judged = {row["id"]: _judged(row, _score_of(row, scores)) for row in rows if row["tolerance"] != ALL_CELLS}
    listed = []
    for role in ("headline", "claim", "check"):
        for row in (each for each in rows if each["role"] == role):
            cells = [judged[each["id"]] for each in rows if each["claim"] == row["id"]]
            listed += [_of_cells(row, cells) if cells else judged[row["id"]], *cells]
    return pd.DataFrame(listed).assign(study=study)[COLUMNS]


def _score_of(row: Row, scores: Mapping[str, Score]) -> Score | None:
    """A ratio of two values does not depend on what scales both, such as the draw of the outage rates."""
    if not row["ratio_of"]:
        return scores.get(row["id"])
    above, below = (scores.get(each) for each in row["ratio_of"].split(" / "))
    return Score(float(above.ours) / float(below.ours)) if above and below and below.ours else None


def _judged(row: Row, score: Score | None) -> Row:
    if score is None or pd.isna(score.ours):
        return {**row, "ours": "", "verdict": "not run", "note": "This config does not produce it."}
    ceilings = ["reproduced", score.at_best, row["at_best"], row["fitted"] and "fitted"]
    verdict = max(filter(None, ceilings), key=VERDICTS.index)
    if verdict != "not testable" and not agrees(score, row["published"], row["tolerance"]):
        verdict = "differs"
    notes = [
        "Range: {:.4g} to {:.4g}".format(*score.within) if score.within else "",
        score.note,
        row["fitted"] and verdict != "not testable" and f"Fitted: {row['fitted']}",
        row["cause"] if verdict == "differs" or row["at_best"] == "not testable" else "",
    ]
    note = " ".join(f"{each.rstrip('.')}." for each in notes if each)
    return {**row, "ours": _shown(score.ours), "verdict": verdict, "note": note}


def _of_cells(row: Row, cells: list[Row]) -> Row:
    """A claim stands or falls with its weakest cell that can be tested."""
    verdicts = [cell["verdict"] for cell in cells]
    tested = [each for each in verdicts if each not in ("not testable", "not run")]
    if "not run" in verdicts and "differs" not in tested:
        return {**row, "ours": "", "verdict": "not run", "note": "This config does not produce all its cells."}
    agreeing, verdict = len(tested) - tested.count("differs"), max(tested or verdicts, key=VERDICTS.index)
    reasons = (
        cell["cause"] if verdict != "fitted" else cell["fitted"] and f"Fitted: {cell['fitted']}."
        for cell in cells
        if cell["verdict"] == verdict
    )
    note = next(filter(None, reasons), "") if verdict in ("fitted", "differs", "not testable") else ""
    return {
        **row,
        "ours": f"{agreeing} of {len(tested)} cells agree" if tested else "",
        "verdict": verdict,
        "note": note,
    }


def joined_scorecards(paths: list[str]) -> pd.DataFrame:
    return pd.concat(map(read_published, paths))


def _shown(value: float | bool | str) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, str):
        return value
    return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
