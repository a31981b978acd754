"""This copy of netgsa and its machine: the version, the workflow and the cache."""

import os
import tempfile
from pathlib import Path

VERSION = "0.5.0"
_PACKAGE = Path(__file__).resolve().parents[1]
WORKFLOW_FOLDER = _PACKAGE / "workflow" if (_PACKAGE / "workflow" / "Snakefile").exists() else _PACKAGE.parents[1]
EXAMPLE_FOLDER = WORKFLOW_FOLDER / "resources" / "example"


def cache_folder(name: str) -> Path:
    """Return a writable folder in the user's cache, or a temporary one where there is none."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "netgsa" / name
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except (OSError, RuntimeError):
        pass
    return Path(tempfile.mkdtemp(prefix="netgsa-"))
