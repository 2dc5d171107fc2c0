# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame format: against its description, and against stored recordings."""

import format_model
import numpy as np
import pytest
from gnuradio import stcdma
from numpy.testing import assert_allclose
from support import ROOT, WAVEFORMS, command, random_packets, run_receiver

MODULATIONS = ["bpsk", "qpsk", "16qam", "64qam", "256qam"]
RATES = ["none", "1/2", "2/3", "3/4"]


def stored(folder, name):
    """The two antennas of a recording in ci8."""
    parts = np.fromfile(ROOT / "tests/link" / folder / f"{name}.sigmf-data", np.int8)
    return (parts.reshape(-1, 2, 2) @ [1, 1j]).T / 128


@pytest.mark.parametrize("waveform", format_model.GROUPS_AND_RUN)
@pytest.mark.parametrize(
    "modulation, rate, codes, slots", [(0, 1, 2, 2), (1, 2, 15, 1), (2, 3, 4, 1), (3, 0, 15, 1)]
)
def test_the_transmitter_follows_the_description(waveform, modulation, rate, codes, slots):
    config = stcdma.link_config(
        waveform,
        modulation=MODULATIONS[modulation],
        code_rate=RATES[rate],
        codes=codes,
        cell=301,
    )
    packets = random_packets(1 if codes == 2 else 3, 77)
    expected = format_model.frame(waveform, packets, slots, modulation, rate, 301, codes)
    assert_allclose(stcdma.transmit(packets, config), expected, atol=1e-5)


@pytest.mark.parametrize(
    "waveform, modulation, rate, sizes, slots",
    [
        ("scbt", 1, 6, [516], 1),
        ("scbt", 1, 4, [500], 2),
        ("ds", 0, 5, [1, 19, 40, 67, 77], 1),
        ("mcbs", 2, 7, [300, 301, 700], 1),
        ("scbt", 3, 9, [1100, 9], 1),
        ("hsdpa", 3, 8, [90], 1),
        ("scbt", 4, 8, [1000, 31], 1),
    ],
)
def test_ldpc_frames_follow_the_description(waveform, modulation, rate, sizes, slots):
    code_rate = "{}/{}".format(*format_model.LDPC_RATES[rate])
    fields = dict(fec="ldpc", modulation=MODULATIONS[modulation], code_rate=code_rate)
    packets = [random_packets(1, size)[0] for size in sizes]
    version = 3 if modulation == 4 else 2
    expected = format_model.frame(waveform, packets, slots, modulation, rate, version=version)
    samples = stcdma.transmit(packets, stcdma.link_config(waveform, **fields))
    assert_allclose(samples, expected, atol=1e-5)


def test_the_receiver_reads_a_frame_made_from_the_description():
    samples = format_model.frame("scbt", [b"from the manual"] * 2, 18, sequence=4000)
    packets = stcdma.receive(samples)
    assert [(p.data, p.metadata["sequence"]) for p in packets] == [
        (b"from the manual", 4000)
    ] * 2


@pytest.mark.parametrize("waveform, codes", [("scbt", 15), ("ds", 9), ("hsdpa", 15)])
def test_the_receiver_reads_format_2_made_from_the_description(waveform, codes):
    packets = [bytes([size]) * size for size in range(3, 120, 9)]
    samples = format_model.frame(waveform, packets, 2, codes=codes, sequence=77, version=2)
    assert [packet.data for packet in stcdma.receive(samples)] == packets


def near_and_far():
    """Users at 0, -9 and -15 dB with QPSK, 64-QAM and 16-QAM, and the codes' total power kept."""
    powers_db, codes = np.array([0, -9, -15]), [3, 5, 7]
    mean_db = 10 * np.log10(np.average(10 ** (powers_db / 10), weights=codes))
    levels = np.round(16 * (powers_db - mean_db)).astype(int).tolist()
    return [
        format_model.Lane(random_packets(2, 60, user), (1, 3, 2)[user], 6, codes[user], level)
        for user, level in enumerate(levels)
    ]


@pytest.mark.parametrize("waveform", format_model.GROUPS_AND_RUN)
def test_users_have_the_powers_of_the_description(waveform):
    config = stcdma.link_config(
        waveform, fec="ldpc", user_power_db=[0, -9, -15], user_codes=[3, 5, 7],
        user_modulation=["qpsk", "64qam", "16qam"],
    )  # fmt: skip
    lanes = near_and_far()
    packets = [(user, packet) for user, lane in enumerate(lanes) for packet in lane.packets[:1]]
    lanes = [lane._replace(packets=lane.packets[:1]) for lane in lanes]
    expected = format_model.shared_frame(waveform, lanes, 1)
    assert_allclose(stcdma.transmit(packets, config), expected, atol=1e-5)


@pytest.mark.parametrize("windows", [(), [(1, 700, 60, 1), (15, 760, 52, 16), (0, 1600, 300, 1)]])
@pytest.mark.parametrize("waveform", format_model.GROUPS_AND_RUN)
def test_the_receiver_reads_format_3_made_from_the_description(waveform, windows):
    lanes = near_and_far()
    samples = format_model.shared_frame(waveform, lanes, 2, sequence=9, windows=windows)
    arrived = [(packet.user, packet.data) for packet in stcdma.receive(samples)]
    assert arrived == [(user, data) for user, lane in enumerate(lanes) for data in lane.packets]


def test_a_newer_version_is_reported_by_name():
    samples = format_model.frame("scbt", [b"x"], 1, version=4)
    packets, counters = run_receiver(samples)
    assert (packets, counters["unknown_version"]) == ([], 4)
    samples.astype(np.complex64)[0].tofile("newer.cf32")
    assert "format version 4" in command("rx", "--input", "newer.cf32", status=1)["stderr"]


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_recordings_of_version_1_still_decode(waveform, tmp_path):
    result = command(
        "rx", "--input", ROOT / "tests/link/version-1" / waveform, "--output", "out"
    )
    assert result["waveform"] == waveform
    assert (tmp_path / "out").read_text() == f"Frame format version 1, {waveform}.\n" * 8


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/link/version-2/*.sigmf-meta")), ids=lambda p: p.stem
)
def test_recordings_of_version_2_still_decode(path, tmp_path):
    flags = ["--spreading-factor", 8, "--guard-length", 40] * ("custom" in path.stem)
    command("rx", "--input", path, "--output", "out", *flags)
    assert (tmp_path / "out").read_text() == f"Frame format version 2, {path.stem}.\n" * 4


@pytest.mark.parametrize("name", [*WAVEFORMS, "one-antenna", "256qam", "jtrd-4x2"])
def test_recordings_of_version_3_still_decode(name):
    packets = stcdma.receive(stored("version-3", name))
    expected = [(user, f"Frame format version 3, {name}, user {user}.") for user in range(3)]
    assert [(packet.user, packet.data.decode()) for packet in packets] == expected


def test_a_recorded_frame_of_a_cell_still_decodes():
    """It has an uplink map, and for each of two terminals a control packet and a block."""
    packets = stcdma.receive(stored("version-3", "cell"))
    assert [packet.user for packet in packets] == [0, 0, 1, 1]
    for user in (0, 1):
        assert f"Frame format version 3, cell, user {user}.".encode() in packets[2 * user + 1].data
