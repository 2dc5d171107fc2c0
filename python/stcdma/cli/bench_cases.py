# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs that stcdma bench times. Each prepares once and can then run many times.

A receiver's packets are compared with those sent in a run of their own, off the clock.
"""

import ctypes
import ctypes.util
import statistics
import time
from typing import Any, Callable, NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, digital, gr

from .. import stcdma_python as stcdma
from ..arrays import Samples, array_sink, array_source, connect_chain
from ..scripting import connect_simulated_link
from .wiring import check_delivery, connect_source

_PACKET_BYTES = 500
_SNR_DB = 20
_FRAME_NUMBERS = 4096
_SEQUENCE = pmt.intern("sequence")


class Timing(NamedTuple):
    samples: int
    cpu: float
    wall: float
    packets_ok: int
    packets_expected: int

    @property
    def per_cpu_second(self) -> float:
        return self.samples / self.cpu


def _timed(action: Callable[[], Any]) -> tuple[float, float]:
    """The CPU time of all threads, and the wall time."""
    cpu, wall = time.process_time(), time.perf_counter()
    action()
    return time.process_time() - cpu, time.perf_counter() - wall


def _noise(shape: tuple[int, ...], power: float) -> Samples:
    parts = np.random.default_rng(0).standard_normal((*shape, 2), np.float32)
    return np.asarray(parts.view(np.complex64)[..., 0] * np.float32(np.sqrt(power / 2)))


class Case:
    def latency_ms(self) -> float | None:
        return None


class _Replay(Case):
    """Plays a stretch of samples over and over into a receiver."""

    def __init__(self, samples: Samples, total: float):
        self.repeats = max(round(total / samples.shape[1]), 1)
        self.total = self.repeats * samples.shape[1]
        self._samples = samples

    def play(self, graph: Any, receiver: Any) -> tuple[int, float, float]:
        source = array_source(self._samples, repeat=self.repeats)
        connect_chain(graph, source, receiver)
        return (self.total, *_timed(graph.run))


def _sender(
    graph: Any, config: stcdma.link_config, packets: int
) -> tuple[stcdma.file_packet_source, stcdma.downlink_tx]:
    source = stcdma.file_packet_source([], _PACKET_BYTES, config.users, random_packets=packets)
    transmitter = stcdma.downlink_tx(config)
    connect_source(graph, source, transmitter)
    return source, transmitter


class Receiver(_Replay):
    """User 0 of one, or of fifteen, on a faded and offset channel."""

    def __init__(self, length: float, waveform: str, users: int):
        self._config = config = stcdma.link_config(waveform, users=users, feedback_timeout=60)
        self._packets = 45 // users
        graph, heard = gr.top_block(), array_sink(2)
        source, transmitter = _sender(graph, config, self._packets)
        medium = connect_simulated_link(
            graph, config, transmitter, stcdma.downlink_rx(config),
            snr_db=_SNR_DB, cfo_hz=12e3, clock_ppm=5, seed=1,
        )  # fmt: skip
        connect_chain(graph, medium, heard)
        graph.run()
        super().__init__(heard.data(), 30e6 * length)
        graph, receiver = gr.top_block(), stcdma.downlink_rx(config, user=0)
        check = check_delivery(graph, source, receiver)
        self.play(graph, receiver)
        self._right = check.right()

    def run(self) -> Timing:
        receiver = stcdma.downlink_rx(self._config, user=0)
        measured = self.play(gr.top_block(), receiver)
        right = min(receiver.counters()["packets_valid"], self._right)
        return Timing(*measured, right, self._packets * self.repeats)

    def latency_ms(self) -> float | None:
        """From send() to the PDU, for a lone packet: the computing alone, without air time."""
        config = self._config
        graph, sink = gr.top_block(), stcdma.packet_sink()
        transmitter, receiver = stcdma.downlink_tx(config), stcdma.downlink_rx(config)
        connect_chain(graph, transmitter, receiver)
        graph.msg_connect(receiver, "feedback", transmitter, "feedback")
        graph.msg_connect(receiver, "packets", sink, "packets")
        graph.start()
        delays = []
        for _ in range(21):
            start = time.perf_counter()
            transmitter.send(bytes(_PACKET_BYTES))
            if not pmt.is_null(sink.pop(5)):
                delays.append(time.perf_counter() - start)
        transmitter.close()
        graph.wait()
        return 1e3 * statistics.median(delays) if delays else None


class IdleReceiver(_Replay):
    def __init__(self, length: float, kind: str):
        samples = _noise((2, 1 << 20), 1e-3)
        if kind != "noise":
            cycles = 0 if kind == "DC" else 30011 / samples.shape[1]
            samples += 0.3 * np.exp(2j * np.pi * cycles * np.arange(samples.shape[1]))
        super().__init__(samples, 100e6 * length)

    def run(self) -> Timing:
        receiver = stcdma.downlink_rx()
        return Timing(
            *self.play(gr.top_block(), receiver), receiver.counters()["packets_valid"], 0
        )


class Transmitter(Case):
    def __init__(self, length: float, waveform: str):
        self._config = stcdma.link_config(waveform, feedback=False)
        self._packets = max(int(4000 * length), 1)
        self._reports = _prepare_reports(self._config) if waveform == "jtrd" else []

    def run(self) -> Timing:
        graph = gr.top_block()
        if self._reports:
            return self._run_precoded(graph)
        _, transmitter = _sender(graph, self._config, self._packets)
        return self._drain(graph, transmitter)

    def _run_precoded(self, graph: Any) -> Timing:
        """jtrd needs a report for each frame. A stand-in gives them, off the clock."""
        config = self._config.replace(feedback=True, feedback_timeout=60, feedback_delay=16)
        _, transmitter = _sender(graph, config, self._packets)
        echo = _ReportEcho(self._reports)
        graph.connect(transmitter, echo)
        graph.msg_connect(echo, "feedback", transmitter, "feedback")
        timing = self._drain(graph, transmitter)
        return timing._replace(cpu=timing.cpu - echo.cpu)

    def _drain(self, graph: Any, transmitter: stcdma.downlink_tx) -> Timing:
        sink = blocks.null_sink(gr.sizeof_gr_complex)
        for port in range(2):
            graph.connect((transmitter, port), (sink, port))
        times = _timed(graph.run)
        sent = transmitter.counters()
        return Timing(2 * sent["chips"], *times, sent["packets_sent"], self._packets)


def _prepare_reports(config: stcdma.link_config) -> list[Any]:
    """A terminal's report of one channel, for every frame number."""
    graph, reporter, sink = (
        gr.top_block(),
        stcdma.feedback_reporter(config),
        stcdma.packet_sink(),
    )
    graph.msg_connect(reporter, "feedback", sink, "packets")
    channel = pmt.to_pmt({"taps": _noise((100,), 0.02), "noise_variance": 0.01})
    graph.start()
    reports = []
    for sequence in range(_FRAME_NUMBERS):
        reporter._post(
            pmt.intern("frames"), pmt.dict_add(channel, _SEQUENCE, pmt.from_long(sequence))
        )
        reports.append(sink.pop(60))
    graph.stop()
    graph.wait()
    return reports


class _ReportEcho(gr.sync_block):
    """Answers each frame with its report. `cpu` is the time that its thread has used."""

    def __init__(self, reports: list[Any]):
        super().__init__("report_echo", [np.complex64], None)
        self._reports = reports
        self._frame, self._port = pmt.intern("frame"), pmt.intern("feedback")
        self.message_port_register_out(self._port)
        self.set_output_multiple(1 << 14)
        self.cpu = 0.0

    def work(self, inputs: list[Samples], _: Any) -> int:
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), self._frame):
            sequence = pmt.to_long(pmt.dict_ref(tag.value, _SEQUENCE, pmt.PMT_NIL))
            self.message_port_pub(self._port, self._reports[sequence])
        self.cpu = time.thread_time()
        return len(inputs[0])


def _ofdm_payloads() -> list[bytes]:
    random = np.random.default_rng(0)
    return [random.bytes(_PACKET_BYTES) for _ in range(OfdmReceiver.packets)]


def _ofdm_transmitter(graph: Any, packets: int, sink: Any) -> None:
    data = list(b"".join(_ofdm_payloads()))
    graph.connect(
        blocks.vector_source_b(data, True),
        blocks.head(1, packets * _PACKET_BYTES),
        blocks.stream_to_tagged_stream(1, 1, _PACKET_BYTES, "packet_len"),
        digital.ofdm_tx(packet_length_tag_key="packet_len", bps_payload=2),
        sink,
    )


class OfdmTransmitter(Case):
    def __init__(self, length: float):
        self._packets = max(int(1500 * length), 1)

    def run(self) -> Timing:
        graph, sink = gr.top_block(), blocks.null_sink(gr.sizeof_gr_complex)
        _ofdm_transmitter(graph, self._packets, sink)
        times = _timed(graph.run)
        return Timing(sink.nitems_read(0), *times, self._packets, self._packets)


class OfdmReceiver(_Replay):
    packets = 64

    def __init__(self, length: float):
        graph, sent = gr.top_block(), array_sink()
        _ofdm_transmitter(graph, self.packets, sent)
        graph.run()
        # Its synchronizer needs a pause between frames, and it has no channel code.
        frames = np.pad(sent.data().reshape(self.packets, -1), ((0, 0), (200, 200)))
        samples = frames.reshape(1, -1)
        power = float(np.mean(np.abs(sent.data()) ** 2))
        super().__init__(samples + _noise(samples.shape, power / 1000), 1.5e6 * length)

    def run(self) -> Timing:
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        receiver = digital.ofdm_rx(packet_length_tag_key="packet_len", bps_payload=2)
        graph.connect(receiver, sink)
        measured = self.play(graph, receiver)
        data, sent = bytes(sink.data()), set(_ofdm_payloads())
        right = sum(
            data[first : first + _PACKET_BYTES] in sent
            for first in range(0, len(data), _PACKET_BYTES)
        )
        return Timing(*measured, right, self.packets * self.repeats)


class LiquidReceiver(Case):
    """liquid-dsp's ofdmflexframesync: 64 tones, uncoded QPSK, one antenna."""

    @staticmethod
    def library() -> str | None:
        return ctypes.util.find_library("liquid")

    def __init__(self, length: float):
        self._liquid = liquid = ctypes.CDLL(self.library())
        self._repeats = max(int(4000 * length), 1)
        liquid.ofdmflexframegen_create.restype = ctypes.c_void_p
        liquid.ofdmflexframesync_create.restype = ctypes.c_void_p
        generator = ctypes.c_void_p(liquid.ofdmflexframegen_create(64, 16, 4, None, None))
        self._payload = payload = np.random.default_rng(0).bytes(_PACKET_BYTES)
        liquid.ofdmflexframegen_assemble(generator, bytes(8), payload, _PACKET_BYTES)
        pieces, last = [np.zeros(200, np.complex64)], False
        while not last:
            pieces.append(np.zeros(80, np.complex64))
            last = liquid.ofdmflexframegen_write(generator, pieces[-1].ctypes, 80)
        liquid.ofdmflexframegen_destroy(generator)
        frame = np.concatenate(pieces)
        self._frame = frame + _noise(frame.shape, 10 ** (-_SNR_DB / 10))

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

        times = _timed(receive)
        liquid.ofdmflexframesync_destroy(sync)
        return Timing(self._repeats * len(self._frame), *times, sum(valid), self._repeats)
