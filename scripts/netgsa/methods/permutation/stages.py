"""The permutation test: one fit that never sees the labels, five statistics, one p-value, in stages."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netgsa.methods.permutation import combining, kernel
from netgsa.methods.permutation.background import random_sets
from netgsa.methods.permutation.fit import packed, pooled_precision, unpacked
from netgsa.methods.permutation.labellings import BLOCK, random_labellings
from netgsa.methods.permutation.records import CHANGES, Outcomes, Scores, latest
from netgsa.methods.permutation.statistics import Batch, Observed
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.runtime.progress import tracked
from netgsa.settings import FIRST_LOOK, Settings

# A batch is cut to these, so that memory grows with neither the sets nor the permutations.
MOST_SCORES, MOST_STATISTICS = 2**21, 2**21  # genes × samples; sets × labellings
_ROUNDING = 1e-4


def _blank(sets: np.ndarray, precision: list[np.ndarray]) -> Outcomes:
    p, noise = np.full((2, len(sets)), np.nan)
    permutations, change = np.zeros((2, len(sets)), int)
    return Outcomes(sets, p, permutations, change, noise, precision, *([np.empty(0)] * len(sets) for _ in range(4)))


def _batches(members: list[np.ndarray], positions: np.ndarray, n_samples: int, count: int) -> Iterator[list[int]]:
    batch, genes = list[int](), set[int]()
    for at in positions.tolist():
        if batch and (len(genes) * n_samples > MOST_SCORES or (len(batch) + 1) * count > MOST_STATISTICS):
            yield batch
            batch, genes = [], set()
        batch.append(at)
        genes.update(members[at].tolist())
    if batch:
        yield batch


def _most_unusual(statistics: np.ndarray) -> int:
    spread, excess = statistics.std(axis=1, dtype=float), statistics[:, 0] - statistics.mean(axis=1, dtype=float)
    return int(np.argmax(np.divide(excess, spread, out=np.full(len(spread), -np.inf), where=spread > 0)))


def _record(outcomes: Outcomes, at: int, observed: Observed, rows: np.ndarray) -> None:
    """`rows` has the observed labelling first."""

    def family(row: int, values: np.ndarray) -> np.ndarray:
        return (combining.count_at_least(rows[row], values) / rows.shape[1]).astype(np.float32)

    outcomes.permutations[at], outcomes.change[at] = rows.shape[1] - 1, _most_unusual(rows[: len(CHANGES)])
    outcomes.noise[at] = rows[kernel.MARGINAL, 1 : 1 + FIRST_LOOK].mean(dtype=float) / len(observed.plain)
    outcomes.partial_p[at] = family(kernel.LARGEST_PARTIAL, observed.partial)
    outcomes.plain_p[at] = family(kernel.LARGEST_PLAIN, observed.plain)
    outcomes.gene_p[at], outcomes.gene_statistic[at] = family(kernel.ONE_GENE, observed.genes), observed.genes


def _run_stage(
    data: Scores, members: list[np.ndarray], outcomes: Outcomes, looks: list[int], stops: np.ndarray, seed: int
) -> None:
    """Fill `outcomes`. After each look but the last, a set stops if its p is above its entry in `stops`."""
    fitted = np.flatnonzero([len(precision) for precision in outcomes.precision])

    def batch_of(positions: list[int]) -> Batch:
        return Batch(data, [members[at] for at in positions], [unpacked(outcomes.precision[at]) for at in positions])

    for positions in tracked(list(_batches(members, fitted, len(data.rows), looks[-1]))):
        batch = batch_of(positions)
        observed = dict(zip(positions, batch.observed()))
        rows, done = np.array([own.statistics for own in observed.values()])[:, :, None], 0
        for count in looks:
            rows = np.pad(rows, ((0, 0), (0, 0), (0, count - done)))
            for start in tracked(range(done, count, 10 * BLOCK)):
                stop = min(count, start + 10 * BLOCK)
                batch.random(random_labellings(data.design, seed, looks[-1], start, stop), rows[:, :, 1 + start :])
            for at, own in zip(positions, rows):
                combining.join_twins(own, _ROUNDING)
                outcomes.p[at] = combining.combined_p_value(own[: len(CHANGES)])
                if count == looks[-1] or outcomes.p[at] > stops[at]:
                    _record(outcomes, at, observed[at], own)
            going = outcomes.permutations[positions] == 0
            if not going.any():
                break
            positions, rows, done = np.compress(going, positions).tolist(), rows[going], count
            if not going.all():
                del batch  # frees its scores first
                batch = batch_of(positions)


def permute(data: Scores, settings: Settings, chunk: Chunk = WHOLE) -> Outcomes:
    """The first stage, for the chunk's share of the study's sets and of the random sets that follow them."""
    count = combining.first_stage(settings.permutations)
    candidates = data.members + random_sets(data, settings.seed) if count else []
    sets = chunk.share([len(members) for members in candidates])
    members = [candidates[position] for position in sets]
    outcomes = _blank(sets, [])
    for fitting in tracked([True, False]):
        if fitting:
            outcomes.precision += [packed(pooled_precision(data, own, settings.exact)) for own in tracked(members)]
        else:
            stops = np.where(sets < len(data.members), 1.0 if settings.exact else combining.HOPELESS, 0.0)
            _run_stage(data, members, outcomes, sorted({min(count, FIRST_LOOK), count}), stops, settings.seed)
    return outcomes


def retest(data: Scores, so_far: Outcomes, settings: Settings, chunk: Chunk = WHOLE) -> Outcomes:
    """The chunk's share of the stage after `so_far`, which holds all sets. Empty where none follows."""
    real = slice(len(data.members))
    used = int(so_far.permutations[real].max(initial=0))
    count, sets = combining.next_stage(so_far.p[real], used, settings.permutations)
    sets = sets[chunk.share([len(data.members[position]) for position in sets])]
    outcomes = _blank(sets, [so_far.precision[position] for position in sets])
    _run_stage(
        data, [data.members[position] for position in sets], outcomes, [count], np.ones(len(sets)), settings.seed
    )
    return replace(outcomes, noise=so_far.noise[sets])


def settle(data: Scores, so_far: Outcomes, settings: Settings) -> Outcomes:
    """After every stage that is left."""
    while len((stage := retest(data, so_far, settings)).sets):
        so_far = latest([so_far, stage])
    return so_far
