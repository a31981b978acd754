"""Asking Slurm about a run's jobs, and ending them. The Snakefile imports this, so it needs no other library."""

import asyncio
import getpass
import os
import re
import subprocess
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from netgsa.errors import InputError
from netgsa.runtime.job import DONE_MARK

PATIENCE = 90.0  # seconds for one command; Slurm gives a job 30 to end by default
CHECKS_UNTIL_LOST = 2  # the executor gets one more look at a job that has ended, since it can say why
_ENDED = {
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
}

_JOB_NAME = re.compile(r"SLURM run ID: (\S+)")  # Snakemake gives all jobs of one run this name
_RECORD = "slurm_job_name"


def ask(program: str, name: str, *options: str) -> str:
    """Run one of Slurm's commands on the jobs of this name, on every cluster that this host knows."""
    command = [program, f"--name={name}", f"--user={getpass.getuser()}", *options]

    def output(*more: str) -> str:
        return subprocess.run([*command, *more], capture_output=True, text=True, check=True, timeout=PATIENCE).stdout

    try:
        return output("--clusters=all")
    except subprocess.CalledProcessError:  # without accounting, there is only this cluster
        return output()


def live_jobs(name: str) -> set[str]:
    """List the jobs of this name that have not ended, also in hidden partitions."""
    lines = ask("squeue", name, "--all", "--noheader", "--states=all", "--format=%i|%T").splitlines()
    jobs = [line.strip().split("|") for line in lines if "|" in line]  # another line names a cluster
    return {job for job, state in jobs if state not in _ENDED}


def _has_finished(job: Any, since: float) -> bool:
    """Judge a job, or each of a group's, by the last line of its own log."""
    logs = [Path(log) for member in (job.jobs if job.is_group() else [job]) for log in member.log]
    with suppress(OSError):
        return all(
            log.stat().st_mtime >= since and DONE_MARK in log.read_text(errors="replace") for log in logs
        ) and bool(logs)
    return False


class _Noting:
    """Stands in for an executor, and takes each job whose end that reports from the awaited ones."""

    def __init__(self, executor: Any, awaited: dict[str, Any]) -> None:
        vars(self).update(_executor=executor, _awaited=awaited)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._executor, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._executor, name, value)

    def report_job_success(self, info: Any) -> None:
        self._awaited.pop(info.external_jobid, None)
        self._executor.report_job_success(info)

    def report_job_error(self, info: Any, **details: Any) -> None:
        self._awaited.pop(info.external_jobid, None)
        self._executor.report_job_error(info, **details)


def end_lost_jobs(executor: Any) -> None:
    """Keep this class of executor from waiting for ever for a job that Slurm has preempted, or no longer lists."""
    os.environ.setdefault("SQUEUE_ALL", "1")  # the executor's own squeue would miss hidden partitions
    check: Callable[[Any, list[Any]], AsyncIterator[Any]] = executor.check_active_jobs
    started, missed = time.time(), Counter[str]()

    async def check_active_jobs(self: Any, active_jobs: list[Any]) -> AsyncIterator[Any]:
        # When its status command fails, the executor yields no job. So await each one whose end it has not reported.
        awaited = {info.external_jobid: info for info in active_jobs}
        async for _ in check(_Noting(self, awaited), active_jobs):
            pass
        live = set(awaited)
        with suppress(OSError, subprocess.SubprocessError):  # a controller that does not answer has lost nothing
            live = await asyncio.to_thread(live_jobs, self.run_uuid) if awaited else live
        arrays = {job.partition("_")[0] for job in live if "[" in job}  # their waiting members share one line
        for job, info in awaited.items():
            missed[job] = 0 if job in live or job.partition("_")[0] in arrays else missed[job] + 1
            if missed[job] < CHECKS_UNTIL_LOST:
                yield info
            elif _has_finished(info.job, started):
                self.report_job_success(info)
            else:
                self.report_job_error(info, msg=f"SLURM-job '{job}' ended unfinished, SLURM status is: 'LOST'. ")

    executor.check_active_jobs = check_active_jobs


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
