"""A wheel and a git address, each installed outside the checkout and called by its full path."""

import os
import sys
import sysconfig

import pytest

from tests.support.running import EXAMPLE, QUICK, ROOT, example_arguments, read_tsv, run


def new_environment(folder):
    """Borrows the dependencies, which take minutes to install, unless NETGSA_TEST_FULL_INSTALL is set."""
    run(sys.executable, "-m", "venv", folder)
    if os.environ.get("NETGSA_TEST_FULL_INSTALL"):
        return []
    (next(folder.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return ["--no-deps", "--ignore-installed"]


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_a_study(tmp_path, origin):
    home = tmp_path / "my {café} tools"
    options, source = new_environment(home), f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, ROOT)
        source = next(tmp_path.glob("*.whl"))
    run(home / "bin/python", "-m", "pip", "install", *options, source)

    def installed_files():
        return {path for path in home.rglob("*") if path.is_file() and path.suffix != ".pyc"}

    before = installed_files()
    environment = {"PATH": os.defpath, "HOME": os.environ["HOME"]}
    arguments = ["run", *example_arguments(EXAMPLE), *QUICK, "--out", "out"]
    run(home / "bin/netgsa", *arguments, cwd=tmp_path, env=environment)
    assert len(read_tsv(tmp_path / "out/results.tsv")) == 41 and (tmp_path / "out/report.html").stat().st_size > 10**6
    assert str(ROOT / "Snakefile") not in (tmp_path / "out/.netgsa/snakemake.log").read_text()
    assert installed_files() == before, "it must also run from a read-only folder"
    assert any(home.rglob("workflow/slurm/config.yaml")) and any(home.rglob("workflow/scripts/netgsa/job.py"))
