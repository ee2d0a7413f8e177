"""The library files that a piece of code depends on, so that editing one redoes just what it can affect."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^\s*from cascaderisk\.([\w.]+) import (\w+(?:, \w+)*)", re.MULTILINE)


@cache
def _imported_by(path: Path) -> list[Path]:
    files = []
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        place = _PACKAGE.joinpath(*module.split("."))
        places = [place / name for name in names.split(", ")] if place.is_dir() else [place]
        files += [each.with_suffix(".py") for each in places]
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
