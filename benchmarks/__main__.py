"""Prints the tables of docs/performance.md."""

import shutil
import sys
import tempfile
from fractions import Fraction
from functools import partial
from pathlib import Path

from benchmarks.measure import DATA, ROOT, Cost, netgsa, printed_number, timed
from benchmarks.projection import job_costs, wall_time

STUDY = DATA / "benchmark"
SCALING_OPTIONS = ("--splits", 10, "--permutations", 2000, "--backtests", 1)
CLUSTER_DELAY = 20.0  # seconds for each job: two starts of Snakemake, and the wait for the next status check


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def r_unit() -> float:
    return printed_number("Rscript", ROOT / "benchmarks/r_unit.R", STUDY)


def stage(name: str) -> Cost:
    return Cost(printed_number(sys.executable, "-m", "benchmarks.stages", name))


def example(**environment: str) -> Cost:
    shutil.rmtree(ROOT / "results/example", ignore_errors=True)
    return timed("make", "example", **environment)


def verdict(cost: Cost, seconds: float) -> str:
    return "held" if cost.seconds <= seconds and cost.megabytes <= 1024 else "MISSED"


def targets(scratch: Path) -> None:
    example()  # fills the kernels' cache
    whole = partial(netgsa, "run", STUDY, "--out", scratch / "all")
    paper = partial(netgsa, "run", STUDY, "--permutations", 0, "--backtests", 0, "--out", scratch / "paper")
    heading("Work", "Seconds", "R unit, seconds", "Units", "Target", "Largest process", "")
    before = r_unit()
    for work, measure, target in (
        ("One DiffNet split, one core", partial(stage, "split"), "1/25"),
        ("9,999 permutations of all sets, one core", partial(stage, "permutations"), "1.5"),
        ("`netgsa run`, all defaults, 2 cores", whole, "6"),
        ("The same without permutations and back-tests", paper, "3"),
        ("One split of Hallmark on SCAN-B, one core", partial(stage, "hallmark"), "1"),
    ):
        # A shared machine's speed drifts, so each figure takes the faster of the units on either side of it.
        cost, after = measure(), r_unit()
        unit, before = min(before, after), after
        units = f"1/{unit / cost.seconds:.0f}" if cost.seconds < unit / 10 else f"{cost.seconds / unit:.2f}"
        memory, limit = f"{cost.megabytes:.0f} MB" if cost.megabytes else "", unit * Fraction(target)
        row(work, f"{cost.seconds:.2f}", f"{unit:.1f}", units, target, memory, verdict(cost, limit))
    heading("Command", "Seconds", "Target", "")
    for work, cost, limit in (("`netgsa check`", netgsa("check", STUDY), 3), ("`make example`", example(), 30)):
        row(work, f"{cost.seconds:.1f}", limit, verdict(cost, limit))
    first = example(NUMBA_CACHE_DIR=str(scratch / "kernels"))
    row("`make example`, compiling the kernels", f"{first.seconds:.1f}", "", "")


def scaling(scratch: Path) -> None:
    heading("Ten times the", "Seconds", "Ratio", "Largest process", "Ratio")
    base = netgsa("run", STUDY, *SCALING_OPTIONS, "--out", scratch / "base")
    row("(nothing)", f"{base.seconds:.1f}", "", f"{base.megabytes:.0f} MB", "")
    for what in ("sets", "samples", "permutations", "genes"):
        timed(sys.executable, "-m", "benchmarks.enlarge", what, scratch / what)
        more = ("--permutations", 20_000) if what == "permutations" else ()
        cost = netgsa("run", scratch / what, *SCALING_OPTIONS, *more, "--out", scratch / what / "out")
        slower, larger = cost.seconds / base.seconds, cost.megabytes / base.megabytes
        row(what, f"{cost.seconds:.1f}", f"{slower:.1f}", f"{cost.megabytes:.0f} MB", f"{larger:.1f}")


def projection(scratch: Path) -> None:
    measured = netgsa("run", STUDY, "--chunks", 50, "--out", scratch / "fifty")
    costs = job_costs(scratch / "fifty")
    heading("Rule", "Jobs", "Longest job, seconds", "Largest job")
    for stage, jobs in costs.items():
        row(stage, len(jobs), f"{max(jobs)[0]:.1f}", f"{max(megabytes for _, megabytes in jobs):.0f} MB")
    # All CPU time outside the jobs' logs is taken to be serial: reading, planning and scheduling.
    serial = measured.cpu_seconds - sum(seconds for jobs in costs.values() for seconds, _ in jobs)
    heading("In 50 chunks", "Seconds")
    row("2 cores, measured", f"{measured.seconds:.0f}")
    row("2 cores, projected", f"{serial + wall_time(costs, 2):.0f}")
    row("50 cores, projected", f"{serial + wall_time(costs, 50):.0f}")
    row("50 cluster jobs at a time, projected", f"{serial + wall_time(costs, 50, CLUSTER_DELAY):.0f}")


if __name__ == "__main__":
    if not shutil.which("Rscript") or not STUDY.is_dir():
        sys.exit(f"The benchmarks need R with glasso (Debian: r-cran-glasso), and {STUDY} (set NETGSA_TEST_DATA).")
    parts = {"targets": targets, "scaling": scaling, "projection": projection}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
