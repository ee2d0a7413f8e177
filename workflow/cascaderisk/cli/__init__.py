"""The `cascaderisk` command: one question about one grid. Only `main` is public."""

from cascaderisk.cli._app import main

__all__ = ["main"]
