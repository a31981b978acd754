"""Installing the project into a new environment."""

import os
import shutil
import sys
import sysconfig
from functools import partial
from pathlib import Path

from tests.support.running import ROOT, run

NOT_SOURCE = [".git", ".venv", ".snakemake", ".mypy_cache", "results", "site"]


def git_url(folder):
    """Of a new repository with the files as they are now, committed or not."""
    shutil.copytree(ROOT, folder, ignore=lambda at, names: NOT_SOURCE if Path(at) == ROOT else ["__pycache__"])
    git = partial(run, "git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    git("init")
    git("add", "--all")
    git("commit", "--no-gpg-sign", "--message", "Copy")
    return f"git+{folder.as_uri()}"


def install(home, origin):
    """Borrows the dependencies, which take minutes to install, unless NETGSA_TEST_FULL_INSTALL is set."""
    run(sys.executable, "-m", "venv", home)
    options = ["anndata"]
    if not os.environ.get("NETGSA_TEST_FULL_INSTALL"):
        (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        options = ["--no-deps", "--ignore-installed"]
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", home.parent, ROOT)
        source = f"{next(home.parent.glob('*.whl'))}[anndata]"
    else:
        source = git_url(home.parent / "repository")
    run(home / "bin/python", "-m", "pip", "install", *options, source)
    return home / "bin/netgsa"
