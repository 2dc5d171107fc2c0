# SPDX-License-Identifier: GPL-3.0-or-later
"""downlink_tx and downlink_rx against their blocks, each run by the scheduler."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, stcdma
from numpy.testing import assert_allclose, assert_array_equal
from support import OFFSETS, WAVEFORMS, capture, config_for, random_packets, run_receiver

SENDERS = {
    "scbt": "block_spreader zp_alamouti_encoder",
    "ds": "spreader zp_alamouti_encoder",
    "mcbs": "linear_precoder tone_alamouti_encoder block_spreader multicarrier_modulator",
    "hsdpa": "spreader stream_precoder",
}
RECEIVERS = {
    "scbt": "zp_alamouti_decoder per_tone_equalizer block_despreader",
    "ds": "zp_alamouti_decoder chip_equalizer despreader",
    "mcbs": "multicarrier_demodulator block_despreader alamouti_combiner block_equalizer",
    "jtrd": "jtrd_aligner jtrd_decoder despreader",
    "hsdpa": "mimo_chip_equalizer despreader spatial_detector",
}


def make(names, config):
    return [getattr(stcdma, name)(config) for name in names.split()]


def send(front, chain, packets, most_items):
    for i, packet in enumerate(packets):
        assert front.send(packet, i % 3)
    front.close()
    graph, sink = gr.top_block(), stcdma.array_sink(2)
    stcdma.connect_chain(graph, front, *chain, sink)
    graph.run(most_items)
    return sink.data(), sorted((at, key, str(value)) for at, key, value in sink.tags)


@pytest.mark.parametrize("most_items", [10**6, 1001])
@pytest.mark.parametrize("waveform", SENDERS)
def test_the_transmitter_is_its_blocks(waveform, most_items):
    config = config_for(waveform, users=3)
    # Packets of many lengths make headers of many blocks.
    packets = [packet[: 1 + 37 * i % 500] for i, packet in enumerate(random_packets(90))]
    chain = make(SENDERS[waveform], config)
    chain += [stcdma.frame_builder(config, 333), stcdma.pulse_shaper(config)]
    expected, expected_tags = send(stcdma.packet_framer(config), chain, packets, 10**6)
    samples, tags = send(stcdma.downlink_tx(config, lead_in=333), [], packets, most_items)
    assert len(tags) >= 4 and tags == expected_tags
    assert_allclose(samples, expected, atol=1e-6)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_the_receiver_is_its_blocks_where_packets_fail(waveform):
    config = config_for(waveform)
    snr_db = 5 if waveform == "hsdpa" else 1
    heard = capture(config, random_packets(150), snr_db=snr_db, seed=3, **OFFSETS)[0]
    chain = make(f"frame_synchronizer {RECEIVERS[waveform]} packet_decoder", config)
    graph, sink = gr.top_block(), stcdma.packet_sink()
    stcdma.connect_chain(graph, stcdma.array_source(heard), *chain)
    graph.msg_connect(chain[-1], "packets", sink, "packets")
    graph.run()
    packets, counters = run_receiver(heard, config)
    assert counters["packets_valid"] > 20 and counters["packets_failed"] > 0
    assert repr(packets) == repr(stcdma.drain(sink))


def symbols_for(user, heard, config):
    """As [slot][code][symbol]."""
    chain = make(f"frame_synchronizer {RECEIVERS['scbt']}", config)
    chain[2] = stcdma.per_tone_equalizer(config, user=user)
    return stcdma.run_blocks(chain, heard).reshape(-1, 15, 2 * config.block_length)


def capture_users(users, snr_db):
    config = config_for("scbt", users=users)
    packets = list(enumerate(random_packets(users)))
    return config, packets, capture(config, packets, snr_db=snr_db, seed=1, **OFFSETS)[0]


@pytest.mark.parametrize("users, user", [(15, 0), (15, 14), (5, 2)])
def test_despreading_one_user_first_gives_the_same_symbols(users, user):
    config, packets, heard = capture_users(users, 20)
    everyone, alone = (symbols_for(wanted, heard, config) for wanted in (-1, user))
    own = np.arange(15) // (15 // users) == user
    assert np.mean(abs(everyone) ** 2) == pytest.approx(1, abs=0.1)
    assert_allclose(alone[:, own], everyone[:, own], atol=1e-4)
    assert_allclose(alone[:, ~own], 0, atol=1e-4)
    assert [packet.data for packet in run_receiver(heard, user=user)[0]] == [packets[user][1]]


def test_a_weak_frame_keeps_every_code_for_the_further_passes():
    config, _, heard = capture_users(15, 2)
    everyone = symbols_for(-1, heard, config)
    assert len(everyone) > 1
    assert_array_equal(symbols_for(3, heard, config), everyone)


def test_a_user_is_shown_only_its_own_symbols():
    config, _, heard = capture_users(15, 30)
    graph, sink, receiver = gr.top_block(), stcdma.packet_sink(), stcdma.downlink_rx(config, 7)
    stcdma.connect_chain(graph, stcdma.array_source(heard), receiver)
    graph.msg_connect(receiver, "symbols", sink, "packets")
    graph.run()
    shown = pmt.c32vector_elements(pmt.cdr(sink.pop(0)))
    assert_allclose(shown, symbols_for(-1, heard, config)[0, 7], atol=1e-4)


def test_a_block_may_hold_back_a_burst_that_nearly_fills_the_buffer():
    transmitter = stcdma.downlink_tx(config_for("scbt", frame_slots=9), lead_in=3000)
    transmitter.set_min_output_buffer(131072)
    for packet in random_packets(60):
        assert transmitter.send(packet)
    transmitter.close()
    graph, bursts = gr.top_block(), stcdma.packet_sink()
    whole = pdu.tagged_stream_to_pdu(gr.types.complex_t, "burst_len")
    graph.connect(transmitter, whole)
    graph.connect((transmitter, 1), blocks.null_sink(gr.sizeof_gr_complex))
    graph.msg_connect(whole, "pdus", bursts, "packets")
    graph.start()
    first = bursts.pop(60)
    graph.stop()
    graph.wait()
    assert 120_000 < pmt.length(pmt.cdr(first)) < 131072


def test_a_receiver_that_runs_again_takes_the_new_time_and_the_last_frame():
    samples, receiver, times = stcdma.transmit([b"x"]), stcdma.downlink_rx(), []
    for seconds in (100, 200):
        stamp = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0))
        graph = gr.top_block()
        source = stcdma.array_source(samples, [(0, "rx_time", stamp)])
        stcdma.connect_chain(graph, source, receiver)
        graph.run()
        graph.disconnect_all()
        times.append(pmt.to_python(receiver.status())["frame_time"] - seconds)
    assert receiver.counters()["packets_valid"] == 2
    assert_allclose(times, 16 / 5e6, atol=2e-6)
