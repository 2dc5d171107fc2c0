# SPDX-License-Identifier: GPL-3.0-or-later
"""The kinds of fault that users of comparable modules report."""

import functools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, stcdma
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    OFFSETS,
    WAVEFORMS,
    capture,
    config_for,
    data_of,
    gaussian,
    random_packets,
    run_receiver,
)

each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)
DIVERSITY = ["scbt", "ds", "mcbs"]


@functools.cache
def recording(waveform):
    """Packets, what was heard of them, and the data frames. Callers must not change them."""
    packets = random_packets(20)
    heard, frames, _ = capture(
        config_for(waveform, frame_slots=2), packets, snr_db=28, seed=3, redraw=-1, **OFFSETS
    )
    return packets, heard, frames[1:] if waveform == "jtrd" else frames


@each_waveform
def test_the_largest_frame_behind_a_file_source_with_default_buffers(waveform):
    config = config_for(waveform, codes=1, modulation="bpsk")
    packets = random_packets(1, 4096)
    graph, receiver, sink = gr.top_block(), stcdma.downlink_rx(), stcdma.packet_sink()
    for port, row in enumerate(capture(config, packets)[0]):
        row.tofile(f"{port}.cf32")
        graph.connect(
            blocks.file_source(gr.sizeof_gr_complex, f"{port}.cf32"), (receiver, port)
        )
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run()
    assert data_of(stcdma.drain(sink)) == packets


@each_waveform
def test_one_byte_arrives_with_nothing_sent_after_it(waveform):
    config = config_for(waveform)
    graph, sink = gr.top_block(), stcdma.packet_sink()
    transmitter, receiver = stcdma.downlink_tx(config), stcdma.downlink_rx()
    stcdma.scripting.connect_simulated_link(graph, config, transmitter, receiver, **OFFSETS)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.start()
    try:
        for byte in (b"a", b"b"):
            transmitter.send(byte)
            assert stcdma.packet_from_pdu(sink.pop(60)).data == byte
    finally:
        graph.stop()
        graph.wait()


@each_waveform
def test_a_recording_may_start_and_end_on_its_frames_own_samples(waveform):
    heard, frames, _ = capture(config_for(waveform), [b"x"], channel="awgn", snr_db=np.inf)
    frame = heard[:, frames[-1][0] :]
    loud = np.flatnonzero(np.abs(frame[0]) > 1e-3)
    assert data_of(stcdma.receive(frame[:, loud[0] : loud[-1] + 1])) == [b"x"]


@each_waveform
def test_a_thousand_frames_back_to_back(waveform):
    packets, heard, frames = recording(waveform)
    repeat = -(-1000 // len(frames))
    assert data_of(run_receiver(heard, repeat=repeat)[0]) == packets * repeat


@each_waveform
@pytest.mark.parametrize("most_items", [61, 1000, 8193])
def test_any_chunking_of_the_whole_link(waveform, most_items):
    packets, heard, _ = recording(waveform)
    graph, receiver, sink = gr.top_block(), stcdma.downlink_rx(), stcdma.packet_sink()
    for port, row in enumerate(heard):
        graph.connect(blocks.vector_source_c(row), (receiver, port))
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run(most_items)
    arrived = stcdma.drain(sink)
    assert arrived[-1].metadata["snr_db"] == pytest.approx(
        stcdma.receive(heard)[-1].metadata["snr_db"]
    )
    assert data_of(arrived) == packets

    config = config_for(waveform, feedback=False)
    graph, transmitter, sent = gr.top_block(), stcdma.downlink_tx(config), stcdma.array_sink(2)
    assert all(map(transmitter.send, packets))
    transmitter.close()
    stcdma.connect_chain(graph, transmitter, sent)
    graph.run(most_items)
    assert np.array_equal(sent.data(), stcdma.transmit(packets, config))


@settings(max_examples=40)
@given(st.data())
def test_any_legal_configuration_round_trips(data):
    users = data.draw(st.integers(1, 15))
    waveform = data.draw(st.sampled_from(WAVEFORMS))
    config = config_for(
        waveform,
        users=users,
        codes=data.draw(st.integers(0, 15 // users)),
        modulation=data.draw(st.sampled_from(["bpsk", "qpsk", "16qam", "64qam"])),
        code_rate=data.draw(st.sampled_from(["none", "1/2", "2/3", "3/4"])),
        cell=data.draw(st.integers(0, 511)),
        frame_slots=data.draw(st.integers(1, 12)),
        rx_antennas=2
        if waveform == "jtrd"
        else data.draw(st.integers(2 if waveform == "hsdpa" else 1, 4)),
        streams=data.draw(st.integers(1, 2)),
        precoding_weight=data.draw(st.integers(-1, 3)),
    )
    wanted = st.tuples(st.integers(0, users - 1), st.sampled_from([1, 2, 77, 500, 1501]))
    packets = [
        (user, random_packets(1, size, i)[0])
        for i, (user, size) in enumerate(data.draw(st.lists(wanted, min_size=1, max_size=20)))
    ]
    arrived = stcdma.loopback(packets, config, channel="awgn", snr_db=50, **OFFSETS)
    assert sorted(((p.user, p.data) for p in arrived), key=lambda p: p[0]) == sorted(
        packets, key=lambda p: p[0]
    )


@each_waveform
@pytest.mark.parametrize("depth", [32768, 300])
def test_twenty_thousand_pdus_are_each_delivered_or_refused(waveform, depth):
    config = config_for(waveform)
    graph, framer = gr.top_block(), stcdma.downlink_tx(config, queue_depth=depth)
    receiver, relay = stcdma.downlink_rx(config), stcdma.link_monitor(1)
    stcdma.scripting.connect_simulated_link(graph, config, framer, receiver, channel="awgn")
    graph.msg_connect(relay, "packets", framer, "packets")
    good = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(4, 1))
    for message in [good] * 19997 + [
        pmt.from_double(1.5),
        pmt.make_u8vector(5000, 1),
        pmt.cons(pmt.to_pmt({"user": 9}), pmt.cdr(good)),
    ]:
        relay._post(pmt.intern("in"), message)
    relay._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.msg_connect(receiver, "packets", sink := stcdma.packet_sink(), "packets")
    graph.run()
    sent = framer.counters()
    assert data_of(stcdma.drain(sink)) == [bytes([1] * 4)] * sent["packets_sent"]
    assert sent["packets_sent"] == 20000 - sent["packets_refused"]
    assert sent["packets_refused"] == 3 if depth > 20000 else sent["packets_refused"] > 3


def test_the_transmitter_waits_for_all_its_senders():
    graph, transmitter, sent = (
        gr.top_block(),
        stcdma.downlink_tx(senders=2),
        stcdma.array_sink(2),
    )
    stcdma.connect_chain(graph, transmitter, sent)
    for count in (1, 3000):
        packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        tagger = blocks.stream_to_tagged_stream(1, 1, 4, "length")
        graph.connect(blocks.vector_source_b([7] * 4 * count), tagger, packets)
        graph.msg_connect(packets, "pdus", transmitter, "packets")
    graph.run()
    assert transmitter.counters()["packets_sent"] == 3001


def test_a_file_source_never_outruns_the_transmitter():
    graph, source = gr.top_block(), stcdma.file_packet_source(
        random_packets=3000, packet_size=20
    )
    transmitter, sink = stcdma.downlink_tx(queue_depth=7), blocks.null_sink(
        gr.sizeof_gr_complex
    )
    for port in (0, 1):
        graph.connect((transmitter, port), (sink, port))
    graph.msg_connect(source, "packets", transmitter, "packets")
    graph.msg_connect(transmitter, "demand", source, "demand")
    graph.run()
    assert (
        transmitter.counters()["packets_sent"],
        transmitter.counters()["packets_refused"],
    ) == (3000, 0)


def packets_by_frame(waveform):
    packets, heard, frames = recording(waveform)
    found = stcdma.receive(heard)
    assert data_of(found) == packets
    return [
        [p.data for p in found if start <= p.metadata["frame_sample"] < start + count]
        for start, count in frames
    ]


@each_waveform
@pytest.mark.parametrize("damage", [0, np.nan, np.inf, 1e30, 1e9, "cut"])
@pytest.mark.parametrize(
    "first, count", [(300, 900), (1900, 700), (9000, 37), (15000, 9001), (30000, 20000)]
)
def test_damage_loses_only_the_frames_that_it_touched(waveform, damage, first, count):
    _, heard, frames = recording(waveform)
    first += frames[1][0]
    heard = heard.copy()
    if damage == "cut":
        heard = np.delete(heard, np.s_[first : first + count], axis=1)
    else:
        heard[:, first : first + count] = (
            damage * np.exp(1j * np.arange(count) ** 2) if damage == 1e9 else damage
        )
    groups = packets_by_frame(waveform)
    safe = [
        g
        for g, (start, size) in zip(groups, frames)
        if start + size <= first or start >= first + count
    ]
    assert set(sum(safe, [])) <= set(data_of(stcdma.receive(heard))) <= set(sum(groups, []))


@pytest.mark.parametrize("noise", [0, 1e-3, 0.03])
@pytest.mark.parametrize("frequency", [0, 1e-4, 1 / 128, 1 / 64, 0.1234, 0.25])
def test_dc_or_a_tone_is_no_frame(frequency, noise):
    samples = 0.5 * np.exp(2j * np.pi * frequency * np.arange(500_000)) + noise * gaussian(
        (2, 500_000)
    )
    assert run_receiver(samples)[1]["frames_detected"] == 0


@each_waveform
@pytest.mark.parametrize("scale, dc", [(1e-4, 0), (32768, 0), (1, 0.05), (1, 3 - 2j)])
def test_any_scale_and_dc(waveform, scale, dc):
    packets, heard, _ = recording(waveform)
    assert data_of(stcdma.receive(scale * heard + [[dc], [-1j * dc]])) == packets


@pytest.mark.parametrize("waveform", DIVERSITY)
@pytest.mark.parametrize(
    "fault",
    ["zero", "only noise", "weak", "weak signal", "loud noise", "copy", "dead tx", "rank-1"],
)
def test_a_bad_antenna_still_gives_a_link(waveform, fault):
    packets = random_packets(30)
    sent = stcdma.transmit(packets, config_for(waveform)) * [[1], [fault != "dead tx"]]
    heard = stcdma.propagate(
        sent, channel="rank-1" if fault == "rank-1" else "ped-b", snr_db=np.inf, **OFFSETS
    )
    noise = 0.04 * gaussian(heard.shape)
    signal_gain = {
        "zero": 0,
        "only noise": 0,
        "weak": 0.03,
        "weak signal": 0.03,
        "loud noise": 0,
    }.get(fault, 1)
    noise_gain = {"zero": 0, "weak": 0.03, "loud noise": 30}.get(fault, 1)
    heard = heard * [[signal_gain], [1]] + noise * [[noise_gain], [1]]
    assert data_of(stcdma.receive(heard[[1, 1]] if fault == "copy" else heard)) == packets


@each_waveform
def test_iq_imbalance_and_phase_noise(waveform):
    """1 dB and 5 degrees of imbalance, and an oscillator with a linewidth of 5 Hz."""
    packets, heard, _ = recording(waveform)
    walk = np.cumsum(np.random.default_rng(1).normal(size=heard.shape[1])) * np.sqrt(
        2 * np.pi * 5 / 5e6
    )
    heard = heard * np.exp(1j * walk)
    skewed = heard.real + 1j * 10 ** (1 / 20) * (heard * np.exp(1j * np.radians(5))).imag
    assert data_of(stcdma.receive(skewed)) == packets


@each_waveform
@pytest.mark.parametrize("fill", [0x00, 0xFF])
def test_peaks_and_burst_lengths_with_constant_data(waveform, fill):
    config = config_for(waveform, users=15, modulation="64qam", code_rate="none")
    packets = [(user, bytes([fill]) * 1000) for user in range(15)] * 2
    # A channel with one strong link makes the precoder load one antenna.
    heard, frames, sent = capture(config, packets, channel="rayleigh:1", snr_db=60, seed=4)
    assert max(np.abs(sent.real).max(), np.abs(sent.imag).max()) <= 0.7
    assert np.mean(np.abs(sent.real) > 0.699) < 2e-4
    starts, counts = np.transpose(frames)
    assert list(starts + counts) == [*starts[1:], sent.shape[1]]
    assert np.abs(sent[:, starts + counts - 1]).max() == 0


def test_the_receiver_follows_changes_of_waveform_and_ignores_other_cells():
    parts = [recording(waveform)[1] for waveform in WAVEFORMS]
    parts.insert(2, stcdma.transmit([b"other"], config_for("scbt", cell=1)))
    found = stcdma.receive(np.hstack(parts))
    assert sorted(p.metadata["waveform"] for p in found) == sorted(WAVEFORMS * 20)
