"""The one way in which hot loops are compiled."""

import hashlib
import inspect
import re
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.cpu import CPUTargetOptions

from cascaderisk._support._cache import user_cache_folder
from cascaderisk._support._errors import InputWarning

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Reference counting costs more than the arithmetic when small functions pass named tuples of arrays to each other.
# The option that turns it off is not documented. Without it the kernels give the same results, more slowly.
if hasattr(CPUTargetOptions, "_nrt"):
    _OPTIONS["_nrt"] = False
_HOLDS_KERNELS = re.compile(rb"^@(kernel|inner|inlined)$", re.MULTILINE)
# These define the named tuples and the constants that kernels in other files use.
_SHARED_DEFINITIONS = ("grid/columns.py", "cascade/_state.py", "cascade/_pattern.py")


def compiled_from(folder: Path) -> list[Path]:
    """The files that a kernel in this folder can be compiled from."""
    near = {*folder.glob("*.py"), *(_PACKAGE / "grid").glob("*.py")}
    with_kernels = {path for path in near if _HOLDS_KERNELS.search(path.read_bytes().replace(b"\r", b""))}
    shared = {_PACKAGE / name for name in _SHARED_DEFINITIONS} & near
    return sorted({Path(__file__), *with_kernels, *shared})


@cache
def _digest(folder: Path) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, compiled_from(folder)))).hexdigest()[:12]


@cache
def _cache_root() -> Path | None:
    """The first place where machine code can be kept: the one that the user chose, the package, or their cache."""
    chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
    for folder in (*chosen, _PACKAGE / "__pycache__", user_cache_folder()):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    text = "no folder can be written, so the simulator is compiled in memory on every run; set NUMBA_CACHE_DIR to one"
    warnings.warn(text, InputWarning, stacklevel=2)
    return None


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and keep the machine code for later runs.

    Numba notices only edits to a function's own file, and would keep a stale copy of what it takes from another. So
    the folder of the machine code is named after all the files that it can come from.
    """
    root, chosen = _cache_root(), numba.config.CACHE_DIR
    if root is None:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    numba.config.CACHE_DIR = str(root / f"kernels-{_digest(Path(inspect.getfile(function)).parent)}")
    try:
        return cast(Function, numba.njit(**_OPTIONS, cache=True)(function))
    finally:
        numba.config.CACHE_DIR = chosen


def inner(function: Function) -> Function:
    """A kernel that only other kernels call. It gets no entry from Python, which would double the compiling."""
    return cast(Function, numba.njit(**_OPTIONS, no_cpython_wrapper=True)(function))


def inlined(function: Function) -> Function:
    """An inner kernel that is pasted into its callers, because passing its arrays costs as much as its work."""
    return cast(Function, numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function))


@inner
def copy_into(target: Any, source: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]
