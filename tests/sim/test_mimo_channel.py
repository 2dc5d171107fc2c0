# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel against theory and stock blocks."""

import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma
from gnuradio.stcdma import propagate
from numpy.testing import assert_allclose
from scipy.special import j0
from support import capture, config_for, gaussian, random_packets

QUIET = dict(snr_db=np.inf, tx_antennas=1, rx_antennas=1)


@pytest.mark.parametrize("frequency", [-0.3, 0.11])
def test_offsets_and_a_fractional_delay_on_a_tone(frequency):
    n = np.arange(50000)
    out = propagate(np.exp(2j * np.pi * frequency * n), channel="awgn", cfo_hz=-7e3, clock_ppm=20,
                    snr_db=np.inf, tx_antennas=1, rx_skew=0.37 / 5e6)  # fmt: skip
    for antenna in (0, 1):
        expected = np.exp(
            2j * np.pi * (frequency * (n * (1 + 20e-6) - 0.37 * antenna) - 7e3 / 5e6 * n)
        )
        assert_allclose(out[antenna, 20:49900], expected[20:49900], atol=5e-3)


def test_block_fading_has_the_profile_and_is_rayleigh():
    impulses = np.zeros((4000, 32))
    impulses[:, 8] = 1
    taps = propagate(impulses.ravel(), channel="rayleigh:3", redraw=32, **QUIET).reshape(-1, 32)
    powers = np.mean(np.abs(taps) ** 2, axis=0)
    assert_allclose(powers[[8, 10, 12]], 1 / 3, rtol=0.06)
    assert powers.sum() == pytest.approx(powers[[8, 10, 12]].sum())
    assert np.mean(np.abs(taps[:, 8]) ** 4) / powers[8] ** 2 == pytest.approx(2, rel=0.1)


def test_doppler_fading_has_clarkes_correlation():
    gains = propagate(np.ones(2_000_000), channel="rayleigh:1", doppler_hz=2000, snr_db=np.inf,
                      tx_antennas=1, rx_antennas=4)[:, ::50]  # fmt: skip
    for lag in (0, 5, 12, 19, 30):
        measured = np.mean(gains[:, lag:] * gains[:, : gains.shape[1] - lag].conj())
        assert abs(measured - j0(2 * np.pi * 2000 * 50 * lag / 5e6)) < 0.06


@pytest.mark.parametrize("codes", [1, 15])
@pytest.mark.parametrize("waveform", stcdma.WAVEFORMS)
def test_the_link_snr_is_as_defined_and_as_reported(waveform, codes):
    config = config_for(waveform, codes=codes)
    packets = random_packets(2 * codes)
    clean, clean_frames, _ = capture(config, packets, channel="awgn", snr_db=np.inf)
    heard, frames, _ = capture(config, packets, channel="awgn", snr_db=10)
    # Each by its own last frame, since jtrd sounds again if a report is slow to come.
    signal = np.mean(np.abs(clean[:, clean_frames[-1][0] :]) ** 2)
    noise_in_chip_rate = (np.mean(np.abs(heard[:, frames[-1][0] :]) ** 2) - signal) / 2
    assert 10 * np.log10(signal / noise_in_chip_rate) == pytest.approx(10, abs=0.3)
    assert stcdma.receive(heard)[-1].metadata["snr_db"] == pytest.approx(10, abs=0.5)


def test_only_the_seed_decides_the_output():
    def run(seed, most_items):
        graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
        channel = stcdma.mimo_channel("veh-a", 10, 3e3, -15, 100, seed)
        for port, samples in enumerate(gaussian((2, 20000))):
            graph.connect(blocks.vector_source_c(samples), (channel, port), sinks[port])
        graph.run(most_items)
        return np.array([sink.data() for sink in sinks])

    assert np.array_equal(run(1, 37), run(1, 10**6))
    assert np.abs(run(2, 10**6) - run(1, 10**6)).mean() > 0.3


def test_live_setters_race_with_nothing():
    config = stcdma.link_config()
    source = stcdma.file_packet_source(random_packets=300)
    transmitter, channel = stcdma.downlink_tx(config), stcdma.mimo_channel("awgn")
    receiver, equalizer = stcdma.downlink_rx(config), stcdma.per_tone_equalizer(config, "mmse")
    graph, sink = gr.top_block(), blocks.null_sink(gr.sizeof_gr_complex)
    stcdma.connect_chain(graph, transmitter, channel, receiver)
    equalizer.set_channel(np.ones((2, 2, 1)))
    stcdma.connect_chain(graph, channel, equalizer)
    graph.connect(equalizer, sink)
    graph.msg_connect(source, "packets", transmitter, "packets")
    graph.msg_connect(transmitter, "demand", source, "demand")
    graph.msg_connect(receiver, "packets", arrived := stcdma.packet_sink(), "packets")
    running = threading.Thread(target=graph.run)
    running.start()
    step = 0
    while running.is_alive():
        step += 1
        channel.set_snr_db(20 + step % 5)
        channel.set_cfo_hz(step % 3)
        channel.set_clock_ppm(step % 2 / 10)
        equalizer.set_channel(gaussian((2, 2, 1 + step % 5)), 0.1)
        assert receiver.counters()["packets_valid"] <= transmitter.counters()["packets_sent"]
        running.join(0.001)
    assert sum(source.was_sent(packet.data) for packet in stcdma.drain(arrived)) == 300


@pytest.mark.parametrize("clock_ppm", [0, 100])
def test_a_radio_s_time_stays_on_its_sample(clock_ppm):
    samples, places = np.zeros((2, 300_000)), [100, 250_000]
    samples[0, places] = 1
    tags = [(at, "rx_time", pmt.to_pmt((at, 0.5))) for at in places]
    channel = stcdma.mimo_channel("awgn", snr_db=np.inf, clock_ppm=clock_ppm)
    graph, sink = gr.top_block(), stcdma.array_sink(2)
    stcdma.connect_chain(graph, stcdma.array_source(samples, tags), channel, sink)
    graph.run(4096)
    level = abs(sink.data()[0])
    peaks = [level[:1000].argmax(), 1000 + level[1000:].argmax()]
    assert [at for at, _, _ in sink.tags] == pytest.approx(peaks, abs=clock_ppm / 10)
