"""What earlier releases stored still opens, and their commands still run."""

import json
import shutil
from dataclasses import make_dataclass

import h5py
import numpy as np
import pandas as pd
import pytest
import yaml

import netgsa as library
from netgsa.cleaning.ingest import read_study
from netgsa.io.output.atomic import sha256
from netgsa.io.output.hdf5 import load
from netgsa.methods.diffnet import records
from netgsa.paper.design import ModelRuns, SetRuns
from netgsa.settings import Settings, StudyFiles
from netgsa.study import Study
from tests.support.running import ROOT, example_arguments, netgsa, read_tsv, snakemake

OLD = ROOT / "tests/fixtures/format-1"
OPTIONS = ["--covariates", "age", "--splits", 4, "--permutations", 99, "--backtests", 1, "--chunks", 1, "--paper"]


def holding(name, fields):
    return make_dataclass(name, [(field, object) for field in fields])


# The first four are work files that no rule reads any more. The reader must still get every field out of them.
RECORDS = {
    "prepared.h5": holding(
        "Prepared", ["x", "y", "scores", "members", "normal_members", "testable", "genes_not_normal", "journal"]
    ),
    "screen/1-of-1.h5": holding("Screened", ["tasks", "graphs"]),
    "permute/1-of-1.h5": holding("Permuted", ["sets", "p", "permutations", "change", "effect", "pair_p"]),
    "background.h5": holding("Background", ["sizes", "effects"]),
    "evaluate/1-of-1.h5": records.SplitTests,
    "backtest/1-of-1.h5": records.SplitTests,
    "diffnet.h5": records.MultiSplit,
    "classic.h5": records.Classic,
    "model_runs.h5": ModelRuns,
    "set_runs.h5": SetRuns,
}


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_opens_whole(name):
    record = load(OLD / name, RECORDS[name])
    with h5py.File(OLD / name) as file:
        assert file.attrs["format_version"] == 1 and set(file) <= vars(record).keys()
        for field, stored in file.items():
            if isinstance(stored, h5py.Dataset) and stored.shape:
                np.testing.assert_array_equal(getattr(record, field)[tuple(map(slice, stored.shape))], stored[()])


def test_a_study_opens_as_one_matrix():
    files = [[str(OLD / "expression.tsv")], [str(OLD / "gene_sets.gmt")], str(OLD / "samples.tsv")]
    fresh = read_study(
        StudyFiles(*files, column="group", groups=["treated", "control"], covariates=["age"]), Settings()
    )
    old = load(OLD / "study.h5", Study)
    assert old.fingerprint() == fresh.fingerprint() and old.design.covariates == ["age"] and old.journal.notes


def test_the_papers_configuration_still_plans(tmp_path):
    targets = ["results/paper/table2.tsv", "work/paper/lung/diffnet.h5"]  # all of it is 3,000 jobs
    planned = snakemake(tmp_path, yaml.safe_load((OLD / "paper.yaml").read_text()), *targets, "--dry-run").stdout
    assert all(target in planned for target in targets) and "50-of-50.h5" in planned


@pytest.mark.slow
def test_the_same_command_finishes_in_an_old_folder(tmp_path):
    work = tmp_path / ".netgsa"
    shutil.copytree(OLD, work / "work/study")
    for folder in (tmp_path, work / "results/study"):
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(OLD / "results.tsv", folder)
    shutil.copy(OLD / "config.json", work)
    (work / "published.json").write_text(json.dumps({"results.tsv": [sha256(OLD / "results.tsv")]}))
    netgsa("run", *example_arguments(OLD), *OPTIONS, "--out", tmp_path)

    old, new = (read_tsv(folder / "results.tsv", index_col=0).sort_index() for folder in (OLD, tmp_path))
    assert set(old) <= set(new) and new.means_p.notna().all()
    np.testing.assert_allclose(new[["diffnet_p", "classic_p"]], old[["diffnet_p", "classic_p"]], rtol=1e-6)
    assert (new.effect != old.effect).any(), "covariates are removed differently now"
    assert "Nothing to be done" in "".join(
        getattr(
            snakemake(
                work,
                json.loads((OLD / "config.json").read_text()),
                "work/study/diffnet.h5",
                "--rerun-triggers",
                "mtime",
            ),
            part,
        )
        for part in ("stdout", "stderr")
    )


@pytest.mark.parametrize("version", [3, 4])
def test_a_released_folder_loads_and_runs_again_in_place(version, tmp_path):
    folder = shutil.copytree(ROOT / f"tests/fixtures/format-{version}", tmp_path / "out")
    old, loaded = read_tsv(folder / "results.tsv"), library.load(folder)
    pd.testing.assert_frame_equal(loaded.table[old.columns], old, check_dtype=False, rtol=1e-10, atol=0)
    assert len(loaded.edges) and loaded.plot_set(old.gene_set[0]).axes
    with pytest.raises(library.InputError, match="own cohort"):
        library.replicate(loaded, loaded)
    if version == 4:
        netgsa("run", *example_arguments(OLD), *OPTIONS, "--out", folder)
        old, new = old.set_index("gene_set").sort_index(), read_tsv(folder / "results.tsv", index_col=0).sort_index()
        compared = ["diffnet_p", "effect"]
        np.testing.assert_allclose(new[compared], old[compared], 1e-6)
