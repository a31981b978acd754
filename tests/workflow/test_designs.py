"""Each design through Snakemake, against `analyse`."""

import numpy as np
import pandas as pd
import pytest

import netgsa
from netgsa.sources.catalogue import COLLECTIONS
from tests.support.running import EXAMPLE, read_tsv, snakemake

STUDIES = {
    "pairs": {"column": "group", "groups": ["treated", "control"], "pair": "person", "covariates": ["age"]},
    "three": {"column": "grade", "groups": [3, 1, 2], "exclude": ["sample001"]},
    "dose": {"column": "age", "trend": True, "subset": {"batch": "first"}},
}


@pytest.mark.filterwarnings("ignore::netgsa.StudyWarning")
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
    done = snakemake(
        tmp_path, config, *(f"results/{name}/results.tsv" for name in STUDIES), "results/three/report.html"
    )
    assert "first_splits" not in done.stderr and len(server.requests) == 1
    assert "MSigDB release 2023.2.Hs" in (tmp_path / "results/three/report.html").read_text()
    for name, design in STUDIES.items():
        result = netgsa.analyse(expression, sets, samples=samples, permutations=299, progress=False, **design)
        written = read_tsv(tmp_path / "results" / name / "results.tsv")
        pd.testing.assert_frame_equal(result.table, written, check_dtype=False, rtol=1e-10, atol=0)
        assert (written.call.count() >= 4) == (name != "dose")


def test_a_design_without_any_test_is_refused(tmp_path):
    study = {"name": "a", "expression": "e.tsv", "gene_sets": ["g.gmt"], **STUDIES["pairs"]}
    done = snakemake(tmp_path, {"studies": [study], "settings": {"permutations": 0}}, "--dry-run", status=1)
    assert "only two independent groups" in done.stdout + done.stderr
