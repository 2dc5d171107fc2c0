# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults between blocks: sources, messages, blocks of the user's own, and restarts."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma
from support import config_for, count_right, data_of, random_packets

CONFIG = stcdma.link_config()


def logged(capfd):
    return "".join(capfd.readouterr())


def link(graph, transmitter, *between):
    receiver, sink = stcdma.downlink_rx(), stcdma.packet_sink()
    stcdma.connect_chain(graph, transmitter, *between, receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    return sink


@pytest.mark.parametrize("senders", [1, 3])
def test_several_sources_lose_no_packet(senders):
    graph, transmitter = gr.top_block(), stcdma.downlink_tx(senders=senders, queue_depth=50)
    counts = (10, 700, 1)
    sources = [stcdma.file_packet_source(random_packets=n, seed=n) for n in counts]
    for source in sources:
        graph.msg_connect(source, "packets", transmitter, "packets")
        graph.msg_connect(transmitter, "demand", source, "demand")
    sink = link(graph, transmitter)
    graph.run()
    arrived = set(data_of(stcdma.drain(sink)))
    assert tuple(sum(map(source.was_sent, arrived)) for source in sources) == counts


def test_a_missing_demand_connection_is_named():
    graph, transmitter = gr.top_block(), stcdma.downlink_tx()
    source = stcdma.file_packet_source(random_packets=10)
    graph.msg_connect(source, "packets", transmitter, "packets")
    stcdma.connect_chain(graph, transmitter, stcdma.array_sink(2))
    graph.run()
    with pytest.raises(RuntimeError, match="connect the transmitter's demand port"):
        stcdma.raise_block_error(graph)


def test_a_missing_feedback_connection_is_named(capfd):
    graph, transmitter = gr.top_block(), stcdma.downlink_tx(config_for("jtrd"), patience=0.1)
    transmitter.send(b"x")
    transmitter.close()
    link(graph, transmitter)
    graph.run()
    assert "connect the receiver's feedback port" in logged(capfd)


def unfolded(heard, *inserted):
    graph, sink = gr.top_block(), stcdma.packet_sink()
    decoder = stcdma.packet_decoder(work_budget=0)
    front = stcdma.frame_synchronizer(), stcdma.zp_alamouti_decoder()
    chain = *front, stcdma.per_tone_equalizer(), *inserted, stcdma.block_despreader(), decoder
    stcdma.connect_chain(graph, stcdma.array_source(heard), *chain)
    graph.msg_connect(decoder, "packets", sink, "packets")
    graph.run()
    return stcdma.drain(sink)


def test_further_passes_never_bypass_a_block(capfd):
    packets = random_packets(120)
    heard = stcdma.propagate(stcdma.transmit(packets), channel="rayleigh:4", snr_db=0.5)
    copied = unfolded(heard, blocks.multiply_const_cc(1))
    assert count_right(copied, packets) == len(stcdma.receive(heard, work_budget=0))
    assert any(packet.metadata["passes"] for packet in copied) and not logged(capfd)
    for gain in (0, 1j):
        assert unfolded(heard, blocks.multiply_const_cc(gain)) == []
        assert logged(capfd).count("further passes are skipped") == 1


def test_an_error_in_a_block_reaches_the_caller():
    with pytest.raises(ValueError, match="per_tone_equalizer.*set_channel"):
        stcdma.run_blocks([stcdma.per_tone_equalizer(CONFIG, "zf")], np.ones((2, 8192)))
    assert stcdma.run_blocks([stcdma.per_tone_equalizer()], np.ones((2, 8192))).size


def test_an_error_in_a_python_block_reaches_the_caller():
    class faulty(gr.sync_block):
        def work(self, inputs, outputs):
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        stcdma.run_blocks([faulty("faulty", [np.complex64], [np.complex64])], np.ones(9))


def test_one_user_cannot_starve_another():
    transmitter = stcdma.downlink_tx(CONFIG.replace(users=2), queue_depth=100)
    assert sum(transmitter.send(bytes(500), 0) for _ in range(150)) == 100
    assert transmitter.send(b"ack", 1)
    transmitter.close()
    graph = gr.top_block()
    sink = link(graph, transmitter)
    graph.run()
    (other,) = [packet for packet in stcdma.drain(sink) if packet.user == 1]
    assert (other.data, other.metadata["sequence"]) == (b"ack", 0)


def test_open_loop_jtrd_keeps_the_link_s_settings():
    samples = stcdma.transmit(random_packets(30), stcdma.link_config("jtrd", frame_slots=1))
    assert len({packet.metadata["sequence"] for packet in stcdma.receive(samples)}) == 30


def test_strings_are_sent_and_other_messages_refused_by_type(capfd):
    class sender(gr.basic_block):
        def start(self):
            for message in messages:
                self.message_port_pub(pmt.intern("out"), message)
            transmitter.close()
            return True

    wrong = {
        "a number": pmt.from_long(3),
        "a boolean": pmt.PMT_T,
        "a dictionary": pmt.to_pmt({"a": 1}),
        "a PDU that holds an f32vector": pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0)),
        "`user`": pmt.cons(pmt.to_pmt({"user": "me"}), pmt.make_u8vector(3, 0)),
    }
    messages = [pmt.intern("TEST ü"), *wrong.values(), *wrong.values()]
    graph, transmitter, source = gr.top_block(), stcdma.downlink_tx(), sender("sender", [], [])
    source.message_port_register_out(pmt.intern("out"))
    graph.msg_connect(source, "out", transmitter, "packets")
    sink = link(graph, transmitter)
    graph.start()
    first = sink.pop(60)
    graph.stop()
    graph.wait()
    assert stcdma.packet_from_pdu(first).data == "TEST ü".encode()
    assert transmitter.counters()["packets_refused"] == 2 * len(wrong)
    log = logged(capfd)
    assert [log.count(kind) for kind in wrong] == [1] * len(wrong)


def restart(graph, how):
    if how == "lock":
        graph.lock()
        graph.unlock()
    else:
        graph.stop()
        graph.wait()
        graph.start()


def collect(sink, count):
    pdus = []
    while len(pdus) < count and not pmt.is_null(pdu := sink.pop(20)):
        pdus.append(pdu)
    return [stcdma.packet_from_pdu(pdu).data for pdu in pdus]


@pytest.mark.parametrize("how", ["lock", "stop"])
def test_a_restart_of_an_idle_link_loses_nothing(how):
    graph, transmitter = gr.top_block(), stcdma.downlink_tx()
    sink = link(graph, transmitter, stcdma.mimo_channel("ped-a", snr_db=30, seed=1))
    graph.start()
    try:
        for batch in range(3):
            packets = random_packets(100, seed=batch)
            assert all(map(transmitter.send, packets))
            assert collect(sink, len(packets)) == packets
            restart(graph, how)
    finally:
        graph.stop()
        graph.wait()


def test_a_lock_of_a_busy_link_loses_only_what_the_buffers_held():
    graph, transmitter, packets = gr.top_block(), stcdma.downlink_tx(), random_packets(300)
    assert all(map(transmitter.send, packets))
    transmitter.close()
    channel, receiver = stcdma.mimo_channel("ped-a", snr_db=30, seed=1), stcdma.downlink_rx()
    sink = stcdma.packet_sink()
    for port in range(2):
        graph.connect((transmitter, port), blocks.throttle(8, 4e6), (channel, port))
        graph.connect((channel, port), (receiver, port))
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.start()
    sink.pop(60)
    restart(graph, "lock")
    graph.wait()
    # A frame has 12 packets, and the buffers hold parts of three.
    assert count_right(stcdma.drain(sink), packets) >= 299 - 3 * 12
