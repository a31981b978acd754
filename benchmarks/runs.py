"""What a finished run's folder and output tell."""

import json
import re
import shutil
import statistics
import time
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from netgsa.settings import Settings
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Plan, Step


class Job(NamedTuple):
    """What one job took, by its log."""

    work: float  # seconds, without its start
    cpu: float
    megabytes: float


def _configuration(out: Path) -> dict[str, Any]:
    return json.loads((out / ".netgsa/config.json").read_bytes())


def plan_of(out: Path) -> Plan:
    """Read a run's sizes and settings."""
    return Plan(Workload.read(out / ".netgsa/work/study/workload.json"), Settings(**_configuration(out)["settings"]))


def jobs(out: Path) -> dict[Step, list[Job]]:
    """Read each step's jobs from a run's logs."""
    logs = out / ".netgsa/logs/study"
    found = {}
    for step in plan_of(out).steps:
        text = "".join(
            path.read_text() for path in [*logs.glob(f"{step.folder}.log"), *logs.glob(f"{step.folder}/*.log")]
        )
        costs = re.findall(r"([\d.]+) s of work, ([\d.]+) s of CPU.*?(\d+) MB", text)
        found[step] = [Job(*map(float, numbers)) for numbers in costs]
    return found


def n_sets(out: Path) -> int:
    """Count the sets that a run tested."""
    return len(plan_of(out).workload.sets)


def shares_of_slurms_request(out: Path) -> tuple[float, float]:
    """Return the most that any job used of the memory and of the time that its first try would ask for."""
    plan = plan_of(out)
    chunks = _configuration(out)["chunks"]
    used = [(step, job) for step, step_jobs in jobs(out).items() for job in step_jobs if step.stage != "normalise"]
    return (
        max(job.megabytes / plan.megabytes(step.stage) for step, job in used),
        max(job.cpu / 60 / plan.minutes(step, chunks.get(step.cut, 1)) for step, job in used),
    )


def estimated_seconds(printed: str) -> float:
    """Read the estimate from what the command printed."""
    [(number, unit)] = re.findall(r"Estimated time.*?: about (\d+) (\w+)", printed)
    return int(number) * {"seconds": 1, "minutes": 60, "hours": 3600}[unit]


def longest_standstill(printed: str) -> int:
    """Return the most seconds between two different figures of progress."""
    reached = {"0.0": 0}
    for share, minutes, seconds in re.findall(r"Analysing: ([\d.]+)% after (\d+):(\d+)", printed):
        reached.setdefault(share, 60 * int(minutes) + int(seconds))
    return max(later - earlier for earlier, later in pairwise(reached.values()))


def seconds_to_open(report: Path) -> float:
    """Take the median of five new browsers, since single times scatter by a second."""
    return statistics.median(_one_opening(report) for _ in range(5))


def _one_opening(report: Path) -> float:
    """Until the verdict, the table and the first plot are there."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1280, "height": 1400}, offline=True)
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector(".point")  # plots further down are drawn when they come into view
        return time.perf_counter() - started
