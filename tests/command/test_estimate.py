"""The estimate, the progress and what a cluster is asked for."""

import time
from dataclasses import replace

import pytest

from netgsa.command.estimate import describe
from netgsa.command.tracker import Tracker
from netgsa.results.stages import STAGES
from netgsa.runtime.cutting import choose_chunks, for_each_stage
from netgsa.runtime.progress import listening, tracked
from netgsa.runtime.workload import COSTS, Seconds, Workload
from netgsa.settings import Settings
from tests.support.running import ROOT

SMALL, LARGE = Workload([100, 100], 1000, [15] * 20, True), Workload([300, 100], 8000, [40] * 1500 + [150] * 100, True)


@pytest.mark.parametrize(("seconds", "cores", "chunks"), [(0.2, 50, 1), (100, 2, 2), (100, 50, 50), (1e6, 2, 20)])
def test_chunks_fill_the_cores_unless_the_study_is_tiny(seconds, cores, chunks):
    assert choose_chunks({"permute": Seconds(seconds / 5, seconds)}, cores) == {"permute": chunks}


def test_only_a_long_run_is_offered_splits_0():
    def offered(workload, **settings):
        return "--splits 0" in describe(workload, Settings(**settings), 2, for_each_stage(2), 1.0)

    assert offered(LARGE) and not offered(SMALL) and not offered(LARGE, splits=0) and not offered(LARGE, permutations=0)
    assert not offered(replace(LARGE, runs_diffnet=False))


def test_resources_follow_the_sets_sizes():
    larger = replace(LARGE, sets=[*LARGE.sets, 500])
    assert larger.megabytes("later_splits", Settings()) > 2 * LARGE.megabytes("later_splits", Settings())
    assert larger.seconds(Settings())["first_splits"].most > LARGE.seconds(Settings())["first_splits"].most


def test_rounds_of_retesting():
    assert [COSTS["retest"].rounds(Settings(permutations=n), True) for n in (None, 0, 999, 1000, 9999, 10000)] == [
        1,
        0,
        0,
        1,
        1,
        2,
    ]


def test_progress_moves_inside_a_job(tmp_path):
    tracker, heard = Tracker(tmp_path, {"permute": Seconds(1e6, 1e6)}, {"permute": 2}), []
    for line in ("job        count\n", "permute        2\n", "total          2\n"):
        tracker.hear(line)
    time.sleep(0.02)
    (tmp_path / "permute").mkdir()
    (tmp_path / "permute/1-of-2.log").write_text("Progress: 0.1000\nProgress: 0.5000\n")
    assert tracker.share() == pytest.approx(0.25)
    (tmp_path / "permute/2-of-2.log").write_text("Done: 3 s\n")
    assert tracker.share() == pytest.approx(0.75)
    assert tracker.has_finished("means") and not tracker.has_finished("permute")
    with listening(heard.append):
        assert [inner for _ in tracked("ab") for inner in tracked("cd")] == list("cdcd")
    assert heard == [0, 0, 0.25, 0.5, 0.5, 0.75]


def test_each_stage_has_a_rule_and_a_cost():
    rules = "".join(path.read_text() for path in ROOT.glob("rules/*.smk"))
    for name, stage in STAGES.items():
        assert f"rule {name}:" in rules and COSTS[name].chunked == ("chunk" in stage.needs)
