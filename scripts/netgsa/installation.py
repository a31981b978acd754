"""Where the workflow's files are: inside the package when installed, and in the checkout otherwise."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
WORKFLOW_FOLDER = _PACKAGE / "workflow" if (_PACKAGE / "workflow" / "Snakefile").exists() else _PACKAGE.parents[1]
EXAMPLE_FOLDER = WORKFLOW_FOLDER / "resources" / "example"
