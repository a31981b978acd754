"""Prints the tables of docs/performance.md, or the named ones."""

import shutil
import sys
import tempfile
from fractions import Fraction
from functools import partial
from pathlib import Path

from benchmarks import runs
from benchmarks.measure import DATA, ROOT, Cost, netgsa, printed_number, timed
from benchmarks.projection import projected
from netgsa.stages.plan import Step

STUDY, SCANB = DATA / "benchmark", DATA / "scanb"
WHOLE_RUNS: dict[str, tuple[Path, Path | str, list[object], str]] = {
    "The benchmark study, defaults": (STUDY, STUDY / "gene_sets.gmt", [], "2.0"),
    "Hallmark, defaults": (SCANB, DATA / "gene_sets/h.all.v7.0.symbols.gmt", [], "5.5"),
    "Reactome, defaults": (SCANB, DATA / "gene_sets/reactome.gmt.gz", [], "15"),
    "GO, `--splits 0`": (SCANB, DATA / "gene_sets/go_bp.gmt.gz", ["--splits", 0], "8"),
    "Modules, `--splits 0`": (SCANB, "modules", ["--splits", 0], "4"),
}
FIRST_REPORTS = {"Hallmark, defaults": 4, "Reactome, defaults": 6}  # R units
MOST_UNITS_OF_THE_NETWORK = 1.5
SCALING_OPTIONS = ("--splits", 2, "--backtests", 0, "--permutations", 4999, "--chunks", 2)
MOST_MEGABYTES, MOST_GROWTH = 1536, 12
MOST_MEGABYTES_OF_A_RUN, LEAST_GAIN_ON_50_CORES = 1024, 8
ESTIMATE_FACTOR = 2
LONGEST_STANDSTILL, SLOWEST_OPENING = 60, 3  # seconds
LARGEST_REPORT = 15  # MB
MEASURED: dict[str, Cost] = {}  # the whole runs that have been timed


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    """Start a Markdown table."""
    print()
    row(*names)
    print("|---" * len(names) + "|")


def verdict(held: bool) -> str:
    """Say whether a limit held."""
    return "held" if held else "**missed**"


class Yardstick:
    """The R unit.

    A shared machine's speed drifts, so each figure takes the faster of the units on either side of it.
    """

    def __init__(self) -> None:
        self._last = self._measure()

    def _measure(self) -> float:
        return printed_number("Rscript", ROOT / "benchmarks/r_unit.R", STUDY)

    def unit(self) -> float:
        """Measure the unit again, and return the one for the work since the last call."""
        before, self._last = self._last, self._measure()
        return min(before, self._last)


def example(scratch: Path, **environment: str) -> Cost:
    """Time `netgsa example`."""
    shutil.rmtree(scratch / "example", ignore_errors=True)
    return timed(sys.executable, "-m", "netgsa", "example", scratch / "example", "--cores", 2, **environment)


def collections(scratch: Path) -> None:
    """Time whole runs on real collections, and check their estimates and reports."""
    example(scratch)  # fills the kernels' cache
    heading("`netgsa run` on 2 cores", "Sets", "Seconds", "R unit", "Units", "Limit", "Largest process", "")
    yardstick = Yardstick()
    others, early = [], []
    for number, (name, (study, sets, options, limit)) in enumerate(WHOLE_RUNS.items()):
        out = scratch / f"run{number}"
        cost = MEASURED[name] = netgsa("run", study, *options, "--out", out, sets=sets)
        unit = yardstick.unit()
        units = cost.seconds / unit
        held = verdict(units <= float(limit) and cost.megabytes <= MOST_MEGABYTES_OF_A_RUN)
        row(
            name,
            f"{runs.n_sets(out):,}",
            f"{cost.seconds:.0f}",
            f"{unit:.1f}",
            f"{units:.1f}",
            limit,
            f"{cost.megabytes:.0f} MB",
            held,
        )
        first = cost.first_report / unit
        network = sum(job.cpu for job in runs.jobs(out)[Step("whole_network")]) / 2 / unit
        held = verdict(first <= FIRST_REPORTS.get(name, first) and network <= MOST_UNITS_OF_THE_NETWORK)
        early.append([name, f"{cost.first_report:.0f}", f"{first:.1f}", f"{network:.2f}", held])
        estimate = runs.estimated_seconds(cost.printed)
        memory, time = runs.shares_of_slurms_request(out)
        size = (out / "report.html").stat().st_size / 1e6
        opening = runs.seconds_to_open(out / "report.html")
        still = runs.longest_standstill(cost.printed)
        held = verdict(
            1 / ESTIMATE_FACTOR <= estimate / cost.seconds <= ESTIMATE_FACTOR
            and still <= LONGEST_STANDSTILL
            and size < LARGEST_REPORT
            and opening <= SLOWEST_OPENING
            and max(memory, time) < 1
        )
        others.append(
            [
                name,
                f"{estimate / cost.seconds:.2f}",
                f"{still} s",
                f"{size:.1f} MB",
                f"{opening:.1f} s",
                f"{memory:.0%}, {time:.0%}",
                held,
            ]
        )
    heading("", "Estimate ÷ time", "Longest wait for progress", "Report", "Opens in", "Of Slurm's memory and time", "")
    for cells in others:
        row(*cells)
    heading("", "Seconds to the first report", "Units", "Units for the whole network", "")
    for cells in early:
        row(*cells)


def stage(name: str, *sizes: int) -> Cost:
    """Time one stage, in a process of its own."""
    return Cost(printed_number(sys.executable, "-m", "benchmarks.stages", name, *sizes))


def parts(scratch: Path) -> None:
    """Time single stages and short commands."""
    example(scratch)
    paper = partial(netgsa, "run", STUDY, "--permutations", 0, "--backtests", 0, "--out", scratch / "paper")
    heading("Work", "Seconds", "R unit", "Units", "Limit", "")
    yardstick = Yardstick()
    for work, measure, limit in (
        ("One DiffNet split of the benchmark study, one core", partial(stage, "split"), "1/25"),
        ("9,999 permutations of all its sets, one core", partial(stage, "permutations"), "1.5"),
        ("`netgsa run` without permutations and back-tests, as the paper timed it", paper, "3"),
    ):
        seconds = measure().seconds
        unit = yardstick.unit()
        units = seconds / unit
        shown = f"1/{1 / units:.0f}" if units < 0.1 else f"{units:.2f}"
        row(work, f"{seconds:.2f}", f"{unit:.1f}", shown, limit, verdict(units <= Fraction(limit)))
    heading("Command", "Seconds", "Limit", "")
    for work, cost, most in (("`netgsa check`", netgsa("check", STUDY), 3), ("`netgsa example`", example(scratch), 30)):
        row(work, f"{cost.seconds:.1f}", most, verdict(cost.seconds <= most))
    first = example(scratch, NUMBA_CACHE_DIR=str(scratch / "kernels"))
    row("The same for the first time, compiling the kernels", f"{first.seconds:.1f}", "", "")


def scaling(scratch: Path) -> None:
    """Show how time and memory grow with ten times the sets, samples and permutations."""
    heading("Ten times the", "CPU seconds", "Ratio", "Without the jobs' start", "Ratio", "Largest process", "Ratio", "")
    base = None
    for what in ("nothing", "sets", "samples", "permutations"):
        timed(sys.executable, "-m", "benchmarks.inputs", what, scratch / what)
        more = ("--permutations", 49_990) if what == "permutations" else ()
        cost = netgsa("run", scratch / what, *SCALING_OPTIONS, *more, "--out", out := scratch / what / "out")
        figures = cost.cpu_seconds, sum(job.work for jobs in runs.jobs(out).values() for job in jobs), cost.megabytes
        base = base or figures
        ratios = [figure / first for figure, first in zip(figures, base)]
        cells = [
            cell
            for figure, ratio, unit in zip(figures, ratios, ("", "", " MB"))
            for cell in (f"{figure:.0f}{unit}", f"{ratio:.1f}")
        ]
        row(
            what if base is not figures else "(the base)",
            *cells,
            "" if base is figures else verdict(max(ratios) <= MOST_GROWTH),
        )


def network(scratch: Path) -> None:
    """Show how the whole network's time grows with the genes and the samples, and a run's memory with 20,000 genes."""
    heading("Genes", "Samples", "Seconds for 99 labellings", "Ratio", "")
    for sizes in (((2000, 400), (20_000, 400)), ((2000, 1100), (2000, 11_000))):
        base, larger = (stage("network", *size).seconds for size in sizes)
        row(*sizes[0], f"{base:.1f}", "", "")
        row(*sizes[1], f"{larger:.1f}", f"{larger / base:.1f}", verdict(larger / base <= MOST_GROWTH))
    heading("5,000 genes and 20 sets, without DiffNet", "Seconds", "Ratio", "")
    few, many = (stage("samples", count).seconds for count in (400, 4000))
    row("400 samples", f"{few:.0f}", "", "")
    row("4,000 samples", f"{many:.0f}", f"{many / few:.1f}", verdict(many / few <= 10))
    timed(sys.executable, "-m", "benchmarks.inputs", "genes", scratch / "genes")
    cost = netgsa("run", scratch / "genes", "--splits", 0, "--out", scratch / "genes/out", sets="modules")
    heading("Modules of 20,000 genes × 400 samples", "Seconds", "Largest process", "")
    row("", f"{cost.seconds:.0f}", f"{cost.megabytes:.0f} MB", verdict(cost.megabytes <= MOST_MEGABYTES_OF_A_RUN))


def cells(scratch: Path) -> None:
    """Time the reading of large h5ad files."""
    timed(sys.executable, "-m", "benchmarks.inputs", "cells", scratch / "cells")
    heading("`netgsa check`", "Seconds", "Memory", "")
    files = ["--gene-sets", scratch / "cells/gene_sets.gmt", "--column", "group", "--groups", "a", "b"]
    inputs: dict[str, list[object]] = {
        "200,000 sparse cells × 20,000 genes, `--pseudobulk`": [scratch / "cells/cells.h5ad", "--pseudobulk", "donor"],
        "20,000 samples × 1,000 genes, with all checks": [scratch / "cells/samples.h5ad"],
    }
    for work, options in inputs.items():
        cost = timed(sys.executable, "-m", "netgsa", "check", *files, "--expression", *options)
        row(work, f"{cost.seconds:.0f}", f"{cost.megabytes:.0f} MB", verdict(cost.megabytes <= MOST_MEGABYTES))


def projection(scratch: Path) -> None:
    """Project the whole runs with DiffNet to 50 cores. They are run first, unless `collections` has."""
    heading("Seconds", "2 cores, measured", "2 cores, projected", "50 cores", "Gain", "50 cluster jobs at a time", "")
    for number, (name, (study, sets, options, _)) in enumerate(WHOLE_RUNS.items()):
        if "--splits" in options:
            continue
        out = scratch / f"run{number}"
        cost = MEASURED.get(name) or netgsa("run", study, *options, "--out", out, sets=sets)
        two, fifty, cluster = (projected(out, cost, *place) for place in ((2, False), (50, False), (50, True)))
        held = verdict(two / fifty >= (LEAST_GAIN_ON_50_CORES if name.startswith("Reactome") else 1))
        row(name, f"{cost.seconds:.0f}", f"{two:.0f}", f"{fifty:.0f}", f"{two / fifty:.1f}", f"{cluster:.0f}", held)


if __name__ == "__main__":
    if not shutil.which("Rscript") or not shutil.which("chromium") or not STUDY.is_dir():
        sys.exit(
            f"The benchmarks need R with glasso (Debian: r-cran-glasso), chromium, and {STUDY} (set NETGSA_TEST_DATA)."
        )
    tables = {table.__name__: table for table in (collections, parts, scaling, network, cells, projection)}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or tables:
            tables[name](Path(folder))
