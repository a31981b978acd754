"""Where compiled kernels and downloads are kept between runs."""

import os
import tempfile
from pathlib import Path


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
