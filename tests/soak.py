# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends packets through fading, offsets, interference and overflows, and watches the memory.

./run exec python3 tests/soak.py [PACKETS], which are shared among the five waveforms.
"""

import gc
import hashlib
import os
import sys
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, stcdma
from support import config_for


class overflows(gr.basic_block):
    """Drops a random stretch about once in a million samples."""

    def __init__(self):
        super().__init__("overflows", [np.complex64] * 2, [np.complex64] * 2)
        stcdma.arrays.enlarge_buffers(self, 2)
        self.set_min_noutput_items(1)
        self.random = np.random.default_rng(1)
        self.passing, self.dropping = 100_000, 0
        self.gaps = []  # The first sample of each stretch that is dropped, and its end.

    def forecast(self, noutput_items, inputs):
        return [1] * inputs

    def general_work(self, inputs, outputs):
        offered = min(map(len, inputs))
        if self.passing == 0:
            self.passing = int(self.random.integers(1, 2_000_000))
            self.dropping = int(self.random.integers(1, 40_000))
            self.gaps.append((self.nitems_read(0), self.nitems_read(0) + self.dropping))
        if self.dropping:
            dropped = min(offered, self.dropping)
            self.dropping -= dropped
            self.consume_each(dropped)
            return 0
        count = min(offered, len(outputs[0]), self.passing)
        for source, target in zip(inputs, outputs):
            target[:count] = source[:count]
        self.passing -= count
        self.consume_each(count)
        return count


def packet(number):
    digest = hashlib.sha512(b"%d" % number).digest()
    return number.to_bytes(4, "little") + digest[: number // 100 % 64]


def resident_mb():
    with open("/proc/self/statm") as statm:
        return int(statm.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def share_hit(frames, gaps, sent):
    """The share of the packets that lie in frames which an overflow has cut."""
    starts = np.array([tag.offset for tag in frames])
    ends = np.append(starts[1:], np.inf)
    packets = np.array([pmt.to_python(tag.value)["packets"] for tag in frames])
    assert packets.sum() == sent
    hit = np.zeros(len(ends), bool)
    for first, end in gaps:
        hit |= (first < ends) & (end > starts)
    return packets[hit].sum() / sent


def soak(waveform, count, fec="convolutional", threads=1, interference=""):
    config = config_for(waveform, users=3, fec=fec)
    transmitter = stcdma.downlink_tx(config, queue_depth=2000)
    receiver = stcdma.downlink_rx(threads=threads)
    channel = stcdma.mimo_channel("ped-b", 11 if waveform == "hsdpa" else 5, -23e3, 12, 3)
    channel.set_interference(interference)
    graph, dropper, sink = gr.top_block(), overflows(), stcdma.packet_sink()
    stcdma.connect_chain(graph, transmitter, channel, dropper, receiver)
    frames = blocks.tag_debug(gr.sizeof_gr_complex, "frames", "frame")
    frames.set_display(False)
    frames.set_save_all(True)
    graph.connect(transmitter, frames)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.msg_connect(receiver, "feedback", transmitter, "feedback")
    memory, arrived, wrong = [], 0, 0

    def send():
        for number in range(count):
            transmitter.send(packet(number), number % 3, timeout=60)
            # Now and then the queue runs empty, which leaves a frame part-filled.
            while number % 1009 in (0, 7, 50) and transmitter.counters()["packets_waiting"]:
                time.sleep(0.001)
            # The link outruns the loop that compares, whose backlog would pass for a leak.
            while number % 100 == 0 and receiver.counters()["packets_valid"] > arrived + 2000:
                time.sleep(0.01)
            if number in (count // 4, count - 1):
                memory.append(resident_mb())
        transmitter.close()

    graph.start()
    sender = threading.Thread(target=send)
    sender.start()
    while not pmt.is_null(pdu := sink.pop(60)):
        found = stcdma.packet_from_pdu(pdu)
        number = int.from_bytes(found.data[:4], "little")
        wrong += (found.data, found.user) != (packet(number), number % 3)
        arrived += 1
    sender.join()
    graph.wait()
    sent = transmitter.counters()["packets_sent"]
    counts = dict(sent=sent, arrived=arrived, wrong=wrong, overflows=len(dropper.gaps))
    hit = share_hit(frames.current_tags(), dropper.gaps, sent)
    return counts | dict(hit=hit, memory_mb=memory)


def passed(result, count, fading_loss=0.05):
    """An overflow may cost the frames that it cuts, and fades a few packets more."""
    flat = result["memory_mb"][1] < result["memory_mb"][0] + 20
    enough = result["arrived"] >= (1 - result["hit"] - fading_loss) * count
    return result["wrong"] == 0 and result["sent"] == count and enough and flat


if __name__ == "__main__":
    each = int(sys.argv[1] if len(sys.argv) > 1 else 10**6) // 10
    good = True
    for name in stcdma.WAVEFORMS:
        for settings in ((), ("ldpc", 2, "tone:10/bursts:10:0.01")):
            outcome = soak(name, each, *settings)
            print(name, *settings, outcome, flush=True)
            good &= passed(outcome, each)
            gc.collect()  # A finished flowgraph holds its buffers in a cycle.
    sys.exit(not good)
