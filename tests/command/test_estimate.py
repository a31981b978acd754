"""The estimate, the progress and what a cluster is asked for."""

import time
from dataclasses import replace

import pytest

from netgsa.command.estimate import describe
from netgsa.command.tracker import Tracker
from netgsa.runtime.progress import listening, tracked
from netgsa.runtime.workload import Workload
from netgsa.settings import Settings
from netgsa.stages.plan import Plan, for_each_cut

SMALL, LARGE = Workload([100, 100], 1000, [15] * 20, True), Workload([300, 100], 8000, [40] * 1500 + [150] * 100, True)


def test_only_a_long_run_is_offered_splits_0():
    def offered(workload, **settings):
        return "--splits 0" in describe(Plan(workload, Settings(**settings)), 2, for_each_cut(2), 1.0)

    assert offered(LARGE) and not offered(SMALL) and not offered(LARGE, splits=0) and not offered(LARGE, permutations=0)
    assert not offered(replace(LARGE, runs_diffnet=False))


def test_progress_moves_inside_a_job(tmp_path):
    tracker, heard = Tracker(tmp_path, Plan(LARGE, Settings()), {"permute": 2}), []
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
