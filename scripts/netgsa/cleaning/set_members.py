"""Which of each set's genes were measured, and which sets can be tested."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgsa.cleaning import gene_names
from netgsa.cleaning.arranged import Samples
from netgsa.cleaning.gene_rows import GeneMatrix
from netgsa.design import Design
from netgsa.errors import InputError
from netgsa.io.gene_sets import GeneSets
from netgsa.runtime.journal import Journal
from netgsa.runtime.wording import option
from netgsa.settings import Settings

_FEW_MATCHES = 0.25  # of the genes that could match: under this, the files probably use different kinds of id


@dataclass
class MatchedSets:
    """The sets, and what their genes are called in the expression data."""

    listed: dict[str, list[str]]
    measured_as: dict[str, str]
    mismatch: str  # a message, where the two files seem to name their genes differently

    @cached_property
    def genes(self) -> set[str]:
        """Return the measured genes that are in a set."""
        return set(self.measured_as.values())

    @property
    def n_listed_genes(self) -> int:
        """Count the different genes that the sets list."""
        return len(set[str]().union(*self.listed.values()))

    def measured_genes(self, name: str) -> set[str]:
        """Return one set's measured genes."""
        return {self.measured_as[gene] for gene in self.listed[name] if gene in self.measured_as}


def match_sets(gene_sets: GeneSets, row_genes: list[str], journal: Journal) -> MatchedSets:
    """Read the sets, and find their genes among those of the rows."""
    keys = set(map(gene_names.key, row_genes)) - {""}
    listed = gene_sets.read(lambda name: gene_names.key(name) in keys)
    wanted = set[str]().union(*listed.values())
    gene_names.warn_of_dates(row_genes, "the expression data", journal)
    gene_names.warn_of_dates(wanted, "the gene sets", journal)
    measured_as = gene_names.match_genes(wanted, filter(None, row_genes), journal)
    journal.notes.append(
        f"Gene sets: {len(listed)} read, with {len(wanted)} genes, of which {len(measured_as)} are measured."
    )
    mismatch = ""
    if len(measured_as) < max(1, _FEW_MATCHES * min(len(wanted), len(set(row_genes)))):
        mismatch = (
            f"Only {len(measured_as)} of the {len(wanted)} genes of {gene_sets.source} are in the expression data. "
            f"Those have {gene_names.describe(row_genes)}; the sets have {gene_names.describe(wanted)}. "
            f"If the kinds differ, map one to the other with {option('annotation')}."
        )
    if not measured_as:
        raise InputError(f"No gene set can be tested. {mismatch}")
    return MatchedSets(listed, measured_as, mismatch)


def _profiles(values: np.ndarray, design: Design) -> list[bytes]:
    """Hash each row, so that genes which are the same in all groups, up to their units, get one hash."""
    centred = [np.nan_to_num(group - np.nanmean(group, axis=0)) for group in design.split_cells(values.T)]
    scaled = np.vstack([group / np.linalg.norm(group, axis=0) for group in centred]).T.round(8)
    signs = np.sign(scaled[np.arange(len(scaled)), (scaled != 0).argmax(axis=1)])
    return [hashlib.sha256((row * sign + 0.0).tobytes()).digest() for row, sign in zip(scaled, signs)]


def sets_to_test(
    sets: MatchedSets, genes: GeneMatrix, samples: Samples, settings: Settings, journal: Journal
) -> dict[str, np.ndarray]:
    """Return the rows of each set that has neither too few genes nor too many. Identical genes count once."""
    row_of = {gene: row for row, gene in enumerate(genes.names) if gene in sets.genes}
    profile_of = dict(zip(row_of.values(), _profiles(genes.values[list(row_of.values())], samples.design)))
    members = {}
    for name in sorted(sets.listed):
        distinct: dict[bytes, int] = {}
        for row in sorted(row_of[gene] for gene in sets.measured_genes(name) & row_of.keys()):
            twin = distinct.setdefault(profile_of[row], row)
            if twin != row:
                reason = f"identical to another gene of a set: {genes.names[twin]} in {name}"
                journal.skip("gene", genes.names[row], reason)
        if len(distinct) < settings.min_genes:
            journal.skip("set", name, f"fewer than {settings.min_genes} measured genes: {len(distinct)}")
        elif len(distinct) > settings.max_genes:
            journal.skip("set", name, f"more than {settings.max_genes} measured genes: {len(distinct)}")
        else:
            members[name] = np.array(list(distinct.values()))
    if not members:
        remedy = sets.mismatch or f"See what was left out, or change {option('min_genes')} and {option('max_genes')}."
        raise InputError(
            f"{samples.source}: no gene set has between {settings.min_genes} and {settings.max_genes} usable genes. "
            + remedy
        )
    if sets.mismatch:
        journal.warnings.append(sets.mismatch)
    return members
