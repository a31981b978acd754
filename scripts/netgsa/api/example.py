"""The simulated study that every installed copy carries."""

import pandas as pd

from netgsa.runtime.installation import EXAMPLE_FOLDER


def example_study() -> tuple[pd.DataFrame, pd.DataFrame, dict[str, list[str]]]:
    """Load a simulated study of 80 treated and 80 control samples. Each set's name says what was planted in it.

    Returns:
        The expression as samples × genes, the sample table, and the gene sets.

    Examples:
        >>> import netgsa
        >>> expression, samples, gene_sets = netgsa.example_study()
        >>> expression.shape, list(samples.columns), len(gene_sets)
        ((160, 597), ['group', 'age', 'batch'], 41)
    """
    expression, samples = (
        pd.read_csv(EXAMPLE_FOLDER / name, sep="\t", index_col=0) for name in ("expression.tsv", "samples.tsv")
    )
    lines = [line.split("\t") for line in (EXAMPLE_FOLDER / "gene_sets.gmt").read_text().splitlines()]
    return expression.T, samples, {name: genes for name, _, *genes in lines}
