"""What a reader is told things are called. Each quantity has one name, on the page, in figures and in the terminal."""

import re

import numpy as np
import pandas as pd

from netgsa.design import Design
from netgsa.runtime.wording import listed
from netgsa.study import Study

QUANTITIES = {
    "gene_set": "gene set",
    "n_genes": "genes",
    "call": "verdict",
    "effect": "effect",
    "permutation_q": "permutation q",
    "background_q": "background q",
    "diffnet_q": "DiffNet q",
    "replication_q": "replication q",
}
SMALLEST_SHOWN = 1e-4  # further out, a q-value hangs on the seed
_SAYS_LITTLE = re.compile(
    r"pos(itive)?|neg(ative)?|[+-]|yes|no|true|false|high|low|mid|medium|mut(ant)?|wt|g?\d+", re.I
)
_WITH_ITS_COLUMN = dict.fromkeys(["positive", "negative"], "{column}-{name}")
_WITH_ITS_COLUMN |= dict.fromkeys(["high", "low", "mid", "medium"], "{name} {column}")


def q_text(q_value: float) -> str:
    """Write a q-value to two digits, or as a bound where it is tiny."""
    if pd.isna(q_value):
        return ""
    return f"< {SMALLEST_SHOWN:.4f}" if q_value < SMALLEST_SHOWN else f"{q_value:.2g}"


def q_statement(column: str, q_value: float) -> str:
    """Write a q-value with its name, as in 'background q = 0.012' or 'background q < 0.0001'."""
    return f"{QUANTITIES[column]} {'' if q_value < SMALLEST_SHOWN else '= '}{q_text(q_value)}"


def p_statement(p_value: float) -> str:
    """Write the p-value of a test with at most a thousand labellings."""
    return f"p = {p_value:.2g}"


def interval_text(low: float, high: float) -> str:
    """Write an interval. A result of an earlier release has none."""
    return "" if pd.isna(low) else f"{low:z.2f} to {high:z.2f}"


def effect_statement(effect: float, low: float, high: float) -> str:
    """Write an effect with its 95% confidence interval."""
    return f"effect {effect:.2f}" + (f", 95% CI {interval}" if (interval := interval_text(low, high)) else "")


def _telling(names: list[str], column: str, always: bool = False) -> list[str]:
    """Give names that mean nothing alone, such as ranges or 'positive', their column."""
    if not column or not (always or all(map(_SAYS_LITTLE.fullmatch, names))):
        return names
    column = column.upper() if len(column) <= 2 else column
    return [_WITH_ITS_COLUMN.get(name.lower(), "{column} {name}").format(column=column, name=name) for name in names]


def level_names(design: Design) -> list[str]:
    """Name the groups that the user asked for. In an interaction, each is several cells."""
    return _telling(design.level_names or design.groups, design.column, bool(len(design.dose)))


def stratum_names(design: Design) -> list[str]:
    """Name the strata."""
    return _telling(design.stratum_names, design.strata)


def group_names(design: Design) -> list[str]:
    """Name the groups as they are shown."""
    if not design.is_interaction:
        return level_names(design)
    levels, strata = level_names(design), stratum_names(design)
    return [f"{levels[level]}, {strata[stratum]}" for level, stratum in zip(design.levels, design.cell_strata)]


def comparison_words(design: Design, with_sizes: bool = False) -> str:
    """Put the comparison in words that can follow 'differ'."""
    names = level_names(design)
    if with_sizes:
        sizes = np.bincount(design.levels, design.sizes).astype(int) if design.is_interaction else design.sizes
        names = [f"{name} (n = {size})" for name, size in zip(names, sizes)]
    if len(design.dose):
        words = f"along {design.column}" + (f" (n = {len(design.labels)})" if with_sizes else "")
    elif design.is_trend or len(design.level_steps):
        words = f"along the trend from {' to '.join(names)}"
    else:
        words = f"{'between' if len(names) == 2 else 'among'} {listed(names, len(names))}"
        words += " samples" if with_sizes else ""
    if design.pair:
        words += f", paired by {design.pair}"
    if design.is_interaction:
        words += f" in a way that depends on {design.strata} ({listed(design.stratum_names, 6)})"
    elif design.strata:
        words += f", pooling the comparisons within each {design.strata}"
    if design.subset:
        words += f", among those with {' and '.join(design.subset)}"
    return words


def stand_in_mark(study: Study) -> dict[str, str]:
    """Return the column that marks each row of a table of made-up values. For real ones, there is none."""
    return {"stand_in": "made-up values"} if study.stand_in else {}
