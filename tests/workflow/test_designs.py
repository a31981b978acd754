"""Each design through Snakemake, against `analyse`."""

import anndata
import numpy as np
import pandas as pd
import pytest

import netgsa
from netgsa.sources.catalogue import COLLECTIONS
from tests.support.running import EXAMPLE, NETGSA, read_tsv, run, snakemake

STUDIES = {
    "pairs": {"column": "group", "groups": ["treated", "control"], "pair": "person", "covariates": ["age"]},
    "three": {"column": "grade", "groups": [3, 1, 2], "exclude": ["sample001"]},
    "dose": {"column": "age", "trend": True, "subset": {"batch": "first"}},
    "strata": {"column": "group", "groups": ["treated", "control"], "strata": "batch"},
}


@pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
@pytest.mark.slow
def test_the_configuration_takes_every_design(tmp_path, server):
    expression, samples, _ = netgsa.example_study()
    samples = samples.assign(person=[f"P{at}" for at in range(80)] * 2, grade=np.repeat([1, 2, 3], [60, 40, 60]))
    samples.to_csv(tmp_path / "samples.tsv", sep="\t")
    sets = server.root / "release/2023.2.Hs" / COLLECTIONS["hallmark"]
    sets.parent.mkdir(parents=True)
    sets.write_text("".join((EXAMPLE / "gene_sets.gmt").read_text().splitlines(keepends=True)[:9]))
    files = {"expression": str(EXAMPLE / "expression.tsv"), "samples": "samples.tsv", "gene_sets": ["hallmark"]}
    studies = [{"name": name, **files, **design} for name, design in STUDIES.items()]
    config = {"studies": studies, "chunks": 1, "settings": {"permutations": 299}, "sources": {"msigdb": server.url}}
    snakemake(tmp_path, config, *(f"results/{name}/results.tsv" for name in STUDIES), "results/three/report.html")
    assert not (tmp_path / "work/pairs/infer_networks").exists() and len(server.requests) == 1
    assert "MSigDB release 2023.2.Hs" in (tmp_path / "results/three/report.html").read_text()
    for name, design in STUDIES.items():
        result = netgsa.analyse(expression, sets, samples=samples, permutations=299, progress=False, **design)
        written = read_tsv(tmp_path / "results" / name / "results.tsv")
        pd.testing.assert_frame_equal(result.table, written, check_dtype=False, rtol=1e-10, atol=0)
        assert (written.call.count() >= 4) == (name != "dose")


@pytest.mark.slow
def test_pseudobulk_with_every_donor_in_both_groups_is_paired_and_runs_to_its_end(tmp_path):
    generator = np.random.default_rng(0)
    cells = pd.DataFrame({"donor": np.repeat([f"d{n}" for n in range(12)], 24), "state": ["rest", "active"] * 144})
    genes = pd.DataFrame(index=[f"G{number}" for number in range(30)])
    counts = generator.poisson(generator.gamma(4, 5, (288, 30))).astype(np.float32)
    anndata.AnnData(counts, cells.rename(index=str), genes).write_h5ad(tmp_path / "cells.h5ad")
    (tmp_path / "sets.gmt").write_text("\t".join(["SET", "na", *genes.index[:8]]) + "\n")
    files = ["--expression", "cells.h5ad", "--gene-sets", "sets.gmt", "--pseudobulk", "donor", "--out", "out"]
    done = run(*NETGSA, "run", *files, "--column", "state", "--groups", "rest", "active", cwd=tmp_path)
    table = read_tsv(tmp_path / "out/results.tsv")
    assert "paired by donor" in done.stdout and table.permutation_p.notna().all() and table.diffnet_p.isna().all()
