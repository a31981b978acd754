"""The paper's studies as a probe table and a sample table, which then take the road of any other study."""

from pathlib import Path

import pandas as pd

from netgsa.errors import examples
from netgsa.io.expression.gct import gct_grid
from netgsa.io.expression.values import read_whole
from netgsa.io.samples.sheet import sheet_of
from netgsa.io.text.headed_rows import grid_under
from netgsa.paper import labels
from netgsa.sources.formats import table_of

Tables = tuple[pd.DataFrame, pd.DataFrame]


def read_frame(path: Path) -> pd.DataFrame:
    """Read a plain table as text."""
    table = table_of(path)
    return pd.DataFrame(sheet_of(grid_under(table, table.head[0])).columns)


def as_tables(values: pd.DataFrame, genes: pd.DataFrame, samples: pd.DataFrame) -> Tables:
    """Put each probe's symbol and Entrez id beside its values, and each sample's name beside its traits."""
    names = genes.reindex(values.index).assign(probe=values.index)[["probe", "symbol", "entrez"]]
    return pd.concat([names, values], axis=1), samples.rename_axis("sample").reset_index()


def ccle(gct: Path, responses: Path, entrez_ids: Path, drug: str) -> Tables:
    """Make the tables of the cell lines that are most and least sensitive to the drug."""
    names, lines, numbers = read_whole(gct_grid(table_of(gct)))
    values = pd.DataFrame(numbers, names[0], lines)
    if (repeated := values.columns.duplicated()).any():
        print(f"{gct.name} has two columns for {examples(values.columns[repeated])}: the first is used.")
    groups = labels.ccle_groups(labels.activity_areas(read_frame(responses), drug), lines)
    genes = pd.DataFrame({"symbol": names[1], "entrez": [name.removesuffix("_at") for name in names[0]]}, names[0])
    known_symbols = read_frame(entrez_ids).groupby("entrez").symbol.first()
    genes["symbol"] = genes.symbol.where(genes.symbol != "", genes.entrez.map(known_symbols))
    return as_tables(values.loc[:, ~repeated][groups.index], genes, labels.ccle_samples(groups))
