"""Prints the tables of docs/performance.md."""

import shutil
import statistics
import sys
import tempfile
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


def targets(scratch: Path) -> None:
    def r_unit() -> float:
        return printed_number("Rscript", ROOT / "benchmarks/r_unit.R", STUDY)

    def stage(name: str) -> Cost:
        return Cost(printed_number(sys.executable, "-m", "benchmarks.stages", name), 0)

    def example(**environment: str) -> Cost:
        shutil.rmtree(ROOT / "results/example", ignore_errors=True)
        return timed("make", "example", **environment)

    first_example = example(NUMBA_CACHE_DIR=str(scratch / "kernels"))
    example()
    # A shared machine's speed drifts, so the unit is timed before, between and after.
    timings = [r_unit()]
    split, permutations, hallmark = map(stage, ("split", "permutations", "hallmark"))
    timings.append(r_unit())
    whole = netgsa("run", STUDY, "--out", scratch / "all")
    paper = netgsa("run", STUDY, "--permutations", 0, "--backtests", 0, "--out", scratch / "paper")
    check, later_example = netgsa("check", STUDY), example()
    timings.append(r_unit())
    unit = statistics.median(timings)
    print(f"One R unit: {unit:.1f} s, the median of {', '.join(f'{seconds:.1f}' for seconds in timings)}")
    heading("Work", "Seconds", "Units", "Largest process", "Target", "")
    for work, cost, target, limit in (
        ("One DiffNet split, one core", split, "1/25 unit", unit / 25),
        ("9,999 permutations of all sets, one core", permutations, "1.5 units", 1.5 * unit),
        ("`netgsa run`, all defaults, 2 cores", whole, "6 units, 1 GiB", 6 * unit),
        ("The same without permutations and back-tests", paper, "3 units", 3 * unit),
        ("One split of Hallmark on SCAN-B, one core", hallmark, "1 unit", unit),
        ("`netgsa check`", check, "3 s", 3),
        ("`make example`", later_example, "30 s", 30),
        ("`make example`, compiling the kernels", first_example, "", 0),
    ):
        units = f"1/{unit / cost.seconds:.0f}" if cost.seconds < unit / 10 else f"{cost.seconds / unit:.2f}"
        verdict = "held" if cost.seconds <= limit and cost.megabytes <= 1024 else "MISSED"
        memory = f"{cost.megabytes:.0f} MB" if cost.megabytes else ""
        row(work, f"{cost.seconds:.2f}", units, memory, target, verdict if target else "")


def scaling(scratch: Path) -> None:
    heading("Ten times the", "Seconds", "Ratio", "Largest process", "Ratio")
    base = netgsa("run", STUDY, *SCALING_OPTIONS, "--out", scratch / "base")
    row("(nothing)", f"{base.seconds:.1f}", "", f"{base.megabytes:.0f} MB", "")
    for what in ("sets", "samples", "permutations", "genes"):
        timed(sys.executable, "-m", "benchmarks.enlarge", what, scratch / what)
        more = ("--permutations", 20_000) if what == "permutations" else ()
        cost = netgsa("run", scratch / what, *SCALING_OPTIONS, *more, "--out", scratch / what / "out")
        ratios = [f"{own / first:.1f}" for own, first in zip(cost, base)]
        row(what, f"{cost.seconds:.1f}", ratios[0], f"{cost.megabytes:.0f} MB", ratios[1])


def projection(scratch: Path) -> None:
    measured = netgsa("run", STUDY, "--chunks", 50, "--out", scratch / "fifty").seconds
    costs = job_costs(scratch / "fifty")
    heading("Rule", "Jobs", "Longest job, seconds", "Largest job")
    for stage, jobs in costs.items():
        row(stage, len(jobs), f"{max(jobs)[0]:.1f}", f"{max(megabytes for _, megabytes in jobs):.0f} MB")
    # All that the jobs do not explain is taken to be serial: reading, planning and scheduling.
    serial = max(0.0, measured - wall_time(costs, 2))
    heading("In 50 chunks", "Seconds")
    row("2 cores, measured", f"{measured:.0f}")
    row("50 cores, projected", f"{serial + wall_time(costs, 50):.0f}")
    row("50 cluster jobs at a time, projected", f"{serial + wall_time(costs, 50, CLUSTER_DELAY):.0f}")


if __name__ == "__main__":
    if not shutil.which("Rscript") or not STUDY.is_dir():
        sys.exit(f"The benchmarks need R with glasso (Debian: r-cran-glasso), and {STUDY} (set NETGSA_TEST_DATA).")
    parts = {"targets": targets, "scaling": scaling, "projection": projection}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
