# SPDX-License-Identifier: GPL-3.0-or-later
"""What the link must carry, for every waveform."""

import numpy as np
import pytest
from gnuradio import stcdma
from support import (
    OFFSETS,
    WAVEFORMS,
    capture,
    config_for,
    data_of,
    random_packets,
    run_receiver,
)

each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)


def loss(config, count, size=500, **settings):
    packets = random_packets(count, size)
    arrived = data_of(stcdma.loopback(packets, config, **settings))
    assert set(arrived) <= set(packets)
    return 1 - len(arrived) / count


@pytest.mark.parametrize(
    "waveform, bits", [("scbt", 0.7), ("ds", 0.7), ("mcbs", 0.7), ("hsdpa", 1.4)]
)
@pytest.mark.parametrize("users", [1, 4, 15])
def test_bits_per_chip(waveform, bits, users):
    packets = [(i % users, packet) for i, packet in enumerate(random_packets(600, 516))]
    samples = stcdma.transmit(packets, stcdma.link_config(waveform, users=users))
    assert 600 * 500 * 8 / (samples.shape[1] / 2) >= bits


@pytest.mark.parametrize(
    "waveform, channel",
    [
        ("scbt", dict(snr_db=6)),
        ("ds", dict(snr_db=6)),
        ("mcbs", dict(snr_db=6)),
        ("hsdpa", dict(snr_db=14)),
        ("jtrd", dict(snr_db=14, channel="ped-a", doppler_hz=2)),
    ],
)
def test_at_most_one_packet_in_a_hundred_is_lost(waveform, channel):
    assert loss(config_for(waveform), 1500, **channel, **OFFSETS) <= 0.01


@pytest.mark.parametrize(
    "waveform, snr_db", [("scbt", 1.5), ("ds", 1.5), ("mcbs", 2), ("hsdpa", 6)]
)
def test_further_passes_recover_packets(waveform, snr_db):
    losses = [loss(config_for(waveform), 600, snr_db=snr_db, passes=n) for n in (0, 4)]
    assert 0 < losses[1] < 0.8 * losses[0]


@each_waveform
@pytest.mark.parametrize(
    "cfo_hz, clock_ppm", [(50e3, 20), (-50e3, 20), (50e3, -20), (-19.5e3, -20), (0, 20)]
)
def test_offsets_on_the_longest_frame(waveform, cfo_hz, clock_ppm):
    config = config_for(waveform, codes=1, modulation="bpsk")
    assert loss(config, 1, 4096, snr_db=25, cfo_hz=cfo_hz, clock_ppm=clock_ppm) == 0


@each_waveform
@pytest.mark.parametrize("phase", [0, 0.25, 0.5, 0.75])
def test_delay_spread_and_skew_at_any_sampling_phase(waveform, phase):
    paths = dict(delays=np.array([0, 1.7e-6, 4e-6]) + phase * 4e-7, powers_db=[0, -3, 0])
    assert (
        loss(
            config_for(waveform), 90, snr_db=30, rx_skew=4e-7, tx_skew=-4e-7, **paths, **OFFSETS
        )
        == 0
    )


@pytest.mark.parametrize("waveform", ["scbt", "ds", "mcbs", "hsdpa"])
def test_ten_hertz_of_doppler(waveform):
    assert loss(config_for(waveform), 300, snr_db=30, doppler_hz=10, **OFFSETS) == 0


@each_waveform
@pytest.mark.parametrize("sign", [1, -1])
def test_uncoded_64qam_on_a_clean_channel(waveform, sign):
    config = config_for(waveform, modulation="64qam", code_rate="none")
    assert (
        loss(
            config,
            600,
            channel="awgn",
            snr_db=60,
            cfo_hz=50e3 * sign,
            clock_ppm=-20 * sign,
            passes=0,
        )
        == 0
    )


@pytest.mark.parametrize(
    "waveform, receiver",
    [
        (w, r)
        for w in WAVEFORMS
        for r in stcdma.link_config(w).receivers()
        if (w, r) != ("mcbs", "ml")
    ],
)
def test_every_receiver_works_on_the_link(waveform, receiver):
    assert (
        loss(
            config_for(waveform, users=3, codes=3), 12, snr_db=25, receiver=receiver, **OFFSETS
        )
        == 0
    )


@pytest.mark.parametrize("antennas", [1, 2, 4])
def test_the_header_outlasts_the_most_robust_payload(antennas):
    config = config_for("scbt", modulation="bpsk", rx_antennas=antennas, frame_slots=1)
    heard, frames, _ = capture(
        config,
        random_packets(60, 400),
        channel="awgn",
        snr_db=-1.1 - 10 * np.log10(antennas),
        **OFFSETS,
    )
    counters = run_receiver(heard)[1]
    assert counters["headers_valid"] == len(frames)
    assert counters["packets_valid"] < 0.7 * 60


def test_a_hundred_million_samples_of_noise_give_nothing():
    random = np.random.default_rng(0)
    pieces = (random.standard_normal((2, 4_000_000), np.float32) for _ in range(50))
    counters = [run_receiver(piece.view(np.complex64))[1] for piece in pieces]
    assert sum(c["frames_detected"] + c["packets_valid"] for c in counters) == 0


def test_each_packet_carries_its_measurements():
    heard = capture(config_for("scbt"), [b"x"], channel="awgn", snr_db=20, cfo_hz=-31e3)[0]
    (packet,) = stcdma.receive(np.pad(heard, ((0, 0), (12345, 0))))
    assert packet.metadata["cfo_hz"] == pytest.approx(-31e3, abs=5)
    assert packet.metadata["frame_time"] == pytest.approx((12345 + 16) / 5e6, abs=3e-7)
