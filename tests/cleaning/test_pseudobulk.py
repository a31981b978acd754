import sys
import tracemalloc
from dataclasses import replace

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from netgsa.cleaning.ingest import read_study
from netgsa.errors import InputError
from netgsa.settings import Settings, StudyFiles
from tests.support.data import noted, reasons, warned


@pytest.fixture
def cells(small):
    """24 donors with 30 T cells and 10 B cells each. X is logged, and a layer has the counts."""
    generator, donors = np.random.default_rng(0), np.repeat(small.samples.index, 40)
    counts = generator.poisson(np.repeat(generator.uniform(1, 6, (24, 24)), 40, axis=0))
    obs = small.samples.loc[donors].reset_index(names="donor")
    obs = obs.assign(
        kind=np.tile(np.repeat(["T", "B"], [30, 10]), 24), state=["rest", "active"] * 480, depth=counts.sum(axis=1)
    )
    obs.index = ["".join(generator.choice(list("ACGT"), 16)) + "-1" for _ in donors]
    return anndata.AnnData(
        np.log1p(counts), obs, pd.DataFrame(index=small.values.index), layers={"counts": sparse.csr_matrix(counts)}
    )


def read(small, cells, **changes):
    cells.write_h5ad(path := small.folder / "cells.h5ad")
    files = StudyFiles(
        [str(path)], small.files().gene_sets, column="group", groups=["case", "contrôle"], pseudobulk="donor"
    )
    return read_study(replace(files, **changes), Settings())


@pytest.mark.parametrize("home", ["counts", "X", "X by column", "dense X", "raw.X", "named"])
def test_sums_are_those_of_a_table(small, cells, home):
    chosen = cells[cells.obs.kind == "T"]
    small.values = chosen.to_df("counts").groupby(chosen.obs.donor, observed=True).sum().T
    counts = cells.layers.pop("counts")
    if home == "raw.X":
        cells.raw = anndata.AnnData(counts, var=cells.var)
    elif "X" in home:
        cells.X = {"X": counts, "X by column": counts.tocsc(), "dense X": counts.toarray()}[home]
    else:
        cells.layers[home] = counts
    found = read(small, cells, subset={"kind": ["T"]}, layer="named" if home == "named" else None)
    assert found.fingerprint() == small.read().fingerprint() and found.samples == small.read().samples


def test_donors_that_span_the_groups_are_paired(small, cells):
    study = read(small, cells, column="state", groups=["active", "rest"])
    assert study.design.pair == "donor" and study.samples[::24] == ["S0_active", "S0_rest"] and noted(study, "paired")


def test_small_sums_are_listed(small, cells):
    assert reasons(read(small, cells[31:].copy()))["S0"] == "fewer than 10 cells: 9"
    assert "S0" in read(small, cells[31:].copy(), min_cells=9).samples


def test_what_cannot_be_added_up(small, cells):
    for changes, message in (
        ({"covariates": ["depth"]}, "varies among the cells"),
        ({"layer": "X"}, "logged"),
        ({"layer": "no"}, "'counts'"),
    ):
        with pytest.raises(InputError, match=message):
            read(small, cells, **changes)
    del cells.layers["counts"]
    with pytest.raises(InputError, match="logged"):
        read(small, cells)


def test_cells_are_not_taken_for_samples_in_silence(small, cells):
    assert warned(read(small, cells, pseudobulk=None), "look like single cells")


def test_the_extra_is_named_where_it_is_missing(small, cells, monkeypatch):
    cells.write_h5ad(path := small.folder / "cells.h5ad")
    monkeypatch.setitem(sys.modules, "anndata.io", None)
    with pytest.raises(InputError, match=r"netgsa\[anndata\]"):
        small.read(expression=str(path))


def test_a_damaged_file_gives_a_study_or_a_message(small, cells):
    cells.write_h5ad(path := small.folder / "whole.h5ad")
    whole = path.read_bytes()
    for end in np.linspace(10, len(whole) - 10, 8).astype(int):
        with pytest.raises(InputError, match="h5ad"):
            small.read(expression=small.write("cut.h5ad", whole[:end]))


def test_the_matrix_is_read_in_blocks(small, cells, monkeypatch):
    counts = sparse.hstack([cells.layers["counts"], *[cells.layers["counts"][::-1]] * 200], format="csr", dtype=float)
    genes = pd.DataFrame(index=[*cells.var_names, *(f"OTHER{at}" for at in range(4800))])
    anndata.AnnData(counts, cells.obs, genes).write_h5ad(path := small.folder / "wide.h5ad")
    monkeypatch.setattr("netgsa.io.expression.anndata_input._VALUES_AT_ONCE", 2**17)
    tracemalloc.start()
    small.read(expression=str(path), samples=None, pseudobulk="donor")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < counts.data.nbytes / 2


def test_one_donor_in_both_groups_is_a_pair_among_the_others(small, cells):
    cells.obs.iloc[:20, cells.obs.columns.get_loc("group")] = "contrôle"
    study = read(small, cells)
    assert len(study.samples) == 25 and study.design.n_units == 24 and "(pseudobulk)" in study.repairs[0]
    assert not read(small, cells, exclude=["S0"]).design.pair
