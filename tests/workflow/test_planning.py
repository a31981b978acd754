"""How the work is cut into jobs, in which order they run, and what is said when one is killed."""

import re
import signal
import subprocess
import time

import psutil
import yaml

from netgsa.runtime.configuration import typed
from netgsa.runtime.cutting import choose_chunks, earlier_cut
from netgsa.runtime.workload import COSTS, Workload
from netgsa.settings import Settings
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
    assert jobs["later_splits"] >= 2 and jobs["later_splits"] % 2 == 0 and jobs["later_splits"] < 50
    assert planned(tmp_path, STUDIES | {"chunks": 7})["later_splits"] == 7
    assert "later_splits" not in planned(tmp_path, STUDIES, "--config", "settings={splits: 4}")


def test_the_papers_studies_need_few_jobs():
    work = Workload([187, 68], 1300, [10, 20, 35] * 72, True).seconds(Settings())
    jobs = sum(choose_chunks(work, 50).values()) + sum(not cost.chunked for cost in COSTS.values())
    assert 25 <= jobs <= 100  # three of them, 150 jobs of simulations and 30 others stay under 500
    assert sum(choose_chunks(work, 50, on_cluster=True).values()) < 15


def test_a_stage_that_has_begun_keeps_its_cut(tmp_path):
    (tmp_path / "3-of-8.h5").touch()
    assert earlier_cut(tmp_path) == 8 and earlier_cut(tmp_path, since=time.time() + 1) == 0


def test_texts_from_the_command_line_get_the_schemas_types():
    schema = yaml.safe_load((ROOT / "config/schema.yaml").read_text())
    given = {
        "settings": {"splits": "4", "exact": "True", "alpha": ".1", "permutations": "null"},
        "paper": {"note": "4"},
    }
    settings = {"splits": 4, "exact": True, "alpha": 0.1, "permutations": None}
    assert typed(given, schema) == {"settings": settings, "paper": {"note": "4"}}


def test_the_verdict_comes_first_and_survives_a_killed_job(example_run, tmp_path):
    arguments = ["run", *example_arguments(EXAMPLE), "--out", tmp_path, "--cores", "1"]
    with subprocess.Popen([*NETGSA, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "5 of 41" in next(line for line in process.stdout if line.startswith("The verdict"))
        while not (jobs := [job for job in psutil.process_iter(["cmdline"]) if is_script(job, tmp_path, "stage.py")]):
            assert process.poll() is None
        jobs[0].send_signal(signal.SIGKILL)
        assert re.search("rule (first|later)_splits was killed by SIGKILL.*memory", process.stderr.read())
    netgsa(*arguments, "--splits", 0)
    rules = re.findall(r"localrule (\w+):", (tmp_path / ".netgsa/snakemake.log").read_text())
    assert set(rules) == {"links", "tables", "report", "figures", "all"}
    table = read_tsv(tmp_path / "results.tsv")
    assert table.filter(regex="diffnet|delta|combined").isna().all(axis=None) and table.call.count() >= 4
