# SPDX-License-Identifier: GPL-3.0-or-later
import fcntl
import gc
import signal

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell starts a job in the background with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """The tests that run alone come last, so that they keep no worker waiting for the others."""
    items.sort(key=lambda item: item.get_closest_marker("wall_clock") is not None)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, tmp_path_factory, monkeypatch):
    """Each test has its own working folder, and none touches the user's cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))


@pytest.fixture(autouse=True)
def machine(request, tmp_path_factory):
    """A test marked wall_clock must keep up with real time, so no other runs beside it."""
    folder = tmp_path_factory.getbasetemp().parent
    alone = request.node.get_closest_marker("wall_clock")
    with open(folder / "queue.lock", "w") as queue, open(folder / "cores.lock", "w") as cores:
        fcntl.flock(queue, fcntl.LOCK_EX)
        fcntl.flock(cores, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        fcntl.flock(queue, fcntl.LOCK_UN)
        yield
        fcntl.flock(cores, fcntl.LOCK_UN)  # Also for any child that inherited it.


@pytest.fixture
def fresh_air():
    """A radio is on the air until its last block is collected."""
    yield
    gc.collect()
