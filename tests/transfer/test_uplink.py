# SPDX-License-Identifier: GPL-3.0-or-later
"""tx and rx with an uplink, in two processes on the virtual USRP."""

import contextlib
import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import stcdma
from gnuradio.stcdma import transfer
from namespaces import read_until
from support import command

LINK = "--freq 2.45G --uplink-freq 2.41G".split()


def usrp(serial, device=""):
    return [
        "--usrp",
        f"type=virtual,air=uplink-{os.getpid()},serial={serial},seed={len(serial)},{device}",
    ]


@contextlib.contextmanager
def started(*arguments):
    pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    with subprocess.Popen(["stcdma", *map(str, arguments), "--json"], **pipes) as process:
        try:
            if arguments[0] == "rx":
                read_until(process.stderr, "listening")
            yield process
        finally:
            process.kill()


def terminal(device="", *flags):
    return started(
        "rx", *usrp("terminal", device), *LINK, "--uplink-gain", 40, "--output", "copy", *flags
    )


def base(device="", *flags):
    return started("tx", *usrp("base", device), *LINK, "--gain", 40, "--input", "file", *flags)


def result(process, status=0):
    output, errors = process.communicate(timeout=100)
    assert process.returncode == status, errors
    return json.loads(output) | {"stderr": errors}


def make_file(size, name="file"):
    Path(name).write_bytes(np.random.default_rng(size).bytes(size))
    return Path(name).read_bytes()


def wait_for_part(size, process):
    """Until this terminal has written so many bytes."""
    held = Path(f"/proc/{process.pid}/fd")

    def written():
        with contextlib.suppress(FileNotFoundError):
            return sum(512 * x.stat().st_blocks for x in held.iterdir() if "copy" in os.readlink(x))
        return 0

    while written() < size:
        assert process.poll() is None
        time.sleep(0.02)


@pytest.mark.wall_clock
def test_a_file_arrives_through_an_outage_a_lossy_uplink_and_a_restart_of_each_end():
    data = make_file(3_000_000)
    lossy = "channel=ped-b,doppler=3,outage=0,outage_length=0.03,outage_every=0.11"
    with contextlib.ExitStack() as stack:
        first_rx, first_tx = stack.enter_context(terminal()), stack.enter_context(base(lossy))
        wait_for_part(300_000, first_rx)
        first_rx.kill()
        rx = stack.enter_context(terminal("channel=ped-b,doppler=3,outage=1.5,outage_length=1"))
        wait_for_part(1_500_000, rx)
        first_tx.kill()
        sent = result(stack.enter_context(base(lossy)))
        assert Path("copy").read_bytes() == data  # Already when tx ends.
        assert result(rx)["sessions"] == 2
    assert sent["complete"] and sent["bytes_acknowledged"] < 1_700_000


@pytest.mark.wall_clock
def test_each_of_two_terminals_gets_its_own_file():
    files, slow = [make_file(150_000), make_file(40_000, "other")], ["--sample-rate", "1M"]
    second = *usrp("second"), *LINK, "--uplink-gain", 40, "--user", 1, "--output", "other-copy"
    with terminal("", *slow) as first_rx, started("rx", *second, *slow) as second_rx:
        with base("", *slow, "--input", "other", "--terminals", 2) as tx:
            assert result(tx)["files_whole"] == 2
        assert [Path(name).read_bytes() for name in ("copy", "other-copy")] == files
        assert result(first_rx)["complete"] and result(second_rx)["complete"]


@pytest.mark.wall_clock
def test_both_ends_give_up_on_a_peer_that_is_gone():
    make_file(20_000_000)
    cut = "outage=2.5,outage_length=1000"
    with terminal(cut, "--timeout", 2.5) as rx, base("", "--timeout", 2) as tx:
        assert "the terminal is gone" in result(tx, 1)["stderr"]
        assert "the base station is gone" in result(rx, 1)["stderr"]


def test_a_terminal_with_no_output_is_no_success_and_a_hopeless_mode_times_out():
    make_file(5000)
    slow = "--sample-rate", "500k"
    with started("rx", *usrp("terminal"), *LINK, *slow) as rx, base("", *slow) as tx:
        assert "kept nothing" in result(tx, 1)["stderr"]
        heard = result(rx)
        assert "no --output" in heard["warnings"][0] and "gave up" not in heard["stderr"]
    hopeless = "--modulation", "64qam", "--code-rate", "11/12", "--timeout", 2
    with terminal("snr=-7", *slow), base("", *slow, *hopeless) as tx:
        assert "gave up after 2 s" in result(tx, 1)["stderr"]


@pytest.mark.wall_clock
def test_another_user_listens_one_way_beside_a_precoded_terminal():
    data, other = make_file(200_000), make_file(20_000, "other")
    rate = ["--sample-rate", "2M"]
    listen = [
        "rx",
        *usrp("listener"),
        "--freq",
        "2.45G",
        *rate,
        "--user",
        1,
        "--output",
        "heard",
    ]
    with started(*listen) as listener, terminal("channel=ped-b,doppler=1", *rate) as rx:
        with base("", *rate, "--input", "other", "--repeat", 3, "--waveform", "jtrd") as tx:
            sent = result(tx)
        result(rx), result(listener)
    assert Path("copy").read_bytes() == data and Path("heard").read_bytes() == other
    assert sent["frames_precoded"] > 2 * sent["frames_open_loop"]


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--uplink-freq", "2.452G"], "overlap"),
        (["--fec", "convolutional"], "needs --fec ldpc"),
        (["--feedback"], "not for a two-way link"),
        (["--timeout", 0], "over 0"),
        (["--repeat", 0], "never ends"),
    ],
)
def test_tx_names_what_it_refuses(flags, words):
    assert words in command("tx", *usrp("base"), *LINK, "--packets", 1, *flags, status=2)


@pytest.mark.parametrize("channel", ["ped-a", "ped-b"])
def test_jtrd_by_cable_holds_at_a_walk_with_the_default_lead(channel):
    radios = [
        "--usrp",
        "type=virtual,serial=a",
        "--usrp",
        f"type=virtual,serial=b,channel={channel},doppler=5,snr=20",
    ]
    found = command(
        "loopback",
        "--waveform",
        "jtrd",
        "--packets",
        1500,
        "--tx-gain",
        40,
        *radios,
        status=None,
    )
    assert (
        found["packets_ok"] >= 0.98 * 1500 and found["frames_precoded"] >= 0.9 * found["frames"]
    )


@pytest.mark.wall_clock
@pytest.mark.usefixtures("fresh_air")
def test_flush_is_false_for_packets_that_a_restart_has_dropped():
    def end(role):
        radio = transfer.RadioSettings(usrp(role)[1], 2.45e9)
        config = stcdma.link_config(sample_rate=1e6)
        return transfer.TwoWayLink(role, radio, transfer.Uplink(2.41e9), config)

    with end("base") as link:
        with end("terminal"):
            assert link.send(b"first") and link.flush(30)
        assert link.send(b"lost")
        with end("terminal") as restarted:
            assert not link.flush(30) and link.outcome().packets_waiting == 0
            assert link.send(b"third") and link.flush(30)
            assert restarted.receive(30) == b"third"
