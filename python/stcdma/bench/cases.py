# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs that stcdma bench times. Each prepares once and can then run many times.

A receiver's packets are compared with those sent in a run of their own, off the clock.
"""

import statistics
import time
from fractions import Fraction
from typing import Any, Callable, NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import stcdma_python as stcdma
from ..arrays import Samples, array_sink, array_source, connect_chain
from ..python_blocks import sync_block
from ..running import run_to_end
from ..scripting import connect_simulated_link
from ..transfer.wiring import check_delivery, connect_source

PACKET_BYTES = 500
SNR_DB = 20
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


def timed(action: Callable[[], Any]) -> tuple[float, float]:
    """The CPU time of all threads, and the wall time."""
    cpu, wall = time.process_time(), time.perf_counter()
    action()
    return time.process_time() - cpu, time.perf_counter() - wall


def noise(shape: tuple[int, ...], power: float) -> Samples:
    parts = np.random.default_rng(0).standard_normal((*shape, 2), np.float32)
    return np.asarray(parts.view(np.complex64)[..., 0] * np.float32(np.sqrt(power / 2)))


class Case:
    def latency_ms(self) -> float | None:
        return None


class Replay(Case):
    """Plays a stretch of samples over and over into a receiver."""

    def __init__(self, samples: Samples, total: float):
        self.repeats = max(round(total / samples.shape[1]), 1)
        self.total = self.repeats * samples.shape[1]
        self._samples = samples

    def play(self, graph: Any, receiver: Any) -> tuple[int, float, float]:
        source = array_source(self._samples, repeat=self.repeats)
        connect_chain(graph, source, receiver)
        return (self.total, *timed(lambda: run_to_end(graph)))


def _sender(
    graph: Any, config: stcdma.link_config, packets: int, payload_seed: int = 0
) -> tuple[stcdma.file_packet_source, stcdma.downlink_tx]:
    source = stcdma.file_packet_source(
        [], PACKET_BYTES, config.users, random_packets=packets, seed=payload_seed
    )
    transmitter = stcdma.downlink_tx(config)
    connect_source(graph, source, transmitter)
    return source, transmitter


def capture(
    config: stcdma.link_config, packets: int, payload_seed: int = 0, **channel: Any
) -> tuple[Samples, Any, int]:
    """What a terminal hears, the source of its packets, and how many of those it decodes."""
    graph, heard = gr.top_block(), array_sink(2)
    source, transmitter = _sender(graph, config, packets, payload_seed)
    receiver = stcdma.downlink_rx(config)
    medium = connect_simulated_link(
        graph, config, transmitter, receiver, cfo_hz=12e3, clock_ppm=5, seed=1, **channel
    )
    connect_chain(graph, medium, heard)
    run_to_end(graph)
    return heard.data(), source, receiver.counters()["packets_valid"]


def packets_in(config: stcdma.link_config, frames: int) -> int:
    """About as many as fill so many frames."""
    bits = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}[config.modulation]
    rate = Fraction(config.code_rate.replace("none", "1"))
    return max(int(15 * frames * bits * rate) * (2 if config.waveform == "hsdpa" else 1), 1)


def highest_failing_snr(config: stcdma.link_config, **channel: Any) -> float:
    """Where nothing decodes, but everything nearly does. That is the hardest for a receiver."""
    low, high = -12.0, 36.0
    while high - low > 0.4:
        middle = (low + high) / 2
        decoded = capture(config, packets_in(config, 3), snr_db=middle, **channel)[2]
        low, high = (low, middle) if decoded else (middle, high)
    return low


class Receiver(Replay):
    """User 0 of one, or of fifteen, on a faded and offset channel.

    `fields` are the configuration's. An SNR of None is the highest at which every CRC fails, on
    one draw of the channel, plus `margin_db`. With `behind`, the receiver takes its input for a
    radio that it has fallen behind, and sheds all that it can.
    """

    def __init__(
        self,
        length: float,
        waveform: str,
        users: int = 1,
        *,
        threads: int = 1,
        frames: int = 3,
        snr_db: float | None = SNR_DB,
        interference: str = "",
        margin_db: float = 0,
        behind: bool = False,
        **fields: Any
    ):
        config = stcdma.link_config(waveform, users=users, **fields)
        self._config = config = config.replace(feedback_timeout=60 if config.feedback else None)
        self._threads, self._real_time = threads, "yes" if behind else "no"
        self._packets = max(packets_in(config, frames) // users, 1)
        channel: dict[str, Any] = {"interference": interference}
        if snr_db is None:
            channel["redraw"] = -1
            snr_db = highest_failing_snr(config, **channel) + margin_db
        samples, source, _ = capture(config, self._packets, snr_db=snr_db, **channel)
        super().__init__(
            samples, (30e6 if snr_db >= SNR_DB and not interference else 15e6) * length
        )
        graph, receiver = gr.top_block(), stcdma.downlink_rx(config, user=0)
        check = check_delivery(graph, source, receiver)
        self.play(graph, receiver)
        self._right = check.right()

    def run(self) -> Timing:
        receiver = stcdma.downlink_rx(
            self._config, user=0, threads=self._threads, real_time=self._real_time
        )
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
            transmitter.send(bytes(PACKET_BYTES))
            if not pmt.is_null(sink.pop(5)):
                delays.append(time.perf_counter() - start)
        transmitter.close()
        graph.wait()
        return 1e3 * statistics.median(delays) if delays else None


class IdleReceiver(Replay):
    def __init__(self, length: float, kind: str):
        samples = noise((2, 1 << 20), 1e-3)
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
        times = timed(lambda: run_to_end(graph))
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
    channel = pmt.to_pmt({"taps": noise((100,), 0.02), "noise_variance": 0.01})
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


class _ReportEcho(sync_block):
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
