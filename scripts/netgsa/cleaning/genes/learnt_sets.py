"""Adding modules to the sets. From here on, they are sets like any others."""

from dataclasses import replace

import numpy as np
from scipy import special
from threadpoolctl import threadpool_limits

from netgsa.cleaning.genes.matrix import GeneMatrix
from netgsa.cleaning.genes.set_members import MatchedSets
from netgsa.design import Design
from netgsa.networks.modules import find_modules
from netgsa.networks.ranks import TIE_DIGITS, cell_scores, gaps_at_median, variance_within_cells
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import counted
from netgsa.settings import Settings
from netgsa.study import Modules

MOST_GENES, SMALLEST_MODULE, LARGEST_MODULE = 5000, 10, 100
FEW_GENES = 1000  # under which a module may be as small as any set
OVERLAP_LEVEL = 0.05
IN_PLACE_OF_MODULES = "MOST_VARIABLE_GENES"
_GENES_AT_ONCE = 500


def _log_choose(total: np.ndarray | int, chosen: np.ndarray | int) -> np.ndarray:
    return special.gammaln(total + 1) - special.gammaln(chosen + 1) - special.gammaln(total - chosen + 1)


def _log_overlap_p(shared: int, size: int, other_size: int, total: int) -> float:
    """Return the log of the hypergeometric chance of so many shared genes, or more. SciPy's is slow to load."""
    counts = np.arange(shared, min(size, other_size) + 1)
    terms = _log_choose(other_size, counts) + _log_choose(total - other_size, size - counts)
    return float(np.logaddexp.reduce(terms) - _log_choose(total, size))


def closest_set(module: set[str], known: dict[str, set[str]], total: int) -> str:
    """Name the known set with the least likely overlap, if that passes Bonferroni's correction."""
    shared = {name: len(module & genes) for name, genes in known.items()}
    chances = {
        name: _log_overlap_p(count, len(module), len(known[name]), total) for name, count in shared.items() if count
    }
    best = min(sorted(chances), key=chances.__getitem__, default="")
    return best if best and chances[best] <= np.log(OVERLAP_LEVEL / len(known)) else ""


def _learnt(genes: GeneMatrix, rows: np.ndarray, design: Design, settings: Settings) -> list[np.ndarray]:
    blocks = np.split(rows, range(_GENES_AT_ONCE, len(rows), _GENES_AT_ONCE))
    with threadpool_limits(1):  # the number of threads would change the rounding
        scores = np.hstack([cell_scores(gaps_at_median(genes.values[block].T, design), design) for block in blocks])
        scores = scores[design.order_by_content(scores[:, :_GENES_AT_ONCE].round(TIE_DIGITS))]
        most = min(LARGEST_MODULE, settings.max_genes)
        fewest = (
            settings.min_genes if len(genes.names) < FEW_GENES else max(min(SMALLEST_MODULE, most), settings.min_genes)
        )
        return [rows[module] for module in find_modules(scores, design.weights().sum(), fewest, most)]


def with_modules(
    sets: MatchedSets, genes: GeneMatrix, design: Design, settings: Settings, journal: Journal
) -> tuple[MatchedSets, Modules]:
    """Learn modules from the usable genes that vary most, and list them after the given sets."""
    by_variance = np.argsort(-variance_within_cells(genes.values.T, design), kind="stable")
    rows = np.sort(by_variance[:MOST_GENES])
    learnt = {}
    for module in _learnt(genes, rows, design, settings) if len(rows) else []:
        name = f"MODULE_{genes.names[module[0]]}"
        while name in sets.listed:
            name += "_NEW"
        learnt[name] = [genes.names[row] for row in module]
    candidates = {genes.names[row] for row in rows}
    known = {name: sets.measured_genes(name) & candidates for name in sets.listed}
    names = sorted(learnt)
    modules = Modules(names, [closest_set(set(learnt[name]), known, len(rows)) for name in names])
    if learnt:
        sizes = list(map(len, learnt.values()))
        journal.notes.append(
            f"Modules: learnt {counted(len(learnt), 'module')} of {min(sizes)} to {max(sizes)} genes, from the "
            f"{len(rows):,} genes that vary most. Each is named after its best-connected gene."
        )
    else:
        learnt[IN_PLACE_OF_MODULES] = [genes.names[row] for row in by_variance[: settings.max_genes]]
        journal.warnings.append(
            "No module was found: no group of genes rises and falls together more than by chance. In their place, "
            f"the {len(learnt[IN_PLACE_OF_MODULES])} most variable genes are tested as one set, {IN_PLACE_OF_MODULES}."
        )
    return replace(sets, learnt=learnt), modules
