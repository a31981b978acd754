"""The stages' results side by side, as the tables that a user reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from netgsa.journal import Journal
from netgsa.methods.adjustment import benjamini_hochberg
from netgsa.methods.permutation import background as backgrounds
from netgsa.methods.records import CHANGES, Background, Classic, MultiSplit, Permuted, Prepared
from netgsa.settings import Settings
from netgsa.study import MANY_GENES, Study

COLUMNS = [
    "gene_set",
    "n_genes",
    "permutation_p",
    "permutation_q",
    "change",
    "effect",
    "background_percentile",
    "diffnet_genes",
    "diffnet_p",
    "diffnet_q",
    "delta_aic",
    "classic_p",
    "classic_q",
    "combined_q",
    "permutation_at_floor",
    "diffnet_failed_splits",
]
_ASCENDING = {
    "permutation_p": True,
    "background_percentile": False,
    "effect": False,
    "diffnet_q": True,
    "diffnet_p": True,
    "classic_p": True,
}


@dataclass
class Results:
    study: Study
    data: Prepared
    settings: Settings
    diffnet: MultiSplit
    classic: Classic
    permuted: Permuted | None
    background: Background | None
    backtest_q: np.ndarray  # repeats × the sets that DiffNet found significant

    @cached_property
    def table(self) -> pd.DataFrame:
        """Most significant first, indexed by each set's position in the study."""
        columns = {
            "gene_set": self.study.set_names,
            "n_genes": [len(members) for members in self.study.members],
            **self._permutation_columns(),
            "diffnet_genes": [len(members) for members in self.data.normal_members] if self.settings.splits else np.nan,
            "diffnet_p": self.diffnet.p,
            "diffnet_q": self.diffnet.q,
            "delta_aic": self.diffnet.delta_aic,
            "classic_p": self.classic.p,
            "classic_q": self.classic.q,
            "combined_q": np.minimum(self.classic.q, self.diffnet.q),
            "diffnet_failed_splits": self.diffnet.failed,
        }
        table = pd.DataFrame(columns).reindex(columns=COLUMNS)
        return table.sort_values(list(_ASCENDING), ascending=list(_ASCENDING.values()), kind="stable")

    def _permutation_columns(self) -> dict[str, object]:
        if self.permuted is None or self.background is None:
            return {}
        real = slice(len(self.study.members))
        p, effects = self.permuted.p[real], self.permuted.effect[real]
        at_floor = p == 1 / (self.permuted.permutations[real] + 1)
        return {
            "permutation_p": p,
            "permutation_q": benjamini_hochberg(p),
            "change": pd.Series(np.take(CHANGES, self.permuted.change[real])).mask(np.isnan(p)),
            "effect": effects,
            "background_percentile": [
                backgrounds.percentile(self.background, len(members), effect)
                for members, effect in zip(self.study.members, effects)
            ],
            "permutation_at_floor": pd.Series(np.where(at_floor, "yes", "no")).mask(np.isnan(p)),
        }

    @property
    def headline(self) -> str | None:
        """The column that says whether a set's network differs. None where no network test ran."""
        return next((name for name in ("permutation_q", "diffnet_q") if self.table[name].notna().any()), None)

    @property
    def significant(self) -> pd.DataFrame:
        return self.table[self.table[self.headline or "permutation_q"] <= self.settings.alpha]

    @property
    def random_share(self) -> float:
        """The share of random sets that the permutation test rejects; NaN where there were none."""
        return backgrounds.rejected_share(self.permuted.p[len(self.study.members) :]) if self.permuted else np.nan

    @property
    def background_differs(self) -> bool:
        return self.random_share > backgrounds.WARNING_SHARE

    @cached_property
    def backtests(self) -> pd.DataFrame:
        sets = self.diffnet.significant(self.settings.alpha)
        columns = {
            "gene_set": [self.study.set_names[position] for position in sets],
            "backtests": len(self.backtest_q),
            "times_significant": (self.backtest_q <= self.settings.alpha).sum(axis=0),
            "smallest_q": self.backtest_q.min(axis=0, initial=1.0),
        }
        return pd.DataFrame(columns).head(len(sets) if len(self.backtest_q) else 0)

    @cached_property
    def journal(self) -> Journal:
        own = Journal(warnings=list(self._warnings()))
        for name in self._unfitted:
            own.skip("set", name, "the pooled fit did not converge: left out of the permutation test only")
        own.extend(self.study.journal, self.data.journal)
        return own

    @property
    def _unfitted(self) -> list[str]:
        return list(self.table.gene_set[self.table.permutation_p.isna()]) if self.permuted else []

    def _warnings(self) -> Iterator[str]:
        if self.background_differs:
            yield (
                f"Random gene sets differ too: {self.random_share:.0%} of them reach p ≤ 0.05. The groups differ "
                "across the board, so a small p-value says little about a pathway. Go by the background percentile."
            )
        if self._unfitted:
            yield f"The permutation test's fit did not converge for {len(self._unfitted)} sets. See skipped.tsv."
        if self.data.genes_not_normal > MANY_GENES * len(self.study.genes):
            yield (
                f"The normality filter dropped {self.data.genes_not_normal} of {len(self.study.genes)} genes from "
                "DiffNet and the test of means. The permutation test keeps them."
            )
        if failed := int(np.nansum(self.diffnet.failed)):
            yield (
                f"{failed} DiffNet splits failed, in {np.count_nonzero(self.diffnet.failed > 0)} sets: a graph was "
                "too dense for its samples, or a solver did not converge. They count as p = 1."
            )
        if alarms := int((self.backtests.times_significant > 0).sum()):
            yield (
                f"In a back-test with shuffled groups, DiffNet still found {alarms} of {len(self.backtests)} sets "
                "significant. Its p-values may be too small for these data. See backtests.tsv."
            )
