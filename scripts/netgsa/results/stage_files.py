"""The stages' products as the HDF5 files between the workflow's rules."""

from typing import Any

from netgsa.io.output.hdf5 import load, save
from netgsa.results.stages import RECORD_TYPES, STAGES
from netgsa.runtime.job import Job


def read_products(paths: Any) -> dict[str, Any]:
    """Load each of a rule's named inputs that is a product: one record, or the list of its chunks."""
    products: dict[str, Any] = {}
    for name, record_type in RECORD_TYPES.items():
        files = getattr(paths, name, None)
        if isinstance(files, str):
            products[name] = load(files, record_type)
        elif files is not None:
            products[name] = [load(path, record_type) for path in files]
    return products


def run_stage_job(job: Job) -> None:
    """Run the stage that the job's rule is named after, from its input files to its output files."""
    stage = STAGES[job.rule]
    available = read_products(job.input) | {"settings": job.settings}
    if "chunk" in stage.needs:
        available["chunk"] = job.chunk
    for name, product in stage.run(available).items():
        save(job.output[name], product)
