"""How the work is cut into jobs, in which order they run, and what is said when one is killed."""

import re
import signal
import subprocess

import psutil
import yaml

from netgsa.runtime.workload import Workload
from tests.support.running import EXAMPLE, NETGSA, ROOT, example_arguments, is_script, netgsa, read_tsv, snakemake

STUDIES = yaml.safe_load((ROOT / "config/example.yaml").read_text())


def planned(folder, config, *options):
    plan = snakemake(folder, config, "--dry-run", *options).stdout
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", plan, re.MULTILINE)}


def test_plain_snakemake_cuts_by_the_work_unless_told(tmp_path):
    (tmp_path / "resources").symlink_to(ROOT / "resources")
    snakemake(tmp_path, STUDIES, "work/simulated/workload.json")
    (tmp_path / "work/simulated/workload.json").write_text(Workload([300, 100], 8000, [40] * 1500, True).text())
    jobs = planned(tmp_path, STUDIES)
    assert 4 <= jobs["infer_networks"] == jobs["test_gene_sets"] < 50
    assert planned(tmp_path, STUDIES | {"chunks": 7})["test_gene_sets"] == 14
    assert planned(tmp_path, STUDIES | {"chunks": {"first_splits": 3, "later_splits": 5}})["infer_networks"] == 8
    assert planned(tmp_path, STUDIES | {"chunks": 7}, "--config", "settings={splits: 4}")["infer_networks"] == 7


def test_the_verdict_comes_first_and_survives_a_killed_job(example_run, tmp_path):
    arguments = ["run", *example_arguments(EXAMPLE), "--out", tmp_path, "--cores", "1"]
    with subprocess.Popen([*NETGSA, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "5 of 41" in next(line for line in process.stdout if line.startswith("The verdict"))
        while not (
            jobs := [job for job in psutil.process_iter(["cmdline"]) if is_script(job, tmp_path, "infer_networks.py")]
        ):
            assert process.poll() is None
        jobs[0].send_signal(signal.SIGKILL)
        assert re.search("rule infer_networks was killed by SIGKILL.*memory", process.stderr.read())
    netgsa(*arguments, "--splits", 0)
    rules = re.findall(r"localrule (\w+):", (tmp_path / ".netgsa/snakemake.log").read_text())
    assert set(rules) == {"links", "tables", "report", "figures", "all"}
    table = read_tsv(tmp_path / "results.tsv")
    assert table.filter(regex="diffnet|delta|combined").isna().all(axis=None) and table.call.count() >= 4
