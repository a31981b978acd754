"""Writes the benchmark study with ten times the sets, samples or genes: python -m benchmarks.enlarge WHAT FOLDER."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import DATA


def enlarge(what: str, folder: Path) -> None:
    generator, source = np.random.default_rng(0), DATA / "benchmark"
    values, samples = (
        pd.read_csv(source / name, sep="\t", index_col=0) for name in ("expression.tsv.gz", "samples.tsv")
    )
    sets = (source / "gene_sets.gmt").read_text().splitlines()
    if what == "sets":
        sizes = [len(line.split()) - 2 for line in sets] * 9
        sets += [
            "\t".join([f"R{at}", "na", *generator.choice(values.index, size, False)]) for at, size in enumerate(sizes)
        ]
    elif what == "samples":
        values = pd.concat([values.add_suffix(f"_{copy}") for copy in range(10)], axis=1)
        values += generator.standard_normal(values.shape) * values.std(axis=1).to_numpy()[:, None] / 2
        samples = pd.concat([samples.add_suffix(f"_{copy}", axis=0) for copy in range(10)])
    elif what == "genes":
        values = pd.concat([values, *(values.add_suffix(f"_{copy}", axis=0) for copy in range(9))])
    folder.mkdir()
    values.round(2).to_csv(folder / "expression.tsv.gz", sep="\t")
    samples.to_csv(folder / "samples.tsv", sep="\t")
    (folder / "gene_sets.gmt").write_text("\n".join(sets))


if __name__ == "__main__":
    enlarge(sys.argv[1], Path(sys.argv[2]))
