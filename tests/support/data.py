"""Small studies and matrices."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from netgsa.cleaning.ingest import read_study
from netgsa.settings import Settings, StudyFiles, as_texts


def correlated(seed, n, size, factors=3):
    generator = np.random.default_rng(seed)
    rows = generator.standard_normal((n, factors)) @ generator.standard_normal((factors, size))
    rows += generator.standard_normal((n, size))
    return (rows - rows.mean(axis=0)) / rows.std(axis=0, ddof=1)


def random_graph(generator, size, density):
    upper = np.triu(generator.random((size, size)) < density, 1)
    return upper | upper.T


@dataclass
class Small:
    """A study that can be changed and then written as clean files."""

    folder: Path
    values: pd.DataFrame  # genes × samples
    samples: pd.DataFrame
    sets: dict

    @classmethod
    def make(cls, folder, seed=0, n=12):
        generator = np.random.default_rng(seed)
        genes, names = [f"GENE{number}" for number in range(24)], [f"S{number}" for number in range(2 * n)]
        values = pd.DataFrame(generator.normal(6, 2, (24, 2 * n)).round(4), pd.Index(genes, name="gene"), names)
        groups = ["case", *generator.permutation(["case"] * (n - 1) + ["contrôle"] * n)]
        sets = {f"SET_{at}": list(generator.choice(genes, generator.integers(8, 14), False)) for at in range(4)}
        return cls(folder, values, pd.DataFrame({"group": groups}, pd.Index(names, name="sample")), sets)

    def gmt(self):
        return "".join("\t".join([name, "na", *genes]) + "\n" for name, genes in self.sets.items())

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return str(self.folder / name)

    def files(self, **changes):
        expression = self.write("expression.tsv", self.values.to_csv(sep="\t"))
        samples = self.write("samples.tsv", self.samples.to_csv(sep="\t"))
        sets = [self.write("gene_sets.gmt", self.gmt())]
        changes |= {name: as_texts(changes[name]) for name in changes.keys() & {"expression", "annotation", "groups"}}
        return replace(StudyFiles([expression], sets, samples, column="group", groups=["case", "contrôle"]), **changes)

    def read(self, settings=Settings(), **changes):  # noqa: B008
        return read_study(self.files(**changes), settings)

    def arguments(self):
        files = self.files()
        paths = ["--expression", *files.expression, "--samples", files.samples, "--gene-sets", *files.gene_sets]
        return [*paths, "--column", "group", "--groups", *files.groups]


def reasons(study):
    return {name: str(reason) for _, name, reason in study.journal.skipped}


def first_group(study):
    return study.design.split(study.set_values)[0]


def warned(study, text):
    return any(text in warning for warning in study.journal.warnings)


def noted(study, text):
    return any(text in note for note in study.journal.notes)
