"""The methods paragraph. It follows the verdict's advice."""

import re
from importlib.metadata import version

from netgsa.report.set_view import group_names
from netgsa.results.table import ResultTables
from netgsa.results.verdict import verdict
from netgsa.runtime.installation import VERSION
from netgsa.runtime.wording import listed
from netgsa.settings import TRANSFORM_WORDS

PAPER = (
    'Städler and Mukherjee, "Multivariate gene-set testing based on graphical models", Biostatistics, '
    "doi:10.1093/biostatistics/kxu027"
)
_MSIGDB_FILE = re.compile(r"[\w.]+?\.v(\d+(?:\.\d+)+(?:\.Hs|\.Mm)?)\.(?:symbols|entrez)\.gmt")


def _study_sentences(results: ResultTables) -> list[str]:
    study, settings, design = results.study, results.settings, results.study.design
    groups = listed(
        [f"{name} (n = {size})" for name, size in zip(group_names(results), design.sizes)], len(design.groups)
    )
    how = "for a trend across" if design.is_trend else "between" if len(design.groups) == 2 else "among"
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    releases = sorted({match[1] for name, _ in study.checksums if (match := _MSIGDB_FILE.match(name))})
    optional = [
        (design.subset, f"Only samples with {' and '.join(design.subset)} were used."),
        (design.pair, f"Samples were paired by {design.pair}."),
        (study.thinned, "Counts were thinned to equal depth by binomial sampling."),
        (len(study.gaps), f"{len(study.gaps):,} missing values were drawn by regression on similar genes."),
        (design.covariates, f"Covariates ({', '.join(design.covariates)}) were regressed out within each group."),
    ]
    return [
        f"Gene networks were compared {how} {groups} with netgsa {VERSION} ({libraries}; random seed "
        f"{settings.seed}), for {len(study.set_names):,} gene sets with {settings.min_genes} to {settings.max_genes} "
        f"measured genes{f' (MSigDB release {listed(releases)})' if releases else ''}.",
        f"Transformation of expression values: {study.transform} ({TRANSFORM_WORDS[study.transform]}).",
        *(sentence for applies, sentence in optional if applies),
    ]


def _test_sentences(results: ResultTables) -> list[str]:
    settings, sentences = results.settings, []
    if results.permutation:
        within = " within each person" if results.study.design.pair else ""
        sentences.append(
            f"Differences in network were tested by permuting the group labels{within} (up to "
            f"{results.permutation.outcomes.permutations.max():,} permutations), combining five statistics of the "
            "change in the plain and partial correlations of within-group normal scores."
        )
        if results.table.background_p.notna().any():
            sentences.append(
                "Each set's change in correlation was also tested against that of 1,000 random sets of its size."
            )
        if results.table.means_p.notna().any():
            sentences.append("Mean expression was compared by a sign-flipping test of normal scores.")
    if results.table.diffnet_q.notna().any():
        rule = "the median" if settings.aggregation == "median" else "the quantile rule of Meinshausen et al. (2009)"
        repeats = f", and {settings.backtests} back-tests of the significant sets" if len(results.backtests) else ""
        dropped = f", without the {results.paper.data.genes_not_normal} genes that failed a Shapiro-Wilk test"
        sentences.append(
            f"DiffNet was run with {settings.inference} screening{' on the exact path' if settings.exact else ''}, "
            f"{settings.splits} sample splits aggregated by {rule}{repeats}"
            f"{dropped if settings.normality_filter else ''}."
        )
    return sentences


def methods_paragraph(results: ResultTables) -> str:
    """Describe the analysis as a paper's Methods would."""
    alpha, column = f"{results.settings.alpha:g}", verdict(results).column
    rule = f"Sets with {column} ≤ {alpha} were reported as differing."
    if column == "background_q":
        rule = (
            f"Because {results.random_share:.0%} of random sets differed too, only sets with both permutation_q and "
            f"background_q ≤ {alpha} were reported, as standing out."
        )
    checksums = "; ".join(f"{name} {digest}" for name, digest in results.study.checksums)
    sentences = [
        *_study_sentences(results),
        *_test_sentences(results),
        "P-values were adjusted over the sets by the Benjamini-Hochberg procedure.",
        rule if column else "",
        f"The approach and DiffNet follow {PAPER}.",
        f"Input files (SHA-256): {checksums}." if checksums else "",
    ]
    return " ".join(filter(None, sentences))
