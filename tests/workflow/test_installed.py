"""A wheel and a git address, each installed outside the checkout and called by its full path."""

import os

import pytest

from tests.support.installing import install
from tests.support.running import EXAMPLE, QUICK, ROOT, example_arguments, read_tsv, run


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_a_study(tmp_path, needs, origin):
    home = tmp_path / "my {café} tools"
    needs(origin == "wheel" or (ROOT / ".git").exists(), "this is no git checkout")
    install(home, origin)

    def installed_files():
        return {path for path in home.rglob("*") if path.is_file() and path.suffix != ".pyc"}

    before = installed_files()
    environment = {"PATH": os.defpath, "HOME": os.environ["HOME"]}
    arguments = ["run", *example_arguments(EXAMPLE), *QUICK, "--out", "out"]
    if origin == "git" and not os.environ.get("NETGSA_TEST_FULL_INSTALL"):
        arguments += ["--splits", 0, "--permutations", 0]  # each installation compiles its own kernels
    run(home / "bin/netgsa", *arguments, cwd=tmp_path, env=environment)
    assert len(read_tsv(tmp_path / "out/results.tsv")) == 41 and (tmp_path / "out/report.html").stat().st_size > 10**6
    assert str(ROOT / "Snakefile") not in (tmp_path / "out/.netgsa/snakemake.log").read_text()
    assert installed_files() == before, "it must also run from a read-only folder"
    assert any(home.rglob("workflow/slurm/config.yaml")) and any(home.rglob("workflow/scripts/netgsa/job.py"))
