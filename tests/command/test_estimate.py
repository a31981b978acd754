"""The estimate, the progress and what a cluster is asked for."""

from dataclasses import replace

from netgsa.command.estimate import Tracker, describe, diffnet_is_long
from netgsa.settings import Settings
from netgsa.stages.cost import Workload
from netgsa.stages.plan import Plan, for_each_cut

SMALL, LARGE = Workload([100, 100], 1000, [15] * 20, True), Workload([300, 100], 8000, [40] * 1500 + [150] * 100, True)


def test_only_a_long_run_is_offered_splits_0():
    def offered(workload, **settings):
        return "--splits 0" in describe(Plan(workload, Settings(**settings)), 2, for_each_cut(2), 1.0)

    assert offered(LARGE) and not offered(SMALL) and not offered(LARGE, splits=0) and not offered(LARGE, permutations=0)
    assert not offered(replace(LARGE, runs_diffnet=False))


def test_only_a_long_wait_for_diffnet_is_worth_an_early_report():
    def is_early(workload, slowness=1.0, **settings):
        return diffnet_is_long(Plan(workload, Settings(**settings)), 2, for_each_cut(2), slowness)

    assert is_early(LARGE) and not is_early(LARGE, splits=0) and not is_early(LARGE, permutations=0)
    assert not is_early(SMALL) and is_early(SMALL, slowness=10.0)


def test_progress_counts_finished_jobs_by_their_cost():
    tracker = Tracker(Plan(LARGE, Settings()), {"permute": 2})
    for line in ("job        count\n", "aggregate        1\n", "permute        2\n", "total          3\n"):
        assert tracker.hear(line) is None
    assert tracker.hear("Finished jobid: 4 (Rule: aggregate)\n") == "aggregate" and 0 < tracker.share < 0.1
    tracker.hear("Finished jobid: 5 (Rule: permute)\n")
    assert 0.5 < tracker.share < 0.55
