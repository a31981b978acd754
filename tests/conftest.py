import fcntl
import os
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_limits

from netgsa.command.main import main
from tests.support.browser import opened  # noqa: F401
from tests.support.data import Small
from tests.support.running import EXAMPLE, example_arguments, netgsa
from tests.support.server import serving
from validation.nulls import shared_folder


def require(available, reason):
    """What a developer may lack is a failure in CI."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def needs():
    return require


@pytest.fixture(scope="session")
def shared():
    require((shared_folder() / "data").is_dir(), f"no test data in {shared_folder()}: set NETGSA_TEST_DATA")
    return shared_folder()


@pytest.fixture(scope="session")
def example_run(tmp_path_factory):
    """The results folder of the example with all defaults, and what the command printed."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base  # the workers share one run
    out, printed = base / "example", base / "example.txt"
    with (base / "example.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not printed.exists():
            printed.write_text(netgsa("run", *example_arguments(EXAMPLE), "--out", out, "--cores", 2).stdout)
    return out, printed.read_text()


@pytest.fixture
def server(tmp_path):
    (tmp_path / "served").mkdir()
    with serving(tmp_path / "served") as running:
        yield running


@pytest.fixture
def small(tmp_path):
    return Small.make(tmp_path)


@pytest.fixture
def large(tmp_path):
    study = Small.make(tmp_path, n=30)
    study.sets["ALL"] = list(study.values.index)
    return study


@pytest.fixture
def command(capsys):
    """The command in this process. Returns what it printed."""

    def run(*arguments, status=0):
        returned, printed = main(list(map(str, arguments))), "".join(capsys.readouterr())
        assert returned == status, printed
        return printed

    return run


@pytest.fixture
def own_cache(monkeypatch, tmp_path):
    """Downloads go here, and wait for nothing. Returns the pauses that were asked for."""
    pauses = []
    monkeypatch.setattr("netgsa.sources.download.cache_folder", lambda name: tmp_path / "cache" / name)
    monkeypatch.setattr("tenacity.nap.time", SimpleNamespace(sleep=pauses.append))
    return pauses
