"""The sizes of a study. The Snakefile imports this, so it uses the standard library alone."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netgsa.study import Study


@dataclass
class Workload:
    """The sizes of a study as it was read, from which follow the stages that have work, and their cost."""

    groups: list[int]  # their sizes
    genes: int
    sets: list[int]  # their sizes
    runs_diffnet: bool
    other_genes: int = 0  # usable, and in no set's test

    @classmethod
    def of(cls, study: "Study") -> "Workload":
        """Take the sizes from a study."""
        sizes = [len(members) for members in study.members]
        design = study.design
        return cls(
            design.cell_sizes.tolist(),
            len(study.genes),
            sizes,
            design.is_two_independent_groups,
            len(study.others.names),
        )

    @classmethod
    def read(cls, path: str | Path) -> "Workload":
        """Read what `text` gave."""
        return cls(**json.loads(Path(path).read_bytes()))

    def text(self) -> str:
        """Return the sizes as JSON."""
        return json.dumps(asdict(self))

    @property
    def samples(self) -> int:
        """Count the samples of all groups."""
        return sum(self.groups)

    @property
    def pairs(self) -> float:
        """Count, roughly, the pairs of genes in all sets."""
        return sum(size**2 for size in self.sets) / 2

    @property
    def matrix_megabytes(self) -> float:
        """Return the size of one copy of the expression matrix."""
        return 8e-6 * self.samples * self.genes
