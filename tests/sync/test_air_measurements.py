# SPDX-License-Identifier: GPL-3.0-or-later
"""Taps and SNRs that leave the receiver are those of the air, whatever it does inside."""

import functools

import numpy as np
import pmt
import pytest
from clean_traffic import shape_error_db
from gnuradio import gr, stcdma
from support import convolve, gaussian, random_packets

NOISE = 0.04 / 10**2.5  # In a bandwidth of the chip rate: 25 dB under a full load.
TAPS = gaussian((2, 2, 4), 5) / 2
# With the interferer, the most error in the taps' shape and in an antenna's SNR, in dB.
HAZARDS = {
    "": (-22, 0.7),
    "tone:10": (-22, 0.7),
    "tone:30": (-22, 2),
    "band:20": (-20, 1),
    "neighbour:30": (-20, 1),
    "wideband:0": (-14, 3),
    "wideband:0:4": (-14, 3),
}


@functools.cache
def sent():
    return stcdma.transmit(random_packets(60))


def heard_over(taps, interference, noise_gains=(1, 1)):
    """The chip-spaced channel and the noise are NumPy's."""
    spaced = np.kron(taps, [1, 0])
    signal = convolve(np.pad(sent(), ((0, 0), (500, 500))), spaced)
    noise = np.sqrt(2 * NOISE) * gaussian(signal.shape, 1) * np.c_[list(noise_gains)]
    options = dict(snr_db=np.inf, signal_power=0.04, interference=interference, seed=2)
    snr = np.mean(abs(signal) ** 2, 1) / NOISE / np.square(noise_gains)
    return signal + noise + stcdma.propagate(0 * signal, **options), 10 * np.log10(snr)


def statuses(samples):
    graph, receiver, sink = gr.top_block(), stcdma.downlink_rx(), stcdma.packet_sink()
    stcdma.connect_chain(graph, stcdma.array_source(samples), receiver)
    graph.msg_connect(receiver, "status", sink, "packets")
    graph.run()
    found = []
    while not pmt.is_null(message := sink.pop()):
        found += [status] if "taps" in (status := pmt.to_python(message)) else []
    assert len(found) >= 4
    return found


def slot_tags(samples):
    graph, sink = gr.top_block(), stcdma.array_sink(2)
    stcdma.connect_chain(graph, stcdma.array_source(samples), stcdma.frame_synchronizer(), sink)
    graph.run()
    return [pmt.to_python(value) for _, key, value in sink.tags if key == "slot"]


@pytest.mark.parametrize("weaker", [1, 0.1])
@pytest.mark.parametrize("interference", HAZARDS)
def test_the_status_has_the_physical_taps_and_each_antenna_s_snr(interference, weaker):
    taps = TAPS * np.reshape([1, weaker], (2, 1, 1))
    heard, snr_db = heard_over(taps, interference)
    found, (tap_limit, snr_limit) = statuses(heard), HAZARDS[interference]
    assert max(shape_error_db(status["taps"], taps, 2) for status in found) < tap_limit
    measured = np.mean([status["antenna_snr_db"] for status in found], 0)
    assert measured == pytest.approx(snr_db, abs=snr_limit)


def test_a_noisier_antenna_keeps_its_taps():
    heard, snr_db = heard_over(TAPS, "", noise_gains=(1, 3))
    status = statuses(heard)[-1]
    assert shape_error_db(status["taps"], TAPS, 2) < -22
    assert shape_error_db(status["equalizer_channel"]["taps"], TAPS, 2) > -12
    assert status["antenna_snr_db"] == pytest.approx(snr_db, abs=1)


@pytest.mark.parametrize("interference", ["tone:20", "wideband:20", "bursts:20"])
def test_a_dead_antenna_shows_under_any_interferer(interference):
    heard = heard_over(TAPS, interference)[0]
    heard[1] = np.sqrt(2 * NOISE) * gaussian(heard.shape[1], 2)
    weak = heard_over(TAPS, interference.replace("20", "-10"))[0][0]
    heard[0] = weak if "wideband" in interference else heard[0]  # One antenna cannot null.
    for status in statuses(heard):
        assert status["antenna_snr_db"][1] < 0 < 8 < status["antenna_snr_db"][0]


def test_the_tap_error_owns_up_to_what_a_wideband_interferer_hides():
    for status in statuses(heard_over(TAPS, "wideband:20")[0]):
        stated = status["tap_error"] * len(status["taps"]) / np.sum(np.abs(status["taps"]) ** 2)
        assert 10 * np.log10(stated) > shape_error_db(status["taps"], TAPS, 2) - 4


def test_no_slot_has_false_echoes_in_clean_air():
    heard = stcdma.propagate(sent(), channel="awgn", snr_db=30)
    for slot in slot_tags(heard):
        powers = np.sum(abs(slot["taps"].reshape(4, -1)) ** 2, 0)
        assert powers.max() > 0.998 * powers.sum() and "air_channel" not in slot


def test_a_whitened_slot_also_has_the_physical_channel():
    for slot in slot_tags(heard_over(TAPS, "tone:20")[0]):
        assert shape_error_db(slot["air_channel"]["taps"], TAPS, 2) < -22
        assert shape_error_db(slot["taps"], TAPS, 2) > -18
