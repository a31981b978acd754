"""What else could explain a set's change, in words. None of it is an error: it may be the biology."""

from typing import NamedTuple

import pandas as pd

from netgsa.results.inspection import column_remedy
from netgsa.results.names import group_names
from netgsa.results.table import ResultTables
from netgsa.runtime.wording import option

WORTH_SAYING, WORTH_A_HINT = 0.5, 0.3  # of a set's change
MARKERS_NAMED = 3


class Caveat(NamedTuple):
    """One cause that accounts for much of a set's change."""

    kind: str  # column, factor or dimmed
    share: float
    cause: str  # in a few words, to follow its share
    clause: str  # to follow 'most of the change'
    remedy: str
    for_a_paper: str  # the clause in the past tense, and without markers

    @property
    def label(self) -> str:
        """Return what stands beside the set's name."""
        return f"{self.share:.0%} {self.cause}"

    @property
    def is_most(self) -> bool:
        """Say whether it accounts for half or more."""
        return self.share >= WORTH_SAYING

    @property
    def sentence(self) -> str:
        """Say it of one set."""
        return f"{'Most' if self.is_most else 'Part'} of this change ({self.share:.0%}) {self.clause}."


def _column_caveat(results: ResultTables, heading: str, share: float) -> Caveat:
    assert results.permutation
    kind = dict(results.permutation.explanations.suspects)[heading]
    clause = f"follows {heading}, a trait in the sample table"
    remedy = column_remedy(results.study, heading, kind)
    return Caveat(
        "column", share, f"follows {heading}", clause, remedy, f"was accounted for by the sample trait {heading!r}"
    )


def _factor_caveat(results: ResultTables, number: int, share: float) -> Caveat:
    factors, design = results.factors, results.study.design
    markers = factors.markers[number - 1][:MARKERS_NAMED]
    group = group_names(design)[factors.strongest[number - 1]]
    heading = factors.followed_by[number - 1]
    goes_with = f" goes with {heading}, and" if heading and heading not in design.covariates else ""
    still = "still " if design.covariates else ""
    clause = (
        f"{still}follows one factor, which{goes_with} varies most in the {group} group (markers {', '.join(markers)})"
    )
    covariates = option("covariates", [*design.covariates, "+".join(markers)])
    remedy = f"It may be the mix of cell types. To see what remains, run again with {covariates}."
    if any(name not in results.study.traits for name in design.covariates):
        remedy = "The marker genes that you allowed for did not remove it. Check the mix of cell types, or report it."
    for_a_paper = f"was accounted for by a single latent factor, which varied most in {group} samples"
    for_a_paper += f" and was associated with {heading}" if goes_with else ""
    cause = f"follows factor {number} ({', '.join(markers)})"
    return Caveat("factor", share, cause, clause, remedy, for_a_paper)


def _dimmed_caveat(share: float) -> Caveat:
    clause = "lies in genes that are expressed less in the group where their correlations are weaker"
    remedy = "Their usual gain in noise was allowed for, but check that they have not sunk into the background."
    return Caveat(
        "dimmed",
        share,
        "lies in dimmed genes",
        clause,
        remedy,
        "lay in genes that were expressed less where their correlations were weaker",
    )


def caveats(results: ResultTables, position: int, least: float = WORTH_SAYING) -> list[Caveat]:
    """List a set's caveats: a known column first, then a hidden factor, then lower expression."""
    table, found = results.table, []
    if table.explained_share[position] >= least:
        found.append(_column_caveat(results, table.explained_by[position], table.explained_share[position]))
    if table.factor_share[position] >= least:
        found.append(_factor_caveat(results, int(table.factor[position]), table.factor_share[position]))
    if table.dimmed_share[position] >= least:
        found.append(_dimmed_caveat(table.dimmed_share[position]))
    return found


def common_causes(results: ResultTables, sets: pd.DataFrame) -> list[tuple[Caveat, int]]:
    """Return each cause among these sets, as its first set has it, and how many share it. The commonest comes first."""
    causes = [
        ("column", sets[sets.explained_share >= WORTH_SAYING], "explained_by"),
        ("factor", sets[sets.factor_share >= WORTH_SAYING], "factor"),
        ("dimmed", sets[sets.dimmed_share >= WORTH_SAYING], lambda position: "all"),
    ]
    found = []
    for kind, affected, cause in causes:
        for positions in affected.groupby(cause, sort=False).groups.values():
            found += [(caveat, len(positions)) for caveat in caveats(results, positions[0]) if caveat.kind == kind]
    return sorted(found, key=lambda counted_cause: -counted_cause[1])


def as_findings(sets: pd.DataFrame) -> list[pd.DataFrame]:
    """Gather the sets that owe their change to one factor or column, and of the others those of one theme."""
    keys = "theme " + sets.theme.fillna(sets.gene_set).astype(str)
    keys = keys.mask(sets.explained_share >= WORTH_SAYING, "column " + sets.explained_by.astype(str))
    keys = keys.mask(sets.factor_share >= WORTH_SAYING, "factor " + sets.factor.astype(str))
    return [together for _, together in sets.groupby(keys, sort=False)]
