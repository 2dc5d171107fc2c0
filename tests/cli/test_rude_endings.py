# SPDX-License-Identifier: GPL-3.0-or-later
"""Each command that writes is ended in each rude way, and what is on the disk is read back.

Each pair takes one of the moments. With STCDMA_EVERY_MOMENT=1 it takes them all.
"""

import csv
import itertools
import json
import os
import resource
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from gnuradio.stcdma import recordings

RATE = 500_000
SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGABRT", "SIGKILL")
FAULTS = {"stall": "no samples", "unplug": "has gone"}
FAULT_SECONDS = 3
SENT = np.random.default_rng(0).bytes(4_000_000)
EARLIER = b"an earlier result"
RADIO = f"--sample-rate {RATE} --usrp type=virtual,model=n210"
# The words, the files that it would replace, and the one whose growth marks the moment.
COMMANDS = {
    "rx": (f"rx {RADIO}FAULT --record r", ["r.sigmf-meta", "r.sigmf-data"], "r*.sigmf-data"),
    "tx": ("tx --packets 9999999 --output r", ["r.sigmf-meta", "r.sigmf-data"], "r*.sigmf-data"),
    "loopback": (f"loopback {RADIO}FAULT --input ../sent --output f --log l.csv", ["f"], "f.part*"),
    "measure": (
        f"measure {RADIO}FAULT --tx-gain 15 --frames 9999 --frame-slots 1 --record r --output m",
        ["r.sigmf-meta", "r.sigmf-data"],
        "r*.sigmf-data",
    ),
    "ber": ("ber --bursts 9999999 --workers 1 --csv f", ["f"], "stcdma/sweep-*.json"),
}
# In bytes of that file, and whether there are earlier files.
MOMENTS = [(1, True), (300_000, False), (4_000_000, True)]


def size_of(folder, pattern):
    try:
        sizes = [path.stat().st_size for path in folder.glob(pattern)]
        return max((size for size in sizes if size != len(EARLIER)), default=0)
    except FileNotFoundError:  # It has just been renamed.
        return 0


def end_rudely(folder, command, way, moment):
    """Its status and messages, and the bytes that it had written before."""
    words, _, growing = COMMANDS[command]
    words = words.replace("FAULT", f",{way}={FAULT_SECONDS}" * (way in FAULTS))
    size = {"ber": 1, "loopback": min(moment, 30_000)}.get(command, moment)
    room = {"ber": 20, "loopback": 60_000}.get(command, 3_000_000)
    words = words.replace("9999999", "50") if (command, way) == ("ber", "full") else words
    # Under nohup, or in the background, the tests inherit signals that are ignored.
    with subprocess.Popen(
        ["env", "--default-signal", "stcdma", *words.split()],
        cwd=folder, text=True, stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE, env=os.environ | {"XDG_CACHE_HOME": str(folder)},
    ) as job:  # fmt: skip
        try:
            resource.prlimit(job.pid, resource.RLIMIT_CORE, (0, 0))
            room = room if way == "full" else 1 << 31  # In case this test is killed.
            resource.prlimit(job.pid, resource.RLIMIT_FSIZE, (room, room))
            seen = 0
            while way in SIGNALS and (seen := size_of(folder, growing)) < size:
                assert job.poll() is None, job.stderr.read()
                time.sleep(0.01)
            if way in SIGNALS:
                job.send_signal(getattr(signal, way))
            said = job.communicate(timeout=100)[1]
        finally:
            job.kill()
    return job.returncode, said, seen


def check_recording(folder, way, seen, earlier):
    recording = recordings.open_recording([folder / ("r.partial" if earlier else "r")])
    assert recording.channels == 2 and recording.samples > 0
    assert 16 * recording.samples >= seen - 16
    if way in FAULTS:
        assert recording.samples >= (FAULT_SECONDS - 1) * RATE


def check_received(folder, earlier):
    (kept,) = folder.glob("f.partial" if earlier else "f*")
    data = kept.read_bytes()
    pieces = [(data[at : at + 500], SENT[at : at + 500]) for at in range(0, len(data) - 499, 500)]
    assert all(got == sent or not any(got) for got, sent in pieces)
    assert any(got == sent for got, sent in pieces)
    with open(folder / "l.csv", newline="") as log:
        rows = list(csv.reader(log))
    assert len(rows) > 1 and len(set(map(len, rows))) == 1


def check_sweep(folder, way):
    if (folder / "m").exists():
        counted = json.loads((folder / "m/settings.json").read_text())["frames_counted"]
        assert len((folder / "m/frames.csv").read_text().splitlines()) > counted > 0
        assert len(np.load(folder / "m/soundings.npz")["frames"]) > 0
    else:
        assert way not in FAULTS  # A signal may come before the first frame or save.


def try_one(command, way, moment, earlier):
    folder = Path(f"{command}-{way}-{moment}").resolve()
    folder.mkdir()
    for name in COMMANDS[command][1] * earlier:
        (folder / name).write_bytes(EARLIER)
    status, said, seen = end_rudely(folder, command, way, moment)
    try:
        assert all(
            (folder / name).read_bytes() == EARLIER for name in COMMANDS[command][1] * earlier
        )
        if way in ("SIGABRT", "SIGKILL"):
            assert status == -getattr(signal, way)
        else:
            assert status == (1 if way in SIGNALS else 2) and "Traceback" not in said
            assert (FAULTS | {"full": "too large"}).get(way, "") in said
            assert not list(folder.rglob(".*"))
        if (command, way) == ("loopback", "full"):
            # The file's size is claimed at once, so this limit is met before a packet is lost.
            assert not list(folder.glob("f.*"))
        elif command == "loopback":
            check_received(folder, earlier)
        elif command != "ber":
            check_recording(folder, way, seen, earlier)
        elif way != "full":
            (checkpoint,) = folder.glob("stcdma/sweep-*.json")
            assert json.loads(checkpoint.read_text())["points"][0]["bursts"] > 0
        if command == "measure":
            check_sweep(folder, way)
    except Exception as error:
        error.add_note(f"{folder.name}: status {status}, {said}, {os.listdir(folder)}")
        raise
    shutil.rmtree(folder)


@pytest.mark.wall_clock
def test_what_was_captured_is_kept_and_nothing_earlier_is_harmed():
    Path("sent").write_bytes(SENT)
    pairs = [(command, way) for way in FAULTS for command in ("rx", "loopback", "measure")]
    pairs += itertools.product(COMMANDS, (*SIGNALS, "full"))
    every = os.environ.get("STCDMA_EVERY_MOMENT")
    runs = [
        (*pair, *moment)
        for index, pair in enumerate(pairs)
        for moment in (MOMENTS if every else [MOMENTS[(index + index // 6) % len(MOMENTS)]])
    ]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda run: try_one(*run), runs))
