"""Dealing work into chunks of equal cost, and the random streams that keep any result from depending on the deal."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Chunk(NamedTuple):
    """One of the parts that a stage is cut into."""

    number: int = 1  # from 1
    total: int = 1

    @classmethod
    def parse(cls, name: str) -> "Chunk":
        """Read a name such as 3-of-50."""
        return cls(*map(int, name.split("-of-")))

    def share(self, costs: Sequence[float] | np.ndarray) -> np.ndarray:
        """Return this chunk's positions among tasks of these costs, ascending.

        The dearest are dealt first, to and fro.
        """
        order = np.argsort(-np.asarray(costs, dtype=float), kind="stable")
        turn = np.arange(len(order)) % (2 * self.total)
        return np.sort(order[np.minimum(turn, 2 * self.total - 1 - turn) == self.number - 1])


WHOLE = Chunk()


def stream(seed: int, *key: str | int | float) -> np.random.Generator:
    """Return the generator of this seed and key. It is the same in every process."""
    digest = hashlib.sha256("\t".join(map(str, (seed, *key))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))


def data_stream(*key: str | int | float) -> np.random.Generator:
    """Return the generator for a draw that makes the data, or what they are compared with. No seed may decide those."""
    return stream(0, *key)


def name_hash(name: str) -> bytes:
    """Give a gene a place in an order that has nothing to do with its biology, the sets or the seed."""
    return hashlib.sha256(name.upper().encode()).digest()
