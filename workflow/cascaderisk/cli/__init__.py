"""The `cascaderisk` command: one question about one grid. Only `main` is public."""

from cascaderisk.cli import _advice_commands, _grid_commands, _risk_commands  # noqa: F401 (importing them adds their commands)
from cascaderisk.cli._app import main

__all__ = ["main"]
