"""Findings in words: the sentences on one set, and the paragraphs to paste into a paper."""

import re
from importlib.metadata import version

import numpy as np
import pandas as pd

from netgsa.report.set_view import Link, SetView
from netgsa.results.names import QUANTITIES, comparison_words, group_names, q_statement
from netgsa.results.network import central_genes, effects_in_strata, genes_sentence, network_evidence
from netgsa.results.table import DIFFERS, STANDS_OUT, ResultTables
from netgsa.results.verdict import leading_factors, shared_caveats, verdict
from netgsa.runtime.installation import VERSION
from netgsa.runtime.wording import UNUSABLE, counted, listed
from netgsa.study import Study

FEW_LINKS = 5
MEANS_NOT_TESTED, MEANS_NOT_SHOWN = "not tested", "not shown to differ"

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


def measured(results: ResultTables, position: int) -> str:
    """Say how many of a set's genes were tested, and what became of the others."""
    study = results.study
    tested = len(study.members[position])
    if not study.listed:
        return f"{tested} genes tested"
    words = f"{tested} of {study.listed[position]} genes tested"
    if study.measured and study.measured[position] > tested:
        words += (
            f"; {study.measured[position]} were measured, and {study.measured[position] - tested} of those left out"
        )
    return words


def evidence(results: ResultTables, position: int) -> str:
    """Give a set's verdict, with the q-value behind it."""
    row, column = results.table.loc[position], results.headline
    if column is None or pd.isna(row[column]):
        return "not tested"
    if row.call == STANDS_OUT:
        return f"{STANDS_OUT} · {q_statement('background_q', row.background_q)}"
    call = DIFFERS if position in results.significant.index else "not significant"
    return f"{call} · {q_statement(column, row[column])}"


def means_words(results: ResultTables, q_value: float, direction: object) -> str:
    """Put the test of means in a few words."""
    if pd.isna(q_value):
        return MEANS_NOT_TESTED
    if q_value > results.settings.alpha:
        return MEANS_NOT_SHOWN
    names = group_names(results.study.design)
    higher = {"up": names[0], "down": names[-1], "rising": names[-1], "falling": names[0]}.get(str(direction))
    return f"higher in {higher}" if higher else "some genes higher, others lower" if direction == "mixed" else "differ"


def link_words(results: ResultTables, link: Link) -> str:
    """Say how a significant link changed.

    Which way it went is the test's word; the values only choose between words for that.
    """
    design = results.study.design
    names = group_names(design)
    first, last = link.values[[0, -1]]
    if not design.has_direction:
        return "differs among the groups"
    if (first - last) * link.z <= 0:
        return "changed"
    present = np.abs([first, last]) > np.tanh(1.96 / np.sqrt(design.sizes[[0, -1]] - 3))
    if first * last < 0 and present.all():
        return "reversed"
    return f"stronger in {names[0] if abs(first) > abs(last) else names[-1]}"


def _in_each_group(view: SetView, values: np.ndarray) -> str:
    parts = [f"{values[group]:z.2f} in the {view.group_names[group]} group" for group in view.shown_groups]
    return f"{', '.join(parts[:-1])}, and {parts[-1]}"


def _pair_words(view: SetView, link: Link) -> str:
    genes = view.finding.pair(link.pair)
    kind = "direct link between" if link.direct else "correlation of"
    return f"{kind} {genes[0]} and {genes[1]} is {_in_each_group(view, link.values)}."


def _is_tighter_as_a_whole(view: SetView) -> bool:
    return bool(view.tighter) and (view.row.change in ("marginal", "strength") or not 0 < len(view.links) <= FEW_LINKS)


def opens_with_pairs(view: SetView) -> bool:
    """Say whether the finding lies in a few pairs, and not across the set."""
    return 0 < len(view.links) <= FEW_LINKS and not _is_tighter_as_a_whole(view)


def headline(view: SetView) -> str:
    """Say what changed, and which way."""
    names, values = view.group_names, view.coexpression
    if not view.is_significant:
        return (
            "Not significant: this set is not shown to be wired differently, and what its pictures show may be chance."
        )
    if len(names) > 2 and len(values) and not opens_with_pairs(view):
        one, other = view.compared
        effect = np.sqrt(max(0.0, view.group_effects[one, other]))
        contrast = f"The {names[one]} and {names[other]} groups differ most (effect {effect:.2f})."
        if view.results.study.design.is_trend:
            contrast = "Its correlations change along the trend."
        return f"{contrast} Its typical correlation is {_in_each_group(view, values)}."
    if view.tighter and _is_tighter_as_a_whole(view):
        tight, loose = view.tighter
        return (
            f"Its genes are more tightly co-expressed in the {names[tight]} group (typical correlation "
            f"{values[tight]:.2f}) than in the {names[loose]} group ({values[loose]:.2f})."
        )
    if opens_with_pairs(view):
        return f"The {_pair_words(view, view.links[0])}"
    if view.links:
        return f"Its pattern of correlations differs in many pairs. For example, the {_pair_words(view, view.links[0])}"
    if not len(values):
        return "Its network differs. No test of its single genes or pairs is at hand."
    return (
        f"Its pattern of correlations differs, while the typical correlation is alike: {_in_each_group(view, values)}."
    )


def details(view: SetView) -> list[str]:
    """Say how many pairs changed, and whether the means did."""
    sentences, results = [], view.results
    if view.links:
        plain, direct = (sum(link.direct == kind for link in view.links) for kind in (False, True))
        kinds = [counted(count, kind) for count, kind in ((plain, "correlation"), (direct, "direct link")) if count]
        sentences.append(f"Among single pairs, {listed(kinds)} changed significantly.")
    elif view.is_significant and results.permutation:
        sentences.append(f"No single {'pair' if view.genes else 'gene or pair'} is significant on its own.")
    if results.study.design.strata and view.is_significant:
        strata = effects_in_strata(results, view.finding.position)
        effects = [
            f"{effect:.2f} in {name} (agreement with the others {agreement:z.2f})" for name, effect, agreement in strata
        ]
        sentences.append(f"On its own, each stratum has an effect of {listed(effects, 12)}.")
    if isinstance(view.row.overlaps, str):
        sentences.append(f"This module resembles {view.row.overlaps}.")
    return [*sentences, f"Means: {means_words(results, view.row.means_q, view.row.means_direction)}."]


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
    sentences += study.repairs
    if design.is_set_aside.any():
        names = sorted(np.compress(design.is_set_aside, study.samples).tolist())

        sentences.append(
            f"The permutation test did not use {counted(len(names), 'noisy sample')} ({listed(names, 30)})."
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
