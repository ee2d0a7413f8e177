"""What each study's scores are made from and of."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from cascaderisk._support import read_table, unmarked_table


class Score(NamedTuple):
    """Our value. `within` is the computed range that the tolerance `inside range` refers to.

    `at_best` is the best verdict that this run's value can earn, where that is less than `reproduced`.
    """

    ours: float | bool | str
    note: str = ""
    within: tuple[float, float] | None = None
    at_best: str = ""


class Results:
    """A study's CSV tables, by the folder and name of each."""

    def __init__(self, paths: list[str]) -> None:
        self._paths = {(Path(path).parent.name, Path(path).stem): path for path in paths}

    def get(self, system: str, name: str) -> pd.DataFrame | None:
        """None if this run does not have the table, or it is empty."""
        table = read_table(self._paths[system, name]) if (system, name) in self._paths else None
        return None if table is None or table.empty else table


def read_published(path: str | Path) -> pd.DataFrame:
    return unmarked_table(pd.read_csv(path, dtype=str, keep_default_na=False))


def published_numbers(paths: list[str]) -> dict[str, float]:
    """The numbers in these files, by id."""
    columns = (read_published(path).set_index("id")["published"] for path in paths)
    return {key: value for each in columns for key, value in pd.to_numeric(each, errors="coerce").dropna().items()}
