# SPDX-License-Identifier: GPL-3.0-or-later
"""What a script may take for granted of configurations, packets and blocks."""

import gc
import json
import os
import pickle
import signal
import subprocess
import threading
import weakref
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gr, stcdma
from support import ROOT, WAVEFORMS, data_of, gaussian, random_packets

OWN = dict(cell=7, sample_rate=1e6, modulation="16qam", fec="ldpc", users=3, frame_slots=2)


@pytest.mark.parametrize("old", WAVEFORMS)
@pytest.mark.parametrize("new", WAVEFORMS)
@pytest.mark.parametrize("by_hand", [{}, dict(guard_length=28), dict(spreading_factor=8)])
def test_replace_keeps_what_was_set_and_takes_the_new_dimensions(old, new, by_hand):
    for profile in ("standard", "long-echo"):
        mine = stcdma.link_config(old, **OWN, **by_hand)
        changed = mine.replace(waveform=new, profile=profile)
        assert changed == stcdma.link_config(new, profile=profile, **OWN, **by_hand)
        assert changed.replace(waveform=old, profile="standard") == mine
        assert pickle.loads(pickle.dumps(changed)) == changed


def test_replace_keeps_to_the_paper_s_dimensions():
    paper = stcdma.link_config("ds", "paper", cell=3)
    assert paper.replace(waveform="scbt") == stcdma.link_config("scbt", "paper", cell=3)


def test_a_count_may_be_a_whole_float():
    assert stcdma.link_config(users=3.0).users == 3
    with pytest.raises(TypeError, match="users cannot be 2.7"):
        stcdma.link_config(users=2.7)


@pytest.mark.parametrize("guard_length", [24, 32])
def test_the_link_s_samples_get_the_link_s_channel_whatever_the_guard(guard_length, capfd):
    config, packets = stcdma.link_config(guard_length=guard_length), random_packets(20)
    sent = stcdma.transmit(packets, config)
    heard = stcdma.propagate(sent, config=config, snr_db=25)
    assert np.array_equal(heard, stcdma.propagate(sent, snr_db=25))
    assert data_of(stcdma.receive(heard, config)) == packets
    stcdma.run_blocks([stcdma.mimo_channel(config=config)], sent)
    assert ("samples_per_chip=2" in "".join(capfd.readouterr())) == (guard_length != 24)


@pytest.mark.parametrize("redraw", [0, -1, 50_000])
def test_the_snr_refers_to_the_frames_that_are_sent_however_the_channel_is_drawn(redraw):
    config = stcdma.link_config(codes=1)
    arrived = stcdma.loopback([bytes(300)] * 8, config, channel="awgn", snr_db=15, redraw=redraw)
    assert abs(np.mean([packet.metadata["snr_db"] for packet in arrived]) - 15) < 0.5


def test_packets_compare_and_their_metadata_is_json():
    first, second = stcdma.loopback([b"one", b"two"])
    assert first == stcdma.loopback([b"one", b"two"])[0] != second
    assert len({first, first, second}) == 2
    assert json.loads(json.dumps(first.metadata)) == first.metadata
    assert pickle.loads(pickle.dumps(first)) == first


def test_a_packet_s_antenna_snrs_still_work_as_an_array():
    snrs = stcdma.loopback([b"one"])[0].metadata["antenna_snr_db"]
    array = np.array(snrs)
    for use in (
        lambda x: 2 * x - 1, lambda x: x + x, lambda x: x.mean(), lambda x: x[x > x.min()],
        lambda x: x.shape, lambda x: x[::-1] * 3, np.diff, lambda x: x.tolist(), lambda x: x == 0,
    ):  # fmt: skip
        assert np.array_equal(use(snrs), use(array))
    snrs += 1
    assert np.array_equal(snrs, array + 1)


def test_send_takes_a_modulation_and_a_code_rate():
    transmitter, receiver, graph = stcdma.downlink_tx(), stcdma.downlink_rx(), gr.top_block()
    with pytest.raises(ValueError, match="modulation"):
        transmitter.send(b"x", modulation="8psk")
    assert transmitter.send(b"x", modulation="64qam", code_rate="3/4")
    transmitter.close()
    stcdma.connect_chain(graph, transmitter, receiver)
    graph.run()
    frame = pmt.to_python(receiver.status())["decoded"]
    assert (frame["modulation"], frame["code_rate"], frame["packets_valid"]) == ("64qam", "3/4", 1)


@pytest.mark.parametrize("paths", ["a.bin", b"a.bin", Path("a.bin"), [Path("a.bin")]])
def test_the_file_source_takes_one_name_or_a_list(paths):
    Path("a.bin").write_bytes(bytes(1200))
    assert stcdma.file_packet_source(paths).packet_counts() == [3]


class interrupter(gr.sync_block):
    def __init__(self):
        super().__init__("interrupter", [np.complex64], [np.complex64])
        self.once = threading.Lock()

    def work(self, inputs, outputs):
        if self.once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        return 0


def test_ctrl_c_reaches_the_caller_in_place_of_a_short_result():
    with pytest.raises(KeyboardInterrupt):
        stcdma.run_blocks([interrupter()], gaussian(100))


def test_every_python_block_of_the_module_outlives_its_name():
    sources = "".join(path.read_text() for path in ROOT.glob("python/**/*.py"))
    assert sources.count("gr.sync_block") == sources.count("gr.basic_block") == 1
    script = """
import gc, numpy as np
from gnuradio import gr, stcdma
np.savez_compressed("a.npz", stcdma.transmit([b"x"] * 50))
def build():
    graph, receiver = gr.top_block(), stcdma.downlink_rx()
    source = stcdma.recordings.recording_source(stcdma.recordings.open_recording(["a.npz"]), 5e6)
    for port in range(2):
        graph.connect((source, port), (receiver, port))
        graph.connect((source, port), stcdma.array_sink())
    return graph, receiver
graph, receiver = build()
gc.collect()
stcdma.array_sink()
graph.run()
print(receiver.counters()["packets_valid"])
"""
    assert subprocess.check_output(["python3", "-c", script], text=True).split()[-1] == "50"


def test_a_python_block_is_freed_after_its_flowgraph():
    graph, sink = gr.top_block(), stcdma.array_sink()
    graph.connect(stcdma.array_source(gaussian(10)), sink)
    kept = weakref.ref(sink._pieces[0])
    del sink
    graph.run()
    assert kept() is not None
    del graph
    gc.collect()
    stcdma.array_sink()
    assert kept() is None


def test_a_field_that_a_change_leaves_behind_is_warned_of():
    with pytest.warns(UserWarning, match="second_modulation has no effect without two streams"):
        stcdma.link_config("hsdpa", second_modulation="16qam").replace(streams=1)
    with pytest.warns(UserWarning, match="wider than a byte"):
        stcdma.transmit([np.arange(3)])


def test_a_file_sink_spares_the_file_that_is_being_sent():
    content = b"".join(random_packets(2000))
    Path("same").write_bytes(content)
    source, sink = stcdma.file_packet_source("same"), stcdma.file_packet_sink("same")
    transmitter, receiver, graph = stcdma.downlink_tx(), stcdma.downlink_rx(), gr.top_block()
    stcdma.connect_chain(graph, transmitter, receiver)
    graph.msg_connect(source, "packets", transmitter, "packets")
    graph.msg_connect(transmitter, "demand", source, "demand")
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run()
    assert Path("same").read_bytes() == content
    assert "being sent" in sink.error()
