"""The paragraphs to paste into a paper. They follow the verdict's advice, and name no column or flag."""

import re
from importlib.metadata import version

import numpy as np
import pandas as pd

from netgsa.report.sentences import headline
from netgsa.report.set_view import SetView
from netgsa.results.names import QUANTITIES, comparison_words, q_statement
from netgsa.results.network import central_genes, genes_sentence, network_evidence
from netgsa.results.table import ResultTables
from netgsa.results.verdict import leading_factors, shared_caveats, verdict
from netgsa.runtime.installation import VERSION
from netgsa.runtime.journal import SET_ASIDE, UNUSABLE
from netgsa.runtime.wording import counted, listed
from netgsa.study import Study

PAPER = (
    'Städler and Mukherjee, "Multivariate gene-set testing based on graphical models", Biostatistics, '
    "doi:10.1093/biostatistics/kxu027"
)
SETS_NAMED = 5
_INFERENCE_WORDS = {
    "gl": "the graphical lasso",
    "mb": "neighbourhood selection",
    "shrink": "a shrinkage estimate of the partial correlations",
    "bic": ", with its penalty chosen by BIC",
    "cv": ", with its penalty chosen by cross-validation",
    "at": ", and adaptive thresholding",
}
_MSIGDB_FILE = re.compile(r"[\w.]+?\.v(\d+(?:\.\d+)+(?:\.Hs|\.Mm)?)\.(?:symbols|entrez)\.gmt")
_TRANSFORM_SENTENCES = {
    "none": "Expression values were used without transformation.",
    "log2": "Expression values were log2-transformed, with any zeros at half of their gene's lowest value.",
    "asinh": "Expression values were asinh-transformed.",
    "counts": "Counts were scaled for depth by the median of ratios, filtered for low counts, and log2-transformed.",
    "intensities": "Intensities were log2-transformed, with zeros taken as missing values.",
}


def _leading_set(view: SetView) -> str:
    name = view.finding.name
    if not view.tighter or len(view.group_names) > 2:
        return f"The leading set was {name}. {headline(view)}"
    tight, loose = view.tighter
    names, values = view.group_names, view.coexpression
    return (
        f"The genes of the leading set, {name}, were more tightly co-expressed in {names[tight]} than in "
        f"{names[loose]} samples (typical correlation {values[tight]:.2f} against {values[loose]:.2f})."
    )


def _named_sets(sets: pd.DataFrame, column: str) -> str:
    """Name every set with its q, or the first five, after a sentence that counts them."""
    names = [f"{row.gene_set} ({q_statement(column, row[column])})" for _, row in sets.head(SETS_NAMED).iterrows()]
    return f"{', led by' if len(sets) > SETS_NAMED else ':'} {listed(names)}." if names else "."


def results_paragraph(results: ResultTables, first: SetView | None) -> str:
    """State the findings as a paper's Results would. `first` is the leading set, if there is one."""
    answer, alpha = verdict(results), results.settings.alpha
    if answer.column is None or results.headline is None:
        return answer.answer
    sentences = [f"Gene networks were compared {comparison_words(results.study.design, with_sizes=True)}."]
    if results.network:
        finding = "differed" if results.network_is_significant else "did not differ significantly"
        sentences.append(f"The network as a whole {finding}{network_evidence(results)}.")
    tested = counted(int(results.table[results.headline].count()), "gene set")
    count = f"{len(results.significant):,}" if len(results.significant) else "none"
    differing = f"Of {tested}, {count} differed significantly (netgsa, {QUANTITIES[results.headline]} ≤ {alpha:g})"
    if answer.column == "background_q":
        sentences.append(f"{differing}, as did {results.random_share:.0%} of random gene sets.")
    else:
        sentences.append(differing + _named_sets(results.significant, results.headline))
    standing_out = results.standing_out
    if len(standing_out) or answer.column == "background_q":
        rule = f"changed more than random gene sets did (background q ≤ {alpha:g})"
        sentences.append(
            f"Of those that differed, {len(standing_out) or 'none'} {rule}{_named_sets(standing_out, 'background_q')}"
        )
    if first and len(answer.leading):
        sentences.append(_leading_set(first))
    if results.network_is_significant or central_genes(results):
        sentences.append(genes_sentence(results))
    sentences += leading_factors(results)[:1]
    return " ".join(sentences + [sentence for sentence, _ in shared_caveats(results)])


def _losses(study: Study, kind: str) -> str:
    causes = [
        f"{len(names):,} ({cause})"
        for (skipped_kind, cause), names in study.journal.tally().items()
        if skipped_kind == kind and cause.kind == UNUSABLE
    ]
    return listed(causes, len(causes)) if causes else ""


def _cleaning_sentences(study: Study) -> list[str]:
    design = study.design
    sentences = [_TRANSFORM_SENTENCES[study.transform]]
    if samples := _losses(study, "sample"):
        sentences.append(f"Samples left out: {samples}.")
    if genes := _losses(study, "gene"):
        sentences.append(f"Measured genes of the sets that were left out: {genes}.")
    if study.thinned:
        sentences.append("Counts were thinned to equal depth by binomial sampling.")
    if study.unthinned.members:
        sentences.append(
            "For the network tests, each gene's counts were thinned to one level in all groups by binomial sampling; "
            f"{counted(study.unthinned.n_thinned, 'gene')} lost over a tenth of a group's reads."
        )
    if study.gaps_on_floor:
        sentences.append("Missing values were taken to lie under a detection limit, and set to their gene's lowest.")
    if n_filled := int((study.gaps % len(study.genes) < study.n_set_genes).sum()):
        sentences.append(f"In the sets' genes, {n_filled:,} missing values were drawn by regression on similar genes.")
    if study.levelling.n_changed:
        sentences.append(
            f"In {counted(study.levelling.n_changed, 'gene')} with tied lowest or highest values, the same share of "
            "each group was set to that value for the permutation test."
        )
    if design.is_set_aside.any():
        names = sorted(np.compress(design.is_set_aside, study.samples).tolist())
        marks = [reason.detail for _, _, reason in study.journal.skipped if reason.kind == SET_ASIDE]
        mark = next(iter(marks), "far from the group's median in most genes")
        sentences.append(
            f"The permutation test did not use {counted(len(names), 'noisy sample')}, {mark} ({listed(names, 30)})."
        )
    if study.modules and study.modules.names:
        sentences.append(
            f"Of the sets, {len(study.module_genes):,} were modules, learnt by average-linkage clustering of the most "
            "variable genes on their absolute correlations within the groups, pooled."
        )
    if design.covariates:
        sentences.append(f"Covariates ({', '.join(design.covariates)}) were removed within each group by a robust fit.")
    return sentences


def _test_sentences(results: ResultTables) -> list[str]:
    settings, design = results.settings, results.study.design
    sentences = []
    if results.permutation:
        within = " within each person" if design.pair else f" within each {design.strata}" if design.strata else ""
        sentences.append(
            f"Differences in network were tested by permuting the group labels{within} (up to "
            f"{results.permutation.outcomes.permutations.max():,} permutations), on the plain and partial "
            "correlations of within-group normal scores. Five statistics were combined by their smallest rank: the "
            "sum of squared changes in partial correlation, a soft maximum of those, the largest such sum for one "
            "gene, the sum of squared changes in plain correlation, and the change in strength of the pooled network."
        )
        if test := results.network:
            sentences.append(
                f"The whole network was tested by the mean squared change in correlation among {test.n_reference:,} "
                f"genes ({test.labellings:,} permutations), and each of {len(test.genes):,} genes by its change with "
                "those, against the largest value of each permutation."
            )
        if results.table.background_p.notna().any():
            sentences.append(
                "Each set's change in correlation was also tested against that of 1,000 random sets of its size."
            )
        if results.table.means_p.notna().any():
            sentences.append("Mean expression was compared by a sign-flipping test of normal scores.")
        if results.table.explained_share.count() or results.table.factor_share.count():
            sentences.append(
                "The share of a set's change that follows a sample trait or a hidden factor (a leading eigenvector of "
                "the difference in correlations) is its relative fall once that is regressed out."
            )
    if results.table.diffnet_q.notna().any():
        rule = "the median" if settings.aggregation == "median" else "the quantile rule of Meinshausen et al. (2009)"
        screening = "".join(_INFERENCE_WORDS[part] for part in settings.inference.split("-"))
        sentence = f"DiffNet screened the networks by {screening}"
        if settings.exact:
            sentence += " on the exact path"
        sentence += f"; it used {settings.splits} sample splits, aggregated by {rule}"
        if len(results.backtests):
            sentence += f", and {settings.backtests} back-tests of the significant sets"
        if settings.normality_filter:
            sentence += f", without the {results.paper.data.genes_not_normal} genes that failed a Shapiro-Wilk test"
        sentences.append(f"{sentence}.")
    return sentences


def methods_paragraph(results: ResultTables) -> str:
    """Describe the analysis as a paper's Methods would."""
    study, settings = results.study, results.settings
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    releases = sorted({match[1] for name, _ in study.checksums if (match := _MSIGDB_FILE.match(name))})
    release = f" (MSigDB release {listed(releases)})" if releases else ""
    sentences = [
        f"Gene networks were compared {comparison_words(study.design, with_sizes=True)}, with netgsa {VERSION} "
        f"({libraries}; random seed {settings.seed}), for {counted(len(study.set_names), 'gene set')} with "
        f"{settings.min_genes} to {settings.max_genes} usable genes{release}.",
        *_cleaning_sentences(study),
        *_test_sentences(results),
        "P-values were adjusted over the sets by the Benjamini-Hochberg procedure.",
    ]
    column = verdict(results).column
    if column == "background_q":
        sentences.append(
            f"Because {results.random_share:.0%} of random sets differed too, only sets with both a permutation q and "
            f"a background q ≤ {settings.alpha:g} were reported, as standing out."
        )
    elif column:
        sentences.append(f"Sets with a {QUANTITIES[column]} ≤ {settings.alpha:g} were reported as differing.")
    sentences.append(f"The approach {'and DiffNet follow' if results.table.diffnet_q.count() else 'follows'} {PAPER}.")
    if study.checksums:
        sentences.append(f"Input files (SHA-256): {'; '.join(map(' '.join, study.checksums))}.")
    return " ".join(sentences)
