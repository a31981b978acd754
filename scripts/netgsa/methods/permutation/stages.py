"""The permutation test: one fit that never sees the labels, five statistics, one p-value, in stages."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netgsa.methods.permutation import combining, kernel
from netgsa.methods.permutation.background import random_sets
from netgsa.methods.permutation.records import CHANGES, Outcomes, Scores, latest
from netgsa.methods.permutation.scores import BLOCK, random_labellings
from netgsa.methods.permutation.statistics import Batch, Observed, nests, packed, pooled_precisions, unpacked
from netgsa.runtime.chunks import WHOLE, Chunk
from netgsa.settings import FIRST_LOOK, Settings

# A batch is cut to these, so that memory grows with neither the sets nor the permutations.
MOST_SCORES, MOST_STATISTICS = 2**22, 2**21  # genes × samples; sets × labellings
_ROUNDING = 1e-4


def _blank(sets: np.ndarray, precision: list[np.ndarray]) -> Outcomes:
    p, noise = np.full((2, len(sets)), np.nan)
    permutations, change = np.zeros((2, len(sets)), int)
    return Outcomes(sets, p, permutations, change, noise, precision, *([np.empty(0)] * len(sets) for _ in range(4)))


def batches(members: list[np.ndarray], positions: np.ndarray, n_samples: int, count: int) -> Iterator[list[int]]:
    batch: list[int] = []
    genes: set[int] = set()
    for position in positions.tolist():
        if batch and (len(genes) * n_samples > MOST_SCORES or (len(batch) + 1) * count > MOST_STATISTICS):
            yield batch
            batch, genes = [], set()
        batch.append(position)
        genes.update(members[position].tolist())
    if batch:
        yield batch


def _most_unusual(statistics: np.ndarray) -> int:
    spread = statistics.std(axis=1, dtype=float)
    excess = statistics[:, 0] - statistics.mean(axis=1, dtype=float)
    return int(np.argmax(np.divide(excess, spread, out=np.full(len(spread), -np.inf), where=spread > 0)))


def _record(outcomes: Outcomes, position: int, observed: Observed, rows: np.ndarray) -> None:
    """Fill in a finished set from its statistics × labellings, which have the observed labelling first."""

    def family_p_values(row: int, values: np.ndarray) -> np.ndarray:
        return (combining.count_at_least(rows[row], values) / rows.shape[1]).astype(np.float32)

    outcomes.permutations[position] = rows.shape[1] - 1
    outcomes.change[position] = _most_unusual(rows[: len(CHANGES)])
    outcomes.noise[position] = rows[kernel.MARGINAL, 1 : 1 + FIRST_LOOK].mean(dtype=float) / len(observed.plain)
    outcomes.partial_p[position] = family_p_values(kernel.LARGEST_PARTIAL, observed.partial)
    outcomes.plain_p[position] = family_p_values(kernel.LARGEST_PLAIN, observed.plain)
    outcomes.gene_p[position] = family_p_values(kernel.ONE_GENE, observed.genes)
    outcomes.gene_statistic[position] = observed.genes


def _largest_p_value(statistics: np.ndarray, unrepaired: np.ndarray) -> float:
    """Let a repair take a finding away, but never make one. It is fitted to all genes, and may not suit this set."""
    versions = [statistics, *(np.column_stack([observed, statistics[:, 1:]]) for observed in unrepaired)]
    return max(combining.combined_p_value(version[: len(CHANGES)]) for version in versions)


def _run_stage(
    data: Scores, members: list[np.ndarray], outcomes: Outcomes, looks: list[int], stops: np.ndarray, seed: int
) -> None:
    """Fill `outcomes`. After each look but the last, a set stops if its p is above its entry in `stops`."""
    fitted = np.array([position for nest in nests(members) for position in nest if len(outcomes.precision[position])])

    def batch_of(positions: list[int]) -> Batch:
        return Batch(
            data,
            [members[position] for position in positions],
            [unpacked(outcomes.precision[position]) for position in positions],
        )

    for positions in batches(members, fitted, len(data.rows), looks[-1]):
        batch = batch_of(positions)
        observed = dict(zip(positions, batch.observed()))
        unrepaired = dict(zip(positions, batch.unrepaired().swapaxes(0, 1)))
        rows = np.array([observed[position].statistics for position in positions])[:, :, None]
        done = 0
        for count in looks:
            rows = np.pad(rows, ((0, 0), (0, 0), (0, count - done)))
            for start in range(done, count, 10 * BLOCK):
                stop = min(count, start + 10 * BLOCK)
                batch.random(random_labellings(data.design, seed, looks[-1], start, stop), rows[:, :, 1 + start :])
            for position, statistics in zip(positions, rows):
                combining.join_twins(statistics, _ROUNDING)
                outcomes.p[position] = _largest_p_value(statistics, unrepaired[position])
                if count == looks[-1] or outcomes.p[position] > stops[position]:
                    _record(outcomes, position, observed[position], statistics)
            going = outcomes.permutations[positions] == 0
            if not going.any():
                break
            positions = np.compress(going, positions).tolist()
            rows = rows[going]
            done = count
            if not going.all():
                del batch  # frees its scores first
                batch = batch_of(positions)


def share_of_nests(members: list[np.ndarray], chunk: Chunk) -> np.ndarray:
    """Return the positions of the chunk's sets, ascending. No nest is parted."""
    found = nests(members)
    costs = [len(members[nest[0]]) ** 2 + sum(len(members[position]) ** 2 for position in nest) for nest in found]
    return np.array(sorted(position for number in chunk.share(costs) for position in found[number]), int)


def permute(scores: Scores, settings: Settings, chunk: Chunk = WHOLE) -> Outcomes:
    """Run the first stage for the chunk's share of the study's sets, and of the random sets that follow them."""
    count = combining.first_stage(settings.permutations)
    candidates = scores.members + random_sets(scores) if count else []
    sets = share_of_nests(candidates, chunk)
    members = [candidates[position] for position in sets]
    precisions = list(map(packed, pooled_precisions(scores, members, settings.exact)))
    outcomes = _blank(sets, precisions)
    looks = sorted({min(count, FIRST_LOOK), count})
    # A random set always stops at the first look.
    stops = np.where(sets < len(scores.members), 1.0 if settings.exact else combining.HOPELESS, 0.0)
    _run_stage(scores, members, outcomes, looks, stops, settings.seed)
    return outcomes


def _again(data: Scores, so_far: Outcomes, sets: np.ndarray, count: int, settings: Settings) -> Outcomes:
    outcomes = _blank(sets, [so_far.precision[position] for position in sets])
    members = [data.members[position] for position in sets]
    _run_stage(data, members, outcomes, [count], np.ones(len(sets)), settings.seed)
    return replace(outcomes, noise=so_far.noise[sets])


def retest(data: Scores, so_far: Outcomes, settings: Settings, chunk: Chunk = WHOLE) -> Outcomes:
    """Run the chunk's share of the stage after `so_far`, which holds all sets. It is empty where none follows."""
    real = slice(len(data.members))
    used = int(so_far.permutations[real].max(initial=0))
    count, sets = combining.next_stage(so_far.p[real], used, settings.permutations)
    return _again(data, so_far, sets[chunk.share([len(data.members[position]) for position in sets])], count, settings)


def settle(data: Scores, so_far: Outcomes, settings: Settings) -> Outcomes:
    """Run the remaining permutation stages, and return each set's final outcome."""
    while len((retested := retest(data, so_far, settings)).sets):
        so_far = latest([so_far, retested])
    real = slice(len(data.members))
    while settings.permutations is None:
        count, sets = combining.stage_near_alpha(so_far.p[real], so_far.permutations[real], settings.alpha)
        if not count:
            break
        so_far = latest([so_far, _again(data, so_far, sets, count, settings)])
    return so_far


def retest_round(
    scores: Scores, permuted: list[Outcomes], retested: list[Outcomes], settings: Settings, chunk: Chunk
) -> Outcomes:
    """Give more labellings to the sets whose p-value the chunks of the earlier rounds did not resolve."""
    return retest(scores, latest(permuted + retested), settings, chunk)


def settle_rounds(scores: Scores, permuted: list[Outcomes], retested: list[Outcomes], settings: Settings) -> Outcomes:
    """Gather the chunks of all rounds, and run the stages that a few sets still need."""
    return settle(scores, latest(permuted + retested), settings)
