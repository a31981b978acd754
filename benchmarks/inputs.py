"""Writes large inputs: python -m benchmarks.inputs WHAT FOLDER."""

import gzip
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import DATA


def scaled_study(what: str, folder: Path) -> None:
    """Write 200 samples with the covariances of SCAN-B's two groups, and 600 of GO's sets; or ten times `what`."""
    generator, per_group = np.random.default_rng(0), 1000 if what == "samples" else 100
    values, samples = (
        pd.read_csv(DATA / "scanb" / name, sep="\t", index_col=0) for name in ("expression.tsv.gz", "samples.tsv")
    )
    groups = []
    for status in ("positive", "negative"):
        real = values.loc[:, samples.er == status].to_numpy()
        mixed = (real - real.mean(axis=1, keepdims=True)) @ generator.standard_normal((real.shape[1], per_group))
        noise = real.std(axis=1, keepdims=True) * generator.standard_normal(mixed.shape)
        groups.append(real.mean(axis=1, keepdims=True) + mixed / np.sqrt(real.shape[1]) + noise / 2)
    names = [f"s{number}" for number in range(2 * per_group)]
    table = pd.DataFrame(np.hstack(groups).round(2), values.index, names)
    table.to_csv(folder / "expression.tsv.gz", sep="\t", compression={"method": "gzip", "compresslevel": 1})
    pd.DataFrame({"sample": names, "er": np.repeat(["positive", "negative"], per_group)}).to_csv(
        folder / "samples.tsv", sep="\t", index=False
    )
    lines = gzip.decompress((DATA / "gene_sets/go_bp.gmt.gz").read_bytes()).decode().splitlines()
    measured = set(values.index)
    gene_lists = [sorted(measured.intersection(line.split("\t")[2:])) for line in lines]
    usable = [genes for genes in gene_lists if 5 <= len(genes) <= 200]
    # Fewer than 6,000 are usable, so some come twice. Every tenth in order of size has the same sizes.
    sets = sorted((usable[number % len(usable)] for number in generator.permutation(2 * len(usable))[:6000]), key=len)
    chosen = sets if what == "sets" else sets[5::10]
    (folder / "gene_sets.gmt").write_text(
        "".join("\t".join([f"GO{number}", "na", *genes]) + "\n" for number, genes in enumerate(chosen))
    )


def many_genes(folder: Path) -> None:
    """Write SCAN-B with a noisy twin of each of its 10,000 genes."""
    values = pd.read_csv(DATA / "scanb/expression.tsv.gz", sep="\t", index_col=0)
    noise = values.std(axis=1).to_numpy()[:, None] * np.random.default_rng(0).standard_normal(values.shape)
    table = pd.concat([values, (values + noise / 2).round(2).rename(index="{}_TWIN".format)])
    table.to_csv(folder / "expression.tsv.gz", sep="\t", compression={"method": "gzip", "compresslevel": 1})
    shutil.copy(DATA / "scanb/samples.tsv", folder)


def single_cells(folder: Path) -> None:
    """Write 200,000 cells of 100 donors with 1,000 counts each; and 20,000 independent samples."""
    import anndata
    from scipy import sparse

    generator, n_cells, filled = np.random.default_rng(0), 200_000, 1000
    genes = pd.DataFrame(index=[f"G{number}" for number in range(20_000)])
    columns = generator.integers(20, size=(n_cells, filled), dtype=np.int32) + 20 * np.arange(filled, dtype=np.int32)
    counts = generator.integers(1, 5, n_cells * filled, np.int8).astype(np.float32)
    matrix = sparse.csr_matrix((counts, columns.ravel(), filled * np.arange(n_cells + 1)), (n_cells, len(genes)))
    donors = generator.integers(100, size=n_cells)
    cells = pd.DataFrame(
        {"donor": [f"d{d}" for d in donors], "group": np.take(["a", "b"], donors % 2)},
        [f"c{number}" for number in range(n_cells)],
    )
    anndata.AnnData(matrix, cells, genes).write_h5ad(folder / "cells.h5ad")
    anndata.AnnData(generator.normal(8, 1, (20_000, 1000)), cells[:20_000][["group"]], genes[:1000]).write_h5ad(
        folder / "samples.h5ad"
    )
    (folder / "gene_sets.gmt").write_text(
        "".join("\t".join([f"S{number}", "na", *genes.index[number::50][:20]]) + "\n" for number in range(50))
    )


if __name__ == "__main__":
    (target := Path(sys.argv[2])).mkdir()
    if sys.argv[1] == "cells":
        single_cells(target)
    elif sys.argv[1] == "genes":
        many_genes(target)
    else:
        scaled_study(sys.argv[1], target)
