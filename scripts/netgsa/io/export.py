"""Tables and networks out. Names from users' files stay text."""

import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from netgsa.io.atomic import replacing

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _escaped(frame: pd.DataFrame) -> pd.DataFrame:
    """Guard the cells that start like a formula, which a spreadsheet would run."""
    texts = [name for name, column in frame.items() if not pd.api.types.is_numeric_dtype(column)]
    return frame.assign(**{name: frame[name].replace(r"^([=+\-@])", r"'\1", regex=True) for name in texts})


def tsv_cell(text: str) -> str:
    """Escape and quote one text as `write_tsv` does."""
    text = f"'{text}" if text.startswith(tuple("=+-@")) else text
    return '"' + text.replace('"', '""') + '"' if re.search('["\t\n\r]', text) else text


def write_tsv(path: str | Path, parts: Iterable[pd.DataFrame], digits: int = 12) -> None:
    """Write the parts one under another, below the first one's header."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            _escaped(part).to_csv(file, sep="\t", index=False, header=not number, float_format=f"%.{digits}g")


def write_workbook(path: str | Path, sheets: dict[str, pd.DataFrame]) -> None:
    """Write each frame to a sheet of an xlsx file, with names as text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", value))
        text.data_type, text.number_format = "s", "@"
        return text

    workbook = Workbook(write_only=True)
    for title, frame in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes, sheet.column_dimensions["A"].width = "B2", 42
        for row in (frame.columns, *frame.itertuples(index=False)):
            sheet.append(list(map(cell, row)))
    with replacing(path) as temporary:
        workbook.save(temporary)


def write_graphml(path: str | Path, edges: pd.DataFrame, note: str = "") -> None:
    """Write an edge for each row, between gene_1 and gene_2, with the other columns as its attributes."""
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    attributes = edges.drop(columns=["gene_1", "gene_2"])
    keys: dict[str, str] = {}

    def declare(owner: str, name: str, kind: str) -> None:
        # An id cannot hold the spaces that a group's name may have.
        keys[name] = name if name.isascii() and name.isidentifier() else f"column{len(keys)}"
        label = _NOT_XML.sub("\ufffd", name)
        ElementTree.SubElement(root, "key", {"id": keys[name], "for": owner, "attr.name": label, "attr.type": kind})

    def describe(element: ElementTree.Element, values: Iterable[tuple[str, object]]) -> None:
        for name, value in values:
            if not pd.isna(value):
                ElementTree.SubElement(element, "data", key=keys[name]).text = _NOT_XML.sub("\ufffd", str(value))

    declare("node", "name", "string")
    for name, column in attributes.items():
        declare("edge", name, "double" if pd.api.types.is_numeric_dtype(column) else "string")
    if note:
        declare("graph", "left_out", "string")
    graph = ElementTree.SubElement(root, "graph", id="changed_links", edgedefault="undirected")
    describe(graph, [("left_out", note or None)])
    ids = {gene: f"n{number}" for number, gene in enumerate(sorted({*edges.gene_1, *edges.gene_2}))}
    for gene, node in ids.items():
        describe(ElementTree.SubElement(graph, "node", id=node), [("name", gene)])
    for first, second, row in zip(edges.gene_1, edges.gene_2, attributes.itertuples(index=False)):
        describe(ElementTree.SubElement(graph, "edge", source=ids[first], target=ids[second]), zip(attributes, row))
    with replacing(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
