"""What a reader is told beside the tests: the caveats of a result, and what shows before any test is run."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from netgsa.design import SMALLEST_GROUP
from netgsa.methods.explanations.columns import WORTH_A_WARNING, find_suspects
from netgsa.methods.explanations.records import NUMBERED_CATEGORIES, RANKS
from netgsa.results.names import group_names
from netgsa.results.table import ResultTables
from netgsa.runtime.wording import counted, listed, option
from netgsa.stages.plan import Plan
from netgsa.study import Study

WORTH_SAYING = 0.5  # of a set's change
MARKERS_NAMED = 3

_SAMPLES_OF_A_PERSON = 6  # categories that are smaller on average may be persons


class Caveat(NamedTuple):
    """One cause that accounts for half of a set's change, or more."""

    kind: str  # column, factor or dimmed
    share: float
    label: str  # to stand beside the set's name
    clause: str  # to follow 'most of the change'
    remedy: str

    @property
    def sentence(self) -> str:
        """Say it of one set."""
        return f"Most of this change ({self.share:.0%}) {self.clause}."


def _column_caveat(results: ResultTables, heading: str, share: float) -> Caveat:
    assert results.permutation
    kind = dict(results.permutation.explanations.suspects)[heading]
    clause = f"follows {heading}, a trait in the sample table"
    remedy = column_remedy(results.study, heading, kind)
    return Caveat("column", share, f"{share:.0%} follows {heading}", clause, remedy)


def _factor_caveat(results: ResultTables, number: int, share: float) -> Caveat:
    factors, design = results.factors, results.study.design
    markers = factors.markers[number - 1][:MARKERS_NAMED]
    group = group_names(design)[factors.strongest[number - 1]]
    clause = f"follows one factor, which varies most in the {group} group and has the markers {listed(markers)}"
    if heading := factors.followed_by[number - 1]:
        clause += f"; that factor goes with {heading}"
    covariates = option("covariates", [*design.covariates, "+".join(markers)])
    remedy = "It may be the mix of cell types, or the biology that you are after. "
    remedy += f"To allow for it, run again with {covariates}."
    return Caveat("factor", share, f"{share:.0%} follows factor {number} ({', '.join(markers)})", clause, remedy)


def _dimmed_caveat(share: float) -> Caveat:
    clause = "lies in genes that are expressed less in the group where their correlations are weaker"
    remedy = "Lower values are noisier, which alone weakens correlations. netgsa can allow for that only in raw counts."
    return Caveat("dimmed", share, f"{share:.0%} in dimmed genes", clause, remedy)


def caveats(results: ResultTables, position: int) -> list[Caveat]:
    """List a set's caveats: a known column first, then a hidden factor, then lower expression."""
    table, found = results.table, []
    if table.explained_share[position] >= WORTH_SAYING:
        found.append(_column_caveat(results, table.explained_by[position], table.explained_share[position]))
    if table.factor_share[position] >= WORTH_SAYING:
        found.append(_factor_caveat(results, int(table.factor[position]), table.factor_share[position]))
    if table.dimmed_share[position] >= WORTH_SAYING:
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


def _suits_strata(study: Study, heading: str) -> bool:
    """Say whether most samples would stay if the groups were compared within each of the column's values."""
    sizes = Counter(zip(study.traits[heading], study.design.labels.tolist()))
    large = {cell: size for cell, size in sizes.items() if cell[0] and size >= SMALLEST_GROUP}
    groups_in = Counter(level for level, _ in large)
    kept = sum(size for (level, _), size in large.items() if groups_in[level] >= 2)
    return not study.design.strata and not len(study.design.dose) and kept > len(study.samples) / 2


def column_remedy(study: Study, heading: str, kind: str) -> str:
    """Say which option allows for a column that was coded in this way."""
    remedy = option("covariates", [*study.design.covariates, heading])
    if kind == NUMBERED_CATEGORIES:
        remedy = option("categorical", [heading])
    samples_per_value = len(study.samples) / len(set(study.traits[heading]))
    if kind != RANKS and _suits_strata(study, heading):
        advice = (
            f"To allow for it, run again with {remedy}; or, for cohorts or sites, with {option('strata', heading)}."
        )
    elif kind == RANKS or samples_per_value >= _SAMPLES_OF_A_PERSON:
        advice = f"To allow for it, run again with {remedy}."
    else:
        advice = (
            f"If these are batches, run again with {remedy}. If they are persons, their samples are not independent: "
            f"average each one's (for counts, {option('pseudobulk', heading)} adds them up), or keep one with "
            f"{option('exclude')}."
        )
    if n_gaps := study.traits[heading].count(""):
        advice += f" That leaves out the {counted(n_gaps, 'sample')} without a value for it."
    return advice


def warn_of_columns(study: Study, seed: int) -> None:
    """Warn, in the study's journal, of each column that accounts for much of the difference between the groups."""
    for (heading, kind, _), _, share in find_suspects(study, seed, WORTH_A_WARNING):
        taken_as = ", taken as categories," if kind == NUMBERED_CATEGORIES else ""
        study.journal.warnings.append(
            f"The column {heading!r}{taken_as} accounts for {f'about {share:.0%}' if share else 'a part'} of the "
            "difference in correlations between the groups, so sets may differ because of it. "
            + column_remedy(study, heading, kind)
        )


def plan_warnings(plan: Plan) -> Iterator[str]:
    """Say if the paper's outputs cannot be made, or if most sets are too large for DiffNet on these samples."""
    workload, settings = plan.workload, plan.settings
    if not (settings.splits and workload.runs_diffnet):
        if settings.paper_outputs:
            yield (
                f"{option('paper_outputs')} draws DiffNet's results, which need splits and two independent groups "
                "without strata. This run has no such figures."
            )
        return
    half = min(workload.groups) // 2
    too_large = sum(size > half for size in workload.sets)
    if too_large > len(workload.sets) / 2:
        remedy = f" {option('splits', 0)} skips it, and gives the same verdict." if settings.permutations != 0 else ""
        yield (
            f"{too_large:,} of the {len(workload.sets):,} sets have more genes than DiffNet, the second test, has "
            f"samples to learn from in the smaller group ({half}). Many of them will be out of its range, where it can "
            f"find nothing.{remedy}"
        )
