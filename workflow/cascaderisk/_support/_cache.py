"""A cache of arrays that took long to compute, in memory and on disk.

An entry is one `.npz` file, named by a digest of everything that it depends on. It is written under another name and
then renamed, so two processes can share the folder, and one that is killed leaves no half entry. The file's checksums
show damage, and a damaged entry is computed again.
"""

import hashlib
import os
import threading
import time
import warnings
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cascaderisk._support._errors import InputError, InputWarning
from cascaderisk._support._text import replacing

Arrays = dict[str, NDArray[Any]]

FOLDER_VARIABLE, LIMIT_VARIABLE = "CASCADERISK_CACHE", "CASCADERISK_CACHE_MB"
_DISK_LIMIT_MB, _MEMORY_LIMIT_MB = 500.0, 100.0
_ABANDONED_AFTER_S = 3600.0
_ENTRY_PATTERN = "entry-*"


def digest(*parts: object) -> str:
    """A fingerprint of arrays, and of other values by their `repr`."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(f"{part.dtype}{part.shape}".encode())
            hashed.update(np.ascontiguousarray(part).tobytes())
        else:
            hashed.update(repr(part).encode())
        hashed.update(b"\0")
    return hashed.hexdigest()[:40]


@cache
def code_digest(*packages: str) -> str:
    """A fingerprint of the source of some of the library's packages, and of NumPy's version."""
    library = Path(__file__).parents[1]
    files = sorted(path for package in packages for path in (library / package).rglob("*.py"))
    return digest(np.__version__, *(path.read_bytes() for path in files))


class Cache:
    """With no folder, entries are kept in memory alone. The entries that were used longest ago make room."""

    def __init__(self, folder: Path | None = None, limit_mb: float = _DISK_LIMIT_MB) -> None:
        self.folder, self._limit_bytes = folder, limit_mb * 1e6
        self._memory: OrderedDict[str, Arrays] = OrderedDict()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[Path | None, float]]:
        return Cache, (self.folder, self._limit_bytes / 1e6)

    @classmethod
    def chosen(cls, choice: bool | str | Path) -> "Cache":
        """True is the user's own cache folder, which the environment may move or turn off. False is memory alone."""
        if choice is True:
            choice = os.environ.get(FOLDER_VARIABLE) or user_cache_folder() / "blackouts"
        if choice in (False, "off"):
            return cls()
        limit = os.environ.get(LIMIT_VARIABLE, str(_DISK_LIMIT_MB))
        if not limit.replace(".", "", 1).isdecimal():
            raise InputError(f"{LIMIT_VARIABLE} must be a number of megabytes, not '{limit}'")
        return cls(Path(str(choice)), float(limit))

    def remembered(self, key: str | None, compute: Callable[[], Arrays], in_memory: bool = True) -> Arrays:
        """The stored arrays, or else those that `compute` gives. What has no key is never stored."""
        if key is None:
            return compute()
        with self._lock:
            arrays = self._memory.get(key)
        if arrays is None:
            arrays = self._read(key)
        if arrays is None:
            arrays = compute()
            self._write(key, arrays)
        if in_memory:
            self._keep_in_memory(key, arrays)
        return arrays

    def _keep_in_memory(self, key: str, arrays: Arrays) -> None:
        with self._lock:
            self._memory[key] = arrays
            self._memory.move_to_end(key)
            sizes = [sum(array.nbytes for array in entry.values()) for entry in self._memory.values()]
            while len(sizes) > 1 and sum(sizes) > _MEMORY_LIMIT_MB * 1e6:
                self._memory.popitem(last=False)
                sizes.pop(0)

    def _read(self, key: str) -> Arrays | None:
        if self.folder is None:
            return None
        path = self.folder / f"entry-{key}.npz"
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
        except Exception:  # A missing or damaged file surfaces as any of several exception types.
            return None
        with suppress(OSError):
            os.utime(path)
        names = arrays.pop("_contents", np.array([])).tolist()
        return arrays if names == [key, *arrays] else None

    def _write(self, key: str, arrays: Arrays) -> None:
        folder = self.folder
        if folder is None:
            return
        contents: dict[str, Any] = {"_contents": np.array([key, *arrays]), **arrays}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with replacing(folder / f"entry-{key}.npz") as scratch, scratch.open("wb") as file:
                np.savez_compressed(file, **contents)
            self._trim(folder)
        except (OSError, InputError):
            self.folder = None
            text = f"the cache folder {folder} cannot be written, so nothing is kept for the next run"
            warnings.warn(text, InputWarning, stacklevel=2)

    def _trim(self, folder: Path) -> None:
        """Another process may remove the same files meanwhile."""
        entries = []
        for path in [*folder.glob(_ENTRY_PATTERN), *folder.glob(f".{_ENTRY_PATTERN}.part")]:
            with suppress(FileNotFoundError):
                status = path.stat()
                if path.suffix == ".npz":
                    entries.append((status.st_mtime_ns, status.st_size, path))
                elif path.suffix == ".part" and time.time() - status.st_mtime > _ABANDONED_AFTER_S:
                    path.unlink()
        total_bytes = 0
        for _, size, path in sorted(entries, reverse=True):
            total_bytes += size
            if total_bytes > self._limit_bytes:
                path.unlink(missing_ok=True)


def user_cache_folder() -> Path:
    from platformdirs import user_cache_path

    return user_cache_path("cascaderisk")
