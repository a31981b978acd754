"""A replication in words. It says what replicated: the whole network, or a pathway."""

import numpy as np
import pandas as pd

from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.results.names import comparison_words, p_statement, q_statement
from netgsa.results.replication import (
    AGAIN,
    ERRORS_IN_INTERVAL,
    INCONCLUSIVE,
    NOT_REPLICATED,
    REPLICATES,
    UNTESTED,
    WORTH_RETAINING,
    Cohort,
    ReplicationTables,
)
from netgsa.runtime.wording import listed, option

SETS_NAMED = 5
CLEARLY_REVERSED = 0.99  # the share of labellings that agree with the discovery better than the observed one


def retains_little(rows: pd.DataFrame) -> pd.Series:
    """Tell the sets that replicate, with a whole interval under a half."""
    return rows.call.isin([AGAIN, REPLICATES]) & (
        rows.retained + ERRORS_IN_INTERVAL * rows.retained_se < WORTH_RETAINING
    )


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


def verdicts(replication: ReplicationTables) -> list[str]:
    """Say for each cohort how the whole network and the leading sets fared."""
    paragraphs = []
    for cohort, table in zip(replication.cohorts, replication.by_cohort):
        sentences, rows = [_network_sentence(replication, cohort)], table.loc[replication.leading]
        if len(rows):
            sentences += _count_sentences(replication, rows) + _failure_sentences(replication, rows)
            sentences += _other_sets_sentence(replication, table)
        paragraphs.append(" ".join(sentences))
    return paragraphs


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
    for verdict, table in zip(verdicts(replication), replication.by_cohort):
        sentences.append(verdict)
        rows = table.loc[replication.leading]
        rows = rows[rows.call.isin([AGAIN, REPLICATES])]
        if len(rows) and not _names_no_pathway(replication):
            start = (
                "The first five leading sets that replicated were"
                if len(rows) > SETS_NAMED
                else "Replication was found for"
            )
            sentences.append(f"{start} {listed([_set_evidence(row) for _, row in rows.head(SETS_NAMED).iterrows()])}.")
    return " ".join(sentences)
