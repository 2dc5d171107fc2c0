# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP has the hardware's faults. Only stock gr-uhd blocks drive it here."""

import itertools
from time import sleep

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma, uhd

STREAM = dict(cpu_format="fc32", channels=[0, 1])
SERIALS = itertools.count(1000)
QUEUES = []  # gr-uhd aborts if an event comes when its subscriber is gone.
pytestmark = pytest.mark.usefixtures("fresh_air")


def stock(kind, args, rate=5e6, offset=0):
    tag = ["burst_len"] * (kind is uhd.usrp_sink)
    radio = kind(
        f"type=virtual,ppm=0,serial={next(SERIALS)},{args}", uhd.stream_args(**STREAM), *tag
    )
    radio.set_samp_rate(rate)
    for channel in (0, 1):
        radio.set_center_freq(uhd.tune_request(2.45e9, offset), channel)
        radio.set_normalized_gain(0.55, channel)
    return radio


def burst(length, time):
    """Silence in a stream that never ends, since the sink's events would end with it."""
    stamp = pmt.make_tuple(pmt.from_uint64(int(time)), pmt.from_double(time % 1))
    tags = [(0, "tx_time", stamp), (0, "burst_len", pmt.from_long(length))]
    tags.append((length, "burst_len", pmt.from_long(2**60)))
    return stcdma.array_source(np.zeros((2, 4096)), tags, repeat=np.inf)


def events_of(sink, source):
    """(name, channel) of each event, up to the end of the burst."""
    graph, queue, found = gr.top_block(), stcdma.packet_sink(), []
    QUEUES.append(queue)
    stcdma.connect_chain(graph, source, sink)
    graph.msg_connect(sink, "async_msgs", queue, "packets")
    graph.start()
    while ("burst_ack", 1) not in found and not pmt.is_null(event := queue.pop(30)):
        fields = pmt.cdr(event)
        code = pmt.dict_ref(fields, pmt.intern("event_code"), pmt.PMT_NIL)
        channel = pmt.dict_ref(fields, pmt.intern("channel"), pmt.PMT_NIL)
        found.append((str(pmt.nth(0, code)), pmt.to_uint64(channel)))
    graph.stop()
    graph.wait()
    return found


def test_a_b210_picks_its_clock_again_when_two_channels_start():
    source = stock(uhd.usrp_source, "", 8e6, offset=6e6)
    assert (source.get_clock_rate(), source.get_center_freq(0)) == (32e6, 2.45e9)
    source.start()
    assert source.get_clock_rate() == 8e6
    assert abs(source.get_center_freq(0) - 2.45e9) == 8e6
    source.stop()


@pytest.mark.parametrize(
    "model, depth", [("b210", 32704), ("n310", 65536), ("x310", 131072), ("n210", 262144)]
)
def test_a_pause_that_outlasts_the_transmit_buffer_underflows(model, depth):
    for share, underflows in ((0.9, False), (1.1, True)):
        args = f"model={model},pause=0.001,pause_length={share * depth / 6.25e6}"
        sink = stock(uhd.usrp_sink, args, 6.25e6)
        time = sink.get_time_now().get_real_secs() + 0.5
        events = events_of(sink, burst(400_000, time))
        assert (("underflow", 0) in events) == underflows


def test_each_late_packet_is_reported_on_each_channel_and_the_rest_is_sent():
    sink = stock(uhd.usrp_sink, "underflow=0.001,underflow_length=0.004")
    time = sink.get_time_now().get_real_secs() + 0.5
    events = events_of(sink, burst(400_000, time))
    assert events[:2] == [("underflow", 0), ("underflow", 1)]
    assert events[-2:] == [("burst_ack", 0), ("burst_ack", 1)]
    # 20,000 samples are late, in packets of up to 2,040.
    assert events.count(("time_error", 0)) == events.count(("time_error", 1)) >= 9


@pytest.mark.parametrize("rate, loss_db", [(5e6, 3.6), (6.25e6, 0)])
def test_an_odd_decimation_droops(rate, loss_db):
    graph, heard = gr.top_block(), stcdma.array_sink(2)
    source = stock(uhd.usrp_source, "model=n310,snr=0", rate, offset=rate)
    for port in (0, 1):
        graph.connect((source, port), blocks.head(gr.sizeof_gr_complex, 1 << 19), (heard, port))
    graph.run()
    spectrum = np.mean(abs(np.fft.fft(heard.data().reshape(-1, 64))) ** 2, axis=0)
    assert 10 * np.log10(spectrum[0] / spectrum[16]) == pytest.approx(loss_db, abs=0.25)


class read_sizes(gr.sync_block):
    def __init__(self):
        super().__init__("read_sizes", [np.complex64] * 2, None)
        self.sizes = []

    def work(self, inputs, _):
        self.sizes.append(len(inputs[0]))
        return -1 if len(self.sizes) == 20 else len(inputs[0])


def test_gr_uhd_gets_one_packet_at_a_time():
    graph, sink = gr.top_block(), read_sizes()
    stcdma.connect_chain(graph, stock(uhd.usrp_source, "model=x310", 400e3), sink)
    graph.run()
    assert np.mean(np.array(sink.sizes) % 364 == 0) > 0.5


def test_an_unknown_argument_is_refused_on_a_radio_that_is_already_open():
    first = stock(uhd.usrp_source, "serial=open")
    with pytest.raises(ValueError, match="no device argument 'dopler'"):
        stock(uhd.usrp_sink, "serial=open,dopler=5")
    assert first.get_samp_rate() == 5e6


@pytest.mark.parametrize(
    "spacing, isolation, leak_db",
    [(40e6, 30, -78), (5e6, 30, -40), (10e6, 10, -60), (40e6, 0, -78)],
)
def test_a_radio_s_own_transmitter_raises_its_noise(spacing, isolation, leak_db):
    args = f"type=virtual,ppm=0,serial={next(SERIALS)},isolation={isolation}"
    sink, source = (
        kind(args, uhd.stream_args(**STREAM)) for kind in (uhd.usrp_sink, uhd.usrp_source)
    )
    for radio, frequency in ((sink, 2.45e9), (source, 2.45e9 - spacing)):
        radio.set_samp_rate(5e6)
        for channel in (0, 1):
            radio.set_center_freq(frequency, channel)
            radio.set_gain(40, channel)
    graph, heard = gr.top_block(), stcdma.array_sink(2)
    stcdma.connect_chain(
        graph, stcdma.array_source(np.full((2, 4096), 0.2), repeat=np.inf), sink
    )
    for port in (0, 1):
        graph.connect((source, port), blocks.head(gr.sizeof_gr_complex, 1 << 21), (heard, port))
    graph.start()
    while heard.nitems_read(0) < 1 << 21:
        sleep(0.01)
    graph.stop()
    graph.wait()
    # In dBFS, from the figures in docs/usrp.md: 0.08 is sent, and the noise is that of snr=30.
    noise = 10 * np.log10(2 * 0.073) + 40 + 40 - 110 - 30
    leak = 10 * np.log10(0.08) + 40 - 80 - isolation + leak_db + 15 + 40
    expected = 10 * np.log10(10 ** (noise / 10) + 10 ** (leak / 10))
    assert 10 * np.log10(np.var(heard.data()[0, -100_000:])) == pytest.approx(expected, abs=1)
