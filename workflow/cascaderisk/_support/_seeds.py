"""Random streams that depend on what is sampled, and never on how the work is shared out."""

import hashlib

import numpy as np


def stream(seed: int, name: str, index: int = 0) -> np.random.Generator:
    """The generator for sample number `index` of the experiment called `name`."""
    name_key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little")
    return np.random.default_rng([seed, name_key, index])
