"""Measurements, gene sets and covariates into a study. Files and data frames both come through here."""

import re
from collections import Counter

import numpy as np

from netgsa.cleaning import gene_names
from netgsa.cleaning.covariates import explained_fully
from netgsa.cleaning.values import (
    FEWEST_READS,
    Measurements,
    choose_transform,
    complete_rows,
    repeated_rows,
    tied_share,
    transformed,
)
from netgsa.errors import InputError
from netgsa.journal import Journal
from netgsa.settings import Settings
from netgsa.study import MANY_GENES, Study

SMALLEST_GROUP, SMALL_GROUP = 10, 30
_SUMMARY_ROW = re.compile(r"__\w+|N_(unmapped|multimapping|noFeature|ambiguous)|[Tt]otal|TOTAL")  # HTSeq, STAR


def check_group_sizes(groups: list[str], designs: list[np.ndarray], source: str, journal: Journal) -> None:
    for group, design in zip(groups, designs):
        adjusted = design.shape[1] > 1 and len(design) > 0
        size = len(design) - (np.linalg.matrix_rank(design) if adjusted else 0)
        count = f"{len(design)} samples" + (f", worth {size} after removing the covariates" if adjusted else "")
        if size < SMALLEST_GROUP:
            raise InputError(
                f"{source}: the group {group!r} has {count}. A network needs at least {SMALLEST_GROUP} in each "
                f"group. Add samples or merge groups{', or use fewer covariates' if adjusted else ''}."
            )
        if size < SMALL_GROUP:
            journal.warnings.append(
                f"The group {group!r} has only {count}. Below {SMALL_GROUP}, only large changes can be found, "
                "and DiffNet's p-values are unreliable."
            )


def _faults(
    raw: np.ndarray, values: np.ndarray, too_low: np.ndarray, groups: list[str], designs: list[np.ndarray]
) -> list[str]:
    """Why each gene cannot be used, or an empty string."""
    checks = {}
    n_x = len(designs[0])
    for group, design, columns in zip(groups, designs, (slice(n_x), slice(n_x, None))):
        share = tied_share(raw[:, columns])
        checks[f"constant in a group: {group}"] = (share == 1) | (np.ptp(values[:, columns], axis=1) == 0)
        checks[f"one value holds over half of a group's samples: {group}"] = share > 0.5
        if design.shape[1] > 1:
            checks[f"explained fully by the covariates: in {group}"] = explained_fully(values[:, columns], design)
    checks[f"low counts: under {FEWEST_READS} reads in too many samples"] = too_low
    reasons = sorted(checks, key=lambda reason: not reason.startswith("constant"))
    return np.select([checks[reason] for reason in reasons], reasons, "").tolist()


def _profiles(values: np.ndarray, n_x: int) -> list[bytes]:
    """Equal for genes that are the same in both groups, up to their units."""
    centred = [part - part.mean(axis=1, keepdims=True) for part in np.split(values, [n_x], axis=1)]
    scaled = np.hstack([part / np.linalg.norm(part, axis=1, keepdims=True) for part in centred]).round(8)
    signs = np.sign(scaled[np.arange(len(scaled)), (scaled != 0).argmax(axis=1)])
    return [(row * sign + 0.0).tobytes() for row, sign in zip(scaled, signs)]


def _members(
    sets: dict[str, set[str]], genes: list[str], profiles: list[bytes], settings: Settings, journal: Journal
) -> dict[str, np.ndarray]:
    positions, members = {gene: position for position, gene in enumerate(genes)}, {}
    for name in sorted(sets):
        distinct: dict[bytes, int] = {}
        for position in sorted(positions[gene] for gene in sets[name] if gene in positions):
            if (twin := distinct.setdefault(profiles[position], position)) != position:
                journal.skip("gene", genes[position], f"identical to another gene of a set: {genes[twin]} in {name}")
        if len(distinct) < settings.min_genes:
            journal.skip("set", name, f"fewer than {settings.min_genes} measured genes: {len(distinct)}")
        elif len(distinct) > settings.max_genes:
            journal.skip("set", name, f"more than {settings.max_genes} measured genes: {len(distinct)}")
        else:
            members[name] = np.array(list(distinct.values()))
    return members


def _usable_rows(data: Measurements, journal: Journal) -> np.ndarray:
    summary = np.array([bool(_SUMMARY_ROW.fullmatch(name)) for name in data.ids])
    for row in np.flatnonzero(summary):
        journal.skip("gene", data.ids[row], "a summary row, not a gene")
    complete = complete_rows(data, journal) & ~summary
    if not complete.any():
        raise InputError(
            f"{data.source}: every gene has a missing value in some sample. "
            "Remove the incomplete samples from the sample table, or impute the values first."
        )
    return complete & ~repeated_rows(data, complete, journal)


def _mismatch(data: Measurements, wanted: set[str], matched: int) -> str:
    """A message where the two files seem to name their genes differently."""
    if matched >= min(len(wanted), len(set(data.genes))) / 4:
        return ""
    return (
        f"Only {matched} of the sets' {len(wanted)} genes are in the expression data. Those have "
        f"{gene_names.describe(data.genes)}; the sets have {gene_names.describe(wanted)}. "
        "If the kinds differ, map one to the other with --annotation."
    )


def assemble(
    data: Measurements,
    groups: list[str],
    sets: dict[str, list[str]],
    covariates: list[str],
    design: np.ndarray,
    transform: str,
    settings: Settings,
    journal: Journal,
) -> Study:
    usable = _usable_rows(data, journal)
    transform = choose_transform(data.values if usable.all() else data.values[usable], transform, data.source, journal)
    wanted = {gene for genes in sets.values() for gene in genes}
    gene_names.warn_of_dates(data.genes, "the expression data", journal)
    gene_names.warn_of_dates(wanted, "the gene sets", journal)
    matches = gene_names.match_genes(wanted, filter(None, data.genes), journal)
    in_sets = set(matches.values())
    journal.notes.append(
        f"Gene sets: {len(sets)} read, with {len(wanted)} genes, of which {len(matches)} are measured."
    )
    designs = np.split(design, [data.n_x])
    check_group_sizes(groups, designs, data.source, journal)

    row_of = {data.genes[row]: row for row in np.flatnonzero(usable) if data.genes[row]}
    for gene in sorted(row_of.keys() - in_sets):
        journal.skip("gene", gene, "in no gene set")
    genes = sorted(row_of.keys() & in_sets, key=lambda gene: (gene.upper(), gene))
    rows = np.array([row_of[gene] for gene in genes], dtype=int)
    values, too_low = transformed(data, rows, usable, transform)
    faults = _faults(data.values[rows], values, too_low, groups, designs)
    for gene, fault in zip(genes, faults):
        if fault:
            journal.skip("gene", gene, fault)
    genes, values = (
        [gene for gene, fault in zip(genes, faults) if not fault],
        values[np.array(faults, str) == ""],
    )

    named_sets = {name: {matches[gene] for gene in own if gene in matches} for name, own in sets.items()}
    members = _members(named_sets, genes, _profiles(values, data.n_x), settings, journal)
    if (mismatch := _mismatch(data, wanted, len(matches))) and members:
        journal.warnings.append(mismatch)
    if (lost := len(in_sets) - len(genes)) > MANY_GENES * len(in_sets):
        causes = Counter(fault.partition(":")[0] for fault in faults if fault) + Counter(
            missing=len(in_sets) - len(rows)
        )
        journal.warnings.append(
            f"{lost} of the sets' {len(in_sets)} measured genes were dropped. "
            f"The commonest reason: {causes.most_common()[0][0]}."
        )
    if not members:
        raise InputError(
            f"{data.source}: no gene set has between {settings.min_genes} and {settings.max_genes} usable genes. "
            + (mismatch or "See what was left out, or change --min-genes and --max-genes.")
        )
    journal.notes.append(f"To be tested: {len(members)} sets.")
    x, y = (np.ascontiguousarray(part.T) for part in np.split(values, [data.n_x], axis=1))
    return Study(
        groups,
        genes,
        x,
        y,
        list(members),
        list(members.values()),
        covariates,
        designs[0],
        designs[1],
        transform,
        journal=journal,
    )
