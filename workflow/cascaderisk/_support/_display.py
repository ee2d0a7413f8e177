"""How results show themselves in a terminal and a notebook.

The wording and the pictures live in `report`, which stands above every package that computes. It is loaded by name
when a result is shown, so that an edit to it neither reruns a simulation nor slows an import.
"""

from importlib import import_module
from typing import Any


def presenter(name: str) -> Any:
    return getattr(import_module("cascaderisk.report"), name)


class Displayed:
    def __repr__(self) -> str:
        return str(presenter("result_text")(self))

    def _repr_html_(self) -> str:
        return str(presenter("result_html")(self))

    def plot(self) -> Any:
        """A Matplotlib figure of the result."""
        return presenter("result_figure")(self)
