"""A study as it will be analysed: one matrix, its samples, its design and its sets."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netgsa.design import Design
from netgsa.runtime.wording import Journal

MANY_GENES = 0.2  # dropping more than this share is worth a warning
REFERENCE_GENES = 1000  # that stand for the whole network
FEWEST_IN_POOL, POOL_TOPPED_UP_TO, MOST_IN_POOL = 500, 1000, 3000  # the genes that random sets are drawn from


def _no_positions() -> np.ndarray:
    return np.empty(0, int)


def _no_values() -> np.ndarray:
    return np.empty((0, 0))


@dataclass
class Unlevelled:
    """The values from before the groups' noise was levelled, for the tests of means. Their gaps are filled."""

    values: np.ndarray = field(default_factory=_no_values)  # samples × the sets' genes, then `means_only`
    means_only: list[str] = field(default_factory=list)  # counts that are too low in some group to show their wiring
    members: list[np.ndarray] = field(default_factory=list)
    fingerprint: str = ""
    group_means: np.ndarray = field(default_factory=_no_values)  # groups × all usable genes
    gap_sides: np.ndarray = field(default_factory=_no_values)


@dataclass
class OtherGenes:
    """Usable genes that no set's test takes. They may be at the centre of the change, or a factor's markers."""

    names: list[str] = field(default_factory=list)
    values: np.ndarray = field(default_factory=_no_values)  # samples × genes; before format 5, with gaps


@dataclass
class Modules:
    """The sets that were learnt from the data."""

    names: list[str] = field(default_factory=list)
    overlaps: list[str] = field(default_factory=list)  # the known set that each resembles, or an empty string
    n_shared: list[int] = field(default_factory=list)  # its genes in that set; not stored before format 5


@dataclass
class Study:
    """The cleaned values, and all that the tests and the report need to know of them."""

    values: np.ndarray  # samples × genes, on a log scale, with gaps filled and the noise levelled
    samples: list[str]
    genes: list[str]  # those of the sets in order of name, then the spare ones
    design: Design
    set_names: list[str]
    members: list[np.ndarray]  # each set's positions in `genes`
    listed: list[int] = field(default_factory=list)  # how many genes each set lists, measured or not
    n_spare: int = 0  # genes in no set, which top up the pool or stand for the whole network
    top_up: np.ndarray = field(default_factory=_no_positions)  # the pool's genes in no tested set
    gaps: np.ndarray = field(default_factory=_no_positions)  # flat positions of the filled values
    traits: dict[str, list[str]] = field(default_factory=dict)  # the sample table; a gap is an empty string
    flagged: list[str] = field(default_factory=list)  # the samples that a check named
    transform: str = "none"
    thinned: bool = False  # to equal depth
    coverage: list[int] = field(default_factory=list)  # the sets' genes: usable, and listed
    checksums: list[list[str]] = field(default_factory=list)  # file name, SHA-256
    journal: Journal = field(default_factory=Journal)
    measured: list[int] = field(default_factory=list)  # how many genes of each set were measured, usable or not
    numeric_covariates: list[str] = field(default_factory=list)  # those that are fitted as a straight line
    unlevelled: Unlevelled = field(default_factory=Unlevelled)
    redrawn: np.ndarray = field(default_factory=_no_values)  # further draws × samples × genes, where `values` are drawn
    unrepaired: np.ndarray = field(default_factory=_no_values)  # `usable_values`, less each unequal repair
    repairs: list[str] = field(default_factory=list)  # a sentence on each thing that was done to the values
    safeguard: str = ""  # a sentence on `unrepaired`, which only the permutation tests take
    sample_order: np.ndarray = field(default_factory=_no_positions)  # decided by all usable genes, not by names or sets
    others: OtherGenes = field(default_factory=OtherGenes)
    modules: Modules | None = None  # None unless they were asked for
    technical: dict[str, list[float]] = field(default_factory=dict)  # such as each sample's median value
    n_measured: int = 0  # of the genes that the given sets list
    is_early: bool = False  # whether DiffNet is still to come
    # For one of the paper's studies
    title: str = ""
    page: str = ""  # the address of the paper's page, from the study's report
    stand_in: str = ""  # the note that marks every page, figure and table, where the values are made up
    real_stand_in: str = ""  # how the values differ from the paper's, where they are real but others

    @property
    def n_set_genes(self) -> int:
        """Count the genes that are in a set."""
        return len(self.genes) - self.n_spare

    @property
    def set_values(self) -> np.ndarray:
        """Return the values of the sets' genes, without the spare ones."""
        return self.values[:, : self.n_set_genes]

    @property
    def mean_values(self) -> np.ndarray:
        """Return the values whose means are tested and shown. The first columns are those of `set_values`."""
        return self.unlevelled.values if self.unlevelled.members else self.set_values

    @property
    def gap_sides(self) -> np.ndarray:
        """Mark the gaps of `mean_values` with -1, and those over a ceiling with 1."""
        return self.unlevelled.gap_sides if self.unlevelled.gap_sides.size else np.zeros(self.mean_values.shape)

    @property
    def mean_members(self) -> list[np.ndarray]:
        """Return each set's positions in `mean_values`."""
        return self.unlevelled.members or self.members

    @property
    def usable_genes(self) -> list[str]:
        """Name the tested genes, and then the others."""
        return self.genes + self.others.names

    @property
    def usable_values(self) -> list[np.ndarray]:
        """Return samples × `usable_genes` in its parts, which would be dear to join."""
        return [self.values, self.others.values] if self.others.names else [self.values]

    @property
    def module_genes(self) -> dict[str, list[str]]:
        """Return the tested genes of each module."""
        names = set(self.modules.names) if self.modules else set()
        members = zip(self.set_names, self.members)
        return {name: [self.genes[gene] for gene in genes] for name, genes in members if name in names}

    @property
    def resemblances(self) -> dict[str, str]:
        """Say of each module that resembles a known set which that is, and how much they overlap."""
        modules, genes = self.modules or Modules(), self.module_genes
        counts = dict(zip(modules.names, modules.n_shared))
        return {
            name: f"{other} ({counts[name]} of the module's {len(genes[name])} genes)" if name in counts else other
            for name, other in zip(modules.names, modules.overlaps)
            if other and name in genes
        }

    def usable_means(self) -> np.ndarray:
        """Return groups × `usable_genes`: the means, from before the noise was levelled."""
        if self.unlevelled.group_means.size:
            return self.unlevelled.group_means
        return np.hstack([self.design.group_means(part) for part in self.usable_values])

    def trait_numbers(self, heading: str) -> np.ndarray | None:
        """Return a column of the sample table as numbers, with NaN for gaps; or None if it holds words."""
        try:
            numbers = np.array([float(cell) if cell else np.nan for cell in self.traits[heading]])
        except ValueError:
            return None
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def fingerprint(self) -> str:
        """Hash what will be analysed, whatever the files' format, order and letter case."""
        if self.unlevelled.fingerprint:
            return self.unlevelled.fingerprint
        design = self.design
        values = self.values.copy()
        values.flat[self.gaps] = np.nan
        tested = np.union1d(np.arange(self.n_set_genes), self.top_up).astype(int)
        values, genes = values[:, tested], [self.genes[gene].upper() for gene in tested]
        names: list[object] = [genes, self.set_names, [members.tolist() for members in self.members]]
        if design.pair or design.is_trend:
            names += [bool(design.pair), design.steps.tolist()]
        if design.strata:
            names.append(design.cell_strata.tolist())
        if design.is_interaction or (design.pair and design.unit_sizes.min() < len(design.groups)):
            names += [design.levels.tolist(), design.level_steps.tolist(), design.units.tolist()]
        digest = hashlib.sha256(json.dumps(names).encode())
        for part in (*design.split_cells(values), *design.cell_covariates):
            # Single precision, because spreadsheets round the last digits. Adding 0 turns -0 into 0.
            digest.update(repr(part.shape).encode() + (part.astype("<f4") + 0).tobytes())
        return digest.hexdigest()

    @staticmethod
    def from_format_1(old: dict[str, Any]) -> dict[str, Any]:
        """Convert the fields of format 1, which held two matrices, and no names for their rows."""
        x, y, groups = old.pop("x"), old.pop("y"), old.pop("groups")
        design = {
            "groups": groups,
            "labels": np.repeat([0, 1], [len(x), len(y)]),
            "adjustment": np.concatenate([old.pop("design_x"), old.pop("design_y")]),
            "covariates": old.pop("covariates"),
        }
        samples = [f"{group} {number + 1}" for group, rows in zip(groups, (x, y)) for number in range(len(rows))]
        return old | {"values": np.concatenate([x, y]), "samples": samples, "design": design}

    @staticmethod
    def from_format_4(old: dict[str, Any]) -> dict[str, Any]:
        """Convert the fields of formats up to 4, which kept levelled floors beside the values."""
        unlevelled, repairs = old.pop("unthinned", {}), []
        if unlevelled.pop("n_thinned", 0):
            repairs.append("For the tests of wiring, each gene's counts were thinned to one level in all groups.")
        if old.pop("gaps_on_floor", 0):
            repairs.append("Missing values were taken to lie under a detection limit, and set to their gene's lowest.")
        if len(old.get("gaps", ())):
            repairs.append(f"{len(old['gaps']):,} missing values were drawn by regression on similar genes.")
        if not unlevelled.get("members"):
            unlevelled |= {"values": old["values"].copy(), "members": old["members"]}
            unlevelled["fingerprint"] = ""
        for holder in (old, old.get("others", {})):
            if len((floors := holder.pop("levelling", {})).get("genes", ())):
                holder["values"][:, floors["genes"]] = floors["values"]
                if floors["n_changed"]:
                    repairs.append("In genes with a floor or a ceiling, the same share of each group was put on it.")
        return old | {"unlevelled": unlevelled, "repairs": repairs}
