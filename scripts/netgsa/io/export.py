"""Tables and networks out. Names from users' files stay text."""

import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from netgsa.io.atomic import replacing

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SHEET_ROWS = 1_000_000


def _escaped(frame: pd.DataFrame) -> pd.DataFrame:
    """A spreadsheet runs a cell that starts like a formula."""
    texts = [name for name, column in frame.items() if not pd.api.types.is_numeric_dtype(column)]
    return frame.assign(**{name: frame[name].replace(r"^([=+\-@])", r"'\1", regex=True) for name in texts})


def write_tsv(path: str | Path, parts: Iterable[pd.DataFrame], digits: int = 12) -> None:
    """The parts one under another, below the first one's header."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            _escaped(part).to_csv(file, sep="\t", index=False, header=not number, float_format=f"%.{digits}g")


def write_workbook(path: str | Path, sheets: dict[str, pd.DataFrame]) -> None:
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
        for start in range(0, max(1, len(frame)), _SHEET_ROWS):
            sheet = workbook.create_sheet(title)
            sheet.freeze_panes, sheet.column_dimensions["A"].width = "B2", 42
            sheet.append(list(frame.columns))
            for row in frame.iloc[start : start + _SHEET_ROWS].itertuples(index=False):
                sheet.append(list(map(cell, row)))
    with replacing(path) as temporary:
        workbook.save(temporary)


def write_graphml(path: str | Path, edges: pd.DataFrame) -> None:
    """One edge for each row, between gene_1 and gene_2, with the other columns as its attributes."""
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    attributes = edges.drop(columns=["gene_1", "gene_2"])

    def declare(owner: str, name: str, kind: str) -> None:
        ElementTree.SubElement(root, "key", {"id": name, "for": owner, "attr.name": name, "attr.type": kind})

    def describe(element: ElementTree.Element, values: Iterable[tuple[str, object]]) -> None:
        for name, value in values:
            if not pd.isna(value):
                ElementTree.SubElement(element, "data", key=name).text = _NOT_XML.sub("\ufffd", str(value))

    declare("node", "name", "string")
    for name, column in attributes.items():
        declare("edge", name, "double" if pd.api.types.is_numeric_dtype(column) else "string")
    graph = ElementTree.SubElement(root, "graph", id="changed_links", edgedefault="undirected")
    ids = {gene: f"n{number}" for number, gene in enumerate(sorted({*edges.gene_1, *edges.gene_2}))}
    for gene, node in ids.items():
        describe(ElementTree.SubElement(graph, "node", id=node), [("name", gene)])
    for first, second, row in zip(edges.gene_1, edges.gene_2, attributes.itertuples(index=False)):
        describe(ElementTree.SubElement(graph, "edge", source=ids[first], target=ids[second]), zip(attributes, row))
    with replacing(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
