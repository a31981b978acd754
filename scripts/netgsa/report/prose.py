"""A run in words: its verdict and its methods paragraph."""

from importlib.metadata import version

from netgsa import __version__
from netgsa.cleaning.values import TRANSFORM_WORDS
from netgsa.results.findings import STANDS_OUT
from netgsa.results.table import Results


def verdict(results: Results) -> str:
    if results.headline is None:
        return "No network test gave a result, so only the means were compared."
    tested, found = results.table[results.headline].count(), results.significant
    sentence = (
        f"{len(found) or 'None'} of {tested} gene sets {'is' if len(found) < 2 else 'are'} wired differently, "
        f"at a false discovery rate of {100 * results.settings.alpha:g}%."
    )
    if results.background_differs and len(found):
        outstanding = int((found.background_percentile >= STANDS_OUT).sum())
        sentence += (
            f" But random sets differ too: {outstanding or 'none'} of them changed more than "
            f"{STANDS_OUT:g}% of random sets."
        )
    return sentence


def _test_sentences(results: Results) -> list[str]:
    settings, sentences = results.settings, []
    if stages := settings.permutation_stages(len(results.table)):
        again = f", and {stages[-1]:,} fresh ones where p ≤ 0.02" if len(stages) > 1 else ""
        sentences.append(
            "Differences in network were tested by permuting the group labels of within-group normal scores "
            f"({stages[0]:,} permutations{again}), combining four statistics of the change in partial and plain "
            "correlation."
        )
    if settings.splits:
        rule = "the median" if settings.aggregation == "median" else "the quantile rule of Meinshausen et al. (2009)"
        repeats = f", and {settings.backtests} back-tests of the significant sets" if len(results.backtests) else ""
        sentences.append(
            'DiffNet (Städler and Mukherjee, "Network-based multivariate gene-set testing") was run with '
            f"{settings.inference} screening{' on the exact path' if settings.exact else ''}, "
            f"{settings.splits} sample splits aggregated by {rule}{repeats}."
        )
    sentences.append("Means were compared with the test of Irizarry et al. (2009).")
    if settings.normality_filter:
        sentences.append(
            f"{results.data.genes_not_normal} genes that failed a Shapiro-Wilk test (Bonferroni-adjusted p < 0.01) "
            f"were left out of {'DiffNet and ' if settings.splits else ''}the test of means."
        )
    return sentences


def methods_paragraph(results: Results) -> str:
    study, settings = results.study, results.settings
    covariates = [f"The covariates {', '.join(study.covariates)} were regressed out."] if study.covariates else []
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    checksums = "; ".join(f"{name} {digest}" for name, digest in study.checksums)
    sentences = [
        f"Gene networks were compared between {study.groups[0]} (n = {len(study.x)}) and {study.groups[1]} "
        f"(n = {len(study.y)}) samples with netgsa {__version__} ({libraries}; random seed {settings.seed}), for "
        f"{len(study.set_names)} gene sets with {settings.min_genes} to {settings.max_genes} measured genes.",
        f"Transformation of expression values: {study.transform} ({TRANSFORM_WORDS[study.transform]}).",
        *covariates,
        *_test_sentences(results),
        f"P-values were adjusted by the Benjamini-Hochberg procedure, "
        f"and q ≤ {settings.alpha:g} was called significant.",
        f"Input files (SHA-256): {checksums}.",
    ]
    return " ".join(sentences)
