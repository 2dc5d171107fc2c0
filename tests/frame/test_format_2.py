# SPDX-License-Identifier: GPL-3.0-or-later
"""LDPC, the profiles and one transmit antenna, each against the figure in the manual."""

import numpy as np
import pytest
from gnuradio import stcdma
from support import (
    OFFSETS,
    WAVEFORMS,
    command,
    config_for,
    count_right,
    data_of,
    random_packets,
)

ALAMOUTI = ["scbt", "ds", "mcbs"]


def loss(config, count, **channel):
    packets = random_packets(count)
    return (
        1 - count_right(stcdma.loopback(packets, config, **OFFSETS, **channel), packets) / count
    )


def bits_per_chip(packets, config):
    return 16 * sum(map(len, packets)) / stcdma.transmit(packets, config).shape[1]


@pytest.mark.parametrize(
    "waveform, fields, snr_db",
    [
        ("scbt", dict(), 2.4),
        ("ds", dict(), 2.7),
        ("mcbs", dict(), 2.7),
        ("hsdpa", dict(), 7.6),
        ("scbt", dict(fec="ldpc"), 0.4),
        ("ds", dict(fec="ldpc"), 0.6),
        ("mcbs", dict(fec="ldpc"), 0.7),
        ("hsdpa", dict(fec="ldpc"), 6.2),
        ("scbt", dict(fec="ldpc", code_rate="1/5"), -4.3),
    ],
)
def test_each_quoted_sensitivity_holds_within_a_decibel(waveform, fields, snr_db):
    config = config_for(waveform, frame_slots=3, **fields)
    assert loss(config, 1000, snr_db=snr_db + 1) <= 0.01 < loss(config, 400, snr_db=snr_db - 1)


@pytest.mark.parametrize("fec, snr_db", [("convolutional", 3.8), ("ldpc", 1.6)])
def test_jtrd_at_its_quoted_sensitivity(fec, snr_db):
    assert loss(config_for("jtrd", fec=fec), 1000, snr_db=snr_db + 1, doppler_hz=2) <= 0.01


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize(
    "modulation, rate",
    [("bpsk", "1/5"), ("qpsk", "1/3"), ("16qam", "2/3"), ("16qam", "3/4"), ("64qam", "5/6")],
)
def test_ldpc_carries_any_size(waveform, modulation, rate):
    config = config_for(waveform, fec="ldpc", modulation=modulation, code_rate=rate, users=2)
    packets = [bytes([n % 2]) * n for n in (1, 2, 21, 33, 77, 474, 475, 1052, 1053, 4096)]
    arrived = stcdma.loopback(
        [(len(p) % 2, p) for p in packets], config, channel="awgn", snr_db=30
    )
    assert count_right(arrived, packets) == len(packets)


@pytest.mark.parametrize("fill", [0, 1])
def test_a_blank_payload_gives_no_packet(fill):
    samples = stcdma.transmit([bytes(500)], stcdma.link_config(fec="ldpc"))
    samples[:, 2 * 1700 : 2 * 9880] = fill
    assert stcdma.receive(samples) == []


@pytest.mark.parametrize("waveform", ALAMOUTI)
@pytest.mark.parametrize("fec", ["convolutional", "ldpc"])
def test_mobile_holds_at_250_hz(waveform, fec):
    config = config_for(waveform, profile="mobile", fec=fec)
    assert loss(config, 1500, channel="ped-b", doppler_hz=250) <= 0.01
    assert bits_per_chip(random_packets(200), config) >= 0.6
    assert stcdma.transmit([bytes(40)], config).shape[1] <= 2e-3 * config.sample_rate


@pytest.mark.parametrize("waveform", ALAMOUTI)
def test_long_echo_carries_64qam_over_ped_b_at_the_highest_rate(waveform):
    fields = dict(modulation="64qam", code_rate="3/4", sample_rate=30.72e6)
    config = config_for(waveform, profile="long-echo", **fields)
    assert loss(config, 2000, channel="ped-b", snr_db=30) <= 0.01


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_long_echo_takes_an_equal_echo_after_64_chips(waveform):
    config = config_for(waveform, profile="long-echo", frame_slots=1, fec="ldpc")
    assert loss(config, 150, delays=[0, 64 / 2.5e6], powers_db=[0, 0], snr_db=25) <= 0.02


def test_a_receiver_with_no_setting_reads_any_mix():
    links = [dict(), dict(fec="ldpc"), dict(profile="mobile"), dict(), dict(tx_antennas=1)]
    links += [
        dict(waveform="hsdpa", profile="mobile"),
        dict(waveform="ds", profile="long-echo"),
    ]
    packets = random_packets(len(links), 200)
    frames = [stcdma.transmit([p], stcdma.link_config(**f)) for p, f in zip(packets, links)]
    sent = np.hstack([np.pad(frame, ((0, 2 - len(frame)), (0, 0))) for frame in frames])
    assert (
        data_of(stcdma.receive(stcdma.propagate(sent, channel="ped-a", snr_db=30))) == packets
    )


@pytest.mark.parametrize("waveform", ALAMOUTI)
@pytest.mark.parametrize("rx_antennas", [1, 2])
def test_one_antenna_sends_the_power_of_two(waveform, rx_antennas):
    one, two = (config_for(waveform, tx_antennas=n, rx_antennas=rx_antennas) for n in (1, 2))
    sent = [stcdma.transmit(random_packets(24), config) for config in (one, two)]
    assert len(sent[0]) == 1
    assert np.sum(abs(sent[0]) ** 2) == pytest.approx(np.sum(abs(sent[1]) ** 2), rel=0.01)
    assert loss(one, 60, snr_db=25, interference="tone:10") == 0


def test_one_antenna_on_a_radio_with_one_channel():
    flags = "--tx-antennas 1 --rx-antennas 1 --usrp type=virtual,model=b200 --packets 40"
    assert command("loopback", *flags.split())["packets_ok"] == 40


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("factor, guard", [(4, 8), (8, 100), (32, 31), (64, 16)])
def test_any_spreading_factor_and_guard(waveform, factor, guard):
    config = config_for(waveform, spreading_factor=factor, guard_length=guard, fec="ldpc")
    assert loss(config, 30, channel="ped-a", snr_db=25) == 0


def test_short_packets_of_mixed_sizes_waste_little():
    packets = [bytes(size) for size in np.random.default_rng(0).integers(40, 81, 2000)]
    assert bits_per_chip(packets, stcdma.link_config(fec="ldpc")) >= 0.62


def test_feedback_keeps_to_ldpc():
    flags = (
        "--waveform hsdpa --feedback --channel ped-b --doppler-hz 1 --snr-db 4 --packets 600"
    )
    runs = [
        command("loopback", *flags.split(), "--fec", fec, status=None)
        for fec in ("convolutional", "ldpc")
    ]
    assert runs[1]["bits_per_chip"] > 1.1 * runs[0]["bits_per_chip"]


@pytest.mark.parametrize(
    "fields, words",
    [
        (dict(code_rate="1/5"), "needs fec ldpc"),
        (dict(fec="ldpc", code_rate="none"), "code_rate"),
        (dict(fec="turbo"), "fec must be"),
        (dict(waveform="jtrd", profile="mobile"), "profile mobile needs"),
        (dict(waveform="hsdpa", tx_antennas=1), "tx_antennas"),
        (dict(waveform="jtrd", tx_antennas=5), "tx_antennas"),
    ],
)
def test_what_cannot_be_sent_is_named(fields, words):
    with pytest.raises(ValueError, match=words):
        stcdma.downlink_tx(stcdma.link_config(**fields))
