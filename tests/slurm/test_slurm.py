import os
import sys

import pytest

from tests.support.installing import install
from tests.support.running import EXAMPLE, ROOT, example_arguments, run

pytestmark = pytest.mark.slurm


@pytest.fixture(autouse=True)
def private_slurm():
    assert os.environ.get("NETGSA_PRIVATE_SLURM"), "run these through `make test-slurm`, never on a real cluster"


def completed_jobs():
    return len(run("squeue", "--noheader", "--states=COMPLETED").stdout.splitlines())


def test_an_installed_command_gives_the_local_results(example_run, tmp_path):
    before, command = completed_jobs(), install(tmp_path / "environment", "wheel")
    run(command, "run", *example_arguments(EXAMPLE), "--out", ".", "--profile", "slurm", "--chunks", 3, cwd=tmp_path)
    assert (tmp_path / "results.tsv").read_bytes() == (example_run[0] / "results.tsv").read_bytes()
    assert completed_jobs() - before >= 12


def test_snakemake_gives_the_local_results(example_run, tmp_path):
    for name in ("slurm", "resources"):
        (tmp_path / name).symlink_to(ROOT / name)
    before, workflow = (
        completed_jobs(),
        ["--snakefile", ROOT / "Snakefile", "--configfile", ROOT / "config/example.yaml"],
    )
    run(sys.executable, "-m", "snakemake", *workflow, "--profile", "slurm", cwd=tmp_path)
    assert (tmp_path / "results/simulated/results.tsv").read_bytes() == (example_run[0] / "results.tsv").read_bytes()
    assert completed_jobs() - before >= 8
