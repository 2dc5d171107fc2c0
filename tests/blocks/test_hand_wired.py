# SPDX-License-Identifier: GPL-3.0-or-later
"""Chains that a user wires from the stages, with a block of their own or a mistake in them."""

import numpy as np
import pmt
import pytest
from gnuradio import gr, stcdma
from gnuradio.stcdma import lab
from support import count_right, qpsk, random_packets, wait_until


def said(capfd):
    return "".join(capfd.readouterr())


def ds_errors(receiver, **channel):
    config = stcdma.link_config("ds", "paper")
    sent = qpsk(200 * config.burst_symbols())
    chain = [stcdma.spreader(config), stcdma.zp_alamouti_encoder(config)]
    chain += [stcdma.mimo_channel(config=config, snr_db=8, **channel)]
    chain += [stcdma.zp_alamouti_decoder(config), stcdma.chip_equalizer(config, receiver)]
    (decided,) = stcdma.run_blocks([*chain, stcdma.despreader(config)], sent)
    return np.mean(np.sign(decided.view(np.float32)) != np.sign(sent.view(float)))


def test_rls_has_the_lab_s_error_rate_on_a_new_channel_for_each_burst():
    (point,) = lab.ber(lab.Experiment("ds", "rls"), [8], lab.StopRule(1000, None)).points
    assert 0.8 < ds_errors("rls") / point.ber < 1.25


def test_rls_gains_from_earlier_bursts_while_the_channel_holds():
    assert ds_errors("rls", redraw=-1) < 0.8 * ds_errors("training", redraw=-1)


@pytest.mark.parametrize("doppler_hz, snr_db", [(5, 5), (60, 9)])
def test_rls_is_no_worse_than_training_on_a_moving_channel(doppler_hz, snr_db):
    config, packets = stcdma.link_config("ds", code_rate="3/4"), random_packets(400, 100)
    sent = stcdma.transmit(packets, config)
    heard = stcdma.propagate(sent, snr_db=snr_db, doppler_hz=doppler_hz, seed=5)
    rls, training = (
        count_right(stcdma.receive(heard, config, receiver=name), packets)
        for name in ("rls", "training")
    )
    assert 40 < training < 390 and rls >= training - 8


class own_equalizer(gr.sync_block):
    """Stands for one with a gain of its own, which writes this noise_variance tag or none."""

    def __init__(self, gain, variance):
        super().__init__("own_equalizer", [np.complex64], [np.complex64])
        self.gain, self.variance = gain, variance
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def work(self, inputs, outputs):
        outputs[0][:] = self.gain * inputs[0]
        for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
            value = self.variance if str(tag.key) == "noise_variance" else tag.value
            if value is not None:
                self.add_item_tag(0, tag.offset, tag.key, value)
        return len(inputs[0])


def arriving(config, heard, packets, *own):
    graph, sink = gr.top_block(), stcdma.packet_sink()
    decoder = stcdma.packet_decoder(config, work_budget=0)
    chain = [stcdma.frame_synchronizer(config), stcdma.zp_alamouti_decoder(config)]
    chain += [stcdma.chip_equalizer(config, "pilot-mmse"), *own, stcdma.despreader(config)]
    stcdma.connect_chain(graph, stcdma.array_source(heard), *chain, decoder)
    graph.msg_connect(decoder, "packets", sink, "packets")
    graph.run()
    return count_right(stcdma.drain(sink), packets)


@pytest.mark.parametrize(
    "fields, snr_db",
    [
        (dict(modulation="bpsk", code_rate="1/3"), -6),
        (dict(modulation="qpsk"), -1),
        (dict(modulation="16qam"), 5),
        (dict(modulation="16qam", codes=4), 0),
        (dict(modulation="64qam"), 8),
        (dict(modulation="64qam", code_rate="5/6"), 14),
    ],
)
def test_the_decoder_finds_a_missing_gain_and_variance(fields, snr_db):
    config = stcdma.link_config("ds", fec="ldpc", frame_slots=1, **fields)
    packets = random_packets(200, 300)
    graph, sent = gr.top_block(), stcdma.downlink_tx(config)
    assert all(map(sent.send, packets))
    sent.close()
    heard = stcdma.array_sink(2)
    stcdma.connect_chain(graph, sent, stcdma.mimo_channel(snr_db=snr_db), heard)
    graph.run()
    with_tag = arriving(config, heard.data(), packets)
    assert 20 < with_tag < 190  # Near the threshold, where a fraction of a dB shows.
    for gain in (0.02, 3):
        assert arriving(config, heard.data(), packets, own_equalizer(gain, None)) >= with_tag - 6


def test_a_malformed_variance_is_refused_and_estimated(capfd):
    config, packets = stcdma.link_config("ds", modulation="16qam"), random_packets(5)
    heard = stcdma.propagate(stcdma.transmit(packets, config), snr_db=25)
    assert arriving(config, heard, packets, own_equalizer(0.1, pmt.intern("0.3"))) == 5
    assert said(capfd).count("noise_variance tag that holds a string") == 1


def test_a_precoder_with_no_channel_says_so(capfd):
    config = stcdma.link_config("jtrd", "paper")
    for known in (False, True):
        precoder = stcdma.jtrd_precoder(config)
        if known:
            precoder.set_channel(np.ones((2, 2, 1)), 0.1)
        stcdma.run_blocks([stcdma.spreader(config), precoder], qpsk(9 * config.burst_symbols()))
        assert said(capfd).count("connect the channel port") == (not known)


def test_the_two_halves_of_hsdpa_s_receiver_say_when_they_differ(capfd):
    config = stcdma.link_config("hsdpa", "paper")
    for name in ("lmmse", "ml"):
        chain = [stcdma.spreader(config), stcdma.stream_precoder(config)]
        chain += [stcdma.mimo_channel(config=config), stcdma.mimo_chip_equalizer(config, "lmmse")]
        chain += [stcdma.despreader(config), stcdma.spatial_detector(config, name)]
        stcdma.run_blocks(chain, qpsk(2 * config.burst_symbols()))
        assert ("give both the same" in said(capfd)) == (name == "ml")


def test_a_receiver_says_when_frames_need_another_than_the_one_named(capfd):
    samples = stcdma.transmit([b"x"], stcdma.link_config("mcbs"))
    assert len(stcdma.receive(samples, receiver="training")) == 1
    assert "training cannot take these frames of mcbs" in said(capfd)


def test_symbols_without_the_frame_s_tag_are_named(capfd):
    config, graph = stcdma.link_config(), gr.top_block()
    source = stcdma.array_source(qpsk(3 * config.burst_symbols()))
    stcdma.connect_chain(graph, source, stcdma.packet_decoder(config))
    graph.run()
    assert said(capfd).count("no frame tag") == 1


def test_a_source_with_more_users_than_the_link_says_so(capfd):
    graph, transmitter = gr.top_block(), stcdma.downlink_tx()
    source = stcdma.file_packet_source(repeat=0, random_packets=9)
    graph.msg_connect(source, "packets", transmitter, "packets")
    graph.msg_connect(transmitter, "demand", source, "demand")
    stcdma.connect_chain(graph, transmitter, stcdma.downlink_rx())
    graph.start()
    wait_until(lambda: transmitter.counters()["packets_sent"])
    source.set_users(3)
    frames = transmitter.counters()["frames"]
    wait_until(lambda: transmitter.counters()["frames"] > frames + 3)
    graph.stop()
    graph.wait()
    assert said(capfd).count("the others get nothing") == 1
