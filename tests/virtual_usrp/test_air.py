# SPDX-License-Identifier: GPL-3.0-or-later
"""Virtual radios in different processes, on a named air."""

import contextlib
import os
import re
import shlex
import shutil
import stat
import subprocess
import time
from pathlib import Path

import pytest
from support import ROOT, command

pytestmark = [pytest.mark.wall_clock, pytest.mark.usefixtures("fresh_air")]
FOLDER = Path(f"/dev/shm/stcdma-air-{os.geteuid()}")
SLOW = ["--sample-rate", "1M"]
BUFFERS = "num_send_frames=512,num_recv_frames=512"  # They bridge a pause of the host.


@pytest.fixture
def air(request):
    return f"test-{os.getpid()}-{re.sub('[^a-z]', '', request.node.name)[-40:]}"


@pytest.fixture(autouse=True)
def licence(scratch_folder):
    shutil.copy(ROOT / "LICENSE", ".")


@contextlib.contextmanager
def running(*arguments):
    """A process, which for rx has started to listen."""
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "rx" not in arguments or "listening" in process.stderr.readline()
            yield process
        finally:
            process.kill()


def receiver(air, *flags, prefix=()):
    usrp = f"type=virtual,air={air},serial=terminal,channel=ped-b,{BUFFERS}"
    return running(*prefix, "stcdma", "rx", "--usrp", usrp, *SLOW, "--output", "copy", *flags)


def send_licence(air, *flags, repeat=2):
    usrp = f"type=virtual,air={air},{BUFFERS}"
    return command("tx", "--usrp", usrp, *SLOW, "--input", "LICENSE", "--repeat", repeat, *flags)


def assert_licence_arrived(process):
    assert process.wait(60) == 0, process.stderr.read()
    assert Path("copy").read_bytes() == Path("LICENSE").read_bytes()


def documented(page, heading, air):
    """The commands under a heading of the manual, with only the device arguments changed."""
    section = (ROOT / "docs" / page).read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    for line in re.findall(r"^\./run (.*)", section, re.MULTILINE):
        yield ["stcdma", *shlex.split(line.replace("type=b200", f"type=virtual,air={air}"))]


@pytest.mark.parametrize(
    "page, heading",
    [
        ("usrp.md", "3. Two radios on cables"),
        ("usrp.md", "Closed loops between hosts"),
        ("two-way.md", "A file"),
    ],
)
def test_the_manuals_commands_run_as_written(air, page, heading):
    commands = list(documented(page, heading, air))
    assert commands and len(commands) % 2 == 0
    for listen, send in zip(commands[::2], commands[1::2]):
        with running(*listen) as terminal:
            base = subprocess.run(send, capture_output=True, text=True, timeout=100)
            assert_licence_arrived(terminal)
        assert base.returncode == 0, base.stderr
        os.remove("copy")
        if "--record" in listen:
            command("rx", "--input", "heard", "--output", "again")
            assert Path("again").read_bytes() == Path("LICENSE").read_bytes()


def test_it_is_paced_by_the_wall_clock_and_other_airs_are_silent(air):
    other = air + "x", "--duration", "3", "--output", "none"
    with receiver(*other) as elsewhere, receiver(air) as terminal:
        started = time.monotonic()
        sent = send_licence(air)
        assert time.monotonic() - started > sent["samples"] / 1e6 > 1.4
        assert_licence_arrived(terminal)
        assert elsewhere.wait(60) == 1 and "no frame" in elsewhere.stderr.read()


def test_it_crosses_network_namespaces(air):
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("this user may not make a network namespace")
    with receiver(air, prefix=("unshare", "--net")) as terminal:
        send_licence(air)
        assert_licence_arrived(terminal)


def test_a_killed_process_wedges_nobody_and_leaves_nothing(air):
    with receiver(air) as terminal, receiver(air, "--user", "1", "--output", "b") as other:
        usrp = f"type=virtual,air={air},serial=killed"
        with running("stcdma", "tx", "--usrp", usrp, *SLOW, "--packets", "9", "--repeat", "0",
                     "--cell", "1") as base:  # fmt: skip
            while not list(FOLDER.glob(f"{air}.*")):
                assert base.poll() is None
                time.sleep(0.05)
            (file,) = FOLDER.glob(f"{air}.*")
            assert stat.S_IMODE(file.stat().st_mode) == 0o600
        other.kill()
        send_licence(air)
        assert_licence_arrived(terminal)
    assert stat.S_IMODE(FOLDER.stat().st_mode) == 0o700 and not list(FOLDER.glob(f"{air}.*"))


def test_jtrd_stops_repeating_once_its_terminal_has_the_file(air):
    loop = ["--waveform", "jtrd", "--feedback", "tcp://127.0.0.1:28651"]
    with receiver(air, *loop) as terminal:
        sent = send_licence(air, *loop, "--lead-time", 0.25, repeat=50)
        assert_licence_arrived(terminal)
    assert "no longer reports" in sent["stderr"] and sent["packets_sent"] < 500
