"""No stored result is damaged, mixed or replaced in silence."""

import shutil

import pytest

import netgsa
from netgsa.errors import InputError
from netgsa.results.folder import OutputFolder
from netgsa.results.outputs import RESULT_FILES
from tests.support.running import EXAMPLE, ROOT, example_arguments


@pytest.fixture
def folder(example_run, tmp_path):
    return shutil.copytree(example_run[0], tmp_path / "copy", symlinks=True)


def test_every_damaged_archive_is_refused_by_name(folder):
    whole = (folder / "analysis.h5").read_bytes()
    starts = [*range(0, len(whole), 4096 * (len(whole) // 4096 // 40)), len(whole) - 4096]
    zeroed = [whole[:start] + bytes(4096) + whole[start + 4096 :] for start in starts]
    for damaged in [*zeroed, whole[:-1], whole[: len(whole) // 2], b""]:
        if damaged[: len(whole)] != whole:
            (folder / "analysis.h5").write_bytes(damaged)
            with pytest.raises(InputError, match=r"analysis\.h5: the file is damaged"):
                netgsa.load(folder)


def test_damage_to_an_earlier_format_gives_no_traceback(tmp_path):
    whole = (ROOT / "tests/fixtures/format-3/analysis.h5").read_bytes()
    (tmp_path / "analysis.h5").write_bytes(whole[:1024] + bytes(1024) + whole[2048:])
    with pytest.raises(InputError, match=r"analysis\.h5"):
        netgsa.load(tmp_path)


def test_without_its_archive_a_folder_gives_its_tables(folder):
    (folder / "analysis.h5").unlink()
    with pytest.warns(netgsa.StudyWarning, match="analysis.h5 is missing"):
        result = netgsa.load(folder)
    assert len(result.table) == 41 and len(result.whole_network) == 1
    with pytest.raises(InputError, match="Run the study again"):
        result.plot_summary()


def test_a_run_leaves_a_replications_folder_alone(command, tmp_path):
    (tmp_path / "replication.tsv").write_text("theirs")
    assert "holds a replication" in command("run", *example_arguments(EXAMPLE), "--out", tmp_path, status=2)


def test_a_swap_that_is_cut_short_is_finished_and_leftovers_go(tmp_path, monkeypatch):
    def publish(version):
        (tmp_path / version).mkdir()
        for name in RESULT_FILES:
            (tmp_path / version / name).write_text(version)
        output.publish(tmp_path / version)

    def dies_halfway(source, target):
        if target.name == "factors.tsv":
            raise SystemExit
        source.rename(target)

    output = OutputFolder(tmp_path / "out")
    output.acquire()
    publish("old")
    with monkeypatch.context() as patched, pytest.raises(SystemExit):
        patched.setattr(shutil, "move", dies_halfway)
        publish("new")
    assert {path.read_text() for path in output.path.glob("[!.]*.*")} == {"new"}
    output.release()
    (output.work / ".partial-abc/figures").mkdir(parents=True)
    output.finish_publishing()
    assert [(output.path / name).read_text() for name in RESULT_FILES] == ["new"] * len(RESULT_FILES)
    assert not list(output.work.glob(".partial-*"))
