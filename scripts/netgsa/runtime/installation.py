"""This copy of netgsa: its version, its source, and where its workflow is (in the package, or in the checkout)."""

import hashlib
from pathlib import Path

VERSION = "0.3.0"
_PACKAGE = Path(__file__).resolve().parents[1]
WORKFLOW_FOLDER = _PACKAGE / "workflow" if (_PACKAGE / "workflow" / "Snakefile").exists() else _PACKAGE.parents[1]
EXAMPLE_FOLDER = WORKFLOW_FOLDER / "resources" / "example"


def library_hash() -> str:
    """Hash the library's source, so that an edit to it can make Snakemake run a rule again."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*")):
        is_source = path.suffix in (".py", ".html", ".js", ".css")
        if is_source and path.relative_to(_PACKAGE).parts[0] != "workflow":
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
