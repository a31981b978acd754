"""Every table of a study."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pandas as pd

from netgsa.io.output.atomic import replacing, write_text
from netgsa.io.output.tsv import quoted, write_tsv
from netgsa.io.output.xlsx_and_graphml import write_graphml, write_workbook
from netgsa.results.edges import LINK_LEVEL, EdgeDigest, edge_frame, gene_frame, sample_frame
from netgsa.results.names import stand_in_mark
from netgsa.results.outputs import ARCHIVE, OUTPUT_OF, OUTPUTS, RESULTS, columns_of, outputs_of
from netgsa.results.stored import write_archive
from netgsa.results.table import ResultTables
from netgsa.runtime.wording import WITHOUT_DIFFNET

# Excel and Cytoscape open these in seconds. The TSV files hold everything.
MOST_LINKS, MOST_GENES = 20_000, 50_000


def _left_out(what: str, count: int, most: int, whole_file: str) -> list[str]:
    note = f"Only the first {most:,} of {count:,} {what} are here, in the order of the results. {whole_file} has all."
    return [note] if count > most else []


def results_table(results: ResultTables) -> pd.DataFrame:
    """Return results.tsv."""
    return results.table.reset_index(drop=True)


def backtest_table(results: ResultTables) -> pd.DataFrame:
    """Return backtests.tsv."""
    return results.backtests


def skipped_table(results: ResultTables) -> pd.DataFrame:
    """Return skipped.tsv."""
    return pd.DataFrame(
        sorted((what, name, str(reason)) for what, name, reason in results.journal.skipped),
        columns=columns_of("skipped.tsv"),
    )


def make_table(results: ResultTables, file: str) -> pd.DataFrame:
    """Make the table of this name."""
    return resolve_name(f"netgsa.results.{OUTPUT_OF[file].maker}")(results).assign(**stand_in_mark(results.study))


def _write_modules(results: ResultTables, path: Path) -> None:
    """Write a GMT file. A name that holds a tab is quoted, which our own reader understands."""
    rows = ([name, "learnt by netgsa", *genes] for name, genes in results.study.module_genes.items())
    write_text(path, "".join("\t".join(map(quoted, row)) + "\n" for row in rows))


def _significant(links: pd.DataFrame) -> pd.DataFrame:
    """Keep the significant pairs. The word for a change is that of the direct link, so it stands only where that is."""
    direct, plain = links.p_value <= LINK_LEVEL, links.correlation_p <= LINK_LEVEL
    kinds = np.select([direct & plain, direct], ["both", "direct link"], "correlation")
    return links.assign(change=links.change.where(direct), significant=kinds)[direct | plain]


def _nodes(results: ResultTables, genes: pd.DataFrame) -> pd.DataFrame:
    """Describe each gene by its part in the first set that holds it, and by its difference in means."""
    means = results.study.usable_means()
    differences = pd.Series(means[0] - means[-1], results.study.usable_genes)
    nodes = genes.drop_duplicates("gene").set_index("gene")
    return nodes.assign(mean_difference=differences[nodes.index])


def write_tables(
    results: ResultTables, edge_parts: Sequence[str | Path], digests: list[EdgeDigest], folder: Path
) -> None:
    """Write every table. `edge_parts` and `digests` are those of `write_edges`, in the order of their chunks."""
    with replacing(folder / "edges.tsv") as temporary, temporary.open("wb") as whole:
        for path in edge_parts:
            with Path(path).open("rb") as part:
                shutil.copyfileobj(part, whole)
    mark = stand_in_mark(results.study)
    changed = np.concatenate([digest.changed_links for digest in digests])
    links = edge_frame(results, changed[:MOST_LINKS]).assign(**mark)
    genes = gene_frame(results, np.concatenate([digest.genes for digest in digests])).assign(**mark)
    samples = sample_frame(results, np.concatenate([digest.samples for digest in digests])).assign(**mark)
    outputs = outputs_of(results)
    tables = {"edges.tsv": _significant(links), "gene_shares.tsv": genes, "set_scores.tsv": samples}
    tables |= {out.file: make_table(results, out.file) for out in outputs if out.maker and out.file not in tables}
    for file in tables.keys() - {"edges.tsv"}:
        write_tsv(folder / file, tables[file], digits=12 if file in (RESULTS, "backtests.tsv") else 6)
    for output in set(OUTPUTS) - set(outputs):
        (folder / output.file).unlink(missing_ok=True)  # the workflow may have written it for another design
    if results.has_modules:
        _write_modules(results, folder / "modules.gmt")
    write_archive(results, folder / ARCHIVE)

    notes = _left_out("changed links", len(changed), MOST_LINKS, "edges.tsv")
    links = links.assign(change=links.change.where(links.p_value <= LINK_LEVEL))
    write_graphml(folder / "networks.graphml", links, _nodes(results, genes), *notes)
    notes += _left_out("gene shares", len(genes), MOST_GENES, "gene_shares.tsv")
    notes += [WITHOUT_DIFFNET] if results.study.is_early else []
    notes += [results.study.stand_in] if results.study.stand_in else []
    tables["gene_shares.tsv"] = genes.head(MOST_GENES)
    tables["gene_changes.tsv"] = tables["gene_changes.tsv"].query(f"p_value <= {results.settings.alpha}")
    tables[RESULTS] = tables[RESULTS].loc[:, lambda table: table.notna().any() | (table.columns == "call")]
    sheets = {output.sheet: tables[output.file] for output in outputs if output.sheet}
    write_workbook(folder / "results.xlsx", sheets | ({"left out": pd.DataFrame({"note": notes})} if notes else {}))
