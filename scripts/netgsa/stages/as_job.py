"""Running a stage's function as a job of the workflow, from its input files to its output files."""

from collections.abc import Callable
from typing import Any, get_args, get_type_hints

from netgsa.io.output.hdf5 import load, save
from netgsa.runtime.job import current_job


def run_as_job(function: Callable[..., Any]) -> None:
    """Give the function the rule's inputs that its parameters name, and store what it returns as the outputs."""
    with current_job() as job:
        types = get_type_hints(function)
        del types["return"]
        arguments = {}
        for name, kind in types.items():
            if name in ("settings", "chunk"):
                arguments[name] = getattr(job, name)
            elif get_args(kind):
                arguments[name] = [load(path, get_args(kind)[0]) for path in job.input[name]]
            else:
                arguments[name] = load(job.input[name], kind)
        returned = function(**arguments)
        products = returned if len(job.output) > 1 else [returned]
        for path, product in zip(job.output, products, strict=True):
            save(path, product)
