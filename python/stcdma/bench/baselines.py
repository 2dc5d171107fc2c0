# SPDX-License-Identifier: GPL-3.0-or-later
"""What stcdma bench compares with: GNU Radio's OFDM, and liquid-dsp's."""

import ctypes
import ctypes.util
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr

from ..arrays import array_sink
from ..running import run_to_end
from .cases import PACKET_BYTES, SNR_DB, Case, Replay, Timing, noise, timed

# These constants are from liquid.h.
_CRC_32, _FEC_NONE, _FEC_GOLAY = 6, 1, 7


def _ofdm_payloads() -> list[bytes]:
    random = np.random.default_rng(0)
    return [random.bytes(PACKET_BYTES) for _ in range(OfdmReceiver.packets)]


def _ofdm_transmitter(graph: Any, packets: int, sink: Any) -> None:
    data = list(b"".join(_ofdm_payloads()))
    graph.connect(
        blocks.vector_source_b(data, True),
        blocks.head(1, packets * PACKET_BYTES),
        blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet_len"),
        digital.ofdm_tx(packet_length_tag_key="packet_len", bps_payload=2),
        sink,
    )


class OfdmTransmitter(Case):
    def __init__(self, length: float):
        self._packets = max(int(1500 * length), 1)

    def run(self) -> Timing:
        graph, sink = gr.top_block(), blocks.null_sink(gr.sizeof_gr_complex)
        _ofdm_transmitter(graph, self._packets, sink)
        times = timed(lambda: run_to_end(graph))
        return Timing(sink.nitems_read(0), *times, self._packets, self._packets)


class OfdmReceiver(Replay):
    packets = 64

    def __init__(self, length: float):
        graph, sent = gr.top_block(), array_sink()
        _ofdm_transmitter(graph, self.packets, sent)
        run_to_end(graph)
        # The baseline's synchronizer needs a pause between frames, and has no channel code.
        frames = np.pad(sent.data().reshape(self.packets, -1), ((0, 0), (200, 200)))
        samples = frames.reshape(1, -1)
        power = float(np.mean(np.abs(sent.data()) ** 2))
        super().__init__(samples + noise(samples.shape, power / 1000), 1.5e6 * length)

    def run(self) -> Timing:
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        receiver = digital.ofdm_rx(packet_length_tag_key="packet_len", bps_payload=2)
        graph.connect(receiver, sink)
        measured = self.play(graph, receiver)
        data, sent = bytes(sink.data()), set(_ofdm_payloads())
        right = sum(
            data[first : first + PACKET_BYTES] in sent
            for first in range(0, len(data), PACKET_BYTES)
        )
        return Timing(*measured, right, self.packets * self.repeats)


class LiquidReceiver(Case):
    """liquid-dsp's ofdmflexframesync: 64 tones, QPSK, one antenna.

    If `coded`, it has the Golay code at rate 1/2. Debian's build has no convolutional code.
    """

    @staticmethod
    def library() -> str | None:
        return ctypes.util.find_library("liquid")

    def __init__(self, length: float, coded: bool = False):
        self._liquid = liquid = ctypes.CDLL(self.library())
        self._repeats = max(int((2000 if coded else 4000) * length), 1)
        liquid.ofdmflexframegen_create.restype = ctypes.c_void_p
        liquid.ofdmflexframesync_create.restype = ctypes.c_void_p
        code = _FEC_GOLAY if coded else _FEC_NONE
        properties = (ctypes.c_uint * 4)(
            _CRC_32, code, _FEC_NONE, liquid.liquid_getopt_str2mod(b"qpsk")
        )
        generator = ctypes.c_void_p(liquid.ofdmflexframegen_create(64, 16, 4, None, properties))
        self._payload = payload = np.random.default_rng(0).bytes(PACKET_BYTES)
        liquid.ofdmflexframegen_assemble(generator, bytes(8), payload, PACKET_BYTES)
        pieces, last = [np.zeros(200, np.complex64)], False
        while not last:
            pieces.append(np.zeros(80, np.complex64))
            last = liquid.ofdmflexframegen_write(generator, pieces[-1].ctypes, 80)
        liquid.ofdmflexframegen_destroy(generator)
        frame = np.concatenate(pieces)
        self._frame = frame + noise(frame.shape, 10 ** (-SNR_DB / 10))

    def run(self) -> Timing:
        liquid, valid = self._liquid, []
        pointer, integer = ctypes.c_void_p, ctypes.c_int

        callback = ctypes.CFUNCTYPE(integer, pointer, integer, pointer, integer, integer)

        @callback  # type: ignore[misc]
        def on_frame(*fields: int) -> int:
            valid.append(fields[4] != 0 and ctypes.string_at(*fields[2:4]) == self._payload)
            return 0

        sync = ctypes.c_void_p(liquid.ofdmflexframesync_create(64, 16, 4, None, on_frame, None))

        def receive() -> None:
            for _ in range(self._repeats):
                liquid.ofdmflexframesync_execute(sync, self._frame.ctypes, len(self._frame))

        times = timed(receive)
        liquid.ofdmflexframesync_destroy(sync)
        return Timing(self._repeats * len(self._frame), *times, sum(valid), self._repeats)
