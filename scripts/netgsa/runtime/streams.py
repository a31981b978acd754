"""Random streams that depend on the seed and a stable key, and on nothing else."""

import hashlib

import numpy as np


def stream(seed: int, *key: str | int | float) -> np.random.Generator:
    """Return the generator of this seed and key. It is the same in every process."""
    digest = hashlib.sha256("\t".join(map(str, (seed, *key))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
