"""Find the gene sets whose networks differ between two groups of samples."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netgsa.api import compare
    from netgsa.errors import InputError
    from netgsa.methods.diffnet.split import diffnet

__version__ = "0.1.0"
__all__ = ["InputError", "compare", "diffnet"]

_HOMES = {"compare": "api", "diffnet": "methods.diffnet.split", "InputError": "errors"}


def __getattr__(name: str) -> Any:
    # Imported on first use: every job of the workflow pays for what this file loads.
    if name in _HOMES:
        return getattr(import_module(f"netgsa.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'netgsa' has no attribute {name!r}")
