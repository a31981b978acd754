"""Replication of the whole network: the test of a set, with plain correlations in place of Fisher's z."""

from typing import NamedTuple

import numpy as np

from netgsa.methods.replication.alignment import Alignment
from netgsa.methods.replication.pattern import CLEAR_PATTERN
from netgsa.methods.whole_network.scan import NETWORK_LABELLINGS, Labelled, plain_weights
from netgsa.settings import Settings

_NOISE_LABELLINGS = 49  # of the discovery, for what its pattern holds by chance
_NOTHING, _ROUNDING = 1e-5, 1e-5  # relative to the largest eigenvalue; and to T's spread


class NetworkReplication(NamedTuple):
    """One row of replication_network.tsv."""

    replication_p: float
    agreement: float
    retained: float


def _changes(labelled: Labelled, number: int, mixing: np.ndarray) -> list[np.ndarray]:
    """Return genes × genes for each row of `mixing` · H."""
    scores = labelled.scores(number)
    return [(scores * weights) @ scores.T for weights in mixing.astype(np.float32) @ labelled.sample_weights(number)]


def _squares(changes: list[np.ndarray]) -> float:
    return sum(float(np.square(change).sum(dtype=float)) for change in changes)


def replicate_network(alignment: Alignment, settings: Settings) -> NetworkReplication:
    """Hold the discovery's changes among the aligned genes fixed, and shuffle the other cohort's labels."""
    count = min(settings.permutations or NETWORK_LABELLINGS, NETWORK_LABELLINGS)
    first = Labelled(alignment.discovery, _NOISE_LABELLINGS, settings.seed)
    second = Labelled(alignment.other, count, settings.seed + 1)
    projection = alignment.projection_for(
        plain_weights(alignment.discovery.design), plain_weights(alignment.other.design)
    )
    expected = _changes(first, 0, projection)

    # A change has no higher rank than the discovery has samples, which makes each labelling cheaper.
    spectra = []
    for values, vectors in map(np.linalg.eigh, expected):
        is_kept = np.abs(values) > _NOTHING * np.abs(values).max()
        spectra.append((values[is_kept], np.ascontiguousarray(vectors[:, is_kept].T)))
    products = np.zeros(count + 1)
    for number in range(count + 1):
        scores = second.scores(number)
        for (values, vectors), weights in zip(spectra, second.sample_weights(number)):
            products[number] += values.astype(float) @ np.square(vectors @ scores) @ weights

    p_value = float(np.mean(products >= products[0] - _ROUNDING * products[1:].std()))
    squares, observed = _squares(expected), _squares(_changes(second, 0, np.eye(len(expected))))
    agreement = products[0] / max(np.sqrt(squares * observed), 1e-300)
    by_chance = np.mean([_squares(_changes(first, number, projection)) for number in range(1, _NOISE_LABELLINGS + 1)])
    is_clear = squares - by_chance >= CLEAR_PATTERN * by_chance
    return NetworkReplication(p_value, agreement, products[0] / (squares - by_chance) if is_clear else np.nan)
