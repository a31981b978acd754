import pytest

from netgsa.command.estimate import Work, choose_chunks, describe


@pytest.mark.parametrize(
    ("work", "cores", "chunks"),
    [(Work(0.1, 0.2), 50, 1), (Work(20, 200), 2, 2), (Work(20, 200), 50, 50), (Work(1e5, 1e6), 2, 20)],
)
def test_chunks_fill_the_cores_unless_the_study_is_tiny(work, cores, chunks):
    assert choose_chunks(work, cores) == chunks


def test_the_estimate_follows_the_cores_and_the_machine():
    assert describe(Work(44, 44), 2, 1.0) == "Estimated time on 2 cores: about 30 seconds."
    assert "1 core: about 3 minutes, and up to 5 hours" in describe(Work(52, 5992), 1, 3.0)
