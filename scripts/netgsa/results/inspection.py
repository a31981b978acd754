"""What can be said of a study before any test is run: of its columns, and of DiffNet's range."""

from collections import Counter
from collections.abc import Iterator

from netgsa.design import SMALLEST_GROUP
from netgsa.methods.explanations.columns import WORTH_A_WARNING, find_suspects
from netgsa.methods.explanations.records import NUMBERED_CATEGORIES, RANKS
from netgsa.runtime.wording import counted, option
from netgsa.stages.plan import Plan
from netgsa.study import Study

_SAMPLES_OF_A_PERSON = 6  # categories that are smaller on average may be persons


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
