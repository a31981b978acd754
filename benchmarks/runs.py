"""What a finished run's folder and output tell."""

import json
import re
import shutil
import statistics
import time
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from netgsa.runtime.workload import Workload
from netgsa.settings import Settings


class Job(NamedTuple):
    """What one job took, by its log."""

    work: float  # seconds, without its start
    cpu: float
    megabytes: float


def jobs(out: Path) -> dict[str, list[Job]]:
    """Read each stage's jobs from a run's logs."""
    logs, found = out / ".netgsa/logs/study", dict[str, list[Job]]()
    for path in logs.rglob("*.log"):
        for numbers in re.findall(r"([\d.]+) s of work, ([\d.]+) s of CPU.*?(\d+) MB", path.read_text()):
            found.setdefault(path.relative_to(logs).parts[0].removesuffix(".log"), []).append(Job(*map(float, numbers)))
    return found


def workload_of(out: Path) -> Workload:
    """Read the sizes of a run's study."""
    return Workload.read(out / ".netgsa/work/study/workload.json")


def n_sets(out: Path) -> int:
    """Count the sets that a run tested."""
    return len(workload_of(out).sets)


def shares_of_slurms_request(out: Path) -> tuple[float, float]:
    """Return the most that any job used of the memory and of the time that its first try would ask for."""
    config = json.loads((out / ".netgsa/config.json").read_bytes())
    workload = workload_of(out)
    settings = Settings(**config["settings"])
    used = [(stage, job) for stage, stage_jobs in jobs(out).items() for job in stage_jobs if stage != "ingest"]
    return (
        max(job.megabytes / workload.megabytes(stage, settings) for stage, job in used),
        max(job.cpu / 60 / workload.minutes(stage, settings, config["chunks"].get(stage, 1)) for stage, job in used),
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
        page.wait_for_selector("#summary .point")
        return time.perf_counter() - started
