"""What a unit's fuel says about it: a nuclear unit is fixed, and some units cannot be started at will."""

import re
from collections.abc import Iterable

import numpy as np

from cascaderisk._support import Flags

_NUCLEAR = re.compile("nuclear|uranium", re.IGNORECASE)
_NOT_AT_WILL = re.compile(r"nuclear|uranium|wind|solar|storage|battery|\b(pv|ess|ror)\b", re.IGNORECASE)


def are_nuclear(fuels: Iterable[object]) -> Flags:
    return np.array([bool(_NUCLEAR.search(str(fuel))) for fuel in fuels], bool)


def start_at_will(fuels: Iterable[object]) -> Flags:
    """No file says what wind, sun or stored energy an idle unit would have, and a reactor takes days to start."""
    return np.array([not _NOT_AT_WILL.search(str(fuel)) for fuel in fuels], bool)


def rows_where(chosen: Flags) -> tuple[int, ...]:
    return tuple(np.flatnonzero(chosen).tolist())
