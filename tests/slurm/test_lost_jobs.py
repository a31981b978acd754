"""A job that Slurm no longer lists, with stand-ins for its commands. These need no cluster."""

import asyncio
import os
from types import SimpleNamespace

import pytest

from netgsa.runtime.job import DONE_MARK
from netgsa.runtime.slurm import end_lost_jobs, live_jobs


@pytest.fixture
def squeue(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SQUEUE_ALL", "1")

    def answer(script):
        (tmp_path / "squeue").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "squeue").chmod(0o755)

    return answer


def test_other_clusters_and_hidden_partitions_are_asked(squeue):
    squeue('case "$*" in *--all*--clusters=all) echo "CLUSTER: far"; echo "7|RUNNING"; echo "8|FAILED";; esac')
    assert live_jobs("run") == {"7"}
    squeue('case "$*" in *--clusters*) exit 1;; *--all*) echo "9|PENDING";; esac')
    assert live_jobs("run") == {"9"}


@pytest.mark.parametrize(
    ("listing", "log", "fate"),
    [
        ("true", DONE_MARK, "success"),
        ("true", "Progress: 0.5", "error"),
        ("echo '1|PREEMPTED'", "", "error"),
        ("echo '1|PENDING'", "", None),
        ("exit 1", "", None),
    ],
)
@pytest.mark.parametrize("status_fails", [False, True])
def test_no_job_is_awaited_for_ever(squeue, tmp_path, listing, log, fate, status_fails):
    fates = []

    class Patient:
        run_uuid = "run"

        async def check_active_jobs(self, jobs):
            for job in [] if status_fails else jobs:
                yield job

        def report_job_success(self, job):
            fates.append("success")

        def report_job_error(self, job, msg):
            fates.append("error")

    async def check(jobs):
        return [job async for job in Patient().check_active_jobs(jobs)]

    end_lost_jobs(Patient)
    squeue(listing)
    (tmp_path / "log").write_text(log)
    os.utime(tmp_path / "log", (2**31, 2**31))
    jobs = [SimpleNamespace(external_jobid="1", job=SimpleNamespace(is_group=lambda: False, log=[tmp_path / "log"]))]
    assert asyncio.run(check(jobs)) == jobs
    assert asyncio.run(check(jobs)) == ([] if fate else jobs) and fates == [fate] * bool(fate)
