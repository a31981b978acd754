"""This copy of netgsa: its version, and where its workflow is (in the package, or in the checkout)."""

from pathlib import Path

VERSION = "0.5.0"
_PACKAGE = Path(__file__).resolve().parents[1]
WORKFLOW_FOLDER = _PACKAGE / "workflow" if (_PACKAGE / "workflow" / "Snakefile").exists() else _PACKAGE.parents[1]
EXAMPLE_FOLDER = WORKFLOW_FOLDER / "resources" / "example"
