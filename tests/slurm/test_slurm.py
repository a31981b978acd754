import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from tests.support.installing import install
from tests.support.running import EXAMPLE, NETGSA, QUICK, ROOT, example_arguments, is_script, netgsa, run

pytestmark = pytest.mark.slurm


@pytest.fixture(autouse=True)
def private_slurm():
    assert os.environ.get("NETGSA_PRIVATE_SLURM"), "run these through `make test-slurm`, never on a real cluster"


def completed_jobs():
    return len(run("squeue", "--noheader", "--states=COMPLETED").stdout.splitlines())


def test_an_installed_command_gives_the_local_results(example_run, tmp_path):
    before, command = completed_jobs(), install(tmp_path / "environment", "wheel")
    run(command, "run", *example_arguments(EXAMPLE), "--out", ".", "--profile", "slurm", "--chunks", 2, cwd=tmp_path)
    assert (tmp_path / "results.tsv").read_bytes() == (example_run[0] / "results.tsv").read_bytes()
    assert completed_jobs() - before >= 12


def test_snakemake_gives_the_local_results(example_run, tmp_path):
    for name in ("slurm", "resources"):
        (tmp_path / name).symlink_to(ROOT / name)
    before, workflow = (
        completed_jobs(),
        ["--snakefile", ROOT / "Snakefile", "--configfile", ROOT / "config/example.yaml"],
    )
    run(sys.executable, "-m", "snakemake", *workflow, "--profile", "slurm", cwd=tmp_path)
    assert (tmp_path / "results/simulated/results.tsv").read_bytes() == (example_run[0] / "results.tsv").read_bytes()
    assert 8 <= completed_jobs() - before <= 10


def test_the_paper_with_a_cold_kernel_cache(shared, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    smaller = ["settings={splits: 2, permutations: 99, backtests: 2}", "simulations={model_runs: 2, gene_set_runs: 1}"]
    rehearsal = [sys.executable, "-m", "tests.support.rehearsal", tmp_path, "--config", *smaller, "chunks=1"]
    done = run(*rehearsal, "--profile", ROOT / "slurm", cwd=ROOT, timeout=3600)
    assert "Trying to restart job" not in done.stderr and any((tmp_path / "kernels").iterdir())
    assert "Figure 10" in (tmp_path / "results/paper/index.html").read_text()


def queued():
    return run("squeue", "--noheader", "--format=%i").stdout.split()


def start_on_cluster(folder, *options):
    """Start a run, and return once it has a job in Slurm."""
    arguments = ["run", *example_arguments(EXAMPLE), "--out", folder, "--profile", "slurm", *options]
    process = subprocess.Popen(
        [*NETGSA, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    wait_until(queued, process)
    return process


def wait_until(condition, process):
    deadline = time.monotonic() + 200
    while not (found := condition()):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def full_queue():
    """A job of somebody else's, behind which ours wait, and which must survive them."""
    other = run(
        "sbatch", "--parsable", "--nodes=2", "--exclusive", "--output=/dev/null", "--wrap=sleep 600"
    ).stdout.strip()
    yield other
    run("scancel", other)
    while queued():
        time.sleep(0.2)


@pytest.mark.parametrize("ending", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_cancels_the_jobs(tmp_path, full_queue, ending):
    with start_on_cluster(tmp_path) as process:
        wait_until(lambda: len(queued()) > 1, process)
        process.send_signal(ending)
        assert process.wait() == 130 and queued() == [full_queue]


def test_the_next_run_cancels_what_a_killed_one_left(tmp_path, full_queue):
    with start_on_cluster(tmp_path) as process:
        wait_until(lambda: len(queued()) > 1, process)
        for victim in [*psutil.Process(process.pid).children(), process]:
            victim.kill()
    assert len(queued()) == 2
    assert "Cancelled 1 Slurm job" in netgsa("run", *example_arguments(EXAMPLE), *QUICK, "--out", tmp_path).stdout
    assert queued() == [full_queue]


def test_a_killed_job_is_named(tmp_path):
    def reading_job():
        return [job for job in psutil.process_iter(["cmdline"]) if is_script(job, tmp_path, "normalise.py")]

    (tmp_path / "once.yaml").write_text((ROOT / "slurm/config.yaml").read_text().replace("retries: 2", "retries: 0"))
    with start_on_cluster(tmp_path, "--profile", tmp_path / "once.yaml") as process:
        wait_until(reading_job, process)[0].kill()
        assert "rule normalise was killed by SIGKILL. That usually means too little memory" in process.stderr.read()


SMALL = """
include: "{snakefile}"

rule probe:
    output: "probe.txt"
    log: "logs/probe.log"
    resources: **asking({megabytes}, 5)
    shell: "{{sys.executable}} -c \\"{code}\\"; echo {{resources.mem_mb}} $(hostname) > {{output}}"
"""


def start_probe(folder, megabytes, code):
    """One job of a rule that asks for resources as ours do, under our profile and our Snakefile."""
    (folder / "Snakefile").write_text(SMALL.format(snakefile=ROOT / "Snakefile", megabytes=megabytes, code=code))
    command = [sys.executable, "-m", "snakemake", "probe.txt", "--profile", ROOT / "slurm"]
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True)


def test_a_job_that_is_killed_for_memory_comes_back_with_more(tmp_path):
    with start_probe(tmp_path, 700, "import time; held = b'x' * 800_000_000; time.sleep(5)") as process:
        said = process.communicate(timeout=500)[1]
    assert process.returncode == 0 and (tmp_path / "probe.txt").read_text().split()[0] == "1400", said
    assert "Trying to restart job" in said


def test_a_run_survives_a_status_command_that_fails_once(tmp_path, monkeypatch):
    """Every try of the executor's first look fails, while the job is still running."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/squeue").write_text(
        f'#!/bin/sh\ncase "$*" in *--user*) ;; *) echo >> {tmp_path}/asked; '
        f'[ $(wc -l < {tmp_path}/asked) -le 5 ] && exit 1;; esac\nexec {shutil.which("squeue")} "$@"\n'
    )
    (tmp_path / "bin/squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    with start_probe(tmp_path, 1000, "import time; time.sleep(20)") as process:
        try:
            said = process.communicate(timeout=240)[1]
        finally:
            process.kill()
    assert process.returncode == 0 and len((tmp_path / "asked").read_text()) > 5, said
    assert "Trying to restart job" not in said


def test_a_run_survives_the_loss_of_a_node(tmp_path):
    """This comes last, since the node stays down."""
    code = "import os, socket, time; first = not os.path.exists('node'); "
    code += "open('node', 'a').write(socket.gethostname() * first); time.sleep(600 * first)"
    with start_probe(tmp_path, 1000, code) as process:
        lost = wait_until(lambda: (tmp_path / "node").exists() and (tmp_path / "node").read_text(), process)
        run("ip", "link", "set", f"to-{lost}", "down")
        for pid in run("ip", "netns", "pids", lost).stdout.split():
            with suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGKILL)
        said = process.communicate(timeout=500)[1]
    assert process.returncode == 0 and (tmp_path / "probe.txt").read_text().split()[1] != lost, said
