"""Finding a figure by name, and saving it."""

from collections.abc import Callable, Iterable
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from cascaderisk.report.figures import (
    _load_curves,
    _opa,
    _operation,
    _planning,
    _pra,
    _probabilistic,
    _risk,
    _search,
    _sweep,
)
from cascaderisk.report.figures._style import STYLE, nothing_to_show

_MODULES = {
    "rc": (_risk, _search, _load_curves, _planning, _operation),
    "opa": (_opa,),
    "pra": (_pra,),
    "probabilistic": (_probabilistic,),
    "sweeps": (_sweep,),
}


def figure_function(study: str, name: str) -> Callable[[pd.DataFrame], Figure]:
    """Each has the name of the table that it draws."""
    return next(getattr(module, name) for module in _MODULES[study] if hasattr(module, name))


def save_figure(study: str, name: str, table: pd.DataFrame, paths: Iterable[str | Path]) -> None:
    """Files carry no date, so equal results are equal bytes."""
    with matplotlib.rc_context(STYLE):
        figure = nothing_to_show() if table.empty else figure_function(study, name)(table)
        for path in paths:
            figure.savefig(path, metadata={"CreationDate": None} if str(path).endswith(".pdf") else None)
