"""Write a study's results before DiffNet, which takes most of a long run and cannot change the verdict."""

import json
import shutil
from pathlib import Path

import use_this_copy  # noqa: F401
from netgsa.io.output.atomic import write_text
from netgsa.io.output.hdf5 import load
from netgsa.report.page import render_page
from netgsa.results.edges import EdgeDigest
from netgsa.results.files import write_tables
from netgsa.results.outputs import FIGURES, REPORT
from netgsa.results.stored import load_results
from netgsa.results.verdict import summary
from netgsa.runtime.job import current_job
from netgsa.settings import Settings

with current_job() as job:
    folder, results = Path(job.output[0]), load_results(job.input, Settings(**job.params.settings | {"splits": 0}))
    results.study.is_early = True
    write_tables(results, job.input.edges, [load(path, EdgeDigest) for path in job.input.digests], folder)
    write_text(folder / REPORT, render_page(results))
    write_text(folder / "summary.json", json.dumps(summary(results)))
    shutil.copytree(job.input.figures, folder / FIGURES)
