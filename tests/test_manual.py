"""The tutorials run as written, in a copy that is installed outside the checkout."""

import html
import os
import re
import shutil

import pytest

from netgsa.results.replication import REPLICATION_COLUMNS
from netgsa.results.table import COLUMNS
from tests.support.installing import install
from tests.support.running import ROOT, read_tsv, run

FULL = bool(os.environ.get("NETGSA_TEST_FULL_INSTALL"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def follow(page, folder, environment):
    """Run the page's commands, but not its downloads, and find its quotations and the files that it names."""
    commands = [block for block in blocks(page, "bash") if "curl" not in block]
    shown = "".join(run("bash", "-ec", block, cwd=folder, env=environment).stdout for block in commands)
    shown += "".join(html.unescape(report.read_text()) for report in folder.glob("*/report.html"))
    shown = re.sub(" +", " ", shown)
    quoted = [re.sub(" +", " ", line) for block in blocks(page, "text") for line in block.splitlines()]
    assert quoted and [line for line in quoted if line not in shown] == []
    named = re.findall(r"`((?:colon|confirmed)/.*?)`", (ROOT / "docs" / page).read_text())
    assert named and [name for name in named if not (folder / name).exists()] == []


def follow_the_tutorial(shared, folder, environment):
    for path in [*shared.glob("data/cptac_colon/*.cct.gz"), shared / "data/gene_sets/h.all.v7.0.symbols.gmt"]:
        (folder / path.name).symlink_to(path)
    follow("tutorial.md", folder, environment)


def follow_the_notebook(folder, environment):
    script = "".join(blocks("notebook.md", "python")) + "\nprint(netgsa.__file__, len(called))"
    home, called = run("python", "-c", script, cwd=folder, env=environment).stdout.rsplit(" ", 1)
    assert home.startswith(str(folder)) and int(called) >= 5 and (folder / "treated-vs-control/report.html").exists()


@pytest.mark.parametrize("origin", [pytest.param("wheel", marks=pytest.mark.slow), "git"])
def test_an_installed_copy(shared, tmp_path, needs, origin):
    home = tmp_path / "my {café} tools"
    needs(origin == "wheel" or shutil.which("git"), "git is not installed")
    install(home, origin)

    def installed_files():
        return {path for path in home.rglob("*") if path.is_file() and path.suffix != ".pyc"}

    before, environment = installed_files(), {"PATH": f"{home / 'bin'}:{os.defpath}", "HOME": os.environ["HOME"]}
    # The two installations share the work unless all of it is asked for.
    if origin == "wheel" or FULL:
        follow_the_tutorial(shared, tmp_path, environment)
        follow("replication.md", tmp_path, environment)
        assert len(read_tsv(tmp_path / "netgsa-example/results.tsv")) == 41
        assert str(ROOT / "Snakefile") not in (tmp_path / "netgsa-example/.netgsa/snakemake.log").read_text()
    if origin == "git" or FULL:
        follow_the_notebook(tmp_path, environment)
    assert installed_files() == before, "it must also run from a read-only folder"
    for name in ("netgsa/py.typed", "workflow/slurm/config.yaml", "workflow/resources/example/samples.tsv"):
        assert any(home.rglob(name))


@pytest.mark.parametrize(("page", "columns"), [("results.md", COLUMNS), ("replication.md", REPLICATION_COLUMNS)])
def test_the_manual_explains_every_column(page, columns):
    assert [name for name in columns if f"`{name}`" not in (ROOT / "docs" / page).read_text()] == []


def test_the_manual_names_only_paths_that_exist():
    pages = "".join(path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    paths = set(re.findall(r"\b(?:tests|validation|benchmarks|rules|envs|config)/[\w/.]*\.(?:py|smk|yaml)", pages))
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []
