"""Writes the simulated example study: python -m validation.example FOLDER."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from netgsa.paper.design import draw, random_precisions
from netgsa.runtime.chunks import stream

SAMPLES = 80
KINDS = {"REWIRED": 4, "MEAN_SHIFT": 4, "NULL": 32}


def write_example(folder: Path) -> None:
    """Simulate the example study, and write its three files."""
    generator = stream(0, "example")
    samples = [f"sample{number:03}" for number in range(1, 2 * SAMPLES + 1)]
    blocks, sets, n_genes = [], {}, 0
    for kind, count in KINDS.items():
        for number in range(1, count + 1):
            size = int(generator.integers(10, 21))
            truth = random_precisions(generator, size, size // 2 + 2, 0.25 if kind == "REWIRED" else 1.0)
            treated, control = (draw(generator, precision, SAMPLES) for precision in truth)
            values = np.vstack([treated + (kind == "MEAN_SHIFT"), control]) / 2 + generator.uniform(5, 10, size)
            genes = [f"SIM{n_genes + offset:03}" for offset in range(1, size + 1)]
            blocks.append(pd.DataFrame(values.T, genes, samples))
            sets[f"SIMULATED_{kind}_{number:02}"], n_genes = genes, n_genes + size
    # Real sets overlap, and the report shows it.
    sets["SIMULATED_REWIRED_OVERLAP"] = sets["SIMULATED_REWIRED_01"][2:] + sets["SIMULATED_NULL_01"][:4]
    sheet = {
        "sample": samples,
        "group": np.repeat(["treated", "control"], SAMPLES),
        "age": generator.integers(30, 80, len(samples)),
        "batch": generator.choice(["first", "second"], len(samples)),
    }
    folder.mkdir(parents=True, exist_ok=True)
    pd.concat(blocks).to_csv(folder / "expression.tsv", sep="\t", index_label="gene", float_format="%.2f")
    pd.DataFrame(sheet).to_csv(folder / "samples.tsv", sep="\t", index=False)
    lines = ["\t".join([name, "simulated", *genes]) + "\n" for name, genes in sets.items()]
    (folder / "gene_sets.gmt").write_text("".join(lines))


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
