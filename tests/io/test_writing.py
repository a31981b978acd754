from xml.etree import ElementTree

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest

from netgsa.errors import InputError
from netgsa.io.output.atomic import replacing
from netgsa.io.output.hdf5 import FORMAT_VERSION, load, save
from netgsa.io.output.tsv import tsv_cell, write_tsv
from netgsa.io.output.xlsx_and_graphml import write_graphml, write_workbook
from netgsa.study import Study
from tests.support.running import ROOT, read_tsv

NAMES = ["=1+1", "+a", "-b", "@c", "SEPT2", "a=b", '<x y="&">', "1e5", "tab\there", "<r>a & b</r>", "{=A1}", "http://a"]


def test_tsv_escapes_only_what_a_spreadsheet_would_run(tmp_path):
    write_tsv(tmp_path / "t", pd.DataFrame({"name": NAMES, "z": -1.5}))
    table = read_tsv(tmp_path / "t")
    assert list(table.name) == ["'" + name for name in NAMES[:4]] + NAMES[4:] and (table.z == -1.5).all()


def test_a_single_cell_is_written_as_a_table_writes_it(tmp_path):
    write_tsv(tmp_path / "t", pd.DataFrame({"name": NAMES}))
    assert (tmp_path / "t").read_text() == "".join(f"{tsv_cell(name)}\n" for name in ["name", *NAMES])


def test_workbook_keeps_names_as_text(tmp_path):
    write_workbook(tmp_path / "t.xlsx", {"results": pd.DataFrame({"name": NAMES, "p": 1e-200, "q": np.nan})})
    rows = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.iter_rows(min_row=2))
    assert [(n.value, n.data_type, p.value, q.value) for n, p, q in rows] == [
        (name, "s", 1e-200, None) for name in NAMES
    ]


def test_graphml_keeps_names_as_text(tmp_path):
    write_graphml(
        tmp_path / "g",
        pd.DataFrame({"gene_set": "\x01</data>", "gene_1": NAMES, "gene_2": "B", "z": 2.0}),
        pd.DataFrame(),
    )
    root = ElementTree.parse(tmp_path / "g")
    names = {node.get("id"): node[0].text for node in root.iterfind(".//{*}node")}
    assert {names[edge.get(end)] for edge in root.iterfind(".//{*}edge") for end in ("source", "target")} == {
        *NAMES,
        "B",
    }


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(OSError, match="full"), replacing(tmp_path / "file") as temporary:
        temporary.write_text("half")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_hdf5_round_trip_and_version(small):
    study, path = small.read(), small.folder / "study.h5"
    save(path, study)
    assert load(path, Study).fingerprint() == study.fingerprint() and load(path, Study).journal == study.journal
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] += 1
    with pytest.raises(InputError, match=f"format {FORMAT_VERSION + 1}"):
        load(path, Study)


def test_a_file_of_format_1_still_opens(small):
    assert load(ROOT / "tests/fixtures/study-format-1.h5", Study).fingerprint() == small.read().fingerprint()
