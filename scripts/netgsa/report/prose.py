"""The sentences on one set."""

import numpy as np
import pandas as pd

from netgsa.methods.permutation.links import least_detectable
from netgsa.report.set_view import Link, SetView
from netgsa.results.names import effect_statement, group_names, level_names, q_statement, stratum_names
from netgsa.results.network import effects_in_strata
from netgsa.results.table import DIFFERS, STANDS_OUT, ResultTables
from netgsa.runtime.wording import counted, listed

FEW_LINKS, _ALIKE_EFFECTS = 5, 0.8
MEANS_NOT_TESTED, MEANS_NOT_SHOWN = "not tested", "not shown to differ"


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
    size = f" · {effect_statement(row.effect, row.effect_low, row.effect_high)}" if results.permutation else ""
    if row.call == STANDS_OUT:
        return f"{STANDS_OUT} · {q_statement('background_q', row.background_q)}{size}"
    call = DIFFERS if position in results.significant.index else "not significant"
    return f"{call} · {q_statement(column, row[column])}{size}"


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
    if design.is_interaction:
        cells = max(design.cells_by_stratum, key=lambda cells: np.ptp(link.values[cells]))
        return f"changes most in {stratum_names(design)[design.cell_strata[cells[0]]]}"
    if not design.has_direction:
        return "differs among the groups"
    if (first - last) * link.z <= 0:
        return "changed"
    present = np.abs([first, last]) > least_detectable(design.sizes[[0, -1]])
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


def where_the_change_lies(view: SetView, verb: str = "differ") -> str:
    """Say in which stratum the groups of an interaction differ most, and how."""
    design, values = view.results.study.design, view.coexpression
    names = dict(zip(design.stratum_names, stratum_names(design)))
    *_, (next_one, lesser, _), (stratum, effect, _) = sorted(
        effects_in_strata(view.results, view.finding.position), key=lambda row: row[1]
    )
    one, other = view.compared
    levels = [level_names(design)[design.levels[cell]] for cell in view.compared]
    subject = f"The {listed(level_names(design))} groups {verb}"
    if lesser > _ALIKE_EFFECTS * effect:
        return (
            f"{subject} in one way in {names[stratum]} samples, and in another in {names[next_one]} samples "
            f"(effects {effect:.2f} and {lesser:.2f})."
        )
    text = (
        f"{subject} most in {names[stratum]} samples (effect {effect:.2f}, against {lesser:.2f} in {names[next_one]})"
    )
    if not len(values) or design.stratum_names[design.cell_strata[one]] != stratum:
        return f"{text}."
    there = f"{values[one]:.2f} for {levels[0]} and {values[other]:.2f} for {levels[1]}"
    return f"{text}, with a typical correlation there of {there}."


def _among_groups(view: SetView) -> str:
    names, values, (one, other) = view.group_names, view.coexpression, view.compared
    if view.results.study.design.is_trend:
        text = "Its correlations change along the trend."
    else:
        effect = np.sqrt(max(0.0, view.group_effects[one, other]))
        text = f"The {names[one]} and {names[other]} groups differ most (effect {effect:.2f})."
    if not view.tighter:
        return f"{text} No group's genes are clearly the most tightly co-expressed."
    tight, loose = view.tighter
    if view.results.study.design.is_trend:
        ends = [f"{values[end]:.2f} in the {names[end]} group" for end in (one, other)]
        return f"{text} Its typical correlation goes from {ends[0]} to {ends[1]}."
    return (
        f"{text} Its genes are most tightly co-expressed in the {names[tight]} group "
        f"(typical correlation {values[tight]:.2f}, against at most {values[loose]:.2f})."
    )


def headline(view: SetView) -> str:
    """Say what changed, and which way."""
    names, values = view.group_names, view.coexpression
    if not view.is_significant:
        return (
            "Not significant: this set is not shown to be wired differently, and what its pictures show may be chance."
        )
    if view.results.study.design.is_interaction:
        return where_the_change_lies(view)
    if len(names) > 2 and len(values) and not opens_with_pairs(view):
        return _among_groups(view)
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
    if results.study.design.strata and not results.study.design.is_interaction and view.is_significant:
        strata = effects_in_strata(results, view.finding.position)
        effects = [
            f"{effect:.2f} in {name} (agreement with the others {agreement:z.2f})" for name, effect, agreement in strata
        ]
        sentences.append(f"On its own, each stratum has an effect of {listed(effects, 12)}.")
    if isinstance(view.row.overlaps, str):
        sentences.append(f"This module resembles {results.study.resemblances[view.finding.name]}.")
    return [*sentences, f"Means: {means_words(results, view.row.means_q, view.row.means_direction)}."]
