"""How the work is cut into jobs, in which order they run, and what is said when one is killed."""

import html
import re
import signal
import subprocess

import psutil
import pytest
import yaml

from netgsa import load
from netgsa.runtime.wording import WITHOUT_DIFFNET
from netgsa.stages.cost import Workload
from tests.support.running import EXAMPLE, NETGSA, ROOT, example_arguments, is_script, netgsa, snakemake

STUDIES = yaml.safe_load((ROOT / "config/example.yaml").read_text())


def planned(folder, config, *options):
    plan = snakemake(folder, config, "--dry-run", *options).stdout
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", plan, re.MULTILINE)}


@pytest.mark.slow
def test_plain_snakemake_cuts_by_the_work_unless_told(tmp_path):
    (tmp_path / "resources").symlink_to(ROOT / "resources")
    snakemake(tmp_path, STUDIES, "work/simulated/workload.json")
    (tmp_path / "work/simulated/workload.json").write_text(Workload([300, 100], 8000, [40] * 1500, True).text())
    jobs = planned(tmp_path, STUDIES)
    assert 4 <= jobs["infer_networks"] == jobs["test_gene_sets"] < 50
    assert planned(tmp_path, STUDIES | {"chunks": 7})["test_gene_sets"] == 14
    assert planned(tmp_path, STUDIES | {"chunks": {"infer_networks": 3, "infer_networks/2": 5}})["infer_networks"] == 8
    assert planned(tmp_path, STUDIES | {"chunks": 7}, "--config", "settings={splits: 4}")["infer_networks"] == 7


def test_the_report_comes_before_diffnet_and_survives_a_killed_job(example_run, tmp_path):
    arguments = ["run", *example_arguments(EXAMPLE), "--out", tmp_path, "--cores", "1"]
    long_run = [*NETGSA, *arguments, "--splits", "5000"]
    with subprocess.Popen(long_run, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "5 of 41" in next(line for line in process.stdout if line.startswith("The verdict"))
        assert str(tmp_path / "report.html") in next(process.stdout)
        while not (
            jobs := [job for job in psutil.process_iter(["cmdline"]) if is_script(job, tmp_path, "infer_networks.py")]
        ):
            assert process.poll() is None
        jobs[0].send_signal(signal.SIGKILL)
        assert re.search("rule infer_networks was killed by SIGKILL.*memory", process.stderr.read())
    early = load(tmp_path).table
    assert early.filter(regex="diffnet|delta|combined").isna().all(axis=None) and early.call.count() >= 4
    assert WITHOUT_DIFFNET in html.unescape((tmp_path / "report.html").read_text())
    netgsa(*arguments, "--splits", 4, "--backtests", 0)
    rules = re.findall(r"localrule (\w+):", (tmp_path / ".netgsa/snakemake.log").read_text())
    assert "aggregate" in rules and not {"permute", "background", "whole_network"} & set(rules)
    final = load(tmp_path).table
    assert final.diffnet_p.notna().any() and final.call.equals(early.call) and final.effect.equals(early.effect)
    assert WITHOUT_DIFFNET not in html.unescape((tmp_path / "report.html").read_text())
