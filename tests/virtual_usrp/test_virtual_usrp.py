# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP's rules, through the stock gr-uhd blocks."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma, uhd
from gnuradio.stcdma import radios
from support import data_of, random_packets

pytestmark = pytest.mark.usefixtures("fresh_air")


def settings(request, args="", **options):
    return radios.RadioSettings(
        f"type=virtual,serial={request.node.name},{args}", 2.45e9, **options
    )


def tone_through(amplitude=0.1, args="", tx=None, rx=None, start=0.3, length=50_000):
    """Sends one timed burst of a tone on channel 0. Gives channel 0 around it."""
    config = stcdma.link_config()
    place = "type=virtual,snr=70," + args
    sink = radios.open_radio(
        radios.RadioSettings(place, **dict(frequency=2.45e9, gain=50) | (tx or {})),
        config,
        True,
    )
    source = radios.open_radio(
        radios.RadioSettings(place, **dict(frequency=2.45e9, gain=50) | (rx or {})),
        config,
        False,
    )
    samples = np.zeros((2, 2 * length), complex)
    samples[0, :length] = amplitude * np.exp(2j * np.pi * 0.05 * np.arange(length))
    now = sink.get_time_now().get_real_secs() + 1
    sink.set_time_now(uhd.time_spec(now))
    source.set_start_time(uhd.time_spec(now + 0.299))
    tags = []
    for offset, time in ((0, now + start), (length, now + 0.4)):
        stamp = pmt.make_tuple(pmt.from_uint64(int(time)), pmt.from_double(time % 1))
        tags += [(offset, "tx_time", stamp), (offset, "burst_len", pmt.from_long(length))]
    graph, heard = gr.top_block(), stcdma.array_sink(2)
    feeder = stcdma.array_source(samples, tags)
    stcdma.connect_chain(graph, feeder, sink)
    for port in (0, 1):
        graph.connect((source, port), blocks.head(gr.sizeof_gr_complex, 60_000), (heard, port))
    graph.run()
    return heard.data()[0]


def level(samples, frequency=0.05):
    middle = samples[10_000:50_000]
    return abs(np.mean(middle * np.exp(-2j * np.pi * frequency * np.arange(len(middle)))))


def test_a_timed_burst_arrives_on_time_with_a_distorted_start():
    heard = np.abs(tone_through())
    assert np.flatnonzero(heard > 0.0005)[[0, -1]] == pytest.approx([5000, 55000], abs=10)
    assert heard[5005] < 0.5 * heard[5100]
    assert heard[6000:54000].mean() == pytest.approx(0.1 * 10 ** (-10 / 20), rel=0.01)


def test_gains_take_effect():
    assert level(tone_through(tx=dict(gain=56), rx=dict(gain=38))) == pytest.approx(
        0.0158, rel=0.01
    )


def test_tuning_shifts_what_is_heard():
    assert level(tone_through(rx=dict(frequency=2.4501e9), args="ppm=0"), 0.03) > 0.03


def test_a_distant_frequency_is_not_heard():
    assert np.abs(tone_through(rx=dict(frequency=2.46e9))).max() < 1e-3


def test_converters_clip_and_quantise():
    heard = tone_through(amplitude=3, rx=dict(gain=76))
    assert np.abs(heard.real).max() == 1
    assert np.allclose(heard.real * 32767, np.round(heard.real * 32767), atol=0.01)


@pytest.mark.parametrize("offset, leaks", [(0, True), (3e6, False)])
def test_lo_leakage_moves_out_with_an_offset(offset, leaks):
    assert (level(tone_through(tx=dict(lo_offset=offset)), 0) > 1e-4) == leaks


def test_a_late_burst_is_dropped():
    assert np.abs(tone_through(start=-0.5)).max() < 1e-3


def test_late_bursts_are_counted_and_named(request):
    config = stcdma.link_config()
    sink = radios.open_radio(settings(request), config, True)
    sink.set_time_now(uhd.time_spec(100))
    graph, transmitter = gr.top_block(), stcdma.downlink_tx(config)
    watch, events = radios.transmit_watch(), stcdma.packet_sink()
    stcdma.connect_chain(graph, transmitter, stcdma.burst_timer(config, lambda: 1.0), sink)
    graph.msg_connect(sink, "async_msgs", events, "packets")
    graph.start()
    transmitter.send(b"late")
    watch.count(events.pop(60))
    graph.stop()
    graph.wait()
    port = pmt.intern("async_msgs")  # gr-uhd aborts if an event outlives its subscriber.
    sink.message_port_unsub(port, pmt.car(sink.message_subscribers(port)))
    assert watch.late_bursts == 1 and "--lead-time" in watch.warnings()[0]


def test_an_unreachable_rate_is_coerced_with_a_warning(request):
    warnings = []
    config = stcdma.link_config(sample_rate=4.7e6)
    radio = radios.open_radio(settings(request, "model=x310"), config, False, warnings.append)
    assert radio.get_samp_rate() == pytest.approx(200e6 / 43)
    assert "--sample-rate" in warnings[0]


def test_a_b210_refuses_two_channels_one_way_and_one_the_other(request):
    source = radios.open_radio(settings(request), stcdma.link_config(rx_antennas=1), False)
    sink = radios.open_radio(settings(request), stcdma.link_config(), True)
    source.start()
    with pytest.raises(RuntimeError, match="two channels in one direction"):
        sink.start()
    source.stop()


def test_two_channels_need_a_timed_start(request):
    source = radios.open_radio(settings(request), stcdma.link_config(), False)
    source.start()
    with pytest.raises(RuntimeError, match="timed start"):
        source.issue_stream_cmd(
            uhd.stream_cmd_t(uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS)
        )
    source.stop()


@pytest.mark.parametrize(
    "args, options, words",
    [
        ("", dict(subdev="A:0 B:0"), "no subdevice"),
        ("reference=0", dict(clock_source="external"), "does not lock"),
        ("model=x310", dict(master_clock=100e6), "master_clock_rate"),
        ("skew=lots", {}, "skew must be a number"),
        ("absent", {}, "no USRP found"),
        ("chanel=ped-b", {}, "no device argument 'chanel'"),
        ("air=../elsewhere", {}, "air must be a name"),
    ],
)
def test_refusals(request, args, options, words):
    with pytest.raises(ValueError, match=words):
        radios.open_radio(settings(request, args, **options), stcdma.link_config(), False)


def test_packets_sent_with_pauses_each_get_their_own_burst(request):
    config = stcdma.link_config()
    sink, source = (radios.open_radio(settings(request), config, way) for way in (True, False))
    transmitter, receiver = stcdma.downlink_tx(config, lead_in=32), stcdma.downlink_rx(config)
    graph, arrived = gr.top_block(), stcdma.packet_sink()
    stcdma.connect_chain(graph, transmitter, radios.timer_for(sink, config), sink)
    stcdma.connect_chain(graph, source, receiver)
    graph.msg_connect(receiver, "packets", arrived, "packets")
    graph.start()
    found = []
    try:
        for packet in random_packets(5):
            transmitter.send(packet)
            found.append(stcdma.packet_from_pdu(arrived.pop(60)))
    finally:
        graph.stop()
        graph.wait()
    assert data_of(found) == random_packets(5)
    assert np.diff([packet.metadata["frame_time"] for packet in found]).min() > 0.04
