"""Installing the project into a new environment."""

import os
import sys
import sysconfig

from tests.support.running import ROOT, run


def install(home, origin):
    """Borrows the dependencies, which take minutes to install, unless NETGSA_TEST_FULL_INSTALL is set."""
    run(sys.executable, "-m", "venv", home)
    options, source = [], f"netgsa[anndata] @ git+{ROOT.as_uri()}"
    if not os.environ.get("NETGSA_TEST_FULL_INSTALL"):
        (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        options = ["--no-deps", "--ignore-installed"]
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", home.parent, ROOT)
        source = f"{next(home.parent.glob('*.whl'))}[anndata]"
    run(home / "bin/python", "-m", "pip", "install", *options, source)
    return home / "bin/netgsa"
