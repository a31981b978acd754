"""Workbooks for Excel and networks for Cytoscape. Names from users' files stay text."""

import io
import re
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd
import xlsxwriter

from netgsa.io.output.atomic import replacing

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NAME_WIDTH = 42  # of a sheet's first column, in characters


def _legal(text: str) -> str:
    """Replace the characters that XML cannot hold."""
    return text if text.isprintable() else _NOT_XML.sub("\ufffd", text)


def _write_as_text(sheet: Any, row: int, column: int, text: str, style: Any) -> int:
    """Write a text that XlsxWriter would otherwise take for a formula, a link or its own markup."""
    if text.startswith("<r>"):
        return sheet.write_rich_string(row, column, "<", "r", _legal(text[2:]), style)
    return sheet.write_string(row, column, _legal(text), style) if text else 0


def write_workbook(path: str | Path, sheets: dict[str, pd.DataFrame]) -> None:
    """Write each frame to a sheet of an xlsx file, with names as text."""
    content = io.BytesIO()
    # pandas' to_excel takes twice as long, since it styles each cell.
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        as_text = book.add_format({"num_format": "@"})
        for title, frame in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.add_write_handler(str, lambda *cell: _write_as_text(cell[0], cell[1], cell[2], cell[3], as_text))
            sheet.set_column(0, 0, _NAME_WIDTH)
            sheet.freeze_panes(1, 1)
            for column, (name, values) in enumerate(frame.items()):
                sheet.write_column(0, column, [name, *values.astype(object).where(values.notna(), None)])
    with replacing(path) as temporary:
        temporary.write_bytes(content.getbuffer())


def _attributes(row: dict[Any, Any]) -> dict[str, Any]:
    return {_legal(name): _legal(cell) if isinstance(cell, str) else cell for name, cell in row.items() if cell == cell}


def write_graphml(path: str | Path, edges: pd.DataFrame, nodes: pd.DataFrame, note: str = "") -> None:
    """Write an edge for each row, between gene_1 and gene_2. Other columns, and those of `nodes`, are attributes."""
    graph = nx.MultiGraph(id="changed_links", **{"left_out": note} if note else {})
    ids = {gene: f"n{number}" for number, gene in enumerate(sorted({*edges.gene_1, *edges.gene_2}))}
    described = nodes.to_dict("index")
    graph.add_nodes_from((node, _attributes({"name": gene, **described.get(gene, {})})) for gene, node in ids.items())
    for number, row in enumerate(edges.to_dict("records")):
        ends = ids[row.pop("gene_1")], ids[row.pop("gene_2")]
        graph.add_edges_from([(*ends, f"e{number}", _attributes(row))])
    with replacing(path) as temporary:
        nx.write_graphml(graph, temporary)
