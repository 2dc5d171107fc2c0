# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as other programs make them, and what is said when one gives no frame."""

import json
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from gnuradio import stcdma
from gnuradio.stcdma import recordings
from scipy import signal
from scipy.io import savemat, wavfile
from support import command

SENT = np.random.default_rng(0).bytes(30000)


@pytest.fixture(scope="module")
def heard(tmp_path_factory):
    """Two antennas, with an RMS of 0.2."""
    folder = tmp_path_factory.mktemp("sent")
    (folder / "file").write_bytes(SENT)
    stcdma.send_file(folder / "file", folder / "r")
    sent = np.fromfile(folder / "r.sigmf-data", np.complex64).reshape(-1, 2).T
    both = stcdma.propagate(np.pad(sent, ((0, 0), (5000, 5000))), snr_db=25, redraw=-1, seed=1)
    return both * np.float32(0.2 / both.std())


def values(rows, scale, kind, middle=0):
    interleaved = np.ascontiguousarray(np.atleast_2d(rows).T, np.complex64).view(np.float32)
    return np.rint(interleaved * scale + middle).astype(kind)


def arrives(source, **options):
    outcome = stcdma.receive_file(source, "copy", **options)
    return outcome.complete and Path("copy").read_bytes() == SENT


def wide(samples, offset):
    """At 20 MS/s."""
    faster = signal.resample_poly(samples, 4, 1)
    return (faster * np.exp(2j * np.pi * offset / 20e6 * np.arange(len(faster)))).astype("c8")


@pytest.mark.parametrize("bits, kind", [(16, "<i2"), (24, "<i4")])
def test_sdrangel(heard, bits, kind):
    head = struct.pack("<IQQII", 5_000_000, 2_450_000_000, 0, bits, 0)
    head += struct.pack("<I", zlib.crc32(head))
    Path("r.sdriq").write_bytes(head + values(heard[0], 2 ** (bits - 2), kind).tobytes())
    recording = recordings.open_recording(["r.sdriq"])
    assert (recording.sample_rate, recording.frequency) == (5e6, 2.45e9) and arrives(recording)


@pytest.mark.parametrize(
    "kind, scale, middle", [("i1", 100, 0), ("u1", 100, 127.5), ("<i2", 100, 0), ("<i2", 3e4, 0)]
)
def test_the_type_of_raw_integers_is_guessed(heard, kind, scale, middle):
    values(heard[0], scale, kind, middle).tofile("r.iq")
    with pytest.warns(UserWarning, match="looks like raw"):
        assert arrives("r.iq")


def test_interleaved_antennas_are_read_or_else_named(heard):
    values(heard, 1500, "<i2").tofile("two.ci16")
    assert command("rx", "--input", "two.ci16", "--rx-antennas", 2)["packets_ok"] == 60
    assert "give --rx-antennas 2" in stcdma.receive_file("two.ci16").diagnosis
    values(heard[0], 1500, "<i2").tofile("one.ci16")
    assert command("rx", "--input", "one.ci16", "--rx-antennas", 2)["packets_ok"] == 60


def test_a_wrong_type_is_named(heard):
    values(heard[0], 1500, "<i2").tofile("r.cs8")
    assert "give --datatype ci16" in stcdma.receive_file("r.cs8").diagnosis


@pytest.mark.parametrize(
    "name", ["gqrx_20260101_120000_2447000000_20000000_fc.raw", "r.sigmf-data"]
)
def test_a_link_off_the_centre_is_tuned_to(heard, name):
    wide(heard[0], 3e6).tofile(name)
    described = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 20e6, "core:hw": np.nan},
        "captures": [{"core:sample_start": 0, "core:frequency": 2.447e9}],
    }
    Path("r.sigmf-meta").write_text(json.dumps(described))
    words = "rx", "--input", name, "--sample-rate", "5M"
    assert command(*words, "--freq", "2.45G")["packets_ok"] == 60
    advice = command(*words, status=1)["diagnosis"].split()
    assert "cell" not in advice and command(*words, *advice[-2:])["packets_ok"] == 60


def test_the_centre_in_a_wav_files_name(heard):
    wavfile.write(
        name := "baseband_2450000000Hz_12-00-00.wav", 5_000_000, values(heard[0], 9e3, "<i2")
    )
    assert recordings.open_recording([name]).frequency == 2.45e9


def test_a_wav_file_that_states_too_little_is_read_whole(heard):
    wavfile.write("r.wav", 5_000_000, values(heard[0], 9e3, "<i2"))
    with open("r.wav", "r+b") as file:
        file.seek(40)
        file.write(struct.pack("<I", 40000))
    with pytest.warns(UserWarning, match="more than its header states"):
        assert arrives("r.wav")


def test_parts_of_one_recording_do_not_pass_for_antennas(heard):
    for name, part in zip("ab", np.array_split(values(heard[0], 9e3, "<i2"), 2)):
        wavfile.write(f"{name}.wav", 5_000_000, part)
    assert "join them" in command("rx", "--input", "a.wav", "b.wav", status=1)["diagnosis"]


def test_samples_in_a_matlab_struct(heard):
    savemat("r.mat", {"capture": {"iq": heard.T, "fs": 5e6}}, do_compression=True)
    assert recordings.open_recording(["r.mat"]).sample_rate == 5e6 and arrives("r.mat")


def test_a_faint_recording_is_received(heard):
    np.save("r.npy", heard * np.float32(1e-20))
    assert arrives("r.npy")


def test_many_long_gaps_share_one_allowance():
    np.zeros(3000, np.complex64).tofile("r.sigmf-data")
    captures = [{"core:sample_start": n, "core:global_index": n << 24} for n in range(3000)]
    described = {"global": {"core:datatype": "cf32_le"}, "captures": captures}
    Path("r.sigmf-meta").write_text(json.dumps(described))
    assert recordings.open_recording(["r"]).samples < 2**27
