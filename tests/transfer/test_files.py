# SPDX-License-Identifier: GPL-3.0-or-later
"""Files through tx, rx and loopback, and what can go wrong with them."""

import json
import resource
from pathlib import Path

import numpy as np
import pytest
from support import WAVEFORMS, command, random_packets


@pytest.fixture
def sent():
    data = random_packets(1, 30_001)[0]
    Path("in").write_bytes(data)
    return data


def damage(name, frame):
    start = json.loads(Path(f"{name}.sigmf-meta").read_text())["annotations"][frame][
        "core:sample_start"
    ]
    np.memmap(f"{name}.sigmf-data", np.complex64, "r+")[2 * start : 2 * start + 8000] = 0


def test_demo():
    assert command("demo")["complete"]
    assert Path("stcdma-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_loopback(sent, waveform):
    result = command("loopback", "--waveform", waveform, "--input", "in", "--output", "out",
                     "--cfo-hz", "-12k", "--clock-ppm", -5, "--channel", "veh-a")  # fmt: skip
    assert Path("out").read_bytes() == sent
    assert result["packets_sent"] == result["packets_ok"] == 61
    assert result["cfo_hz"] == pytest.approx(-12e3, abs=5)


def test_odd_names_and_the_mode_of_a_replaced_file(sent):
    source, target = Path("caf\udce9 in"), Path("caf\udce9 out")
    source.write_bytes(sent)
    target.touch(mode=0o600)
    command("loopback", "--input", source, "--output", target)
    assert target.read_bytes() == sent and target.stat().st_mode & 0o777 == 0o600


def test_a_seed_repeats_a_run():
    runs = [
        command("loopback", "--packets", 200, "--snr-db", 1, "--seed", s, status=1)
        for s in (1, 1, 2)
    ]
    assert runs[0] == runs[1] != runs[2]


def test_a_hopeless_closed_loop_ends():
    result = command(
        "loopback", "--waveform", "jtrd", "--packets", 5, "--snr-db", -30, status=1
    )
    assert (result["packets_ok"], result["snr_db"]) == (0, None)
    assert "no feedback" in result["stderr"]


@pytest.mark.parametrize("size", [0, 1, 4000, 4001])
def test_each_user_gets_its_own_file(sent, size):
    Path("small").write_bytes(sent[:size])
    result = command("tx", "--input", "in", "--input", "small", "--users", 4, "--packet-size", 4000,
                     "--cell", 9, "--sample-rate", "2M", "--output", "x.sigmf-meta")  # fmt: skip
    assert Path("x.sigmf-data").stat().st_size == 16 * result["samples"]
    for user, expected in enumerate([sent, sent[:size]]):
        assert command(
            "rx", "--input", "x.sigmf-meta", "--cell", 9, "--user", user, "--output", "out"
        )["complete"]
        assert Path("out").read_bytes() == expected
    assert (
        "no frame of cell 0"
        in command("rx", "--input", "x", "--output", "out", status=1)["stderr"]
    )
    assert Path("out").read_bytes() == expected


def test_missing_ranges_are_named_and_repeats_fill_them(sent):
    command("tx", "--input", "in", "--output", "x")
    damage("x", 1)
    result = command("rx", "--input", "x", "--output", "out", status=1)
    assert (result["packets_ok"], result["packets_expected"]) == (46, 61)
    assert result["missing"] == [[7500, 15000]] and "7500-14999" in result["stderr"]
    assert Path("out").read_bytes() == sent[:7500] + bytes(7500) + sent[15000:]
    command("tx", "--input", "in", "--output", "x", "--repeat", 2)
    damage("x", 1)
    assert command("rx", "--input", "x", "--output", "out")["complete"]
    assert Path("out").read_bytes() == sent


def test_two_transfers_are_never_mixed(sent):
    Path("other").write_bytes(sent[::-1])
    for name in ("in", "other"):
        command("tx", "--input", name, "--output", name)
    damage("in", 1)
    with open("in.sigmf-data", "ab") as data:
        data.write(Path("other.sigmf-data").read_bytes())
    result = command("rx", "--input", "in.sigmf-meta", "--output", "out", status=1)
    assert "another transfer" in result["stderr"]
    assert Path("out").read_bytes()[7500:15000] == bytes(7500)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("loopback", "--input"),
        ("loopback --packets 1 --modulation 8psk", "modulation must be one of"),
        ("loopback --packets 1 --users 16", "users must be from 1 to 15"),
        ("loopback --packets 1 --users 4 --codes 4", "codes must be from 1 to 3"),
        ("loopback --packets 1 --packet-size 4001", "packet_size must be from 1 to 4000"),
        ("loopback --packets 1 --channel moon", "channel must be"),
        ("loopback --packets 1 --cfo-hz fast", "not a number"),
        ("loopback --packets 1 --snr-db nan", "--snr-db"),
        ("loopback --packets 99999999999", "--packets"),
        ("loopback --input nothing", "cannot read nothing"),
        ("loopback --input .", "not a regular file"),
        ("loopback --input in --output ./in", "would overwrite in"),
        ("loopback --input in --output no/out", "folder does not exist"),
        ("loopback --input in --output /dev/full", "No space left"),
        ("loopback --input in --output /dev/stdout", "not a pipe"),
        ("tx --input in", "--output"),
        ("tx --input in --usrp type=virtual --freq 9G", "tunes from"),
        ("rx --input in --output in", "would overwrite"),
        ("rx --input nothing.sigmf-meta", "does not exist"),
        ("rx --input in --receiver rake", "--receiver must be"),
        ("ber --users 8", "users must be from 1 to 7"),
        ("ber --snr-db 5:1:0", "--snr-db"),
        ("ber --waveform mcbs --receiver ml", "exponentially"),
        ("ber --channel rayleigh:9", "guard_length"),
        ("ber --plot x.doc", "cannot draw"),
        ("reproduce 005", "PAPER must be"),
        ("dance", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_damages_nothing(sent, arguments, words):
    assert words in command(*arguments.split(), status=2)
    assert [path.name for path in Path().iterdir()] == ["in"]
    assert Path("in").read_bytes() == sent


@pytest.mark.parametrize("arguments", ["tx --input in --output x", "rx --input x --output in"])
def test_a_full_disk_leaves_what_was_there(sent, arguments):
    command("tx", "--packets", 50, "--output", "x")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    if arguments.startswith("rx"):
        Path("in").unlink()
        Path("in").symlink_to("/dev/full")
        del before[Path("in")]
    limit = 4 << 20  # Under the recording's size, and over that of GNU Radio's buffers.
    error = command(
        *arguments.split(),
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert "cannot write" in error
    assert {path: path.read_bytes() for path in before} == before
    assert all("partial" in x.name or x.is_symlink() for x in set(Path().iterdir()) - set(before))


def test_bench_decodes_what_it_times():
    results = command("bench", "--waveform", "jtrd", "--runs", 1, "--length", 0.02)["results"]
    assert {"ofdm_rx", "ofdm_tx", "liquid-dsp", "jtrd", "idle"} == {
        row["waveform"] for row in results
    }
    for row in results:
        if row["load"].startswith(("failing", "worst", "live fade", "live worst")):
            assert row["packets_ok"] == row["bits_per_cpu_second"] == 0
        elif row["load"] not in ("edge", "live edge", "64qam"):
            assert row["packets_ok"] >= 0.95 * row["packets_expected"]
        assert (row["packets_expected"] > 0) == (row["waveform"] != "idle")
