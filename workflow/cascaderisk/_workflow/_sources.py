"""The library files that a piece of code depends on, so that editing one redoes just what it can affect."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def imports(path: Path) -> Iterator[tuple[str, str]]:
    """Each module that a file imports from, with the name that it takes."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module or "", alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)


@cache
def _listed_at(package: Path) -> dict[str, str]:
    return {name: module for module, name in imports(package / "__init__.pyi")}


def _homes(place: Path, name: str) -> list[Path]:
    """The file that defines a name, found through the front doors. A whole package stands for all that it lists."""
    if not place.is_dir():
        return [place.with_suffix(".py")]
    if not (place / "__init__.pyi").exists():
        return [place / "__init__.py"]
    listed = _listed_at(place)
    names = [name] if name else list(listed)
    return [home for each in names for home in _homes(place.joinpath(*(listed.get(each) or each).split(".")), each)]


@cache
def imported_by(path: Path) -> list[Path]:
    """The library files whose code a file uses."""
    ours = ((module.split("."), name) for module, name in imports(path) if module.split(".")[0] == _PACKAGE.name)
    return [home for parts, name in ours for home in _homes(_PACKAGE.joinpath(*parts[1:]), name)]


def library_files(script: str | Path) -> list[Path]:
    found: set[Path] = set()
    waiting = [Path(script)]
    while waiting:
        new = set(imported_by(waiting.pop())) - found
        found |= new
        waiting += new
    return sorted(found)


def library_digest(script: str | Path) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, library_files(script)))).hexdigest()[:16]
