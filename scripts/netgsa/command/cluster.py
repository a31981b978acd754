"""Ending a run's Slurm jobs, also those of a run that was killed."""

import re
import subprocess
import time
from pathlib import Path

from netgsa.errors import InputError
from netgsa.runtime.slurm import PATIENCE, ask, live_jobs

_JOB_NAME = re.compile(r"SLURM run ID: (\S+)")  # Snakemake gives all jobs of one run this name
_RECORD = "slurm_job_name"


def note_job_name(work: Path, line: str) -> None:
    """Record the name of this run's jobs, if this line of Snakemake's output gives it."""
    if match := _JOB_NAME.search(line):
        (work / _RECORD).write_text(match[1], encoding="utf-8")


def forget_jobs(work: Path) -> None:
    """Record that no job is left."""
    (work / _RECORD).unlink(missing_ok=True)


def cancel_jobs(work: Path) -> int:
    """Cancel the recorded jobs, wait until they are gone, and count them. Without a record, Slurm is not asked."""
    if not (work / _RECORD).exists():
        return 0
    name, deadline = (work / _RECORD).read_text(encoding="utf-8"), time.monotonic() + PATIENCE
    seen = set[str]()
    try:
        while jobs := live_jobs(name):
            seen.update(jobs)
            if time.monotonic() > deadline:
                raise TimeoutError(f"{', '.join(jobs)} did not end")
            ask("scancel", name)
            time.sleep(1.0)
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(
            f"Slurm jobs of this folder may still be running, and could not be cancelled from here ({error}). "
            f"On the cluster, run scancel --name={name}. Then remove {work / _RECORD}."
        ) from None
    forget_jobs(work)
    return len(seen)
