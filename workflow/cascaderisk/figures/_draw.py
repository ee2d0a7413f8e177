"""Finding a figure by name, and saving it."""

from collections.abc import Iterable
from pathlib import Path

import matplotlib
import pandas as pd

from cascaderisk.figures import _load_curves, _opa, _pra, _probabilistic, _risk, _search
from cascaderisk.figures._style import STYLE, nothing_to_show

_MODULES = {"rc": (_risk, _search, _load_curves), "opa": (_opa,), "pra": (_pra,), "probabilistic": (_probabilistic,)}


def save_figure(study: str, name: str, table: pd.DataFrame, paths: Iterable[str | Path]) -> None:
    """Draw the figure that has the name of its table. Files carry no date, so equal results are equal bytes."""
    draw = next(getattr(module, name) for module in _MODULES[study] if hasattr(module, name))
    with matplotlib.rc_context(STYLE):
        figure = nothing_to_show() if table.empty else draw(table)
        for path in paths:
            figure.savefig(path, metadata={"CreationDate": None} if str(path).endswith(".pdf") else None)
