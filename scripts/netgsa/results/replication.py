"""A discovery's significant sets in other cohorts, as a table and in words."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.replication import Alignment, NetworkReplication, against_random_sets, in_stages, replication_size
from netgsa.results.names import comparison_words, p_statement, q_statement
from netgsa.results.table import STANDS_OUT, ResultTables
from netgsa.results.verdict import shared_caveats, verdict
from netgsa.runtime.chunks import Chunk
from netgsa.runtime.wording import Journal, listed, option
from netgsa.settings import Settings

CALLS = AGAIN, REPLICATES, NOT_REPLICATED, INCONCLUSIVE, UNTESTED = (
    "stands out again",
    "replicates",
    "not replicated",
    "inconclusive",
    "untested",
)
REPLICATION_COLUMNS = [
    "gene_set",
    "cohort",
    "n_genes",
    "replication_p",
    "replication_q",
    "agreement",
    "retained",
    "retained_se",
    "background_p",
    "background_q",
    "call",
]
ERRORS_IN_INTERVAL = 2.0
WORTH_RETAINING = 0.5  # a set whose whole interval lies under this is not replicated

SETS_NAMED = 5
CLEARLY_REVERSED = 0.99  # the share of labellings that agree with the discovery better than the observed one


@dataclass
class Cohort:
    """Another cohort, matched to the discovery."""

    name: str
    sizes: str  # its samples, in words
    alignment: Alignment
    groups: np.ndarray  # the discovery's group for each of this cohort's
    shared_genes: np.ndarray  # the discovery's positions of the alignment's genes, ascending
    network: NetworkReplication

    def rows_of(self, genes: np.ndarray) -> np.ndarray:
        """Find, of these genes of the discovery, those in the alignment."""
        return np.searchsorted(self.shared_genes, np.intersect1d(genes, self.shared_genes))


def _is_clearly_small(rows: pd.DataFrame) -> pd.Series:
    return rows.retained + ERRORS_IN_INTERVAL * rows.retained_se < WORTH_RETAINING


def _calls(table: pd.DataFrame, alpha: float) -> np.ndarray:
    replicates = table.replication_q <= alpha
    conditions = {
        UNTESTED: table.replication_p.isna(),
        AGAIN: replicates & (table.background_q <= alpha),
        REPLICATES: replicates,
        NOT_REPLICATED: _is_clearly_small(table),
    }
    return np.select(list(conditions.values()), list(conditions), INCONCLUSIVE)


def cohort_table(
    discovery: ResultTables,
    cohort: Cohort,
    settings: Settings,
    in_chunks: Callable[[Callable[[Chunk], Any]], list[Any]],
) -> pd.DataFrame:
    """Test the discovery's significant sets in one cohort. The rows are indexed by their position in the discovery."""
    found = discovery.significant
    shared = {position: cohort.rows_of(discovery.study.members[position]) for position in found.index}
    tested = [position for position, genes in shared.items() if len(genes) >= discovery.settings.min_genes]
    members = [shared[position] for position in tested]
    test = in_stages(cohort.alignment, members, settings, in_chunks)
    noise = np.ones(len(discovery.table))
    if discovery.study.design.pair and discovery.permutation:
        noise = discovery.permutation.outcomes.noise / len(discovery.study.design.contrast())
    sizes = [replication_size(cohort.alignment, *given) for given in zip(members, test.spread, noise[tested])]
    pool = cohort.rows_of(discovery.scores.pool)

    table = pd.DataFrame(sizes, tested, ["agreement", "retained", "retained_se"], dtype=float)
    table["replication_p"] = test.p
    table["background_p"] = against_random_sets(cohort.alignment, members, pool)
    table = table.reindex(found.index)
    table["replication_q"] = benjamini_hochberg(table.replication_p.to_numpy())
    table["background_q"] = benjamini_hochberg(table.background_p.where(found.call == STANDS_OUT).to_numpy())
    table = table.assign(gene_set=found.gene_set, cohort=cohort.name, n_genes=list(map(len, shared.values())))
    return table.assign(call=_calls(table, settings.alpha))[REPLICATION_COLUMNS]


@dataclass
class ReplicationTables:
    """A discovery, the other cohorts, and what each of them shows."""

    name: str  # of the discovery
    discovery: ResultTables
    cohorts: list[Cohort]
    by_cohort: list[pd.DataFrame]
    settings: Settings
    journal: Journal

    @property
    def table(self) -> pd.DataFrame:
        """Return replication.tsv: set by set in the discovery's order, with a row for each cohort."""
        ranked = [rows.reset_index(drop=True) for rows in self.by_cohort]
        return pd.concat(ranked).sort_index(kind="stable").reset_index(drop=True)

    @property
    def network_table(self) -> pd.DataFrame:
        """Return replication_network.tsv."""
        return pd.DataFrame({"cohort": cohort.name, **cohort.network._asdict()} for cohort in self.cohorts)

    @cached_property
    def leading(self) -> pd.Index:
        """Return the sets that the discovery's verdict names, or all significant ones where it names none."""
        named = verdict(self.discovery).leading
        return (named if len(named) else self.discovery.significant).index


def retains_little(rows: pd.DataFrame) -> pd.Series:
    """Tell the sets that replicate, with a whole interval under a half."""
    return rows.call.isin([AGAIN, REPLICATES]) & _is_clearly_small(rows)


def _is_reversed(rows: pd.DataFrame) -> pd.Series:
    return (rows.replication_p >= CLEARLY_REVERSED) & (rows.agreement < 0)


def _names_no_pathway(replication: ReplicationTables) -> bool:
    return replication.discovery.whole_network_differs and replication.discovery.standing_out.empty


def _network_sentence(replication: ReplicationTables, cohort: Cohort) -> str:
    test, where = cohort.network, f"In {cohort.name} ({cohort.sizes})"
    if np.isnan(test.replication_p):
        return f"{where}, too few of the same genes were usable to test the whole network."
    evidence = p_statement(test.replication_p)
    if test.replication_p <= replication.settings.alpha:
        size = "" if np.isnan(test.retained) else f", retaining {test.retained:.0%} of it"
        return f"{where}, the change of the whole network replicated ({evidence}){size}."
    if test.replication_p >= CLEARLY_REVERSED:
        return f"{where}, the change of the whole network was reversed (agreement {test.agreement:.2f})."
    return f"{where}, a change of the whole network was not shown to replicate ({evidence})."


def _which(rows: pd.DataFrame, chosen: pd.Series) -> str:
    """Count some of the sets under discussion, as the subject or the object of a sentence."""
    return "it" if len(rows) == 1 else f"{chosen.sum():,} of them"


def _count_sentences(replication: ReplicationTables, rows: pd.DataFrame) -> list[str]:
    discovery, alpha = replication.discovery, replication.settings.alpha
    stood_out = discovery.whole_network_differs and not _names_no_pathway(replication)
    found = f"{'stood out' if stood_out else 'differed'} in {replication.name}"
    replicated = rows.call.isin([AGAIN, REPLICATES])
    if len(rows) == 1:
        sentences = [f"One set {found}, {rows.gene_set.iloc[0]}{', and it replicated' if replicated.all() else ''}."]
    else:
        sentences = [f"Of the {len(rows):,} sets that {found}, {replicated.sum() or 'none'} replicated."]
    if _names_no_pathway(replication) and replicated.any():
        beating = np.count_nonzero(benjamini_hochberg(rows.background_p.to_numpy()) <= alpha)
        sentences.append(
            f"That is no evidence for any pathway: the whole network differed in {replication.name}, where no set "
            f"stood out, and here {beating or 'none'} replicated more than random gene sets did."
        )
    if (again := rows.call == AGAIN).any():
        subject = _which(rows, again).capitalize()
        sentences.append(f"{subject} stood out again, having replicated more than other genes did.")
    if (small := retains_little(rows)).any():
        sentences.append(f"For {_which(rows, small)}, the change replicated, but at clearly less than half its size.")
    return sentences


def _failure_sentences(replication: ReplicationTables, rows: pd.DataFrame) -> list[str]:
    is_reversed, permutations = _is_reversed(rows), replication.settings.permutations
    is_open = (rows.call == INCONCLUSIVE) & ~is_reversed
    at_floor = is_open & (rows.replication_p * ((permutations or np.inf) + 1) < 1.5)
    is_absent = (rows.call == NOT_REPLICATED) & ~is_reversed
    findings = {
        "For {}, the change was reversed.": is_reversed,
        "{} did not replicate: less than half of the change is there.": is_absent,
        "For {}, there were too few permutations to say.": at_floor,
        "For {}, there are too few samples to say.": is_open & ~at_floor,
        "For {}, too few genes were usable in both cohorts.": rows.call == UNTESTED,
    }
    return [sentence.format(_which(rows, chosen)).capitalize() for sentence, chosen in findings.items() if chosen.any()]


def _other_sets_sentence(replication: ReplicationTables, table: pd.DataFrame) -> list[str]:
    """Account for the table's other rows: sets that differed, but did not stand out from the whole network."""
    others = table.drop(replication.leading)
    if not (replicated := (others.call == REPLICATES).sum()):
        return []
    which = f"Among the {len(others):,} sets that differed without standing out, {replicated:,}"
    if len(others) == 1:
        which = "The one set that differed without standing out also"
    return [f"{which} replicated, which speaks for the whole network and for no pathway."]


def _rivals(replication: ReplicationTables) -> list[str]:
    """Repeat what else could explain the discovery. A second cohort may well share it."""
    return [
        f"{where} of {replication.name}, most of the change {caveat.for_a_paper}; replication does not rule that out."
        for where, caveat in shared_caveats(replication.discovery)[:1]
    ]


def verdicts(replication: ReplicationTables) -> list[str]:
    """Say for each cohort how the whole network and the leading sets fared."""
    paragraphs = []
    for cohort, table in zip(replication.cohorts, replication.by_cohort):
        sentences, rows = [_network_sentence(replication, cohort)], table.loc[replication.leading]
        if len(rows):
            sentences += _count_sentences(replication, rows) + _failure_sentences(replication, rows)
            sentences += _other_sets_sentence(replication, table)
        paragraphs.append(" ".join(sentences))
    return paragraphs + _rivals(replication)


def reversal_warning(cohort: Cohort, table: pd.DataFrame) -> str:
    """Ask whether the groups are swapped, where the whole network or most sets changed the other way."""
    if not (cohort.network.replication_p >= CLEARLY_REVERSED or _is_reversed(table).mean() > 0.5):
        return ""
    return (
        f"In {cohort.name}, the change is the reverse of the discovery's. Are its groups swapped, in its sample table "
        f"or by {option('rename_groups')}?"
    )


def _set_evidence(row: pd.Series) -> str:
    retained = "" if pd.isna(row.retained) else f", {row.retained:.0%} of the change retained"
    again = ", standing out again" if row.call == AGAIN else ""
    return f"{row.gene_set} ({q_statement('replication_q', row.replication_q)}{retained}{again})"


def results_text(replication: ReplicationTables) -> str:
    """State the findings as a paper's Results would."""
    design, names = replication.discovery.study.design, [cohort.name for cohort in replication.cohorts]
    sentences = [
        f"The changes found in {replication.name}, {comparison_words(design, with_sizes=True)}, were tested in "
        f"{listed(names, len(names))}."
    ]
    if stand_in := replication.discovery.study.stand_in:
        sentences.insert(0, f"[{stand_in}]")
    for paragraph, table in zip(verdicts(replication), replication.by_cohort):
        sentences.append(paragraph)
        rows = table.loc[replication.leading]
        rows = rows[rows.call.isin([AGAIN, REPLICATES])]
        if len(rows) and not _names_no_pathway(replication):
            start = (
                "The first five leading sets that replicated were"
                if len(rows) > SETS_NAMED
                else "Replication was found for"
            )
            sentences.append(f"{start} {listed([_set_evidence(row) for _, row in rows.head(SETS_NAMED).iterrows()])}.")
    return " ".join(sentences + _rivals(replication))
