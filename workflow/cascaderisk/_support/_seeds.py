"""Random streams that depend on what is sampled, and never on how the work is shared out."""

import hashlib

import numpy as np

from cascaderisk._support._types import Floats, Ints


def stream(seed: int, name: str, index: int = 0) -> np.random.Generator:
    """The generator for sample number `index` of the experiment called `name`."""
    name_key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little")
    return np.random.default_rng([seed, name_key, index])


def uniform_for_keys(rng: np.random.Generator, keys: Ints) -> Floats:
    """A number between 0 and 1 for each 64-bit key, which depends on the stream and that key alone.

    The key and a draw from the stream are mixed by the final step of the generator SplitMix64.
    """
    mixed = keys.astype(np.uint64) + rng.integers(2**64, dtype=np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    mixed ^= mixed >> np.uint64(31)
    return ((mixed >> np.uint64(12)) + 0.5) / 2.0**52
