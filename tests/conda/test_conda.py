"""The rules in their conda environments give the results of a plain run."""

import pandas as pd
import pytest
import yaml

from tests.support.mirror import build_mirror, mirror_config
from tests.support.running import ROOT, read_tsv, snakemake

pytestmark = pytest.mark.conda

IN_CONDA = ["--software-deployment-method", "conda", "--conda-prefix", ROOT / ".venv/rule-environments"]


def test_the_example(example_run, tmp_path):
    (tmp_path / "resources").symlink_to(ROOT / "resources")
    done = snakemake(tmp_path, yaml.safe_load((ROOT / "config/example.yaml").read_text()), *IN_CONDA)
    assert "Activating conda environment" in done.stderr
    assert (tmp_path / "results/simulated/results.tsv").read_bytes() == (example_run[0] / "results.tsv").read_bytes()


def test_the_paper(shared, server, tmp_path):
    build_mirror(server.root, full=False)
    config = mirror_config(server) | {"settings": {"splits": 2, "permutations": 99, "backtests": 2}, "chunks": 1}
    config["simulations"] = {"model_runs": 2, "gene_set_runs": 1}
    tables = {}
    for name, options in {"plain": [], "conda": IN_CONDA}.items():
        (tmp_path / name).mkdir()
        snakemake(tmp_path / name, config, *options)
        results = tmp_path / name / "results/paper"
        tables[name] = {path.relative_to(results): read_tsv(path) for path in results.rglob("*.tsv")}
    assert tables["plain"].keys() == tables["conda"].keys() and len(tables["plain"]) > 30
    for path, plain in tables["plain"].items():
        if path.name == "claims.tsv":  # one of them quotes a measured time
            plain, tables["conda"][path] = (
                claims[claims.claim != "BIC is faster than CV"] for claims in (plain, tables["conda"][path])
            )
        untimed = [heading for heading in plain if "seconds" not in heading]
        pd.testing.assert_frame_equal(tables["conda"][path][untimed], plain[untimed], rtol=1e-4, obj=str(path))
