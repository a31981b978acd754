"""Timing whole commands."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("NETGSA_TEST_DATA") or ROOT.parent / "shared").resolve() / "data"
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Cost(NamedTuple):
    """What a command took, and what it printed."""

    seconds: float
    megabytes: float = 0.0  # of the largest process
    cpu_seconds: float = 0.0  # of all processes
    printed: str = ""
    first_report: float = 0.0  # seconds until the command first named its report


def timed(*command: object, **environment: str) -> Cost:
    """Run a command and measure it. Exit with its output if it fails."""
    started = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        cwd=ROOT,
        env=os.environ | environment,
    )
    printed, first_report = "", 0.0
    for line in process.stdout or ():
        printed += line
        if "report.html" in line and not first_report:
            first_report = time.perf_counter() - started
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(printed)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - started, megabytes, usage.ru_utime + usage.ru_stime, printed, first_report)


def printed_number(*command: object) -> float:
    """Run a command that times itself, on one thread, and return what it prints."""
    return float(subprocess.check_output(list(map(str, command)), cwd=ROOT, env=os.environ | ONE_THREAD))


def netgsa(command: str, study: Path, *options: object, sets: Path | str | None = None) -> Cost:
    """Time a command on a folder that is laid out as the benchmark study is."""
    files = ["--expression", study / "expression.tsv.gz", "--samples", study / "samples.tsv"]
    files += ["--gene-sets", sets or study / "gene_sets.gmt", "--column", "er", "--groups", "positive", "negative"]
    return timed(sys.executable, "-m", "netgsa", command, *files, "--cores", 2, *options)
