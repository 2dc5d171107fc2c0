# SPDX-License-Identifier: GPL-3.0-or-later
"""What a block has published reaches its sink, even if the flowgraph is stopped just then."""

import pmt
import pytest
from gnuradio import gr, stcdma
from support import data_of, random_packets


class straggler(gr.basic_block):
    """Publishes its messages as it stops: half at once, and half when `sink` has stopped."""

    def __init__(self, messages, sink):
        super().__init__("straggler", None, None)
        self.messages, self.sink = messages, sink
        self.message_port_register_out(pmt.intern("out"))

    def stop(self):
        for number, message in enumerate(self.messages):
            if number == len(self.messages) // 2:
                self.sink.pop(60)
            self.message_port_pub(pmt.intern("out"), message)
        return True


def stop_while_sending(messages, block, port, *edges):
    graph, idle = gr.top_block(), stcdma.packet_sink()
    sender = straggler(messages, idle)
    sender.message_port_register_out(pmt.intern("idle"))
    graph.msg_connect(sender, "idle", idle, "packets")
    graph.msg_connect(sender, "out", block, port)
    for edge in edges:
        graph.msg_connect(*edge)
    graph.start()
    graph.stop()
    graph.wait()


def pdus(packets):
    metadata = pmt.to_pmt({"user": 0})
    return [pmt.cons(metadata, pmt.init_u8vector(len(data), list(data))) for data in packets]


@pytest.mark.parametrize("monitored", [False, True])
def test_a_packet_sink_keeps_every_packet_in_order(monitored):
    packets, sink, monitor = random_packets(200), stcdma.packet_sink(), stcdma.link_monitor()
    for _ in range(2):
        if monitored:
            stop_while_sending(pdus(packets), monitor, "in", (monitor, "packets", sink, "packets"))
        else:
            stop_while_sending(pdus(packets), sink, "packets")
        assert data_of(stcdma.drain(sink)) == packets


def test_a_file_gets_its_last_packets(tmp_path):
    data = random_packets(1, 50_000)[0]
    (tmp_path / "file").write_bytes(data)
    reader = stcdma.stcdma_python._FileReader(b"file", 500)
    sink = stcdma.file_packet_sink("copy")
    stop_while_sending(pdus(map(reader.packet, range(reader.packets()))), sink, "packets")
    assert sink.complete() and (tmp_path / "copy").read_bytes() == data


def test_a_log_gets_its_last_rows(tmp_path):
    logger = stcdma.frame_logger("log.csv")
    stop_while_sending([pmt.to_pmt({"frames_lost": n + 1}) for n in range(50)], logger, "status")
    assert (tmp_path / "log.csv").read_text().count("cut short") == 50


@pytest.mark.parametrize("connections", [1, 3])
def test_the_monitor_waits_for_its_connections(connections):
    graph, monitor, sink = gr.top_block(), stcdma.link_monitor(connections), stcdma.packet_sink()
    graph.msg_connect(monitor, "packets", sink, "packets")
    graph.start()
    for _ in range(connections):
        monitor._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(1, 0)))
        assert not pmt.is_null(sink.pop(60))
        monitor._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.wait()
