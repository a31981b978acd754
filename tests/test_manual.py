"""The tutorials run as written, in a copy that is installed outside the checkout."""

import html
import os
import re
import shutil

import pytest

from netgsa.results.table import COLUMNS
from tests.support.installing import install
from tests.support.running import ROOT, read_tsv, run

FULL = bool(os.environ.get("NETGSA_TEST_FULL_INSTALL"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def follow_the_tutorial(shared, folder, environment):
    for name in ("scanb/expression.tsv.gz", "scanb/samples.tsv", "gene_sets/h.all.v7.0.symbols.gmt"):
        (folder / name.partition("/")[2]).symlink_to(shared / "data" / name)
    printed = "".join(
        run("bash", "-ec", block, cwd=folder, env=environment).stdout for block in blocks("tutorial.md", "bash")
    )
    shown = printed + html.unescape((folder / "er-status/report.html").read_text())
    assert [line for block in blocks("tutorial.md", "text") for line in block.splitlines() if line not in shown] == []
    assert all(
        (folder / name).exists() for name in re.findall(r"`(er-status/.*?)`", (ROOT / "docs/tutorial.md").read_text())
    )


def follow_the_notebook(folder, environment):
    script = "".join(blocks("notebook.md", "python")) + "\nprint(netgsa.__file__, len(called))"
    home, called = run("python", "-c", script, cwd=folder, env=environment).stdout.rsplit(" ", 1)
    assert home.startswith(str(folder)) and int(called) >= 5 and (folder / "treated-vs-control/report.html").exists()


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy(shared, tmp_path, needs, origin):
    home = tmp_path / "my {café} tools"
    needs(origin == "wheel" or shutil.which("git"), "git is not installed")
    install(home, origin)

    def installed_files():
        return {path for path in home.rglob("*") if path.is_file() and path.suffix != ".pyc"}

    before, environment = installed_files(), {"PATH": f"{home / 'bin'}:{os.defpath}", "HOME": os.environ["HOME"]}
    # Each installation compiles its own kernels, so the two share the work unless all of it is asked for.
    if origin == "wheel" or FULL:
        follow_the_tutorial(shared, tmp_path, environment)
        run("netgsa", "example", cwd=tmp_path, env=environment)
        assert len(read_tsv(tmp_path / "netgsa-example/results.tsv")) == 41
        assert str(ROOT / "Snakefile") not in (tmp_path / "netgsa-example/.netgsa/snakemake.log").read_text()
    if origin == "git" or FULL:
        follow_the_notebook(tmp_path, environment)
    assert installed_files() == before, "it must also run from a read-only folder"
    for name in ("netgsa/py.typed", "workflow/slurm/config.yaml", "workflow/resources/example/samples.tsv"):
        assert any(home.rglob(name))


def test_the_manual_explains_every_column():
    assert [name for name in COLUMNS if f"`{name}`" not in (ROOT / "docs/results.md").read_text()] == []
