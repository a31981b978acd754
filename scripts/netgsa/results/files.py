"""Every table of a study."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from netgsa.io.output.atomic import replacing, write_text
from netgsa.io.output.tsv import write_tsv
from netgsa.io.output.xlsx_and_graphml import write_graphml, write_workbook
from netgsa.results.archive import write_archive
from netgsa.results.contrasts import group_effects, stratum_effects
from netgsa.results.edges import EdgeDigest, edge_frame, gene_frame
from netgsa.results.findings import LINK_LEVEL
from netgsa.results.folder import ARCHIVE, FILES_OF_SOME_STUDIES
from netgsa.results.network import factor_scores, factor_table, gene_changes, network_table
from netgsa.results.table import ResultTables
from netgsa.runtime.journal import WITHOUT_DIFFNET

# Excel and Cytoscape open these in seconds. The TSV files hold everything.
MOST_LINKS, MOST_GENES = 20_000, 50_000


def _left_out(what: str, count: int, most: int, whole_file: str) -> list[str]:
    note = f"Only the first {most:,} of {count:,} {what} are here, in the order of the results. {whole_file} has all."
    return [note] if count > most else []


def files_for_design(results: ResultTables) -> list[str]:
    """Name the files that only some studies have, and this one does."""
    design = results.study.design
    has = [results.study.modules is not None, len(design.groups) > 2, bool(design.strata)]
    return [name for name, is_written in zip(FILES_OF_SOME_STUDIES, has, strict=True) if is_written]


def _write_for_design(results: ResultTables, folder: Path) -> None:
    names = files_for_design(results)
    for name in set(FILES_OF_SOME_STUDIES) - set(names):
        (folder / name).unlink(missing_ok=True)  # the workflow may have written it for another design
    if "modules.gmt" in names:
        lines = ["\t".join([name, "learnt by netgsa", *genes]) for name, genes in results.study.module_genes.items()]
        write_text(folder / "modules.gmt", "".join(f"{line}\n" for line in lines))
    for name, table in (("group_effects.tsv", group_effects), ("stratum_effects.tsv", stratum_effects)):
        if name in names:
            write_tsv(folder / name, [table(results)], digits=6)


def _significant(links: pd.DataFrame) -> pd.DataFrame:
    """Keep the significant pairs. The word for a change is that of the direct link, so it stands only where that is."""
    direct, plain = links.p_value <= LINK_LEVEL, links.correlation_p <= LINK_LEVEL
    kinds = np.select([direct & plain, direct], ["both", "direct link"], "correlation")
    return links.assign(change=links.change.where(direct), significant=kinds)[direct | plain]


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
    write_tsv(folder / "whole_network.tsv", [network_table(results)], digits=6)
    write_tsv(folder / "gene_changes.tsv", [gene_changes(results)], digits=6)
    write_tsv(folder / "factors.tsv", [factor_table(results)], digits=6)
    write_tsv(folder / "factor_scores.tsv", [factor_scores(results)], digits=6)
    _write_for_design(results, folder)
    write_tsv(folder / "skipped.tsv", [results.skipped])
    notes = _left_out("changed links", len(changed), MOST_LINKS, "edges.tsv")
    write_graphml(folder / "networks.graphml", links, *notes)
    notes += _left_out("gene shares", len(genes), MOST_GENES, "gene_shares.tsv")
    notes += [WITHOUT_DIFFNET] if WITHOUT_DIFFNET in results.study.journal.warnings else []
    notes += [results.study.stand_in] if results.study.stand_in else []
    sheets = {"results": results.table, "changed links": _significant(links), "gene shares": genes.head(MOST_GENES)}
    sheets |= {"whole network": network_table(results), "central genes": gene_changes(results, only_significant=True)}
    write_workbook(folder / "results.xlsx", sheets | ({"left out": pd.DataFrame({"note": notes})} if notes else {}))
