"""Every table of a study."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from netgsa.io.output.atomic import replacing
from netgsa.io.output.tsv import write_tsv
from netgsa.io.output.xlsx_and_graphml import write_graphml, write_workbook
from netgsa.results.archive import write_archive
from netgsa.results.edges import EdgeDigest, edge_frame, gene_frame
from netgsa.results.folder import ARCHIVE
from netgsa.results.table import ResultTables

# Excel and Cytoscape open these in seconds. The TSV files hold everything.
MOST_LINKS, MOST_GENES = 20_000, 50_000


def _left_out(what: str, count: int, most: int, whole_file: str) -> list[str]:
    note = f"Only the first {most:,} of {count:,} {what} are here, in the order of the results. {whole_file} has all."
    return [note] if count > most else []


def write_tables(
    results: ResultTables, edge_parts: Sequence[str | Path], digests: list[EdgeDigest], folder: Path
) -> None:
    """Write every table. `edge_parts` and `digests` are those of `write_edges`, in the order of their chunks."""
    with replacing(folder / "edges.tsv") as temporary, temporary.open("wb") as whole:
        for path in edge_parts:
            with Path(path).open("rb") as part:
                shutil.copyfileobj(part, whole)
    changed = np.concatenate([digest.changed_links for digest in digests])
    links = edge_frame(results, changed[:MOST_LINKS])
    genes = gene_frame(results, np.concatenate([digest.genes for digest in digests]))
    write_archive(results, folder / ARCHIVE)
    write_tsv(folder / "results.tsv", [results.table])
    write_tsv(folder / "gene_shares.tsv", [genes], digits=6)
    write_tsv(folder / "backtests.tsv", [results.backtests])
    write_tsv(folder / "factors.tsv", [results.factor_table], digits=6)
    write_tsv(folder / "factor_scores.tsv", [results.factor_scores], digits=6)
    write_tsv(folder / "skipped.tsv", [results.skipped])
    notes = _left_out("changed links", len(changed), MOST_LINKS, "edges.tsv")
    write_graphml(folder / "networks.graphml", links, *notes)
    notes += _left_out("gene shares", len(genes), MOST_GENES, "gene_shares.tsv")
    sheets = {"results": results.table, "changed links": links, "gene shares": genes.head(MOST_GENES)}
    write_workbook(folder / "results.xlsx", sheets | ({"left out": pd.DataFrame({"note": notes})} if notes else {}))
