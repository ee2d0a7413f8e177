"""The library files that a piece of code depends on, so that editing one redoes just what it can affect."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


def _imports(path: Path) -> Iterator[tuple[str, str]]:
    """Each module that a file imports from, with the name that it takes."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module or "", alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)


@cache
def _imported_by(path: Path) -> list[Path]:
    files = []
    for module, name in _imports(path):
        package, *parts = module.split(".")
        if package == _PACKAGE.name and parts:
            place = _PACKAGE.joinpath(*parts)
            files.append((place / name if place.is_dir() else place).with_suffix(".py"))
    return files


def library_files(script: str | Path) -> list[Path]:
    found: set[Path] = set()
    waiting = [Path(script)]
    while waiting:
        new = set(_imported_by(waiting.pop())) - found
        found |= new
        waiting += new
    return sorted(found)


def library_digest(script: str | Path) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, library_files(script)))).hexdigest()[:16]
