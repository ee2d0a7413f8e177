"""The one way in which hot loops are compiled."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def _digest(folder: Path) -> str:
    """A fingerprint of all that a kernel in this folder can be compiled from.

    That is every file of the folder and of `grid`: constants and named tuples are compiled in, wherever they stand.
    """
    files = sorted({Path(__file__), *folder.glob("*.py"), *(_PACKAGE / "grid").glob("*.py")})
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and cache the machine code.

    Reference counting is off, because it costs more than the arithmetic when small functions pass named
    tuples of arrays to each other. Numba notices only edits to a function's own file, and would keep a stale
    copy of what it takes from another, so the cache folder is named after all of them.
    """
    chosen = numba.config.CACHE_DIR
    digest = _digest(Path(inspect.getfile(function)).parent)
    numba.config.CACHE_DIR = str(Path(chosen or _PACKAGE / "__pycache__") / f"kernels-{digest}")
    try:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = chosen


def inner(function: Function) -> Function:
    """A kernel that only other kernels call. It gets no entry from Python, which would double the compiling."""
    return cast(Function, numba.njit(**_OPTIONS | {"cache": False, "no_cpython_wrapper": True})(function))


def inlined(function: Function) -> Function:
    """An inner kernel that is pasted into its callers, because passing its arrays costs as much as its work."""
    options = {"cache": False, "no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**_OPTIONS | options)(function))


@inner
def copy_into(target: Any, source: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]
