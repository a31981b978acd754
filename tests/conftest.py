import os

import pytest
from threadpoolctl import threadpool_limits

from tests.support.data import Small
from tests.support.running import EXAMPLE, example_arguments, netgsa
from tests.support.server import serving
from validation.experiments import shared_folder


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
    out = tmp_path_factory.mktemp("example")
    return out, netgsa("run", *example_arguments(EXAMPLE), "--out", out, "--cores", 2).stdout


@pytest.fixture
def server(tmp_path):
    (tmp_path / "served").mkdir()
    with serving(tmp_path / "served") as running:
        yield running


@pytest.fixture
def small(tmp_path):
    return Small.make(tmp_path)
