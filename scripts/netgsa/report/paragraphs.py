"""The Results and Methods paragraphs to paste into a paper, from the records of what ran."""

import re
from importlib.metadata import version

import numpy as np
import pandas as pd

from netgsa.design import Design
from netgsa.report.prose import where_the_change_lies
from netgsa.report.set_view import SetView
from netgsa.results.names import QUANTITIES, comparison_words, effect_statement, q_statement
from netgsa.results.network import central_genes, network_evidence
from netgsa.results.table import ResultTables
from netgsa.results.verdict import ruled_out, shared_caveats, verdict
from netgsa.runtime.installation import VERSION
from netgsa.runtime.wording import UNUSABLE, counted, listed
from netgsa.study import Study

PAPER = (
    'Städler and Mukherjee, "Multivariate gene-set testing based on graphical models", Biostatistics, '
    "doi:10.1093/biostatistics/kxu027"
)
SETS_NAMED = 3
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
    name, names, values, row = view.finding.name, view.group_names, view.coexpression, view.row
    subject = f"{name} ({effect_statement(row.effect, row.effect_low, row.effect_high)})" if len(values) else name
    design = view.results.study.design
    if design.is_interaction:
        return f"In {subject}, t{where_the_change_lies(view, 'differed')[1:]}"
    if view.tighter:
        tight, loose = view.tighter
        rival = f"{names[loose]} samples" if design.has_direction else "any other group"
        return (
            f"The genes of {subject} were more tightly co-expressed in {names[tight]} samples than in {rival} "
            f"(typical correlation {values[tight]:.2f} against "
            f"{'' if design.has_direction else 'at most '}{values[loose]:.2f})."
        )
    if not view.links:
        return f"In {subject}, the pattern of correlations differed, with no single pair of genes significant."
    link, n_pairs = view.links[0], len({link.pair for link in view.links})
    by_group = listed([f"{link.values[group]:z.2f} in {names[group]}" for group in view.shown_groups], 6)
    return (
        f"In {subject}, {counted(n_pairs, 'pair')} of genes changed significantly, most clearly "
        f"{' and '.join(view.finding.pair(link.pair))} "
        f"({'partial ' if link.direct else ''}correlation {by_group} samples)."
    )


def _named_sets(sets: pd.DataFrame, column: str) -> str:
    """Name every set with its q, or the first five, after a sentence that counts them."""
    names = [f"{row.gene_set} ({q_statement(column, row[column])})" for _, row in sets.head(SETS_NAMED).iterrows()]
    return f"{', led by' if len(sets) > SETS_NAMED else ':'} {listed(names)}." if names else "."


def _sets(results: ResultTables) -> str:
    are_modules = len(results.study.module_genes) == len(results.table)
    return counted(
        int(results.table[results.headline or "gene_set"].count()),
        "co-expression module" if are_modules else "gene set",
    )


def _question(design: Design) -> str:
    start = "We tested whether gene networks differ" if design.is_interaction else "Gene networks were compared"
    allowing = f", allowing for {listed(design.covariates, 10)}" if design.covariates else ""
    return f"{start} {comparison_words(design, with_sizes=True)}{allowing}"


def results_paragraph(results: ResultTables, first: SetView | None) -> str:
    """State the findings as a paper's Results would. `first` is the leading set, if there is one."""
    answer, alpha = verdict(results), results.settings.alpha
    if answer.column is None or results.headline is None:
        return answer.answer
    sentences = [f"{_question(results.study.design)}."]
    differed, not_differed = "differed", "did not differ significantly"
    if results.study.design.is_interaction:
        differed, not_differed = "showed this interaction", "showed no significant interaction"
    if results.network:
        finding = differed if results.network_is_significant else not_differed
        sentences.append(f"The network as a whole {finding}{network_evidence(results)}.")
    tested = _sets(results)
    n_found, n_tested = len(results.significant), results.table[results.headline].count()
    count = f"Of {tested}, {n_found:,}" if n_found else f"Of {tested}, none"
    differing = f"All {tested}" if n_found == n_tested > 1 else count
    differing += f" {differed} ({QUANTITIES[results.headline]} ≤ {alpha:g})"
    if answer.column == "background_q":
        sentences.append(f"{differing}, but so did {results.random_share:.0%} of random gene sets.")
    else:
        sentences.append(differing + _named_sets(results.significant, results.headline))
    standing_out = results.standing_out
    if len(standing_out) or answer.column == "background_q":
        rule = f"more than random gene sets did (background q ≤ {alpha:g})"
        if n_found == 1:
            sentences.append(f"It {'changed' if len(standing_out) else 'did not change'} {rule}.")
        else:
            names = _named_sets(standing_out, "background_q")
            sentences.append(f"Of these, {len(standing_out) or 'none'} changed {rule}{names}")
    if first and len(answer.leading):
        sentences.append(_leading_set(first))
    elif results.significant.empty and (largest := ruled_out(results)):
        sentences.append(
            f"In 90% of the sets, the 95% CI excluded a typical change in correlation above {largest:.2f}."
        )
    sentences += [f"{where}, most of the change {caveat.for_a_paper}." for where, caveat in shared_caveats(results)[:1]]
    if results.network and (genes := central_genes(results)):
        sentences.append(
            f"Of {len(results.network.genes):,} genes, {len(genes):,} changed their correlations with the rest of the "
            f"network (family-wise p ≤ {alpha:g})."
        )
    return " ".join(sentences)


def _losses(study: Study, kind: str) -> str:
    causes = [
        f"{len(names):,} ({cause})"
        for (skipped_kind, cause), names in study.journal.tally().items()
        if skipped_kind == kind and cause.kind == UNUSABLE
    ]
    return listed(causes, len(causes)) if causes else ""


def _cleaning_sentences(results: ResultTables) -> list[str]:
    study, design = results.study, results.study.design
    sentences = [_TRANSFORM_SENTENCES[study.transform]]
    if samples := _losses(study, "sample"):
        sentences.append(f"Samples left out: {samples}.")
    if genes := _losses(study, "gene"):
        sentences.append(f"Measured genes of the sets that were left out: {genes}.")
    if study.thinned:
        sentences.append("Counts were thinned to equal depth by binomial sampling.")
    sentences += study.repairs
    if design.is_set_aside.any() and results.permutation:
        names = sorted(np.compress(design.is_set_aside, study.samples).tolist())
        sentences.append(
            f"The permutation test did not use {counted(len(names), 'noisy sample')} ({listed(names, 30)})."
        )
    if study.modules and study.modules.names:
        sentences.append(
            f"Modules ({len(study.module_genes):,}) were learnt by average-linkage clustering of the most "
            "variable genes on their absolute correlations within the groups, pooled."
        )
    if design.covariates:
        how = "a robust fit" if results.permutation else "least squares"
        sentences.append(f"Covariates ({', '.join(design.covariates)}) were removed within each group by {how}.")
    return sentences


def _test_sentences(results: ResultTables) -> list[str]:
    settings, design = results.settings, results.study.design
    sentences = []
    if results.permutation:
        within = (
            " within each person" if design.pair else f" within each level of {design.strata}" if design.strata else ""
        )
        if design.pair and design.unit_sizes.min() < len(design.groups):
            within += ", and among persons with equally many samples"
        if design.is_interaction:
            sentences.append(
                f"The interaction of {design.column} and {design.strata} was measured as the difference between the "
                f"strata in the groups' change in correlation, on Fisher's scale, with "
                f"{' to '.join(dict.fromkeys(map(str, np.sort(design.sizes)[[0, -1]])))} samples in each combination."
            )
        sentences.append(
            f"Differences in network were tested by permuting the group labels{within} (up to "
            f"{results.permutation.outcomes.permutations.max():,} permutations), on the plain and partial "
            "correlations of within-group normal scores. Five statistics were combined by their smallest rank: the "
            "sum of squared changes in partial correlation, a soft maximum of those, the largest such sum for one "
            "gene, the sum of squared changes in plain correlation, and the change in strength of the pooled network."
        )
        sentences.append(
            "The effect is the root mean square change in Fisher-transformed correlation beyond chance, with a 95% "
            "confidence interval (CI) from each sample's or person's influence; it does not allow for the selection "
            "of significant sets."
        )
        if test := results.network:
            sentences.append(
                f"The whole network was tested by the mean squared change in correlation among {test.n_reference:,} "
                f"genes ({test.labellings:,} permutations), and each of {len(test.genes):,} genes by its change with "
                "those, against the largest value of each permutation."
            )
        if results.study.safeguard:
            sentences.append(results.study.safeguard)
        if results.table.background_p.notna().any():
            sentences.append(
                "Each set's change in correlation was also tested against that of random sets of its size."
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
        if results.study.title:
            sentence += ", in values without centring or added noise"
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
        f"{_question(study.design)}, with netgsa {VERSION} "
        f"({libraries}; random seed {settings.seed}), for {_sets(results)} with "
        f"{settings.min_genes} to {settings.max_genes} usable genes{release}.",
        *_cleaning_sentences(results),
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
