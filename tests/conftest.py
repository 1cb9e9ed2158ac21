import gc
import os
import signal

import highspy
import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits
from typer.testing import CliRunner

from drm import InputError, load
from tests.reference import SHARED

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell's background job starts with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_configure():
    """Each core has its own worker, so more threads of BLAS or HiGHS would only spin and wait."""
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    threadpool_limits(1)  # for the libraries that are already loaded
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.run()  # the first run fixes the number for all later ones
    gc.set_threshold(50_000)


def pytest_collection_finish():
    """The modules and the tests stay to the end, so the garbage collector need not visit them."""
    gc.freeze()


@pytest.fixture
def short_search(monkeypatch):
    """`design` tries only its two smallest bases. The upper end and the proofs are unchanged."""
    from drm.analyses.design import controller_search

    monkeypatch.setattr(controller_search, "_BASES", controller_search._BASES[:2])


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run `drm ARGUMENTS` in an empty folder. An exception other than an exit fails the test."""
    from drm.cli.app import app

    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write_file(content, name="plant.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def refusal():
    """The message with which a file is refused. It must start with the file's name."""

    def message(path):
        with pytest.raises(InputError) as caught:
            load(path)
        assert str(caught.value).startswith(str(path))
        return str(caught.value).replace(str(path.parent), "")

    return message


@pytest.fixture
def public():
    """Other people's files, which are not part of this repository."""
    if not (SHARED / "public").is_dir():
        pytest.skip("the public MATLAB files are not here")
    return SHARED / "public"
