"""Interruptions, rivals for the folder, and files that are not ours."""

import resource
import shutil
import signal
import subprocess
import time

import pytest

from netgsa.errors import InputError
from netgsa.results.folder import OutputFolder
from netgsa.results.outputs import RESULT_FILES
from tests.support.running import EXAMPLE, NETGSA, QUICK, example_arguments, netgsa


def wait_for(path, process):
    deadline = time.monotonic() + 200
    while not path.exists():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.02)


def start(arguments):
    def heed_ctrl_c():  # a background job inherits an ignored SIGINT
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    return subprocess.Popen(
        [*NETGSA, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c
    )


def test_interruptions_cores_and_chunks_change_no_result(example_run, tmp_path):
    arguments = ["run", *example_arguments(EXAMPLE), "--out", tmp_path, "--cores", "1", "--chunks", "2"]
    work = tmp_path / ".netgsa/work/study"
    stops = [(signal.SIGINT, "prepared.h5", 130), (signal.SIGKILL, "diffnet.h5", -signal.SIGKILL)]
    for stop, milestone, status in stops:
        with start(arguments) as process:
            wait_for(work / milestone, process)
            if stop == signal.SIGINT:
                assert "in use by another run" in netgsa(*arguments, status=2).stderr
            process.send_signal(stop)
            assert b"Traceback" not in process.stderr.read() and process.wait() == status
        assert [path.name for path in tmp_path.iterdir()] == [".netgsa"]
    screened = (work / "infer_networks/1/1-of-2.h5").stat().st_mtime_ns

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20))

    assert "File too large" in netgsa(*arguments, status=1, preexec_fn=little_room).stderr
    assert [path.name for path in tmp_path.iterdir()] == [".netgsa"]
    netgsa(*arguments)
    for name in ("results.tsv", "edges.tsv", "backtests.tsv", "skipped.tsv", "report.html"):
        assert (tmp_path / name).read_bytes() == (example_run[0] / name).read_bytes()
    assert (work / "infer_networks/1/1-of-2.h5").stat().st_mtime_ns == screened


@pytest.mark.slow
def test_awkward_paths_and_a_second_run(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "données {a} $b 'c'")
    (folder / "notes.txt").write_text("mine")
    arguments = ["run", *example_arguments(folder), *QUICK, "--out", folder]
    arguments[2] = (folder / "expression.tsv").rename(folder / "l'été {1}.tsv")
    samples = folder / "samples.tsv"
    samples.write_text(samples.read_text().replace("treated", "{traité} =1"), encoding="utf-8")
    arguments[arguments.index("treated")] = "{traité} =1"
    netgsa(*arguments)
    first = (folder / "results.tsv").read_bytes()
    netgsa(*arguments, "--permutations", 99)
    assert (folder / "results.tsv").read_bytes() != first and (folder / "notes.txt").read_text() == "mine"


def test_an_input_or_a_strangers_file_is_never_replaced(small):
    (small.folder / "report.html").write_text("mine")
    assert "did not write" in netgsa("run", *small.arguments(), "--out", small.folder, status=2).stderr
    samples = shutil.copy(small.files().samples, small.folder / "skipped.tsv")
    refusal = netgsa("run", *small.arguments(), "--samples", samples, "--out", small.folder, status=2).stderr
    assert "is an input" in refusal and (small.folder / "report.html").read_text() == "mine"


def test_publishing_is_all_or_nothing_and_spares_edits(tmp_path):
    source, folder = tmp_path / "source", OutputFolder(tmp_path / "out")
    source.mkdir()
    folder.work.mkdir(parents=True)

    def make(names, text):
        for name in names:
            (source / name).write_text(text)

    make(RESULT_FILES, "first")
    folder.publish(source)
    make(RESULT_FILES, "second")
    (source / "report.html").unlink()
    with pytest.raises(OSError, match=r"report\.html"):
        folder.publish(source)
    assert {(folder.path / name).read_text() for name in RESULT_FILES} == {"first"}
    (folder.path / "results.xlsx").write_text("with my notes")
    with pytest.raises(InputError, match=r"results\.xlsx"):
        folder.publish(source)


def test_figures_of_an_earlier_run_go_but_a_users_stay(tmp_path):
    source, folder = tmp_path / "source", OutputFolder(tmp_path / "out")
    (source / "figures").mkdir(parents=True)
    folder.work.mkdir(parents=True)
    for name in (*RESULT_FILES, "figures/set_1_A.png", "figures/set_2_B.png"):
        (source / name).write_text("ours")
    folder.publish(source)
    for name in ("set_2_B.png", "mine.png"):
        (folder.path / "figures" / name).write_text("mine")
    (source / "figures/set_1_A.png").rename(source / "figures/set_1_C.png")
    (source / "figures/set_2_B.png").unlink()
    folder.publish(source)
    assert sorted(path.name for path in (folder.path / "figures").iterdir()) == [
        "mine.png",
        "set_1_C.png",
        "set_2_B.png",
    ]


def test_the_example_spares_a_file_of_its_names(command, tmp_path):
    (tmp_path / "samples.tsv").write_text("mine")
    assert "is not the example's" in command("example", tmp_path, status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_bad_input_that_a_job_meets_exits_as_bad_input(tmp_path):
    (profile := tmp_path / "profile.yaml").write_text("cores: 1\n")
    arguments = [*example_arguments(EXAMPLE), "--pair", "nobody", "--profile", profile, "--out", tmp_path / "out"]
    said = netgsa("run", *arguments, status=2).stderr
    assert "samples.tsv" in said and "'nobody'" in said and "Traceback" not in said
