"""Short names for array and callback types."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Index = int | np.integer[Any]

# Called with the name of a stage, the work done so far and the work in all.
Progress = Callable[[str, int, int], None]
