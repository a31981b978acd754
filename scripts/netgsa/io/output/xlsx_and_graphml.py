"""Workbooks for Excel and networks for Cytoscape. Names from users' files stay text."""

import io
import re
from html import escape
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook  # it writes four times as fast as openpyxl

from netgsa.io.output.atomic import replacing, write_text

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NAME_WIDTH = 42  # of a sheet's first column, in characters


def _legal(text: str) -> str:
    """Replace the characters that XML cannot hold."""
    return text if text.isprintable() else _NOT_XML.sub("\ufffd", text)


def write_workbook(path: str | Path, sheets: dict[str, pd.DataFrame]) -> None:
    """Write each frame to a sheet of an xlsx file, with names as text."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as workbook:
        as_text = workbook.add_format({"num_format": "@"})
        for title, frame in sheets.items():
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            sheet.set_column(0, 0, _NAME_WIDTH)
            for column, (heading, cells) in enumerate(frame.items()):
                for row, (cell, is_gap) in enumerate([(heading, False), *zip(cells.tolist(), cells.isna().tolist())]):
                    if isinstance(cell, str) and cell.startswith("<r>"):
                        # conda-forge's XlsxWriter would take it for its own markup, unless it comes in pieces.
                        sheet.write_rich_string(row, column, "<", "r", _legal(cell[2:]), as_text)
                    elif isinstance(cell, str):
                        sheet.write_string(row, column, _legal(cell), as_text)
                    elif not is_gap:
                        sheet.write_number(row, column, cell)
    with replacing(path) as temporary:
        temporary.write_bytes(content.getbuffer())


def _data_element(key: str, value: object) -> str:
    text = escape(_legal(value)) if isinstance(value, str) else value
    return f'<data key="{key}">{text}</data>'


def _key_element(key: str, owner: str, name: str, kind: str) -> str:
    return f'<key id="{key}" for="{owner}" attr.name="{escape(_legal(name))}" attr.type="{kind}"/>'


def write_graphml(path: str | Path, edges: pd.DataFrame, note: str = "") -> None:
    """Write an edge for each row, between gene_1 and gene_2, with the other columns as its attributes."""
    lines = ['<?xml version="1.0" encoding="utf-8"?>', '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    lines.append(_key_element("name", "node", "name", "string"))
    attributes = []  # for each column, each edge's element
    for number, (name, cells) in enumerate(edges.drop(columns=["gene_1", "gene_2"]).items(), 1):
        # An id cannot hold the spaces that a group's name may have.
        key = name if name.isascii() and name.isidentifier() else f"column{number}"
        lines.append(_key_element(key, "edge", name, "double" if pd.api.types.is_numeric_dtype(cells) else "string"))
        attributes.append(["" if is_gap else _data_element(key, cell) for cell, is_gap in zip(cells, cells.isna())])
    if note:
        lines.append(_key_element("left_out", "graph", "left_out", "string"))
    lines.append('<graph id="changed_links" edgedefault="undirected">')
    if note:
        lines.append(_data_element("left_out", note))
    ids = {gene: f"n{number}" for number, gene in enumerate(sorted({*edges.gene_1, *edges.gene_2}))}
    for gene, node in ids.items():
        lines.append(f'<node id="{node}">{_data_element("name", gene)}</node>')
    for first, second, *elements in zip(edges.gene_1, edges.gene_2, *attributes):
        lines.append(f'<edge source="{ids[first]}" target="{ids[second]}">{"".join(elements)}</edge>')
    write_text(path, "\n".join([*lines, "</graph>", "</graphml>\n"]))
