"""Run the stage of netgsa.results.stages that the rule is named after."""

import use_this_copy  # noqa: F401
from netgsa.results.stage_files import run_stage_job
from netgsa.runtime.job import current_job

with current_job() as job:
    run_stage_job(job)
