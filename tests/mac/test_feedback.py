# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loops of jtrd and hsdpa."""

import pmt
import pytest
from gnuradio import gr, stcdma
from support import OFFSETS, capture, config_for, count_right, data_of, random_packets, wait_until


def unheard(config, reports=(), **options):
    graph, sent = gr.top_block(), stcdma.array_sink(2)
    transmitter, relay = stcdma.downlink_tx(config, **options), stcdma.link_monitor()
    stcdma.connect_chain(graph, transmitter, sent)
    graph.msg_connect(relay, "packets", transmitter, "feedback")
    for report in reports:
        relay._post(pmt.intern("in"), report)
    transmitter.send(b"held")
    transmitter.close()
    graph.start()
    return graph, relay, transmitter, sent


def finish(graph, relay):
    for _ in range(3):
        relay._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.wait()


def test_jtrd_without_reports_only_sounds_and_then_gives_up():
    rubbish = [pmt.PMT_T, pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(834, 0xFB))]
    graph, relay, transmitter, sent = unheard(config_for("jtrd"), rubbish, patience=1)
    finish(graph, relay)
    counters = transmitter.counters()
    assert counters["frames"] == counters["sounding_frames"] >= 1
    assert (counters["packets_refused"], counters["reports_refused"]) == (1, 2)
    assert stcdma.receive(sent.data()) == []


def test_hsdpa_without_reports_falls_back_to_its_settings():
    graph, relay, _, sent = unheard(config_for("hsdpa", feedback=True))
    finish(graph, relay)
    assert data_of(stcdma.receive(sent.data())) == [b"held"]


def test_jtrd_without_a_loop_goes_as_ds():
    (packet,) = stcdma.receive(stcdma.transmit([b"x"], config_for("jtrd")))
    assert packet.metadata["waveform"] == "ds"


def test_older_reports_cost_jtrd_packets():
    packets = random_packets(400)
    channel = dict(channel="ped-a", snr_db=14, doppler_hz=5)
    configs = [config_for("jtrd", feedback_delay=delay) for delay in (1, 6)]
    arrived = [count_right(stcdma.loopback(packets, c, **channel), packets) for c in configs]
    assert arrived[0] > 390 > 350 > arrived[1]


def last_report(**channel):
    config = config_for("hsdpa", feedback=True)
    source = stcdma.array_source(capture(config, random_packets(20), **channel)[0])
    graph, receiver, sink = gr.top_block(), stcdma.downlink_rx(), stcdma.packet_sink(1)
    stcdma.connect_chain(graph, source, receiver)
    graph.msg_connect(receiver, "feedback", sink, "packets")
    graph.msg_connect(receiver, "packets", arrived := stcdma.packet_sink(), "packets")
    graph.run()
    assert data_of(stcdma.drain(arrived)) == random_packets(20)
    return pmt.to_python(pmt.car(sink.pop()))


def test_the_report_gives_rank_and_sinr():
    # Two orthogonal streams each get the link SNR, and one beam gets four times it.
    full = last_report(channel="awgn", snr_db=15)
    assert full["streams"] == 2 and full["modulation"] == ("16qam", "16qam")
    assert full["sinr_db"] == pytest.approx([15.15, 15.15], abs=0.7)
    single = last_report(channel="rank-1", snr_db=15)
    assert single["streams"] == 1 and single["precoding_weight"] in (0, 1)
    assert single["sinr_db"] == pytest.approx([15.15 + 5.33], abs=0.7)


@pytest.mark.parametrize("snr_db, modulation, rate", [(8, "qpsk", "1/2"), (20, "16qam", "3/4")])
def test_hsdpa_with_feedback_keeps_up_with_a_good_fixed_setting(snr_db, modulation, rate):
    def goodput(config):
        heard = capture(config, random_packets(400), snr_db=snr_db, doppler_hz=1, **OFFSETS)[0]
        return count_right(stcdma.receive(heard), random_packets(400)) / heard.shape[1]

    fixed = goodput(config_for("hsdpa", modulation=modulation, code_rate=rate))
    assert goodput(config_for("hsdpa", feedback=True)) > 0.85 * fixed > 0


@pytest.mark.parametrize("snr_db", [26, 30, 40])
def test_jtrd_carries_64qam_however_high_the_snr(snr_db):
    """The antennas' weights must not change between a report and the frame precoded on it."""
    config = stcdma.link_config(
        "jtrd", modulation="64qam", code_rate="3/4", feedback_timeout=600
    )
    packets = random_packets(600, 516)
    channel = dict(channel="ped-b", snr_db=snr_db, doppler_hz=0.01, **OFFSETS)
    assert data_of(stcdma.loopback(packets, config, **channel)) == packets


@pytest.mark.parametrize("timeout, precoded", [(600, 1), (1e-3, 0)])
def test_a_report_that_comes_too_late_is_not_used(timeout, precoded):
    config = stcdma.link_config("jtrd", feedback_timeout=timeout)
    graph, relay, transmitter, sent = unheard(config, patience=0)
    wait_until(lambda: len(sent.tags) > 4)  # The first sounding is out, and no longer the last.
    other, terminal, reports = gr.top_block(), stcdma.downlink_rx(config), stcdma.packet_sink()
    stcdma.connect_chain(other, stcdma.array_source(stcdma.propagate(sent.data())), terminal)
    other.msg_connect(terminal, "feedback", reports, "packets")
    other.run()
    relay._post(pmt.intern("in"), reports.pop())
    wait_until(lambda: transmitter.counters()["reports_valid"])
    frames = transmitter.counters()["frames"]
    counters = transmitter.counters
    wait_until(lambda: counters()["packets_sent"] or counters()["frames"] > frames + 1)
    graph.stop()
    graph.wait()
    assert transmitter.counters()["frames_precoded"] == precoded
