"""Find the gene sets whose networks differ between groups of samples."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netgsa import errors
from netgsa.errors import InputError, StudyWarning
from netgsa.runtime.installation import VERSION

if TYPE_CHECKING:
    from netgsa.api.analyse import analyse, compare, example_study
    from netgsa.api.replicate import Replication, replicate
    from netgsa.api.result import Result, load
    from netgsa.methods.diffnet.split import diffnet

__version__ = VERSION
__all__ = [
    "InputError",
    "Replication",
    "Result",
    "StudyWarning",
    "analyse",
    "compare",
    "diffnet",
    "errors",
    "example_study",
    "load",
    "replicate",
]

_HOMES = {
    "analyse": "api.analyse",
    "compare": "api.analyse",
    "diffnet": "methods.diffnet.split",
    "example_study": "api.analyse",
    "load": "api.result",
    "replicate": "api.replicate",
    "Replication": "api.replicate",
    "Result": "api.result",
}


def __getattr__(name: str) -> Any:
    # Imported on first use: every job of the workflow pays for what this file loads.
    if name in _HOMES:
        return getattr(import_module(f"netgsa.{_HOMES[name]}"), name)
    advice = " It is spelt 'analyse'." if name == "analyze" else ""
    raise AttributeError(f"module 'netgsa' has no attribute {name!r}.{advice}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
